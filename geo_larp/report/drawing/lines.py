"""Many lines as small whole numbers that compress well, and the city's streets in that form."""

from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray
from pydantic import model_validator

from geo_larp.common.arrays import Floats, Ints
from geo_larp.inputs.streets.vertices import runs
from geo_larp.result.records import Stored

EXPRESSWAY, MAIN, SECONDARY, TERTIARY, MINOR, EXCLUDED = range(6)
RANK_OF_CLASS = {
    **dict.fromkeys(("motorway", "trunk"), EXPRESSWAY),
    "primary": MAIN,
    "secondary": SECONDARY,
    **dict.fromkeys(("tertiary", "motorway_link", "trunk_link", "primary_link"), TERTIARY),
    **dict.fromkeys(("secondary_link", "tertiary_link", "unclassified", "road"), MINOR),
    **dict.fromkeys(("residential", "living_street", "service"), MINOR),
}
DIGITS = 5
"""About a metre, which is two pixels at the closest zoom."""
_STRIP_DEGREES = 0.001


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


class Backdrop(Stored):
    """Streets with a rank each, from 0 for an expressway to 5 for one that is never driven."""

    lines: Lines
    ranks: list[int]
    names: list[str]
    """Each name once."""
    named: list[int]
    """Each line's index in `names`."""

    @classmethod
    def of(cls, streets: pd.DataFrame, lonlat: Floats, start: Ints, end: Ints) -> Self:
        """Simplify the lines from each `start` vertex of `lonlat` to its `end`.

        `streets` has a row for each, in which `name`, `class`, `status` and `speed_kmh` may stand.
        """
        ranks = _ranks(streets)
        # Neighbours in the file are then neighbours on the ground, which keeps the steps small.
        east, north = (lonlat[start] + lonlat[end]).T / 2
        order = np.lexsort((east, north // _STRIP_DEGREES, ranks))
        vertex, line = runs(start[order], end[order])
        # As one shape, with each line's number for its height: a shape for each is far slower.
        offsets = np.searchsorted(line, np.arange(len(order) + 1)), np.array([0, len(order)])
        kind, points = shapely.GeometryType.MULTILINESTRING, np.c_[lonlat[vertex], line]
        whole = shapely.from_ragged_array(kind, points, offsets)
        simple = shapely.simplify(whole, 10.0**-DIGITS, preserve_topology=False)
        kept = shapely.get_coordinates(simple, include_z=True)
        counts = np.bincount(kept[:, 2].astype(np.int64))
        named, names = pd.factorize(_text(streets, "name").to_numpy()[order])
        return cls(
            lines=Lines.of(kept[:, :2], counts, digits=DIGITS),
            ranks=ranks[order].tolist(),
            names=list(names),
            named=named.tolist(),
        )


def _text(streets: pd.DataFrame, column: str) -> "pd.Series[str]":
    if column not in streets:
        return pd.Series("", index=streets.index)
    return streets[column].astype("string").fillna("")


def _ranks(streets: pd.DataFrame) -> Ints:
    by_class = _text(streets, "class").str.lower().map(RANK_OF_CLASS).to_numpy(dtype=np.float64)
    ranks = np.where(np.isnan(by_class), _ranks_by_speed(streets), by_class).astype(np.int64)
    ranks[(_text(streets, "status") == "excluded").to_numpy(dtype=bool)] = EXCLUDED
    return ranks


def _ranks_by_speed(streets: pd.DataFrame) -> Ints:
    """Where a city has classes of its own, its main streets are those faster than most."""
    if "speed_kmh" not in streets or streets["speed_kmh"].isna().all():
        return np.full(len(streets), MINOR)
    ratio = (streets["speed_kmh"] / streets["speed_kmh"].median()).to_numpy(dtype=np.float64)
    return np.select([ratio >= 2, ratio >= 1.5, ratio > 1.1], [EXPRESSWAY, MAIN, SECONDARY], MINOR)
