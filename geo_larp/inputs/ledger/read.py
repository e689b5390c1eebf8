"""Turns a ledger's entries into each branch's amounts on each working day."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import compress

import numpy as np
import pandas as pd

from geo_larp.common.arrays import Bools, Floats, Ints
from geo_larp.common.dates import Calendar, date_text
from geo_larp.errors import Fault, InputError
from geo_larp.inputs.ledger.columns import Layout, find_layout
from geo_larp.inputs.ledger.entries import MOST_FAULTS, Entries, read_entries
from geo_larp.inputs.ledger.ledger import Ledger
from geo_larp.inputs.ledger.source import open_ledger, require_room
from geo_larp.inputs.sheets.sheet import Sheet
from geo_larp.inputs.tables.ids import Ids
from geo_larp.inputs.tables.remedies import Remedies, is_listed
from geo_larp.inputs.tables.units import StatedUnit, disagreements, unit_in_caption, unit_in_title
from geo_larp.inputs.tables.vocabulary import AMOUNTS
from geo_larp.scenario.hints import abridged, listing, nearest
from geo_larp.scenario.settings import PlaceSettings
from geo_larp.scenario.weekdays import WEEKDAYS, days_text

CLOSED_AFTER_DAYS = 28
"""A branch has closed if it has had no visit for this long, at the least."""
_VISITS_OF_A_BRANCH = 8
"""An id on fewer days may be a slip of the hand."""
_WEEKS_OF_A_WEEKEND = 4
_STRAY_DATES, _STRAY_GAP_DAYS = 3, 92


def read_ledger(
    settings: PlaceSettings,
    branches: Sequence[str],
    *,
    frame: pd.DataFrame | None = None,
    is_later: bool = False,
) -> Ledger:
    """Read a ledger from its file or `frame`, or raise an `InputError`.

    `branches` are the ids of the branch table. The ledger may also have branches that have closed
    or, if it `is_later` than the table, that are new.
    """
    ids, source = Ids(branches), open_ledger(settings, branches, frame)
    sheet = source.sheet
    layout = find_layout(sheet, settings, ids)
    unit = _unit(sheet, layout)
    entries = read_entries(source, layout, settings, ids)
    rows, calendar = entries.rows, _calendar(entries)
    dates = sorted({own.date for own in entries.dates})
    day_of = {date: day for day, date in enumerate(dates)}
    days = np.array([day_of[own.date] for own in entries.dates])[entries.date_codes]
    ordinals = np.array([date.toordinal() for date in dates])
    _refuse_stray_dates(entries, days, ordinals, [date_text(own, calendar) for own in dates])

    place = {own: at for at, own in enumerate(branches)}
    columns = np.array([place.get(ids.find(own) or "", -1) for own in entries.labels])
    others = _other_branches(entries, columns, ordinals[days], settings, branches, is_later)
    require_room(len(dates), len(branches), sheet.file)
    rows.raise_faults()

    known = columns[entries.label_codes] >= 0
    visits = days[known] * len(branches) + columns[entries.label_codes[known]]
    shape, is_wide = (len(dates), len(branches)), bool(layout.of_branches)
    counts = np.bincount(visits, minlength=shape[0] * shape[1])
    amounts = np.full((2, len(counts)), np.nan)
    for kind, name in enumerate(AMOUNTS):
        if name in layout.found or (is_wide and not kind):
            values = entries.amounts[kind, known]
            sums = np.bincount(visits, np.nan_to_num(values), len(counts))
            stated = np.bincount(visits, ~np.isnan(values), len(counts)) > 0
            amounts[kind] = np.where(stated | ((counts == 0) & (not is_wide)), sums, np.nan)
    _check_visits(entries, entries.positions[known], visits, counts, amounts, known)
    rows.raise_faults()
    if layout.unused:
        titles = [sheet.header[at] for at in layout.unused]
        remedy = f"To end this warning, {Remedies('history', settings).to_ignore(*titles)}."
        rows.warn(f"These columns of numbers were not read: {listing(titles)}.", remedy)
    present = counts.reshape(shape) > 0
    ledger = Ledger(
        file=sheet.file,
        calendar=calendar,
        dates=tuple(dates),
        branches=tuple(branches),
        amounts=np.maximum(amounts, 0).reshape(2, *shape),
        first_days=np.where(present.any(axis=0), present.argmax(axis=0), len(dates)),
        first_rows=rows.numbers[entries.positions[np.unique(days, return_index=True)[1]]],
        rows=len(np.unique(entries.positions)),
        is_wide=is_wide,
        columns={name: sheet.header[at] for name, at in layout.found.items()},
        unit=unit,
        others=others,
        warnings=tuple(rows.warnings),
    )
    return _without_weekends(ledger)


def _without_weekends(ledger: Ledger) -> Ledger:
    """Some exports fill in each Friday, with zeros or with nothing."""
    weekdays = np.array([date.weekday() for date in ledger.dates])
    with_cash = np.bincount(weekdays, (ledger.amounts > 0).any(axis=(0, 2)))
    is_off = (with_cash == 0) & (np.bincount(weekdays) >= _WEEKS_OF_A_WEEKEND)
    if not 0 < is_off.sum() <= 2:
        return ledger
    kept = ~is_off[weekdays]
    names = days_text([WEEKDAYS[day] for day in np.flatnonzero(is_off)])
    return replace(
        ledger,
        dates=tuple(compress(ledger.dates, kept)),
        amounts=np.ascontiguousarray(ledger.amounts[:, kept]),
        first_days=np.append(0, kept.cumsum())[ledger.first_days],
        first_rows=ledger.first_rows[kept],
        warnings=(
            *ledger.warnings,
            Fault(f"Taken as days off, since they never have any cash: {names}.", "", ledger.file),
        ),
    )


def _unit(sheet: Sheet, layout: Layout) -> str:
    titles = {name: sheet.header[at] for name, at in layout.found.items() if name in AMOUNTS}
    stated = [
        StatedUnit(name, f'the column "{title}"', unit)
        for name, title in titles.items()
        if (unit := unit_in_title(title))
    ]
    if faults := disagreements(stated, sheet.file):
        raise InputError(*faults)
    return max((own.unit for own in stated), key=len, default=unit_in_caption(sheet.caption))


def _calendar(entries: Entries) -> Calendar:
    (calendar, _), *others = Counter(own.calendar for own in entries.dates).most_common()
    if others:
        odd = np.array([own.calendar != calendar for own in entries.dates])[entries.date_codes]
        entries.rows.warn(
            f"The dates are {calendar.title()}, but for "
            f"{entries.rows.text(np.unique(entries.positions[odd]))}.",
            f"All were read. Days of the month are counted in the {calendar.title()} calendar.",
        )
    return calendar


def _refuse_stray_dates(entries: Entries, days: Ints, ordinals: Ints, shown: list[str]) -> None:
    """A mistyped year would become the ledger's last day, on which every other branch is closed."""
    for gap in np.flatnonzero(np.diff(ordinals) > _STRAY_GAP_DAYS):
        before, after = gap + 1, len(ordinals) - gap - 1
        if min(before, after) <= _STRAY_DATES < max(before, after):
            stray, near = (gap, gap + 1) if before < after else (gap + 1, gap)
            entries.rows.fault(
                np.unique(entries.positions[days == stray]),
                f"The date {shown[stray]} lies {ordinals[gap + 1] - ordinals[gap]:,} days from "
                f"the nearest of the others, {shown[near]}.",
                "Correct it, or delete the row.",
            )


def _other_branches(
    entries: Entries,
    columns: Ints,
    ordinals: Ints,
    settings: PlaceSettings,
    branches: Sequence[str],
    is_later: bool,
) -> tuple[str, ...]:
    """The ids that are not in the table, but have closed or are new. Any other is a fault."""
    rows, remedies = entries.rows, Remedies("history", settings)
    unknown = np.flatnonzero(columns[entries.label_codes] < 0)
    groups = pd.Series(unknown).groupby(entries.label_codes[unknown]).indices
    others, refused = [], []
    for code, members in groups.items():
        label, own = entries.labels[int(str(code))], unknown[members]
        visited = ordinals[own[(entries.amounts[:, own] > 0).any(axis=0)]]
        if is_listed(settings.ignore, label) or not len(visited):
            continue
        has_closed = ordinals.max() - visited.max() >= CLOSED_AFTER_DAYS
        if len(set(visited)) >= _VISITS_OF_A_BRANCH and (has_closed or is_later):
            others.append(label)
        else:
            refused.append((label, own))
    if len(unknown) == len(ordinals):
        message = f"None of its branches is in the branch table: {listing(entries.labels[:5])}."
        remedy = f"Use the ids of that table, such as {listing(branches[:3])}."
        raise InputError(Fault(message, remedy, rows.file, int(rows.numbers[entries.positions[0]])))
    is_wide = len(entries.positions) > len(rows.numbers)
    for label, own in refused[:MOST_FAULTS]:
        near = f'Did you mean "{best}"? ' if (best := nearest(label, branches)) else ""
        remedy = (
            f"{near}Correct it, or add the branch to that table. To leave it out, "
            f"{remedies.to_ignore(label)}."
        )
        message = f'"{label}" is not an id of the branch table.'
        if is_wide:
            rows.faults.append(Fault(f"The column {message}", remedy, rows.file))
        else:
            rows.fault(entries.positions[own], f"The branch {message}", remedy)
    if more := [label for label, _ in refused[MOST_FAULTS:]]:
        rows.faults.append(Fault(f"Nor are these: {abridged(more, 20)}.", "", rows.file))
    if others:
        why = "they are new, or have closed" if is_later else "their visits have ended"
        rows.warn(
            f"Left out, since the branch table lacks them and {why}: {abridged(others)}.",
            "If one only has another id now, give its rows that id.",
        )
    return tuple(others)


def _check_visits(
    entries: Entries, positions: Ints, visits: Ints, counts: Ints, amounts: Floats, known: Bools
) -> None:
    """A negative row may correct another of its visit, and equal rows may be a double export."""
    rows, values = entries.rows, entries.amounts[:, known]
    rounding = 1e-9 * np.abs(values)
    negative = ((values < 0) & (amounts[:, visits] < -rounding)).any(axis=0)
    if negative.any():
        rows.fault(
            np.unique(positions[negative]),
            "The amounts of this branch and day add up to less than 0.",
            "Give collections as positive numbers under `collect`, and a correction the date of "
            "the row that it corrects.",
        )
    if len(shared := np.flatnonzero(counts[visits] > 1)):
        table = pd.DataFrame(np.vstack([visits[shared], values[:, shared]]).T)
        repeats = shared[table.duplicated().to_numpy() & (values[:, shared] > 0).any(axis=0)]
        message = f"Visits with several rows, which were added up: {(counts > 1).sum():,}."
        if len(repeats):
            where = rows.text(np.unique(positions[repeats]))
            message += f" The same date, branch and amounts come again in {where}."
        rows.warn(message, "If rows were exported twice, delete the repeats." * bool(len(repeats)))
