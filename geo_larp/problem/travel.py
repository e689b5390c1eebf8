"""How far a leg is, when it ends, and when it must begin."""

from dataclasses import dataclass
from typing import Any, TypeVar, overload

from geo_larp.arrays import Floats, Ints

Times = TypeVar("Times", float, Floats)


@dataclass(frozen=True, eq=False)
class Travel:
    """One period's driving. Points are rows of the matrices, and arrays of them broadcast.

    Only this class reads the matrices, with its compiled twin in the default algorithm.
    """

    km_matrix: Floats
    minutes_matrix: Floats
    speed_factor: float = 1.0

    @overload
    def km(self, origin: int, target: int) -> float: ...
    @overload
    def km(self, origin: Ints | int, target: Ints | int) -> Floats: ...
    def km(self, origin: Any, target: Any) -> Any:
        """The length of the fastest path."""
        return _plain(self.km_matrix[origin, target])

    @overload
    def minutes(self, origin: int, target: int) -> float: ...
    @overload
    def minutes(self, origin: Ints | int, target: Ints | int) -> Floats: ...
    def minutes(self, origin: Any, target: Any) -> Any:
        """What the leg takes at the period's speed."""
        return _plain(self.minutes_matrix[origin, target]) / self.speed_factor

    def arrive(self, leave: Times, minutes: Times | float) -> Times:
        """When a leg of these `minutes` ends."""
        return leave + minutes

    def leave_by(self, arrive: Times, minutes: Times | float) -> Times:
        """When a leg of these `minutes` must begin: the inverse of `arrive`."""
        return arrive - minutes


def _plain(value: Any) -> Any:
    """Python's own numbers are several times faster than numpy's, one at a time."""
    return value if value.ndim else float(value)
