"""The kinds of day that a table's columns tell of, and how often each comes."""

from collections.abc import Iterator, Sequence

from geo_larp.commands.init.draft import Draft
from geo_larp.errors import Fault
from geo_larp.inputs.cells.numbers import holds_numbers
from geo_larp.inputs.cells.text import SHAPEFILE_NAME_LENGTH, title_words
from geo_larp.inputs.sheets.sheet import Sheet
from geo_larp.inputs.tables.columns import period_in
from geo_larp.inputs.tables.remedies import is_listed
from geo_larp.inputs.tables.units import split_unit
from geo_larp.inputs.tables.vocabulary import AMOUNTS, BRANCHES
from geo_larp.scenario.hints import listing
from geo_larp.scenario.overrides import Override, apply_override, as_options
from geo_larp.scenario.settings import UNANSWERED, PeriodSettings

_NO_DAYS = {
    *("amount", "qty", "quantity", "value", "volume", "cash", "total", "sum", "count", "to", "of"),
    *(
        "average",
        "avg",
        "mean",
        "min",
        "max",
        "minutes",
        "time",
        "date",
        "id",
        "code",
        "cost",
        "fee",
    ),
    *("مبلغ", "مقدار", "میزان", "وجه", "جمع", "کل", "تعداد", "میانگین", "زمان", "ساعت", "هزینه"),
}
"""Words beside `deliver` that name no kind of day."""


def is_about_a_period(change: Override) -> bool:
    """Such a change must wait until the periods are known. One that names them need not."""
    key = _key(change)
    return key[0] == "periods" and len(key) > 1 and key[-1] != "name"


def periods_named(changes: Sequence[Override]) -> list[str]:
    return list(dict.fromkeys(key[1] for key in map(_key, changes) if _names_one(key)))


def find_periods(draft: Draft, sheet: Sheet, found: dict[str, int], named: Sequence[str]) -> None:
    """Columns of numbers such as `deliver_payday` tell of periods, beside the ordinary day.

    `named` are those that the user spoke of, whose names a shapefile may have cut short.
    """
    columns = []
    for base, name, title in _by_period(sheet, found, draft.scenario.branches.ignore):
        is_cut = len(title) == SHAPEFILE_NAME_LENGTH and name not in named
        whole = (own for own in named if is_cut and own.startswith(name))
        columns.append((base, next(whole, name), title))
    names = list(dict.fromkeys(name for _, name, _ in columns))
    replaced = any(base in found for base, _, _ in columns)
    if replaced or (len(names) == 1 and not found.keys().isdisjoint(AMOUNTS)):
        names = list(dict.fromkeys(["ordinary", *names]))
    for base, name, title in columns:
        if title != f"{base}_{name}":
            draft.table("branches", "columns").setdefault(f"{base}_{name}", title)
    if names:
        draft.values["periods"] = [{"name": name} for name in names]


def change_periods(draft: Draft, changes: Sequence[Override], *, could_look: bool) -> None:
    """Apply the changes that waited. One that names no period holds for all."""
    if "periods" not in draft.values:
        # Where the table cannot be read yet, the user's word for its periods is taken.
        named = [] if could_look else periods_named(changes)
        draft.values["periods"] = [{"name": name} for name in named or ["day"]]
    for change in changes:
        if _names_one(_key(change)):
            apply_override(draft.values, change)
        else:
            for period in draft.values["periods"]:
                apply_override({"periods": [period]}, change)


def ask_for_days(draft: Draft) -> None:
    """Any guess would size the fleet and choose the sites, so the scenario is left unusable."""
    periods = draft.values["periods"]
    if len(periods) == 1 or not (lacking := [own for own in periods if "days" not in own]):
        return
    for period in lacking:
        period["days"] = UNANSWERED
    names = [period["name"] for period in lacking]
    options = as_options(f"periods.{name}.days=N" for name in names)
    draft.faults.append(
        Fault(
            f"How many days of a month are {listing(names)}? Costs are averaged by that.",
            f'Write each number in place of days = "{UNANSWERED}" under [[periods]], or run init '
            f"again with --force {options}. For a column that is for no kind of day, add "
            '--set "branches.ignore=ITS NAME" instead.',
        )
    )


def _by_period(
    sheet: Sheet, found: dict[str, int], ignore: Sequence[str]
) -> Iterator[tuple[str, str, str]]:
    """The amount, the period and the title of each such column."""
    for position, title in enumerate(sheet.header):
        free = position not in found.values() and not is_listed(ignore, title)
        for base in AMOUNTS if free and holds_numbers(sheet.column(position)) else ():
            words = title_words(split_unit(title, base)[0])
            spellings = [words]
            if base in found:
                plain = title_words(split_unit(sheet.header[found[base]], base)[0])
                if words[: len(plain)] == plain:  # "Cash payday" beside "Cash".
                    spellings.append([base, *words[len(plain) :]])
                # "Payday delivery". With no plain column, "Daily delivery" is more likely that.
                spellings.append(words[-1:] + words[:-1])
            names = (period_in(" ".join(own), base, BRANCHES) for own in spellings)
            name = next(filter(None, names), None)
            if name and _NO_DAYS.isdisjoint(name.split("_")):
                yield base, name, title


def _key(change: Override) -> list[str]:
    dotted = change.partition("=")[0] if isinstance(change, str) else change[0]
    return [part.strip() for part in dotted.split(".")]


def _names_one(key: list[str]) -> bool:
    return len(key) > 2 and key[1] not in PeriodSettings.model_fields
