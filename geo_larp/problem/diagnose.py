"""Explains with numbers why a problem has no plan, or why a search found none.

Each proof says under which rules it holds, so that a new rule can be checked against it.
"""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from itertools import product

import numpy as np

from geo_larp.clock import clock
from geo_larp.errors import Fault, NotFoundError
from geo_larp.problem.evaluate import (
    TOLERANCE,
    Evaluation,
    duty_violations,
    fits,
    route_violations,
    window_end,
)
from geo_larp.problem.model import Arc, Problem
from geo_larp.problem.plan import Plan, Route
from geo_larp.problem.protection import fleet_load, peak_load, site_loads
from geo_larp.problem.schedule import Duty, drive, drive_duty

_REMEDIES = {
    2: ("the shift or max_hours", "Lengthen the shift, raise max_hours or add vehicles."),
    3: ("its time window", "Widen its window, add vehicles or open a nearer site."),
    4: ("the number of vehicles", "Raise a vehicle's count, or its max_trips."),
    6: (
        "vehicle capacity",
        "Raise a vehicle's max_trips, count or capacity, or lower uncertainty.level.",
    ),
    7: ("site capacity", "Raise a site's capacity or sites.max_open, or add a site."),
    8: ("the number of trips", "Raise a vehicle's max_trips or count."),
}
_LONG_WAIT_MIN = 30
_WORTH_SAYING = 0.25
"""The share of a plan's waiting that more trips must be able to end."""


def impossibilities(problem: Problem) -> list[Fault]:
    """Proofs that no plan exists. Finding none does not prove that one does."""
    if faults := list(_site_rule_faults(problem)):
        return faults
    blamed: set[int] = set()
    for index, period in enumerate(problem.periods):
        if period.required and all(vehicle.count == 0 for vehicle in period.vehicles):
            faults.append(Fault(f"There is no vehicle in {period.name}.", "Raise a count."))
            continue
        for branch in period.required:
            if branch not in blamed and (fault := _branch_fault(problem, index, branch)):
                faults.append(fault)
                blamed.add(branch)
    # One mistyped amount also breaks the totals; saying so would only hide the cause.
    return faults or [
        each for index in range(len(problem.periods)) for each in _totals(problem, index)
    ]


def not_found(problem: Problem, closest: Plan) -> NotFoundError:
    """Say which branches the closest plan, partial or rule-breaking, cannot serve, and why."""
    faults = []
    for index, period in enumerate(problem.periods):
        for branch, rule in sorted(_unserved(problem, closest, index).items()):
            limit, remedy = _REMEDIES[rule]
            record = problem.branches[branch]
            message = f"{record.label} stayed unserved in {period.name}, held by {limit}."
            faults.append(record.fault(message, remedy))
    summary = Fault(
        "The search found no feasible plan, although none of the checks proves that none exists.",
        "Give it more time with --seconds, or ease the limits below.",
    )
    return NotFoundError(summary, *faults)


def want_of_trips(problem: Problem, judged: Evaluation) -> str | None:
    """A sentence for a plan whose long waits could be spent at a site, but for `max_trips`."""
    waits = [
        (problem.weights[duty[0].route.period], wait)
        for duty in judged.duties
        for wait in _waits_for_want_of_trips(problem, duty)
    ]
    daily = sum(weight * wait for weight, wait in waits)
    if daily <= _WORTH_SAYING * judged.waiting:
        return None
    return (
        f"The cheapest plan waits in the street for {judged.waiting:,.0f} minutes a day. For "
        f"{daily:,.0f} of them, the vehicle could go back to its centre if it had a trip to spare. "
        "To allow that, raise max_trips under [[vehicles]]."
    )


def _waits_for_want_of_trips(problem: Problem, duty: Duty) -> Iterator[float]:
    """The long waits that leave time to drive to the site, reload and come back."""
    first = duty[0].route
    if len(duty) < problem.periods[first.period].vehicles[first.vehicle].max_trips:
        return
    for schedule in duty:
        route = schedule.route
        for served, stop in enumerate(schedule.stops):
            if served and (wait := stop.start - stop.arrive) >= _LONG_WAIT_MIN:
                before = replace(route, branches=route.branches[:served], depart=schedule.depart)
                after = replace(route, branches=(stop.branch,), depart=None)
                if drive_duty(problem, [before, after])[1].stops[0].start <= stop.start + TOLERANCE:
                    yield wait


def _site_rule_faults(problem: Problem) -> Iterator[Fault]:
    file = problem.sites[0].file if problem.sites else ""
    usable, fixed = len(problem.usable_sites), len(problem.fixed_sites)
    if usable == 0:
        yield Fault("Every site is closed.", "Set a site's status to candidate or fixed.", file)
    elif problem.min_open > usable:
        message = f"sites.min_open is {problem.min_open}, but only {usable} sites are not closed."
        yield Fault(message, "Lower sites.min_open or add sites.", file)
    if problem.max_open is not None and fixed > problem.max_open:
        message = f"{fixed} sites are fixed, but sites.max_open is {problem.max_open}."
        yield Fault(message, "Raise sites.max_open or make some of them candidates.", file)
    if problem.max_open is not None and problem.min_open > problem.max_open:
        message = f"sites.min_open is {problem.min_open}, above max_open, {problem.max_open}."
        yield Fault(message, "Change one of them.")


def _openable_sites(problem: Problem) -> list[int]:
    """Where the fixed sites already reach `max_open`, no candidate can open."""
    full = len(problem.fixed_sites) == problem.open_range.stop - 1
    return sorted(problem.fixed_sites) if full else list(problem.usable_sites)


def _branch_fault(problem: Problem, index: int, branch: int) -> Fault | None:
    """Why no vehicle can serve this branch even on a trip of its own.

    It holds under traffic, trips and `ready`: other trips only delay a vehicle, and the judge gives
    the lone trip the departure that keeps it within `max_hours` if any does. Other stops delay it
    too, but for those where it may turn round and so get there sooner, which are tried as well.
    """
    period, record = problem.periods[index], problem.branches[branch]
    subject = f"No vehicle can serve {record.label} in {period.name}:"
    kinds = [kind for kind, vehicle in enumerate(period.vehicles) if vehicle.count != 0]
    load = peak_load(problem, period, [branch])
    largest = max((period.vehicles[kind] for kind in kinds), key=lambda vehicle: vehicle.capacity)
    kinds = [kind for kind in kinds if fits(load, period.vehicles[kind].capacity)]
    if not kinds:
        amount = max(period.deliver[branch], period.collect[branch])
        needs = f"its amount of {amount:,.10g}"
        remedy = "Correct the amount, split it over two rows, or raise the vehicle's capacity"
        if load > amount:
            needs += f" ({load:,.2f} with protection)"
            remedy += "; or lower uncertainty.level"
        limit = f"the capacity of the largest vehicle, {largest.name}, {largest.capacity:,.10g}"
        return record.fault(f"{subject} {needs} is above {limit}.", f"{remedy}.")

    site_load = max(site_loads(problem, period, [branch]))
    sites = [s for s in _openable_sites(problem) if fits(site_load, period.site_capacity[s])]
    if not sites:
        message = f"{subject} it needs {site_load:,.2f}, more than any site's capacity."
        return record.fault(message, "Correct the amount, or raise a site's capacity.")

    sites.sort(
        key=lambda site: problem.travel(index).minutes(problem.sites[site].point, record.entry)
    )
    kinds.sort(key=lambda kind: -period.vehicles[kind].max_minutes)
    trips = (
        Route(index, site, kind, stops)
        for site in sites
        for stops in _quickest_trips(problem, index, site, branch)
        for kind in kinds
    )
    if any(not any(route_violations(problem, drive(problem, trip))) for trip in trips):
        return None
    reason, remedy = _timing_reason(problem, Route(index, sites[0], kinds[0], (branch,)))
    return record.fault(f"{subject} {reason}", remedy)


def _quickest_trips(problem: Problem, index: int, site: int, branch: int) -> Iterator[Arc]:
    """The branch alone; then with a stop before it, after it or both, where that saves time."""
    yield (branch,)
    period, travel = problem.periods[index], problem.travel(index)
    others = [other for other in period.required if other != branch]
    entries, exits = (
        np.array([problem.branches[other].ends(False) for other in others], int).reshape(-1, 2).T
    )
    slowest = min(travel.factors_between(problem.shift_start, problem.shift_end))

    def shortcuts(origin: int, target: int) -> list[Arc]:
        by_way_of = np.add(travel.minutes(origin, entries), travel.minutes(exits, target))
        saved = travel.minutes(origin, target) - by_way_of - period.service_min[others] * slowest
        return [(), *((others[at],) for at in np.flatnonzero(saved > TOLERANCE))]

    home, own = problem.sites[site].point, problem.branches[branch]
    for before, after in product(shortcuts(home, own.entry), shortcuts(own.exit, home)):
        if before != after:
            yield (*before, branch, *after)


def _timing_reason(problem: Problem, trip: Route) -> tuple[str, str]:
    schedule, period = drive(problem, trip), problem.periods[trip.period]
    stop, vehicle = schedule.stops[0], period.vehicles[trip.vehicle]
    origin = f"from the nearest site, {problem.sites[trip.site].id},"
    is_held = period.ready_time(trip.branches) > problem.shift_start
    if stop.start > problem.latest_starts[trip.period][stop.branch] + TOLERANCE:
        when = "its cash is ready" if is_held else "the shift starts"
        sooner = "make `ready` sooner" if is_held else "start the shift sooner"
        if stop.start <= period.latest[stop.branch]:
            sooner += ", lower uncertainty.margin_min"
        return (
            f"leaving {origin} when {when} at {clock(schedule.depart)}, it arrives at "
            f"{clock(stop.arrive)}, after {window_end(problem, trip.period, stop.branch)}.",
            f"Make `latest` later, {sooner}, or add a nearer site.",
        )
    if schedule.back > problem.shift_end + TOLERANCE:
        is_open = stop.start > period.earliest[stop.branch] + TOLERANCE
        held_by = "ready" if is_held and is_open else "earliest"
        return (
            f"{origin} it starts service at {clock(stop.start)} and is back at "
            f"{clock(schedule.back)}, after the shift ends at {clock(problem.shift_end)}.",
            f"Make `{held_by}` sooner, shorten `service_min`, or end the shift later.",
        )
    return (
        f"the trip {origin} takes {(schedule.back - schedule.depart) / 60:.2f} hours, and a "
        f"{vehicle.name}'s max_hours is {vehicle.max_minutes / 60:g}.",
        "Raise max_hours, shorten `service_min`, or add a nearer site.",
    )


def _totals(problem: Problem, index: int) -> Iterator[Fault]:
    """Protection is subadditive, so the protected total is a lower bound however it is shared.

    These hold while the bank's own vehicles must serve every branch.
    """
    period = problem.periods[index]
    most_open = problem.open_range.stop - 1
    fixed = sorted(problem.fixed_sites)
    others = [site for site in problem.usable_sites if site not in problem.fixed_sites]
    largest = np.sort(period.site_capacity[others])[::-1][: most_open - len(fixed)]
    room = float(period.site_capacity[fixed].sum() + largest.sum())
    need = max(site_loads(problem, period, period.required))
    if not fits(need, room):
        yield Fault(
            f"In {period.name} the sites must handle at least {need:,.1f} with protection, but "
            f"the largest {most_open} that may open together hold {room:,.1f}.",
            _REMEDIES[7][1],
            problem.sites[0].file,
        )
    if any(vehicle.count is None for vehicle in period.vehicles):
        return
    yield from _fleet_capacity(problem, index)
    yield from _busy_hours(problem, index)


def _fleet_capacity(problem: Problem, index: int) -> Iterator[Fault]:
    """Each vehicle carries its capacity at most once a trip."""
    period = problem.periods[index]
    fleet = [vehicle for vehicle in period.vehicles if vehicle.count]
    once = sum((vehicle.count or 0) * vehicle.capacity for vehicle in fleet)
    room = sum((vehicle.count or 0) * vehicle.capacity * vehicle.max_trips for vehicle in fleet)
    if not fits(need := fleet_load(problem, period), room):
        trips = "one trip each" if room == once else "all the trips that max_trips allows"
        yield Fault(
            f"In {period.name} the vehicles must carry at least {need:,.1f} with protection, but "
            f"the whole fleet holds {room:,.1f} in {trips}.",
            f"Let vehicles reload, with max_trips = {math.ceil(need / once)} or more under "
            "[[vehicles]]; or raise a vehicle's count or capacity"
            + (", or lower uncertainty.level." if problem.level else "."),
        )


def _busy_hours(problem: Problem, index: int) -> Iterator[Fault]:
    """Find the span of the day whose services most exceed the time that the fleet has in it.

    It counts no driving, so it holds under any traffic and for any number of trips.
    """
    period = problem.periods[index]
    required = list(period.required)
    service = period.service_min[required]
    starts, ends = period.earliest[required], problem.latest_starts[index][required] + service
    order = np.argsort(ends)
    worst, fault = TOLERANCE, None
    for start in np.unique(starts):
        work = np.cumsum(np.where(starts[order] >= start, service[order], 0))
        span = np.maximum(ends[order] - start, 0)
        time = sum((v.count or 0) * np.minimum(span, v.max_minutes) for v in period.vehicles)
        at = int(np.argmax(work - time))
        if (short := (work - time)[at]) > worst:
            message = (
                f"In {period.name}, services of {work[at]:,.0f} minutes in all fall between "
                f"{clock(start)} and {clock(ends[order][at])}, but the whole fleet has "
                f"{work[at] - short:,.0f} minutes then, before any driving."
            )
            margin = ", lower uncertainty.margin_min" if problem.margin_min else ""
            remedy = f"Raise a vehicle's count{margin}, or widen the windows."
            worst, fault = short, Fault(message, remedy)
    if fault:
        yield fault


def _unserved(problem: Problem, plan: Plan, index: int) -> dict[int, int]:
    """Rebuild the duties stop by stop; map each branch that breaks a rule to that rule."""
    period = problem.periods[index]
    held: dict[int, int] = {}
    used = Counter[int]()
    by_site: dict[int, list[int]] = {site: [] for site in range(len(problem.sites))}

    def obstacle(duty: list[Route], branch: int) -> int | None:
        for _, broken in duty_violations(problem, drive_duty(problem, duty)):
            return broken.rule
        site = duty[0].site
        load = max(site_loads(problem, period, [*by_site[site], branch]))
        return None if fits(load, period.site_capacity[site]) else 7

    for places in (duty for duty in plan.duties if plan.routes[duty[0]].period == index):
        used[plan.routes[places[0]].vehicle] += 1
        done: list[Route] = []
        for route in (plan.routes[place] for place in places):
            kept = replace(route, branches=(), depart=None)
            for branch in route.branches:
                longer = replace(kept, branches=(*kept.branches, branch))
                if rule := obstacle([*done, longer], branch):
                    held[branch] = rule
                else:
                    kept = longer
                    by_site[route.site].append(branch)
            done += [kept] if kept.branches else []

    spare = [k for k, v in enumerate(period.vehicles) if v.count is None or used[k] < v.count]
    for branch in set(period.required).difference(held, *by_site.values()):
        trips = (Route(index, site, kind, (branch,)) for site in plan.sites for kind in spare)
        held[branch] = max((obstacle([trip], branch) or 4 for trip in trips), default=4)
    return held
