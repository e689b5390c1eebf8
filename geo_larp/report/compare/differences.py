"""The facts of a comparison: two runs, one plan of each, and which of their places are the same."""

import math
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Generic, NamedTuple, TypeVar

from geo_larp.report.compare.settings import SettingChange, setting_changes
from geo_larp.report.drawing.records import BranchPlace, PeriodAmounts, Place, SitePlace
from geo_larp.report.facts.run import Run, idle_sites, most_routes, on_time
from geo_larp.report.facts.vehicles import Vehicles, vehicles_of
from geo_larp.report.words.units import same_unit
from geo_larp.result.records import PlanResult

AnyPlace = TypeVar("AnyPlace", bound=Place)
SAME_PLACE_M = 50
_METRES_PER_DEGREE = 111_200
_ONLY_IF_ANY = ("cost_idle", "cost_fees", "idle_sites", "hired", "left_out")


@dataclass(frozen=True)
class Matching(Generic[AnyPlace]):
    pairs: list[tuple[AnyPlace, AnyPlace]]
    removed: list[AnyPlace]
    """Only in the first run."""
    added: list[AnyPlace]

    @property
    def later_id(self) -> dict[str, str]:
        """The id in the second run, by the id in the first."""
        return {first.id: second.id for first, second in self.pairs}


def match(first: Sequence[AnyPlace], second: Sequence[AnyPlace]) -> Matching[AnyPlace]:
    """By id, unless another has the same name and spot.

    A table with no ids is numbered by its rows, so one new row changes the ids of all below it.
    """
    keys: tuple[Callable[[Place], Hashable], ...] = (
        lambda place: (place.id, _spot(place)),
        lambda place: (place.name, _spot(place)),
        lambda place: place.id,
    )
    found: dict[str, AnyPlace] = {}
    for key in keys:
        taken = {place.id for place in found.values()}
        free: dict[Hashable, list[AnyPlace]] = {}
        for place in second:
            if place.id not in taken:
                free.setdefault(key(place), []).append(place)
        for place in first:
            if place.id not in found and free.get(key(place)):
                found[place.id] = free[key(place)].pop(0)
    taken = {place.id for place in found.values()}
    return Matching(
        pairs=[(place, found[place.id]) for place in first if place.id in found],
        removed=[place for place in first if place.id not in found],
        added=[place for place in second if place.id not in taken],
    )


def relocated(first: Place, second: Place) -> bool:
    east = (first.lon - second.lon) * math.cos(math.radians(first.lat))
    return math.hypot(east, first.lat - second.lat) * _METRES_PER_DEGREE > SAME_PLACE_M


def _spot(place: Place) -> tuple[float, float]:
    return round(place.lon, 5), round(place.lat, 5)


class Side(NamedTuple):
    """One of the two results. `label` tells the user which it is."""

    label: str
    run: Run
    plan: PlanResult

    def centres_in(self, period: str) -> dict[str, SitePlace | None]:
        """Who serves each branch that is visited: a centre, or None for another carrier."""
        site = self.run.drawing.points.site
        routes = (route for route in self.plan.routes if route.period == period)
        served = {stop.branch: site(route.site) for route in routes for stop in route.stops}
        return {
            visit.branch: None for visit in self.plan.left_out if visit.period == period
        } | served


class Figure(NamedTuple):
    """`key` is as in `pareto.csv`, and `part` a type or a period. None: the result lacks it."""

    key: str
    first: float | None
    second: float | None
    change: float | None
    part: str = ""

    @property
    def is_part(self) -> bool:
        """Whether it stands under the figure before it."""
        return bool(self.part) or self.key.startswith("cost_") or self.key == "idle_sites"


class PeriodChange(NamedTuple):
    """A period of the first run, and the one of the second with which it is compared."""

    first: PeriodAmounts
    second: PeriodAmounts

    @property
    def name(self) -> str:
        return " / ".join(dict.fromkeys((self.first.name, self.second.name)))


class Move(NamedTuple):
    """A branch that another centre serves. None stands for another carrier."""

    period: PeriodChange
    was: BranchPlace
    branch: BranchPlace
    first: SitePlace | None
    second: SitePlace | None


@dataclass(frozen=True)
class Differences:
    first: Side
    second: Side

    @property
    def sides(self) -> tuple[Side, Side]:
        return self.first, self.second

    @cached_property
    def settings(self) -> list[SettingChange]:
        return setting_changes(self.first.run.result, self.second.run.result)

    @cached_property
    def changed_inputs(self) -> list[str]:
        """The inputs, such as `streets`, whose content differs."""
        one, other = (side.run.result.inputs for side in self.sides)
        return [name for name in one | other if one.get(name) != other.get(name)]

    @cached_property
    def branches(self) -> Matching[BranchPlace]:
        return match(*(side.run.drawing.points.branches for side in self.sides))

    @cached_property
    def sites(self) -> Matching[SitePlace]:
        return match(*(side.run.drawing.points.sites for side in self.sides))

    @cached_property
    def periods(self) -> list[PeriodChange]:
        """Those with one name, the commonest first. Failing that, each run's commonest."""
        one, other = (side.run for side in self.sides)
        later = {day.name: day for day in other.drawing.periods}
        shared = [
            PeriodChange(day, later[day.name]) for day in one.drawing.periods if day.name in later
        ]
        shared.sort(key=lambda period: -period.first.days)
        return shared or [PeriodChange(one.usual_day, other.usual_day)]

    @property
    def currency(self) -> str | None:
        """None where the two differ. A run that names none is taken to be in the other's."""
        return same_unit(*(side.run.drawing.currency for side in self.sides))

    @property
    def amount_unit(self) -> str | None:
        """Likewise."""
        return same_unit(*(side.run.drawing.amount_unit for side in self.sides))

    @cached_property
    def figures(self) -> list[Figure]:
        one, other = (_figures(side.plan) for side in self.sides)
        parts = [_parts(side.plan) for side in self.sides]
        figures = []
        for key, first in one.items():
            second = other[key]
            if key in _ONLY_IF_ANY and not (first or second):
                continue
            unlike = key.startswith("cost") and self.currency is None
            unlike |= key == "exposure" and self.amount_unit is None
            if first is None or second is None or unlike:
                figures.append(Figure(key, first, second, None))
            else:
                figures.append(Figure(key, first, second, second - first))
            counts = [own.get(key, {}) for own in parts]
            for name in sorted({*counts[0], *counts[1]}):
                before, after = (own.get(name, 0) for own in counts)
                figures.append(Figure(key, before, after, after - before, name))
        return [one for one in figures if one.first is not None or one.second is not None]

    @cached_property
    def centres(self) -> Matching[SitePlace]:
        """The open sites: those of both plans, and those that only one opens."""
        one, other = (side.run.drawing.points for side in self.sides)
        before, after = self.first.plan.sites, self.second.plan.sites
        kept = [pair for pair in self.sites.pairs if pair[0].id in before and pair[1].id in after]
        return Matching(
            pairs=kept,
            removed=[one.site(site) for site in before if all(site != a.id for a, _ in kept)],
            added=[other.site(site) for site in after if all(site != b.id for _, b in kept)],
        )

    @cached_property
    def fleets(self) -> list[tuple[SitePlace, list[Vehicles | None]]]:
        """Each centre, with its vehicles in each plan, or None in one that does not open it."""
        centres, owned = self.centres, [vehicles_of(side.plan) for side in self.sides]
        rows: list[tuple[SitePlace, tuple[SitePlace | None, SitePlace | None]]] = [
            *((second, (first, second)) for first, second in centres.pairs),
            *((site, (site, None)) for site in centres.removed),
            *((site, (None, site)) for site in centres.added),
        ]
        return [
            (site, [own.at(at.id) if at else None for at, own in zip(pair, owned, strict=True)])
            for site, pair in rows
        ]

    @cached_property
    def moves(self) -> list[Move]:
        """Of the branches that both plans visit in a period."""
        return [move for period in self.periods for move in self._moves_in(period)]

    def _moves_in(self, period: PeriodChange) -> Iterator[Move]:
        before = self.first.centres_in(period.first.name)
        after, later_id = self.second.centres_in(period.second.name), self.sites.later_id
        for was, branch in self.branches.pairs:
            if was.id in before and branch.id in after:
                first, second = before[was.id], after[branch.id]
                stays = later_id.get(first.id) == second.id if first and second else first is second
                if not stays:
                    yield Move(period, was, branch, first, second)


def _parts(plan: PlanResult) -> dict[str, Mapping[str, int]]:
    """The rows that stand under a figure."""
    vehicles = vehicles_of(plan)
    return {"vehicles": vehicles.by_type, "hired": vehicles.hired}


def _figures(plan: PlanResult) -> dict[str, float | None]:
    vehicles = vehicles_of(plan)
    return {
        "cost": plan.cost,
        **{f"cost_{part}": cost for part, cost in plan.cost_split},
        "site_count": len(plan.sites),
        "idle_sites": len(idle_sites(plan)),
        "vehicles": vehicles.count,
        "hired": vehicles.most_hired,
        "routes": most_routes(plan),
        "left_out": len(plan.left_out),
        "km": plan.km,
        "waiting_min": plan.waiting_min,
        "longest_wait_min": plan.longest_wait_min,
        "exposure": plan.exposure,
        "on_time": on_time(plan),
    }
