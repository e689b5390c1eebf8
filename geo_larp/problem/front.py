"""Pareto fronts of cost against waiting or exposure. Each is given cheapest first."""

import math
from collections.abc import Sequence
from typing import Protocol, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from geo_larp.problem.rules.rule import TOLERANCE

Point = tuple[float, float]


class Judged(Protocol):
    @property
    def objectives(self) -> tuple[float, float]: ...
    @property
    def tie_breakers(self) -> tuple[float, ...]: ...


_Plan = TypeVar("_Plan", bound=Judged)


def best_plans(plans: Sequence[_Plan]) -> list[_Plan]:
    """The plans that no other beats, cheapest first.

    Of those that are equal in both objectives, `tie_breakers` choose.
    """
    front = pareto_indices([plan.objectives for plan in plans])
    return [_best_equal(plans[index], plans) for index in front]


def _best_equal(plan: _Plan, plans: Sequence[_Plan]) -> _Plan:
    best = plan
    for other in plans:
        pairs = zip(other.objectives, plan.objectives, strict=True)
        if all(is_equal(*pair) for pair in pairs) and precedes(
            other.tie_breakers, best.tie_breakers
        ):
            best = other
    return best


def is_equal(one: float, other: float) -> bool:
    """But for rounding."""
    return math.isclose(one, other, rel_tol=1e-12, abs_tol=TOLERANCE)


def precedes(ones: Sequence[float], others: Sequence[float]) -> bool:
    """Whether the first figure that differs by more than rounding is lower."""
    pairs = zip(ones, others, strict=True)
    return next((one < other for one, other in pairs if not is_equal(one, other)), False)


def pareto_indices(points: ArrayLike) -> list[int]:
    """The points that no other beats. Of points that are equal but for rounding, one stays."""
    pairs = np.asarray(points, dtype=np.float64).reshape(-1, 2)
    order = np.lexsort((pairs[:, 1], pairs[:, 0]))
    waiting = pairs[order, 1]
    least_before = np.minimum.accumulate(np.concatenate([[np.inf], waiting]))[:-1]
    kept = order[waiting < least_before - TOLERANCE]
    cost = pairs[kept, 0]
    dearer_follows = np.diff(cost, append=np.inf) > np.maximum(TOLERANCE, 1e-12 * cost)
    return [int(index) for index in kept[dearer_follows]]


def knee_index(points: Sequence[Point]) -> int:
    """The point of a front that lies farthest below the line between its two ends."""
    return int(np.argmin(_normalised(points).sum(axis=1)))


def spread_indices(points: ArrayLike, most: int, needed: Sequence[int] = ()) -> list[int]:
    """At most `most` points of a sorted front, its ends among them, that best stand for it.

    Half of them are spaced evenly along the front. The rest are added one by one where they gain
    the most hypervolume, which picks the corners: the last plan before a vehicle more is needed.
    The `needed` ones are kept too, however many that makes.
    """
    scaled = _normalised(points)
    if len(scaled) <= most:
        return list(range(len(scaled)))
    along = scaled[:, 0] - scaled[:, 1]
    marks = np.linspace(along[0], along[-1], max(2, most // 2))
    kept = sorted({*needed, *(int(np.abs(along - mark).argmin()) for mark in marks)})
    while len(kept) < most:
        after = np.searchsorted(kept, np.arange(len(scaled))).clip(1)
        cheaper, dearer = scaled[kept][after - 1], scaled[kept][after]
        gain = (dearer[:, 0] - scaled[:, 0]) * (cheaper[:, 1] - scaled[:, 1])
        gain[kept] = -1
        kept = sorted([*kept, int(gain.argmax())])
    return kept


def _normalised(points: ArrayLike) -> np.ndarray:
    pairs = np.asarray(points, dtype=np.float64).reshape(-1, 2)
    span = np.ptp(pairs, axis=0)
    return np.asarray((pairs - pairs.min(axis=0)) / np.where(span > 0, span, 1))
