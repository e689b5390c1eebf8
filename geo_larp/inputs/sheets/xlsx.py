"""Excel's .xlsx format.

No library will do. Measured with openpyxl 3.1.5 and python-calamine 0.11:

- Both give 0 for `=20+30` as XlsxWriter and pandas save it, which would drop a branch in silence.
  openpyxl shows the formula only on a second pass, and calamine never.
- openpyxl takes 7.9 s for a 323 kB sheet with 60,000 formatted, empty cells in the last column,
  even in read-only mode. This reader takes 0.2 s.
- calamine is faster, but gives no number formats, which hold the zeros of an id such as 007.
"""

import posixpath
import re
import zipfile
from collections.abc import Callable, Iterator
from functools import partial
from itertools import islice

from openpyxl.styles.numbers import BUILTIN_FORMATS
from openpyxl.utils import column_index_from_string, get_column_letter
from openpyxl.utils.datetime import from_ISO8601

from geo_larp.inputs.files import limits
from geo_larp.inputs.files.limits import check_width
from geo_larp.inputs.files.xml_stream import (
    PIECE_BYTES,
    Attributes,
    XmlReader,
    check_elements,
    feed,
    local,
    tag_counter,
)
from geo_larp.inputs.sheets.sheet import Cell, Formula, Row, tidy
from geo_larp.inputs.sheets.worksheet import Merge, Worksheet, number_cell

_ESCAPE = re.compile("_x([0-9A-Fa-f]{4})_")
_SPAN = re.compile(r"([A-Z]{1,3})(\d{1,7}):[A-Z]{1,3}(\d{1,7})")
# Formatting a whole table leaves millions of these. A cell that follows must say where it is.
# The first of a run is spelt out, since `re` then skips to its opening letters at great speed.
_CELL, _ROW = rb'<c r="\w+"[^<>/]*+/>', rb'<row r="\d+"[^<>/]*+(?:/>|></row>)'
_EMPTY_CELLS = re.compile(rb'%s(?:%s){0,998}(?=<c r="|</row>)' % (_CELL, _CELL))
_EMPTY_ROWS = re.compile(rb'%s(?:%s){0,998}(?=<row r=")' % (_ROW, _ROW))
_NUMBER = re.compile(rb'<c(?: [rs]="\w+"| t="n")*><v>[^<]')
_TYPED_NUMBER = rb'(?: s="\d+"| t="n")*><v>(-?\d+\.?\d*)<'
_TRUE = ("1", "true")


def worksheets(archive: zipfile.ZipFile, file: str) -> list[Worksheet]:
    """The worksheets, not yet read. Damage raises whatever error it happens to cause."""
    return _Book(archive, file).worksheets


class _Book:
    def __init__(self, archive: zipfile.ZipFile, file: str) -> None:
        self.file, self._archive, self._count = file, archive, tag_counter(file)
        self._members = {name.replace("\\", "/").lower(): name for name in archive.namelist()}
        (main,) = self._related("", "officeDocument").values()
        found = self._elements(main, "sheet", "workbookPr", "calcPr")
        settings = {
            key: value for tag, own in found if tag != "sheet" for key, value in own.items()
        }
        self.from_1904 = settings.get("date1904") in _TRUE
        self.awaits_calculation = settings.get("fullCalcOnLoad") in _TRUE
        self.formats = [
            code for part in self._related(main, "styles").values() for code in self._formats(part)
        ]
        self._strings = _Strings(self)
        parts = self._related(main, "sharedStrings").values()
        self._more_strings = (pause for part in parts for pause in self.read(part, self._strings))
        paths = self._related(main, "worksheet")
        self.worksheets = [
            Worksheet(
                _unescaped(sheet["name"]),
                sheet.get("state", "visible") == "visible",
                partial(self._rows, paths[sheet["id"]]),
                partial(self._has_more_rows, paths[sheet["id"]]),
                partial(self._numbers_in, paths[sheet["id"]]),
            )
            for tag, sheet in found
            if tag == "sheet" and sheet["id"] in paths
        ]

    def read(self, part: str, reader: XmlReader) -> Iterator[None]:
        with self._archive.open(self._members[part.lower()]) as stream:
            yield from feed(stream, reader, self._sift)

    def _sift(self, piece: bytes) -> bytes:
        return self._count(_without_empty_cells(piece))

    def _has_more_rows(self, part: str, most: int) -> bool:
        """Counts the rows that hold a number."""
        counted = (row for row in self._raw_rows(part) if _NUMBER.search(row))
        return any(islice(counted, most, None))

    def _numbers_in(self, part: str, column: int) -> list[float]:
        named = f' r="{get_column_letter(column + 1)}'.encode()
        by_name = re.compile(rb"<c%s\d+\"%s" % (named, _TYPED_NUMBER))
        by_place = re.compile(_TYPED_NUMBER)
        found = []
        for row in self._raw_rows(part):
            if b"<c r=" in row:
                found.append(by_name.search(row))
            elif len(cells := row.split(b"<c", column + 2)) > column + 1:
                found.append(by_place.match(cells[column + 1]))
        return [float(match[1]) for match in found if match]

    def _raw_rows(self, part: str) -> Iterator[bytes]:
        """Most rows' XML, cut out far faster than a parser can. It counts the elements too."""
        count, rest = tag_counter(self.file), b""
        with self._archive.open(self._members[part.lower()]) as stream:
            while piece := stream.read(PIECE_BYTES):
                *rows, rest = (rest + count(_without_empty_cells(piece))).split(b"</row>")
                for row in (*rows, rest):
                    if row.count(b"<v>") > limits.MAX_TABLE_COLUMNS:
                        check_width(len(_NUMBER.findall(row)), self.file)
                rest = rest if len(rest) <= PIECE_BYTES else b"<c r="  # Its places are lost.
                yield from rows

    def string(self, index: int) -> Cell:
        """Shared text is read only as far as it is needed."""
        check_elements(2 * index, self.file)  # Each text before it has an <si> and a <t>.
        while index >= len(self._strings.found) and next(self._more_strings, "end") is None:
            pass
        return self._strings.found[index]

    def _elements(self, part: str, *tags: str) -> list[tuple[str, Attributes]]:
        reader = _Elements(tags)
        list(self.read(part, reader))
        return reader.found

    def _related(self, part: str, kind: str) -> dict[str, str]:
        """The paths of the parts of one kind that a part refers to, by their ids."""
        folder, name = posixpath.split(part)
        found = self._elements(posixpath.join(folder, "_rels", f"{name}.rels"), "Relationship")
        paths = {
            link["Id"]: posixpath.normpath(posixpath.join("/", folder, link["Target"])).lstrip("/")
            for _, link in found
            if link["Type"].endswith(f"/{kind}")
        }
        optional = kind in ("styles", "sharedStrings")
        return {id_: at for id_, at in paths.items() if at.lower() in self._members or not optional}

    def _formats(self, part: str) -> list[str]:
        """The number format of each style of cell."""
        codes = {str(number): code for number, code in BUILTIN_FORMATS.items()}
        formats, of_cells = [], False
        for tag, own in self._elements(part, "numFmt", "xf", "cellXfs", "cellStyleXfs", "dxfs"):
            if tag == "numFmt":
                codes[own["numFmtId"]] = own.get("formatCode", "")
            elif tag != "xf":
                of_cells = tag == "cellXfs"
            elif of_cells:
                formats.append(codes.get(own.get("numFmtId", "0"), ""))
        return formats

    def _rows(self, part: str, sheet: Worksheet) -> Iterator[Row]:
        reader = _Cells(self, sheet)
        for _ in self.read(part, reader):
            rows, reader.rows = reader.rows, []
            yield from rows


class _Elements(XmlReader):
    def __init__(self, tags: tuple[str, ...]) -> None:
        self._tags = tags
        self.found: list[tuple[str, Attributes]] = []

    def start(self, tag: str, attributes: Attributes) -> None:
        if local(tag) in self._tags:
            self.found.append((local(tag), {local(key): attributes[key] for key in attributes}))


class _Texts(XmlReader):
    """Gathers the text of `<t>`, `<v>` and `<f>`, but not that of a guide to pronunciation."""

    def __init__(self, book: _Book) -> None:
        self._book = book
        self._value: list[str] = []
        self._formula: list[str] | None = None
        self._into: list[str] | None = None
        self._phonetic = False
        self._starts: dict[str, Callable[[Attributes], None]] = {}
        self._ends: dict[str, Callable[[], None]] = {}

    def start(self, tag: str, attributes: Attributes) -> None:
        if ":" in tag:
            tag = local(tag)
        if tag in ("v", "t"):
            self._into = None if self._phonetic else self._value
        elif tag in self._starts:
            self._starts[tag](attributes)
        elif tag == "f":
            self._into = self._formula = []
        elif tag == "rPh":
            self._phonetic = True

    def text(self, text: str) -> None:
        if self._into is not None:
            self._into.append(text)

    def end(self, tag: str) -> None:
        self._into = None
        if ":" in tag:
            tag = local(tag)
        if tag in self._ends:
            self._ends[tag]()
        elif tag == "rPh":
            self._phonetic = False


class _Strings(_Texts):
    def __init__(self, book: _Book) -> None:
        super().__init__(book)
        self.found: list[Cell] = []
        self._ends = {"si": self._end_string}

    def _end_string(self) -> None:
        self.found.append(tidy(_unescaped("".join(self._value))))
        self._value = []


class _Cells(_Texts):
    def __init__(self, book: _Book, sheet: Worksheet) -> None:
        super().__init__(book)
        self._sheet = sheet
        self.rows: list[Row] = []
        self._number, self._column = 0, -1
        self._cells: list[Cell] = []
        self._cell: Attributes = {}
        self._starts = {"row": self._start_row, "c": self._start_cell, "mergeCell": self._merge}
        self._ends = {"row": self._end_row, "c": self._end_cell}

    def _start_row(self, attributes: Attributes) -> None:
        self._number = int(float(attributes.get("r", self._number + 1)))
        self._cells, self._column = [], -1
        if attributes.get("hidden") in _TRUE:
            self._sheet.hidden_rows.add(self._number)

    def _end_row(self) -> None:
        if self._cells:
            self.rows.append((self._number, self._cells))

    def _start_cell(self, attributes: Attributes) -> None:
        letters = attributes.get("r", "").rstrip("0123456789")
        self._column = _column_of(letters) if letters else self._column + 1
        self._cell, self._value, self._formula = attributes, [], None

    def _end_cell(self) -> None:
        cell = self._content("".join(self._value), self._cell.get("t", "n"))
        if cell is not None:
            if (gap := self._column + 1 - len(self._cells)) > 0:
                check_width(self._column + 1, self._book.file)
                self._cells += [None] * gap
            self._cells[self._column] = cell

    def _content(self, value: str, kind: str) -> Cell:
        book = self._book
        # Programs that cannot calculate store no result, or 0, and ask Excel to do it on opening.
        if self._formula is not None and (
            (not value and kind == "n") or (book.awaits_calculation and value in ("0", ""))
        ):
            typed = "=" + "".join(self._formula)
            return Formula(typed) if tidy(typed) == typed.strip() else tidy(typed)
        if not value:
            return None
        if kind == "n":
            style = int(self._cell.get("s") or 0)
            number = int(value) if value.isdecimal() and len(value) < 30 else float(value)
            number_format = book.formats[style] if style < len(book.formats) else ""
            return number_cell(number, number_format, from_1904=book.from_1904)
        if kind == "s":
            return book.string(int(value))
        if kind == "d":
            return from_ISO8601(value)
        return value in _TRUE if kind == "b" else tidy(_unescaped(value))

    def _merge(self, attributes: Attributes) -> None:
        if span := _SPAN.fullmatch(attributes.get("ref", "")):
            merge = Merge(_column_of(span[1]), int(span[2]), int(span[3]), span[0])
            self._sheet.merges.append(merge)


def _without_empty_cells(piece: bytes) -> bytes:
    return _EMPTY_ROWS.sub(b"", _EMPTY_CELLS.sub(b"", piece))


def _column_of(letters: str) -> int:
    return column_index_from_string(letters) - 1


def _unescaped(text: str) -> str:
    """Excel writes a carriage return as `_x000D_`."""
    if "_x" not in text:
        return text
    halves = _ESCAPE.sub(lambda match: chr(int(match[1], 16)), text)
    return halves.encode("utf-16", "surrogatepass").decode("utf-16", "replace")
