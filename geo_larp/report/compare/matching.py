"""Tells which branches, or sites, of two runs are the same."""

import math
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from typing import Generic, TypeVar

from geo_larp.report.drawing.records import Place

AnyPlace = TypeVar("AnyPlace", bound=Place)
SAME_PLACE_M = 50
_METRES_PER_DEGREE = 111_200


@dataclass(frozen=True)
class Matching(Generic[AnyPlace]):
    pairs: list[tuple[AnyPlace, AnyPlace]]
    removed: list[AnyPlace]
    """Only in the first run."""
    added: list[AnyPlace]

    @property
    def later_id(self) -> dict[str, str]:
        """The id in the second run, by the id in the first."""
        return {first.id: second.id for first, second in self.pairs}


def match(first: Sequence[AnyPlace], second: Sequence[AnyPlace]) -> Matching[AnyPlace]:
    """By id, unless another has the same name and spot.

    A table with no ids is numbered by its rows, so one new row changes the ids of all below it.
    """
    keys: tuple[Callable[[Place], Hashable], ...] = (
        lambda place: (place.id, _spot(place)),
        lambda place: (place.name, _spot(place)),
        lambda place: place.id,
    )
    found: dict[str, AnyPlace] = {}
    for key in keys:
        taken = {place.id for place in found.values()}
        free: dict[Hashable, list[AnyPlace]] = {}
        for place in second:
            if place.id not in taken:
                free.setdefault(key(place), []).append(place)
        for place in first:
            if place.id not in found and free.get(key(place)):
                found[place.id] = free[key(place)].pop(0)
    taken = {place.id for place in found.values()}
    return Matching(
        pairs=[(place, found[place.id]) for place in first if place.id in found],
        removed=[place for place in first if place.id not in found],
        added=[place for place in second if place.id not in taken],
    )


def relocated(first: Place, second: Place) -> bool:
    east = (first.lon - second.lon) * math.cos(math.radians(first.lat))
    return math.hypot(east, first.lat - second.lat) * _METRES_PER_DEGREE > SAME_PLACE_M


def _spot(place: Place) -> tuple[float, float]:
    return round(place.lon, 5), round(place.lat, 5)
