"""Turns evaluated plans into their record in `result.json`."""

import math
from collections import Counter
from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import replace

from geo_larp.case.stages import Case
from geo_larp.commands.run.assumptions import assumptions_of
from geo_larp.commands.run.verify import ROUNDED_TIME_MIN
from geo_larp.history.fit import History
from geo_larp.history.pattern import unusual_runs
from geo_larp.history.replay import Days, drive
from geo_larp.problem.evaluate import Evaluation
from geo_larp.problem.fleet import duty_counts, fleet_of, vehicle_numbers
from geo_larp.problem.model import Problem
from geo_larp.problem.plan import Plan
from geo_larp.problem.protection import site_loads
from geo_larp.problem.realise import realise
from geo_larp.problem.rules.rule import TOLERANCE
from geo_larp.problem.schedule import Schedule, breaks_of
from geo_larp.problem.stated import StatedRoute, Translator
from geo_larp.report.drawing.tracing import arcs_of
from geo_larp.report.words import ISOLATES
from geo_larp.report.words.assumptions import assumptions
from geo_larp.result.ranking import with_recommendation
from geo_larp.result.records import (
    AlternativeTo,
    CostSplit,
    FleetEntry,
    HistoryResult,
    LeftOut,
    PlanResult,
    Result,
    Risk,
    RouteResult,
    SearchResult,
    SiteLoad,
    SitePriceResult,
    StopResult,
    UnusualDays,
    vehicle_id,
)
from geo_larp.solvers.interface import SitePrice
from geo_larp.version import __version__

REALISATIONS = 1000
_DIGITS = 4


def result_of(
    case: Case, plans: Sequence[PlanResult], *, chosen: Sequence[str], search: SearchResult
) -> Result:
    """The record of some plans, with all that they were made from."""
    scenario = case.scenario
    result = Result(
        version=__version__,
        name=scenario.name,
        algorithm=scenario.search.algorithm,
        seed=scenario.search.seed,
        chosen=tuple(chosen),
        assumed=assumptions_of(case),
        search=search,
        settings=scenario.model_dump(mode="json", by_alias=True),
        inputs=case.digests,
        history=case.history and _history_record(case, case.history),
        required_arcs=arcs_of(case.problem),
        plans=tuple(plans),
    )
    texts = tuple(text.translate(ISOLATES) for text in assumptions(result, "en"))
    return with_recommendation(result.model_copy(update={"assumptions": texts}))


def _history_record(case: Case, history: History) -> HistoryResult:
    ledger = history.ledger
    return HistoryResult(
        calendar=ledger.calendar,
        first=ledger.dates[0],
        last=ledger.dates[-1],
        cover=history.cover,
        dates=tuple(ledger.dates[day] for day in history.tested),
        periods=tuple(
            case.scenario.periods[at].name for at in history.period_of_day[history.tested]
        ),
        unusual=tuple(
            UnusualDays(**run._asdict()) for run in unusual_runs(ledger, history.pattern)
        ),
    )


def case_risks(case: Case, plans: Sequence[Evaluation], slack_min: float = TOLERANCE) -> list[Risk]:
    """On the ledger's days if there is one, and else on drawn days."""
    problem, history, seed = case.problem, case.history, case.scenario.search.seed
    if history is None:
        return plan_risks(problem, plans, seed, slack_min)
    days = Days(
        case.scenario.branches.scale * history.unseen, history.period_of_day[history.tested]
    )
    return [
        Risk(
            overflow_rate=driven.overflow_rate,
            cost=judged.cost + driven.mean(driven.extra_cost(problem.emergency_cost)),
            waiting_min=driven.mean(driven.tally.waiting),
            late_min=driven.mean(driven.tally.late_min),
            on_time=driven.on_time,
            realisations=len(days.periods),
            overflows=tuple(map(int, driven.tally.overflows)),
        )
        for judged, driven in zip(plans, drive(problem, plans, days, seed, slack_min), strict=True)
    ]


def plan_risks(
    problem: Problem, plans: Sequence[Evaluation], seed: int, slack_min: float = TOLERANCE
) -> list[Risk]:
    """Each plan's means over the same realisations, drawn at the problem's own level."""
    return [
        Risk(
            overflow_rate=float(realised.overflow_rate.mean()),
            cost=float(realised.cost(problem.emergency_cost).mean()),
            waiting_min=float(realised.waiting.mean()),
            late_min=float(realised.late.mean()),
            on_time=float(realised.on_time.mean()),
            realisations=REALISATIONS,
        )
        for realised in realise(problem, plans, REALISATIONS, seed, slack_min=slack_min)
    ]


def in_record_order(problem: Problem, judged: Evaluation) -> list[Schedule]:
    """Duty by duty, sorted by period, site and first departure, and numbered from 1 in a period.

    Where every duty must be a single route they get no numbers, so that a route can be copied or
    divided by hand without joining another's duty.
    """
    duties = sorted(judged.duties, key=lambda d: (d[0].route.period, d[0].route.site, d[0].depart))
    numbered = len(duties) < len(judged.schedules) or any(
        vehicle.max_trips > 1 for period in problem.periods for vehicle in period.vehicles
    )
    schedules, counts = [], Counter[int]()
    for duty in duties:
        counts[period := duty[0].route.period] += 1
        number = counts[period] if numbered else None
        schedules += [replace(each, route=replace(each.route, duty=number)) for each in duty]
    return schedules


class Describer:
    """Makes the records of one problem's plans."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self._translator = problem, Translator(problem)
        self.arcs = arcs_of(problem)
        self._known_stops: dict[Hashable, tuple[StopResult, ...]] = {}
        self._arc_of = {
            (arc.period, branch): arc.id for arc in self.arcs for branch in arc.branches
        }

    def plan(
        self,
        plan_id: str,
        judged: Evaluation,
        risk: Risk,
        *,
        pareto: bool,
        answers: list[AlternativeTo],
    ) -> PlanResult:
        problem = self.problem
        schedules = in_record_order(problem, judged)
        ordered = Plan(judged.plan.sites, tuple(schedule.route for schedule in schedules))
        stated = self._translator.stated(ordered, plan_id)
        fixed = 0.0
        used: dict[str, Counter[str]] = {period.name: Counter() for period in problem.periods}
        ids, rested = [""] * len(schedules), [False] * len(schedules)
        for duty, number in zip(ordered.duties, vehicle_numbers(ordered), strict=True):
            first = ordered.routes[duty[0]]
            period = problem.periods[first.period]
            vehicle = period.vehicles[first.vehicle]
            fixed += problem.weights[first.period] * vehicle.fixed_cost
            used[period.name][vehicle.name] += 1
            for position in duty:
                ids[position] = vehicle_id(problem.sites[first.site].id, vehicle.name, number)
            for trip in breaks_of(problem, tuple(schedules[at] for at in duty), ROUNDED_TIME_MIN):
                rested[duty[trip]] = True
        fleet, types = fleet_of(problem, ordered), problem.periods[0].vehicles
        sites = float(problem.site_costs[sorted(ordered.sites)].sum())
        driving = judged.cost - sites - fixed - judged.idle - judged.fees
        return PlanResult(
            id=plan_id,
            pareto=pareto,
            cost=_rounded(judged.cost),
            waiting_min=_rounded(judged.waiting),
            longest_wait_min=_rounded(judged.longest_wait),
            exposure=_rounded(judged.exposure),
            sites=stated.sites,
            km=_rounded(judged.km),
            vehicles={period: dict(sorted(counts.items())) for period, counts in used.items()},
            fleet=tuple(
                FleetEntry(site=problem.sites[site].id, vehicle=types[kind].name, count=count)
                for (site, kind), count in fleet.items()
            ),
            cost_split=CostSplit(
                sites=_rounded(sites),
                vehicles=_rounded(fixed),
                idle=_rounded(judged.idle),
                driving=_rounded(driving),
                fees=_rounded(judged.fees),
            ),
            alternative=tuple(answers),
            risk=risk,
            site_loads=tuple(self._site_loads(judged, fleet)),
            routes=tuple(map(self._route, stated.routes, schedules, ids, rested)),
            left_out=tuple(self._left_out(judged)),
        )

    def _left_out(self, judged: Evaluation) -> Iterator[LeftOut]:
        for index, branch in judged.left_out:
            period = self.problem.periods[index]
            assert period.fee is not None
            fee = _rounded(period.fee[branch])
            yield LeftOut(period=period.name, branch=self.problem.branches[branch].id, fee=fee)

    def _stops(self, stated: StatedRoute, schedule: Schedule) -> tuple[StopResult, ...]:
        """Made once for a trip that several plans share."""
        key = stated.period, schedule.route.backwards, schedule.stops
        if (stops := self._known_stops.get(key)) is None:
            stops = self._known_stops[key] = tuple(
                StopResult(
                    branch=named.branch,
                    backwards=named.backwards,
                    # A user's own route may call where nothing is required.
                    arc=self._arc_of.get((stated.period, named.branch), ""),
                    arrive_min=_rounded(stop.arrive),
                    start_min=_rounded(stop.start),
                    leave_min=_rounded(stop.leave),
                    load=_rounded(stop.load),
                    protected_load=_rounded(stop.protected_load),
                )
                for named, stop in zip(stated.stops, schedule.stops, strict=True)
            )
        return stops

    def _route(
        self, stated: StatedRoute, schedule: Schedule, driven_by: str, rested: bool
    ) -> RouteResult:
        vehicle = self.problem.periods[schedule.route.period].vehicles[schedule.route.vehicle]
        return RouteResult(
            period=stated.period,
            site=stated.site,
            vehicle=stated.vehicle,
            vehicle_id=driven_by,
            duty=stated.duty,
            after_break=rested,
            depart_min=_rounded(schedule.depart),
            return_min=_rounded(schedule.back),
            km=_rounded(schedule.km),
            cost=_rounded(schedule.cost),
            waiting_min=_rounded(schedule.waiting),
            exposure=_rounded(schedule.exposure),
            capacity=vehicle.capacity,
            load=_rounded(schedule.load),
            protected_load=_rounded(schedule.protected_load),
            stops=self._stops(stated, schedule),
        )

    def _site_loads(
        self, judged: Evaluation, fleet: Mapping[tuple[int, int], int]
    ) -> Iterator[SiteLoad]:
        duties = duty_counts(judged.plan)
        for index, period in enumerate(self.problem.periods):
            routes = [route for route in judged.plan.routes if route.period == index]
            for site in sorted(judged.plan.sites):
                served = [b for route in routes if route.site == site for b in route.branches]
                deliver, collect = site_loads(self.problem, period, served)
                capacity = float(period.site_capacity[site])
                idle = sum(
                    period.vehicles[kind].idle_cost * (owned - duties[index, site, kind])
                    for (at, kind), owned in fleet.items()
                    if at == site
                )
                yield SiteLoad(
                    period=period.name,
                    site=self.problem.sites[site].id,
                    deliver=_rounded(period.deliver[served].sum()),
                    collect=_rounded(period.collect[served].sum()),
                    protected_deliver=_rounded(deliver),
                    protected_collect=_rounded(collect),
                    capacity=capacity if math.isfinite(capacity) else None,
                    idle_cost=_rounded(idle),
                )


def _rounded(value: float) -> float:
    return round(float(value), _DIGITS) + 0.0  # Adding zero turns -0.0 into 0.0.


def site_prices(
    problem: Problem, priced: Sequence[SitePrice], plans: Sequence[PlanResult]
) -> tuple[SitePriceResult, ...]:
    """The used sites and then the others, each by their extra cost. The cheapest plan is first.

    Each price is the difference of two judged plans, so a reader can check it against their costs.
    """
    prices = []
    for price in priced:
        site, own_cost = problem.sites[price.site].id, float(problem.site_costs[price.site])
        used = site in plans[0].sites
        opposite = (plan for plan in plans if (site in plan.sites) != used)
        best = min(opposite, key=lambda plan: plan.cost, default=None)
        extra = break_even = None
        if best is not None:
            extra = round(best.cost - plans[0].cost, _DIGITS)
            break_even = round(own_cost + extra if used else own_cost - extra, _DIGITS)
        prices.append(
            SitePriceResult(
                site=site,
                used=used,
                site_cost=round(own_cost, _DIGITS),
                extra_cost=extra,
                break_even_cost=break_even,
                tie=price.tie and best is not None,
                plan=best.id if best else None,
                measured_from=plans[0].id,
            )
        )
    return tuple(
        sorted(prices, key=lambda p: (not p.used, p.extra_cost is None, p.extra_cost or 0))
    )


def unpriced_sites(problem: Problem, priced: Sequence[SitePrice]) -> tuple[str, ...]:
    """The sites that a plan may open or not, and that got no price although others did."""
    settled = problem.fixed_sites.union(price.site for price in priced)
    free = (site for site in problem.usable_sites if site not in settled)
    return tuple(problem.sites[site].id for site in free) if priced else ()
