"""The bank's own rules for a branch: its site, its types of vehicle, and another carrier's fee."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd

from geo_larp.common.arrays import Floats
from geo_larp.errors import Fault
from geo_larp.inputs.cells.cell import as_text
from geo_larp.inputs.cells.numbers import is_blank
from geo_larp.inputs.cells.text import fold, identifier
from geo_larp.inputs.tables.ids import Ids
from geo_larp.inputs.tables.parser import MOST_FAULTS_A_COLUMN, TableParser
from geo_larp.inputs.tables.places import Places, PlacesError
from geo_larp.inputs.tables.remedies import quoted
from geo_larp.scenario.hints import abridged

# Brackets and quotes come with a list in a frame or in GeoJSON.
_WORD = re.compile(r"""#N/A|[^\s,،;؛|/+&()\[\]{}'"]+""")
_JOINING = ("and", "or", "و", "یا")
_ANY = ("any", "all", "*", "همه")
_LONGEST_QUOTE = 120


def read_rules(parser: TableParser) -> dict[str, object]:
    """Those of `site`, `vehicles` and `fee` that the table has. An empty cell is no rule."""
    columns: dict[str, object] = {**_fees(parser)}
    if "site" in parser.cells:
        columns["site"] = _stated(parser, "site")
    if "vehicles" in parser.cells:
        columns["vehicles"] = [_words(text) for text in _stated(parser, "vehicles")]
    return columns


def match_rules(branches: Places, site_ids: Sequence[str], vehicle_names: Sequence[str]) -> Places:
    """The branches, with `site` and `vehicles` spelt as the sites and the scenario spell them.

    Raises a `PlacesError` that names each row with an unknown site or type of vehicle.
    """
    table, faults = branches.table.copy(), []
    sound = np.ones(len(table), dtype=bool)
    for name, match in (("site", _Sites(site_ids)), ("vehicles", _Vehicles(vehicle_names))):
        if name not in table:
            continue
        found = {cell: match(cell) for cell in set(table[name])}
        cells = table[name].to_list()
        unknown = [at for at, cell in enumerate(cells) if found[cell] is None]
        for at in unknown[:MOST_FAULTS_A_COLUMN]:
            trouble, remedy = match.trouble(cells[at])
            message = f"`{branches.columns[name]}` {trouble}."
            ignore = f"ignore = [{quoted(branches.columns[name])}]"
            remedy += f" If the column is no rule, add {ignore} under [branches]."
            faults.append(Fault(message, remedy, branches.file, int(table["row"][at])))
        if (more := len(unknown) - MOST_FAULTS_A_COLUMN) > 0:
            message = f"{more:,} more rows have a fault in `{branches.columns[name]}`."
            faults.append(Fault(message, "", branches.file))
        sound[unknown] = False
        table[name] = pd.Series([found[cell] for cell in cells], index=table.index, dtype=object)
    swapped = None if branches.swapped is None else branches.swapped[sound]
    matched = replace(branches, table=table[sound].reset_index(drop=True), swapped=swapped)
    if not faults:
        return matched
    error = PlacesError(*faults)
    error.usable = matched
    raise error


def named_types(branches: Places) -> list[str]:
    """Each word in the column `vehicles` that may be the name of a type, in its first spelling."""
    names: dict[str, str] = {}
    for word in (word for words in branches.table.get("vehicles", ()) for word in words):
        if not _is_no_rule(word) and fold(word) not in _JOINING:
            names.setdefault(fold(word), word)
    return list(names.values())


def _stated(parser: TableParser, name: str) -> list[str]:
    return [_unless_blank(identifier(as_text(cell))) for cell in parser.cells[name]]


def _unless_blank(text: str) -> str:
    """A site or a type may well be called NA."""
    return "" if is_blank(text) and text != "NA" else text


def _words(text: str) -> tuple[str, ...]:
    return tuple(_WORD.findall(text))


def _fees(parser: TableParser) -> Mapping[str, Floats]:
    read = {name: parser.amounts(name, limit=True) for name in parser.present("fee")}
    return parser.without_gaps("fee", read, np.inf) if read else {}


class _Sites:
    def __init__(self, ids: Sequence[str]) -> None:
        self._ids = Ids(ids)

    def __call__(self, text: str) -> str | None:
        return self._ids.find(text) or ("" if _is_no_rule(text) else None)

    def trouble(self, text: str) -> tuple[str, str]:
        remedy = f"{self._ids.hint(text)} Leave the cell empty where any site may serve it."
        return f'is "{text[:_LONGEST_QUOTE]}", which is not the id of a site', remedy


class _Vehicles:
    """A type's name may have several words, so the longest run of words that is one is taken."""

    def __init__(self, names: Sequence[str]) -> None:
        self._names = {" ".join(_words(name)): name for name in names}
        self._ids = Ids(list(self._names))
        self._longest = max(len(_words(name)) for name in names)
        self._split = cache(self._known_and_unknown)

    def __call__(self, words: tuple[str, ...]) -> tuple[str, ...] | None:
        known, unknown = self._split(words)
        if not known and _is_no_rule(" ".join(words)):
            return ()
        return known if known and not unknown else None

    def trouble(self, words: tuple[str, ...]) -> tuple[str, str]:
        unknown = abridged(self._split(words)[1] or words)[:_LONGEST_QUOTE]
        remedy = f"{self._ids.hint(unknown)} Leave the cell empty where any type may serve it."
        return f'holds "{unknown}", which is not the `name` of one of the [[vehicles]]', remedy

    def _known_and_unknown(self, words: tuple[str, ...]) -> tuple[tuple[str, ...], list[str]]:
        known, unknown, start = [], [], 0
        while start < len(words):
            for length in range(min(self._longest, len(words) - start), 0, -1):
                if found := self._ids.find(" ".join(words[start : start + length])):
                    known.append(self._names[found])
                    start += length
                    break
            else:
                unknown += [] if fold(words[start]) in _JOINING else [words[start]]
                start += 1
        return tuple(dict.fromkeys(known)), unknown


def _is_no_rule(text: str) -> bool:
    return not text or is_blank(text) or fold(text) in _ANY
