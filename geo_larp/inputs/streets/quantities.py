"""The width, speed and length of each feature, and how much of them had to be assumed."""

import re
from functools import partial

import numpy as np

from geo_larp.inputs.streets.attributes import Attributes
from geo_larp.inputs.streets.cells import tally
from geo_larp.inputs.streets.classes import DEFAULT_KMH, ClassRules
from geo_larp.inputs.streets.measures import KMH, METRES, parse_kmh, parse_metres, unit_in_name
from geo_larp.inputs.streets.model import counted
from geo_larp.inputs.streets.vertices import Flags, Floats
from geo_larp.inputs.text import plain

_WIDEST_USUAL_M = 22
_FASTEST_KMH = 200
_LENGTH_UNITS = ("m", "km", "ft", "mi")
_UNIT_TOLERANCE = 0.1


def read_widths(streets: Attributes, drivable: Flags) -> Floats:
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
        _doubt_metric(streets, "width", "metres", 'width_unit = "ft" or "m"')
    unknown = drivable & np.isnan(widths)
    if unknown.any() and (not np.isnan(widths).all() or _expects_widths(streets)):
        words = streets.read("width")[unknown]
        words = words[(words != "") & (words != "0")]
        streets.warn(
            f"The width of {_share(unknown, drivable)} is unknown; they are permitted.",
            f"These are not widths: {tally(words, most=5)}." if len(words) else "",
        )
    return widths


def read_speeds(streets: Attributes, rules: ClassRules, drivable: Flags) -> Floats:
    """Kilometres an hour: the speed column's, or else the class's, and at most the limit."""
    own = _speeds_in(streets, "speed")
    if len(absurd := np.flatnonzero(drivable & (own > _FASTEST_KMH))):
        where = streets.raw.name_features(absurd)
        streets.warn(f"The speed of {where} is over {_FASTEST_KMH} km/h and was taken as unknown.")
        own[absurd] = np.nan
    by_class = drivable & np.isnan(own)
    if "speed" in streets.columns and by_class.any():
        streets.warn(f"The speed of {_share(by_class, drivable)} is unknown; their class gave it.")
    if (assumed := by_class & streets.read("class", rules.lacks_speed, bool)).any():
        which = "There is no class column."
        if "class" in streets.columns:
            which = f"Their classes are {tally(streets.read('class')[assumed], most=8)}."
        streets.warn(
            f"{DEFAULT_KMH:g} km/h was assumed for {_share(assumed, drivable)}. {which}",
            "Give speeds by class, or default = ..., under [streets.speed_kmh].",
        )
    speeds = np.where(np.isnan(own), streets.read("class", rules.kmh, float), own)
    return np.asarray(np.fmin(speeds, _speeds_in(streets, "maxspeed")))


def read_stretches(streets: Attributes, measured_m: Floats) -> Floats:
    """Each feature's stated length over its measured length; 1 where none is stated."""
    stretches = np.ones(len(measured_m))
    if "length" not in streets.columns:
        return stretches
    stated = _stated_lengths(streets)
    usable = (stated > 0) & np.isfinite(stated) & (measured_m > 0)
    ratios = stated[usable] / measured_m[usable]
    unit = _length_unit(streets, float(np.median(ratios))) if usable.any() else None
    if unit is None:
        streets.reading.pop("columns.length")
        return stretches
    streets.reading["length_unit"] = unit
    stretches[usable] = ratios * METRES[unit]
    if len(lacking := np.flatnonzero(~usable & (measured_m > 1))):
        streets.warn(
            f"With no length stated, {streets.raw.name_features(lacking)} had to be measured."
        )
    far_off = (np.abs(stretches - 1) * measured_m > 20) & (np.abs(np.log2(stretches)) > 1)
    if far_off.any():
        streets.warn(
            f"The stated length of {streets.raw.name_features(np.flatnonzero(far_off))} is under "
            "half or over twice the measured one. It was used all the same.",
            'To measure every line, add length = "" under [streets.columns].',
        )
    return stretches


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
        _doubt_metric(streets, role, "km/h", 'speed_unit = "mph" or "kmh"')
    return streets.read(role, partial(parse_kmh, unit=stated or "kmh"), float)


def _doubt_metric(streets: Attributes, role: str, unit: str, setting: str) -> None:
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


def _share(some: Flags, drivable: Flags) -> str:
    part, whole = int(some.sum()), int(drivable.sum())
    percent = 100 if part == whole else min(max(100 * part / whole, 0.1), 99.9)
    return f"{part:,} of {counted(whole, 'street')} ({round(percent, 1):g}%)"
