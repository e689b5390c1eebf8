"""The length, width and speed of each feature, and how much of them had to be assumed."""

import re
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from geo_larp.common.arrays import Bools, Floats
from geo_larp.inputs.cells.text import column_key, plain
from geo_larp.inputs.streets.attributes import Attributes
from geo_larp.inputs.streets.cells import (
    KMH,
    METRES,
    parse_duration,
    parse_kmh,
    parse_metres,
    read_cells,
    tally,
    unit_in_name,
)
from geo_larp.inputs.streets.classes import DEFAULT_KMH, ClassRules
from geo_larp.inputs.streets.model import RawStreets, counted
from geo_larp.inputs.streets.vertices import dense, metres_between

_WIDEST_USUAL_M = 22
_FASTEST_KMH = 200

_LENGTH_UNITS = ("m", "km", "ft", "mi")
_UNIT_TOLERANCE = 0.1
_ROUNDING_M = 1.0
_MOST_WINDING = 2
"""A street may be this many times longer than a line that is drawn without its bends."""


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
    if not stated and not streets.from_osm:
        _require_width_unit(streets, own, drivable)
    unknown = drivable & np.isnan(widths)
    if unknown.any() and (not np.isnan(widths).all() or _expects_widths(streets)):
        words = streets.read("width")[unknown]
        words = words[(words != "") & (words != "0")]
        streets.warn(
            f"The width of {_share(unknown, drivable)} is unknown; they are permitted.",
            f"These are not widths: {tally(words, most=5)}." if len(words) else "",
            unknown,
        )
    if unknown.any() and streets.settings.min_width_m:
        streets.assume("wide_enough", share=_percent(unknown, drivable))
    return widths


def _require_width_unit(streets: Attributes, metres: Floats, drivable: Bools) -> None:
    """Refuse bare numbers that may be in another unit, if that would close a street."""
    bare = drivable & streets.read("width", _is_bare_amount, bool) & ~np.isnan(metres)
    if not bare.any():
        return
    median, least_m = np.median(metres[bare]), streets.settings.min_width_m
    if median > _WIDEST_USUAL_M:
        unit, why = (
            "cm" if median > _WIDEST_USUAL_M / METRES["ft"] else "ft",
            f"their median is {median:g}",
        )
    elif _measures_in_feet(streets):
        unit, why = "ft", "the file measures in feet or miles"
    else:
        return
    if (doubted := bare & (metres >= least_m) & (metres * METRES[unit] < least_m)).any():
        streets.refuse(
            f'The widths in "{streets.columns["width"]}" may not be metres: {why}.',
            f'Add width_unit = "{unit}" or width_unit = "m" under [streets].',
            doubted,
        )


def read_speeds(
    streets: Attributes, rules: ClassRules, classes: NDArray[Any], drivable: Bools
) -> Floats:
    """Kilometres an hour: the speed column's, or else the class's, and at most the limit."""
    own = _speeds_in(streets, "speed")
    if (absurd := drivable & (own > _FASTEST_KMH)).any():
        where = streets.raw.name_features(np.flatnonzero(absurd))
        message = f"The speed of {where} is over {_FASTEST_KMH} km/h and was taken as unknown."
        streets.warn(message, at=absurd)
        own[absurd] = np.nan
    if (ferries := classes == "ferry").any():
        crossing_h = streets.read("duration", parse_duration, float) / 60
        timed = ferries & (crossing_h > 0) & (streets.raw.measured_m > 0)
        own[timed] = (streets.raw.measured_m / 1000 / crossing_h)[timed]
    by_class = drivable & np.isnan(own)
    if "speed" in streets.columns and by_class.any():
        message = f"The speed of {_share(by_class, drivable)} is unknown; their class gave it."
        streets.warn(message, at=by_class)
    if (assumed := by_class & read_cells(classes, rules.lacks_speed, bool)).any():
        which = "There is no class column."
        if "class" in streets.columns:
            which = f"Their classes are {tally(classes[assumed], most=8)}."
        streets.warn(
            f"{DEFAULT_KMH:g} km/h was assumed for {_share(assumed, drivable)}. {which}",
            "Give speeds by class, or default = ..., under [streets.speed_kmh].",
            assumed,
        )
    if (usual := by_class & ~read_cells(classes, rules.states_speed, bool)).any():
        streets.assume("usual_speeds", share=_percent(usual, drivable))
    speeds = np.where(np.isnan(own), read_cells(classes, rules.kmh, float), own)
    return np.asarray(np.fmin(speeds, _speeds_in(streets, "maxspeed")))


def _expects_widths(streets: Attributes) -> bool:
    asked = "min_width_m" in streets.settings.model_fields_set and streets.settings.min_width_m > 0
    return asked or "width" in streets.columns


def _speeds_in(streets: Attributes, role: str) -> Floats:
    column = streets.columns.get(role, "")
    chosen = (streets.settings.speed_unit or "").replace("/", "")
    stated = chosen or unit_in_name(column, KMH)
    if column:
        streets.reading.setdefault("speed_unit", stated or "kmh")
    in_doubt = not stated and not streets.from_osm and _measures_in_feet(streets)
    if in_doubt and (bare := streets.read(role, _is_bare_amount, bool)).any():
        streets.refuse(
            f'The speeds in "{column}" may not be km/h: the file measures in feet or miles.',
            'Add speed_unit = "mph" or speed_unit = "kmh" under [streets].',
            bare,
        )
    return streets.read(role, partial(parse_kmh, unit=stated or "kmh"), float)


def _measures_in_feet(streets: Attributes) -> bool:
    """Whoever maps in feet seldom means metres, and 20 is a likely number in either unit."""
    return streets.raw.in_feet or streets.reading.get("length_unit") in ("ft", "mi")


def _is_bare_amount(text: str) -> bool:
    return re.fullmatch(r"[\d.,]*[1-9][\d.,]*", text) is not None


def _percent(some: Bools, drivable: Bools) -> float:
    """Never rounded to none or to all."""
    part, whole = int(some.sum()), int(drivable.sum())
    return 100 if part == whole else round(min(max(100 * part / whole, 0.1), 99.9), 1)


def _share(some: Bools, drivable: Bools) -> str:
    whole = counted(int(drivable.sum()), "street")
    return f"{int(some.sum()):,} of {whole} ({_percent(some, drivable):g}%)"


def read_stretches(streets: Attributes) -> Floats:
    """Each feature's stated length over its measured length; 1 where none can be used."""
    measured_m = streets.raw.measured_m
    stretches = np.ones(len(measured_m))
    if "length" not in streets.columns:
        return stretches
    stated = _stated_lengths(streets)
    usable = (stated > 0) & np.isfinite(stated) & (measured_m > 0)
    whole_m = _parents_m(streets.raw, np.where(usable, stated, np.nan))
    unit = None
    if usable.any():
        ratio = _typical(stated[usable] / measured_m[usable], stated[usable] / whole_m[usable])
        unit = _length_unit(streets, ratio)
    if unit is None:
        streets.reading.pop("columns.length")
        return stretches
    streets.reading["length_unit"] = unit
    stretches[usable] = stated[usable] * METRES[unit] / measured_m[usable]
    if (lacking := ~usable & (measured_m > 1)).any():
        where = streets.raw.name_features(np.flatnonzero(lacking))
        streets.warn(f"With no length stated, {where} had to be measured.", at=lacking)
    # A scenario may insist on a unit in which all lengths differ from the measured ones.
    usual = ratio * METRES[unit] if abs(ratio * METRES[unit] - 1) > _UNIT_TOLERANCE else 1
    if (stale := usable & _is_stale(streets, stretches * measured_m / usual, whole_m)).any():
        streets.warn(
            f"The stated length of {streets.raw.name_features(np.flatnonzero(stale))} cannot be "
            "that of the line, as when a line was split or merged later. It was measured.",
            'Calculate the column again, or add length = "" under [streets.columns].',
            stale,
        )
        stretches[stale] = usual
    return stretches


def _parents_m(raw: RawStreets, stated: Floats) -> Floats:
    """The measured length of each run of features that join and state the very same length."""
    vertices = raw.vertices
    feature = np.tile(raw.feature, 2)
    value = pd.factorize(stated)[0][feature]
    ends = vertices.key[np.concatenate([vertices.first, vertices.last])]
    joint = len(stated) + dense(ends * (value.max() + 2) + value + 1)
    links = coo_array((np.ones(len(joint)), (feature, joint)), shape=(joint.max() + 1,) * 2)
    run = connected_components(links, directed=False)[1][: len(stated)]
    return np.asarray(np.bincount(run, raw.measured_m)[run], dtype=np.float64)


def _typical(own: Floats, of_parents: Floats) -> float:
    """The usual ratio of stated to measured length, even where most lines have been split."""
    options = [float(np.median(own)), float(np.median(of_parents))]
    misfits = [min(abs(ratio * METRES[unit] - 1) for unit in _LENGTH_UNITS) for ratio in options]
    return options[misfits[1] < min(0.005, misfits[0] - 0.01)]


def _is_stale(streets: Attributes, stated_m: Floats, whole_m: Floats) -> Bools:
    """Whether each stated length cannot be that of its feature. All lengths are in metres.

    A GIS copies a line's length to each part when it is split, so `whole_m`, from `_parents_m`,
    shows a length that was inherited.
    """
    raw, vertices = streets.raw, streets.raw.vertices
    measured_m = raw.measured_m
    chords_m = metres_between(vertices.lonlat[vertices.first], vertices.lonlat[vertices.last])
    straight_m = np.bincount(raw.feature, chords_m, minlength=len(measured_m))
    slack_m = _UNIT_TOLERANCE * measured_m + _ROUNDING_M
    stale = stated_m < np.maximum(straight_m, measured_m / _MOST_WINDING) - slack_m
    if raw.format == "graphml":  # Its edges may lack their bends altogether.
        return np.asarray(stale)
    stale |= stated_m > _MOST_WINDING * measured_m + slack_m
    inherited = (whole_m > measured_m) & (whole_m < 1.02 * stated_m + _ROUNDING_M)
    stale |= inherited & (stated_m > measured_m + _ROUNDING_M)
    if column_key(streets.columns["length"]).startswith("shape"):  # ArcGIS measured it once.
        stale |= np.abs(stated_m - measured_m) > slack_m
    return np.asarray(stale)


def _stated_lengths(streets: Attributes) -> Floats:
    column = streets.raw.table[streets.columns["length"]]
    if column.dtype.kind in "iuf":  # Nearly every value is distinct, so text would be slow.
        return column.to_numpy(dtype=np.float64, na_value=np.nan)
    return streets.read("length", _length_in_text, float)


def _length_in_text(text: str) -> float:
    return parse_metres(re.sub(r"[, ٬](?=\d{3}(\D|$))", "", plain(text)) if "." in text else text)


def _length_unit(streets: Attributes, ratio: float) -> str | None:
    """The unit that the scenario names, or else the one that makes the lengths fit the lines."""
    column, chosen = streets.columns["length"], streets.settings.length_unit
    fitting = [unit for unit in _LENGTH_UNITS if abs(ratio * METRES[unit] - 1) <= _UNIT_TOLERANCE]
    if chosen:
        if chosen not in fitting:
            streets.warn(
                f'Read in {chosen}, the lengths in "{column}" are typically '
                f"{ratio * METRES[chosen]:.3g} times the measured ones. They were used.",
                "Remove `length_unit` if that is not meant.",
            )
        return chosen
    inflation = 1 / np.cos(np.radians(np.median(streets.raw.vertices.lonlat[:, 1])))
    mercator = inflation > 1.02 and abs(ratio / inflation - 1) < 0.01
    if fitting and not mercator:
        return fitting[0]
    why = "are Web Mercator's, not true metres" if mercator else "fit no known unit"
    streets.warn(
        f'The lengths in "{column}" {why} ({ratio:.3g} to the metre), so the lines were measured.',
        'To use them all the same, add length_unit = "m" (or "km", "ft", "mi") under [streets].',
    )
    return None
