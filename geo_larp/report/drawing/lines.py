"""Many lines, stored as small whole numbers that compress well."""

from functools import cached_property
from typing import Self

import numpy as np
import shapely
from numpy.typing import NDArray
from pydantic import model_validator

from geo_larp.common.arrays import Floats, Ints
from geo_larp.inputs.streets.vertices import runs
from geo_larp.result.records import Stored


class Lines(Stored):
    """`x` and `y` are steps from the vertex before, in degrees times ten to the `digits`."""

    digits: int
    counts: list[int]
    """How many vertices each line has."""
    x: list[int]
    y: list[int]

    @classmethod
    def of(cls, vertices: Floats, counts: Ints, *, digits: int) -> Self:
        """Store lines whose longitudes and latitudes follow one another in `vertices`."""
        grid = np.rint(vertices * 10**digits).astype(np.int64)
        x, y = np.diff(grid, axis=0, prepend=0).T.tolist()
        return cls(digits=digits, counts=counts.tolist(), x=x, y=y)

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        if not sum(self.counts) == len(self.x) == len(self.y):
            raise ValueError("the lines and their vertices differ in number")
        return self

    @cached_property
    def vertices(self) -> Floats:
        """Longitude and latitude of every vertex."""
        grid = np.cumsum(np.array([self.x, self.y], dtype=np.int64).T, axis=0)
        return np.ascontiguousarray(grid / 10**self.digits, dtype=np.float64)

    @cached_property
    def starts(self) -> Ints:
        """Where each line starts in `vertices`, and where the last one ends."""
        return np.cumsum([0, *self.counts], dtype=np.int64)

    def line(self, index: int) -> Floats:
        return self.vertices[self.starts[index] : self.starts[index + 1]]

    def shapes(self, chosen: Ints, vertices: Floats) -> NDArray[np.object_]:
        """Lines of two vertices or more, through `vertices`: these lines' own, in any plane."""
        own, owners = runs(self.starts[chosen], self.starts[chosen + 1] - 1)
        return np.asarray(shapely.linestrings(vertices[own], indices=owners))

    def joined(self, chosen: Ints) -> Floats:
        """These lines as one, with a row of NaN after each. Matplotlib draws that far quicker."""
        own, owners = runs(self.starts[chosen], self.starts[chosen + 1] - 1)
        joined = np.full((len(own) + len(chosen), 2), np.nan)
        joined[np.arange(len(own)) + owners] = self.vertices[own]
        return joined
