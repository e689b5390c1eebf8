"""Reads columns value by distinct value: a million cells seldom hold more than a hundred."""

import ast
import math
import re
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import DTypeLike, NDArray

from geo_larp.inputs.cells.text import fold
from geo_larp.scenario.hints import abridged

_NOTHING = {"nan", "none", "null", "<null>", "<na>"}
_FALSE = {"", "no", "n", "f", "false", "0", "خیر", "نه", "ندارد"}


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
