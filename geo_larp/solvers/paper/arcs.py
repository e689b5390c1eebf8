"""A required arc as one piece of work."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from geo_larp.problem.chain import chain_of
from geo_larp.problem.evaluate import Evaluation, evaluate
from geo_larp.problem.model import Arc, Period, Problem
from geo_larp.problem.plan import Plan
from geo_larp.problem.rules.rule import TOLERANCE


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
    backwards: frozenset[int]
    """Its required street, if that is served the other way."""


def whole_arc(
    problem: Problem, period: int, arc: Arc, backwards: frozenset[int] = frozenset()
) -> WholeArc:
    """Sum up an arc whose windows can all be kept, in a period with no traffic."""
    chain = chain_of(problem, period, arc, backwards=backwards)
    start, end = problem.hours(period)
    latest = min(chain.latest, end)
    earliest = min(max(chain.wait_free, start), latest)
    minutes = chain.busy + chain.waiting
    return WholeArc(
        arc, chain.entry, chain.exit, chain.km, minutes, chain.waiting, earliest, latest, backwards
    )


def directions(problem: Problem, arc: Arc) -> list[frozenset[int]]:
    """The choices of what to serve backwards. Merging leaves a required street on its own."""
    two_way = len(arc) == 1 and problem.branches[arc[0]].reversible
    return [frozenset(), frozenset(arc)] if two_way else [frozenset()]


def two_way_streets(problem: Problem, period: Period) -> list[int]:
    """The numbers of the arcs that are one required street, which may be served either way."""
    return [number for number, arc in enumerate(period.arcs) if len(directions(problem, arc)) > 1]


def keeps_windows(problem: Problem, period: int, arc: Arc, backwards: frozenset[int]) -> bool:
    """Whether it does, if the vehicle is at the first branch when the shift starts."""
    chain = chain_of(problem, period, arc, backwards=backwards)
    visits, _ = chain.drive(problem.hours(period)[0])
    timed = zip(visits, chain.calls, strict=True)
    return all(visit.start <= call.latest + TOLERANCE for visit, call in timed)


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
