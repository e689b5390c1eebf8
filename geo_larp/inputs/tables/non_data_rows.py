"""Rows of a report that are no place: totals, notes, units, and the header of the next page."""

import dataclasses
import math
import re
from collections.abc import Mapping, Sequence

from geo_larp.errors import Fault, InputError
from geo_larp.inputs.cells import numbers
from geo_larp.inputs.cells.cell import Cell, as_text, filled
from geo_larp.inputs.cells.numbers import unit_of
from geo_larp.inputs.cells.text import column_key, fold
from geo_larp.inputs.sheets.sheet import Sheet
from geo_larp.inputs.tables.headers import count_known
from geo_larp.inputs.tables.remedies import Remedies, is_listed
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
            or (position == 0 and row_of_units(sheet, found, vocabulary))
        ):
            kept.append((number, row))
        else:
            left_out.append(position)
    if not left_out:
        return sheet
    require_one_order(sheet, left_out)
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


def row_of_units(sheet: Sheet, found: Mapping[str, int], vocabulary: Vocabulary) -> dict[str, str]:
    """The units under the header, by column, if each might stand in brackets in its title."""
    cells = sheet.rows[0][1] if sheet.rows else [None] * len(sheet.header)
    stated = {
        name: as_text(cells[at]) for name, at in found.items() if not numbers.is_blank(cells[at])
    }
    units = {name: unit_of(text, vocabulary.base_of(name)) or "" for name, text in stated.items()}
    return units if all(units.values()) else {}


def require_one_order(sheet: Sheet, positions: Sequence[int]) -> None:
    """Refuse a header among these rows that has the columns in another order."""
    header = list(map(column_key, sheet.header))
    for position in positions:
        number, cells = sheet.rows[position]
        keys = [column_key(as_text(cell)) for cell in cells]
        if sum(key in header and key != own for key, own in zip(keys, header, strict=True)) > 1:
            message = "A second table starts here, with its columns in another order."
            remedy = "Give them the order of the first, or move it to a file of its own."
            raise InputError(Fault(message, remedy, sheet.file + sheet.part_of(position), number))


def slipped_rows(sheet: Sheet, remedies: Remedies) -> list[Fault]:
    """The first of the sheet's rows whose values may stand in the wrong columns."""
    kept = {number for number, _ in sheet.rows}
    slipped = [fault for fault in sheet.slipped if fault.row in kept]
    if not slipped or is_listed(remedies.settings.as_written, "rows"):
        return []
    first, *others = slipped
    more = f" So may those of row {abridged([own.row for own in others])}." * bool(others)
    remedy = f"{first.remedy} If all are in place, {remedies.to_list('as_written', 'rows')}."
    return [Fault(first.message + more, remedy, first.file, first.row)]
