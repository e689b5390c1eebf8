"""Decides whether a ledger is long or wide, and which of its columns is which."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

import pandas as pd

from geo_larp.errors import InputError
from geo_larp.inputs.cells.cell import Cell, as_text
from geo_larp.inputs.cells.dates import looks_like_date
from geo_larp.inputs.cells.numbers import holds_numbers, sample_of, split_title
from geo_larp.inputs.cells.text import column_key, title_words
from geo_larp.inputs.files.parts import refusal
from geo_larp.inputs.ledger.source import LEDGER, open_ledger
from geo_larp.inputs.sheets.sheet import Sheet
from geo_larp.inputs.tables.ids import Ids
from geo_larp.inputs.tables.remedies import Remedies, is_listed
from geo_larp.inputs.tables.units import split_unit
from geo_larp.inputs.tables.vocabulary import AMOUNTS, LOCATION, keys_of
from geo_larp.scenario.hints import listing, suggest
from geo_larp.scenario.settings import PlaceSettings

_SHAPES = (
    "A ledger has the columns `date`, `branch`, `deliver` and `collect`, or `date` and one column "
    "of deliveries for each branch's id."
)
_TOTALS = {
    *("total", "totals", "subtotal", "sum", "mean", "average"),
    *("جمع", "جمعکل", "مجموع", "میانگین"),
}
_COUNTERS = {
    *("row", "no", "index", "column", "unnamed", "weekday", "day", "month", "year"),
    *("ردیف", "روز", "ماه", "سال"),
}
"""Words in the titles of numbers that are no amounts."""
_DIRECTIONS = {key: name for name in AMOUNTS for key in keys_of(LEDGER.bearing, [name])}
_EITHER_WAY = frozenset(map(column_key, (
    "in", "out", "cash in", "cash out", "debit", "credit", "dr", "cr", "deposit", "withdrawal",
    "sent", "received", "order", "return", "واریز", "برداشت", "دریافت", "پرداخت", "دریافتی",
    "پرداختی", "ارسال", "ارسالی", "برگشتی", "بدهکار", "بستانکار", "ورود", "خروج",
)))  # fmt: skip
"""Directions whose meaning depends on whose book it is: the centre's, or the branch's."""


@dataclass(frozen=True)
class Layout:
    """Positions in the header."""

    found: dict[str, int]
    """Of the documented columns. A wide ledger has only `date`."""
    of_branches: dict[int, str]
    """In a wide ledger, the columns that stand for branches, known or not, with their ids."""
    unused: list[int]
    """The other columns of numbers."""
    direction: int | None = None
    """The column that says whether a row's only amount was delivered or collected."""


def direction_of(cell: Cell) -> str | None:
    """`deliver` or `collect`, for any of their names."""
    return _DIRECTIONS.get(column_key(as_text(cell)))


def says_total(cell: Cell) -> bool:
    """But `جمع آوری` is a collection."""
    words = title_words(cell) if isinstance(cell, str) else []
    return not _TOTALS.isdisjoint(words) and "اوری" not in words


def find_layout(sheet: Sheet, settings: PlaceSettings, ids: Ids) -> Layout:
    header, remedies = sheet.header, Remedies("history", settings)
    free = [
        at
        for at, title in enumerate(header)
        if at != sheet.part_column and not is_listed(settings.ignore, title)
    ]
    own_ids = {at: ids.find(header[at]) or ids.find(split_title(header[at])[0]) for at in free}
    found = _named(sheet, settings, [at for at in free if not own_ids[at]])
    free = [at for at in free if at not in found.values()]
    if "date" not in found:
        if sum(map(looks_like_date, header)) > 1:
            remedy = f"Turn the table over with Excel's Paste Special, Transpose. {_SHAPES}"
            raise refusal(sheet.file, "The dates are in the header, and not in a column.", remedy)
        dated = [at for at in free if _holds_dates(sheet.column(at))]
        if len(dated) != 1:
            line = remedies.to_name(("date", header[dated[0]] if dated else "its name"))
            message = f"The ledger has no column `date`. It has {listing(header)}."
            raise refusal(sheet.file, message, f"{_SHAPES} To name it, {line}.")
        found["date"] = free.pop(free.index(dated[0]))
    numeric = [
        at
        for at in free
        if holds_numbers(sheet.column(at)) and _COUNTERS.isdisjoint(title_words(header[at]))
    ]
    has_amounts = not found.keys().isdisjoint(AMOUNTS)
    if not has_amounts and any(own_ids[at] for at in free):
        wide = {
            at: own_ids[at] or header[at]
            for at in free
            if own_ids[at]
            or (at in numeric and not says_total(header[at]))
            or (not sample_of(sheet.column(at)) and _COUNTERS.isdisjoint(title_words(header[at])))
        }
        return Layout({"date": found["date"]}, wide, [at for at in numeric if at not in wide])
    direction = next((at for at in free if _holds_directions(sheet.column(at))), None)
    sums = {found[name] for name in AMOUNTS if name in found} or set(numeric)
    if "branch" in found and direction is not None and len(sums) == 1:
        found |= dict.fromkeys(AMOUNTS, min(sums))
        return Layout(found, {}, [at for at in numeric if at not in sums], direction)
    if "branch" not in found or not has_amounts:
        lacking = "deliver" if "branch" in found else "branch"
        likely = header[numeric[0]] if len(numeric) == 1 and lacking == "deliver" else "its name"
        either = "" if len(found) > 1 else ", and no column has the id of a branch"
        raise refusal(
            sheet.file,
            f"The ledger has no column `{lacking}`{either}. It has {listing(header)}.",
            f"{_SHAPES} To name one, {remedies.to_name((lacking, likely))}.",
        )
    return Layout(found, {}, numeric)


def _named(sheet: Sheet, settings: PlaceSettings, free: Sequence[int]) -> dict[str, int]:
    """The columns that the scenario names, and else those with the most telling name."""
    found, header = {}, sheet.header
    for name, title in settings.columns.items():
        setting = f"`history.columns.{name}`"
        if name not in LEDGER.bearing:
            message = f"{setting} is not a known column."
            raise refusal(sheet.file, message, suggest(name, LEDGER.bearing))
        if title:
            if column_key(title) not in (keys := list(map(column_key, header))):
                message = f'{setting} is "{title}": no such column.'
                raise refusal(sheet.file, message, suggest(title, header))
            found[name] = keys.index(column_key(title))
    for name, others in LEDGER.bearing.items():
        if name in settings.columns:
            continue
        stems = {at: split_unit(header[at], name)[0] for at in free if at not in found.values()}
        spellings = [column_key(spelling) for spelling in (name, *others)]
        fitting = [at for key in spellings for at in stems if column_key(stems[at]) == key]
        fitting = list(dict.fromkeys(fitting))
        if name in AMOUNTS and len(fitting) > 1:
            message = f"Several columns could be `{name}`: {listing(header[at] for at in fitting)}."
            line = Remedies("history", settings).to_name((name, header[fitting[0]]))
            raise refusal(sheet.file, message, f"Choose one: {line}.")
        if name == "date":  # A column `day` may hold the weekday.
            fitting.sort(key=lambda at: not _holds_dates(sheet.column(at)))
        if fitting:
            found[name] = fitting[0]
    return found


def _holds_directions(cells: Sequence[Cell]) -> bool:
    keys = [column_key(as_text(cell)) for cell in cells]
    return 2 * sum(key in _DIRECTIONS or key in _EITHER_WAY for key in keys) > sum(map(bool, keys))


def _holds_dates(cells: Sequence[Cell]) -> bool:
    sample = sample_of(cells)
    return 2 * sum(map(looks_like_date, sample)) > len(sample)


@contextmanager
def recognising_a_ledger(
    settings: PlaceSettings, frame: pd.DataFrame | None = None
) -> Iterator[None]:
    """Where a branch table is refused and is a ledger, say that in place of its faults."""
    try:
        yield
    except InputError:
        if not (file := _file_if_ledger(settings, frame)):
            raise
        raise refusal(
            file,
            "This is a ledger, with amounts by date, and not a table of branches.",
            "Give it as `path` under [history], or to init as --history. [branches] needs a table "
            "with one row for each branch: its id, its place and its hours.",
        ) from None


def _file_if_ledger(settings: PlaceSettings, frame: pd.DataFrame | None) -> str:
    """A branch table may have a date too, but it has places, and no branch twice."""
    plain = settings.model_copy(update={"columns": {}, "hidden_rows": "read"})
    try:
        source = open_ledger(plain, (), frame)
        sheet = source.sheet
        found = _named(sheet, plain, range(len(sheet.header)))
        if "date" not in found and not _holds_dates(sheet.column(0)):
            return ""
        if sheet.geometry is None and keys_of(LOCATION).isdisjoint(map(column_key, sheet.header)):
            return sheet.file
        ids = [as_text(cells[found["branch"]]) for _, cells in source.rows if "branch" in found]
    except InputError:
        return ""
    return sheet.file if 2 * len(set(ids)) <= len(ids) != 0 else ""
