"""Units beside a column's name or its numbers: `Deliver (million rials)`, `10 min`.

Nothing is converted. Only a unit that leaves the numbers as they are is let pass.
"""

import re
from collections.abc import Sequence
from itertools import compress

from geo_larp.inputs.cells.numbers import is_blank, readings
from geo_larp.inputs.cells.text import fold
from geo_larp.inputs.sheets.sheet import Cell

_MONEY = (
    "thousand million billion k m mn bn rial toman irr irt usd eur gbp dollar euro $ € £ "
    "هزار میلیون میلیارد ریال تومان دلار یورو"
)
_LOAD = f"{_MONEY} kg bag box boxes unit کیلوگرم کیسه بسته"
_CLOCK = "hh mm ss h time ساعت"
_DEGREES = "deg degree decimal dd wgs wgs84 84 ° e n درجه"
_METRES = f"{_DEGREES} m metre meter utm متر"
_WORDS = {
    "deliver": _LOAD,
    "collect": _LOAD,
    "capacity": _LOAD,
    "cost": f"{_MONEY} per day daily در روز روزانه",
    "fee": f"{_MONEY} per a visit stop هر بار",
    "service_min": "min minute دقیقه",
    "earliest": _CLOCK,
    "latest": _CLOCK,
    "closing": _CLOCK,
    "window": _CLOCK,
    "working_hours": _CLOCK,
    "ready": _CLOCK,
    "lon": _DEGREES,
    "lat": _DEGREES,
    "x": _METRES,
    "y": _METRES,
}
_BRACKETED = re.compile(r"(.{1,200}?)\s*[(\[]([^()\[\]]+)[)\]]", re.DOTALL)
_BESIDE = re.compile(
    r"((?:[^\W\d]|[$€£﷼\s]){0,40})([\d+.-](?:.{0,60}\d)?)([^\d()-]{0,40}|\s*\(\D+\))", re.DOTALL
)


def unit_of(text: str, base: str) -> str | None:
    """A unit in one spelling, if it is one that the column `base` may have."""
    if re.search("[<>≤≥~≈±%−–]", text):  # It changes the number.
        return None
    words = [word.removesuffix("s") for word in re.findall(r"[^\W_]+|[$€£°]", fold(text))]
    known = [word.removesuffix("s") for word in _WORDS.get(base, "").split()]
    return " ".join(words) if words and all(word in known for word in words) else None


def split_title(title: str) -> tuple[str, str]:
    """A column's name, and what follows it in brackets."""
    match = _BRACKETED.fullmatch(title)
    return (match[1], match[2]) if match else (title, "")


def strip_unit(cells: Sequence[Cell], base: str) -> tuple[list[Cell], str | None]:
    """The cells without their unit, where all have the same; else the cells as they are."""
    parts = [_BESIDE.fullmatch(cell) if isinstance(cell, str) else None for cell in cells]
    units = [match and unit_of(f"{match[1]} {match[3]}", base) for match in parts]
    # Nothing is nothing in any unit.
    counted = [not is_blank(cell) and set(readings(cell).values()) != {0} for cell in cells]
    found = set(compress(units, counted))
    # Minutes are minutes, said or not, but "2 million" and "2" may differ.
    if base != "service_min" and len(found) != 1:
        return list(cells), None
    stripped = [m[2] if m and u else cell for m, u, cell in zip(parts, units, cells, strict=True)]
    return stripped, next(filter(None, units), None)
