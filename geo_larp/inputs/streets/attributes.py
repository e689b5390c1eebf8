"""A street file's columns by their roles, with what has been noticed in them so far."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import DTypeLike, NDArray

from geo_larp.common.arrays import Bools, Floats, Ints
from geo_larp.errors import Fault
from geo_larp.inputs.streets.cells import read_cells
from geo_larp.inputs.streets.classes import is_osm_class
from geo_larp.inputs.streets.conditions import Traveller
from geo_larp.inputs.streets.model import FEATURE_WORDS, RawStreets
from geo_larp.inputs.streets.permission import Permission
from geo_larp.scenario.streets import StreetSettings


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

    def note_unread(self, permission: Permission, label: str, place: Floats) -> None:
        """Keep the conditions that could not be read, with what they are on and where."""
        for key, text in permission.unread.items():
            self.unread.append((label, f"{key}={text}", place[0], place[1]))

    def note_unread_features(
        self, permissions: Sequence[Permission], which: Ints, relevant: Bools
    ) -> None:
        raw, vertices = self.raw, self.raw.vertices
        doubted = relevant & np.array([bool(one.unread) for one in permissions])[which]
        lines = np.flatnonzero(doubted[raw.feature] & (np.diff(raw.feature, prepend=-1) != 0))
        middle = (vertices.first[lines] + vertices.last[lines] - 1) // 2
        places = vertices.point_at(middle, np.full(len(lines), 0.5))
        for feature, place in zip(raw.feature[lines], places, strict=True):
            label = f"{FEATURE_WORDS[raw.format]} {raw.number[feature]}"
            self.note_unread(permissions[which[feature]], label, place)

    def assume(self, kind: str, **numbers: float) -> None:
        """Keep for the result's assumptions, whose phrases are in `report/words/assets`."""
        self.assumed[kind] = numbers

    def warn(self, message: str, remedy: str = "") -> None:
        self.warnings.append(Fault(message, remedy, self.raw.file))

    def refuse(self, message: str, remedy: str) -> None:
        self.faults.append(Fault(message, remedy, self.raw.file))
