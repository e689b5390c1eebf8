"""A table of the routes that a bank drives today: one row a stop."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from geo_larp.errors import Fault, InputError
from geo_larp.inputs.files import refusal
from geo_larp.inputs.sheet import Cell, Sheet, as_text
from geo_larp.inputs.sources import read_sheet
from geo_larp.inputs.text import identifier
from geo_larp.inputs.times import clock_cell
from geo_larp.inputs.vocabulary import Vocabulary, column_key
from geo_larp.scenario.hints import listing, nearest, suggest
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
    },
    quantities={},
)
_MOST_FAULTS = 50
Known = Mapping[str, Sequence[str]]
"""The scenario's ids for the columns `branch`, `site`, `vehicle` and `period`."""


@dataclass
class OwnRoute:
    """A route as the table has it. Numbers are positions among the `Known` ids."""

    name: str
    row: int
    period: int | None
    """None where it is driven in every period."""
    facts: dict[str, float] = field(default_factory=dict)
    """Its `site`, its `vehicle` and, if stated, its `depart` in minutes after midnight."""
    stops: dict[float, int] = field(default_factory=dict)
    """Branches by their place in the order of driving."""


def read_routes(source: pd.DataFrame | Path | str, known: Known) -> list[OwnRoute]:
    """Read a frame, a text table or a workbook, or raise an `InputError` with every fault."""
    if isinstance(source, pd.DataFrame):
        sheet = read_sheet(PlaceSettings(path=IN_MEMORY), ROUTES, source)
    else:
        sheet = read_sheet(PlaceSettings(path=Path(source).absolute()), ROUTES, None)
    columns = _find_columns(sheet)
    if not sheet.rows:
        raise refusal(sheet.file, "The table has no stops.", "It needs one row for each stop.")
    numbers = {kind: {identifier(id_): i for i, id_ in enumerate(known[kind])} for kind in known}
    routes: dict[tuple[int | None, str], OwnRoute] = {}
    faults = list(sheet.faults)
    for row, cells in sheet.rows:
        try:
            _add_stop(routes, row, {name: cells[at] for name, at in columns.items()}, numbers)
        except _RowError as error:
            faults.append(Fault(error.args[0], error.args[1], sheet.file, row))
    if faults := faults or list(_complete(list(routes.values()), known, sheet.file)):
        raise InputError(*faults[:_MOST_FAULTS])
    return list(routes.values())


class _RowError(Exception):
    """Carries a message and a remedy."""


def _find_columns(sheet: Sheet) -> dict[str, int]:
    keys = list(map(column_key, sheet.header))
    found: dict[str, int] = {}
    for name, aliases in ROUTES.choices.items():
        for key in map(column_key, (name, *aliases)):
            if keys.count(key) > 1:
                raise refusal(sheet.file, f"Several columns could be `{name}`.", "Keep only one.")
            if key in keys:
                found.setdefault(name, keys.index(key))
    # A misspelt `stop` or `period` would change the plan in silence.
    lacking = [name for name in ROUTES.choices if name not in found]
    for position, title in enumerate(sheet.header):
        if position not in found.values() and (meant := nearest(title, lacking, cutoff=0.75)):
            message = f'The column "{title}" is not known. Did you mean `{meant}`?'
            raise refusal(sheet.file, message, "If so, rename it; if not, remove it.")
    if needed := [name for name in ("route", "branch") if name in lacking]:
        message = f"The table has no column {listing(needed)}. It has {listing(sheet.header)}."
        raise refusal(sheet.file, message, "Give each stop a `route`, a `site` and a `branch`.")
    return found


def _add_stop(
    routes: dict[tuple[int | None, str], OwnRoute],
    row: int,
    cells: Mapping[str, Cell],
    numbers: Mapping[str, Mapping[str, int]],
) -> None:
    texts = {name: identifier(as_text(cell)) for name, cell in cells.items()}
    for name in ("route", "branch", "period", "stop"):
        if texts.get(name) == "":
            raise _RowError(f"`{name}` is empty.", "Fill it in on every row.")
    values: dict[str, float] = {}
    for kind, ids in numbers.items():
        if text := texts.get(kind):
            if text not in ids:
                raise _RowError(f'The scenario has no {kind} "{text}".', suggest(text, ids))
            values[kind] = ids[text]
    if texts.get("depart"):
        if (minutes := clock_cell(cells["depart"])) is None:
            raise _RowError(f'`depart` is "{texts["depart"]}".', "Write a time, as in 07:30.")
        values["depart"] = minutes

    period = int(values.pop("period")) if "period" in values else None
    route = routes.setdefault((period, texts["route"]), OwnRoute(texts["route"], row, period))
    place = _place(texts["stop"]) if "stop" in texts else len(route.stops)
    branch = int(values.pop("branch"))
    for name, value in values.items():
        if route.facts.setdefault(name, value) != value:
            message = f'Route "{route.name}" has another `{name}` in an earlier row.'
            raise _RowError(message, "Give each route a name of its own.")
    if place in route.stops:
        raise _RowError(f'Route "{route.name}" has stop {place:g} twice.', "Number them anew.")
    route.stops[place] = branch


def _place(text: str) -> float:
    try:
        place = float(text)
    except ValueError:
        place = math.nan
    if not math.isfinite(place):
        raise _RowError(f'`stop` is "{text}".', "Number the stops of a route 1, 2, 3.")
    return place


def _complete(routes: Sequence[OwnRoute], known: Known, file: str) -> Iterator[Fault]:
    """A site or a vehicle need not be named where the scenario has only one."""
    for route in routes:
        for name in ("site", "vehicle"):
            if name not in route.facts and len(known[name]) > 1:
                remedy = f"Name one of {listing(known[name])} in any of its rows."
                yield Fault(f'Route "{route.name}" has no `{name}`.', remedy, file, route.row)
            route.facts.setdefault(name, 0)
