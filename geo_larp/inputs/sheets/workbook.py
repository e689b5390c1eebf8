"""Excel workbooks: .xlsx through openpyxl, and .xls through xlrd.

`openpyxl.load_workbook` either reads every sheet whole or hides merged cells and hidden rows, and
it fails on the fonts and fills that some reporting systems write. So its parts are called singly.
"""

import datetime
import io
import math
import re
import zipfile
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from functools import lru_cache
from typing import Any
from xml.etree.ElementTree import fromstring, iterparse

import xlrd
from openpyxl.packaging.relationship import get_dependents
from openpyxl.reader.strings import read_string_table
from openpyxl.reader.workbook import WorkbookParser
from openpyxl.styles.numbers import BUILTIN_FORMATS, is_date_format, is_timedelta_format
from openpyxl.utils.datetime import MAC_EPOCH, WINDOWS_EPOCH, from_excel
from openpyxl.utils.escape import unescape
from openpyxl.worksheet._reader import FORMULA_TAG, ROW_TAG, WorkSheetParser
from openpyxl.worksheet.cell_range import CellRange
from openpyxl.xml.constants import ARC_ROOT_RELS, REL_NS, SHEET_MAIN_NS

from geo_larp.errors import GeoLarpError
from geo_larp.inputs.cells.cell import Cell, Formula, Masked, ShownAsJalali, filled, tidy
from geo_larp.inputs.files import limits
from geo_larp.inputs.files.archives import opened_archive
from geo_larp.inputs.files.parts import refusal
from geo_larp.inputs.sheets.sheet import Row

_LOCAL_DATES = frozenset((*range(27, 37), *range(50, 59), *range(71, 82)))
"""Built-in formats of dates and times that differ by language, and so have no code in a file."""
_LONGEST_SPAN_DAYS = 8
"""Up to here a time cell counts hours: 25:00 in a night shift, or 179:30:00 for a longitude."""
_MASK_PART = re.compile(r'[0#]|\\?[-+() ]|\\\d|"[-+() \d]+"')
_PERSIAN_CALENDAR = re.compile(r"\[\$-(?:[\w-]+,\w*16|[0-9A-F]{0,2}[19]6[0-9A-F]{4})\]", re.I)
_STRICT_NAMESPACES = {
    b"http://purl.oclc.org/ooxml/spreadsheetml/main": SHEET_MAIN_NS.encode(),
    b"http://purl.oclc.org/ooxml/officeDocument/relationships": REL_NS.encode(),
}
# Formatting a whole table leaves millions of these. A cell that follows must say where it is.
# The first of a run is spelt out, since `re` then skips to its opening letters at great speed.
_CELL, _ROW = rb'<c r="\w+"[^<>/]*+/>', rb'<row r="\d+"[^<>/]*+(?:/>|></row>)'
_EMPTY_CELLS = re.compile(rb'%s(?:%s){0,998}(?=<c r="|</row>)' % (_CELL, _CELL))
_EMPTY_ROWS = re.compile(rb'%s(?:%s){0,998}(?=<row r=")' % (_ROW, _ROW))
_MERGE_TAG = f"{{{SHEET_MAIN_NS}}}mergeCell"
_TRUE = ("1", "true")


class Worksheet(ABC):
    """One sheet, not yet read. `merges` and `hidden_rows` are whole once `rows` has ended."""

    def __init__(self, title: str, visible: bool) -> None:
        self.title, self.visible = title, visible
        self.merges: list[CellRange] = []
        self.hidden_rows: set[int] = set()

    @abstractmethod
    def rows(self, *, any_size: bool = False) -> Iterator[Row]:
        """The rows that are not empty, without their last empty cells.

        With `any_size` the caller counts the rows, or takes only the first few.
        """


@contextmanager
def open_workbook(data: bytes, file: str) -> Iterator[list[Worksheet]]:
    """The worksheets. Damage that shows while they are read becomes an `InputError`."""
    is_zip = data.startswith(b"PK")
    try:
        yield _XlsxBook(data, file).sheets if is_zip else _xls_sheets(data)
    except GeoLarpError:
        raise
    except Exception as error:  # Damage shows as any error of any of the parsers.
        message = "The workbook is damaged or cut short" + ", or has a password" * (not is_zip)
        remedy = "Save it as .xlsx again in Excel, with no password, or copy it again."
        raise refusal(file, f"{message}.", remedy) from error


class _Parts:
    """Stands in for openpyxl's zip file, so that it is given only what it can read in time."""

    def __init__(self, archive: zipfile.ZipFile, file: str) -> None:
        self._archive, self._file = archive, file
        self._names = {name.replace("\\", "/").lower(): name for name in archive.namelist()}

    def read(self, name: str, *, counted: bool = True) -> bytes:
        xml = self._archive.read(self._names[name.lower()])
        if b"<!ENTITY" in xml:
            raise ValueError("Entities can swell past every limit.")
        for strict, usual in _STRICT_NAMESPACES.items():
            xml = xml.replace(strict, usual)
        xml = _EMPTY_ROWS.sub(b"", _EMPTY_CELLS.sub(b"", xml))
        if counted:
            limits.check_elements(xml.count(b"<") - xml.count(b"</"), self._file)
        return xml

    def has(self, name: str) -> bool:
        return name.lower() in self._names


class _XlsxBook:
    def __init__(self, data: bytes, file: str) -> None:
        self.file = file
        self.parts = _Parts(opened_archive(io.BytesIO(data), file, limits.MAX_WORKBOOK_BYTES), file)
        parts: Any = self.parts
        (main,) = _targets(get_dependents(parts, ARC_ROOT_RELS), "officeDocument")
        reader: Any = WorkbookParser(parts, main, keep_links=False)
        reader.parse()
        self.epoch = reader.wb.epoch
        self.strings: list[str] = []
        self.formats: list[str] = []
        for part in filter(parts.has, _targets(reader.rels.values(), "sharedStrings")):
            self.strings = read_string_table(io.BytesIO(parts.read(part)))
        for part in filter(parts.has, _targets(reader.rels.values(), "styles")):
            self.formats = _style_formats(parts.read(part))
        # openpyxl's own `calculation` gives `fullCalcOnLoad` also where the file does not have it.
        settings = fromstring(parts.read(main)).find("{*}calcPr")
        self._recalculates = settings is not None and settings.get("fullCalcOnLoad") in _TRUE
        self._calculated = settings is not None and not self._recalculates
        self.sheets: list[Worksheet] = [
            _XlsxSheet(self, _unescaped(sheet.name), sheet.state == "visible", link.target)
            for sheet, link in reader.find_sheets()
            if link.Type.endswith("/worksheet")
        ]

    def cell(self, parsed: dict[str, Any], formula: str | None) -> Cell:
        value, kind, style = parsed["value"], parsed["data_type"], parsed["style_id"] or 0
        if formula is not None and self._is_stand_in(value, kind):
            typed = f"={formula}"
            return Formula(typed) if tidy(typed) == typed.strip() else tidy(typed)
        if kind == "n" and value is not None:
            code = self.formats[style] if style < len(self.formats) else ""
            return _number_cell(value, code, self.epoch)
        return tidy(_unescaped(value) if isinstance(value, str) else value)

    def _is_stand_in(self, result: object, kind: str) -> bool:
        """Programs that cannot calculate store no result, or 0 with a request to recalculate.

        Empty text is a true result only in a workbook that has been calculated.
        """
        if result is None:
            return kind == "n" or not self._calculated
        return self._recalculates and result in (0, "0")


class _XlsxSheet(Worksheet):
    def __init__(self, book: _XlsxBook, title: str, visible: bool, part: str) -> None:
        super().__init__(title, visible)
        self._book, self._part = book, part

    def rows(self, *, any_size: bool = False) -> Iterator[Row]:
        book = self._book
        source = io.BytesIO(book.parts.read(self._part, counted=not any_size))
        parser: Any = WorkSheetParser(source, book.strings, data_only=True)
        for _, element in iterparse(source):
            if element.tag == ROW_TAG:
                number, row = parser.parse_row(element)
                cells = {
                    parsed["column"]: cell
                    for parsed, own in zip(row, element, strict=True)
                    if (cell := book.cell(parsed, own.findtext(FORMULA_TAG))) is not None
                }
                if element.get("hidden") in _TRUE:
                    self.hidden_rows.add(number)
                element.clear()
                if cells:
                    limits.check_width(max(cells), book.file)
                    yield number, list(map(cells.get, range(1, max(cells) + 1)))
            elif element.tag == _MERGE_TAG:
                with suppress(TypeError):  # A title may be merged along a whole row, as 1:1.
                    self.merges.append(CellRange(element.attrib["ref"]))


def _targets(links: Iterable[Any], kind: str) -> list[str]:
    return [link.target for link in links if link.Type.endswith(f"/{kind}")]


def _style_formats(xml: bytes) -> list[str]:
    """The number format of each style of cell."""
    styles = fromstring(xml)
    own = {n.get("numFmtId"): n.get("formatCode") for n in styles.iterfind("{*}numFmts/{*}numFmt")}
    numbers = (style.get("numFmtId", "0") for style in styles.iterfind("{*}cellXfs/{*}xf"))
    return [own.get(number) or _built_in_format(int(number)) for number in numbers]


def _unescaped(text: str) -> str:
    """Excel writes a carriage return as `_x000D_`, and an emoji may come as two such halves."""
    if "_x" not in text:
        return text
    return unescape(text).encode("utf-16", "surrogatepass").decode("utf-16", "replace")


def _xls_sheets(data: bytes) -> list[Worksheet]:
    book = xlrd.open_workbook(
        file_contents=data,
        logfile=io.StringIO(),
        formatting_info=True,
        on_demand=True,
        ragged_rows=True,
    )
    # Otherwise known only of a sheet that has been read.
    hidden = book._sheet_visibility
    return [_XlsSheet(book, title, not hidden[at]) for at, title in enumerate(book.sheet_names())]


class _XlsSheet(Worksheet):
    def __init__(self, book: Any, title: str, visible: bool) -> None:
        super().__init__(title, visible)
        self._book = book

    def rows(self, *, any_size: bool = False) -> Iterator[Row]:
        book, page = self._book, self._book.sheet_by_name(self.title)
        self.hidden_rows = {row + 1 for row, facts in page.rowinfo_map.items() if facts.hidden}
        self.merges = [
            CellRange(min_col=left + 1, min_row=top + 1, max_col=right, max_row=bottom)
            for top, bottom, left, right in page.merged_cells
        ]
        own = {number: known.format_str for number, known in book.format_map.items()}
        codes = [own.get(xf.format_key) or _built_in_format(xf.format_key) for xf in book.xf_list]
        epoch = MAC_EPOCH if book.datemode else WINDOWS_EPOCH

        def cell(row: int, column: int, kind: int, value: Any) -> Cell:
            if kind in (xlrd.XL_CELL_NUMBER, xlrd.XL_CELL_DATE):
                return _number_cell(value, codes[page.cell_xf_index(row, column)], epoch)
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


def _built_in_format(number: int) -> str:
    return "d h:mm" if number in _LOCAL_DATES else BUILTIN_FORMATS.get(number, "")


def _number_cell(number: float, number_format: str, epoch: datetime.datetime) -> Cell:
    """A stored number as what its format makes of it: a time, a date, or an id with zeros."""
    kind = _kind_of(number_format)
    if not math.isfinite(number):
        return "#NUM!"
    if kind == "span" or (kind == "date" and abs(number) < _LONGEST_SPAN_DAYS):
        return datetime.timedelta(seconds=round(number * 86400, 3)) if abs(number) < 1e6 else "####"
    if kind == "date":
        try:
            date: Cell = from_excel(number, epoch)
        except (OverflowError, ValueError):
            return "####"
        if isinstance(date, datetime.datetime) and _PERSIAN_CALENDAR.search(number_format):
            return ShownAsJalali.combine(date.date(), date.time())
        return date
    if kind == "zeros" and number >= 0 and number == int(number):
        return str(int(number)).zfill(len(number_format))
    if kind == "mask" and number > 0 and number == int(number):
        return _masked(int(number), number_format)
    return number


def _masked(number: int, number_format: str) -> Masked:
    """Digits fill the places from the right, and the first place takes all that are left."""
    digits, parts = str(number), _MASK_PART.findall(number_format)
    first = next(at for at, part in enumerate(parts) if part in "0#")
    for at in reversed(range(len(parts))):
        if parts[at] in "0#":
            taken, digits = (digits, "") if at == first else (digits[-1:], digits[:-1])
            parts[at] = taken or parts[at].strip("#")
    masked = Masked(number)
    masked.shown = re.sub(r'[\\"]', "", "".join(parts)).strip()
    return masked


@lru_cache(maxsize=1024)
def _kind_of(number_format: str) -> str:
    if re.fullmatch("00+", number_format):
        return "zeros"
    parts = _MASK_PART.findall(number_format[:255])
    if "".join(parts) == number_format and len(parts) > 1 and {"0", "#"}.intersection(parts):
        return "mask"
    if is_timedelta_format(number_format[:255]):
        return "span"
    return "date" if is_date_format(number_format[:255]) else "number"
