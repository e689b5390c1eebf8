"""The content of `result.json`. Times are minutes after midnight; totals are per average day."""

from pathlib import Path
from typing import Any, Literal

from pydantic import BaseModel, ConfigDict

from geo_larp.problem.stated import MayBeAbsent, OnlyIfTrue
from geo_larp.scenario.model import Scenario
from geo_larp.scenario.settings import in_period
from geo_larp.solvers.interface import AlternativeKind
from geo_larp.stored import read_stored

Format = Literal[1, 2]
NEWEST_FORMAT: Format = 2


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
    duty: MayBeAbsent[int] = None
    """Routes of one period with the same number are one vehicle's day. None: a duty of its own."""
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


class CostSplit(Stored):
    """Vehicles are their fixed costs; driving is kilometres, hours and stops."""

    sites: float
    vehicles: float
    driving: float


class Risk(Stored):
    """Means over the realisations. `overflow_rate` is the share of routes that overflow."""

    overflow_rate: float
    cost: float
    waiting_min: float
    late_min: float
    on_time: MayBeAbsent[float] = None
    """The share of stops whose service starts by `latest`."""
    realisations: int


class AlternativeTo(Stored):
    """A question that a plan answers: the best without `site`, or with a site more or fewer."""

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
    """Vehicles used, which is duties, by period and then by type."""
    cost_split: CostSplit
    alternative: tuple[AlternativeTo, ...] = ()
    risk: Risk | None = None
    site_loads: tuple[SiteLoad, ...]
    routes: tuple[RouteResult, ...]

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


class ArcResult(Stored):
    """A required arc. Its id is unique within its period."""

    id: str
    period: str
    branches: tuple[str, ...]


class SearchResult(Stored):
    iterations: int
    seconds: float
    interrupted: bool = False
    notes: tuple[str, ...] = ()
    statistics: dict[str, float] = {}


class Result(Stored):
    """A finished run. Pareto plans come first, cheapest first."""

    format: Format = 1
    """See `result_format`."""
    version: str
    name: str
    algorithm: str
    seed: int
    chosen: tuple[str, ...]
    """The cheapest plan, the knee and the one that waits least, without repeats."""
    search: SearchResult
    settings: dict[str, Any]
    """The scenario as run, with `--set` applied."""
    inputs: dict[str, str]
    """The SHA-256 of `streets`, `branches` and `sites`."""
    required_arcs: tuple[ArcResult, ...]
    plans: tuple[PlanResult, ...]


def result_format(scenario: Scenario) -> Format:
    """2 if it uses a rule that the first release lacks, so that this refuses its plans; else 1."""
    periods, uncertainty = scenario.periods, scenario.uncertainty
    later_rules = (
        any(in_period(v.max_trips, p.name) > 1 for v in scenario.vehicles for p in periods),
        scenario.shift.reload_min > 0,
        any(factor != 1 for period in periods for factor in period.traffic.values()),
        uncertainty.margin_min > 0,
        uncertainty.travel > 0,
        any(own for key, own in scenario.branches.columns.items() if key.startswith("ready")),
        scenario.streets.uses_later_rules,
        len(scenario.branches.layers) > 1 or len(scenario.sites.layers) > 1,
    )
    return 2 if any(later_rules) else 1


def result_file(path: Path | str) -> Path:
    """The path itself or, if it is a result folder, its `result.json`."""
    return Path(path) / "result.json" if Path(path).is_dir() else Path(path)


def read_result(path: Path | str) -> Result:
    """Read a `result.json`, or the one in a result folder."""
    return read_stored(result_file(path), Result, newest=NEWEST_FORMAT)
