"""A street file's columns by their roles, with what has been noticed in them so far."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import DTypeLike, NDArray

from geo_larp.common.arrays import Bools, Floats, Ints
from geo_larp.errors import Fault
from geo_larp.inputs.streets.cells import read_cells
from geo_larp.inputs.streets.classes import is_osm_class
from geo_larp.inputs.streets.conditions import Traveller
from geo_larp.inputs.streets.model import FEATURE_WORDS, RawStreets, places_at
from geo_larp.inputs.streets.permission import Permission
from geo_larp.scenario.streets import StreetSettings


class Sign(NamedTuple):
    """Tags whose effect depends on the vehicle's height or weight."""

    measure: str
    limit: float
    """NaN for a ban."""
    label: str
    lon: float
    lat: float


@dataclass(frozen=True, eq=False)
class Attributes:
    """Gathers warnings and faults while the columns are read, so that one pass finds all."""

    raw: RawStreets
    settings: StreetSettings
    traveller: Traveller
    columns: dict[str, str]
    reading: dict[str, str] = field(default_factory=dict)
    warnings: list[Fault] = field(default_factory=list)
    faults: list[Fault] = field(default_factory=list)
    unread: list[tuple[str, str, float, float]] = field(default_factory=list)
    """Rows of UNREAD_COLUMNS."""
    signs: list[Sign] = field(default_factory=list)
    assumed: dict[str, dict[str, float]] = field(default_factory=dict)

    @cached_property
    def from_osm(self) -> bool:
        """Whether the data came from OpenStreetMap, whatever its format is now."""
        named = self.columns.get("class", "").lower() == "highway"
        known = self.read("class", is_osm_class, bool)
        return (
            self.raw.format == "osm"
            or self.raw.tagged
            or bool(known.mean() > (0 if named else 0.5))
        )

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

    def permissions(self, columns: Mapping[str, NDArray[Any]]) -> tuple[Ints, list[Permission]]:
        """Each distinct row of these columns of text as tags, and which one each feature has."""
        which = np.zeros(len(self.raw.table), dtype=np.int64)
        for cells in columns.values():
            codes, distinct = pd.factorize(cells)
            which = pd.factorize(which * len(distinct) + codes)[0].astype(np.int64)
        samples = np.unique(which, return_index=True)[1]
        rows = ({key: own[at] for key, own in columns.items() if own[at]} for at in samples)
        return which, [Permission(tags, self.traveller) for tags in rows]

    @cached_property
    def unused(self) -> pd.DataFrame:
        """The columns that have no role."""
        return self.raw.table.drop(columns=list(self.columns.values()))

    def note(self, permission: Permission, label: str, place: Floats) -> None:
        """Keep what could not be read or depends on the vehicle, with what it is on and where."""
        for key, text in permission.unread.items():
            self.unread.append((label, f"{key}={text}", place[0], place[1]))
        for measure in permission.depends_on():
            self.signs.append(Sign(measure, permission.limit(measure), label, place[0], place[1]))

    def note_features(
        self, permissions: Sequence[Permission], which: Ints, relevant: Bools
    ) -> None:
        raw = self.raw
        notable = np.array([bool(one.unread or one.depends_on()) for one in permissions])
        rows = np.flatnonzero(relevant & notable[which] & raw.has_line)
        for row, place in zip(rows, raw.middles(rows), strict=True):
            label = f"{FEATURE_WORDS[raw.format]} {raw.number[row]}"
            self.note(permissions[which[row]], label, place)

    def assume(self, kind: str, **numbers: float) -> None:
        """Keep for the result's assumptions, whose phrases are in `report/words/assets`."""
        self.assumed[kind] = numbers

    def warn(self, message: str, remedy: str = "", at: Bools | None = None) -> None:
        """`at` marks the features that it is about."""
        self.warnings.append(self._fault(message, remedy, at))

    def refuse(self, message: str, remedy: str, at: Bools | None = None) -> None:
        self.faults.append(self._fault(message, remedy, at))

    def _fault(self, message: str, remedy: str, at: Bools | None) -> Fault:
        rows = np.empty(0, np.int64) if at is None else np.flatnonzero(at & self.raw.has_line)
        return Fault(message, remedy, self.raw.file, places=places_at(self.raw.middles(rows)))
