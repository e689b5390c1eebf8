"""The cells of a street file: codes, and lengths, speeds and weights as people write them.

Columns are read value by distinct value, since a million cells seldom hold more than a hundred.
NaN stands for an unknown measure.
"""

import ast
import math
import re
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import DTypeLike, NDArray

from geo_larp.inputs.cells.text import fold, plain
from geo_larp.scenario.hints import abridged

_NOTHING = {"nan", "none", "null", "<null>", "<na>"}
_FALSE = {"", "no", "n", "f", "false", "0", "خیر", "نه", "ندارد"}

METRES = {"m": 1.0, "cm": 0.01, "km": 1000.0, "ft": 0.3048, "in": 0.0254, "mi": 1609.344}
METRES["yd"] = 0.9144
KMH = {"kmh": 1.0, "mph": 1.609344, "knots": 1.852}
TONNES = {"t": 1.0, "kg": 0.001, "lb": 0.00045359237, "st": 0.90718474, "lt": 1.0160469}
TONNES |= {"g": 1e-6, "oz": 2.8349523e-5}

_SPELLINGS = {
    "m": "m meter meters metre metres متر م",
    "cm": "cm سانتیمتر",
    "km": "km kilometers kilometres کیلومتر",
    "ft": "ft feet foot '",
    "in": 'in inch inches "',
    "mi": "mi mile miles",
    "kmh": "kmh km/h kph kmph km/hr کیلومتربرساعت کیلومتردرساعت",
    "mph": "mph",
    "knots": "knots",
    "t": "t ton tons tonne tonnes تن",
    "kg": "kg کیلوگرم",
    "lb": "lb lbs",
    "st": "st",
    **{unit: unit for unit in ("lt", "yd", "g", "oz")},
}
_UNITS = {word: unit for unit, words in _SPELLINGS.items() for word in words.split()}
_NUMBER = r"(?:\d+(?:[.,/]\d*)?|[.,]\d+)(?:e[-+]?\d+)?"
_AMOUNT = re.compile(rf"[~<]?({_NUMBER})(?:[-–]{_NUMBER})?(\D*)")
_FEET_AND_INCHES = re.compile(rf"(\d+)(?:'|ft)-?({_NUMBER})(?:\"|in)?")
_QUOTES = str.maketrans("′’″”", "''\"\"")
_LONGEST = 200


def text_of(cell: object) -> str:
    """A cell as text: "" for none, "1" for 1.0, and "a|b" for the list of a merged edge."""
    if isinstance(cell, str) and cell.startswith("[") and cell.endswith("]"):
        try:
            cell = ast.literal_eval(cell)
        except (ValueError, SyntaxError, TypeError, MemoryError, RecursionError):
            return str(cell)
    if isinstance(cell, list | tuple | np.ndarray):
        return "|".join(map(text_of, cell))
    if isinstance(cell, float | np.floating) and math.isfinite(cell) and cell == int(cell):
        return str(int(cell))
    text = str(cell).strip()
    return "" if text.lower() in _NOTHING else text


def code_of(text: str) -> str:
    """The form in which codes and classes are compared."""
    return re.sub(r"^\+?(-?\d+)(\.0*)?$", r"\1", fold(text).replace("−", "-"))


def parts_of(text: str) -> list[str]:
    """The codes in a cell that may hold several."""
    return [code_of(part) for part in re.split(r"[;|]", text)]


def is_set(text: str) -> bool:
    """Whether a cell says anything but no."""
    return not _FALSE.issuperset(parts_of(text))


def read_cells(
    column: "pd.Series[Any] | NDArray[Any]",
    parse: Callable[[str], object] = str,
    dtype: DTypeLike = object,
) -> NDArray[Any]:
    """What `parse` makes of the text of each cell."""
    try:
        index, distinct = pd.factorize(column)
    except TypeError:  # Lists cannot be hashed.
        index, distinct = pd.factorize(pd.Series(column).map(text_of))
    # A missing cell has the index -1, and so takes the last value.
    values = [parse(text_of(cell)) for cell in distinct.tolist()] + [parse("")]
    return np.array(values, dtype=dtype)[index]


def tally(texts: NDArray[Any], most: int = 12) -> str:
    """Values with their counts, the commonest first."""
    counts = pd.Series(texts, dtype=object).value_counts()
    shown = [
        f'"{text}" ({count:,})' if text else f"empty ({count:,})" for text, count in counts.items()
    ]
    return abridged(shown, most)


def parse_metres(text: str, unit: str = "m") -> float:
    """Metres from `3,5`, `12 ft` or `5'6"`. Of several values, or a range, the least counts."""
    return _least([_one_length(part, unit) for part in _parts(text)])


def parse_kmh(text: str, unit: str = "kmh") -> float:
    """Kilometres an hour from `50`, `30 mph` or `70|100`. Of several values the least counts."""
    return _least([_amount(part, unit, KMH) for part in _parts(text)])


def parse_tonnes(text: str, unit: str = "t") -> float:
    """Tonnes from `3.5`, `3500 kg` or `10,000 lbs`. Of several values the least counts."""
    text = re.sub(r"(?<=\d),(?=\d{3}\s*(kg|lb))", "", text[:_LONGEST])
    return _least([_amount(part, unit, TONNES) for part in _parts(text)])


def parse_duration(text: str) -> float:
    """Minutes from `15`, `00:15`, `00:15:30` or `PT1H15M`."""
    text = plain(text[:_LONGEST]).upper()
    pattern = r"(?:(\d+):)?(\d+)(?::(\d+))?|PT(?:(\d+)H)?(?:(\d+)M)?(?:(\d+)S)?"
    if not (match := re.fullmatch(pattern, text)):
        return math.nan
    parts = match.groups()[3:] if text.startswith("PT") else match.groups()[:3]
    hours, minutes, seconds = (float(part or 0) for part in parts)
    return _least([60 * hours + minutes + seconds / 60])


def unit_in_name(column: str, units: dict[str, float]) -> str | None:
    """The unit that a column's name ends in, as in `width_ft`, `SpeedMPH` or `Length (km)`."""
    words = re.findall(r"[^\W_]+", fold(re.sub(r"(?<=[a-z])(?=[A-Z])", "_", column)))
    unit = _UNITS.get(words[-1]) if words else None
    return unit if unit in units else None


def _parts(text: str) -> list[str]:
    cleaned = plain(text[:_LONGEST].translate(_QUOTES)).replace("''", '"')
    # A space between digits parts two values; closing it up would make 3 5 into 35.
    cleaned = re.sub(r"(?<=\d),?\s+(?=\d)", ";", cleaned)
    return [fold(part).replace("_", "") for part in re.split(r"[;|]", cleaned)]


def _one_length(text: str, unit: str) -> float:
    if match := _FEET_AND_INCHES.fullmatch(text):
        return _number(match[1]) * METRES["ft"] + _number(match[2]) * METRES["in"]
    return _amount(text, unit, METRES)


def _amount(text: str, unit: str, factors: dict[str, float]) -> float:
    match = _AMOUNT.fullmatch(text)
    if not match:
        return math.nan
    written = _UNITS.get(match[2].rstrip("."), "") if match[2] else unit
    return _number(match[1]) * factors.get(written, math.nan)


def _number(text: str) -> float:
    """Persian writes the decimal mark as a slash. Where it parts two values, the first stays."""
    return float(re.sub("[,/]", ".", text))


def _least(values: list[float]) -> float:
    return min((value for value in values if 0 < value < math.inf), default=math.nan)
