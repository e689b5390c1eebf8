"""Branches and sites, as read."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import geopandas as gpd
import numpy as np
import shapely
from numpy.typing import NDArray

from geo_larp.common.arrays import Floats
from geo_larp.errors import Fault, InputError


@dataclass(frozen=True)
class Places:
    """A clean table of branches or of sites.

    `table` holds points in EPSG:4326, in the file's order, indexed from 0. It has `row` (as in
    `Fault.row`) and every documented column with its default filled in. Times are minutes after
    midnight, and an unlimited capacity is infinite. A column `<name>_<period>` is there only
    where that period may differ. A closing time is part of `latest`. The column of a rule, such as
    `ready`, is there only where the file has it. So is `line` only where some row is
    a required street: it has the WKT of each such row, whose point is then its middle.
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


class PlacesError(InputError):
    """Faults in a table of which the rest could be read, and can still be drawn and checked."""

    usable: Places
    """The rows that have no fault."""
