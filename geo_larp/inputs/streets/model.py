"""Streets as a reader finds them, and as they are once their columns have been understood."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Literal, NamedTuple, Self

import numpy as np
import pandas as pd

from geo_larp.common.arrays import Bools, Floats, Ints
from geo_larp.errors import Fault
from geo_larp.inputs.streets.vertices import Vertices
from geo_larp.scenario.hints import abridged

Format = Literal["layer", "osm", "graphml"]
FEATURE_WORDS = {"layer": "feature", "osm": "way", "graphml": "edge"}
_MOST_PLACES = 100
_PLACE = {"lon": float, "lat": float}
RESTRICTION_COLUMNS = {
    "id": int,
    "rule": object,
    "from_way": int,
    "via": int,
    "via_ways": object,
    "to_way": int,
    "from_heading": int,
    "to_heading": int,
    **_PLACE,
    "outcome": object,
}
"""As in RawRestriction. `outcome` is empty, or says why the restriction does not bind."""
BARRIER_COLUMNS = {"key": int, "number": int, "kind": object, "access": int, **_PLACE}
BARRIER_COLUMNS |= {"height_m": float, "weight_t": float}
UNREAD_COLUMNS = {"object": object, "tag": object, **_PLACE}
"""Conditions that could not be read."""


def typed_table(rows: Sequence[Sequence[Any]], columns: Mapping[str, type]) -> pd.DataFrame:
    """A table whose columns have their types even if it has no rows."""
    cells = list(zip(*rows, strict=True)) or [()] * len(columns)
    pairs = zip(columns.items(), cells, strict=True)
    return pd.DataFrame({name: np.array(own, dtype=kind) for (name, kind), own in pairs})


def places_at(lonlat: "Floats | pd.DataFrame") -> tuple[tuple[float, float], ...]:
    """As a `Fault` has them, from an array or from a table with `lon` and `lat`."""
    if isinstance(lonlat, pd.DataFrame):
        lonlat = lonlat[["lon", "lat"]].to_numpy(np.float64)
    known = lonlat[np.isfinite(lonlat).all(axis=1)][:_MOST_PLACES].round(7)
    return tuple((lon, lat) for lon, lat in known.tolist())


class RawNode(NamedTuple):
    """A vertex with tags of its own, such as a gate."""

    key: int
    number: int
    lonlat: tuple[float, float]
    tags: Mapping[str, str]


class RawRestriction(NamedTuple):
    """A turn restriction. Ways are named by their features' numbers."""

    id: int
    tags: Mapping[str, str]
    sources: tuple[int, ...]
    via: int | None
    """The key of the vertex at which it leaves its source; -1 if no street has that vertex."""
    via_ways: tuple[int, ...]
    targets: tuple[int, ...]
    headings: tuple[int, int] = (0, 0)
    """On the source and on the target: 1 along the line, -1 against it, 0 for either."""


@dataclass(frozen=True, kw_only=True, eq=False)
class RawStreets:
    """A file's features. A feature has no line, one, or several."""

    file: str
    format: Format
    table: pd.DataFrame
    """The file's own columns, one row a feature."""
    number: Ints
    """How users find each feature: its OSM way id, or else its place in the file, from 1."""
    feature: Ints
    """The feature of each line."""
    vertices: Vertices
    restrictions: Sequence[RawRestriction] = ()
    nodes: Sequence[RawNode] = ()
    class_words: Mapping[str, str] = field(default_factory=dict)
    """The word that has replaced each code of a class or status, by the file's own domain."""
    rings: Ints = field(default_factory=lambda: np.empty(0, np.int64))
    """The features that were polygons, whose direction means nothing."""
    tagged: bool = False
    """Whether the reader has put the columns into OpenStreetMap's tags."""
    in_feet: bool = False
    """Whether the file's coordinates are, which casts doubt on its bare widths and speeds."""
    warnings: tuple[Fault, ...] = ()
    assumed: Mapping[str, dict[str, float]] = field(default_factory=dict)
    """As in StreetLines."""

    @cached_property
    def measured_m(self) -> Floats:
        """The length of each feature."""
        sums = np.bincount(self.feature, self.vertices.line_m, minlength=len(self.table))
        return sums.astype(np.float64)

    @cached_property
    def has_line(self) -> Bools:
        return np.bincount(self.feature, minlength=len(self.table)) > 0

    def middles(self, rows: Ints) -> Floats:
        """A place on each of some rows of `table` that have a line."""
        return self.vertices.middles(np.searchsorted(self.feature, rows))

    def name_features(self, rows: Ints) -> str:
        """Words such as "features 3, 8 and 12 more" for rows of `table`."""
        return name_numbers(self.format, self.number[rows])


@dataclass(frozen=True, kw_only=True, eq=False)
class StreetLines:
    """Clean lines. A one-way line runs the way that traffic may go."""

    file: str
    format: Format
    table: pd.DataFrame
    """One row a line.

    `number` (as in RawStreets), `name`, `class`, `oneway`, `status` (permitted, excluded, closed
    or narrow) with its `reason`, `access_along` and `access_against` (an Access), `width_m`,
    `height_m` and `weight_t` (NaN if unknown), `kmh` and `kmh_against`, `stretch` (stated over
    measured length), `can_stop`, `main` (tertiary or above, or unknown), `express` (a motorway or
    trunk), `zone`, `flipped` (drawn the other way), and `grade` (above 0 on a bridge, below 0 in a
    tunnel).
    """
    vertices: Vertices
    end_levels: Floats
    """The level at each line's first and last vertex; 0 where the file has no level columns."""
    restrictions: pd.DataFrame
    barriers: pd.DataFrame
    unread: pd.DataFrame
    timed: bool
    """Whether anything that was read depends on the hours of the shift."""
    dated: bool
    """Whether anything names a year, so that it may be over on another day."""
    sized: list[str]
    """Those of the vehicle's `height` and `weight` on which some sign depends."""
    reading: dict[str, str]
    """The columns, codes and units that were used, by their keys under [streets]."""
    assumed: dict[str, dict[str, float]]
    """What had to be assumed: the kinds of a result's assumptions, each with its numbers."""
    from_osm: bool
    joined: bool
    """Whether the source itself says what joins what, as OSM, its exports and graphs do."""
    warnings: tuple[Fault, ...] = ()
    faults: tuple[Fault, ...] = ()
    """Why the lines, though they can be drawn, must not be driven."""

    def with_keys(self, new_key: Ints) -> Self:
        """The same, once vertices have been joined: barriers and restrictions follow their keys."""

        def renamed(keys: "pd.Series[int]") -> Ints:
            known = (keys >= 0) & (keys < len(new_key))
            return np.where(known, new_key[keys.where(known, 0)], -1)

        return replace(
            self,
            barriers=self.barriers.assign(key=renamed(self.barriers["key"])),
            restrictions=self.restrictions.assign(via=renamed(self.restrictions["via"])),
        )

    def split_at(self, at: Ints) -> tuple[Self, Ints]:
        """The lines cut in two at inner vertices, and the old vertex of each new one."""
        old = self.vertices
        vertices, line, vertex = old.split_at(at)
        start, end = self.end_levels.T
        level = np.where(start == end, start, np.nan)[old.line]  # Unknown within a ramp.
        level[old.first], level[old.last] = start, end
        levels = level[vertex[np.column_stack([vertices.first, vertices.last])]]
        table = self.table.iloc[line].reset_index(drop=True)
        return replace(self, vertices=vertices, table=table, end_levels=levels), vertex


def name_numbers(format: Format, numbers: Ints) -> str:
    """The first few features by their numbers, and how many more there are."""
    word = FEATURE_WORDS[format]
    distinct = pd.unique(numbers)
    return f"{word}{'s' * (len(distinct) > 1)} {abridged(distinct.tolist())}"


def counted(count: int, thing: str) -> str:
    """Words such as "1 line" and "2,000 lines"."""
    return f"{count:,} {thing}{'s' * (count != 1)}"
