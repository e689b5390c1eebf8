"""A street file's columns by their roles, with what has been noticed in them so far."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from geo_larp.errors import Fault
from geo_larp.inputs.streets.cells import read_cells
from geo_larp.inputs.streets.classes import is_osm_class
from geo_larp.inputs.streets.model import RawStreets
from geo_larp.scenario.streets import StreetSettings


@dataclass(frozen=True, eq=False)
class Attributes:
    """Gathers warnings and faults while the columns are read, so that one pass finds all."""

    raw: RawStreets
    settings: StreetSettings
    columns: dict[str, str]
    reading: dict[str, str] = field(default_factory=dict)
    warnings: list[Fault] = field(default_factory=list)
    faults: list[Fault] = field(default_factory=list)

    @cached_property
    def from_osm(self) -> bool:
        """Whether the data came from OpenStreetMap, whatever its format is now."""
        named = self.columns.get("class", "").lower() == "highway"
        known = self.read("class", is_osm_class, bool)
        return self.raw.format == "osm" or bool(known.mean() > (0 if named else 0.5))

    def read(
        self, role: str, parse: Callable[[str], object] = str, dtype: DTypeLike = object
    ) -> NDArray[Any]:
        """A value for each feature. Without such a column, every cell counts as empty."""
        if role not in self.columns:
            return np.full(len(self.raw.table), parse(""), dtype=dtype)
        return read_cells(self.raw.table[self.columns[role]], parse, dtype)

    def tag(
        self, role: str, parse: Callable[[str], object] = str, dtype: DTypeLike = object
    ) -> NDArray[Any]:
        """As `read`, for a column whose meaning is known only in data from OpenStreetMap."""
        return self.read(role if self.from_osm else "", parse, dtype)

    def warn(self, message: str, remedy: str = "") -> None:
        self.warnings.append(Fault(message, remedy, self.raw.file))

    def refuse(self, message: str, remedy: str) -> None:
        self.faults.append(Fault(message, remedy, self.raw.file))
