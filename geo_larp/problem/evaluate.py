"""The judge of every plan: plain Python that shares no code with the solvers."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

from geo_larp.clock import clock
from geo_larp.problem.model import Problem
from geo_larp.problem.plan import Plan
from geo_larp.problem.protection import site_loads
from geo_larp.problem.schedule import Schedule, drive

TOLERANCE = 1e-6
"""Sums taken in another order may pass a limit by this much, in minutes or amounts."""


@dataclass(frozen=True)
class Violation:
    """One broken rule, numbered as in docs/model.md."""

    rule: int
    message: str

    def __str__(self) -> str:
        return f"Rule {self.rule}: {self.message}"


@dataclass(frozen=True)
class Evaluation:
    """A plan's objectives, as averages per day, and the rules that it breaks."""

    plan: Plan
    cost: float
    waiting: float
    schedules: tuple[Schedule, ...]
    violations: tuple[Violation, ...]

    @property
    def feasible(self) -> bool:
        return not self.violations


def evaluate(problem: Problem, plan: Plan, *, slack_min: float = TOLERANCE) -> Evaluation:
    """Drive every route and check every rule. `slack_min` allows for rounded departure times."""
    schedules = tuple(drive(problem, route) for route in plan.routes)
    cost = sum(float(problem.site_costs[site]) for site in sorted(plan.sites))
    waiting = 0.0
    violations = list(_site_choice_violations(problem, plan))
    for number, schedule in enumerate(schedules):
        route = schedule.route
        cost += problem.weights[route.period] * schedule.cost
        waiting += problem.weights[route.period] * schedule.waiting
        site = problem.sites[route.site].id
        where = f"route {number} ({problem.periods[route.period].name}, from {site})"
        if route.site not in plan.sites:
            violations.append(Violation(2, f"{where} starts at a site that is not open."))
        violations += [
            Violation(broken.rule, f"{where} {broken.message}")
            for broken in route_violations(problem, schedule, slack_min)
        ]
    for period in range(len(problem.periods)):
        violations += _period_violations(problem, plan, period)
    return Evaluation(plan, cost, waiting, schedules, tuple(violations))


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
    if (duration := schedule.back - schedule.depart) > vehicle.max_minutes + slack_min:
        limit = f"a {vehicle.name}'s max_hours is {vehicle.max_minutes / 60:g}"
        yield Violation(2, f"lasts {duration / 60:.2f} hours; {limit}.")
    for stop in schedule.stops:
        branch, latest = problem.branches[stop.branch], period.latest[stop.branch]
        if stop.branch in route.backwards and not branch.reversible:
            yield Violation(1, f"serves {branch.id} against its direction.")
        if stop.start > latest + slack_min:
            late = f"{stop.start - latest:.2f} min after its window closes at {clock(latest)}"
            yield Violation(3, f"starts service at {branch.id} at {clock(stop.start)}, {late}.")
    loads = [(schedule.protected_load, "on leaving the site")] + [
        (stop.protected_load, f"after {problem.branches[stop.branch].id}")
        for stop in schedule.stops
    ]
    peak, when = max(loads, key=lambda load: load[0])
    if not fits(peak, vehicle.capacity):
        limit = f"a {vehicle.name}'s capacity is {vehicle.capacity:,.10g}"
        yield Violation(6, f"carries {peak:,.2f} with protection {when}; {limit}.")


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


def _period_violations(problem: Problem, plan: Plan, index: int) -> Iterator[Violation]:
    period = problem.periods[index]
    routes = [route for route in plan.routes if route.period == index]

    visits = Counter(branch for route in routes for branch in route.branches)
    for branch in sorted({*period.required, *visits}):
        if visits[branch] != 1:
            served = f"served {visits[branch]} times" if visits[branch] else "not served"
            yield Violation(1, f"{problem.branches[branch].id} is {served} in {period.name}.")

    for kind, used in Counter(route.vehicle for route in routes).items():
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
