"""A workbook whose sheets are filled row by row, and in which text is never a formula."""

import io
import math
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

from xlsxwriter import Workbook

from geo_larp.report.markup import FORMULA_STARTS, xml_text

NUMBER_FORMATS = {
    "count": "#,##0",
    "amount": "#,##0.0#",
    "measure": "#,##0.0",
    "exposure": "#,##0.0",
    "money": "#,##0.00",
    "share": "0.0%",
    "clock": "[hh]:mm",
    "degrees": "0.00000",
}
TEXT_STYLES = ("text", "phone", "prose")
LONGEST_TITLE = 31
ROWS_A_PAGE = 35
"""What A4 holds lying, with room for a table's heading and at Excel's 15 points a row."""
PAGE_WIDTH = 150
"""In the units of a column's width. A wider sheet prints smaller, and its pages hold more rows."""
_A4 = 9
_ROW_POINTS, _HIGHEST_ROW_POINTS = 15, 409
_LEFT_TO_RIGHT, _RIGHT_TO_LEFT, _AS_FIRST_LETTER = 1, 2, 0


class Column(NamedTuple):
    heading: str
    width: float
    style: str
    """Of `TEXT_STYLES` or `NUMBER_FORMATS`. A `clock` column takes minutes after midnight."""


class Book:
    """`footer` is the project's own text, and prints on every page."""

    def __init__(self, *, right_to_left: bool, footer: str = "") -> None:
        self.right_to_left, self.footer = right_to_left, footer
        self._content = io.BytesIO()
        self.cells = Workbook(self._content, {"in_memory": True})
        self.sheets: list[Worksheet] = []
        styles = _styles(right_to_left)
        self.formats = {name: self.cells.add_format(style) for name, style in styles.items()}
        # With this, Excel keeps such text as text even after someone edits the cell.
        self.quoted = {
            name: self.cells.add_format(style | {"quote_prefix": True})
            for name, style in styles.items()
        }

    def sheet(self, title: str) -> "Worksheet":
        """A new last sheet. Its title is changed as far as Excel requires."""
        sheet = Worksheet(self, _free_title(title, [other.title for other in self.sheets]))
        self.sheets.append(sheet)
        return sheet

    def save(self, path: Path) -> None:
        for sheet in self.sheets:
            sheet.finish()
        self.cells.close()
        path.write_bytes(self._content.getvalue())


class Worksheet:
    """Prints on A4, one page wide."""

    def __init__(self, book: Book, title: str) -> None:
        self.book, self.title = book, title
        self.cells = book.cells.add_worksheet(title)
        self.row = 0
        self.widths: dict[int, float] = {}
        self._breaks: list[int] = []
        self._lines_on_page = 0

    def line(self, text: str = "", style: str = "remark") -> None:
        """A line of prose: `sheet title`, `lead`, `remark` or `stay`."""
        if text:
            self._put(0, text, style)
        self.row += 1
        self._lines_on_page += 1

    def paragraph(self, text: str) -> None:
        """Prose under the tables so far. It wraps, as a longer line would be cut off in print."""
        across = Column("", sum(self.widths.values()), "prose")
        self.cells.merge_range(self.row, 0, self.row, max(self.widths), "")
        self.cells.set_row(
            self.row, min(_ROW_POINTS * _lines([across], [text]), _HIGHEST_ROW_POINTS)
        )
        self.line(text, "prose")

    def table(self, columns: Sequence[Column], rows: Sequence[Sequence[Any]]) -> None:
        lines = _lines(columns, [column.heading for column in columns])
        self.cells.set_row(self.row, _ROW_POINTS * max(2, lines))
        for number, column in enumerate(columns):
            style = "text heading" if column.style in TEXT_STYLES else "number heading"
            self._put(number, column.heading, style)
        self.line()
        self._lines_on_page += max(0, lines - 2)
        self.rows(columns, rows)

    def rows(self, columns: Sequence[Column], rows: Sequence[Sequence[Any]]) -> None:
        """More rows of a table whose heading is already there."""
        for number, column in enumerate(columns):
            width = max(column.width, self.widths.get(number, 0))
            if column.style in ("amount", "exposure", "measure", "money"):
                # A number that does not fit, such as a sum in rials, would show as ####.
                largest = max((abs(row[number] or 0) for row in rows), default=0)
                width = max(width, len(f"{largest:,.2f}") + 2)
            self.widths[number] = width
        for row in rows:
            for number, (column, value) in enumerate(zip(columns, row, strict=True)):
                timed = column.style == "clock" and value is not None
                self._put(number, round(value) / (24 * 60) if timed else value, column.style)
            # LibreOffice does not make a row higher for its wrapped text.
            if (lines := _lines(columns, row)) > 1:
                self.cells.set_row(self.row, min(_ROW_POINTS * lines, _HIGHEST_ROW_POINTS))
            self.row += 1
            self._lines_on_page += lines

    def has_room(self, columns: Sequence[Column], rows: Sequence[Sequence[Any]], more: int) -> bool:
        """Whether these rows, and so many `more` lines, would print on the present page."""
        needed = more + sum(_lines(columns, row) for row in rows)
        reduced = max(1, sum(self.widths.values()) / PAGE_WIDTH)
        return self._lines_on_page + needed <= ROWS_A_PAGE * reduced

    def new_page(self) -> None:
        self._breaks.append(self.row)
        self._lines_on_page = 0

    def finish(self) -> None:
        cells = self.cells
        for number, width in self.widths.items():
            cells.set_column(number, number, width)
        if self.book.right_to_left:
            cells.right_to_left()
        cells.hide_gridlines(2)
        cells.set_landscape()
        cells.set_paper(_A4)
        cells.fit_to_pages(1, 0)
        cells.set_margins(left=0.4, right=0.4, top=0.4, bottom=0.5)
        if self.book.footer:
            mark = "\u200f" if self.book.right_to_left else ""
            cells.set_footer(f"&C{self.book.footer}{mark}", {"margin": 0.25})
        cells.set_h_pagebreaks(self._breaks)

    def _put(self, column: int, value: Any, style: str) -> None:
        if value is None or value == "":
            self.cells.write_blank(self.row, column, None, self.book.formats[style])
        elif isinstance(value, str):
            formats = self.book.quoted if value.startswith(FORMULA_STARTS) else self.book.formats
            # XlsxWriter takes text between these tags for its own markup, and does not escape it.
            text = xml_text(value) + (" " if value.endswith("</r>") else "")
            self.cells.write_string(self.row, column, text, formats[style])
        else:
            self.cells.write_number(self.row, column, value, self.book.formats[style])


def _lines(columns: Sequence[Column], row: Sequence[Any]) -> int:
    """About how many lines a row takes once its texts are wrapped."""
    lines = 1
    for column, value in zip(columns, row, strict=True):
        if isinstance(value, str) and (len(value) > column.width or "\n" in value):
            # Lines break between words, so they are not full.
            parts = (len(part) / (0.95 * column.width) for part in value.splitlines())
            lines = max(lines, sum(max(1, math.ceil(part)) for part in parts))
    return lines


def _styles(right_to_left: bool) -> dict[str, dict[str, Any]]:
    # Left alone, a Persian name would jump to the other side of an English sheet's column.
    start = "right" if right_to_left else "left"
    order = _RIGHT_TO_LEFT if right_to_left else _AS_FIRST_LETTER
    font = {"font_name": "Tahoma", "font_size": 10}
    cell = font | {"valign": "vcenter", "bottom": 7, "bottom_color": "#999999"}
    text = cell | {"align": start, "text_wrap": True, "num_format": "@"}
    prose = font | {"align": start, "reading_order": order, "num_format": "@"}
    heading = prose | {"bold": True, "bg_color": "#E8ECF1", "valign": "vcenter", "text_wrap": True}
    return {
        **{
            name: cell | {"align": "center", "num_format": form}
            for name, form in NUMBER_FORMATS.items()
        },
        "text": text,
        # From right to left, the groups of a number's digits would change places.
        "phone": text | {"reading_order": _LEFT_TO_RIGHT},
        "prose": text | {"reading_order": order},
        "sheet title": prose | {"font_size": 14, "bold": True},
        "lead": prose | {"font_size": 11, "bold": True},
        "remark": prose,
        "stay": prose | {"bold": True, "font_color": "#17704A"},
        "text heading": heading,
        "number heading": heading | {"align": "center"},
    }


def _free_title(wanted: str, taken: Sequence[str]) -> str:
    """Excel limits a sheet's name in length and in signs, and ignores case in telling two apart."""
    base = re.sub(r"[\[\]:*?/\\'\x00-\x1f]", " ", xml_text(wanted)).strip()
    title, number = base[:LONGEST_TITLE], 1
    while title.casefold() in map(str.casefold, taken):
        number += 1
        title = f"{base[: LONGEST_TITLE - 4]} {number}"
    return title
