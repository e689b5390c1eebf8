"""Warnings about tables that can be read, but probably do not mean what they say."""

import re
from collections.abc import Callable, Iterable

import numpy as np

from geo_larp.common.arrays import Floats
from geo_larp.inputs.cells.cell import as_text
from geo_larp.inputs.cells.text import column_key
from geo_larp.inputs.cells.times import SHUT
from geo_larp.inputs.tables.parser import TableParser
from geo_larp.scenario.hints import MOST_LISTED, listing

LONGEST_SERVICE_MIN = 120
_LARGEST_SPREAD = 5
_MOST_ON_A_POINT = 2
"""A branch and its cash machine."""
_MOST_CROWDS = 5
_TIME = re.compile(r"\D{0,12}\d\d?:\d\d")
_SCIENTIFIC = re.compile(r"\d[.,]\d+E\+\d\d")


def warn_of_labels(parser: TableParser) -> None:
    """What Excel does to names and long ids when it saves a CSV file."""
    if lost := _positions(parser.texts("name"), lambda name: "???" in name):
        parser.warn(
            f"The name has turned into question marks in {parser.rows_text(lost)}.",
            'Excel does that to Persian in plain CSV. Save the original as "CSV UTF-8".',
        )
    if rounded := _positions(parser.texts("id"), _SCIENTIFIC.fullmatch):
        message = f"The id has lost its last digits in {parser.rows_text(rounded)}."
        parser.warn(message, "Format the column of the original as text, and save it again.")


def warn_of_repeats(parser: TableParser, points: Iterable[object]) -> None:
    """With no ids, nothing else shows that a row was pasted twice."""
    if "id" in parser.cells:
        return
    first: dict[object, int] = {}
    keys = enumerate(zip(parser.texts("name"), points, strict=True))
    if again := [at for at, key in keys if first.setdefault(key, at) != at and key[1]]:
        message = f"The name and place of an earlier row come again in {parser.rows_text(again)}."
        parser.warn(message, "Each row is served on its own. Delete any that is a copy.")


def warn_of_closed_branches(parser: TableParser) -> None:
    shut = set(map(column_key, SHUT))
    for title, texts in (*_unused(parser), *_note(parser)):
        if rows := _positions(texts, lambda text: column_key(text) in shut):
            parser.warn(
                f'"{title}" is "{texts[rows[0]]}" in {parser.rows_text(rows)}, '
                "but every branch with an amount is served.",
                "Delete the rows of closed branches, or set their amounts to 0.",
            )


def warn_of_shared_points(parser: TableParser, points: Iterable[object]) -> None:
    """A geocoder puts each address that it cannot find in the middle of the town or district."""
    rows: dict[object, list[int]] = {}
    for position, point in enumerate(points):
        if point:
            rows.setdefault(point, []).append(position)
    crowds = sorted((at for at in rows.values() if len(at) > _MOST_ON_A_POINT), key=len)[::-1]
    for positions in crowds[:_MOST_CROWDS]:
        parser.warn(
            f"{len(positions):,} branches lie on one point: "
            f"{parser.rows_text(positions, MOST_LISTED)}.",
            "Unless they share a building, correct their coordinates: a geocoder gives the middle "
            "of a town for each address that it cannot find.",
        )
    if others := sorted(at for positions in crowds[_MOST_CROWDS:] for at in positions):
        parser.warn(f"More points are shared in {parser.rows_text(others, MOST_LISTED)}.")


def unused_times(parser: TableParser) -> list[int]:
    """The positions of the unused columns that hold times of day."""
    columns = zip(parser.unused, _unused(parser), strict=True)
    return [position for position, (_, texts) in columns if any(map(_TIME.match, set(texts)))]


def warn_of_absent_windows(parser: TableParser) -> None:
    """Plans with no windows look fine, so hours that were passed over get their own warning."""
    titles = [parser.sheet.header[position] for position in unused_times(parser)]
    titles += [title for title, texts in _note(parser) if any(map(_TIME.match, set(texts)))]
    if titles:
        parser.warn(
            f"No time windows were read, although there are times in {listing(titles)}.",
            "Name each under [branches.columns]: single times as `earliest`, `latest` or "
            '`closing`, and ranges such as 07:30-09:00 as in window = "its name".',
        )


def warn_of_scales(parser: TableParser, service_min: Floats, spread: Floats) -> None:
    usual = np.median(service_min[service_min > 0]) if service_min.any() else 1
    if not 1 <= usual <= LONGEST_SERVICE_MIN:
        message = f"A typical `service_min` is {usual:g}, which was taken as minutes."
        parser.warn(message, "If it is in seconds, hours or days, convert it.")
    if (usual := np.median(spread)) >= _LARGEST_SPREAD:
        message = f"A typical `spread` is {usual:g}."
        parser.warn(message, "It is no percentage: it multiplies `uncertainty.level`.")


def _unused(parser: TableParser) -> list[tuple[str, list[str]]]:
    sheet = parser.sheet
    return [(sheet.header[at], list(map(as_text, sheet.column(at)))) for at in parser.unused]


def _note(parser: TableParser) -> list[tuple[str, list[str]]]:
    """It is only shown, so a rule that it states is passed over as in an unused column."""
    return [(parser.titles["note"], parser.texts("note"))] if "note" in parser.cells else []


def _positions(texts: list[str], test: Callable[[str], object]) -> list[int]:
    suspect = set(filter(test, set(texts)))
    return [position for position, text in enumerate(texts) if text in suspect]
