"""The content of `result.json`. Times are minutes after midnight; totals are per average day."""

import datetime
import math
from dataclasses import dataclass
from typing import Any, Final, Literal

from pydantic import BaseModel, ConfigDict

from geo_larp.common.dates import Calendar
from geo_larp.problem.rules.violation import Value
from geo_larp.problem.stated import MayBeAbsent, OnlyIfTrue
from geo_larp.result.day import DayRecord
from geo_larp.scenario.settings import DAYS_PER_YEAR, Against
from geo_larp.solvers.interface import AlternativeKind

FORMAT: Final = 3
"""Of every result that is written. `formats.py` migrates the older ones."""
TODAY = "today"
"""The id of the plan that the bank drives today."""


def vehicle_id(site: str, vehicle: str, number: int) -> str:
    """Such as `S01-truck-3`. The vehicles of one site and type are numbered from 1."""
    return f"{site}-{vehicle}-{number}"


class Stored(BaseModel):
    model_config = ConfigDict(frozen=True)


class StopResult(Stored):
    """One service. The loads are those on board afterwards."""

    branch: str
    arc: str
    arrive_min: float
    start_min: float
    leave_min: float
    load: float
    protected_load: float
    backwards: OnlyIfTrue = False
    """Whether a required street is served against the direction in which its line is drawn."""


class RouteResult(Stored):
    """One trip, from its site and back. The loads are those at departure."""

    period: str
    site: str
    vehicle: str
    vehicle_id: str = ""
    """The same vehicle in every period."""
    duty: MayBeAbsent[int] = None
    """Routes of one period with the same number are one vehicle's day. None: a duty of its own."""
    after_break: OnlyIfTrue = False
    """Whether the stay at the site since the duty's route before is the crew's break."""
    depart_min: float
    return_min: float
    km: float
    cost: float
    """The first route of a duty bears its fixed cost, and each later one the stay before it."""
    waiting_min: float
    exposure: MayBeAbsent[float] = None
    """Cash times the hours for which it is in the street."""
    capacity: float
    load: float
    protected_load: float
    stops: tuple[StopResult, ...]


class SiteLoad(Stored):
    """What one open site handles in one period. `capacity` is None where it is unlimited."""

    period: str
    site: str
    deliver: float
    collect: float
    protected_deliver: float
    protected_collect: float
    capacity: float | None
    idle_cost: float = 0.0
    """Of its vehicles with no duty, for one day of this period."""


class FleetEntry(Stored):
    """The vehicles of one type that the bank owns at one site."""

    site: str
    vehicle: str
    count: int


class LeftOut(Stored):
    """A visit that is left to another carrier."""

    period: str
    branch: str
    fee: float = 0.0
    """For this one visit, not weighted by the period's days."""


class CostSplit(Stored):
    """The parts that add up to a plan's cost."""

    sites: float
    vehicles: float
    """The fixed costs of those with a duty."""
    idle: float = 0.0
    """The fleet's vehicles with no duty."""
    driving: float
    """Kilometres, hours and stops."""
    fees: float = 0.0


class Risk(Stored):
    """Means over the realisations. `overflow_rate` is the share of routes that overflow."""

    overflow_rate: float
    cost: float
    waiting_min: float
    late_min: float
    on_time: MayBeAbsent[float] = None
    """The share of stops whose service starts by `latest`."""
    realisations: int
    overflows: MayBeAbsent[tuple[int, ...]] = None
    """With a ledger, the realisations are its `dates`: how many routes overflow on each."""


class AlternativeTo(Stored):
    """What a plan answers: the best with or without `site`, or with another number of sites."""

    kind: AlternativeKind
    site: str | None = None


class PlanResult(Stored):
    id: str
    pareto: bool
    cost: float
    waiting_min: float
    longest_wait_min: MayBeAbsent[float] = None
    """The longest wait at one stop, in any period."""
    exposure: MayBeAbsent[float] = None
    sites: tuple[str, ...]
    km: float
    vehicles: dict[str, dict[str, int]]
    """Duties, by period and then by type."""
    fleet: tuple[FleetEntry, ...] = ()
    """A type that is not in it is hired by the day."""
    cost_split: CostSplit
    alternative: tuple[AlternativeTo, ...] = ()
    risk: Risk | None = None
    site_loads: tuple[SiteLoad, ...]
    routes: tuple[RouteResult, ...]
    left_out: tuple[LeftOut, ...] = ()
    unmade: MayBeAbsent[tuple[str, ...]] = None
    """In a dispatch: the branches whose visits could not be made."""
    day: MayBeAbsent[DayRecord] = None

    @property
    def duties(self) -> tuple[tuple[int, ...], ...]:
        """Each vehicle's day, as positions in `routes` in driving order."""
        grouped: dict[tuple[str, int] | int, list[int]] = {}
        for position, route in enumerate(self.routes):
            duty = position if route.duty is None else (route.period, route.duty)
            grouped.setdefault(duty, []).append(position)
        return tuple(
            tuple(sorted(positions, key=lambda position: self.routes[position].depart_min))
            for positions in grouped.values()
        )


class BrokenRule(Stored):
    """A `Violation`, from which it can be told in either language."""

    model_config = ConfigDict(from_attributes=True)

    rule: int
    kind: str
    values: dict[str, Value]
    route: MayBeAbsent[int] = None


class JudgedPlan(PlanResult):
    """A plan of the bank's own, such as today's, which may break rules."""

    broken_rules: tuple[str, ...] = ()
    violations: tuple[BrokenRule, ...] = ()
    """The same as data, in the same order. Format 2 has only the sentences."""
    routed_by_search: bool = False
    """The bank gave only each branch's site, so the routes are the search's and not its own."""


class SitePriceResult(Stored):
    """What it costs to do the opposite of the cheapest plan at one site."""

    site: str
    used: bool
    """Whether the cheapest plan opens it."""
    site_cost: float
    """Its own cost on an average day."""
    extra_cost: float | None
    """Of the best plan without it if it is used, and with it if not. None: no plan was found."""
    break_even_cost: float | None
    """The `site_cost` above which a used site loses its place, or below which an unused one wins
    a place. Below 0, it would not win one even if it were free."""
    tie: bool = False
    """The extra cost is within the search's noise."""
    plan: str | None = None
    """The id of that plan."""
    measured_from: str = ""
    """The id of the cheapest plan."""


@dataclass(frozen=True)
class Saving:
    """What a plan saves against today, in the scenario's currency. Negative where it costs more.

    Attributes:
        day: On an average day. It is the sum of `sites`, `vehicles`, `driving`, `fees` and `idle`.
        year: Over `report.days_per_year` days.
        share: Of today's cost, from 0 to 1.
        sites: A day, on the sites' costs.
        vehicles: A day, on the fixed costs of the vehicles with a duty.
        driving: A day, on kilometres, hours and stops.
        fees: A day, on the fees of other carriers.
        idle: A day, on the fleet's vehicles with no duty.
    """

    day: float
    year: float
    share: float
    sites: float
    vehicles: float
    driving: float
    fees: float
    idle: float


class ArcResult(Stored):
    """A required arc. Its id is unique within its period."""

    id: str
    period: str
    branches: tuple[str, ...]


class Assumption(Stored):
    """Something that a run took to be so. Its `kind` names a phrase, whose gaps the rest fill."""

    kind: str
    numbers: dict[str, float] = {}
    names: tuple[str, ...] = ()
    """The user's own: ids, columns, periods or types of vehicle."""
    file: str = ""


class UnusualDays(Stored):
    """Working days in a row that are unlike all others."""

    first: datetime.date
    last: datetime.date
    factor: float
    """Their cash, over that of such days at that time."""


class HistoryResult(Stored):
    """The ledger that the plans were fitted to and tested on. It holds none of its amounts."""

    calendar: Calendar
    first: datetime.date
    last: datetime.date
    cover: float
    dates: tuple[datetime.date, ...]
    """Those that the risk figures come from."""
    periods: tuple[str, ...]
    """Each date's."""
    unusual: tuple[UnusualDays, ...] = ()


class SearchResult(Stored):
    iterations: int
    seconds: float
    interrupted: bool = False
    still_improving: MayBeAbsent[bool] = None
    """Whether more time would probably give a cheaper plan. None if the search cannot tell."""
    notes: tuple[str, ...] = ()
    statistics: dict[str, float] = {}


class Result(Stored):
    """A finished run. Pareto plans come first, cheapest first."""

    format: Literal[3] = FORMAT
    version: str
    name: str
    algorithm: str
    seed: int
    recommended: str = ""
    """A plan's id. `ranking.py` decides which."""
    chosen: tuple[str, ...]
    """The cheapest plan, the knee and the other end of the front, without repeats."""
    assumptions: tuple[str, ...] = ()
    """What the run assumed and the user did not state, in English. Older results list none."""
    assumed: tuple[Assumption, ...] = ()
    """The same as data, so that it can be told in any language."""
    search: SearchResult
    settings: dict[str, Any]
    """The scenario as run, with `--set` applied and every default stated."""
    inputs: dict[str, str]
    """The SHA-256 of `streets`, `branches`, `sites`, and any `today` and `history`."""
    history: MayBeAbsent[HistoryResult] = None
    required_arcs: tuple[ArcResult, ...]
    plans: tuple[PlanResult, ...]
    today: MayBeAbsent[JudgedPlan] = None
    site_prices: tuple[SitePriceResult, ...] = ()
    """The used sites and then the others, each by their extra cost."""
    unpriced_sites: tuple[str, ...] = ()
    """The candidates that were left without a price, where others got one."""

    @property
    def against(self) -> Against:
        """The second objective."""
        return "exposure" if self._setting("search", "against") == "exposure" else "waiting"

    def second(self, plan: PlanResult) -> float:
        """A plan's value of the second objective: minutes, or amount times hours."""
        return (plan.exposure or 0.0) if self.against == "exposure" else plan.waiting_min

    @property
    def max_wait_min(self) -> float:
        """The limit on one route's waiting. Infinite where there is none."""
        limit = self._setting("shift", "max_wait_min")
        return limit if isinstance(limit, int | float) and 0 <= limit < 1e6 else math.inf

    @property
    def level(self) -> float:
        """How far amounts were taken to vary."""
        level = self._setting("uncertainty", "level")
        return level if isinstance(level, int | float) and 0 < level < math.inf else 0.0

    @property
    def days_per_year(self) -> float:
        days = self._setting("report", "days_per_year")
        return days if isinstance(days, int | float) and 0 < days <= 366 else DAYS_PER_YEAR

    def saving(self, plan: PlanResult) -> Saving | None:
        """None where the result has no `today`."""
        if self.today is None:
            return None
        day, before, after = self.today.cost - plan.cost, self.today.cost_split, plan.cost_split
        return Saving(
            day=day,
            year=day * self.days_per_year,
            share=day / self.today.cost if self.today.cost else 0.0,
            **{part: cost - getattr(after, part) for part, cost in before},
        )

    def _setting(self, table: str, key: str) -> object:
        values = self.settings.get(table)
        return values.get(key) if isinstance(values, dict) else None
