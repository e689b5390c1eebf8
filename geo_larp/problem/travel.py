"""How far a leg is, when it ends, and when it must begin."""

from bisect import bisect_right
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple, TypeVar, overload

import numpy as np

from geo_larp.common.arrays import Floats, Ints

Times = TypeVar("Times", float, Floats)
Traffic = tuple[tuple[float, float], ...]
"""Times of day in rising order, each with the factor on speeds that holds from then on."""


class Curve(NamedTuple):
    """Traffic as a rising line: by `times[i]` a vehicle could have driven `driven[i]` minutes."""

    times: tuple[float, ...]
    driven: tuple[float, ...]
    factors: tuple[float, ...]
    paces: tuple[float, ...]
    """The inverse of each factor."""


@dataclass(frozen=True, eq=False)
class Travel:
    """One period's driving. Points are rows of the matrices, and arrays of them broadcast.

    Only this class reads the matrices, with its compiled twin in the default algorithm.

    Under traffic the speed changes in the middle of a leg, so leaving later never means arriving
    sooner (Ichoua, Gendreau and Potvin, 2003).
    """

    km_matrix: Floats
    minutes_matrix: Floats
    speed_factor: float = 1.0
    traffic: Traffic = ()

    @overload
    def km(self, origin: int, target: int) -> float: ...  # type: ignore[overload-overlap]
    @overload
    def km(self, origin: Ints | int, target: Ints | int) -> Floats: ...
    def km(self, origin: Any, target: Any) -> Any:
        """The length of the fastest path."""
        return _plain(self.km_matrix[origin, target])

    @overload
    def minutes(self, origin: int, target: int) -> float: ...  # type: ignore[overload-overlap]
    @overload
    def minutes(self, origin: Ints | int, target: Ints | int) -> Floats: ...
    def minutes(self, origin: Any, target: Any) -> Any:
        """What the leg takes at the period's speed, where the factor of traffic is 1."""
        return _plain(self.minutes_matrix[origin, target]) / self.speed_factor

    def along(self, minutes: Times) -> Times:
        """The same for the length of a required street, from its `Way.minutes`."""
        return minutes / self.speed_factor

    def arrive(self, leave: Times, minutes: Times | float) -> Times:
        """When a leg of these `minutes` ends."""
        if not self.traffic:
            return leave + minutes
        curve = self.curve
        driven = _follow(leave, curve.times, curve.driven, curve.factors) + minutes
        return _follow(driven, curve.driven, curve.times, curve.paces)

    def leave_by(self, arrive: Times, minutes: Times | float) -> Times:
        """When a leg of these `minutes` must begin: the inverse of `arrive`."""
        return self.arrive(arrive, -minutes)

    def factors_between(self, start: float, end: float) -> list[float]:
        """The factors of traffic that hold during any part of this time."""
        times, _, factors, _ = self.curve
        first = max(bisect_right(times, start) - 1, 0)
        return [factors[first], *(f for t, f in self.traffic if start < t < end)]

    @cached_property
    def curve(self) -> Curve:
        """It begins before midnight, with the factor 1."""
        steps = ((-1.0, 1.0), *self.traffic)
        driven = [-1.0]
        for (start, factor), (end, _) in pairwise(steps):
            driven.append(driven[-1] + (end - start) * factor)
        times, factors = zip(*steps, strict=True)
        return Curve(times, tuple(driven), factors, tuple(1 / factor for factor in factors))


def _follow(
    x: Times, xs: tuple[float, ...], ys: tuple[float, ...], slopes: tuple[float, ...]
) -> Times:
    """A line through the points (xs, ys) that goes on beyond both of its ends."""
    if isinstance(x, np.ndarray):
        pieces = np.searchsorted(xs[1:], x, side="right")
        # In place and with no check of the indices, which is three times as fast.
        found: Floats = x - np.take(xs, pieces, mode="clip")
        found *= np.take(slopes, pieces, mode="clip")
        found += np.take(ys, pieces, mode="clip")
        return found
    piece = bisect_right(xs, x, 1) - 1
    return ys[piece] + (x - xs[piece]) * slopes[piece]


def _plain(value: Any) -> Any:
    """Python's own numbers are several times faster than numpy's, one at a time."""
    return value if value.ndim else float(value)
