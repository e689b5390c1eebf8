"""The judge of every plan: plain Python that shares no code with the solvers."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cache
from itertools import pairwise

from geo_larp.common.clock import clock
from geo_larp.problem.model import Against, Problem, Vehicle
from geo_larp.problem.plan import Plan, Route
from geo_larp.problem.protection import site_loads
from geo_larp.problem.schedule import Duty, Schedule, drive_duty

TOLERANCE = 1e-6
"""Sums taken in another order may pass a limit by this much, in minutes or amounts."""


@dataclass(frozen=True)
class Violation:
    """One broken rule, numbered as in docs/model.md."""

    rule: int
    message: str

    def __str__(self) -> str:
        return f"Rule {self.rule}: {self.message}"


_JudgedDuty = tuple[Duty, list[tuple[int, Violation]]]


@dataclass(frozen=True)
class Evaluation:
    """A plan's objectives, as averages per day, and the rules that it breaks."""

    plan: Plan
    cost: float
    waiting: float
    exposure: float
    km: float
    schedules: tuple[Schedule, ...]
    """In the order of the plan's routes."""
    violations: tuple[Violation, ...]
    left_out: tuple[tuple[int, int], ...] = ()
    """The period and the branch of each visit that is left to another carrier."""
    fees: float = 0.0
    """What those visits add to `cost`."""
    against: Against = "waiting"

    @property
    def objectives(self) -> tuple[float, float]:
        """Cost, and what the problem sets against it."""
        return self.cost, self.exposure if self.against == "exposure" else self.waiting

    @property
    def feasible(self) -> bool:
        return not self.violations

    @property
    def duties(self) -> tuple[Duty, ...]:
        return tuple(tuple(self.schedules[place] for place in duty) for duty in self.plan.duties)

    @property
    def longest_wait(self) -> float:
        """The minutes of the longest single wait in the street, in any period."""
        stops = (stop for schedule in self.schedules for stop in schedule.stops)
        return max((stop.start - stop.arrive for stop in stops), default=0.0)


def evaluate(problem: Problem, plan: Plan, *, slack_min: float = TOLERANCE) -> Evaluation:
    """Drive every duty and check every rule. `slack_min` allows for rounded departure times."""
    return evaluate_all(problem, [plan], slack_min=slack_min)[0]


def evaluate_all(
    problem: Problem, plans: Iterable[Plan], *, slack_min: float = TOLERANCE
) -> list[Evaluation]:
    """The plans of a front share most of their duties, each of which is driven only once."""

    @cache
    def judge(routes: tuple[Route, ...]) -> _JudgedDuty:
        duty = drive_duty(problem, routes)
        return duty, list(duty_violations(problem, duty, slack_min))

    return [_evaluate(problem, plan, judge) for plan in plans]


def _evaluate(
    problem: Problem, plan: Plan, judge: Callable[[tuple[Route, ...]], _JudgedDuty]
) -> Evaluation:
    driven: dict[int, Schedule] = {}
    broken: list[tuple[int, Violation]] = []
    for places in plan.duties:
        duty, faults = judge(tuple(replace(plan.routes[place], duty=None) for place in places))
        for place, schedule in zip(places, duty, strict=True):
            driven[place] = replace(schedule, route=plan.routes[place])
        broken += [(places[trip], rule) for trip, rule in faults]
    schedules = tuple(driven[place] for place in range(len(plan.routes)))
    closed = Violation(2, "starts at a site that is not open.")
    broken[:0] = [(at, closed) for at, own in enumerate(plan.routes) if own.site not in plan.sites]

    violations = list(_site_choice_violations(problem, plan))
    for place, violation in sorted(broken, key=lambda pair: pair[0]):
        route = plan.routes[place]
        where = f"{problem.periods[route.period].name}, from {problem.sites[route.site].id}"
        violations.append(Violation(violation.rule, f"route {place} ({where}) {violation.message}"))
    for period in range(len(problem.periods)):
        violations += _period_violations(problem, plan, period)
    violations += _same_site_violations(problem, plan)

    left_out = left_to_others(problem, plan)
    fees = sum((problem.weights[at] * _fee(problem, at, branch) for at, branch in left_out), 0.0)
    cost = fees + sum(float(problem.site_costs[site]) for site in sorted(plan.sites))
    waiting = exposure = km = 0.0
    for schedule in schedules:
        weight = problem.weights[schedule.route.period]
        cost += weight * schedule.cost
        waiting += weight * schedule.waiting
        exposure += weight * schedule.exposure
        km += weight * schedule.km
    figures = cost, waiting, exposure, km
    return Evaluation(plan, *figures, schedules, tuple(violations), left_out, fees, problem.against)


def left_to_others(problem: Problem, plan: Plan) -> tuple[tuple[int, int], ...]:
    """The period and the branch of each visit that has a fee and is in no route."""
    served = {(route.period, branch) for route in plan.routes for branch in route.branches}
    return tuple(
        (index, branch)
        for index, period in enumerate(problem.periods)
        for branch in period.required
        if (index, branch) not in served and period.has_fee(branch)
    )


def _fee(problem: Problem, period: int, branch: int) -> float:
    fees = problem.periods[period].fee
    return 0.0 if fees is None else float(fees[branch])


def duty_violations(
    problem: Problem, duty: Duty, slack_min: float = TOLERANCE
) -> Iterator[tuple[int, Violation]]:
    """The rules that one vehicle's day breaks, each with the trip at fault, counted from 0."""
    for trip, schedule in enumerate(duty):
        yield from ((trip, broken) for broken in route_violations(problem, schedule, slack_min))
    first = duty[0].route
    vehicle = problem.periods[first.period].vehicles[first.vehicle]
    for trip, (before, schedule) in enumerate(pairwise(duty), start=1):
        if schedule.route.site != first.site:
            site = problem.sites[first.site].id
            yield trip, Violation(8, f"is in a duty that began at another site, {site}.")
        if schedule.route.vehicle != first.vehicle:
            yield trip, Violation(8, f"is in a duty that began with another type, {vehicle.name}.")
        if schedule.depart < before.back + problem.reload_min - slack_min:
            back = f"its vehicle is back at {clock(before.back)}"
            needs = f"{back}, and reload_min is {problem.reload_min:g}"
            yield trip, Violation(8, f"departs at {clock(schedule.depart)}; {needs}.")
        if trip == vehicle.max_trips:
            limit = f"a {vehicle.name}'s max_trips is {vehicle.max_trips}"
            yield trip, Violation(8, f"is trip {trip + 1} of its duty; {limit}.")
    if len(duty) > 1 and (excess := _hours_excess(vehicle, duty[0], duty[-1], slack_min)):
        yield len(duty) - 1, Violation(2, f"ends a duty that {excess}")


def _hours_excess(vehicle: Vehicle, first: Schedule, last: Schedule, slack_min: float) -> str:
    """Words for a time from departure to return that is too long; else none."""
    if (minutes := last.back - first.depart) <= vehicle.max_minutes + slack_min:
        return ""
    limit = f"a {vehicle.name}'s max_hours is {vehicle.max_minutes / 60:g}"
    return f"lasts {minutes / 60:.2f} hours; {limit}."


def route_violations(
    problem: Problem, schedule: Schedule, slack_min: float = TOLERANCE
) -> Iterator[Violation]:
    """The rules that one route breaks on its own. Messages lack their subject, the route."""
    route = schedule.route
    period = problem.periods[route.period]
    vehicle = period.vehicles[route.vehicle]
    if vehicle.home not in (None, route.site):
        yield Violation(2, f"uses a {vehicle.name}, which belongs to another site.")
    if schedule.depart < problem.shift_start - slack_min:
        start = clock(problem.shift_start)
        yield Violation(2, f"departs at {clock(schedule.depart)}; the shift starts at {start}.")
    if schedule.back > problem.shift_end + slack_min:
        end = clock(problem.shift_end)
        yield Violation(2, f"returns at {clock(schedule.back)}; the shift ends at {end}.")
    if excess := _hours_excess(vehicle, schedule, schedule, slack_min):
        yield Violation(2, excess)
    for stop in schedule.stops:
        branch = problem.branches[stop.branch]
        if stop.branch in route.backwards and not branch.reversible:
            yield Violation(1, f"serves {branch.id} against its direction.")
        if (late := stop.start - problem.latest_starts[route.period][stop.branch]) > slack_min:
            when = f"{late:.2f} min after {window_end(problem, route.period, stop.branch)}"
            yield Violation(3, f"starts service at {branch.id} at {clock(stop.start)}, {when}.")
        if schedule.depart < (ready := period.ready_time([stop.branch])) - slack_min:
            packed = f"the cash for {branch.id} is ready at {clock(ready)}"
            yield Violation(8, f"departs at {clock(schedule.depart)}; {packed}.")
        if branch.site is not None and branch.site != route.site:
            own = problem.sites[branch.site].id
            yield Violation(9, f"serves {branch.id}, whose `site` is {own}.")
        if not branch.allows_vehicle(route.vehicle):
            names = ", ".join(period.vehicles[kind].name for kind in sorted(branch.vehicles or ()))
            yield Violation(9, f"serves {branch.id} with a {vehicle.name}; it allows {names}.")
    if not fits(schedule.exposure, vehicle.max_exposure):
        limit = f"a {vehicle.name}'s max_exposure is {vehicle.max_exposure:,.10g}"
        yield Violation(10, f"has an exposure of {schedule.exposure:,.2f}; {limit}.")
    loads = [(schedule.protected_load, "on leaving the site")] + [
        (stop.protected_load, f"after {problem.branches[stop.branch].id}")
        for stop in schedule.stops
    ]
    peak, when = max(loads, key=lambda load: load[0])
    if not fits(peak, vehicle.capacity):
        limit = f"a {vehicle.name}'s capacity is {vehicle.capacity:,.10g}"
        yield Violation(6, f"carries {peak:,.2f} with protection {when}; {limit}.")


def window_end(problem: Problem, period: int, branch: int) -> str:
    """The last start of a service in words that follow "after", with the margin if it counts."""
    stated, kept = problem.periods[period].latest[branch], problem.latest_starts[period][branch]
    if kept == stated:
        return f"its window closes at {clock(stated)}"
    return f"{clock(kept)}, which is its `latest`, {clock(stated)}, less uncertainty.margin_min"


def load_slack(capacity: float) -> float:
    """Amounts in rials reach 1e12, where rounding alone passes a fixed tolerance."""
    return max(TOLERANCE, 1e-11 * capacity)


def fits(load: float, capacity: float) -> bool:
    return load <= capacity + load_slack(capacity)


def _site_choice_violations(problem: Problem, plan: Plan) -> Iterator[Violation]:
    for index, site in enumerate(problem.sites):
        if site.status == "fixed" and index not in plan.sites:
            yield Violation(5, f"site {site.id} is fixed, but it is not open.")
        if site.status == "closed" and index in plan.sites:
            yield Violation(5, f"site {site.id} is closed, but the plan opens it.")
    count = len(plan.sites)
    if count < problem.min_open:
        yield Violation(5, f"{count} sites are open; min_open is {problem.min_open}.")
    if problem.max_open is not None and count > problem.max_open:
        yield Violation(5, f"{count} sites are open; max_open is {problem.max_open}.")


def _same_site_violations(problem: Problem, plan: Plan) -> Iterator[Violation]:
    if not problem.same_site:
        return
    homes: dict[int, dict[int, int]] = {}
    for route in plan.routes:
        for branch in route.branches:
            homes.setdefault(branch, {}).setdefault(route.site, route.period)
    for branch, periods in sorted(homes.items()):
        if len(periods) > 1:
            where = " and ".join(
                f"from {problem.sites[site].id} in {problem.periods[period].name}"
                for site, period in periods.items()
            )
            yield Violation(9, f"{problem.branches[branch].id} is served {where}; same_site is on.")


def _period_violations(problem: Problem, plan: Plan, index: int) -> Iterator[Violation]:
    period = problem.periods[index]
    routes = [route for route in plan.routes if route.period == index]

    visits = Counter(branch for route in routes for branch in route.branches)
    for branch in sorted({*period.mandatory, *visits}):
        if visits[branch] != 1:
            served = f"served {visits[branch]} times" if visits[branch] else "not served"
            yield Violation(1, f"{problem.branches[branch].id} is {served} in {period.name}.")

    firsts = (plan.routes[duty[0]] for duty in plan.duties)
    for kind, used in Counter(first.vehicle for first in firsts if first.period == index).items():
        vehicle = period.vehicles[kind]
        if vehicle.count is not None and used > vehicle.count:
            uses = f"{period.name} uses {used} vehicles of type {vehicle.name}"
            yield Violation(4, f"{uses}; its count is {vehicle.count}.")

    for site in sorted({route.site for route in routes}):
        branches = [branch for route in routes if route.site == site for branch in route.branches]
        capacity = float(period.site_capacity[site])
        loads = site_loads(problem, period, branches)
        for load, what in zip(loads, ("deliveries", "collections"), strict=True):
            if not fits(load, capacity):
                has = f"site {problem.sites[site].id} has {what} of {load:,.2f} with protection"
                yield Violation(7, f"{has} in {period.name}; its capacity is {capacity:,.10g}.")
