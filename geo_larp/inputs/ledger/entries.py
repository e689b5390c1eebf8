"""Goes once through a ledger's rows, and gives each amount its date and its branch's label."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import chain, islice
from operator import itemgetter

import numpy as np

from geo_larp.common.arrays import Bools, Floats, Ints
from geo_larp.common.dates import Dated
from geo_larp.errors import Fault, InputError
from geo_larp.inputs.cells import numbers
from geo_larp.inputs.cells.cell import Cell, as_text, tidy
from geo_larp.inputs.cells.dates import BadDate, read_dates
from geo_larp.inputs.cells.text import column_key
from geo_larp.inputs.files.limits import MAX_LEDGER_ROWS
from geo_larp.inputs.files.parts import refusal
from geo_larp.inputs.ledger.cells import Amounts, Labels
from geo_larp.inputs.ledger.columns import Layout, direction_of, says_total
from geo_larp.inputs.ledger.source import LEDGER, Source, require_room
from geo_larp.inputs.tables.ids import Ids
from geo_larp.inputs.tables.remedies import Remedies, is_listed
from geo_larp.inputs.tables.vocabulary import AMOUNTS
from geo_larp.scenario.hints import abridged
from geo_larp.scenario.settings import PlaceSettings

MOST_FAULTS = 10
"""Of one kind."""
_CELLS_AT_ONCE = 100_000
_LONGEST_QUOTE = 60


@dataclass
class Rows:
    """Names a ledger's rows in messages, and gathers those."""

    file: str
    numbers: Ints
    parts: Sequence[str] = ()
    """Where several worksheets were read together: each row's."""
    faults: list[Fault] = field(default_factory=list)
    warnings: list[Fault] = field(default_factory=list)

    def text(self, positions: Ints) -> str:
        """`row 4`, or `rows 4, 9, 12 and 20 more`."""
        first = [f"{self.numbers[at]}{self._part(at)}" for at in positions[:5]]
        more = f" and {len(positions) - 5:,} more" * (len(positions) > 5)
        return f"row{'s' * (len(positions) > 1)} {abridged(first)}{more}"

    def fault(self, positions: Ints, message: str, remedy: str) -> None:
        """A fault of the first of these rows, which the others share."""
        first, others = positions[0], positions[1:]
        also = f" Likewise in {self.text(others)}." if len(others) else ""
        row = int(self.numbers[first])
        self.faults.append(Fault(message + also, remedy, self.file + self._part(first), row))

    def warn(self, message: str, remedy: str = "") -> None:
        self.warnings.append(Fault(message, remedy, self.file))

    def raise_faults(self) -> None:
        if self.faults:
            raise InputError(*sorted(self.faults, key=lambda fault: fault.row or 0))

    def _part(self, position: int) -> str:
        return f' in "{self.parts[position]}"' if self.parts else ""


@dataclass(frozen=True, eq=False)
class Entries:
    """One for each row of a long ledger that holds a visit, or for each cell of a wide one."""

    rows: Rows
    positions: Ints
    """Of each one's row."""
    dates: list[Dated]
    date_codes: Ints
    labels: list[str]
    label_codes: Ints
    amounts: Floats
    """Deliveries and collections. NaN is an empty cell."""


def read_entries(source: Source, layout: Layout, settings: PlaceSettings, ids: Ids) -> Entries:
    """Headings, notes and totals are left out, with a warning. Raises for all else unreadable."""
    sheet, found = source.sheet, layout.found
    columns = list(layout.of_branches) or [found[name] for name in AMOUNTS if name in found]
    keys: dict[str, Labels] = {name: Labels() for name in ("date", "branch") if name in found}
    if layout.direction is not None:
        keys["direction"], found = Labels(), found | {"direction": layout.direction}
    rows, amounts, marked = _gather(source, keys, found, columns)
    values, unread, examples = amounts.read(settings.decimal, sheet.decimal)
    values, unread = values.reshape(-1, len(columns)), unread.reshape(-1, len(columns))

    for at, column in enumerate(columns):
        name = next((name for name in AMOUNTS if found.get(name) == column), "deliver")
        if is_listed(settings.zero_is_empty, name, sheet.header[column]):
            values[values[:, at] == 0, at] = np.nan

    cells, date_codes = keys["date"].values, keys["date"].codes.astype(np.int64)
    title = column_key(sheet.header[found["date"]])
    aside = [says_total(cell) or column_key(as_text(cell)) == title for cell in cells]
    dates = read_dates([None if skip else cell for cell, skip in zip(cells, aside, strict=True)])
    undated = np.array([isinstance(own, BadDate) for own in dates])[date_codes]
    empty = np.isnan(values).all(axis=1)
    left_out = marked | np.array(aside)[date_codes] | (undated & empty)
    labels, label_codes = list(layout.of_branches.values()), np.zeros(0, np.int64)
    if "branch" in keys:
        labels = list(map(as_text, keys["branch"].values))
        label_codes = keys["branch"].codes.astype(np.int64)
        totals = np.array([says_total(own) and not ids.find(own) for own in labels])
        nameless = np.array([not own for own in labels])[label_codes]
        left_out |= totals[label_codes] | (nameless & (empty | undated))
        left_out |= _sums_of_their_day(nameless & ~left_out, ~left_out, date_codes, values)
        if len(rest := np.flatnonzero(nameless & ~left_out)):
            message = f"`{sheet.header[found['branch']]}` is empty."
            rows.fault(rest, message, "Give each row the id of its branch, or delete it.")
    else:
        blank = np.array([cell is None for cell in cells])[date_codes]
        whole = np.zeros_like(date_codes)
        left_out |= _sums_of_their_day(blank & ~left_out, ~left_out, whole, values)

    _refuse_dates(rows, sheet.header[found["date"]], cells, dates, date_codes, undated & ~left_out)
    if "direction" in keys:
        title = sheet.header[found["direction"]]
        values[~_directions(rows, title, keys["direction"], ~left_out & ~empty, settings)] = 0
    unread[left_out] = -1
    _refuse_numbers(rows, [sheet.header[at] for at in columns], unread, examples)
    rows.raise_faults()
    if not len(kept := np.flatnonzero(~left_out)):
        raise refusal(sheet.file, "The ledger has no visits.", "It needs rows below its header.")
    if left_out.any():
        rows.warn(f"Left out as a heading, note or total: {rows.text(np.flatnonzero(left_out))}.")

    used, date_codes = np.unique(date_codes[kept], return_inverse=True)
    dated = [own for at in used if isinstance(own := dates[at], Dated)]
    if layout.of_branches:
        both = np.stack([values[kept].ravel(), np.full(len(kept) * len(columns), np.nan)])
        positions, date_codes = np.repeat(kept, len(columns)), np.repeat(date_codes, len(columns))
        label_codes = np.tile(np.arange(len(columns)), len(kept))
        return Entries(rows, positions, dated, date_codes, labels, label_codes, both)
    both = np.full((2, len(kept)), np.nan)
    both[[name in found for name in AMOUNTS]] = values[kept].T
    return Entries(rows, kept, dated, date_codes, labels, label_codes[kept], both)


def _gather(
    source: Source, keys: dict[str, Labels], found: dict[str, int], columns: Sequence[int]
) -> tuple[Rows, Amounts, Bools]:
    """Fills `keys`. The flags mark rows that lack a key and call themselves a total elsewhere."""
    sheet, amounts = source.sheet, Amounts()
    numbers_, marked, parts, count = [], [], list[str](), 0
    while batch := list(islice(source.rows, max(1, _CELLS_AT_ONCE // len(sheet.header)))):
        grid = list(map(itemgetter(1), batch))
        numbers_.append(np.fromiter(map(itemgetter(0), batch), np.int64, len(batch)))
        for name, labels in keys.items():
            cells = list(map(itemgetter(found[name]), grid))
            labels.add(cells)
            blanks = {cell for cell in set(cells) if tidy(cell) is None}
            lacking = (at for at, cell in enumerate(cells) if cell in blanks) if blanks else ()
            marked += [count + at for at in lacking if any(map(says_total, grid[at]))]
        amounts.add(list(_picked(grid, columns)))
        if sheet.part_column is not None:
            parts += [as_text(cells[sheet.part_column]) for cells in grid]
        count += len(batch)
        if count > MAX_LEDGER_ROWS:
            raise LEDGER.too_long(sheet.file)
        require_room(count, len(columns) * ("branch" not in keys), sheet.file)
    if not count:
        raise refusal(sheet.file, "The ledger has no visits.", "It needs rows below its header.")
    flags = np.zeros(count, dtype=bool)
    flags[marked] = True
    return Rows(sheet.file, np.concatenate(numbers_), parts, [], [*sheet.warnings]), amounts, flags


def _directions(
    rows: Rows, title: str, labels: Labels, needed: Bools, settings: PlaceSettings
) -> Bools:
    """For each row, whether its amount is a delivery, and whether it is a collection."""
    meant = np.array([[direction_of(cell) == name for name in AMOUNTS] for cell in labels.values])
    codes = labels.codes.astype(np.int64)
    for code in np.unique(codes[needed & (meant.sum(axis=1)[codes] == 0)])[:MOST_FAULTS]:
        rows.fault(
            np.flatnonzero(needed & (codes == code)),
            f'`{title}` is "{as_text(labels.values[code])[:_LONGEST_QUOTE]}", which does not say '
            "whether the cash was brought to the branch or taken from it.",
            'Replace it with "deliver" or "collect". If the column says something else, '
            f"{Remedies('history', settings).to_ignore(title)}.",
        )
    return np.asarray(meant[codes], dtype=bool)


def _picked(grid: Sequence[Sequence[Cell]], columns: Sequence[int]) -> Iterator[Cell]:
    picked = map(itemgetter(*columns), grid)
    return chain.from_iterable(picked) if len(columns) > 1 else picked


def _sums_of_their_day(doubtful: Bools, kept: Bools, days: Ints, values: Floats) -> Bools:
    """The doubtful rows that hold the sum of their day's other rows: totals with no label."""
    same = doubtful.copy()
    for column in np.nan_to_num(values).T if doubtful.any() else ():
        sums = np.bincount(days, column * (kept & ~doubtful))
        same &= np.isclose(column, sums[days], rtol=1e-3)
    return same


def _refuse_dates(
    rows: Rows,
    title: str,
    cells: Sequence[Cell],
    dates: Sequence[Dated | BadDate],
    codes: Ints,
    bad: Bools,
) -> None:
    """One fault for each kind of trouble, with the first cell that has it."""
    kinds = [
        own.trouble.partition(" be ")[0] * (cell is not None) if isinstance(own, BadDate) else "-"
        for cell, own in zip(cells, dates, strict=True)
    ]
    for kind in dict.fromkeys(kinds):
        if len(at := np.flatnonzero(bad & np.array([own == kind for own in kinds])[codes])):
            cell, own = cells[codes[at[0]]], dates[codes[at[0]]]
            assert isinstance(own, BadDate)
            if cell is None:
                rows.fault(at, f"`{title}` is empty.", "Give each row its date, or delete it.")
            else:
                shown = as_text(cell)[:_LONGEST_QUOTE]
                rows.fault(at, f'`{title}` is "{shown}", {own.trouble}.', own.remedy)


def _refuse_numbers(
    rows: Rows, titles: Sequence[str], unread: Ints, examples: Sequence[str]
) -> None:
    for kind in np.unique(unread[unread >= 0])[:MOST_FAULTS]:
        positions, columns = np.nonzero(unread == kind)
        typed = examples[kind].strip()[:_LONGEST_QUOTE]
        trouble, remedy = "which is not a number", "Write a number with no unit, such as 12.5."
        if found := numbers.readings(typed):
            options = " or ".join(f"{option:.12g}" for option in sorted(set(found.values())))
            other = "," if "," in found else "/"
            trouble = f"which could be {options}"
            remedy = f'Add decimal = "." or decimal = "{other}" under [history].'
        elif typed.startswith("="):
            remedy = "The formula has no saved result: open the file in Excel and save it."
        message = f'`{titles[columns[0]]}` is "{typed}", {trouble}.'
        rows.fault(np.unique(positions), message, remedy)
