"""A required arc as one piece of work."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from geo_larp.problem.chain import chain_of
from geo_larp.problem.evaluate import Evaluation, evaluate
from geo_larp.problem.model import Arc, Problem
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


def whole_arc(problem: Problem, period: int, arc: Arc) -> WholeArc:
    """Sum up an arc whose windows can all be kept, in a period with no traffic."""
    chain = chain_of(problem, period, arc)
    latest = min(chain.latest, problem.shift_end)
    earliest = min(max(chain.wait_free, problem.shift_start), latest)
    minutes = chain.busy + chain.waiting
    return WholeArc(
        arc, chain.entry, chain.exit, chain.km, minutes, chain.waiting, earliest, latest
    )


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
