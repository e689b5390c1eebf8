"""A table of the routes that a bank drives today: one row a stop."""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import pandas as pd

from geo_larp.errors import Fault, InputError
from geo_larp.inputs.files import refusal
from geo_larp.inputs.numbers import is_blank
from geo_larp.inputs.sheet import Cell, Formula, Sheet, as_text, filled
from geo_larp.inputs.sources import read_sheet
from geo_larp.inputs.text import fold, identifier
from geo_larp.inputs.times import clock_cell
from geo_larp.inputs.vocabulary import Vocabulary, column_key
from geo_larp.progress import SILENT, Progress
from geo_larp.scenario.hints import abridged, listing, nearest, suggest
from geo_larp.scenario.overrides import IN_MEMORY
from geo_larp.scenario.settings import PlaceSettings

ROUTES = Vocabulary(
    table="routes",
    noun="stop",
    most_rows=100_000,
    labels={},
    choices={
        "route": ("route_id", "مسیر"),
        "branch": ("branch_id", "کد شعبه", "شعبه"),
        "site": ("site_id", "کد مرکز", "مرکز"),
        "vehicle": ("vehicle_type", "خودرو"),
        "period": ("day", "دوره"),
        "stop": ("order", "sequence", "seq", "ترتیب"),
        "depart": ("departure", "ساعت حرکت"),
        "duty": ("duty_id", "duty_no", "duty_number", "روز کاری خودرو"),
        "trip": ("trip_no", "trip_number", "سفر", "شماره سفر"),
    },
    quantities={},
)
_MOST_FAULTS = 50
Known = Mapping[str, Sequence[str]]
"""The scenario's ids for the columns `branch`, `site`, `vehicle` and `period`."""


@dataclass
class RouteRows:
    """The rows of one route, with the scenario's ids as it spells them."""

    name: str
    row: int
    period: str | None
    """None where it is driven in every period."""
    facts: dict[str, Any] = field(default_factory=dict)
    """What any of its rows may state: `site`, `vehicle`, `duty`, `trip`, and `depart` in minutes
    after midnight."""
    stops: dict[float, str] = field(default_factory=dict)
    """Branches by their place in the order of driving."""

    @property
    def duty(self) -> tuple[str | None, str] | None:
        """What the routes of one vehicle's day share. None for a day of its own."""
        return (self.period, self.facts["duty"]) if "duty" in self.facts else None


def read_routes(
    source: pd.DataFrame | Path | str, known: Known, progress: Progress = SILENT
) -> list[RouteRows]:
    """Read a frame, a text table or a workbook, or raise an `InputError` with every fault.

    Each route has its `site` and `vehicle`. Those of a duty come in driving order, as far as that
    can be told without their departures.
    """
    if isinstance(source, pd.DataFrame):
        sheet = read_sheet(PlaceSettings(path=IN_MEMORY), ROUTES, source)
    else:
        sheet = read_sheet(PlaceSettings(path=Path(source).absolute()), ROUTES, None)
    columns = _find_columns(sheet)
    sheet = _only_stops(sheet, columns["branch"])
    progress.warn(sheet.warnings)
    for name in ("period", "stop"):  # An empty column says as little as an absent one.
        if name in columns and all(cell is None for cell in sheet.column(columns[name])):
            del columns[name]
    if not sheet.rows:
        raise refusal(sheet.file, "The table has no stops.", "It needs one row for each stop.")
    ids = {kind: _Ids(kind, known[kind]) for kind in known}
    routes: dict[tuple[str | None, str], RouteRows] = {}
    faults = list(sheet.faults)
    for row, cells in sheet.rows:
        try:
            _add_stop(routes, row, {name: cells[at] for name, at in columns.items()}, ids)
        except _RowError as error:
            faults.append(Fault(error.args[0], error.args[1], sheet.file, row))
    duties: dict[object, list[RouteRows]] = {}
    for number, route in enumerate(routes.values()):
        duties.setdefault(route.duty or number, []).append(route)
    if faults := faults or [
        f for own in duties.values() for f in _complete(own, known, sheet.file)
    ]:
        raise InputError(*faults[:_MOST_FAULTS])
    return [route for own in duties.values() for route in _in_order(own, "stop" in columns)]


class _RowError(Exception):
    """Carries a message and a remedy."""


class _Ids:
    """The scenario's ids of one kind, found by any spelling that can mean only one of them."""

    def __init__(self, kind: str, ids: Sequence[str]) -> None:
        self.kind, self._exact = kind, {identifier(id_): id_ for id_ in ids}
        self._alike: dict[str, list[str]] = {}
        for id_ in ids:
            self._alike.setdefault(_key(id_), []).append(id_)

    def find(self, text: str) -> str | None:
        """None for a placeholder, such as `-`."""
        if text in self._exact:
            return self._exact[text]
        if not text or is_blank(text):
            return None
        if len(alike := self._alike.get(_key(text), [])) == 1:
            return alike[0]
        raise _RowError(f'The scenario has no {self.kind} "{text}".', suggest(text, self._exact))


def _key(text: str) -> str:
    """Letter case makes no difference, nor the `.0` that pandas writes in a column with gaps."""
    return re.sub(r"^(\d+)\.0$", r"\1", fold(text))


def _only_stops(sheet: Sheet, branch: int) -> Sheet:
    """The sheet less its totals, notes and repeated headings, with a warning that names them."""
    left_out = {
        row
        for row, cells in sheet.rows
        if (cells[branch] is None and len(filled(cells)) <= 2)
        or [*map(as_text, cells)] == [*sheet.header]
    }
    if not left_out:
        return sheet
    message = (
        f"Left out as a heading, note or total: row {abridged([*map(str, sorted(left_out))])}."
    )
    warning = Fault(message, "If one is a stop, give its `branch`.", sheet.file)
    rows = [(row, cells) for row, cells in sheet.rows if row not in left_out]
    return replace(sheet, rows=rows, warnings=[*sheet.warnings, warning])


def _find_columns(sheet: Sheet) -> dict[str, int]:
    keys = list(map(column_key, sheet.header))
    found: dict[str, int] = {}
    for name, aliases in ROUTES.choices.items():
        if name == "trip" and "duty" not in found:
            continue  # With no duties it orders nothing, and may mean anything.
        for key in map(column_key, (name, *aliases)):
            if keys.count(key) > 1:
                raise refusal(sheet.file, f"Several columns could be `{name}`.", "Keep only one.")
            if key in keys:
                found.setdefault(name, keys.index(key))
    # A misspelt `stop` or `period` would change the plan in silence.
    lacking = [name for name in ROUTES.choices if name not in found and name != "trip"]
    if "trip" in found and "route" in lacking:  # A duty and a trip name a route too.
        lacking.remove("route")
    for position, title in enumerate(sheet.header):
        if position not in found.values() and (meant := nearest(title, lacking, cutoff=0.75)):
            message = f'The column "{title}" is not known. Did you mean `{meant}`?'
            raise refusal(sheet.file, message, "If so, rename it; if not, remove it.")
    if needed := [name for name in ("route", "branch") if name in lacking]:
        message = f"The table has no column {listing(needed)}. It has {listing(sheet.header)}."
        raise refusal(sheet.file, message, "Give each stop a `route`, a `site` and a `branch`.")
    return found


def _add_stop(
    routes: dict[tuple[str | None, str], RouteRows],
    row: int,
    cells: Mapping[str, Cell],
    ids: Mapping[str, _Ids],
) -> None:
    for name in (name for name, cell in cells.items() if isinstance(cell, Formula)):
        message = f"`{name}` is a formula that is not yet calculated."
        raise _RowError(message, "Open the file in Excel and save it.")
    texts = {name: identifier(as_text(cell)) for name, cell in cells.items()}
    for name in ("depart", "duty", "trip"):
        if name in texts and is_blank(texts[name]):
            texts[name] = ""
    values: dict[str, Any] = {}
    for kind, own in ids.items():
        if (found := own.find(texts.get(kind, ""))) is not None:
            values[kind] = found
        elif kind in texts:
            texts[kind] = ""
    naming = ("route",) if "route" in texts else ("duty", "trip")
    for name in (*naming, "branch", "period", "stop"):
        if texts.get(name) == "":
            remedy = "Fill it in on every row, or delete the row if it is no stop."
            raise _RowError(f"`{name}` is empty.", remedy)
    if texts.get("depart"):
        if (minutes := clock_cell(cells["depart"])) is None:
            raise _RowError(f'`depart` is "{texts["depart"]}".', "Write a time, as in 07:30.")
        values["depart"] = minutes
    if texts.get("duty"):
        if re.fullmatch(r"#(N/A|\S+[!?])", texts["duty"]):  # A spreadsheet's error.
            raise _RowError(f'`duty` is "{texts["duty"]}".', "Correct the formula, or clear it.")
        values["duty"] = _key(texts["duty"])
    if texts.get("trip"):
        values["trip"] = _place("trip", texts["trip"], "Number the routes of a duty 1, 2, 3.")

    period, branch = values.pop("period", None), values.pop("branch")
    title = ", trip ".join(texts[name] for name in naming)
    route = routes.setdefault((period, title), RouteRows(title, row, period))
    place = float(len(route.stops))
    if "stop" in texts:
        place = _place("stop", texts["stop"], "Number the stops of a route 1, 2, 3.")
    for name, value in values.items():
        if route.facts.setdefault(name, value) != value:
            message = f'Route "{route.name}" has another `{name}` in an earlier row.'
            raise _RowError(message, "Give each route a name of its own.")
    if place in route.stops:
        raise _RowError(f'Route "{route.name}" has stop {place:g} twice.', "Number them anew.")
    route.stops[place] = branch


def _place(column: str, text: str, remedy: str) -> float:
    try:
        place = float(text)
    except ValueError:
        place = math.nan
    if not math.isfinite(place):
        raise _RowError(f'`{column}` is "{text}".', remedy)
    return place


def _complete(duty: Sequence[RouteRows], known: Known, file: str) -> Iterator[Fault]:
    """A site or a vehicle need be named once in a duty, and never if the scenario has only one."""
    for name in ("site", "vehicle"):
        choices = {route.facts[name] for route in duty if name in route.facts} or set(known[name])
        for route in duty:
            if name not in route.facts and len(choices) > 1:
                remedy = f"Name one of {listing(known[name])} in any of its rows."
                yield Fault(f'Route "{route.name}" has no `{name}`.', remedy, file, route.row)
            route.facts.setdefault(name, min(choices))
    if any("trip" in route.facts for route in duty) and len(duty) > 1:
        taken = set()
        for route in duty:
            if (trip := route.facts.get("trip")) is None or trip in taken:
                has = "no `trip`" if trip is None else f"the same `trip`, {trip:g}, as another"
                message = f'Route "{route.name}" of duty "{route.facts["duty"]}" has {has}.'
                yield Fault(message, "Number the routes of a duty 1, 2, 3.", file, route.row)
            taken.add(trip)


def _in_order(duty: list[RouteRows], numbered_stops: bool) -> list[RouteRows]:
    """By `trip`, or else by row. Where stops are numbered, rows may have been sorted in any way."""
    if "trip" in duty[0].facts:
        return sorted(duty, key=lambda route: route.facts["trip"])
    if numbered_stops and all(_key(route.name).isdecimal() for route in duty):
        return sorted(duty, key=lambda route: float(route.name))
    return duty
