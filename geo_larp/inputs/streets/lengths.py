"""Stated lengths: their unit, and those that cannot be their line's."""

import re

import numpy as np
import pandas as pd
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from geo_larp.common.arrays import Bools, Floats
from geo_larp.inputs.cells.text import plain
from geo_larp.inputs.streets.attributes import Attributes
from geo_larp.inputs.streets.measures import METRES, parse_metres
from geo_larp.inputs.streets.model import RawStreets
from geo_larp.inputs.streets.vertices import dense, metres_between
from geo_larp.inputs.tables.vocabulary import column_key

_LENGTH_UNITS = ("m", "km", "ft", "mi")
_UNIT_TOLERANCE = 0.1
_ROUNDING_M = 1.0
_MOST_WINDING = 2
"""A street may be this many times longer than a line that is drawn without its bends."""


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
    if len(lacking := np.flatnonzero(~usable & (measured_m > 1))):
        streets.warn(
            f"With no length stated, {streets.raw.name_features(lacking)} had to be measured."
        )
    # A scenario may insist on a unit in which all lengths differ from the measured ones.
    usual = ratio * METRES[unit] if abs(ratio * METRES[unit] - 1) > _UNIT_TOLERANCE else 1
    if (stale := usable & _is_stale(streets, stretches * measured_m / usual, whole_m)).any():
        streets.warn(
            f"The stated length of {streets.raw.name_features(np.flatnonzero(stale))} cannot be "
            "that of the line, as when a line was split or merged later. It was measured.",
            'Calculate the column again, or add length = "" under [streets.columns].',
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
