"""A table as the user sees it, from any kind of file, before its cells mean anything."""

import datetime
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass

import geopandas as gpd

from geo_larp.common.clock import exact_clock
from geo_larp.errors import Fault
from geo_larp.inputs.cells.text import plain

Cell = str | int | float | datetime.time | datetime.date | datetime.timedelta | None
Row = tuple[int, list[Cell]]
"""A row's number, as in `Fault.row`, and its cells."""


class Formula(str):
    """A formula of a workbook that has not been calculated."""


class Masked(int):
    """A whole number of a workbook with a format such as `000-0000-0000`."""

    shown: str


@dataclass(frozen=True)
class Sheet:
    """Rows that are not empty, each as long as the header."""

    file: str
    header: Sequence[str]
    rows: Sequence[Row]
    geometry: gpd.GeoSeries | None = None
    decimal: str | None = "."
    """The decimal mark that the kind of file suggests, where it suggests one."""
    warnings: Sequence[Fault] = ()
    faults: Sequence[Fault] = ()
    """Of rows that could not be taken apart, and were left out."""
    part_column: int | None = None
    """Where several worksheets or files were read together: the column that says which."""

    def part_of(self, position: int) -> str:
        """` in "North"`, to follow the number of a row, or nothing."""
        if self.part_column is None:
            return ""
        return f' in "{self.rows[position][1][self.part_column]}"'

    def column(self, position: int) -> list[Cell]:
        return [cells[position] for _, cells in self.rows]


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
