"""Turns the cells of a sheet into typed columns, and gathers every fault on the way."""

import datetime
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

import geopandas as gpd
import numpy as np

from geo_larp.common.arrays import Floats
from geo_larp.errors import Fault, InputError
from geo_larp.inputs.cells import numbers
from geo_larp.inputs.cells.cell import Cell, Formula, as_text
from geo_larp.inputs.cells.numbers import strip_unit
from geo_larp.inputs.cells.text import identifier
from geo_larp.inputs.files.parts import refusal
from geo_larp.inputs.sheets.sheet import Sheet
from geo_larp.inputs.tables.columns import ColumnMatch
from geo_larp.inputs.tables.non_data_rows import only_data_rows, row_of_units, slipped_rows
from geo_larp.inputs.tables.places import Places, PlacesError
from geo_larp.inputs.tables.remedies import is_listed
from geo_larp.inputs.tables.units import (
    StatedUnit,
    disagreements,
    unit_in,
    unit_in_caption,
    unit_in_title,
)
from geo_larp.inputs.tables.vocabulary import PRICES, SUMS, Vocabulary
from geo_larp.scenario.hints import abridged, listing
from geo_larp.scenario.settings import PlaceSettings, Table

MOST_FAULTS_A_COLUMN = 50
_LONGEST_QUOTE = 120
_CALCULATE = "The formula has no saved result: open the file in Excel and save it."
_COUNTED = (*SUMS, "service_min")


class TableParser:
    """One pass over a table of branches or sites.

    Rows are addressed by position, from 0, and columns by their documented names. A bad cell is
    recorded and gives NaN, so that `finish` can raise every fault of the table at once.
    """

    def __init__(
        self, sheet: Sheet, vocabulary: Vocabulary, settings: PlaceSettings, periods: Sequence[str]
    ) -> None:
        match = ColumnMatch(sheet, vocabulary, periods, settings)
        beneath = row_of_units(sheet, match.found, vocabulary)
        sheet = only_data_rows(sheet, match.found, vocabulary)
        _check_length(sheet, vocabulary)
        self.sheet, self.vocabulary, self.settings = sheet, vocabulary, settings
        self.periods = periods
        self.titles = {name: sheet.header[position] for name, position in match.found.items()}
        self.cells = {name: sheet.column(position) for name, position in match.found.items()}
        self.typed = dict(self.cells)
        """For messages: `cells` may lose their units."""
        self.remedies, self._match = match.remedies, match
        self.asked_about = match.asked_about
        self.defaulted: dict[str, int] = {}
        self.unused = [position for position in match.unused if position != sheet.part_column]
        self.swapped: Floats | None = None
        self.row_numbers = [number for number, _ in sheet.rows]
        self.faults = [*match.faults, *sheet.faults[:MOST_FAULTS_A_COLUMN]]
        self.faults += slipped_rows(sheet, self.remedies)
        self.warnings = [*sheet.warnings, *match.warnings]
        self.sound = np.ones(len(sheet.rows), dtype=bool)
        self._faults_by_column: Counter[str] = Counter()
        self._refuse_formulas()
        self.units = self._take_units(beneath)
        self._marks = {
            name: numbers.marks_in_use(map(numbers.readings, cells))
            for name, cells in self.cells.items()
            if vocabulary.base_of(name) in (*_COUNTED, "spread", "lon", "lat", "x", "y")
        }

    def __len__(self) -> int:
        return len(self.row_numbers)

    def _refuse_formulas(self) -> None:
        """Until they are calculated, nothing else can be said of their cells."""
        for name, cells in self.cells.items():
            if name in self.vocabulary.details:
                continue
            for position in (at for at, cell in enumerate(cells) if isinstance(cell, Formula)):
                self.bad_cell(position, name, "which is not yet calculated", _CALCULATE)
        if not self.sound.all():
            raise InputError(*self.faults)

    def _take_units(self, beneath: Mapping[str, str]) -> dict[str, str]:
        """Strip the cells of their units, and give that of each column of money."""
        stated = []
        for base in _COUNTED:
            for name in self.present(base):
                self.cells[name], beside = strip_unit(self.cells[name], base)
                title = self.titles[name]
                sources = {
                    f'the column "{title}"': unit_in_title(title),
                    f'the row under "{title}"': beneath.get(name, ""),
                    f'the cells of "{title}"': beside or "",
                }
                units = ((place, unit_in(text)) for place, text in sources.items())
                stated += [StatedUnit(base, *own) for own in units if own[1] and base in SUMS]
        self.faults += disagreements(stated, self.sheet.file)
        own_units = {own.base: own.unit for own in sorted(stated, key=lambda own: len(own.unit))}
        if own_units or not (common := unit_in_caption(self.sheet.caption)):
            return own_units
        # A price is seldom counted in the unit of the cash, whatever the title says.
        return {base: common for base in SUMS if self.present(base) and base not in PRICES}

    def take(self, name: str, position: int) -> None:
        """Use an unused column after all."""
        self.unused = [other for other in self.unused if other != position]
        self.titles[name] = self.sheet.header[position]
        self.cells[name] = self.typed[name] = self.sheet.column(position)

    def fault(self, position: int, column: str, message: str, remedy: str) -> None:
        """Record a fault of one row."""
        self.sound[position] = False
        self._faults_by_column[column] += 1
        if self._faults_by_column[column] <= MOST_FAULTS_A_COLUMN:
            file = self.sheet.file + self.sheet.part_of(position)
            self.faults.append(Fault(message, remedy, file, self.row_numbers[position]))

    def bad_cell(self, position: int, name: str, trouble: str, remedy: str) -> None:
        """Record a fault of one cell, quoting it."""
        shown = as_text(self.typed[name][position])
        shown = shown if len(shown) <= _LONGEST_QUOTE else f"{shown[:_LONGEST_QUOTE]}…"
        if self.vocabulary.base_of(name) in self.vocabulary.rules:
            remedy += f" If the column is no rule, {self.remedies.to_ignore(self.titles[name])}."
        self.fault(position, name, f'`{self.titles[name]}` is "{shown}", {trouble}.', remedy)

    def refuse(self, message: str, remedy: str) -> None:
        """Record a fault of the whole table."""
        self.faults.append(Fault(message, remedy, self.sheet.file))

    def is_in(self, entries: Sequence[str], name: str) -> bool:
        """Whether a list in the scenario names a column, as the manual or the file does."""
        return is_listed(entries, name, self.vocabulary.base_of(name), self.titles.get(name, name))

    def doubt(self, name: str, message: str, remedy: str, meant: str) -> None:
        """Refuse what is unlikely in a column, unless the scenario says that it is `meant`."""
        if not self.is_in(self.settings.as_written, name):
            line = self.remedies.to_list("as_written", self.titles.get(name, name))
            self.refuse(message, f"{remedy} If {meant}, {line}.")

    def warn(self, message: str, remedy: str = "", about: Sequence[int] = ()) -> None:
        """`about` has the positions of the rows that it concerns, so that a map can show them."""
        rows = tuple(self.row_numbers[position] for position in about)
        self.warnings.append(Fault(message, remedy, self.sheet.file, rows=rows))

    def rows_text(self, positions: Sequence[int], most: int = 5) -> str:
        """`row 4`, or `rows 4, 9, 12 and 20 more`."""
        listed = abridged(
            [f"{self.row_numbers[at]}{self.sheet.part_of(at)}" for at in positions], most
        )
        return f"row{'s' * (len(positions) > 1)} {listed}"

    def texts(self, name: str) -> list[str]:
        """A column as typed; empty text where it or a cell is absent."""
        return [as_text(cell) for cell in self.cells.get(name, [None] * len(self))]

    def labels(self) -> dict[str, list[str]]:
        """The `id` and `name` of every row."""
        ids = self._ids()
        names = [name or own for name, own in zip(self.texts("name"), ids, strict=True)]
        return {"id": ids, "name": names}

    def _ids(self) -> list[str]:
        ids = [identifier(text) for text in self.texts("id")]
        if not any(ids):
            letter, digits = self.vocabulary.noun[0].upper(), len(str(len(self)))
            ids = [f"{letter}{number:0{digits}d}" for number in range(1, len(self) + 1)]
            self.warn(f"There are no ids, so the rows were numbered from {ids[0]}.")
        first: dict[str, int] = {}
        for position, own in enumerate(ids):
            if not own:
                message = f"`{self.titles['id']}` is empty."
                self.fault(position, "id", message, f"Give each {self.vocabulary.noun} an id.")
            elif first.setdefault(own, position) != position:
                trouble = f"as in {self.rows_text([first[own]])}"
                self.bad_cell(position, "id", trouble, "Give each row an id of its own.")
        return ids

    def _evidence(self, name: str) -> list[set[str]]:
        """What tells the decimal mark of a column, the most trusted first."""
        chosen = set(self.settings.decimal or "")
        if chosen - {"/"}:
            chosen.add(numbers.SLASHED)
        table = set().union(*self._marks.values())
        return [chosen, self._marks[name], table, set(self.sheet.decimal or "")]

    def numbers(self, name: str, *, limit: bool = False) -> Floats:
        """A column's numbers; NaN where a cell is empty or at fault."""
        values = np.full(len(self), np.nan)
        evidence = self._evidence(name)
        for position, cell in enumerate(self.cells[name]):
            found = numbers.readings(cell)
            if (value := numbers.settle(found, *evidence)) is not None:
                values[position] = value
            elif limit and numbers.is_unlimited(cell):
                values[position] = np.inf
            elif found:
                options = " or ".join(f"{option:.12g}" for option in sorted(set(found.values())))
                other = "," if "," in found else "/"
                table = self.remedies.section
                remedy = f'Add decimal = "." or decimal = "{other}" under [{table}].'
                self.bad_cell(position, name, f"which could be {options}", remedy)
            elif not numbers.is_blank(cell):
                self.bad_cell(position, name, "which is not a number", _number_remedy(cell))
        return values

    def amounts(self, name: str, *, limit: bool) -> Floats:
        """Like `numbers`, where none may be negative."""
        values = self.numbers(name, limit=limit)
        for position in np.flatnonzero(values < 0):
            self.bad_cell(int(position), name, "which is negative", "Give 0 or more.")
        return values

    def present(self, base: str) -> list[str]:
        """Which of a column and its forms for periods the file has."""
        names = (base, *(f"{base}_{period}" for period in self.periods))
        return [name for name in names if name in self.cells]

    def without_gaps(
        self, base: str, read: Mapping[str, Floats], default: float
    ) -> dict[str, Floats]:
        """A column and its forms for periods, with `default` in the gaps."""
        common = read.get(base, np.full(len(self), np.nan))
        columns = {base: np.where(np.isnan(common), default, common)}
        for name in self.present(base):
            if name != base:
                columns[name] = np.where(np.isnan(read[name]), columns[base], read[name])
        return columns

    def tell_blanks(self, base: str, shown: str) -> None:
        """Say what the empty cells of a column and of its forms for periods were taken as."""
        for name in self.present(base):
            blanks = [i for i, cell in enumerate(self.cells[name]) if numbers.is_blank(cell)]
            taken = f"`{self.titles[base]}`" if name != base and base in self.cells else shown
            if blanks:
                where = self.rows_text(blanks)
                message = f"`{self.titles[name]}` is empty in {where}, and was taken as {taken}."
                self.warn(message, about=blanks)

    def quantity(self, base: str, default: float, *, limit: bool = False) -> dict[str, Floats]:
        """An amount and its forms for periods, with no gaps. A `limit` may be "unlimited"."""
        read = {name: self.amounts(name, limit=limit) for name in self.present(base)}
        gaps = self.without_gaps(base, read, np.nan)
        lacking = [np.isnan(gaps.get(f"{base}_{period}", gaps[base])) for period in self.periods]
        self.defaulted[base] = int(np.any(lacking, axis=0).sum())
        if not np.isnan(default):  # Else the gaps are a ledger's to fill.
            self.tell_blanks(base, f"{default:g}" if default < np.inf else "unlimited")
        return self.without_gaps(base, read, default)

    def warn_if_lacking(self, base: str, defaults: Table) -> None:
        """Say so where neither the file nor the scenario gives a value, so a default holds."""
        bare = [period for period in self.periods if f"{base}_{period}" not in self.cells]
        if bare and base not in (*self.cells, *self.asked_about) and not defaults.states(base):
            when = f" in {listing(bare)}" if self.present(base) else ""
            value = getattr(defaults, base)
            self.warn(
                f"There is no column `{base}`, so it was taken as {value:g}{when}.",
                f"Add the column, or one value for all under [{self.vocabulary.table}.defaults].",
            )

    def finish(self, columns: Mapping[str, Any], points: gpd.GeoSeries) -> Places:
        """The clean table, or else an error with every fault."""
        table = gpd.GeoDataFrame(
            {"row": self.row_numbers, **columns, "lon": points.x, "lat": points.y}, geometry=points
        )
        kept = self.sound & points.notna().to_numpy()
        usable = table[kept].reset_index(drop=True)
        places = Places(
            usable,
            self.sheet.file,
            (*self.warnings, *self._match.unused_warnings(self.unused)),
            self.titles,
            None if self.swapped is None else self.swapped[kept],
            tuple(self.sheet.header[position] for position in self.unused),
            self.defaulted,
            self.units,
        )
        if not self.faults:
            return places
        for column, count in self._faults_by_column.items():
            if (more := count - MOST_FAULTS_A_COLUMN) > 0:
                title = self.titles.get(column, column)
                self.refuse(f"{more:,} more rows have a fault in `{title}`.", "")
        error = PlacesError(*sorted(self.faults, key=lambda fault: fault.row or 0))
        error.usable = places
        raise error


def _check_length(sheet: Sheet, vocabulary: Vocabulary) -> None:
    if len(sheet.rows) > vocabulary.most_rows:
        raise vocabulary.too_long(sheet.file)
    if not sheet.rows and sheet.faults:
        raise InputError(*sheet.faults[:MOST_FAULTS_A_COLUMN])
    if not sheet.rows:
        remedy = f"It needs a header, and below it one row for each {vocabulary.noun}."
        raise refusal(sheet.file, f"The table has no {vocabulary.table}.", remedy)


def _number_remedy(cell: Cell) -> str:
    if isinstance(cell, str) and cell.startswith("="):
        return _CALCULATE
    if isinstance(cell, datetime.date | datetime.timedelta):
        return "Excel takes 12/5 for a date. Format the cell as a number and type 12.5."
    return "Write a number with no unit, such as 12.5."
