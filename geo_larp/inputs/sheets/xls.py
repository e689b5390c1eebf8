"""The .xls format of Excel 97 to 2003."""

import io
import struct
from collections.abc import Iterator
from functools import partial
from typing import Any

import xlrd

from geo_larp.inputs.sheets.sheet import Cell, Row, filled, tidy
from geo_larp.inputs.sheets.worksheet import Merge, Worksheet, number_cell

_NUMBER_RECORDS, _END_OF_SHEET = {0x0203, 0x027E, 0x00BD}, 0x000A
"""NUMBER, RK and MULRK, each of which begins with its row; and EOF."""


def worksheets(data: bytes) -> list[Worksheet]:
    """The worksheets, not yet read. Damage raises whatever error it happens to cause."""
    book = xlrd.open_workbook(
        file_contents=data,
        logfile=io.StringIO(),
        formatting_info=True,
        on_demand=True,
        ragged_rows=True,
    )
    # Otherwise known only of a sheet that has been read.
    hidden = book._sheet_visibility
    return [
        Worksheet(
            title,
            not hidden[index],
            partial(_rows, book, index),
            partial(_has_more_rows, book, index),
        )
        for index, title in enumerate(book.sheet_names())
    ]


def _has_more_rows(book: Any, index: int, most: int) -> bool:
    """Counts the rows that hold a number, far faster than xlrd reads them."""
    if book.biff_version < 50:  # Older files have other records, and few rows.
        return False
    stream, at = book.mem, book._sh_abs_posn[index]
    rows: set[int] = set()
    while at + 6 <= len(stream) and len(rows) <= most:
        kind, length, row = struct.unpack_from("<HHH", stream, at)
        if kind == _END_OF_SHEET:
            break
        if kind in _NUMBER_RECORDS:
            rows.add(row)
        at += 4 + length
    return len(rows) > most


def _rows(book: Any, index: int, sheet: Worksheet) -> Iterator[Row]:
    page = book.sheet_by_index(index)
    sheet.hidden_rows |= {row + 1 for row, facts in page.rowinfo_map.items() if facts.hidden}
    sheet.merges += [
        Merge(left, top + 1, end, f"{xlrd.cellname(top, left)}:{xlrd.cellname(end - 1, right - 1)}")
        for top, end, left, right in page.merged_cells
    ]
    formats = [book.format_map.get(style.format_key) for style in book.xf_list]
    codes = [(known and known.format_str) or "" for known in formats]
    from_1904 = bool(book.datemode)

    def cell(row: int, column: int, kind: int, value: Any) -> Cell:
        if kind in (xlrd.XL_CELL_NUMBER, xlrd.XL_CELL_DATE):
            # The formats of dates in some languages are built in, and have no text.
            code = codes[page.cell_xf_index(row, column)] or "dd" * (kind == xlrd.XL_CELL_DATE)
            return number_cell(value, code, from_1904=from_1904)
        if kind == xlrd.XL_CELL_ERROR:
            return str(xlrd.error_text_from_code.get(value, "#N/A"))
        return bool(value) if kind == xlrd.XL_CELL_BOOLEAN else tidy(value)

    for row in range(page.nrows):
        kinds, values = page.row_types(row), page.row_values(row)
        if set(kinds) <= {xlrd.XL_CELL_EMPTY, xlrd.XL_CELL_BLANK}:
            continue
        cells = [cell(row, column, kinds[column], value) for column, value in enumerate(values)]
        if used := filled(cells):
            yield row + 1, cells[: used[-1] + 1]
