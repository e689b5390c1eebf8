"""What a first scenario says about the streets, the branches and the sites."""

from collections import Counter
from collections.abc import Callable, Sequence

from geo_larp.commands.init.draft import Draft
from geo_larp.commands.init.periods import find_periods
from geo_larp.errors import Fault
from geo_larp.inputs.cells.numbers import holds_numbers
from geo_larp.inputs.cells.text import title_words
from geo_larp.inputs.ledger.columns import recognising_a_ledger
from geo_larp.inputs.sheets.sheet import Sheet
from geo_larp.inputs.streets.classes import DEFAULT_KMH, ClassRules
from geo_larp.inputs.streets.model import StreetLines
from geo_larp.inputs.streets.read import read_streets
from geo_larp.inputs.tables.branches import read_branches
from geo_larp.inputs.tables.columns import ColumnMatch
from geo_larp.inputs.tables.places import Places, PlacesError
from geo_larp.inputs.tables.sites import read_sites
from geo_larp.inputs.tables.sources import read_sheet
from geo_larp.inputs.tables.vocabulary import AMOUNTS, BRANCHES, LOCATION
from geo_larp.scenario.streets import StreetSettings

_MOST_CLASSES = 30

_LABELS = {
    *("id", "fid", "oid", "objectid", "no", "number", "code", "row", "index", "column", "unnamed"),
    *("district", "zone", "region", "postcode", "zip", "floor", "year", "x", "y", "z", "ref"),
    *("ردیف", "کد", "شماره", "منطقه", "ناحیه", "پلاک", "درجه"),
}
"""Words in the titles of numbers that are no amounts."""


def survey_streets(draft: Draft) -> StreetLines:
    settings = draft.scenario.streets
    lines = read_streets(settings, shift=draft.scenario.widest_shift)
    draft.warnings += lines.warnings
    draft.faults += lines.faults
    permitted = lines.table[lines.table["status"] == "permitted"]
    # Counts mean nothing while, say, the one-way codes are in doubt.
    counts = f", {len(permitted):,} permitted and {permitted['oneway'].sum():,} of those one-way"
    draft.recognised.append(
        f"{lines.file}: {len(lines.table):,} lines{counts * (not lines.faults)}"
    )
    draft.hints["streets"] = {"min_width_m": settings.min_width_m}
    if lines.format == "osm":
        draft.recognised.append("  OpenStreetMap's tags")
    else:
        _note_reading(draft, lines)
    _note_speeds(draft, settings, permitted["class"].to_list())
    return lines


def _note_reading(draft: Draft, lines: StreetLines) -> None:
    for key, value in lines.reading.items():
        table, _, name = key.rpartition(".")
        draft.recognised.append(f'  {name}: "{value}"' if table else f"  {name}: {value}")
        if table:
            draft.table("streets", table).setdefault(name, value)
        elif _is_setting(name, value):
            draft.hints["streets"][name] = value


def _is_setting(key: str, value: str) -> bool:
    """Some readings, such as "T is true", have a name that no scenario can use."""
    try:
        StreetSettings.model_validate({"path": "", key: value})
    except ValueError:
        return False
    return True


def _note_speeds(draft: Draft, settings: StreetSettings, classes: list[str]) -> None:
    rules = ClassRules.of(settings, known_only=False)
    counts = Counter(name for merged in classes for name in merged.split("|") if name)
    speeds = {name: round(rules.kmh(name)) for name, _ in counts.most_common(_MOST_CLASSES)}
    draft.hints["streets"]["speed_kmh"] = speeds or {"default": round(DEFAULT_KMH)}
    if not settings.speed_kmh and "speed" not in draft.table("streets", "columns"):
        draft.assumed.append("Speeds are built-in averages for town traffic: [streets.speed_kmh].")


def find_amounts(draft: Draft, named_periods: Sequence[str]) -> Sheet:
    """Settle the periods, and an amount for a table that has none."""
    with recognising_a_ledger(draft.scenario.branches):
        sheet = read_sheet(draft.scenario.branches, BRANCHES, None)
    if "periods" not in draft.values:
        find_periods(draft, sheet, _match(draft, sheet).found, named_periods)
    if not draft.scenario.history and not _has_amounts(draft, sheet):
        draft.table("branches", "defaults")["deliver"] = 1
        draft.assumed.append("The branches have no amounts, so each gets 1: [branches.defaults].")
    return sheet


def read_draft_branches(draft: Draft) -> tuple[Places, Sequence[Fault]]:
    """The usable rows, and the faults of the others."""
    scenario = draft.scenario
    settings, has_ledger = scenario.branches, scenario.history is not None

    def read() -> Places:
        with recognising_a_ledger(settings):
            return read_branches(settings, scenario.periods, scenario.shift, has_ledger=has_ledger)

    return _attempt(read)


def read_draft_sites(draft: Draft) -> tuple[Places, Sequence[Fault]]:
    """The usable rows, and the faults of the others."""
    scenario = draft.scenario
    return _attempt(lambda: read_sites(scenario.sites, scenario.periods, scenario.shift))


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
    return ColumnMatch(sheet, BRANCHES, _periods(draft), settings)


def _has_amounts(draft: Draft, sheet: Sheet) -> bool:
    """A column that may be one counts, so that the reader asks which it is."""
    match, defaults = _match(draft, sheet), draft.scenario.branches.defaults
    named = any(BRANCHES.base_of(name) in AMOUNTS for name in match.found)
    possible = any(
        holds_numbers(sheet.column(at)) and _LABELS.isdisjoint(title_words(sheet.header[at]))
        for at in match.unused
    )
    return named or possible or bool(match.faults or defaults.deliver or defaults.collect)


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
