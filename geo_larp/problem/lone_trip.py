"""Proofs that no vehicle can serve a branch, even on a trip of its own.

They hold under traffic, trips and `ready`: other trips only delay a vehicle, and the judge gives
the lone trip the departure that keeps it within `max_hours` if any does. Other stops delay it too,
but for those where it may turn round and so get there sooner, which are tried as well.
"""

from collections.abc import Iterator, Sequence
from itertools import product

import numpy as np

from geo_larp.common.clock import clock
from geo_larp.errors import Fault
from geo_larp.problem.arcs import directions
from geo_larp.problem.evaluate import judge_duty
from geo_larp.problem.model import Problem
from geo_larp.problem.plan import Route
from geo_larp.problem.protection import peak_load, site_loads
from geo_larp.problem.rules import RULES
from geo_larp.problem.rules.hours import window_end
from geo_larp.problem.rules.rule import TOLERANCE, Obstacle, fits
from geo_larp.problem.windows import window_choices

_Reason = tuple[str, str]
"""Words that follow "No vehicle can serve it:", and a remedy."""
_Served = tuple[tuple[int, bool], ...]
"""Branches in order, each with whether it is served backwards."""


def nearest_site_serves(problem: Problem, branch: int) -> bool:
    """In every period. That is so of most branches, and then neither proof below can hold."""
    periods = [at for at, period in enumerate(problem.periods) if branch in period.mandatory]
    nearest = _sites(problem, periods[0], branch)[:1] if periods else []
    return any(all(_can_serve(problem, at, branch, site) for at in periods) for site in nearest)


def unservable(problem: Problem, index: int, branch: int) -> Fault | None:
    """Why the bank's own vehicles cannot serve a branch in a period, if that can be proved."""
    found = (
        _vehicle_reason(problem, index, branch)
        or _site_reason(problem, index, branch)
        or _trip_reason(problem, index, branch)
    )
    if found is None:
        return None
    record, period = problem.branches[branch], problem.periods[index]
    message = f"No vehicle can serve {record.label} in {period.name}: {found[0]}"
    return record.fault(message, found[1])


def without_common_site(problem: Problem, branch: int) -> Fault | None:
    """Under `same_site`: each period has a site that can serve the branch, but none does in all."""
    periods = [at for at, period in enumerate(problem.periods) if branch in period.mandatory]
    if len(periods) < 2:
        return None
    sites = _sites(problem, periods[0], branch)
    if any(all(_can_serve(problem, at, branch, site) for at in periods) for site in sites):
        return None
    choices = "; ".join(
        f"in {problem.periods[at].name} only from "
        + ", ".join(
            problem.sites[site].id
            for site in problem.usable_sites
            if _can_serve(problem, at, branch, site)
        )
        for at in periods
    )
    record = problem.branches[branch]
    message = f"branches.same_site is on, but {record.label} can be served {choices}."
    return record.fault(message, "Widen its window, raise a site's capacity or turn same_site off.")


def _can_serve(problem: Problem, index: int, branch: int, site: int) -> bool:
    trips = _timely_trips(
        problem, index, branch, {site}.intersection(_sites(problem, index, branch))
    )
    return any(_obstacle(problem, trip, branch) is None for trip in trips)


def _allowed_kinds(problem: Problem, index: int, branch: int) -> list[int]:
    vehicles, record = problem.periods[index].vehicles, problem.branches[branch]
    return [k for k, own in enumerate(vehicles) if own.count != 0 and record.allows_vehicle(k)]


def _kinds(problem: Problem, index: int, branch: int) -> list[int]:
    """The types that may serve it and hold its amounts, those with the longest day first."""
    period = problem.periods[index]
    load = peak_load(problem, period, [branch])
    allowed = _allowed_kinds(problem, index, branch)
    kinds = [kind for kind in allowed if fits(load, period.vehicles[kind].capacity)]
    return sorted(kinds, key=lambda kind: -period.vehicles[kind].max_minutes)


def _sites(problem: Problem, index: int, branch: int) -> list[int]:
    """The sites that may open, may serve it and hold its amounts, nearest first."""
    period, record = problem.periods[index], problem.branches[branch]
    load, travel = max(site_loads(problem, period, [branch])), problem.travel(index)
    is_full = len(problem.fixed_sites) == problem.open_range.stop - 1
    sites = [
        site
        for site in problem.usable_sites
        if (site in problem.fixed_sites or not is_full)
        and record.allows_site(site)
        and fits(load, period.site_capacity[site])
    ]
    return sorted(sites, key=lambda site: travel.minutes(problem.sites[site].point, record.entry))


def _vehicle_reason(problem: Problem, index: int, branch: int) -> _Reason | None:
    if _kinds(problem, index, branch):
        return None
    period, record = problem.periods[index], problem.branches[branch]
    allowed = [period.vehicles[kind] for kind in _allowed_kinds(problem, index, branch)]
    if not allowed and record.vehicles is None:
        return "the count of every type is 0.", "Raise a count."
    if not allowed:
        names = ", ".join(period.vehicles[kind].name for kind in sorted(record.vehicles or ()))
        return f"its `vehicles` are {names}, whose count is 0.", "Raise it, or allow another type."
    largest = max(allowed, key=lambda vehicle: vehicle.capacity)
    amount = max(period.deliver[branch], period.collect[branch])
    needs = f"its amount of {amount:,.10g}"
    remedy = "Correct the amount, split it over two rows, or raise the vehicle's capacity"
    if (load := peak_load(problem, period, [branch])) > amount:
        needs += f" ({load:,.2f} with protection)"
        remedy += "; or lower uncertainty.level"
    which = "the largest vehicle"
    if record.vehicles is not None:
        which = "the largest of its `vehicles`"
        remedy += "; or allow a larger type"
    limit = f"the capacity of {which}, {largest.name}, {largest.capacity:,.10g}"
    return f"{needs} is above {limit}.", f"{remedy}."


def _site_reason(problem: Problem, index: int, branch: int) -> _Reason | None:
    if _sites(problem, index, branch):
        return None
    period, pinned = problem.periods[index], problem.branches[branch].site
    load = max(site_loads(problem, period, [branch]))
    if pinned is None:
        reason = f"it needs {load:,.2f}, more than any site's capacity."
        return reason, "Correct the amount, or raise a site's capacity."
    own, capacity = f"its `site`, {problem.sites[pinned].label},", period.site_capacity[pinned]
    if pinned not in problem.usable_sites:
        return f"{own} is closed.", "Open that site, or change or clear the branch's `site`."
    if fits(load, capacity):
        reason = f"{own} cannot open, since sites.max_open is {problem.max_open}."
        return reason, "Raise sites.max_open, or change or clear the branch's `site`."
    reason = f"it needs {load:,.2f}, and {own} has a capacity of {capacity:,.10g}."
    return reason, "Raise that capacity, or change or clear the branch's `site`."


def _trip_reason(problem: Problem, index: int, branch: int) -> _Reason | None:
    sites, obstacles = _sites(problem, index, branch), []
    for trip in _timely_trips(problem, index, branch, sites):
        if (obstacle := _obstacle(problem, trip, branch)) is None:
            return None
        obstacles.append(obstacle)
    if obstacles:
        return min(obstacles, key=lambda each: each.ratio)[1:]
    staffed = [site for site in sites if not problem.is_shut(index, site)]
    if not staffed:
        shut = ", ".join(problem.sites[site].id for site in sites)
        return f"each site that could serve it is shut then: {shut}.", "Change a site's hours."
    kind = _kinds(problem, index, branch)[0]
    return _timing_reason(problem, Route(index, staffed[0], kind, (branch,)))


def _obstacle(problem: Problem, trip: Route, branch: int) -> Obstacle | None:
    return next(
        filter(None, (rule.obstacle(problem, trip, branch) for rule in RULES.values())), None
    )


def _timely_trips(
    problem: Problem, index: int, branch: int, sites: Sequence[int] | set[int]
) -> Iterator[Route]:
    """The quickest trips to the branch that keep every rule that nothing else could mend."""
    kinds = _kinds(problem, index, branch)
    for site, backwards in product(sites, directions(problem.branches[branch])):
        for served in _quickest_trips(problem, index, site, (branch, backwards)):
            stops = tuple(stop for stop, _ in served)
            turned = frozenset(stop for stop, is_turned in served if is_turned)
            for kind in kinds:
                for trip in window_choices(problem, Route(index, site, kind, stops, turned)):
                    broken = judge_duty(problem, [trip]).broken
                    if all(RULES[violation.rule].may_be_mended for _, violation in broken):
                        yield trip


def _quickest_trips(
    problem: Problem, index: int, site: int, own: tuple[int, bool]
) -> Iterator[_Served]:
    """The branch alone; then with a stop before it, after it or both, where that saves time."""
    yield (own,)
    period, travel = problem.periods[index], problem.travel(index)
    others = [
        (other, backwards)
        for other in period.required
        if other != own[0]
        for backwards in directions(problem.branches[other])
    ]
    ways = [problem.branches[other].way(backwards) for other, backwards in others]
    entries, exits = np.array([way[:2] for way in ways], int).reshape(-1, 2).T
    slowest = min(problem.traffic_factors(index))
    serving = period.service_min[[other for other, _ in others]] * slowest
    serving += travel.along(np.array([way.minutes for way in ways]))

    def shortcuts(origin: int, target: int) -> list[_Served]:
        by_way_of = np.add(travel.minutes(origin, entries), travel.minutes(exits, target))
        saved = travel.minutes(origin, target) - by_way_of - serving
        return [(), *((others[at],) for at in np.flatnonzero(saved > TOLERANCE))]

    home, way = problem.sites[site].point, problem.branches[own[0]].way(own[1])
    for before, after in product(shortcuts(home, way.entry), shortcuts(way.exit, home)):
        served = (*before, own, *after)
        if len({stop for stop, _ in served}) == len(served) > 1:
            yield served


def _timing_reason(problem: Problem, trip: Route) -> _Reason:
    schedule, period = judge_duty(problem, [trip]).trips[0], problem.periods[trip.period]
    stop, vehicle = schedule.stops[0], period.vehicles[trip.vehicle]
    is_pinned = problem.branches[stop.branch].site is not None
    which = "its `site`" if is_pinned else "the nearest site"
    origin = f"from {which}, {problem.sites[trip.site].id},"
    nearer = "give it a nearer `site`" if is_pinned else "add a nearer site"
    (start, end), (opens, closes) = (
        problem.hours(trip.period),
        problem.hours(trip.period, trip.site),
    )
    is_held = period.ready_time(trip.branches) > opens
    if stop.start > problem.less_margin(stop.window)[1] + TOLERANCE:
        when, sooner = "the shift starts", "start the shift sooner"
        if is_held:
            when, sooner = "its cash is ready", "make `ready` sooner"
        elif opens > start:
            when, sooner = "that opens", "open the site sooner"
        if stop.start <= stop.window[1]:
            sooner += ", lower uncertainty.margin_min"
        return (
            f"leaving {origin} when {when} at {clock(schedule.depart)}, it arrives at "
            f"{clock(stop.arrive)}, after {window_end(problem, stop.window)}.",
            f"Make `latest` later, {sooner}, or {nearer}.",
        )
    if schedule.back > closes + TOLERANCE:
        held_by = "ready" if is_held and stop.start > stop.window[0] + TOLERANCE else "earliest"
        ends, later = "the shift ends", "end the shift later"
        if closes < end:
            ends, later = "the site closes", "close the site later"
        return (
            f"{origin} it starts service at {clock(stop.start)} and is back at "
            f"{clock(schedule.back)}, after {ends} at {clock(closes)}.",
            f"Make `{held_by}` sooner, shorten `service_min`, or {later}.",
        )
    limit, key = f"a {vehicle.name}'s max_hours is {vehicle.max_minutes / 60:g}", "max_hours"
    if problem.longest_stretch < vehicle.max_minutes:
        limit = f"a crew needs a break after {problem.longest_stretch / 60:g}"
        key = "shift.break_after_hours"
    return (
        f"the trip {origin} takes {(schedule.back - schedule.depart) / 60:.2f} hours, and {limit}.",
        f"Raise {key}, shorten `service_min`, or {nearer}.",
    )
