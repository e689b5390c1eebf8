"""A table of the routes that a bank drives today, one row a stop, or only of each branch's site."""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from geo_larp.errors import Fault, InputError
from geo_larp.inputs.cells.cell import Cell, Formula, as_text
from geo_larp.inputs.cells.numbers import is_blank
from geo_larp.inputs.cells.text import identifier, yes_or_no
from geo_larp.inputs.cells.times import fitting_scales, moment_of
from geo_larp.inputs.files.parts import refusal
from geo_larp.inputs.sheets.sheet import Sheet
from geo_larp.inputs.tables.exported import read_stops
from geo_larp.inputs.tables.ids import Ids, id_key
from geo_larp.inputs.tables.non_data_rows import slipped_rows
from geo_larp.inputs.tables.remedies import Remedies
from geo_larp.inputs.tables.route_columns import (
    ROUTES,
    find_columns,
    only_stops,
    refuse_unread_order,
    unused_columns,
    warn_of_short_form,
)
from geo_larp.inputs.tables.time_columns import after_midnight, bare_number
from geo_larp.scenario.hints import abridged, listing
from geo_larp.scenario.overrides import IN_MEMORY
from geo_larp.scenario.settings import PlaceSettings, ShiftSettings

_MOST_FAULTS = 50
_SPREADSHEET_ERROR = re.compile(r"#(N/A|\S+[!?])")
_ALL_DAY = ShiftSettings()
Known = Mapping[str, Sequence[str]]
"""The scenario's ids for the columns `branch`, `site`, `vehicle` and `period`."""
Source = pd.DataFrame | Path | str | PlaceSettings


@dataclass
class RouteRows:
    """The rows of one route, with the scenario's ids as it spells them."""

    name: str
    file: str
    row: int
    period: str | None
    """None where it is driven in every period."""
    facts: dict[str, Any] = field(default_factory=dict)
    """What any of its rows may state: `site`, `vehicle`, `duty`, `trip`, and `depart` in minutes
    after midnight."""
    stops: dict[float, str] = field(default_factory=dict)
    """Branches by their place in the order of driving."""
    backwards: set[str] = field(default_factory=set)
    """Required streets that it serves against the direction in which they are drawn."""
    at_site: dict[float, int] = field(default_factory=dict)
    """The rows that name its site in place of a branch, by their place."""

    @property
    def duty(self) -> tuple[str | None, str] | None:
        """What the routes of one vehicle's day share. None for a day of its own."""
        return (self.period, self.facts["duty"]) if "duty" in self.facts else None


@dataclass
class RouteTable:
    """Either `routes` or `sites` is filled."""

    file: str
    warnings: list[Fault]
    routes: list[RouteRows] = field(default_factory=list)
    """Each has its `site` and `vehicle`. Those of a duty come in driving order, as far as that can
    be told without their departures."""
    sites: dict[tuple[str | None, str], str] = field(default_factory=dict)
    """The site that serves a branch, by period and branch. The period is None for all."""
    rows: dict[tuple[str | None, str], int] = field(default_factory=dict)
    """Where each of `sites` is stated."""
    has_directions: bool = False
    """Whether there is a column `backwards`."""
    open_sites: tuple[str, ...] = ()
    """Those that an exported plan has open, with or without a route."""
    unused: tuple[str, ...] = ()
    """The titles of the columns that have values, were not read, and are not in `ignore`."""


def read_route_table(source: Source, known: Known, shift: ShiftSettings = _ALL_DAY) -> RouteTable:
    """Read a frame, a table or an exported plan, or raise an `InputError` with every fault.

    `shift` settles departures that are bare numbers or lie after midnight.
    """
    settings = _settings(source)
    sheet, open_sites = read_stops(settings, source if isinstance(source, pd.DataFrame) else None)
    ids = {kind: Ids(own) for kind, own in known.items()}
    columns = find_columns(sheet, settings)
    sheet = only_stops(sheet, columns["branch"], ids["branch"])
    if not sheet.rows and not sheet.faults:
        raise refusal(sheet.file, "The table has no stops.", "It needs one row for each stop.")
    table = RouteTable(sheet.file, list(sheet.warnings), has_directions="backwards" in columns)
    table.open_sites = tuple(filter(None, map(ids["site"].find, open_sites)))
    table.unused = tuple(sheet.header[at] for at in unused_columns(sheet, columns, settings))
    routed = not columns.keys().isdisjoint(("route", "duty"))
    if routed and "stop" not in columns:
        refuse_unread_order(sheet, columns, settings)
    stops = _Stops(ids, _departures(sheet, columns, shift, table.warnings))
    faults = [*sheet.faults, *slipped_rows(sheet, Remedies(ROUTES.section, settings))]
    for position, (row, cells) in enumerate(sheet.rows):
        file, own = sheet.file + sheet.part_of(position), {n: cells[i] for n, i in columns.items()}
        try:
            stops.add(file, row, own) if routed else _add_site(table, row, own, ids)
        except _RowError as error:
            faults.append(Fault(error.args[0], error.args[1], file, row))
        if len(faults) >= _MOST_FAULTS:
            break
    if faults:
        raise InputError(*faults[:_MOST_FAULTS])
    if routed:
        table.routes = stops.routes(known, table, numbered="stop" in columns)
    else:
        table.warnings += warn_of_short_form(sheet.file, table.unused)
    if not table.routes and not table.sites:
        raise refusal(sheet.file, "No row names both a branch and its site.", "Fill them in.")
    return table


class _RowError(Exception):
    """Carries a message and a remedy."""


def _settings(source: Source) -> PlaceSettings:
    if isinstance(source, PlaceSettings):
        return source
    in_memory = isinstance(source, pd.DataFrame)
    return PlaceSettings(path=IN_MEMORY if in_memory else Path(str(source)).absolute())


def _departures(
    sheet: Sheet, columns: Mapping[str, int], shift: ShiftSettings, warnings: list[Fault]
) -> dict[Cell, float]:
    """Minutes after midnight of each cell that is a local time, read as a branch's hours are."""
    cells = set(sheet.column(columns["depart"])) if "depart" in columns else set()
    times = {
        cell: moment.minutes
        for cell in cells
        if (moment := moment_of(cell)) and not moment.may_be_a_date and moment.zone != 0
    }
    bare = {cell: number for cell in cells if (number := bare_number(cell)) is not None}
    if len(scales := fitting_scales(list(bare.values()), shift)) == 1:
        ((name, scale),) = scales.items()
        times |= {cell: scale(number) or 0 for cell, number in bare.items()}
        message = f"The bare numbers in `depart` were read as times: {name}."
        warnings.append(Fault(message, "", sheet.file))
    minutes = after_midnight(np.array(list(times.values())), shift)
    return dict(zip(times, minutes.tolist(), strict=True))


def _texts(cells: Mapping[str, Cell]) -> dict[str, str]:
    for name in (name for name, cell in cells.items() if isinstance(cell, Formula)):
        message = f"`{name}` is a formula that is not yet calculated."
        raise _RowError(message, "Open the file in Excel and save it.")
    return {name: identifier(as_text(cell)) for name, cell in cells.items()}


def _known(texts: Mapping[str, str], ids: Mapping[str, Ids]) -> dict[str, Any]:
    """The ids that a row names. A placeholder, such as `-`, names none."""
    values = {}
    for kind, text in ((kind, texts[kind]) for kind in ids if texts.get(kind)):
        if (found := ids[kind].find(text)) is not None:
            values[kind] = found
        elif not is_blank(text):
            remedy = ids[kind].hint(text) + " If it is gone, delete the row." * (kind == "branch")
            raise _RowError(f'The scenario has no {kind} "{text}".', remedy)
    return values


def _empty(name: str) -> _RowError:
    remedy = "Fill it in on every row, or delete the row if it is no stop."
    return _RowError(f"`{name}` is empty.", remedy)


def _add_site(
    table: RouteTable, row: int, cells: Mapping[str, Cell], ids: Mapping[str, Ids]
) -> None:
    values = _known(_texts(cells), ids)
    if "branch" not in values:
        raise _empty("branch")
    key = (values.get("period"), values["branch"])
    if "site" in values:
        first = table.rows.setdefault(key, row)
        if (site := table.sites.setdefault(key, values["site"])) != values["site"]:
            message = f'Branch "{key[1]}" has another site, "{site}", in row {first}.'
            raise _RowError(message, "Keep one row, or tell them apart by a column `period`.")


class _Stops:
    """Gathers rows into routes."""

    def __init__(self, ids: Mapping[str, Ids], departures: Mapping[Cell, float]) -> None:
        self._ids, self._departures = ids, departures
        self._routes: dict[tuple[str | None, str, str], RouteRows] = {}

    def add(self, file: str, row: int, cells: Mapping[str, Cell]) -> None:
        texts = _texts(cells)
        for name in (name for name in texts if name not in self._ids):
            if _SPREADSHEET_ERROR.fullmatch(texts[name]):
                raise _RowError(f'`{name}` is "{texts[name]}".', "Correct the formula.")
            if is_blank(texts[name]):
                texts[name] = ""
        at_site = self._names_its_site(texts)
        if at_site:
            texts["site"] = texts.pop("branch")
        values = _known(texts, self._ids)
        naming = ["route"] if "route" in texts else [n for n in ("duty", "trip") if n in texts]
        for name in (*naming, "branch", "period", "stop"):
            if name in texts and not (name in values if name in self._ids else texts[name]):
                raise _empty(name)
        values |= self._facts(texts, cells)
        period, branch = values.pop("period", None), values.pop("branch", "")
        title = ", trip ".join(texts[name] for name in naming)
        route = self._routes.setdefault((period, file, title), RouteRows(title, file, row, period))
        for name, value in values.items():
            if route.facts.setdefault(name, value) != value:
                message = f'Route "{route.name}" has another `{name}` in an earlier row.'
                raise _RowError(message, "Give each route a name of its own.")
        place = float(len(route.stops) + len(route.at_site))
        if "stop" in texts:
            place = _place("stop", texts["stop"], "Number the stops of a route 1, 2, 3.")
        if at_site:
            route.at_site[place] = row
        elif place in route.stops:
            raise _RowError(f'Route "{route.name}" has stop {place:g} twice.', "Number them anew.")
        else:
            route.stops[place] = branch
            route.backwards |= {branch} if _is_backwards(texts.get("backwards", "")) else set()

    def _names_its_site(self, texts: Mapping[str, str]) -> bool:
        """Dispatchers list the centre as a route's first and last stop."""
        if self._ids["branch"].find(texts["branch"]):
            return False
        site = self._ids["site"].find(texts["branch"])
        return bool(site) and site == self._ids["site"].find(texts.get("site") or texts["branch"])

    def _facts(self, texts: Mapping[str, str], cells: Mapping[str, Cell]) -> dict[str, Any]:
        facts: dict[str, Any] = {}
        if texts.get("depart"):
            if cells["depart"] not in self._departures:
                message = f'`depart` is "{texts["depart"]}".'
                raise _RowError(message, "Write a time, as in 07:30, with no time zone.")
            facts["depart"] = self._departures[cells["depart"]]
        if texts.get("duty"):
            facts["duty"] = id_key(texts["duty"])
        if texts.get("trip"):
            facts["trip"] = _place("trip", texts["trip"], "Number the routes of a duty 1, 2, 3.")
        return facts

    def routes(self, known: Known, table: RouteTable, *, numbered: bool) -> list[RouteRows]:
        duties: dict[object, list[RouteRows]] = {}
        for number, route in enumerate(self._routes.values()):
            if route.stops:
                duties.setdefault(route.duty or number, []).append(route)
        faults = [fault for route in self._routes.values() for fault in _reloads(route)]
        faults += [fault for own in duties.values() for fault in _complete(own, known)]
        if faults:
            raise InputError(*faults[:_MOST_FAULTS])
        if rows := sorted(row for own in self._routes.values() for row in own.at_site.values()):
            message = f"Taken as the site at which a route starts or ends: row {abridged(rows)}."
            table.warnings.append(Fault(message, "", table.file))
        return [route for own in duties.values() for route in _in_order(own, numbered)]


def _is_backwards(text: str) -> bool:
    if text and yes_or_no(text) is None:
        raise _RowError(f'`backwards` is "{text}".', "Write yes or no, or leave it empty.")
    return bool(yes_or_no(text))


def _reloads(route: RouteRows) -> Iterator[Fault]:
    first, last = min(route.stops, default=0), max(route.stops, default=0)
    for row in (row for place, row in route.at_site.items() if first < place < last):
        remedy = "A route is one trip. Give each trip its own `route`, and both the same `duty`."
        yield Fault(f'Route "{route.name}" calls at its site on the way.', remedy, route.file, row)


def _place(column: str, text: str, remedy: str) -> float:
    try:
        place = float(text)
    except ValueError:
        place = math.nan
    if not math.isfinite(place):
        raise _RowError(f'`{column}` is "{text}".', remedy)
    return place


def _complete(duty: Sequence[RouteRows], known: Known) -> Iterator[Fault]:
    """A site or a vehicle need be named once in a duty, and never if the scenario has only one."""
    for name in ("site", "vehicle"):
        choices = {route.facts[name] for route in duty if name in route.facts} or set(known[name])
        for route in duty:
            if name not in route.facts and len(choices) > 1:
                remedy = f"Name one of {listing(known[name])} in any of its rows."
                yield Fault(f'Route "{route.name}" has no `{name}`.', remedy, route.file, route.row)
            route.facts.setdefault(name, min(choices))
    if any("trip" in route.facts for route in duty) and len(duty) > 1:
        taken = set()
        for route in duty:
            if (trip := route.facts.get("trip")) is None or trip in taken:
                has = "no `trip`" if trip is None else f"the same `trip`, {trip:g}, as another"
                message = f'Route "{route.name}" of duty "{route.facts["duty"]}" has {has}.'
                yield Fault(message, "Number the routes of a duty 1, 2, 3.", route.file, route.row)
            taken.add(trip)


def _in_order(duty: list[RouteRows], numbered_stops: bool) -> list[RouteRows]:
    """By `trip`, or else by row. Where stops are numbered, rows may have been sorted in any way."""
    if "trip" in duty[0].facts:
        return sorted(duty, key=lambda route: route.facts["trip"])
    if numbered_stops and all(id_key(route.name).isdecimal() for route in duty):
        return sorted(duty, key=lambda route: float(route.name))
    return duty
