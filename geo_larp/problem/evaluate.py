"""The judge of every plan: plain Python that shares no code with the solvers."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property, partial
from typing import NamedTuple

from geo_larp.problem.fleet import idle_cost
from geo_larp.problem.model import Against, Problem
from geo_larp.problem.plan import Plan, Route
from geo_larp.problem.rules import RULES
from geo_larp.problem.rules.rule import TOLERANCE
from geo_larp.problem.rules.violation import Violation
from geo_larp.problem.schedule import Duty, Schedule, drive_duty, stretches
from geo_larp.problem.windows import has_choice, window_choices


class JudgedDuty(NamedTuple):
    trips: Duty
    broken: list[tuple[int, Violation]]
    """Each with the trip at fault, counted from 0."""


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
    idle: float = 0.0
    """What the fleet's vehicles without a duty add to `cost`."""
    against: Against = "waiting"

    @property
    def objectives(self) -> tuple[float, float]:
        """Cost, and what the problem sets against it."""
        return self.cost, self.exposure if self.against == "exposure" else self.waiting

    @property
    def feasible(self) -> bool:
        return not self.violations

    @cached_property
    def duties(self) -> tuple[Duty, ...]:
        return tuple(tuple(self.schedules[place] for place in duty) for duty in self.plan.duties)

    @property
    def tie_breakers(self) -> tuple[float, float, float]:
        """Of plans that are equal in both objectives, the one with less of these is better."""
        longest = max((duty[-1].back - duty[0].depart for duty in self.duties), default=0.0)
        return self.km, self.exposure, longest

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
    judge = cache(partial(judge_duty, problem, slack_min=slack_min))
    return [_evaluate(problem, plan, judge) for plan in plans]


def _evaluate(
    problem: Problem, plan: Plan, judge: Callable[[tuple[Route, ...]], JudgedDuty]
) -> Evaluation:
    driven: dict[int, Schedule] = {}
    broken: list[tuple[int, Violation]] = []
    for places in plan.duties:
        duty, faults = judge(tuple(replace(plan.routes[place], duty=None) for place in places))
        for place, schedule in zip(places, duty, strict=True):
            driven[place] = replace(schedule, route=plan.routes[place])
        broken += [(places[trip], rule) for trip, rule in faults]
    schedules = tuple(driven[place] for place in range(len(plan.routes)))
    violations = [
        each.of_route(problem, plan, place)
        for place, each in sorted(broken, key=lambda pair: pair[0])
    ]
    for rule in RULES.values():
        violations += rule.check_plan(problem, plan)

    left_out = left_to_others(problem, plan)
    fees = sum((problem.weights[at] * _fee(problem, at, branch) for at, branch in left_out), 0.0)
    idle = idle_cost(problem, plan)
    cost = fees + idle + sum(float(problem.site_costs[site]) for site in sorted(plan.sites))
    waiting = exposure = km = 0.0
    for schedule in schedules:
        weight = problem.weights[schedule.route.period]
        cost += weight * schedule.cost
        waiting += weight * schedule.waiting
        exposure += weight * schedule.exposure
        km += weight * schedule.km
    figures = cost, waiting, exposure, km
    return Evaluation(
        plan, *figures, schedules, tuple(violations), left_out, fees, idle, problem.against
    )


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


def judge_duty(
    problem: Problem, routes: Sequence[Route], slack_min: float = TOLERANCE
) -> JudgedDuty:
    """Drive and check one vehicle's day.

    Routes with no times may leave open which windows they use and where the crew rests. Those
    choices are changed, one route at a time, for as long as that makes the day better.
    """

    def judged(chosen: Sequence[Route]) -> JudgedDuty:
        duty = drive_duty(problem, chosen)
        return JudgedDuty(duty, list(duty_violations(problem, duty, slack_min)))

    options = [list(_choices(problem, route, is_first=not at)) for at, route in enumerate(routes)]
    chosen, best = routes, judged(routes)
    while any(len(own) > 1 for own in options):
        changes = [
            [*chosen[:at], option, *chosen[at + 1 :]]
            for at, own in enumerate(options)
            for option in own
            if option != chosen[at]
        ]
        tried = [(chosen, best), *((each, judged(each)) for each in changes)]
        if (better := min(tried, key=lambda each: _rank(problem, each[1]))) is tried[0]:
            break
        chosen, best = better
    return best


def _rank(problem: Problem, judged: JudgedDuty) -> tuple[float, ...]:
    """Lower is better: broken rules, then overdue breaks, then waiting, then the day's length."""
    duty = judged.trips
    lengths = (duty[end - 1].back - duty[at].depart for at, end in stretches(problem, duty))
    unrested = sum(max(length - problem.longest_stretch, 0.0) for length in lengths)
    figures = unrested, sum(trip.waiting for trip in duty), duty[-1].back - duty[0].depart
    return len(judged.broken), *(round(each, 6) for each in figures)


def _choices(problem: Problem, route: Route, *, is_first: bool) -> Iterator[Route]:
    if route.depart is None:
        for each in (
            route,
            *(window_choices(problem, route) if has_choice(problem, route) else ()),
        ):
            yield each
            if problem.break_min and route.after_break is None and not is_first:
                yield replace(each, after_break=True)


def duty_violations(
    problem: Problem, duty: Duty, slack_min: float = TOLERANCE
) -> Iterator[tuple[int, Violation]]:
    """The rules that one vehicle's day breaks, each with the trip at fault, counted from 0."""
    for trip, schedule in enumerate(duty):
        for rule in RULES.values():
            yield from ((trip, broken) for broken in rule.check_route(problem, schedule, slack_min))
    for rule in RULES.values():
        yield from rule.check_duty(problem, duty, slack_min)
