"""A finished run with its drawing, and the facts about it that several outputs state."""

import hashlib
import json
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import compress, pairwise
from typing import Self

from geo_larp.case.stages import Case
from geo_larp.errors import Fault, InputError
from geo_larp.problem.model import Against
from geo_larp.report.drawing.marks import Mark, site_marks
from geo_larp.report.drawing.records import Drawing, PeriodAmounts
from geo_larp.report.drawing.tracing import drawn_plans, make_drawing
from geo_larp.report.markup import pack
from geo_larp.report.words import Words
from geo_larp.result.ranking import CALM_WAITING_MIN
from geo_larp.result.records import (
    TODAY,
    JudgedPlan,
    PlanResult,
    Result,
    RouteResult,
    Saving,
    SiteLoad,
)


@dataclass(frozen=True)
class Run:
    """All that any output is made from."""

    result: Result
    drawing: Drawing

    @classmethod
    def of(cls, case: Case, result: Result) -> Self:
        """Trace a result that is still in memory. `load_run` opens one that was saved."""
        return cls(result, make_drawing(case, result))

    @cached_property
    def plans(self) -> dict[str, PlanResult]:
        return {plan.id: plan for plan in self.result.plans}

    @property
    def today(self) -> JudgedPlan | None:
        """The bank's present routes, which are not among `plans`."""
        return self.result.today

    @property
    def against(self) -> Against:
        return self.result.against

    def second(self, plan: PlanResult) -> float:
        """A plan's value of the objective that the front sets against cost."""
        return self.result.second(plan)

    def setting(self, table: str, key: str) -> float:
        """A number of the scenario, or 0 where an older result lacks it."""
        settings = self.result.settings.get(table)
        value = settings.get(key) if isinstance(settings, dict) else None
        return value if isinstance(value, int | float) else 0

    def simulated_waiting(self, plan: PlanResult) -> float | None:
        """A day's waiting where driving times vary. Early crews wait longer than is planned."""
        varied = self.setting("uncertainty", "travel")
        return plan.risk.waiting_min if plan.risk and varied else None

    def saving(self, plan: PlanResult) -> Saving | None:
        return self.result.saving(plan)

    def with_today(self, plans: Sequence[PlanResult]) -> list[PlanResult]:
        """These plans and then today's routes, if the run has them and they are not there yet."""
        lacking = self.today is not None and all(plan is not self.today for plan in plans)
        return [*plans, self.today] if self.today and lacking else list(plans)

    @cached_property
    def has_fees(self) -> bool:
        """Whether any visit may be left to another carrier."""
        return any(fee is not None for day in self.drawing.periods for fee in day.fee)

    @property
    def recommended(self) -> PlanResult:
        return self.plans[self.result.recommended]

    @cached_property
    def cheapest(self) -> PlanResult:
        return min(self.result.plans, key=lambda plan: plan.cost)

    @cached_property
    def calm(self) -> PlanResult:
        """The cheapest plan that hardly waits or, failing that, the one that waits least."""
        return min(
            self.result.plans, key=lambda plan: (max(plan.waiting_min, CALM_WAITING_MIN), plan.cost)
        )

    @cached_property
    def marks(self) -> dict[str, Mark]:
        return site_marks(self.drawing.points.sites, drawn_plans(self.result))

    @cached_property
    def packed_streets(self) -> str:
        """For the pages, of which they are the greater part."""
        return pack({"streets": self.drawing.streets})

    @cached_property
    def words(self) -> Words:
        return Words(self.drawing.language)

    @cached_property
    def usual_day(self) -> PeriodAmounts:
        """The period that a map shows first: the commonest one with any work."""
        worked = {route.period for route in self.recommended.routes}
        return max(self.drawing.periods, key=lambda day: (day.name in worked, day.days))

    @cached_property
    def fingerprint(self) -> str:
        """Tells runs apart, which all have a P01. Saved choices hold it."""
        plans = json.dumps(list(self.drawing.plans.items()))
        return hashlib.sha256(plans.encode("ascii")).hexdigest()[:16]

    def plan(self, plan: PlanResult | str) -> PlanResult:
        """The plan with this id, which may be typed as `p7` or `7`, or with one of `_named`."""
        if isinstance(plan, PlanResult):
            return plan
        if plan not in self.plans and (named := self._named.get(plan.strip().lower())):
            return named
        number = re.fullmatch(r"[Pp]?(\d{1,9})", plan.strip())
        found = self.plans.get(
            f"P{int(number[1]):02d}" if number and plan not in self.plans else plan
        )
        if found is None:
            first, last = self.result.plans[0].id, self.result.plans[-1].id
            remedy = f"Its plans run from {first} to {last}; pareto.csv lists them."
            raise InputError(Fault(f'The run has no plan "{plan}".', remedy))
        return found

    @property
    def _named(self) -> dict[str, PlanResult | None]:
        best = dict.fromkeys(("recommended", "proposed"), self.recommended)
        return {**best, "cheapest": self.cheapest, TODAY: self.today}

    def with_currency(self, heading: str) -> str:
        return self.words.headed(heading, self.drawing.currency)

    def service_km(self, route: RouteResult) -> float:
        """The kilometres driven within required arcs. The rest is deadheading."""
        points = self.drawing.points
        within = compress(points.route_pairs(route), service_legs(route))
        along = filter(None, map(points.street_pair, route.stops))
        return sum(map(self.drawing.km, (*within, *along)))


def service_legs(route: RouteResult) -> list[bool]:
    """For each leg, whether it joins two branches of one required arc. Some stops are in none."""
    within = [before.arc == after.arc != "" for before, after in pairwise(route.stops)]
    return [False, *within, False] if route.stops else [False]


def route_labels(plan: PlanResult) -> list[str]:
    """What people call each route: `S01-3` is the third to leave S01 in its period."""
    so_far: Counter[tuple[str, str]] = Counter()
    labels = [""] * len(plan.routes)
    for index, route in sorted(enumerate(plan.routes), key=lambda item: item[1].depart_min):
        so_far[route.period, route.site] += 1
        labels[index] = f"{route.site}-{so_far[route.period, route.site]}"
    return labels


def idle_sites(plan: PlanResult) -> list[str]:
    """Its centres that serve no branch in any period."""
    working = {route.site for route in plan.routes}
    return [site for site in plan.sites if site not in working]


def centres_text(plan: PlanResult, say: Words) -> str:
    """As in "4 centres" or "5 centres (1 idle)"."""
    centres, idle = say("n_centres", n=len(plan.sites)), len(idle_sites(plan))
    return say("n_centres_idle", centres=centres, n=idle) if idle else centres


def most_routes(plan: PlanResult) -> int:
    """The routes of the period that has most."""
    return max(Counter(route.period for route in plan.routes).values(), default=0)


def on_time(plan: PlanResult) -> float | None:
    """The share of stops that are on time in the realisations, if the result states it."""
    return plan.risk.on_time if plan.risk else None


def fullness(load: SiteLoad) -> float | None:
    """The share of a site's capacity that its protected load takes, if it has a limit."""
    peak = max(load.protected_deliver, load.protected_collect)
    return peak / load.capacity if load.capacity else None


def file_stem(plan: PlanResult) -> str:
    """A plan's id as a file name that no other plan or figure has, and that Windows allows."""
    if re.fullmatch(rf"P\d{{2,9}}|{TODAY}", plan.id):
        return plan.id
    # A result that was built in Python, or edited, may have ids of any kind.
    legible = re.sub(r"[^\w-]", "_", plan.id)[:40]
    return f"{legible}-{hashlib.sha256(ascii(plan.id).encode()).hexdigest()[:8]}"
