"""CSV and TSV files, with whatever separator and encoding they were saved in."""

import csv
import io
import itertools
import re
import statistics
from collections.abc import Collection, Iterator

from geo_larp.errors import Fault, InputError
from geo_larp.inputs.files import limits
from geo_larp.inputs.files.decoding import decode
from geo_larp.inputs.files.limits import check_cells, check_width
from geo_larp.inputs.files.parts import COPY_AGAIN, refusal
from geo_larp.inputs.sheets.headers import (
    HEADER_SEARCH_ROWS,
    all_rows,
    count_known,
    split_header,
    square,
)
from geo_larp.inputs.sheets.sheet import Row, Sheet, filled, tidy_all
from geo_larp.inputs.tables.vocabulary import Vocabulary

_SEPARATORS = ",;\t|،؛"
_EXCEL_COLUMNS = 2**14
_END = "\0"
"""A line added after the last, which an unclosed quote swallows."""
_MARKUP = re.compile(r"\s*(<(\?xml|!doctype|html|head|meta|style|table|div)|mime-version)", re.I)
_QUOTE_REMEDY = 'Close the quote; inside quoted text, write a quote twice ("").'


def read_delimited(
    data: bytes, file: str, encoding: str | None, vocabulary: Vocabulary, keys: Collection[str]
) -> Sheet:
    """The table in a text file. `keys` are the column names by which its header is found."""
    check_cells(max(data.count(b"\n"), data.count(b"\r")), file)
    text, warnings = decode(data, encoding, file)
    text = re.sub(r"\r+\n?", "\n", text).lstrip("\ufeff").rstrip("\x1a")
    if "\0" in text:
        raise refusal(file, "This is not a text table, or it is damaged.", COPY_AGAIN)
    if _MARKUP.match(text):
        message = "This is a web page or an XML file, as reporting systems save them for Excel."
        raise refusal(file, message, "Open it in Excel and save it as .xlsx.")
    # Excel obeys this line, and neither shows nor counts it.
    declared = re.match(r'"?sep=([^"\n])"?[,;\t]*\n', text, re.IGNORECASE)
    text = text[declared.end() :] if declared else text
    separator = declared[1] if declared else _find_separator(text, keys)
    rows = all_rows(_rows(text, separator, file), vocabulary, file)
    if not rows:
        raise refusal(file, "The file holds no table.", COPY_AGAIN)
    header, body = split_header(rows, keys)
    width = filled(header)[-1] + 1
    last = body[-1][0] if body and not text.endswith("\n") else None
    quoted = '"' in text
    faults = [
        Fault(*trouble, file, row[0])
        for row in body
        if (
            trouble := _misshapen(
                row, len(header), width, separator, cut=row[0] == last, quoted=quoted
            )
        )
    ]
    broken = {fault.row for fault in faults}
    body = [row for row in body if row[0] not in broken]
    warnings += _uneven_rows(body, len(header), width, file)
    decimal = "." if separator == "," else None
    names, body = square(header, body, file)
    return Sheet(file, names, body, decimal=decimal, warnings=warnings, faults=faults)


def _rows(text: str, separator: str, file: str) -> Iterator[Row]:
    """The rows that are not empty, numbered as a spreadsheet numbers them."""
    lines = _lines(text, separator, file)
    number = 0
    try:
        for number, cells in enumerate(
            csv.reader(lines, delimiter=separator, skipinitialspace=True), start=1
        ):
            if cells == [_END]:
                return
            if cells and cells[-1].endswith(_END):
                break
            if any(cells) and any(tidied := tidy_all(cells)):
                yield number, tidied
    except csv.Error:  # The open quote has run over the longest cell that `csv` takes.
        number += 1
    message = "A quote is opened and never closed, or the file is cut short."
    raise InputError(Fault(message, _QUOTE_REMEDY, file, number))


def _lines(text: str, separator: str, file: str) -> Iterator[str]:
    """`csv` builds a whole row before it can be counted, so the limits are applied to its lines."""
    cells = 0
    for line in io.StringIO(f"{text}\n{_END}"):
        if line.strip(f"{separator} \n"):
            if (count := line.count(separator)) > _EXCEL_COLUMNS:
                check_width(count, file)
            # Excel writes out empty cells as far as it has ever formatted any.
            if count > limits.MAX_TABLE_COLUMNS:
                used = line.rstrip(f"{separator}\n")
                line = used + separator * (limits.MAX_TABLE_COLUMNS - used.count(separator)) + "\n"
            cells += line.count(separator)
            check_cells(cells, file)
            yield line
        else:
            yield line[-1_000:]


def _find_separator(text: str, keys: Collection[str]) -> str:
    """The one that brings out most known names in a line, and then most cells."""
    top = [line[:10_000] for line in itertools.islice(io.StringIO(text), 4 * HEADER_SEARCH_ROWS)]

    def merit(separator: str) -> tuple[int, int]:
        rows = [line.split(separator) for line in top]
        widths = sorted(map(len, rows))
        known = max((count_known(cells, keys) for cells in rows if len(cells) > 1), default=0)
        return known, widths[len(widths) // 2] if widths else 0

    return max(_SEPARATORS, key=merit)


def _misshapen(
    row: Row, length: int, width: int, separator: str, *, cut: bool, quoted: bool
) -> tuple[str, str] | None:
    """What is wrong with a row under a header of `length` cells, named up to `width`."""
    cells = row[1]
    texts = (cell for cell in cells if isinstance(cell, str) and "\n" in cell) if quoted else ()
    if any(text.count(separator) >= max(2, width - 1) for text in texts):
        return "A stray quote joins this row to the ones below it.", _QUOTE_REMEDY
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


def _uneven_rows(body: list[Row], length: int, width: int, file: str) -> list[Fault]:
    """A lost or stray separator moves the values after it, even where the last cells are empty."""
    longest = max(length, statistics.mode(len(cells) for _, cells in body) if body else 0)
    odd = {
        "fewer": [number for number, cells in body if 1 < len(cells) < width],
        "more": [number for number, cells in body if len(cells) > longest],
    }
    warnings = []
    for how, rows in odd.items():
        others = f", and so do {len(rows) - 1} more" if len(rows) > 1 else ""
        message = f"The row has {how} cells than the header{others}."
        remedy = "Check that no value has slipped into another column."
        warnings += [Fault(message, remedy, file, row) for row in rows[:1]]
    return warnings
