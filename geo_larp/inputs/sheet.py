"""A table as the user sees it, from any kind of file, before its cells mean anything."""

import datetime
import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass

import geopandas as gpd
import pandas as pd

from geo_larp.errors import Fault
from geo_larp.inputs.text import plain
from geo_larp.inputs.vocabulary import column_key

Cell = str | int | float | datetime.time | datetime.date | datetime.timedelta | None
Row = tuple[int, list[Cell]]
"""A row's number, as in `Fault.row`, and its cells."""

HEADER_SEARCH_ROWS = 50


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

    def column(self, position: int) -> list[Cell]:
        return [cells[position] for _, cells in self.rows]


def tidy(cell: Cell) -> Cell:
    """Text without the spaces around it, and None for a cell that looks empty."""
    if not isinstance(cell, str):
        return cell
    text = cell.strip()
    # Exports write ="0012" so that Excel keeps the zeros.
    if guarded := re.fullmatch(r'="([^"]*)"', text):
        text = guarded[1]
    return text if text and (text.isascii() or plain(text)) else None


def as_text(cell: Cell) -> str:
    """A cell as a spreadsheet shows it: whole numbers have no `.0`."""
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    return "" if cell is None else str(cell)


def count_known(cells: Sequence[Cell], keys: Collection[str]) -> int:
    """How many different known column names a row holds."""
    return len({column_key(cell) for cell in cells if isinstance(cell, str)}.intersection(keys))


def find_header(rows: Sequence[Row], keys: Collection[str]) -> int:
    """The position of the header among rows that may start with titles and notes."""
    top = [cells for _, cells in rows[:HEADER_SEARCH_ROWS]]
    known = [count_known(cells, keys) for cells in top]
    if max(known) >= 2:
        return known.index(max(known))
    filled = [sum(cell is not None for cell in cells) for cells in top]
    return next(position for position, count in enumerate(filled) if 2 * count > max(filled))


def square(header: Sequence[Cell], rows: Sequence[Row]) -> tuple[list[str], list[Row]]:
    """Names and rows of one length, without the columns that have neither a name nor a value."""
    used = {i for cells in (header, *(row[1] for row in rows)) for i in _filled(cells)}
    kept = sorted(used)

    def pick(cells: Sequence[Cell]) -> list[Cell]:
        return [cells[i] if i < len(cells) else None for i in kept]

    names = [as_text(cell) or f"column {i + 1}" for i, cell in zip(kept, pick(header), strict=True)]
    return names, [(number, pick(cells)) for number, cells in rows]


def _filled(cells: Sequence[Cell]) -> list[int]:
    return [position for position, cell in enumerate(cells) if cell is not None]


def sheet_of_frame(frame: gpd.GeoDataFrame, file: str, warnings: Sequence[Fault] = ()) -> Sheet:
    """The attribute table of a layer, with rows counted from 1 as GIS programs count them."""
    table = pd.DataFrame(frame.drop(columns=frame.geometry.name))
    # By way of text, so that a 32-bit 11.8 does not become 11.80000019.
    narrow = table.select_dtypes("float32").columns
    table = table.astype(dict.fromkeys(narrow, "str")).astype(dict.fromkeys(narrow, "float64"))
    values = table.astype(object).where(table.notna(), None).to_numpy().tolist()
    rows = [(number, [_cell(value) for value in row]) for number, row in enumerate(values, 1)]
    shapes = frame.geometry.to_numpy()
    kept = [i for i, (_, cells) in enumerate(rows) if _filled(cells) or shapes[i] is not None]
    geometry = frame.geometry.iloc[kept] if frame.geometry.notna().any() else None
    header = [str(name).strip() for name in table.columns]
    return Sheet(file, header, [rows[i] for i in kept], geometry, warnings=warnings)


def _cell(value: object) -> Cell:
    return tidy(value if isinstance(value, Cell) else str(value))
