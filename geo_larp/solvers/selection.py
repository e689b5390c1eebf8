"""Picks the front from plans that have been judged."""

import math
from collections.abc import Sequence
from typing import Protocol, TypeVar

from geo_larp.problem.evaluate import TOLERANCE
from geo_larp.problem.front import pareto_indices


class Judged(Protocol):
    @property
    def cost(self) -> float: ...
    @property
    def waiting(self) -> float: ...
    @property
    def km(self) -> float: ...


_Plan = TypeVar("_Plan", bound=Judged)


def best_plans(plans: Sequence[_Plan]) -> list[_Plan]:
    """The plans that no other beats, cheapest first.

    Of those that are equal in cost and waiting, the one with fewer kilometres is better.
    """
    front = pareto_indices([(plan.cost, plan.waiting) for plan in plans])
    return [_shortest_equal(plans[index], plans) for index in front]


def _shortest_equal(plan: _Plan, plans: Sequence[_Plan]) -> _Plan:
    shorter = (
        other
        for other in plans
        if other.km < plan.km - TOLERANCE
        and math.isclose(other.cost, plan.cost, rel_tol=1e-12, abs_tol=TOLERANCE)
        and abs(other.waiting - plan.waiting) <= TOLERANCE
    )
    return min(shorter, key=lambda other: other.km, default=plan)
