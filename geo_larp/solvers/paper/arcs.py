"""A required arc as one piece of work."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from geo_larp.problem.evaluate import Evaluation, evaluate
from geo_larp.problem.model import Arc, Period, Problem
from geo_larp.problem.plan import Plan


@dataclass(frozen=True)
class WholeArc:
    """An arc served in one go, from the point `entry` to the point `exit`.

    Begun between `earliest` and `latest` it takes `minutes`, of which `waiting` cannot be
    avoided. To begin sooner only moves waiting from before the arc to inside it.
    """

    branches: Arc
    entry: int
    exit: int
    km: float
    minutes: float
    waiting: float
    earliest: float
    latest: float


def whole_arc(problem: Problem, period: Period, arc: Arc) -> WholeArc:
    """Sum up an arc whose windows can all be kept, as those of a required arc can."""
    earliest, latest = problem.shift_start, problem.shift_end
    here = problem.branches[arc[0]].entry
    busy = km = 0.0
    for index in arc:
        branch = problem.branches[index]
        busy += float(problem.minutes[here, branch.entry]) / period.speed_factor
        km += float(problem.km[here, branch.entry]) + branch.service_km
        earliest = max(earliest, float(period.earliest[index]) - busy)
        latest = min(latest, float(period.latest[index]) - busy)
        busy += float(period.service_min[index])
        here = branch.exit
    waiting = max(0.0, earliest - latest)
    entry = problem.branches[arc[0]].entry
    return WholeArc(arc, entry, here, km, busy + waiting, waiting, earliest - waiting, latest)


def still_valid(
    problem: Problem, plans: Iterable[Plan], arcs: Sequence[Sequence[Arc]]
) -> list[Evaluation]:
    """The earlier plans that keep today's rules and serve each period's `arcs` whole."""
    judged = (evaluate(problem, plan) for plan in plans if _serves_whole(plan, arcs))
    return [evaluation for evaluation in judged if evaluation.feasible]


def _serves_whole(plan: Plan, arcs: Sequence[Sequence[Arc]]) -> bool:
    place = {
        (route.period, branch): route.branches[position:]
        for route in plan.routes
        for position, branch in enumerate(route.branches)
    }
    return all(
        place.get((period, arc[0]), ())[: len(arc)] == arc
        for period, own in enumerate(arcs)
        for arc in own
    )
