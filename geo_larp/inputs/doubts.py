"""Warnings about tables that can be read, but probably do not mean what they say."""

import re
from collections.abc import Callable, Iterable

import numpy as np

from geo_larp.arrays import Floats
from geo_larp.inputs.reading import Reading
from geo_larp.inputs.sheet import as_text
from geo_larp.inputs.vocabulary import column_key
from geo_larp.scenario.hints import listing

LONGEST_SERVICE_MIN = 120
_LARGEST_SPREAD = 5
_TIME = re.compile(r"\D{0,12}\d\d?:\d\d")
_SCIENTIFIC = re.compile(r"\d[.,]\d+E\+\d\d")
_SHUT = ("closed", "inactive", "تعطیل", "غیرفعال", "بسته", "منحل", "منحله")


def doubt_labels(reading: Reading) -> None:
    """What Excel does to names and long ids when it saves a CSV file."""
    if lost := _positions(reading.texts("name"), lambda name: "???" in name):
        reading.warn(
            f"The name has turned into question marks in {reading.rows_text(lost)}.",
            'Excel does that to Persian in plain CSV. Save the original as "CSV UTF-8".',
        )
    if rounded := _positions(reading.texts("id"), _SCIENTIFIC.fullmatch):
        message = f"The id has lost its last digits in {reading.rows_text(rounded)}."
        reading.warn(message, "Format the column of the original as text, and save it again.")


def doubt_repeats(reading: Reading, points: Iterable[object]) -> None:
    """With no ids, nothing else shows that a row was pasted twice."""
    if "id" in reading.cells:
        return
    first: dict[object, int] = {}
    keys = enumerate(zip(reading.texts("name"), points, strict=True))
    if again := [at for at, key in keys if first.setdefault(key, at) != at and key[1]]:
        message = f"The name and place of an earlier row come again in {reading.rows_text(again)}."
        reading.warn(message, "Each row is served on its own. Delete any that is a copy.")


def doubt_closed_branches(reading: Reading) -> None:
    shut = set(map(column_key, _SHUT))
    for title, texts in _unused(reading):
        if rows := _positions(texts, lambda text: column_key(text) in shut):
            reading.warn(
                f'"{title}" is "{texts[rows[0]]}" in {reading.rows_text(rows)}, '
                "but every branch with an amount is served.",
                "Delete the rows of closed branches, or set their amounts to 0.",
            )


def doubt_absent_windows(reading: Reading) -> None:
    """Plans with no windows look fine, so hours that were passed over get their own warning."""
    if titles := [title for title, texts in _unused(reading) if any(map(_TIME.match, texts))]:
        reading.warn(
            f"No time windows were read, although there are times in {listing(titles)}.",
            f'Add earliest = "{titles[0]}" and latest = "its name" under [branches.columns], '
            'or window = "its name" for ranges such as 07:30-09:00.',
        )


def doubt_scales(reading: Reading, service_min: Floats, spread: Floats) -> None:
    usual = np.median(service_min[service_min > 0]) if service_min.any() else 1
    if not 1 <= usual <= LONGEST_SERVICE_MIN:
        message = f"A typical `service_min` is {usual:g}, which was taken as minutes."
        reading.warn(message, "If it is in seconds, hours or days, convert it.")
    if (usual := np.median(spread)) >= _LARGEST_SPREAD:
        message = f"A typical `spread` is {usual:g}."
        reading.warn(message, "It is no percentage: it multiplies `uncertainty.level`.")


def _unused(reading: Reading) -> list[tuple[str, list[str]]]:
    sheet = reading.sheet
    return [(sheet.header[at], list(map(as_text, sheet.column(at)))) for at in reading.unused]


def _positions(texts: list[str], test: Callable[[str], object]) -> list[int]:
    suspect = set(filter(test, set(texts)))
    return [position for position, text in enumerate(texts) if text in suspect]
