"""Picks the front from plans that have been judged."""

import math
from collections.abc import Sequence
from typing import Protocol, TypeVar

from geo_larp.problem.front import pareto_indices
from geo_larp.problem.rules.rule import TOLERANCE


class Judged(Protocol):
    @property
    def objectives(self) -> tuple[float, float]: ...
    @property
    def km(self) -> float: ...


_Plan = TypeVar("_Plan", bound=Judged)


def best_plans(plans: Sequence[_Plan]) -> list[_Plan]:
    """The plans that no other beats, cheapest first.

    Of those that are equal in both objectives, the one with fewer kilometres is better.
    """
    front = pareto_indices([plan.objectives for plan in plans])
    return [_shortest_equal(plans[index], plans) for index in front]


def _shortest_equal(plan: _Plan, plans: Sequence[_Plan]) -> _Plan:
    shorter = (
        other
        for other in plans
        if other.km < plan.km - TOLERANCE
        and all(
            math.isclose(theirs, own, rel_tol=1e-12, abs_tol=TOLERANCE)
            for theirs, own in zip(other.objectives, plan.objectives, strict=True)
        )
    )
    return min(shorter, key=lambda other: other.km, default=plan)
