"""What a cell of any table can hold, and how it looks to its user."""

import datetime
import re
import unicodedata
from collections.abc import Sequence

from geo_larp.common.clock import exact_clock
from geo_larp.inputs.cells.text import plain

Cell = str | int | float | datetime.time | datetime.date | datetime.timedelta | None


class Formula(str):
    """A formula of a workbook that has not been calculated."""


class Masked(int):
    """A whole number of a workbook with a format such as `000-0000-0000`."""

    shown: str


class ShownAsJalali(datetime.datetime):
    """A date of a workbook whose format shows it in the Persian calendar."""


def tidy(cell: Cell) -> Cell:
    """Text without the spaces around it, and None for a cell that looks empty."""
    if not isinstance(cell, str):
        return cell
    if cell.isascii() and "=" not in cell:
        return cell.strip() or None
    text = unicodedata.normalize("NFC", cell).replace("\xa0", " ").strip()
    # Exports write ="0012" so that Excel keeps the zeros.
    if guarded := re.fullmatch(r'="([^"]*)"', text):
        text = guarded[1]
    return text if text and (text.isascii() or plain(text)) else None


def tidy_all(cells: Sequence[str]) -> list[Cell]:
    """A row of them. Most rows need no look at each cell."""
    if (joined := "".join(cells)).isascii() and "=" not in joined:
        return [cell.strip() or None for cell in cells]
    return list(map(tidy, cells))


def as_text(cell: Cell) -> str:
    """A cell as a spreadsheet shows it: whole numbers have no `.0`."""
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    if isinstance(cell, datetime.timedelta):
        minutes = cell.total_seconds() / 60
        return "-" * (minutes < 0) + exact_clock(abs(minutes))
    return "" if cell is None else str(cell)


def filled(cells: Sequence[Cell]) -> list[int]:
    """The positions of the cells that are not empty."""
    return [position for position, cell in enumerate(cells) if cell is not None]
