"""Branches and sites, as read."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import geopandas as gpd
import numpy as np
import shapely
from numpy.typing import NDArray

from geo_larp.common.arrays import Floats
from geo_larp.common.clock import exact_clock
from geo_larp.common.spans import Spans, spans_text
from geo_larp.errors import Fault, InputError


@dataclass(frozen=True)
class Places:
    """A clean table of branches or of sites.

    `table` holds points in EPSG:4326, in the file's order, indexed from 0. It has `row` (as in
    `Fault.row`) and every documented column with its default filled in. Times are minutes after
    midnight, and an unlimited capacity is infinite. A column `<name>_<period>` is there only
    where that period may differ. A closing time is part of `latest`. The column of a rule, such as
    `ready`, is there only where the file has it. So is `line` only where some row is
    a required street: it has the WKT of each such row, whose point is then its middle. `windows`
    is there only where some branch has several, or none; `earliest` and `latest` enclose them.
    """

    table: gpd.GeoDataFrame
    file: str
    """The file's name without its folder, for messages."""
    warnings: tuple[Fault, ...] = ()
    columns: Mapping[str, str] = field(default_factory=dict)
    """The file's own name of each column that was recognised."""
    swapped: Floats | None = field(default=None, compare=False)
    """Where the file has eastings and northings: the longitude and latitude that each row would
    have with those two swapped. They are infinite where that is no place."""
    unused: tuple[str, ...] = ()
    """The titles of the columns that have values, were not read, and are not in `ignore`."""
    defaulted: Mapping[str, int] = field(default_factory=dict)
    """For a column such as `service_min`, how many rows took its default in some period."""
    units: Mapping[str, str] = field(default_factory=dict)
    """For a column of money, such as `deliver`, the unit that the table states: `million rial`."""

    def __len__(self) -> int:
        return len(self.table)

    @cached_property
    def lines(self) -> NDArray[np.object_]:
        """The line of each required street, and None for each point."""
        texts = self.table["line"] if "line" in self.table else [""] * len(self)
        return np.asarray(shapely.from_wkt(np.array([text or None for text in texts], object)))

    def numbers(self, column: str, period: str) -> Floats:
        """The values that a numeric column has in one period."""
        own = f"{column}_{period}"
        return self.table[own if own in self.table else column].to_numpy(dtype=np.float64)

    def windows(self, period: str) -> list[Spans]:
        """When service may start at each branch in one period. One that is shut then has none."""
        if name := next((n for n in (f"windows_{period}", "windows") if n in self.table), None):
            return list(self.table[name])
        ends = (self.numbers(name, period).tolist() for name in ("earliest", "latest"))
        return [(window,) for window in zip(*ends, strict=True)]

    def with_clocks(self) -> gpd.GeoDataFrame:
        """`table` with its times as text, in columns that are read back to the same hours."""
        table = self.table.copy()
        for name in table.filter(regex="^(earliest|latest|ready|opens|closes)"):
            table[name] = self.table[name].map(exact_clock)
        for name in table.filter(regex="^closes").columns:
            period = name.removeprefix("closes").removeprefix("_")
            shut = self.numbers("closes", period) <= self.numbers("opens", period)
            table[name] = table[name].mask(shut, "closed")
        for name in table.filter(regex="^windows"):
            table[name] = [spans_text(own, exact_clock) for own in self.table[name]]
        return table.rename(columns=lambda name: re.sub("^windows", "window", name))


class PlacesError(InputError):
    """Faults in a table of which the rest could be read, and can still be drawn and checked."""

    usable: Places
    """The rows that have no fault."""
