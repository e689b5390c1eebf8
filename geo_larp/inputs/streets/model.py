"""Streets as a reader finds them, and as they are once their columns have been understood."""

from dataclasses import dataclass, field
from typing import Literal

import numpy as np
import pandas as pd

from geo_larp.errors import Fault
from geo_larp.inputs.streets.vertices import Floats, Ints, Vertices
from geo_larp.scenario.hints import abridged

Format = Literal["layer", "osm", "graphml"]
FEATURE_WORDS = {"layer": "feature", "osm": "way", "graphml": "edge"}


def no_restrictions() -> pd.DataFrame:
    """Turn restrictions: `id`, `from_way`, `via` (a vertex key), `to_way`, `only`."""
    numbers = {name: np.empty(0, np.int64) for name in ("id", "from_way", "via", "to_way")}
    return pd.DataFrame(numbers | {"only": np.empty(0, bool)})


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
    restrictions: pd.DataFrame = field(default_factory=no_restrictions)
    unapplied: dict[str, int] = field(default_factory=dict)
    """How many turn restrictions of each kind cannot be applied."""
    in_feet: bool = False
    """Whether the file's coordinates are, which casts doubt on its bare widths and speeds."""
    warnings: tuple[Fault, ...] = ()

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
    or narrow), `width_m` (NaN if unknown), `kmh`, `stretch` (stated over measured length),
    `can_stop`, and `grade` (0 on the ground, above 0 on a bridge, below 0 in a tunnel).
    """
    vertices: Vertices
    end_levels: Floats
    """The level at each line's first and last vertex; 0 where the file has no level columns."""
    restrictions: pd.DataFrame
    unapplied: dict[str, int]
    reading: dict[str, str]
    """The columns, codes and units that were used, by their keys under [streets]."""
    from_osm: bool
    joined: bool
    """Whether the source itself says what joins what, as OSM, its exports and graphs do."""
    warnings: tuple[Fault, ...] = ()
    faults: tuple[Fault, ...] = ()
    """Why the lines, though they can be drawn, must not be driven."""


def name_numbers(format: Format, numbers: Ints) -> str:
    """The first few features by their numbers, and how many more there are."""
    word = FEATURE_WORDS[format]
    distinct = pd.unique(numbers)
    return f"{word}{'s' * (len(distinct) > 1)} {abridged(distinct.tolist())}"


def counted(count: int, thing: str) -> str:
    """Words such as "1 line" and "2,000 lines"."""
    return f"{count:,} {thing}{'s' * (count != 1)}"
