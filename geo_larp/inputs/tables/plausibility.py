"""Tables that can be read, but probably do not mean what they say."""

import re
from collections.abc import Callable, Iterable

import numpy as np

from geo_larp.common.arrays import Floats
from geo_larp.inputs.cells.text import column_key, fold, title_words
from geo_larp.inputs.tables.parser import TableParser
from geo_larp.inputs.tables.vocabulary import SUMS
from geo_larp.scenario.hints import MOST_LISTED, listing

LONGEST_SERVICE_MIN = 120
_LARGEST_SPREAD = 5
_MOST_ON_A_POINT = 2
"""A branch and its cash machine."""
_MOST_CROWDS = 5
_NO_MINUTES = {"sec", "secs", "seconds", "hours", "hrs", "ثانیه"}
_NO_DAY = {"week", "weekly", "month", "monthly", "year", "yearly", "annual",
           "هفتگی", "ماه", "ماهانه", "ماهیانه", "سال", "سالانه", "سالیانه"}  # fmt: skip
_SCIENTIFIC = re.compile(r"\d[.,]\d+E\+\d\d")


def warn_of_labels(parser: TableParser) -> None:
    """What Excel does to names and long ids when it saves a CSV file. No plan hangs on them."""
    if lost := _positions(parser.texts("name"), lambda name: "???" in name):
        parser.warn(
            f"The name has turned into question marks in {parser.rows_text(lost)}.",
            'Excel does that to Persian in plain CSV. Save the original as "CSV UTF-8".',
            lost,
        )
    if rounded := _positions(parser.texts("id"), _SCIENTIFIC.fullmatch):
        message = f"The id has lost its last digits in {parser.rows_text(rounded)}."
        parser.warn(
            message, "Format the column of the original as text, and save it again.", rounded
        )


def check_repeats(parser: TableParser, points: Iterable[object]) -> None:
    """With no ids, nothing else shows that a row was pasted twice."""
    if any(parser.texts("id")):
        return
    first: dict[object, int] = {}
    keys = enumerate(zip(points, *parser.typed.values(), strict=True))
    if not (again := [at for at, key in keys if first.setdefault(key, at) != at and key[0]]):
        return
    message = f"An earlier row comes again in {parser.rows_text(again)}."
    if any(parser.texts("name")):
        parser.doubt("rows", message, "Delete any that is a copy.", "each needs a visit of its own")
    else:  # Bare points may well be two machines in one wall.
        parser.warn(message, "Each row is served on its own. Delete any that is a copy.", again)


def check_shared_points(parser: TableParser, points: Iterable[object]) -> None:
    """A geocoder puts each address that it cannot find in the middle of the town or district."""
    rows: dict[object, list[int]] = {}
    for position, point in enumerate(points):
        if point:
            rows.setdefault(point, []).append(position)
    crowds = sorted((at for at in rows.values() if len(at) > _MOST_ON_A_POINT), key=len)[::-1]
    addresses = list(map(fold, parser.texts("address")))
    scattered = [
        own for own in crowds if len({addresses[at] for at in own} - {""}) > _MOST_ON_A_POINT
    ]
    cause = "a geocoder gives the middle of a town for each address that it cannot find."
    for positions in scattered[:_MOST_CROWDS]:
        where = parser.rows_text(positions, MOST_LISTED)
        message = f"{len(positions):,} branches with different addresses lie on one point: {where}."
        parser.doubt("location", message, f"Correct their coordinates: {cause}", "they are right")
    crowds = [positions for positions in crowds if positions not in scattered]
    for positions in crowds[:_MOST_CROWDS]:
        parser.warn(
            f"{len(positions):,} branches lie on one point: "
            f"{parser.rows_text(positions, MOST_LISTED)}.",
            f"Unless they share a building, correct their coordinates: {cause}",
            positions,
        )
    if others := sorted(at for positions in crowds[_MOST_CROWDS:] for at in positions):
        parser.warn(
            f"More points are shared in {parser.rows_text(others, MOST_LISTED)}.", about=others
        )


def check_merged_sums(parser: TableParser) -> None:
    """Hours that span several rows hold for each, but an amount may be their total."""
    for name in (name for base in SUMS for name in parser.present(base)):
        key = column_key(parser.titles[name])
        if cells := [address for title, address in parser.sheet.merged if column_key(title) == key]:
            parser.doubt(
                name,
                f"`{parser.titles[name]}` has cells that are merged across rows: {listing(cells)}.",
                "If they hold a sum, divide it among the rows.",
                "each row has the whole value",
            )


def check_titles(parser: TableParser) -> None:
    """A column that the scenario names may still say that it is counted in another way."""
    for base in (base for base in (*SUMS, "service_min") if base in parser.titles):
        words, unit = (
            (_NO_MINUTES, "in minutes") if base == "service_min" else (_NO_DAY, "for a day")
        )
        if not words.isdisjoint(title_words(parser.titles[base])):
            parser.doubt(
                base,
                f'`{base}` must be {unit}, but its column is called "{parser.titles[base]}".',
                "Convert its numbers, and rename it.",
                f"they are {unit}",
            )


def check_scales(parser: TableParser, columns: dict[str, Floats]) -> None:
    for name in parser.present("service_min"):
        stated = np.array([cell is not None for cell in parser.cells[name]])
        minutes = columns[name][stated & (columns[name] > 0)]
        if len(minutes) and (
            minutes.min() >= LONGEST_SERVICE_MIN < minutes.max() or np.median(minutes) < 1
        ):
            parser.doubt(
                name,
                f"A typical `{parser.titles[name]}` is {np.median(minutes):g}.",
                "If it is in seconds, hours or days, convert it to minutes.",
                "it is in minutes",
            )
    for name in parser.present("spread"):
        if (usual := np.median(columns[name])) >= _LARGEST_SPREAD:
            parser.doubt(
                name,
                f"A typical `{parser.titles[name]}` is {usual:g}.",
                "It is no percentage: it multiplies `uncertainty.level`, so 1 is usual.",
                "that is meant",
            )


def _positions(texts: list[str], test: Callable[[str], object]) -> list[int]:
    suspect = set(filter(test, set(texts)))
    return [position for position, text in enumerate(texts) if text in suspect]
