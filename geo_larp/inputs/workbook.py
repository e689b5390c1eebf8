"""Excel workbooks."""

import io
import itertools
import re
import warnings
import zipfile
from collections.abc import Collection, Iterator
from typing import Any

import openpyxl

from geo_larp.errors import GeoLarpError
from geo_larp.inputs import limits
from geo_larp.inputs.archives import check_size
from geo_larp.inputs.files import refusal
from geo_larp.inputs.sheet import (
    HEADER_SEARCH_ROWS,
    Cell,
    Row,
    Sheet,
    count_known,
    find_header,
    square,
    tidy,
)
from geo_larp.inputs.text import fold
from geo_larp.inputs.vocabulary import Vocabulary, keys_of
from geo_larp.scenario.hints import listing, suggest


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
                    itertools.islice(_rows(page, formulas[page.title]), HEADER_SEARCH_ROWS)
                )
                for page in values.worksheets
                if name is not None or page.sheet_state == "visible"
            }
            title = _choose(tops, file, name, vocabulary, keys)
            found = _rows(values[title], formulas[title])
            rows = list(itertools.islice(found, limits.MAX_TABLE_ROWS))
    except GeoLarpError:
        raise
    except Exception as error:  # openpyxl passes on whatever its parsers raise.
        remedy = "Open it in Excel and save it again as .xlsx, or copy it again."
        raise refusal(file, "The workbook is damaged or cut short.", remedy) from error
    if not rows:
        raise refusal(file, f'The sheet "{title}" is empty.', "Name another with `layer`.")
    start = find_header(rows, keys)
    return Sheet(file, *square(rows[start][1], rows[start + 1 :]))


def _rows(values: Any, formulas: Any) -> Iterator[Row]:
    """The rows that are not empty, from one worksheet opened for its values and its formulas."""
    # The extent that a file declares is often wrong.
    values.reset_dimensions()
    formulas.reset_dimensions()
    pairs = zip(values.iter_rows(), formulas.iter_rows(values_only=True), strict=True)
    for number, (row, typed) in enumerate(pairs, start=1):
        cells = [_cell(cell, formula) for cell, formula in zip(row, typed, strict=True)]
        if any(cell is not None for cell in cells):
            yield number, cells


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
