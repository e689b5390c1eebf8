"""Rows of a text table whose cells do not fit its header."""

import statistics
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import islice

from geo_larp.errors import Fault
from geo_larp.inputs.cells.cell import Cell, filled
from geo_larp.inputs.cells.numbers import readings
from geo_larp.inputs.cells.times import moment_of
from geo_larp.inputs.sheets.delimited import QUOTE_REMEDY
from geo_larp.inputs.sheets.sheet import Row

_SAMPLE_ROWS = 200


def misshapen(
    cells: Sequence[Cell], length: int, width: int, separator: str, *, cut: bool
) -> tuple[str, str] | None:
    """What is wrong with a row under a header of `length` cells, named up to `width`."""
    texts = (cell for cell in cells if isinstance(cell, str) and "\n" in cell)
    if any(text.count(separator) >= max(2, width - 1) for text in texts):
        return "A stray quote joins this row to the ones below it.", QUOTE_REMEDY
    if len(cells) > length and any(cell is not None for cell in cells[width:]):
        return (
            f"The row has {len(cells)} cells and the header has {length}.",
            f'Put quotes around any text or number that holds "{separator}".',
        )
    if cut and len(cells) < width:
        return (
            f"The file ends after {len(cells)} of this row's {width} cells.",
            "If it is cut short, copy it again; otherwise complete or delete the row.",
        )
    return None


def may_have_slipped(
    body: list[Row], length: int, width: int, separator: str, file: str
) -> Iterator[Fault]:
    """Rows with too few or too many cells, unless their values show that they are in place.

    Some programs leave out a row's last empty cells, but a lost separator looks the same.
    """
    longest = max(length, statistics.mode(len(cells) for _, cells in body) if body else 0)
    uneven = [row for row in body if not width <= len(row[1]) <= longest]
    if not uneven:
        return
    kinds: dict[int, set[str]] = defaultdict(set)
    for cells in islice((own for _, own in body if width <= len(own) <= longest), _SAMPLE_ROWS):
        for column in filled(cells):
            kinds[column].add(_kind(cells[column]))
    for number, cells in uneven:
        step = 1 if len(cells) < width else -1
        for column in reversed(filled(cells)):
            kind = _kind(cells[column])
            if kind not in kinds[column + step]:
                break
            if kind != "text":
                message = (
                    f"The row has {'fewer' if step > 0 else 'more'} cells than the header, so its "
                    "values may have slipped into other columns."
                )
                remedy = f'Give it one "{separator}" for each in the header.'
                yield Fault(message, remedy, file, number)
                break


def _kind(cell: Cell) -> str:
    return "number" if readings(cell) else "time" if moment_of(cell) else "text"
