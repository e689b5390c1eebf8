"""Rows of a report that are no place: totals, notes, units, and the header of the next page."""

import dataclasses
import math
import re
from collections.abc import Mapping, Sequence

from geo_larp.errors import Fault
from geo_larp.inputs.cells import numbers
from geo_larp.inputs.cells.cell import Cell, as_text, filled
from geo_larp.inputs.cells.numbers import unit_of
from geo_larp.inputs.cells.text import column_key, fold
from geo_larp.inputs.sheets.sheet import Sheet
from geo_larp.inputs.tables.headers import count_known
from geo_larp.inputs.tables.vocabulary import LOCATION, Vocabulary, keys_of
from geo_larp.scenario.hints import abridged

_TOTAL = re.compile(r"(grand_|sub_?)?(totals?|sum|جمع|جمعکل|مجموع)([\W_].*)?")
_COORDINATE = re.compile(r"\d[.,/٫]\d{3}|\d{6}")


def only_data_rows(sheet: Sheet, found: Mapping[str, int], vocabulary: Vocabulary) -> Sheet:
    """The sheet less such rows, with a warning that names them. A row with a place always stays."""
    location = [found[name] for name in LOCATION if name in found]
    if sheet.geometry is not None or not location:
        return sheet
    keys = keys_of(vocabulary.columns) | set(map(column_key, sheet.header))
    summed = _summed_row(sheet.column(location[0]))
    kept, left_out = [], []
    for position, (number, row) in enumerate(sheet.rows):
        cells = row[: sheet.part_column]
        placed = position != summed and any(re.search(r"\d", as_text(cells[i])) for i in location)
        if placed or not (
            count_known(cells, keys) >= 3
            or is_total(cells, found)
            or is_note(cells, found)
            or (position == 0 and _is_units(cells, found, vocabulary))
        ):
            kept.append((number, row))
        else:
            left_out.append(position)
    if not left_out:
        return sheet
    remedy = f"If one is a {vocabulary.noun}, give its coordinates."
    warning = left_out_warning(sheet, left_out, remedy)
    return dataclasses.replace(sheet, rows=kept, warnings=[*sheet.warnings, warning])


def left_out_warning(sheet: Sheet, positions: Sequence[int], remedy: str) -> Fault:
    """Names each row, with the start of its first cell."""
    rows = [
        f'{number}{sheet.part_of(at)} ("{as_text(next(filter(None, cells), ""))[:30]}")'
        for at in positions
        for number, cells in [sheet.rows[at]]
    ]
    return Fault(f"Left out as a heading, note or total: row {abridged(rows)}.", remedy, sheet.file)


def _summed_row(column: Sequence[Cell]) -> int | None:
    """The position of a coordinate that is the sum of all above it: AutoSum spares no column."""
    total, count = 0.0, 0
    for position, cell in enumerate(column):
        if found := numbers.readings(cell):
            value = min(found.values(), key=abs)
            if count > 1 and math.isclose(value, total, rel_tol=1e-4):
                return position
            total, count = total + value, count + 1
    return None


def is_total(cells: Sequence[Cell], found: Mapping[str, int]) -> bool:
    """A fuel station called Total has an id of its own."""
    own = cells[found["id"]] if "id" in found else None
    label = own if own is not None else cells[filled(cells)[0]]
    return _TOTAL.fullmatch(fold(as_text(label))) is not None


def is_note(cells: Sequence[Cell], found: Mapping[str, int]) -> bool:
    """One remark in the first column, which is neither a name, an id nor a row left unsplit."""
    text = as_text(cells[0])
    return (
        filled(cells) == [0]
        and found.get("name") != 0
        and not re.fullmatch(r"\w[\w./-]*", text)
        and len(_COORDINATE.findall(text)) < 2
    )


def _is_units(cells: Sequence[Cell], found: Mapping[str, int], vocabulary: Vocabulary) -> bool:
    """Units that change nothing, as they might stand in brackets in the header."""
    bases = {position: vocabulary.base_of(name) for name, position in found.items()}
    stated = [i for i in bases if not numbers.is_blank(cells[i])]
    units = {bases[i]: unit_of(as_text(cells[i]), bases[i]) for i in stated}
    loads = {units[base] for base in ("deliver", "collect") if base in units}
    return bool(units) and all(units.values()) and len(loads) <= 1
