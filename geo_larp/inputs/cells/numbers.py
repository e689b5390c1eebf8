"""Numbers as people write them: 1,234.5 or 1.234,5 or 1 234,5 or ۱۲۳۴٫۵ or ۱۲۳۴/۵.

A unit may stand beside them or their column's name: `10 min`, `Deliver (million rials)`. Nothing is
converted, so only a unit that leaves the numbers as they are is let pass.
"""

import re
from collections.abc import Iterable, Sequence
from itertools import chain, compress, filterfalse, islice

from geo_larp.inputs.cells.cell import Cell
from geo_larp.inputs.cells.text import fold, plain

Readings = dict[str, float]
"""The value of a cell under each decimal mark that fits it."""

_MARKS = (".", ",", "/")
_LARGEST = 1e100
"""No amount comes near it, and sums of amounts below it stay finite."""
_SAMPLE = 50
_FRACTION = "fraction"
SLASHED = "thousands"
"""Stands for a mark where slashes part thousands, as in Iranian accounts: 1/500/000."""
_PLACEHOLDERS = frozenset(
    ("-", "--", "–", "—", "na", "n/a", "nan", "none", "null", "<null>", "ندارد")
)
_UNLIMITED = frozenset(("inf", "infinity", "∞", "unlimited", "no_limit", "نامحدود"))
_SIGNS = str.maketrans({"−": "-", "،": ",", "٬": " ", "’": " ", "'": " "})

SCALES = {
    10**3: ("thousand", "k", "هزار"),
    10**6: ("million", "m", "mn", "میلیون"),
    10**9: ("billion", "bn", "میلیارد"),
}
UNITS = {
    "rial": ("rial", "irr", "ریال"),
    "toman": ("toman", "irt", "تومان"),
    "dollar": ("dollar", "usd", "$", "دلار"),
    "euro": ("euro", "eur", "€", "یورو"),
    "pound": ("gbp", "£"),
    "kg": ("kg", "کیلوگرم"),
    "bag": ("bag", "کیسه"),
    "box": ("box", "boxe", "بسته"),
}
"""What amounts are counted in, each with its spellings less any last s."""
_MONEY = " ".join(["in of به", *chain(*SCALES.values(), *UNITS.values())])
_LOAD = f"{_MONEY} unit"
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
    "opens": _CLOCK,
    "closes": _CLOCK,
    "lon": _DEGREES,
    "lat": _DEGREES,
    "x": _METRES,
    "y": _METRES,
}
_BRACKETED = re.compile(r"(.{1,200}?)\s*[(\[]([^()\[\]]+)[)\]]", re.DOTALL)
_BESIDE = re.compile(
    r"((?:[^\W\d]|[$€£﷼\s]){0,40})([\d+.-](?:.{0,60}\d)?)([^\d()-]{0,40}|\s*\(\D+\))", re.DOTALL
)


def _pattern(mark: str) -> re.Pattern[str]:
    groups = {".": "[, ]", ",": "[. ]", "/": "[, ]"}[mark]
    whole = rf"(?:[0-9]+|[1-9][0-9]{{0,2}}(?P<group>{groups})[0-9]{{3}}(?:(?P=group)[0-9]{{3}})*)"
    point = re.escape(mark)
    bare = "" if mark == "/" else rf"|{whole.replace('group', 'other')}{point}|{point}[0-9]+"
    return re.compile(rf"[+-]?(?:{whole}(?:{point}[0-9]+)?{bare})(?:[eE][+-]?[0-9]+)?")


_PATTERNS = {mark: _pattern(mark) for mark in _MARKS}


def is_blank(cell: Cell) -> bool:
    """Whether a cell is empty, or holds one of the words that exports write for that."""
    return cell is None or (isinstance(cell, str) and plain(cell).lower() in _PLACEHOLDERS)


def is_unlimited(cell: Cell) -> bool:
    return fold(str(cell)) in _UNLIMITED


def readings(cell: Cell) -> Readings:
    """Every value that a cell can mean; none where it is not a finite number."""
    if isinstance(cell, int | float) and not isinstance(cell, bool):
        return dict.fromkeys(_MARKS, float(cell)) if abs(cell) < _LARGEST else {}
    # Made plain, the footnote mark in 10² would become one more digit.
    if not isinstance(cell, str) or any(c.isnumeric() and not c.isdecimal() for c in cell):
        return {}
    text = plain(cell).removeprefix("'").translate(_SIGNS)
    if "٫" in cell:  # Never a thousands separator, so it fits whatever the other cells use.
        return dict.fromkeys(_MARKS, value) if (value := _read(text, ".")) is not None else {}
    found = {mark: value for mark in _MARKS if (value := _read(text, mark)) is not None}
    if cell.isascii() and re.fullmatch(r"[1-9]/[2-9]", text) and text[0] < text[2]:
        found[_FRACTION] = int(text[0]) / int(text[2])
    if re.fullmatch(r"[+-]?[1-9][0-9]{0,2}(/[0-9]{3}){1,20}", text):
        found[SLASHED] = float(text.replace("/", ""))
    return found


def _read(text: str, mark: str) -> float | None:
    if not _PATTERNS[mark].fullmatch(text):
        return None
    value = float(re.sub(rf"[^0-9eE+\-{mark}]", "", text).replace(mark, "."))
    return value if abs(value) < _LARGEST else None


def marks_in_use(cells: Iterable[Readings]) -> set[str]:
    """The decimal marks that some cell proves, as `3,5` does and `3,500` does not."""
    # 1,500,000 fits a decimal slash too, but it does rule the comma out.
    return {min(found) for found in cells if len(found) == 1 or set(found) == {".", "/"}}


def settle(found: Readings, *evidence: set[str]) -> float | None:
    """The one value that a cell has, given sets of marks in use, the closest evidence first."""
    values = set(found.values())
    marks = next((marks for marks in evidence if marks), set())
    if len(values) > 1:
        values = {value for mark, value in found.items() if mark in marks}
    return values.pop() if len(values) == 1 else None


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


def sample_of(cells: Iterable[Cell]) -> list[Cell]:
    """Enough of a column's different values to tell what it holds."""
    return list(islice(filterfalse(is_blank, dict.fromkeys(cells)), _SAMPLE))


def holds_numbers(cells: Sequence[Cell]) -> bool:
    """Whether most of the filled cells are numbers, with or without a unit."""
    own = strip_unit(sample_of(cells), "deliver")[0]
    return 2 * sum(bool(readings(cell)) for cell in own) > len(own)
