"""The units that tables state for their money. Nothing is converted, so they must agree."""

import math
from collections.abc import Iterable
from itertools import combinations
from typing import NamedTuple

from geo_larp.errors import Fault
from geo_larp.inputs.cells.numbers import SCALES, UNITS, split_title, unit_of
from geo_larp.inputs.cells.text import title_words
from geo_larp.inputs.tables.places import Places
from geo_larp.inputs.tables.vocabulary import AMOUNTS, PRICES

_SCALE_OF = {word: scale for scale, words in SCALES.items() for word in words}
_UNIT_OF = {word: unit for unit, words in UNITS.items() for word in words}
_CURRENCIES = ("rial", "toman", "dollar", "euro", "pound")
_ALIKE = {
    (*AMOUNTS, "capacity"): "all amounts, and the `capacity` of sites and vehicles,",
    PRICES: "all fees, and the costs of sites and vehicles,",
}


class StatedUnit(NamedTuple):
    base: str
    """The documented name of a column, without its period."""
    place: str
    """Names the column in a message."""
    unit: str


def unit_in(text: str) -> str:
    """The words that say what is counted: `million rial` of `million rials per day`."""
    words = (word.removesuffix("s") for word in title_words(text))
    return " ".join(word for word in words if word in _SCALE_OF or word in _UNIT_OF)


def unit_in_title(title: str) -> str:
    """Outside brackets, a lone letter may be anything."""
    stem, bracketed = split_title(title)
    words = [word for word in title_words(stem) if len(word) > 1 or not word.isalpha()]
    return unit_in(" ".join([*words, bracketed]))


def unit_in_caption(caption: str) -> str:
    """The one unit that the lines above a header state. Alone, "million" or "box" may be prose."""
    units = {unit_in_title(line) for line in caption.splitlines()}
    named = [
        unit for unit in units if any(_UNIT_OF.get(word) in _CURRENCIES for word in unit.split())
    ]
    # One line may also name the units of two columns.
    alone = len(named) == 1 and sum(word in _UNIT_OF for word in named[0].split()) == 1
    return named[0] if alone else ""


def split_unit(title: str, base: str) -> tuple[str, str | None]:
    """A title less its unit, and that: of `Lon (deg)`, or of `deliver_million_rials`."""
    stem, bracketed = split_title(title)
    if unit := unit_of(bracketed, base):
        return stem, unit
    words = title_words(title)
    for length in range(1, len(words)):
        end = " ".join(words[length:])
        if unit_in_title(end) and (unit := unit_of(end, base)):
            return " ".join(words[:length]), unit
    return title, None


def disagreements(stated: Iterable[StatedUnit], file: str) -> list[Fault]:
    """One fault for the amounts and one for the prices, if two of their units differ."""
    faults: dict[object, Fault] = {}
    for one, other in combinations(stated, 2):
        for bases, what in _ALIKE.items():
            if one.base in bases and other.base in bases and _differ(one.unit, other.unit):
                message = (
                    f'There are different units: "{one.unit}" in {one.place}, and '
                    f'"{other.unit}" in {other.place}.'
                )
                remedy = f"Give {what} in one unit, and correct the header. Nothing is converted."
                faults.setdefault(bases, Fault(message, remedy, file))
    return list(faults.values())


def unit_faults(branches: Places, sites: Places) -> list[Fault]:
    """Where the two tables count the same thing in different units."""
    stated = [
        StatedUnit(base, f'the column "{_title_of(base, places)}" of {places.file}', unit)
        for places in (branches, sites)
        for base, unit in places.units.items()
    ]
    return disagreements(stated, sites.file)


def _title_of(base: str, places: Places) -> str:
    titles = [title for name, title in places.columns.items() if name.startswith(base)]
    return next(filter(unit_in_title, titles), titles[0])


def _differ(one: str, other: str) -> bool:
    """`million` agrees with `million rial`, and `rial` with neither."""
    scales, units = [], []
    for words in (one.split(), other.split()):
        scales.append(math.prod(_SCALE_OF.get(word, 1) for word in words))
        units.append({_UNIT_OF[word] for word in words if word in _UNIT_OF})
    return scales[0] != scales[1] or (all(units) and units[0] != units[1])
