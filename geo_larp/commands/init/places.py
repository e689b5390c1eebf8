"""What a first scenario says about branches, sites and periods."""

import re
from collections.abc import Callable, Sequence

from geo_larp.commands.init.draft import Draft
from geo_larp.errors import Fault
from geo_larp.inputs.cells import numbers
from geo_larp.inputs.cells.text import fold
from geo_larp.inputs.cells.units import split_title, unit_of
from geo_larp.inputs.sheets.sheet import Sheet
from geo_larp.inputs.sheets.sources import read_sheet
from geo_larp.inputs.tables.branches import read_branches
from geo_larp.inputs.tables.columns import ColumnMatch
from geo_larp.inputs.tables.places import Places, PlacesError
from geo_larp.inputs.tables.sites import read_sites
from geo_larp.inputs.tables.vocabulary import AMOUNTS, BRANCHES, LOCATION
from geo_larp.scenario.hints import listing

_NAMES = sorted((fold(n) for base in AMOUNTS for n in (base, *BRANCHES.columns[base])), key=len)
_BY_PERIOD = re.compile(rf"(?:{'|'.join(reversed(_NAMES))})_(\w+)")


def find_amounts(draft: Draft) -> None:
    """Settle the periods, and an amount for a table that has none."""
    sheet = read_sheet(draft.scenario.branches, BRANCHES, None)
    if "periods" not in draft.values:
        _find_periods(draft, sheet)
    if not _has_amounts(draft, sheet):
        draft.table("branches", "defaults")["deliver"] = 1
        draft.assumed.append("The branches have no amounts, so each gets 1: [branches.defaults].")


def read_draft_branches(draft: Draft) -> tuple[Places, Sequence[Fault]]:
    """The usable rows, and the faults of the others."""
    scenario = draft.scenario
    return _attempt(lambda: read_branches(scenario.branches, _periods(draft), scenario.shift))


def read_draft_sites(draft: Draft) -> tuple[Places, Sequence[Fault]]:
    """The usable rows, and the faults of the others."""
    return _attempt(lambda: read_sites(draft.scenario.sites, _periods(draft)))


def _attempt(read: Callable[[], Places]) -> tuple[Places, Sequence[Fault]]:
    try:
        return read(), ()
    except PlacesError as error:
        return error.usable, error.faults


def _periods(draft: Draft) -> list[str]:
    return [period.name for period in draft.scenario.periods]


def _match(draft: Draft, sheet: Sheet) -> ColumnMatch:
    """Without the rules, since a doubt about one says nothing of the amounts."""
    settings = draft.scenario.branches
    columns = settings.columns | dict.fromkeys(BRANCHES.rules, "")
    settings = settings.model_copy(update={"columns": columns})
    return ColumnMatch(sheet.header, BRANCHES, _periods(draft), settings, sheet.file)


def _find_periods(draft: Draft, sheet: Sheet) -> None:
    """Columns of numbers such as `deliver_payday` tell of periods."""
    found = _match(draft, sheet).found
    ignored = set(map(fold, draft.scenario.branches.ignore))
    names = []
    for position, title in enumerate(sheet.header):
        match = _BY_PERIOD.fullmatch(fold(split_title(title)[0]))
        free = position not in found.values() and fold(title) not in ignored
        counted = match and any(map(numbers.readings, sheet.column(position)))
        if match and free and counted and not unit_of(match[1], "deliver"):
            names.append(match[1])
    if not names:
        return
    names = list(dict.fromkeys(["ordinary"] * _lacks_a_period(found, names, sheet) + names))
    draft.values["periods"] = [{"name": name, "days": 1} for name in names]
    draft.assumed.append(f"The periods {listing(names)} come equally often: `days` in [[periods]].")


def _lacks_a_period(found: dict[str, int], names: list[str], sheet: Sheet) -> bool:
    """Whether there are plain amounts that some named period replaces."""
    titles = [fold(title) for title in sheet.header]
    plain = [fold(split_title(sheet.header[found[base]])[0]) for base in AMOUNTS if base in found]
    return any(t.startswith(f"{own}_{name}") for t in titles for own in plain for name in names)


def _has_amounts(draft: Draft, sheet: Sheet) -> bool:
    """A column that may be one, and is asked about, counts."""
    match, defaults = _match(draft, sheet), draft.scenario.branches.defaults
    named = any(BRANCHES.base_of(name) in AMOUNTS for name in match.found)
    return named or bool(match.faults or defaults.deliver or defaults.collect)


def note_table(draft: Draft, table: str, places: Places, faults: Sequence[Fault]) -> None:
    """Say what was read of `branches` or `sites`, and write down the names of their columns."""
    draft.faults += faults
    draft.warnings += places.warnings
    draft.recognised.append(f"{places.file}: {len(places):,} {table}")
    if same := [name for name, title in places.columns.items() if name == title]:
        draft.recognised.append(f"  {', '.join(same)}")
    titles = list(places.columns.values())
    for name, title in places.columns.items():
        if name != title and name == list(places.columns)[titles.index(title)]:
            draft.recognised.append(f'  {name}: "{title}"')
            if name not in LOCATION:  # Naming these would set a layer's own geometry aside.
                draft.table(table, "columns").setdefault(name, title)
