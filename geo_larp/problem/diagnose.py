"""Explains with numbers why a problem has no plan, or why a search found none.

Each proof says under which rules it holds, so that a new rule can be checked against it.
"""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from geo_larp.common.clock import clock
from geo_larp.errors import Fault, NotFoundError
from geo_larp.problem.evaluate import Evaluation, judge_duty
from geo_larp.problem.fleet import duty_counts
from geo_larp.problem.lone_trip import nearest_site_serves, unservable, without_common_site
from geo_larp.problem.model import Branch, Period, Problem
from geo_larp.problem.plan import Plan, Route
from geo_larp.problem.protection import fleet_load, site_loads
from geo_larp.problem.rules import RULES
from geo_larp.problem.rules.resources import SiteCapacity, VehicleCount
from geo_larp.problem.rules.rule import TOLERANCE, fits
from geo_larp.problem.schedule import Duty, drive_duty
from geo_larp.scenario.hints import abridged
from geo_larp.scenario.overrides import as_options

_MOST_FORCED_OUT = 3
_LONG_WAIT_MIN = 30
_WORTH_SAYING = 0.25
"""The share of a plan's waiting that more trips must be able to end."""


def impossibilities(problem: Problem) -> list[Fault]:
    """Proofs that no plan exists. Finding none does not prove that one does."""
    if faults := list(_site_rule_faults(problem)) or list(_pin_faults(problem)):
        return faults
    doubtful = {b for b in range(len(problem.branches)) if not nearest_site_serves(problem, b)}
    for index, period in enumerate(problem.periods):
        if period.mandatory and all(vehicle.count == 0 for vehicle in period.vehicles):
            faults.append(Fault(f"There is no vehicle in {period.name}.", "Raise a count."))
            continue
        for branch in period.mandatory:
            if branch in doubtful and (fault := unservable(problem, index, branch)):
                faults.append(fault)
                doubtful.remove(branch)
    if problem.same_site and not faults:
        found = (without_common_site(problem, branch) for branch in sorted(doubtful))
        faults = list(filter(None, found))
    # One mistyped amount also breaks the totals; saying so would only hide the cause.
    return faults or [
        each for index in range(len(problem.periods)) for each in _totals(problem, index)
    ]


def not_found(problem: Problem, closest: Plan) -> NotFoundError:
    """Say which branches the closest plan, partial or rule-breaking, cannot serve, and why."""
    faults = []
    for index, period in enumerate(problem.periods):
        for branch, number in sorted(_unserved(problem, closest, index).items()):
            rule = RULES[number]
            record = problem.branches[branch]
            message = f"{record.label} stayed unserved in {period.name}, held by {rule.limit}."
            faults.append(record.fault(message, rule.remedy))
    summary = Fault(
        "The search found no feasible plan, although none of the checks proves that none exists.",
        "Give it more time with --seconds, or ease the limits below.",
    )
    # The closest plan breaks whichever limit was cheapest to break, so any of these may be why.
    limits = [
        Fault(
            f"The search had to plan with {each.name}.", f"To lift it: {as_options(each.settings)}"
        )
        for rule in RULES.values()
        for each in rule.extensions(problem)
        if each.narrows
    ]
    return NotFoundError(summary, *limits, *faults)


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


def forced_out(problem: Problem, judged: Evaluation) -> list[str]:
    """Sentences on the visits that a plan leaves out because no vehicle could make them."""
    faults = list(filter(None, (unservable(problem, *visit) for visit in judged.left_out)))
    sentences = [
        f"{replace(fault, remedy='')} It is left to another carrier, for its fee."
        for fault in faults[:_MOST_FORCED_OUT]
    ]
    if (more := len(faults) - len(sentences)) > 0:
        sentences.append(f"Visits that no vehicle can make, besides these: {more:,}.")
    return sentences


def _waits_for_want_of_trips(problem: Problem, duty: Duty) -> Iterator[float]:
    """The long waits that leave time to drive to the site, reload and come back."""
    first = duty[0].route
    if len(duty) < problem.vehicle_of(first).max_trips:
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
    usable = len(problem.usable_sites)
    fixed = sum(site.status == "fixed" for site in problem.sites)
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


def _pin_faults(problem: Problem) -> Iterator[Fault]:
    """A pin opens its site only where the bank must serve the branch itself."""
    pinned: dict[int, list[Branch]] = {}
    for branch in sorted({at for period in problem.periods for at in period.mandatory}):
        if (site := problem.branches[branch].site) is not None:
            pinned.setdefault(site, []).append(problem.branches[branch])
    closed = [site for site in pinned if site not in problem.usable_sites]
    for site in closed:
        first, *others = pinned[site]
        message = f"The `site` of {first.label} is {problem.sites[site].label}, which is closed."
        if others:
            rows = abridged([record.label for record in others])
            message += f" It is also that of {rows}."
        yield first.fault(message, "Open that site, or change or clear `site`.")
    opened = [site for site in pinned if problem.sites[site].status != "fixed"]
    needed, most = len(problem.fixed_sites), problem.max_open
    if not closed and most is not None and needed - len(opened) <= most < needed:
        why = [f"{problem.sites[site].id} for {pinned[site][0].id}" for site in opened]
        why += [f"{site.id} as it is fixed" for site in problem.sites if site.status == "fixed"]
        yield pinned[opened[most - needed]][0].fault(
            f"The column `site` needs {needed} sites open ({abridged(why, 10)}), but "
            f"sites.max_open is {most}.",
            "Raise sites.max_open, or pin the branches to fewer sites.",
        )


def period_with_only(problem: Problem, index: int, branches: Sequence[int]) -> Period:
    """The period in which no other branch needs a visit."""
    period, kept = problem.periods[index], np.zeros(len(problem.branches))
    kept[list(branches)] = 1
    return replace(period, deliver=period.deliver * kept, collect=period.collect * kept)


def _totals(problem: Problem, index: int) -> Iterator[Fault]:
    """Protection is subadditive, so the protected total is a lower bound however it is shared.

    They count only the visits that have no fee, since any other may be left out.
    """
    period = problem.periods[index]
    yield from list(_pinned_loads(problem, index)) or _site_capacity(problem, index)
    every_kind = frozenset(range(len(period.vehicles)))
    allowed = {at: problem.branches[at].vehicles or every_kind for at in period.mandatory}
    for kinds in sorted({every_kind, *allowed.values()}, key=lambda own: (-len(own), sorted(own))):
        fleet = tuple(period.vehicles[kind] for kind in sorted(kinds))
        theirs = [branch for branch, own in allowed.items() if own <= kinds]
        if theirs and all(vehicle.count is not None for vehicle in fleet):
            part = replace(period_with_only(problem, index, theirs), vehicles=fleet)
            faults = [*_fleet_capacity(problem, part), *_busy_hours(problem, index, part)]
            if faults and kinds != every_kind:
                first, names = problem.branches[theirs[0]], " or ".join(v.name for v in fleet)
                ids = abridged([problem.branches[branch].id for branch in theirs])
                scope = f"Only a {names} may serve {ids}. Counting these alone:"
                faults = [first.fault(f"{scope} {own.message}", own.remedy) for own in faults]
            if faults:
                yield from faults
                return


def _pinned_loads(problem: Problem, index: int) -> Iterator[Fault]:
    period = problem.periods[index]
    for site in sorted(problem.fixed_sites):
        pinned = [branch for branch in period.mandatory if problem.branches[branch].site == site]
        need, room = max(site_loads(problem, period, pinned)), period.site_capacity[site]
        if not fits(need, room):
            record, ids = problem.sites[site], abridged([problem.branches[b].id for b in pinned])
            yield record.fault(
                f"In {period.name} the {len(pinned)} branches whose `site` is {record.label} need "
                f"{need:,.1f} with protection, but its capacity is {room:,.10g}. They are {ids}.",
                "Raise its capacity, or change or clear the `site` of some of them.",
            )


def _site_capacity(problem: Problem, index: int) -> Iterator[Fault]:
    period = problem.periods[index]
    most_open = problem.open_range.stop - 1
    fixed = sorted(problem.fixed_sites)
    others = [site for site in problem.usable_sites if site not in problem.fixed_sites]
    largest = np.sort(period.site_capacity[others])[::-1][: most_open - len(fixed)]
    room = float(period.site_capacity[fixed].sum() + largest.sum())
    need = max(site_loads(problem, period, period.mandatory))
    if not fits(need, room):
        yield Fault(
            f"In {period.name} the sites must handle at least {need:,.1f} with protection, but "
            f"the largest {most_open} that may open together hold {room:,.1f}.",
            SiteCapacity.remedy,
            problem.sites[0].file,
        )


def _fleet_capacity(problem: Problem, period: Period) -> Iterator[Fault]:
    """Each vehicle carries its capacity at most once a trip."""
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


def _busy_hours(problem: Problem, index: int, period: Period) -> Iterator[Fault]:
    """Find the span of the day whose services most exceed the time that the fleet has in it.

    It counts no driving, so it holds under any traffic and for any number of trips.
    """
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
        for _, broken in judge_duty(problem, duty).broken:
            return broken.rule
        site = duty[0].site
        load = max(site_loads(problem, period, [*by_site[site], branch]))
        return None if fits(load, period.site_capacity[site]) else SiteCapacity.number

    for places in (duty for duty in plan.duties if plan.routes[duty[0]].period == index):
        used[plan.routes[places[0]].vehicle] += 1
        done: list[Route] = []
        for route in (plan.routes[place] for place in places):
            kept = replace(route, branches=(), depart=None, after_break=None)
            for branch in route.branches:
                longer = replace(kept, branches=(*kept.branches, branch))
                if rule := obstacle([*done, longer], branch):
                    held[branch] = rule
                else:
                    kept = longer
                    by_site[route.site].append(branch)
            done += [kept] if kept.branches else []

    spare = [k for k, v in enumerate(period.vehicles) if v.count is None or used[k] < v.count]
    at_sites = duty_counts(plan)
    for branch in set(period.mandatory).difference(held, *by_site.values()):
        record = problem.branches[branch]
        sites = plan.sites if record.site is None else [record.site]
        trips = (
            Route(index, site, kind, (branch,))
            for site in sites
            for kind in filter(record.allows_vehicle, spare)
            if at_sites[index, site, kind] < period.vehicles[kind].count_at.get(site, math.inf)
        )
        count = VehicleCount.number
        held[branch] = max((obstacle([trip], branch) or count for trip in trips), default=count)
    return {branch: rule for branch, rule in held.items() if not period.has_fee(branch)}
