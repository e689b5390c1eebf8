"""Which column of a table of routes is which, and which of its rows are stops."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from geo_larp.errors import Fault
from geo_larp.inputs.cells.cell import Cell, as_text, filled
from geo_larp.inputs.cells.numbers import split_title, unit_of
from geo_larp.inputs.cells.text import column_key
from geo_larp.inputs.files.parts import refusal
from geo_larp.inputs.sheets.sheet import Sheet
from geo_larp.inputs.tables.ids import Ids, id_key
from geo_larp.inputs.tables.non_data_rows import (
    is_note,
    is_total,
    left_out_warning,
    require_one_order,
)
from geo_larp.inputs.tables.remedies import Remedies, is_listed
from geo_larp.inputs.tables.vocabulary import Vocabulary
from geo_larp.scenario.hints import listing, nearest, suggest
from geo_larp.scenario.settings import PlaceSettings

ROUTES = Vocabulary(
    table="routes",
    noun="stop",
    most_rows=100_000,
    labels={},
    choices={
        "route": ("route_id", "route_no", "route_name", "tour", "مسیر", "شماره مسیر", "کد مسیر"),
        "branch": ("branch_id", "branch_code", "branch_no", "کد شعبه", "کد واحد", "شعبه"),
        "site": ("site_id", "site_code", "centre", "center", "depot", "کد مرکز", "مرکز"),
        "vehicle": ("vehicle_type", "خودرو", "نوع خودرو"),
        "period": ("day", "دوره"),
        "stop": ("order", "sequence", "seq", "stop_no", "stop_order", "visit_order",
                 "ترتیب", "ترتیب بازدید", "نوبت"),
        "depart": ("departure", "departure_time", "ساعت حرکت"),
        "duty": ("duty_id", "duty_no", "duty_number", "روز کاری خودرو"),
        "trip": ("trip_no", "trip_number", "سفر", "شماره سفر"),
        "backwards": ("reversed", "برعکس"),
    },
    quantities={},
    section="today",
)  # fmt: skip
_OWN_ID = ("id", "code", "شناسه", "کد")
"""What the table of branches calls a branch, which may itself say which site serves each."""
_SLIP = 0.75


def find_columns(sheet: Sheet, settings: PlaceSettings) -> dict[str, int]:
    """The position of each column. With no `route` or `duty`, only `branch`, `site` and `period`.

    Raises an `InputError` where one is missing, doubled or misspelt.
    """
    ignored = set(map(column_key, settings.ignore))
    free = {
        at: _title_key(title)
        for at, title in enumerate(sheet.header)
        if column_key(title) not in ignored and at != sheet.part_column
    }
    found = _chosen(sheet, settings.columns)
    for name, aliases in ROUTES.choices.items():
        # With no duties a trip orders nothing, and may mean anything.
        if name not in found and (name != "trip" or "duty" in found):
            found |= _first(sheet, name, (name, *aliases), free, found)
    if found.keys().isdisjoint(("branch", "route", "duty")):
        found |= _first(sheet, "branch", _OWN_ID, free, found)
    _refuse_slips(sheet, free, found, Remedies(ROUTES.section, settings))
    # An empty column says as little as an absent one.
    for name in ("period", "stop"):
        if name in found and not filled(sheet.column(found[name])):
            del found[name]
    routed = not found.keys().isdisjoint(("route", "duty"))
    short = "site" in found and found.keys().isdisjoint(("stop", "depart"))
    needed = ["route"] * (not routed and not short) + ["branch"] * ("branch" not in found)
    if needed:
        message = f"The table has no column {listing(needed)}. It has {listing(sheet.header)}."
        raise refusal(sheet.file, message, "Give each stop a `route`, a `site` and a `branch`.")
    return found if routed else {n: found[n] for n in ("branch", "site", "period") if n in found}


def only_stops(sheet: Sheet, branch: int, branches: Ids) -> Sheet:
    """The sheet less its totals, notes, units and headings, with a warning that names them."""
    header = [*sheet.header[: sheet.part_column]]
    left_out = {
        position
        for position, (_, row) in enumerate(sheet.rows)
        for cells in [row[: sheet.part_column]]
        if branches.find(as_text(cells[branch])) is None
        and (
            (cells[branch] is None and len(filled(cells)) <= 2)
            or (position == 0 and cells[branch] is None and not _has_digits(cells))  # Units.
            or [*map(as_text, cells)] == header
            or is_total(cells, {})
            or is_note(cells, {})
        )
    }
    if not left_out:
        return sheet
    require_one_order(sheet, sorted(left_out))
    warning = left_out_warning(sheet, sorted(left_out), "If one is a stop, give its `branch`.")
    rows = [row for position, row in enumerate(sheet.rows) if position not in left_out]
    return replace(sheet, rows=rows, warnings=[*sheet.warnings, warning])


def unused_columns(sheet: Sheet, found: Mapping[str, int], settings: PlaceSettings) -> list[int]:
    """The positions of those that have values, and were neither read nor ignored."""
    return [
        at
        for at, title in enumerate(sheet.header)
        if at not in (*found.values(), sheet.part_column)
        and not is_listed(settings.ignore, title)
        and filled(sheet.column(at))
    ]


def refuse_unread_order(sheet: Sheet, found: Mapping[str, int], settings: PlaceSettings) -> None:
    """With no `stop`, rows are driven in order, which another column may contradict."""
    routes: dict[object, list[list[Cell]]] = {}
    naming = [found[name] for name in ("period", "route", "duty", "trip") if name in found]
    for _, cells in sheet.rows:
        routes.setdefault(tuple(cells[at] for at in naming), []).append(cells)
    for at in unused_columns(sheet, found, settings):
        orders = [[id_key(as_text(cells[at])) for cells in rows] for rows in routes.values()]
        counted = [[str(number) for number in range(1, len(own) + 1)] for own in orders]
        if orders != counted and list(map(sorted, orders)) == list(map(sorted, counted)):
            title = sheet.header[at]
            message = f'The column "{title}" numbers the rows of each route. Did you mean `stop`?'
            raise refusal(
                sheet.file, message, _either("stop", title, Remedies(ROUTES.section, settings))
            )


def warn_of_short_form(file: str, unused: Sequence[str]) -> list[Fault]:
    """One of its other columns may hold the routes under a name that is not known."""
    message = (
        "There is no column `route`, so the table says only which site serves each branch. "
        f"Columns not used: {listing(unused)}."
    )
    return [Fault(message, "If one names the routes, call it `route`.", file)] * bool(unused)


def _has_digits(cells: Sequence[Cell]) -> bool:
    return any(char.isdigit() for cell in cells for char in as_text(cell))


def _title_key(title: str) -> str:
    stem, bracketed = split_title(title)
    return column_key(stem if unit_of(bracketed, "earliest") else title)


def _chosen(sheet: Sheet, columns: Mapping[str, str]) -> dict[str, int]:
    keys, found = list(map(column_key, sheet.header)), {}
    for name, own in columns.items():
        setting = f"`{ROUTES.section}.columns.{name}`"
        if name not in ROUTES.choices:
            remedy = suggest(name, ROUTES.choices)
            raise refusal(sheet.file, f"{setting} is not a known column.", remedy)
        if column_key(own) not in keys:
            remedy = suggest(own, sheet.header)
            raise refusal(sheet.file, f'{setting} is "{own}": no such column.', remedy)
        if keys.count(column_key(own)) > 1:
            raise refusal(sheet.file, f'Several columns are called "{own}".', "Keep only one.")
        found[name] = keys.index(column_key(own))
    return found


def _first(
    sheet: Sheet,
    name: str,
    spellings: tuple[str, ...],
    free: Mapping[int, str],
    found: Mapping[str, int],
) -> dict[str, int]:
    for key in map(column_key, spellings):
        positions = [at for at in free if free[at] == key and at not in found.values()]
        if len(positions) > 1:
            raise refusal(sheet.file, f"Several columns could be `{name}`.", "Keep only one.")
        if positions:
            return {name: positions[0]}
    return {}


def _refuse_slips(
    sheet: Sheet, free: Mapping[int, str], found: Mapping[str, int], remedies: Remedies
) -> None:
    """A misspelt `stop` or `period` would change the plan in silence."""
    lacking = [name for name in ROUTES.choices if name not in found and name != "trip"]
    if "trip" in found and "route" in lacking:  # A duty and a trip name a route too.
        lacking.remove("route")
    for title in (sheet.header[at] for at in free if at not in found.values()):
        if meant := nearest(title, lacking, cutoff=_SLIP):
            message = f'The column "{title}" is not known. Did you mean `{meant}`?'
            raise refusal(sheet.file, message, _either(meant, title, remedies))


def _either(name: str, title: str, remedies: Remedies) -> str:
    return (
        f"If so, rename it or {remedies.to_name((name, title))}; if not, remove it or "
        f"{remedies.to_ignore(title)}."
    )
