"""The width, speed and limits of each feature, and how much of them had to be assumed."""

import re
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from geo_larp.common.arrays import Bools, Floats
from geo_larp.inputs.streets.attributes import Attributes
from geo_larp.inputs.streets.cells import read_cells, tally
from geo_larp.inputs.streets.classes import DEFAULT_KMH, ClassRules
from geo_larp.inputs.streets.measures import (
    KMH,
    METRES,
    parse_duration,
    parse_kmh,
    parse_metres,
    unit_in_name,
)
from geo_larp.inputs.streets.model import counted, name_numbers
from geo_larp.inputs.streets.permission import Access

_WIDEST_USUAL_M = 22
_FASTEST_KMH = 200


def read_widths(streets: Attributes, drivable: Bools) -> Floats:
    """The least of each feature's width and width limits in metres, or NaN."""
    column = streets.columns.get("width", "")
    stated = streets.settings.width_unit or unit_in_name(column, METRES)
    own = streets.read("width", partial(parse_metres, unit=stated or "m"), float)
    widths = np.where(np.isnan(own), streets.tag("est_width", parse_metres, float), own)
    for role in ("maxwidth", "maxwidth:physical"):
        unit = unit_in_name(streets.columns.get(role, ""), METRES) or streets.settings.width_unit
        widths = np.fmin(widths, streets.read(role, partial(parse_metres, unit=unit or "m"), float))
    if column:
        streets.reading["width_unit"] = stated or "m"
    known = own[drivable & ~np.isnan(own)]
    assumed = not stated and not streets.from_osm and len(known) > 0
    if assumed and np.median(known) > _WIDEST_USUAL_M:
        streets.warn(
            f'The widths in "{column}" were taken as metres, but their median is '
            f"{np.median(known):g}.",
            'If they are feet, add width_unit = "ft" under [streets]; if centimetres, "cm".',
        )
    elif assumed:
        _warn_of_metric(streets, "width", "metres", 'width_unit = "ft" or "m"')
    unknown = drivable & np.isnan(widths)
    if unknown.any() and (not np.isnan(widths).all() or _expects_widths(streets)):
        words = streets.read("width")[unknown]
        words = words[(words != "") & (words != "0")]
        streets.warn(
            f"The width of {_share(unknown, drivable)} is unknown; they are permitted.",
            f"These are not widths: {tally(words, most=5)}." if len(words) else "",
        )
    return widths


def read_speeds(
    streets: Attributes, rules: ClassRules, classes: NDArray[Any], drivable: Bools
) -> Floats:
    """Kilometres an hour: the speed column's, or else the class's, and at most the limit."""
    own = _speeds_in(streets, "speed")
    if len(absurd := np.flatnonzero(drivable & (own > _FASTEST_KMH))):
        where = streets.raw.name_features(absurd)
        streets.warn(f"The speed of {where} is over {_FASTEST_KMH} km/h and was taken as unknown.")
        own[absurd] = np.nan
    if (ferries := classes == "ferry").any():
        crossing_h = streets.read("duration", parse_duration, float) / 60
        timed = ferries & (crossing_h > 0) & (streets.raw.measured_m > 0)
        own[timed] = (streets.raw.measured_m / 1000 / crossing_h)[timed]
    by_class = drivable & np.isnan(own)
    if "speed" in streets.columns and by_class.any():
        streets.warn(f"The speed of {_share(by_class, drivable)} is unknown; their class gave it.")
    if (assumed := by_class & read_cells(classes, rules.lacks_speed, bool)).any():
        which = "There is no class column."
        if "class" in streets.columns:
            which = f"Their classes are {tally(classes[assumed], most=8)}."
        streets.warn(
            f"{DEFAULT_KMH:g} km/h was assumed for {_share(assumed, drivable)}. {which}",
            "Give speeds by class, or default = ..., under [streets.speed_kmh].",
        )
    speeds = np.where(np.isnan(own), read_cells(classes, rules.kmh, float), own)
    return np.asarray(np.fmin(speeds, _speeds_in(streets, "maxspeed")))


def report_limits(streets: Attributes, table: pd.DataFrame, barriers: pd.DataFrame) -> None:
    """Warn of limits on height and weight that cannot be obeyed, the vehicle's being unknown."""
    permitted = table[table["status"] == "permitted"]
    passable = barriers[barriers["access"] < Access.CLOSED]
    for measure, column, unit, example in (
        ("height", "height_m", "m", 2.6),
        ("weight", "weight_t", "t", 3.5),
    ):
        lines, points = (own[own[column].notna()] for own in (permitted, passable))
        if getattr(streets.settings, f"vehicle_{column}") or not len(lines) + len(points):
            continue
        where = []
        if len(lines):
            numbers = lines.sort_values(column, kind="stable")["number"].to_numpy()
            where.append(
                f"{counted(len(lines), 'street')} ({name_numbers(streets.raw.format, numbers)})"
            )
        if len(points):
            where.append(counted(len(points), "point"))
        least = min([*lines[column], *points[column]])
        streets.warn(
            f"A {measure} limit (max{measure}) holds on {' and '.join(where)}; the lowest is "
            f"{least:.3g} {unit}. Limits were ignored, since the vehicles' {measure} is unknown.",
            f"Give the largest vehicle's under [streets], as in vehicle_{column} = {example}.",
        )


def _expects_widths(streets: Attributes) -> bool:
    asked = "min_width_m" in streets.settings.model_fields_set and streets.settings.min_width_m > 0
    return asked or "width" in streets.columns


def _speeds_in(streets: Attributes, role: str) -> Floats:
    column = streets.columns.get(role, "")
    chosen = (streets.settings.speed_unit or "").replace("/", "")
    stated = chosen or unit_in_name(column, KMH)
    if column:
        streets.reading.setdefault("speed_unit", stated or "kmh")
    if not stated and not streets.from_osm:
        _warn_of_metric(streets, role, "km/h", 'speed_unit = "mph" or "kmh"')
    return streets.read(role, partial(parse_kmh, unit=stated or "kmh"), float)


def _warn_of_metric(streets: Attributes, role: str, unit: str, setting: str) -> None:
    """Whoever maps in feet seldom means metres, and 20 is a likely number in either unit."""
    if not streets.raw.in_feet and streets.reading.get("length_unit") not in ("ft", "mi"):
        return
    if streets.read(role, _is_bare_amount, bool).any():
        streets.warn(
            f'The numbers in "{streets.columns[role]}" were taken as {unit}, although the file '
            "measures in feet or miles.",
            f"Say which they are with {setting} under [streets].",
        )


def _is_bare_amount(text: str) -> bool:
    return re.fullmatch(r"[\d.,]*[1-9][\d.,]*", text) is not None


def _share(some: Bools, drivable: Bools) -> str:
    part, whole = int(some.sum()), int(drivable.sum())
    percent = 100 if part == whole else min(max(100 * part / whole, 0.1), 99.9)
    return f"{part:,} of {counted(whole, 'street')} ({round(percent, 1):g}%)"
