"""Routes a day. Each branch's centre is given, so the centres are searched side by side."""

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace

from geo_larp.commands.dispatch.adopted import Adopted
from geo_larp.common.progress import Progress
from geo_larp.problem.evaluate import judge_duty
from geo_larp.problem.lone_trip import unservable
from geo_larp.problem.model import Problem
from geo_larp.problem.plan import Route
from geo_larp.problem.protection import site_loads
from geo_larp.problem.rules.exposure import Exposure
from geo_larp.problem.rules.rule import fits
from geo_larp.result.day import UnmadeReason
from geo_larp.result.records import SearchResult
from geo_larp.scenario.search import SearchSettings
from geo_larp.solvers.default.day.centre import (
    Centre,
    Crew,
    Duties,
    centre_problem,
    only,
    renumbered,
    trips_of,
)
from geo_larp.solvers.default.day.held import held_trips
from geo_larp.solvers.default.day.search import search_centres
from geo_larp.solvers.default.solver import load


@dataclass(frozen=True)
class Routed:
    """In the numbers of the day's problem."""

    routes: dict[str, list[Route]]
    """By vehicle, each with its departure."""
    not_before: dict[int, float]
    """For each stop, the start of the part of a window in which it is served."""
    left: dict[int, UnmadeReason]
    """The visits that the bank was to make, and cannot."""
    no_room: set[int]
    """The stops whose earlier times leave nothing of their windows."""
    homes: dict[int, int]
    new: list[int]
    """The branches that were given their centre today."""
    search: SearchResult


def route_day(
    day: Problem,
    adopted: Adopted,
    without: Collection[str],
    earlier: Mapping[int, Sequence[float]],
    vary_min: float,
    search: SearchSettings,
    progress: Progress,
) -> Routed:
    homes, new = adopted.homes(without)
    held = {
        branch
        for vehicle, routes in adopted.routes.items()
        if vehicle not in without
        for trip in held_trips(day, routes)
        for branch in trip.route.branches
    }
    crews = adopted.available(without, Counter(homes[at] for at in homes if at not in held))
    left, parts = dict[int, UnmadeReason](), list[_Part]()
    for site in adopted.sites:
        visits = sorted(at for at, home in homes.items() if home == site)
        if visits and (own := [crew for crew in crews if crew.site == site]):
            parts.append(_Part(day, site, visits, own))
        else:
            left |= dict.fromkeys(visits, "no_vehicle")
    centres = [part.centre(adopted, held, earlier, vary_min) for part in parts]
    load(day, progress)
    with progress.stage("Searching") as advance:
        found, iterations, seconds, stopped = search_centres(centres, search, advance)
    spent = SearchResult(iterations=iterations, seconds=round(seconds, 2), interrupted=stopped)
    routed = Routed({}, {}, left, set(), homes, new, spent)
    for part, centre, duties in zip(parts, centres, found, strict=True):
        part.report(centre, duties, routed)
    return routed


class _Part:
    """Goes between the day's numbers and those of one centre."""

    def __init__(self, day: Problem, site: int, visits: list[int], crews: list[Crew]) -> None:
        self._site, self._visits, self._crews = site, visits, crews
        self._problem = centre_problem(day, site, visits, crews)

    def centre(
        self,
        adopted: Adopted,
        held: Collection[int],
        earlier: Mapping[int, Sequence[float]],
        vary_min: float,
    ) -> Centre:
        """Without the visits that no vehicle could make even on a trip of their own."""
        numbers = {
            branch: at
            for at, branch in enumerate(self._visits)
            if branch in held or not unservable(self._problem, 0, at)
        }
        routes = {
            at: [renumbered(route, numbers, 0, at) for route in adopted.routes.get(crew.id, ())]
            for at, crew in enumerate(self._crews)
        }
        return Centre(
            only(self._problem, numbers.values()),
            {at: [route for route in own if route.branches] for at, own in routes.items()},
            {at: earlier[branch] for branch, at in numbers.items() if branch in earlier},
            vary_min,
        )

    def report(self, centre: Centre, duties: Duties, routed: Routed) -> None:
        visits = dict(enumerate(self._visits))
        for vehicle, duty in duties.items():
            crew = self._crews[vehicle]
            routes = (replace(own.route, depart=own.depart, windows=frozenset()) for own in duty)
            routed.routes[crew.id] = [renumbered(r, visits, self._site, crew.kind) for r in routes]
        stops = {stop.branch: stop for trip in trips_of(duties) for stop in trip.stops}
        routed.not_before.update({visits[at]: stop.window[0] for at, stop in stops.items()})
        routed.no_room.update(visits[at] for at in centre.earlier.keys() - centre.varied_windows)
        routed.left.update({visits[at]: self._why(at, stops) for at in visits.keys() - stops})

    def _why(self, branch: int, served: Collection[int]) -> UnmadeReason:
        problem, period = self._problem, self._problem.periods[0]
        record, amount = (
            problem.branches[branch],
            max(period.deliver[branch], period.collect[branch]),
        )
        allowed = [at for at in range(len(self._crews)) if record.allows_vehicle(at)]
        large = [at for at in allowed if fits(amount, period.vehicles[at].capacity)]
        if problem.is_shut(0, 0):
            return "centre_shut"
        if not large:
            return "too_large" if allowed else "no_vehicle"
        if not fits(max(site_loads(problem, period, [*served, branch])), period.site_capacity[0]):
            return "centre_full"
        broken = [judge_duty(problem, [Route(0, 0, at, (branch,))]).broken for at in large]
        if not all(broken):
            return "vehicles_full"
        rules = {violation.rule for _, violation in min(broken, key=len)}
        return "exposure" if rules == {Exposure.number} else "out_of_reach"
