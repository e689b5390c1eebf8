"""Gathers a ledger's cells in arrays, reading each different one only once."""

import re
from collections.abc import Sequence
from itertools import count

import numpy as np

from geo_larp.common.arrays import Floats, Int32s, Ints
from geo_larp.inputs.cells import numbers
from geo_larp.inputs.cells.cell import Cell, as_text, tidy
from geo_larp.inputs.tables.gaps import NOTHING

_AS_ONES = str.maketrans("0123456789۰۱۲۳۴۵۶۷۸۹٠١٢٣٤٥٦٧٨٩\1", "1" * 30 + "0")
_NO_DIGITS = re.compile(r"[^\d\0]+")
_LONGEST_NUMBER = 40


class Labels:
    """A column of few different values, such as dates or ids."""

    def __init__(self) -> None:
        self.typed: dict[Cell, int] = {}
        """Each different cell as it stands, with its code."""
        self._parts: list[Int32s] = []

    def add(self, cells: Sequence[Cell]) -> None:
        new = [cell for cell in dict.fromkeys(cells) if cell not in self.typed]
        self.typed.update(zip(new, count(len(self.typed))))
        self._parts.append(np.fromiter(map(self.typed.__getitem__, cells), np.int32, len(cells)))

    @property
    def values(self) -> list[Cell]:
        return list(map(tidy, self.typed))

    @property
    def codes(self) -> Int32s:
        """For each cell, its position in `values`."""
        return np.concatenate(self._parts)


class Amounts:
    """Columns of numbers as people write them.

    Cells of one form, such as 1,111.11, are read in the same way. So each is kept as its form and
    its bare digits, until all of them have shown which decimal mark is in use.
    """

    def __init__(self) -> None:
        self._forms = Labels()
        self._digits: list[Floats] = []
        self._examples: dict[Cell, str] = {}

    def add(self, cells: Sequence[Cell]) -> None:
        texts = [cell if isinstance(cell, str) else _as_typed(cell) for cell in cells]
        joined = "\0" + "\0".join(texts)
        marked = joined.replace("\x000", "\0\1").replace("\0۰", "\0\1").replace("\0٠", "\0\1")
        forms = marked.translate(_AS_ONES).split("\0")[1:]
        if "e" in joined or "E" in joined:  # The digits of 1.5e9 are not its value's.
            forms = [t if "e" in t.lower() else f for f, t in zip(forms, texts, strict=True)]
        self._forms.add(forms)
        self._examples = dict(zip(forms[::-1], texts[::-1], strict=True)) | self._examples
        self._digits.append(_digits_of(joined))

    def read(self, chosen: str | None, suggested: str | None) -> tuple[Floats, Ints, list[str]]:
        """Each cell's value, or NaN. Then for each a position in the last list, or else -1.

        That list has the first cell of each form that cannot be read.
        The decimal mark is the `chosen`, or the one that the cells prove, or the `suggested`.
        """
        forms = self._forms.values
        readings = [numbers.readings(f if len(as_text(f)) < _LONGEST_NUMBER else "") for f in forms]
        stated = {chosen, numbers.SLASHED} if chosen and chosen != "/" else set(chosen or "")
        evidence = stated, numbers.marks_in_use(readings), set(suggested or "")
        divisors, kinds, troubles = (
            np.full(len(forms), np.nan),
            np.full(len(forms), -1),
            list[str](),
        )
        for at, (form, typed) in enumerate(zip(forms, self._forms.typed, strict=True)):
            if (value := numbers.settle(readings[at], *evidence)) is not None:
                digits = _digits_of(f"\0{form}")[0]
                divisors[at] = digits / value if value else np.inf
                if "e" not in as_text(form).lower():  # Then it is a power of ten.
                    divisors[at] = float(f"{divisors[at]:.3g}")
            elif as_text(form) in NOTHING:
                divisors[at] = np.inf
            elif not numbers.is_blank(form):
                kinds[at] = len(troubles)
                troubles.append(self._examples[typed])
        codes = self._forms.codes
        return (
            np.concatenate(self._digits) / divisors[codes],
            kinds[codes],
            troubles,
        )


def _as_typed(cell: Cell) -> str:
    """A stored number gets the Persian decimal mark, which can be read in only one way."""
    return repr(cell).replace(".", "٫") if isinstance(cell, float) else as_text(cell)


def _digits_of(joined: str) -> Floats:
    """Each text follows a NUL. One with no digits gives 0."""
    bare = _NO_DIGITS.sub("", joined).replace("\0", "\x000").split("\0")[1:]
    return np.fromiter(map(float, bare), np.float64, len(bare))
