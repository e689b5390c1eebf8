"""Decides which of a file's columns is which, and lets no doubtful one pass in silence."""

import re
from collections.abc import Collection, Mapping, Sequence

from geo_larp.errors import Fault
from geo_larp.inputs.cells.numbers import holds_numbers, is_blank, split_title
from geo_larp.inputs.cells.text import SHAPEFILE_NAME_LENGTH, column_key, fold, title_words
from geo_larp.inputs.sheets.sheet import Sheet
from geo_larp.inputs.tables.remedies import Remedies
from geo_larp.inputs.tables.units import split_unit
from geo_larp.inputs.tables.vocabulary import AMOUNTS, LOCATION, Aliases, Vocabulary
from geo_larp.scenario.hints import listing, nearest, suggest
from geo_larp.scenario.settings import PlaceSettings

_LONGEST_TITLE = 300
_LEAST_OF_A_CUT = 6
_STARTING = {"closing": "latest", "working_hours": "window"}
"""For each column that limits the end of service, the one that limits only its start."""

_MISSPELT = 0.8
"""The likeness from which a name counts as a slip: `delivr` does, `speed` for `spread` not."""


class ColumnMatch:
    """The position of each documented column in a header, with what is wrong or doubtful."""

    def __init__(
        self, sheet: Sheet, vocabulary: Vocabulary, periods: Sequence[str], settings: PlaceSettings
    ) -> None:
        self.found: dict[str, int] = {}
        self.unused: list[int] = []
        """The columns that have values, and were neither read, ignored nor asked about."""
        self.asked_about: set[str] = set()
        """The documented names that some unknown column may stand for."""
        self.remedies = Remedies(vocabulary.section or vocabulary.table, settings)
        self.faults: list[Fault] = []
        self.warnings: list[Fault] = []
        self._sheet, self._vocabulary, self._periods = sheet, vocabulary, periods
        self._header = header = sheet.header
        # An empty name says that there is no such column, since `--set` cannot remove a key.
        off = {name for name, own in settings.columns.items() if not own}
        self._chosen = {name: own for name, own in settings.columns.items() if own}
        self._file = sheet.file
        self._spellings = _with_periods(vocabulary.columns, vocabulary, periods, self._chosen)
        self._loose = _with_periods(vocabulary.rules, vocabulary, periods, {})
        ignored = set(map(column_key, settings.ignore))
        for name in [name for name in self._spellings if off & {name, vocabulary.base_of(name)}]:
            self._chosen.pop(name, None)
            spellings = (name, *self._spellings.pop(name), *self._loose.pop(name, ()))
            ignored.update(column_key(title) for title in header if _is_called(title, spellings))
        keys = map(column_key, header)
        self._free = {position: key for position, key in enumerate(keys) if key not in ignored}
        self._take_chosen()
        self._keys = {
            name: list(map(column_key, (name, *own))) for name, own in self._spellings.items()
        }
        self._take_known()
        self._take_with_unit()
        self._take_cut()
        self._report_unused()

    def _take(self, name: str, position: int) -> None:
        self.found[name] = position
        self._free.pop(position, None)

    def _positions(self, spelling: str) -> list[int]:
        return [position for position, key in self._free.items() if key == column_key(spelling)]

    def _fault(self, message: str, remedy: str) -> None:
        self.faults.append(Fault(message, remedy, self._file))

    def _how_to_map(self, name: str, position: int) -> str:
        return self.remedies.to_name((name, self._header[position]))

    def _how_to_ignore(self, position: int) -> str:
        return self.remedies.to_ignore(self._header[position])

    def _take_chosen(self) -> None:
        """The columns that the scenario names. Two names may share a column."""
        for name, own in self._chosen.items():
            setting = f"`{self.remedies.section}.columns.{name}`"
            positions = _named(own, self._header) or _named(
                own[:SHAPEFILE_NAME_LENGTH], self._header
            )
            if name not in self._spellings:
                self._fault(f"{setting} is not a known column.", suggest(name, self._spellings))
            elif len(positions) == 1:
                self._take(name, positions[0])
            elif positions:
                self._fault(f'Several columns are called "{own}".', "Rename or delete one.")
            else:
                self._fault(f'{setting} is "{own}": no such column.', suggest(own, self._header))

    def _take_known(self) -> None:
        """The documented names, and failing them their other spellings."""
        for name, spellings in self._spellings.items():
            if name in self._chosen:
                continue
            exact = self._positions(name)
            others = list(dict.fromkeys(p for other in spellings for p in self._positions(other)))
            # Nothing hangs on a label, and a wrong place shows when it is put on the streets.
            harmless = name in (*self._vocabulary.labels, *self._vocabulary.details, *LOCATION)
            positions = exact or (others[:1] if harmless else others)
            if name in self._vocabulary.details:
                positions = positions[:1]
            if len(positions) > 1:
                titles = listing(self._header[position] for position in positions)
                self._fault(f"Several columns could be `{name}`: {titles}.", "Keep only one.")
            elif positions and not harmless and not exact:
                self._tell_synonym(name, positions[0])
            for position in reversed(positions):
                self._take(name, position)

    def _tell_synonym(self, name: str, position: int) -> None:
        message = f'The column "{self._header[position]}" was read as `{name}`.'
        remedy = f"If it is something else, {self._how_to_ignore(position)}."
        if self._ends_service(name):
            base = self._vocabulary.base_of(name)
            looser = name.replace(base, _STARTING[base], 1)
            message = (
                f'The column "{self._header[position]}" was read as `{name}`: '
                "service must have ended by closing time."
            )
            remedy = f"If service need only start by then, {self._how_to_map(looser, position)}."
        self.warnings.append(Fault(message, remedy, self._file))

    def _ends_service(self, name: str) -> bool:
        return _STARTING.get(self._vocabulary.base_of(name)) in self._vocabulary.columns

    def _take_with_unit(self) -> None:
        """Names such as `Deliver (million rials)`."""
        base_of = self._vocabulary.base_of
        bases = set(map(base_of, self._keys))
        for position in list(self._free):
            splits = {base: split_unit(self._header[position], base) for base in bases}
            for name, keys in self._keys.items():
                stem, unit = splits[base_of(name)]
                if unit and column_key(stem) in keys and name not in self.found:
                    self._take(name, position)
                    if column_key(stem) != column_key(name) and name not in LOCATION:
                        self._tell_synonym(name, position)

    def _take_cut(self) -> None:
        """Names that a shapefile has cut short, and numbered where they then fell together."""
        for position in list(self._free):
            title = self._header[position]
            if len(title) != SHAPEFILE_NAME_LENGTH or len(column_key(title)) < _LEAST_OF_A_CUT:
                continue
            stem = title if self._names_starting(title) else re.sub(r"_?\d\d?$", "", title)
            names = self._names_starting(stem)
            if len(names) == 1 and stem == title:
                self._take(names[0], position)
            elif set(names) - set(self._vocabulary.details):
                self._fault(
                    f'The column "{title}" is cut short, and could be {listing(names)}.',
                    f"Say which: {self._how_to_map(names[0], position)}; "
                    f"or {self._how_to_ignore(position)}.",
                )
                del self._free[position]

    def _names_starting(self, stem: str) -> list[str]:
        start = column_key(stem)
        names = [
            name
            for name, spellings in self._keys.items()
            if name not in self.found and any(spelling.startswith(start) for spelling in spellings)
        ]
        # `service_mi` is `service_min` itself before it is that of some period.
        return [name for name in names if name in self._vocabulary.columns] or names

    def _report_unused(self) -> None:
        for position in self._free:
            title, cells = self._header[position][:_LONGEST_TITLE], self._sheet.column(position)
            if all(map(is_blank, cells)):
                continue
            meant = _misspelt(title, self.found, self._vocabulary, self._periods)
            if meant in ("opens", "closes") and column_key(title) in ("open", "closed"):
                meant = None  # Its cells tell whether it holds times or marks.
            if rule := self._loosely_named(title):
                self._ask_about_rule(rule, position)
            elif meant := meant or (self._described(title) if holds_numbers(cells) else None):
                self._ask_if_meant(meant, position)
            elif self._is_choice_by_period(title):
                self._fault(
                    f'The column "{title}" is for one period, but such a column holds in all.',
                    f"Give one for all periods, and {self._how_to_ignore(position)}.",
                )
            else:
                self.unused.append(position)

    def _ask_if_meant(self, meant: str, position: int) -> None:
        title, ignore = self._header[position][:_LONGEST_TITLE], self._how_to_ignore(position)
        if meant in AMOUNTS and meant in self.asked_about:
            self._fault(
                f'The column "{title}" is not known, and is a second one that may be `{meant}`.',
                f"If it is for another kind of day, rename it as in {meant}_payday, and run init "
                f"again with --force; if it is not needed, {ignore}.",
            )
        else:
            self._fault(
                f'The column "{title}" is not known. Did you mean `{meant}`?',
                f"If so, rename it or {self._how_to_map(meant, position)}; if not, {ignore}.",
            )
        self.asked_about.add(meant)

    def _described(self, title: str) -> str | None:
        """The column that "Cash to deliver" may be, where the table lacks one.

        Where two periods share the plain column, it may be that of the later one.
        """
        words = "_".join(word.removesuffix("s") for word in title_words(title))
        for base, clues in self._vocabulary.clues.items():
            bare = [own for own in self._periods if f"{base}_{own}" not in self.found]
            names = (base, *self._vocabulary.columns[base], *clues)
            marks = ("_".join(word.removesuffix("s") for word in title_words(n)) for n in names)
            if bare and base not in self.found and any(f"_{m}_" in f"_{words}_" for m in marks):
                return base
            if len(bare) > 1 and period_in(title, base, self._vocabulary):
                return f"{base}_{bare[-1]}"
        return None

    def _is_choice_by_period(self, title: str) -> bool:
        periods = list(map(fold, self._periods))
        return any(
            period_in(title, n, self._vocabulary) in periods for n in self._vocabulary.choices
        )

    def _loosely_named(self, title: str) -> str | None:
        base_of = self._vocabulary.base_of
        absent = (
            name for name in self._loose if self.found.keys().isdisjoint((name, base_of(name)))
        )
        return next((name for name in absent if _is_called(title, self._loose[name])), None)

    def _ask_about_rule(self, rule: str, position: int) -> None:
        title, ignore = self._header[position], self._how_to_ignore(position)
        remedy = (
            f"If every plan must obey it, {self._how_to_map(rule, position)}; if not, {ignore}."
        )
        if rule == "site":
            remedy += (
                " If it says which centre serves each branch today, ignore it, and to compare the "
                "plans with it add [today] with the `path` of [branches]."
            )
        self._fault(f'The column "{title}" may state the rule `{rule}`, or something else.', remedy)

    def unused_warnings(self, positions: Sequence[int]) -> list[Fault]:
        """About those of `unused` that nothing else has dealt with."""
        warnings, others = [], []
        for title in (self._header[position] for position in positions):
            named = (
                period_in(title, base, self._vocabulary) for base in self._vocabulary.quantities
            )
            if period := next(filter(None, named), None):
                message = f'there is no period "{period}", only {listing(self._periods)}'
                remedy = f"If that is as meant, {self.remedies.to_ignore(title)}."
                warnings += [
                    Fault(f'The column "{title}" was not used: {message}.', remedy, self._file)
                ]
            else:
                others.append(title)
        table = f"[{self.remedies.section}.columns]"
        remedy = f"If one stands for a column in docs/inputs.md, name it under {table}."
        return warnings + [
            Fault(f"Columns not used: {listing(others)}.", remedy, self._file)
        ] * bool(others)


def _with_periods(
    columns: Aliases, vocabulary: Vocabulary, periods: Sequence[str], chosen: Mapping[str, str]
) -> dict[str, tuple[str, ...]]:
    """The columns and their forms for periods, each with its other names."""
    spellings = dict(columns)
    for base in (base for base in columns if base in vocabulary.quantities):
        names = (*filter(None, [chosen.get(base)]), *columns[base])
        for period in periods:
            spellings[f"{base}_{period}"] = tuple(f"{name}_{period}" for name in names)
    return spellings


def _is_called(title: str, spellings: Sequence[str]) -> bool:
    """Also with a unit in brackets, or as a shapefile cuts the name."""
    keys = set(map(column_key, spellings))
    cut = len(title) == SHAPEFILE_NAME_LENGTH and any(n.startswith(fold(title)) for n in spellings)
    return cut or column_key(title) in keys or column_key(split_title(title)[0]) in keys


def _named(name: str, header: Sequence[str]) -> list[int]:
    exact = [position for position, title in enumerate(header) if title == name]
    return exact or [i for i, title in enumerate(header) if column_key(title) == column_key(name)]


def _misspelt(
    title: str, found: Collection[str], vocabulary: Vocabulary, periods: Sequence[str]
) -> str | None:
    """The absent column, of those that bear on plans, which a title misspells."""
    bare = split_title(title)[0]
    stem, _, suffix = "_".join(title_words(bare)).rpartition("_")
    for base, aliases in vocabulary.bearing.items():
        spelt = column_key(bare) in map(column_key, aliases)
        if base not in found and (spelt or _is_slip(bare, base)):
            return base
    for base in vocabulary.quantities:
        for period in periods:
            name = f"{base}_{period}"
            # "payday" and "friday" are other periods, not slips for "day".
            near_period = len(suffix) - len(period) < 3 and _is_slip(suffix, period, 0.6)
            by_parts = (_is_slip(stem, base) and near_period) or (
                _is_slip(suffix, base) and _is_slip(stem, period)
            )
            if name not in found and (by_parts or _is_slip(bare, name, 0.92)):
                return name
    return None


def period_in(title: str, base: str, vocabulary: Vocabulary) -> str | None:
    """The `friday` of `deliver_friday`, or of `Demand (Friday)`."""
    words = "_".join(title_words(split_unit(title, base)[0]))
    prefixes = ("_".join([*title_words(name), ""]) for name in (base, *vocabulary.columns[base]))
    return min(
        (words.removeprefix(p) for p in prefixes if words.startswith(p)), key=len, default=None
    )


def _is_slip(typed: str, name: str, similarity: float = _MISSPELT) -> bool:
    typed, name = column_key(typed), column_key(name)
    return sorted(typed) == sorted(name) or nearest(typed, [name], similarity) is not None
