"""Excel workbooks."""

import io
import itertools
import re
import warnings
import zipfile
from collections.abc import Collection, Iterator
from typing import Any

import openpyxl
from openpyxl.utils import column_index_from_string

from geo_larp.errors import Fault, GeoLarpError
from geo_larp.inputs import limits
from geo_larp.inputs.archives import check_size
from geo_larp.inputs.files import refusal
from geo_larp.inputs.headers import (
    HEADER_SEARCH_ROWS,
    all_rows,
    check_width,
    count_known,
    split_header,
    square,
)
from geo_larp.inputs.sheet import Cell, Row, Sheet, filled, tidy
from geo_larp.inputs.text import fold
from geo_larp.inputs.vocabulary import Vocabulary, keys_of
from geo_larp.scenario.hints import listing, suggest

_EXCEL_ROWS = 2**20
_MERGED = re.compile(rb'<(?:\w+:)?mergeCell ref="([A-Z]{1,3}\d+:[A-Z]{1,3}\d+)"')
_HIDDEN = re.compile(rb'<(?:\w+:)?row [^<>]*hidden="(?:1|true)"[^<>]*>')


def read_workbook(
    data: bytes, file: str, name: str | None, vocabulary: Vocabulary, keys: Collection[str]
) -> Sheet:
    """The worksheet called `name`, or else the only one that looks like the wanted table."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive, warnings.catch_warnings():
            check_size(archive, file, limits.MAX_WORKBOOK_BYTES)
            warnings.simplefilter("ignore")  # About styles and extensions that are not needed.
            values = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            formulas = openpyxl.load_workbook(io.BytesIO(data), read_only=True)
            tops = {
                page.title: list(
                    itertools.islice(_rows(page, formulas[page.title], file), HEADER_SEARCH_ROWS)
                )
                for page in values.worksheets
                if name is not None or page.sheet_state == "visible"
            }
            title = _choose(tops, file, name, vocabulary, keys)
            rows = all_rows(_rows(values[title], formulas[title], file), vocabulary, file)
            # openpyxl's quick reader passes over merged cells and hidden rows.
            xml = archive.read(values[title]._worksheet_path)  # type: ignore[attr-defined]
    except GeoLarpError:
        raise
    except Exception as error:  # openpyxl passes on whatever its parsers raise.
        remedy = "Open it in Excel and save it again as .xlsx, or copy it again."
        raise refusal(file, "The workbook is damaged or cut short.", remedy) from error
    if not rows:
        raise refusal(file, f'The sheet "{title}" is empty.', "Name another with `layer`.")
    header, body = split_header(rows, keys)
    notes = [*_fill_merged(body, xml, file), *_hidden_rows(body, xml, file)]
    return Sheet(file, *square(header, body, file), warnings=notes)


def _fill_merged(body: list[Row], xml: bytes, file: str) -> list[Fault]:
    """Give the value of a cell that is merged down a column to each row that it spans."""
    by_number, spans = dict(body), []
    for span in map(bytes.decode, _MERGED.findall(xml)):
        letters, top, bottom = re.findall(r"^[A-Z]+|\d+", span)
        column, first = column_index_from_string(letters) - 1, by_number.get(int(top), [])
        numbers = range(int(top) + 1, min(int(bottom), body[-1][0] if body else 0) + 1)
        below = [by_number[number] for number in numbers if number in by_number]
        if below and column in filled(first):
            spans.append(span)
            for cells in below:
                cells += [None] * (column + 1 - len(cells))
                cells[column] = first[column]
    message = f"Each row got the whole value of the merged cells {listing(spans)}."
    return [Fault(message, "If they hold a sum, divide it among the rows.", file)] if spans else []


def _hidden_rows(body: list[Row], xml: bytes, file: str) -> list[Fault]:
    tags = (re.search(rb' r="(\d+)"', tag) for tag in _HIDDEN.findall(xml))
    hidden = sorted({int(tag[1]) for tag in tags if tag}.intersection(dict(body)))
    if not hidden:
        return []
    others = f", and so were {len(hidden) - 1} more" if len(hidden) > 1 else ""
    message = f"The row is hidden or filtered out in Excel, but it was read{others}."
    return [Fault(message, "To leave rows out, delete them.", file, hidden[0])]


def _rows(values: Any, formulas: Any, file: str) -> Iterator[Row]:
    """The rows that are not empty, from one worksheet opened for its values and its formulas."""
    # The extent that a file declares is often wrong.
    values.reset_dimensions()
    formulas.reset_dimensions()
    pairs = zip(values.iter_rows(), formulas.iter_rows(values_only=True), strict=True)
    for number, (row, typed) in enumerate(itertools.islice(pairs, _EXCEL_ROWS), start=1):
        cells = [_cell(cell, formula) for cell, formula in zip(row, typed, strict=True)]
        if used := filled(cells):
            check_width(used[-1] + 1, file)
            yield number, cells[: used[-1] + 1]


def _cell(cell: Any, formula: object) -> Cell:
    value = cell.value
    if value is None:
        # A formula that was never calculated must not pass for an empty cell.
        uncalculated = formula is not None and cell.data_type == "n"
        return str(formula) if uncalculated else None
    if type(value) is int and value >= 0 and re.fullmatch("00+", cell.number_format or ""):
        return str(value).zfill(len(cell.number_format))
    return tidy(value)


def _choose(
    tops: dict[str, list[Row]],
    file: str,
    name: str | None,
    vocabulary: Vocabulary,
    keys: Collection[str],
) -> str:
    by_key = {fold(title): title for title in tops}
    if name is not None:
        if fold(name) not in by_key:
            raise refusal(file, f'There is no sheet "{name}".', suggest(name, tops))
        return by_key[fold(name)]

    def holding(wanted: Collection[str], least: int) -> list[str]:
        return [t for t in tops if any(count_known(row, wanted) >= least for _, row in tops[t])]

    tables = holding(keys, 2) or [title for title in tops if tops[title]] or list(tops)
    named = [title for title in tables if fold(title) in (vocabulary.table, vocabulary.noun)]
    telling = holding(keys_of(vocabulary.columns, [*vocabulary.choices, *vocabulary.quantities]), 1)
    fitting = named or [title for title in tables if title in telling] or tables
    if len(fitting) > 1:
        raise refusal(
            file,
            f"Several sheets could hold the {vocabulary.table}: {listing(fitting)}.",
            f'Name one under [{vocabulary.table}], as in layer = "{fitting[0]}".',
        )
    return fitting[0]
