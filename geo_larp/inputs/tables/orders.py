"""One day's orders, joined to the branches by id."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import geopandas as gpd
import numpy as np
import pandas as pd
from numpy.typing import NDArray

from geo_larp.common.arrays import Floats
from geo_larp.common.dates import Calendar, Dated, date_text
from geo_larp.common.spans import Spans, shared, spans_text
from geo_larp.errors import Fault, InputError
from geo_larp.inputs.cells.cell import as_text
from geo_larp.inputs.cells.dates import BadDate, read_dates
from geo_larp.inputs.cells.numbers import is_blank
from geo_larp.inputs.cells.text import column_key
from geo_larp.inputs.files.parts import refusal
from geo_larp.inputs.sheets.sheet import Sheet
from geo_larp.inputs.tables import unread
from geo_larp.inputs.tables.columns import ColumnMatch
from geo_larp.inputs.tables.gaps import NOTHING
from geo_larp.inputs.tables.hours import read_windows
from geo_larp.inputs.tables.ids import Ids
from geo_larp.inputs.tables.non_data_rows import is_note, is_total, left_out_warning, row_of_units
from geo_larp.inputs.tables.parser import TableParser
from geo_larp.inputs.tables.places import Places
from geo_larp.inputs.tables.sources import read_sheet
from geo_larp.inputs.tables.units import unit_faults
from geo_larp.inputs.tables.vocabulary import AMOUNTS, BRANCHES, HOURS, Vocabulary
from geo_larp.scenario.hints import listing
from geo_larp.scenario.settings import BranchDefaults, PeriodSettings, PlaceSettings, ShiftSettings
from geo_larp.scenario.weekdays import WEEKDAYS

ORDERS = Vocabulary(
    table="orders",
    section="dispatch",
    noun="order",
    most_rows=50 * BRANCHES.most_rows,  # A file may hold many dates.
    labels={
        "branch": ("شعبه",),
        "id": BRANCHES.labels["id"],
        "name": tuple(own for own in BRANCHES.labels["name"] if own not in ("branch", "شعبه")),
        "date": ("تاریخ",),
    },
    choices={},
    quantities={
        name: BRANCHES.quantities[name] for name in (*AMOUNTS, *HOURS, "ready", "service_min")
    },
    clues={name: BRANCHES.clues[name] for name in AMOUNTS},
)
_STARTS, _ENDS = (set(HOURS) - own for own in ({"latest", "closing"}, {"earliest"}))
_UNLIKELY = 30
"""A day's total that is this many times more or less than usual is probably in another unit."""


@dataclass(frozen=True)
class Orders:
    """Arrays run over all branches. One with no order has no amounts, and its usual hours."""

    places: Places
    """The rows, with the branch table's ids."""
    calendar: Calendar
    deliver: Floats
    collect: Floats
    service_min: Floats
    windows: Mapping[int, Spans]
    ready: Mapping[int, float]
    """Like `windows`, only where the orders state it."""


class _Parser(TableParser):
    def tell_blanks(self, base: str, shown: str) -> None:
        """An empty cell is the usual way to order nothing, or to keep the usual hours."""


def read_orders(
    settings: PlaceSettings,
    frame: pd.DataFrame | None,
    day: Dated,
    branches: Places,
    period: PeriodSettings,
    shift: ShiftSettings,
) -> Orders:
    """Read them from their file or `frame`, or raise an `InputError` with every fault."""
    sheet, ids = read_sheet(settings, ORDERS, frame), Ids(branches.table["id"].to_list())
    settings = _with_branches_titles(settings, sheet, branches)
    sheet, key, calendar = _of_the_day(sheet, settings, ids, day)
    parser = _Parser(sheet, ORDERS, settings, [period.name])
    at = _join(parser, key, ids, branches)
    usual = {name: branches.numbers(name, period.name) for name in (*AMOUNTS, "service_min")}
    columns = {name: _amounts(parser, name, period.name, 0.0) for name in AMOUNTS}
    own_service = _amounts(parser, "service_min", period.name, np.nan)
    columns["service_min"] = np.where(np.isnan(own_service), usual["service_min"][at], own_service)
    _check_amounts(parser, columns, {name: usual[name][at] for name in AMOUNTS})
    today = period.model_copy(update={"weekdays": (WEEKDAYS[day.date.weekday()],)})
    hours = read_windows(parser, columns, BranchDefaults(), [today], shift)
    visited = np.any([columns[name] > 0 for name in AMOUNTS], axis=0)
    unread.refuse_unread_hours(parser)
    unread.refuse_closed(parser, visited.tolist(), "Delete such rows, or set their amounts to 0.")
    points = gpd.GeoSeries(branches.table.geometry.to_numpy()[at], crs=branches.table.crs)
    table = {"id": branches.table["id"].to_numpy()[at], **columns, **hours}
    read = Places(gpd.GeoDataFrame(table), sheet.file)
    windows = _own_windows(parser, read, branches, at, period.name, visited & parser.sound)
    places = parser.finish(table, points)
    if faults := unit_faults(branches, places):
        raise InputError(*faults)
    whole = {name: np.zeros(len(branches)) for name in AMOUNTS}
    whole["service_min"] = usual["service_min"].copy()
    for name, values in whole.items():
        values[at] = columns[name]
    ready = {
        at[row]: read.numbers("ready", period.name)[row] for row in _stating(parser, {"ready"})
    }
    return Orders(places, calendar, **whole, windows=windows, ready=ready)


def _with_branches_titles(settings: PlaceSettings, sheet: Sheet, branches: Places) -> PlaceSettings:
    """A column that is called as in the table of branches means the same."""
    free = set(map(column_key, sheet.header))
    free -= set(map(column_key, (*settings.ignore, *settings.columns.values())))
    alike = {
        name: title
        for name, title in branches.columns.items()
        if name in (*ORDERS.quantities, "id") and column_key(title) in free - {column_key(name)}
    }
    return settings.model_copy(update={"columns": alike | settings.columns})


def _of_the_day(
    sheet: Sheet, settings: PlaceSettings, ids: Ids, day: Dated
) -> tuple[Sheet, str, Calendar]:
    """The rows that are this date's orders; the column of their ids; and their calendar."""
    match = ColumnMatch(sheet, ORDERS, (), settings)
    found = match.found
    if not (keys := [name for name in ("branch", "id") if name in found]):
        message = f"The orders have no column `branch` or `id`. They have {listing(sheet.header)}."
        remedy = f"Add one, or {match.remedies.to_name(('branch', 'its name'))}."
        raise InputError(*match.faults, *refusal(sheet.file, message, remedy).faults)
    # With both, one may be the branch's name, or the number of the order.
    known = {own: [ids.find(as_text(c)) for c in sheet.column(found[own])] for own in keys}
    key = max(keys, key=lambda own: (own in settings.columns, sum(map(bool, known[own]))))
    header, at_key = list(map(column_key, sheet.header)), {"id": found[key]}
    others = [
        at
        for at, (_, cells) in enumerate(sheet.rows)
        if not known[key][at]
        and (
            is_total(cells, at_key)
            or is_note(cells, found)
            or [column_key(as_text(cell)) for cell in cells] == header
        )
    ]
    warnings = [left_out_warning(sheet, others, "")] if others else []
    rows = [row for at, row in enumerate(sheet.rows) if at not in others]
    sheet = replace(sheet, rows=rows, warnings=[*sheet.warnings, *warnings])
    if "date" not in found or not rows:
        return sheet, key, day.calendar
    ignore = f"If it is another date, {match.remedies.to_ignore(sheet.header[found['date']])}."
    first = bool(row_of_units(sheet, found, ORDERS))
    cells = sheet.column(found["date"])
    dated = list(zip(rows, cells, read_dates(cells), strict=True))[first:]
    for (number, _), cell, own in dated:
        if isinstance(own, BadDate):
            message = f'The date is "{as_text(cell)}", {own.trouble}.'
            raise InputError(Fault(message, f"{own.remedy} {ignore}", sheet.file, number))
    kept = {row[0]: own for row, _, own in dated if isinstance(own, Dated) and own.date == day.date}
    if not kept:
        shown = listing(dict.fromkeys(as_text(cell) for _, cell, _ in dated))
        message = f"No order is for {date_text(*day)}. The dates are {shown}."
        raise refusal(sheet.file, message, f"Give that day's file, or correct --date. {ignore}")
    rows = [*rows[:first], *(row for row, _, own in dated if own[0] == day.date)]
    return replace(sheet, rows=rows), key, next(iter(kept.values())).calendar


def _join(parser: TableParser, key: str, ids: Ids, branches: Places) -> list[int]:
    """Each row's place among the branches. That of a row at fault means nothing."""
    places = {own: at for at, own in enumerate(branches.table["id"])}
    first: dict[str, int] = {}
    joined = []
    for row, text in enumerate(parser.texts(key)):
        found = ids.find(text)
        joined.append(places.get(found, 0))
        if not text:
            parser.fault(row, key, f"`{parser.titles[key]}` is empty.", "Give the branch's id.")
        elif found is None:
            remedy = f"{ids.hint(text)} If the branch is new, add it to {branches.file}."
            parser.bad_cell(row, key, "which is the id of no branch", remedy.lstrip())
        elif first.setdefault(found, row) != row:
            remedy = "A branch is visited once a day: add its amounts up in one row."
            parser.bad_cell(row, key, f"as in {parser.rows_text([first[found]])}", remedy)
    return joined


def _amounts(parser: TableParser, base: str, period: str, default: float) -> Floats:
    columns = parser.quantity(base, default)
    return columns.get(f"{base}_{period}", columns[base])


def _stating(parser: TableParser, bases: set[str]) -> set[int]:
    """The rows that have something in one of these columns."""
    columns = (parser.cells[name] for base in bases for name in parser.present(base))
    return {row for cells in columns for row, cell in enumerate(cells) if not is_blank(cell)}


def _check_amounts(
    parser: TableParser, columns: Mapping[str, Floats], usual: Mapping[str, Floats]
) -> None:
    if not (names := [name for base in AMOUNTS for name in parser.present(base)]):
        if parser.asked_about.isdisjoint(AMOUNTS):
            titles = listing(parser.sheet.header)
            parser.refuse(
                f"The orders have no column `deliver` or `collect`. They have {titles}.",
                f"Add one, or {parser.remedies.to_name(('deliver', 'its name'))}.",
            )
        return
    dashes = {row for own in names for row, text in enumerate(parser.texts(own)) if text in NOTHING}
    for row in sorted(set(range(len(parser))) - _stating(parser, set(AMOUNTS)) - dashes):
        remedy = "Fill it in. If the branch needs no visit, write 0 or delete the row."
        parser.fault(row, "deliver", "The order has no amount.", remedy)
    for base in AMOUNTS:
        today, before = columns[base][parser.sound].sum(), usual[base][parser.sound].sum()
        if before and not parser.present(base):
            parser.warn(f"There is no column `{base}`, so it was taken as 0.")
        elif today and before and not 1 / _UNLIKELY < today / before < _UNLIKELY:
            parser.warn(
                f"`{base}` adds up to {today:,.10g}, and usually to {before:,.10g}.",
                "See that it is in the unit of the vehicles' `capacity`.",
            )


def _own_windows(
    parser: TableParser,
    read: Places,
    branches: Places,
    at: list[int],
    period: str,
    visited: NDArray[np.bool_],
) -> dict[int, Spans]:
    """A row that gives only one end of its hours keeps the other from the table of branches."""
    starts, ends = _stating(parser, _STARTS), _stating(parser, _ENDS)
    stated, usual, windows = read.windows(period), branches.windows(period), {}
    for row in np.flatnonzero(visited).tolist():
        own, before = stated[row], usual[at[row]]
        if row in starts and row in ends:
            windows[at[row]] = own
        elif before and row in starts:
            windows[at[row]] = shared(own, ((-np.inf, before[0][1]), *before[1:]))
        elif before and row in ends:
            windows[at[row]] = shared(own, (*before[:-1], (before[-1][0], np.inf)))
        if not windows.get(at[row], before):
            message = f"Its usual hours in {period} are {spans_text(before)}, which leaves no time."
            parser.fault(row, "window", message, "Give the day's hours, as a `window`.")
    return windows
