"""A worksheet that is filled row by row, in which text is never a formula."""

import re
from collections.abc import Sequence
from typing import Any, NamedTuple

from openpyxl import Workbook
from openpyxl.styles import Alignment, Border, Font, NamedStyle, PatternFill, Side
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.page import PageMargins
from openpyxl.worksheet.pagebreak import Break
from openpyxl.worksheet.properties import PageSetupProperties

from geo_larp.report.csv_file import FORMULA_STARTS
from geo_larp.report.xml_text import xml_text

FORMATS = {
    "text": "@",
    "count": "#,##0",
    "amount": "#,##0.0#",
    "measure": "#,##0.0",
    "money": "#,##0.00",
    "share": "0.0%",
    "clock": "[hh]:mm",
}
LONGEST_TITLE = 31
ROWS_A_PAGE = 35
"""What A4 holds lying, with room for a table's heading and at Excel's 15 points a row."""
_ESCAPE_START = re.compile(r"_(?=x[0-9A-Fa-f]{4}_)")
"""Excel reads `_x0041_` as `A`, unless its first sign is itself written in that way."""


class Column(NamedTuple):
    heading: str
    width: float
    style: str
    """A key of `FORMATS`. A `clock` column takes minutes after midnight."""


def new_workbook(*, right_to_left: bool) -> Workbook:
    """A workbook with no sheets and the styles that `Sheet` uses."""
    book = Workbook()
    book.remove(book.worksheets[0])
    # Left alone, a Persian name would jump to the other side of an English sheet's column.
    start = "right" if right_to_left else "left"
    order = 2 if right_to_left else 0  # Right to left, or as each cell's first letter says.
    rule = Border(bottom=Side(style="hair", color="999999"))
    for name, number_format in FORMATS.items():
        text = name == "text"
        placed = Alignment(start if text else "center", "center", wrap_text=text)
        book.add_named_style(
            NamedStyle(name, Font("Tahoma", 10), None, rule, placed, number_format=number_format)
        )
    prose = {
        "sheet title": Font("Tahoma", 14, bold=True),
        "lead": Font("Tahoma", 11, bold=True),
        "remark": Font("Tahoma", 10),
        "stay": Font("Tahoma", 10, bold=True, color="17704A"),
    }
    for name, font in prose.items():
        book.add_named_style(
            NamedStyle(
                name, font, alignment=Alignment(start, readingOrder=order), number_format="@"
            )
        )
    for name, side in (("text heading", start), ("number heading", "center")):
        font, fill = Font("Tahoma", 10, bold=True), PatternFill("solid", fgColor="E8ECF1")
        placed = Alignment(side, "center", wrap_text=True, readingOrder=order)
        book.add_named_style(NamedStyle(name, font, fill, alignment=placed, number_format="@"))
    return book


class Sheet:
    """Prints on A4, one page wide."""

    def __init__(self, book: Workbook, title: str, *, right_to_left: bool) -> None:
        self.cells = book.create_sheet(_free_title(title, book.sheetnames))
        self.cells.sheet_view.rightToLeft = right_to_left
        self.cells.sheet_view.showGridLines = False
        self.cells.sheet_properties.pageSetUpPr = PageSetupProperties(fitToPage=True)
        self.cells.page_setup.orientation = "landscape"
        self.cells.page_setup.paperSize = self.cells.PAPERSIZE_A4
        self.cells.page_setup.fitToHeight = 0
        self.cells.page_margins = PageMargins(left=0.5, right=0.5, top=0.4, bottom=0.4)
        self.row = self.page_start = 0
        self.widths: dict[int, float] = {}

    def line(self, text: str = "", style: str = "remark") -> None:
        """A line of prose: `sheet title`, `lead`, `remark` or `stay`."""
        self.row += 1
        if text:
            self._put(1, text, style)

    def table(self, columns: Sequence[Column], rows: Sequence[Sequence[Any]]) -> None:
        self.row += 1
        self.cells.row_dimensions[self.row].height = 30
        for number, column in enumerate(columns, start=1):
            style = "text heading" if column.style == "text" else "number heading"
            self._put(number, column.heading, style)
        self.rows(columns, rows)

    def rows(self, columns: Sequence[Column], rows: Sequence[Sequence[Any]]) -> None:
        """More rows of a table whose heading is already there."""
        for number, column in enumerate(columns, start=1):
            # A number that does not fit, such as a sum in rials, would show as ####.
            values = [row[number - 1] for row in rows]
            needed = [len(f"{value:,.2f}") + 2 for value in values if isinstance(value, float)]
            self.widths[number] = max(column.width, self.widths.get(number, 0), *needed)
            self.cells.column_dimensions[get_column_letter(number)].width = self.widths[number]
        for row in rows:
            self.row += 1
            for number, (column, value) in enumerate(zip(columns, row, strict=True), start=1):
                timed = column.style == "clock" and value is not None
                self._put(number, round(value) / (24 * 60) if timed else value, column.style)

    def has_room(self, rows: int) -> bool:
        """Whether so many more rows would print on the present page."""
        return self.row - self.page_start + rows <= ROWS_A_PAGE

    def new_page(self) -> None:
        self.cells.row_breaks.append(Break(id=self.row))
        self.page_start = self.row

    def _put(self, column: int, value: Any, style: str) -> None:
        cell: Any = self.cells.cell(self.row, column)
        cell.style = style
        if not isinstance(value, str):
            cell.value = value
            return
        cell.value = _ESCAPE_START.sub("_x005F_", xml_text(value))
        cell.data_type = "s"
        if value.startswith(FORMULA_STARTS):
            # Excel then keeps it as text even after someone edits the cell.
            cell.quotePrefix = True


def _free_title(wanted: str, taken: Sequence[str]) -> str:
    """Excel limits a sheet's name in length and in signs, and ignores case in telling two apart."""
    base = re.sub(r"[\[\]:*?/\\'\x00-\x1f]", " ", xml_text(wanted)).strip()
    title, number = base[:LONGEST_TITLE], 1
    while title.casefold() in map(str.casefold, taken):
        number += 1
        title = f"{base[: LONGEST_TITLE - 4]} {number}"
    return title
