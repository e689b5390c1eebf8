"""The facts of a comparison: two runs, one plan of each, and which of their places are the same."""

import math
from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Generic, NamedTuple, TypeVar

from geo_larp.report.compare.settings import SettingChange, setting_changes
from geo_larp.report.drawing.records import BranchPlace, PeriodAmounts, Place, SitePlace
from geo_larp.report.facts.recommendation import proposed
from geo_larp.report.facts.run import Run, fleet, fleet_size, most_routes, on_time
from geo_larp.result.records import PlanResult

AnyPlace = TypeVar("AnyPlace", bound=Place)
SAME_PLACE_M = 50
_METRES_PER_DEGREE = 111_200
MONEY = ("cost", "cost_sites", "cost_vehicles", "cost_driving", "cost_fees")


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
    """`key` is as in `pareto.csv`, and `vehicle` a type's name. None: the result lacks it."""

    key: str
    first: float | None
    second: float | None
    change: float | None
    vehicle: str = ""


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


def side(label: str, run: Run, plan: str) -> Side:
    """`plan` is an id, `cheapest`, `proposed` or `today`."""
    if plan == "cheapest":
        return Side(label, run, run.cheapest)
    return Side(label, run, proposed(run) if plan == "proposed" else run.plan(plan))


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
        """Of `streets`, `branches`, `sites` and `today`, those whose content differs."""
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
    def same_currency(self) -> bool:
        """A run that names none is taken to be in the other's."""
        return len({side.run.drawing.currency.strip().lower() for side in self.sides} - {""}) < 2

    @cached_property
    def figures(self) -> list[Figure]:
        one, other = (_figures(side.plan) for side in self.sides)
        types = fleet(self.first.plan) | fleet(self.second.plan)
        figures = []
        for key, first in one.items():
            second = other[key]
            if key in ("cost_fees", "left_out") and not (first or second):
                continue
            if first is None or second is None or (key in MONEY and not self.same_currency):
                figures.append(Figure(key, first, second, None))
            else:
                figures.append(Figure(key, first, second, second - first))
            for name in sorted(types) if key == "vehicles" else ():
                before, after = (fleet(side.plan)[name] for side in self.sides)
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


def _figures(plan: PlanResult) -> dict[str, float | None]:
    split = plan.cost_split
    return {
        "cost": plan.cost,
        "cost_sites": split.sites,
        "cost_vehicles": split.vehicles,
        "cost_driving": split.driving,
        "cost_fees": split.fees,
        "site_count": len(plan.sites),
        "vehicles": fleet_size(plan),
        "routes": most_routes(plan),
        "left_out": len(plan.left_out),
        "km": plan.km,
        "waiting_min": plan.waiting_min,
        "exposure": plan.exposure,
        "on_time": on_time(plan),
    }
