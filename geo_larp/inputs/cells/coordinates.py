"""Longitudes and latitudes as people write them, or copy them in the link of a web map.

A link is read as text, and never opened.
"""

import datetime
import re
from typing import NamedTuple
from urllib.parse import unquote_plus

from geo_larp.inputs.cells import numbers
from geo_larp.inputs.cells.cell import Cell
from geo_larp.inputs.cells.text import identifier, plain

LonLat = tuple[float, float]
AXES = {
    "lon": ("longitude", "lng", "long", "lon_dd", "طول جغرافیایی", "طول"),
    "lat": ("latitude", "lat_dd", "عرض جغرافیایی", "عرض"),
    "x": ("easting", "point_x", "x_coord", "utm_x", "x_utm", "مختصات x"),
    "y": ("northing", "point_y", "y_coord", "utm_y", "y_utm", "مختصات y"),
}
"""The names of columns of coordinates, each with its other names."""

_LONGEST_TEXT = 200
_SIDES = {
    "N": "north|شمالی?|n",
    "S": "south|جنوبی?|s",
    "E": "east|شرقی?|e",
    "W": "west|غربی?|w",
}
_SIDE = "|".join(_SIDES.values())
_SIDE_LAST = re.compile(rf"(?P<rest>.*?(?:[^a-z]|\d[dmso]|deg|min|sec)) ?(?P<side>{_SIDE})")
# As Unicode's compatible forms leave them: º has become o, ˚ a combining ring, and ″ two primes.
_UNITS = (
    "degrees?|deg|درجه|[°od*\u030a]",
    "minutes?|min|دقیقه|[m'′’‘`\u0301]",
    "seconds?|sec|ثانیه|['′’‘`\u0301] ?['′’‘`\u0301]|[s\"”“]",
)
_NUMBER = r"\d+(?:[.,/]\d+)?"
_MARKED_PART = re.compile(
    rf"({_NUMBER}) ?(?:({_UNITS[2]})|({_UNITS[0]})|({_UNITS[1]})|$)[ ,]*(?:(?:و|and) ?)?"
)
_BARE_PARTS = re.compile(
    rf"(\d{{1,3}})([ :_-])(\d\d?)\2({_NUMBER})|(\d{{1,3}})(?::({_NUMBER})| (\d\d?[.,/]\d+))"
)
_PACKED = re.compile(r"(\d{2,3})(\d\d)(\d\d(?:\.\d+)?)|(\d{2,3})(\d\d\.\d+)")
_LABEL = re.compile(
    r"(?:(?P<NS>latitude|lat|عرض)|(?P<EW>longitude|long|lon|lng|طول))(?: جغرافیایی)? ?[:=]? ?"
)
_BETWEEN = re.compile(r" ?[;،؛|,] ?| [-/] |[ /]|(?<=[nsew])(?=\d)|(?<=[\d\"])(?=[nsew]\d)")

_LONGEST_LINK = 4_000
_LINK = re.compile(r"https?://|geo:|www\.|[\w.-]{1,60}\.[a-z]{2,4}/", re.IGNORECASE)
_DEGREES = r"-?\d{1,3}\.\d+"
_LAT, _LON = rf"(?P<lat>{_DEGREES})", rf"(?P<lon>{_DEGREES})"
_LAT_LON = rf"{_LAT} ?, *{_LON}"
_KEY = "[?&#;]"
_PINS = (
    rf"!3d{_LAT}!4d{_LON}",
    rf"{_KEY}(?:q|query|destination|daddr|coordinate|marker|to)=(?:loc:|ll\.|[^&@]*@)? ?{_LAT_LON}",
    rf"/(?:place|search|dir/)/{_LAT_LON}",
    rf"{_KEY}m?lat(?:itude)?={_LAT}.*?&m?(?:lon|lng|long|longitude)={_LON}",
    rf"{_KEY}m?(?:lon|lng|long|longitude)={_LON}.*?&m?lat(?:itude)?={_LAT}",
    rf"{_KEY}sp=point\.{_LAT}_{_LON}",
    rf"^geo:{_LAT_LON}",
    rf"(?:apple|waze)\.com/.*{_KEY}ll={_LAT_LON}",
)
_VIEWS = (
    rf"/@{_LAT_LON}",
    rf"{_KEY}(?:ll|center|centre|cp)={_LAT}[,~] ?{_LON}",
    rf"[#&](?:map=)?\d\d?(?:\.\d+)?/{_LAT}/{_LON}",
    rf"#c{_LAT}-{_LON}-",
)
# These maps put the longitude first.
_EAST_FIRST = re.compile(r"(?:https?://)?[\w.-]*\b(?:yandex|2gis|arcgis)\.")
_EAST_FIRST_PINS = (rf"{_KEY}(?:pt|marker|whatshere\[point\]|poi\[point\])={_LON}[,;]{_LAT}",)
_EAST_FIRST_VIEWS = (rf"{_KEY}(?:ll|m|center)={_LON},{_LAT}",)


def parse_degrees(cell: Cell, sides: str) -> float | None:
    """A longitude (`sides` is `EW`) or latitude (`NS`), as 35.7146 or as 35°42'52.6"N."""
    if found := numbers.readings(cell):
        return min(found.values(), key=abs)  # Degrees have no thousands.
    if isinstance(cell, datetime.timedelta):  # Excel takes 35:42:52.6 for hours.
        return cell.total_seconds() / 3600
    if not isinstance(cell, str) or len(cell) > _LONGEST_TEXT:
        return None
    angle = _angle(_words(cell))
    return angle[0] if angle and angle[1] in ("", sides) else None


def parse_pair(text: str, *, lon_first: bool) -> LonLat | None:
    """The longitude and latitude in one cell, as web maps copy them: 35.7146, 51.3950.

    Labels and letters such as N and E overrule `lon_first`.
    """
    if len(text) > _LONGEST_TEXT:
        return None
    text = _words(text).strip("()[]{} ")
    found = set()
    for gap in _BETWEEN.finditer(text):
        parts = text[: gap.start()].strip(), text[gap.end() :].strip()
        first, second = map(_angle, parts)
        # 35,7146 is one number, and the 5 of 35,5, 51,5 belongs to the 35.
        if not first or not second or any(re.fullmatch(r"[+-]?\d+", part) for part in parts):
            continue
        if not (first[1] or second[1]):
            found.add((first[0], second[0]) if lon_first else (second[0], first[0]))
        elif first[1] != second[1]:
            east_first = first[1] == "EW" or second[1] == "NS"
            found.add((first[0], second[0]) if east_first else (second[0], first[0]))
    return found.pop() if len(found) == 1 else None


def _words(text: str) -> str:
    return " ".join(identifier(text).replace("−", "-").lower().split())


def _angle(text: str) -> tuple[float, str] | None:
    """Signed degrees, and `EW` or `NS` where the text says which it is."""
    axis = ""
    if label := _LABEL.match(text):
        axis, text = label.lastgroup or "", text[label.end() :]
    side, text = _without_side(text.removeprefix("'"))
    if side:
        own = "NS" if side in "NS" else "EW"
        if axis not in ("", own):
            return None
        axis = own
    negative = side in ("S", "W")
    if not side and re.match(r"[+-]\d", text):
        negative, text = text[0] == "-", text[1:]
    parts = _parts(text, packed=bool(side))
    # Only the last part can have a fraction.
    if not parts or not all(part.isdecimal() for part in parts[:-1]):
        return None
    degrees, minutes, seconds = (float(re.sub("[,/]", ".", n)) for n in (*parts, "0", "0")[:3])
    if minutes >= 60 or seconds > 60:
        return None
    return (degrees + minutes / 60 + seconds / 3600) * (-1 if negative else 1), axis


def _without_side(text: str) -> tuple[str, str]:
    match = re.fullmatch(rf"(?P<side>{_SIDE}) ?(?P<rest>\d.*)", text)
    # After minutes marked m, an s that follows a number marks the seconds.
    if not match and not re.search(r"\d ?m ?[\d.,/]+ ?s$", text):
        match = _SIDE_LAST.fullmatch(text)
    if not match:
        return "", text
    side = next(side for side, words in _SIDES.items() if re.fullmatch(words, match["side"]))
    return side, match["rest"].strip()


def _parts(text: str, *, packed: bool) -> list[str] | None:
    """Degrees, then any minutes and seconds."""
    if packed and (match := _PACKED.fullmatch(text)):
        return [part for part in match.groups() if part]
    if match := _BARE_PARTS.fullmatch(text):
        return [part for part in match.groups() if part and part[0].isdecimal()]
    by_unit: dict[int, str] = {}
    position, unit = 0, -1
    while position < len(text):
        if not (match := _MARKED_PART.match(text, position)):
            return None
        # By their marks, since right-to-left programs reverse them. The last mark may be left out.
        unit = 2 if match[2] else 0 if match[3] else 1 if match[4] else unit + 1
        if unit in by_unit or unit > 2:
            return None
        by_unit[unit], position = match[1], match.end()
    if 0 not in by_unit:
        return None
    return [by_unit.get(unit, "0") for unit in range(max(by_unit) + 1)]


class Linked(NamedTuple):
    lon: float
    lat: float
    pinned: bool
    """False where the link has only the middle of the view, which may lie beside the place."""


def is_link(text: str) -> bool:
    return _LINK.match(plain(text)) is not None


def parse_link(text: str) -> Linked | None:
    """The pin, or failing that the middle of the view; None for a short link or a route."""
    link = unquote_plus(plain(text[:_LONGEST_LINK])).lower()
    east_first = _EAST_FIRST.match(link)
    pins, views = (_EAST_FIRST_PINS, _EAST_FIRST_VIEWS) if east_first else (_PINS, _VIEWS)
    for pattern in (*pins, *(() if "/dir/" in link else views)):
        # After several searches Google's link holds each place, and the one that is shown last.
        if matches := list(re.finditer(pattern, link)):
            return Linked(float(matches[-1]["lon"]), float(matches[-1]["lat"]), pattern in pins)
    return None
