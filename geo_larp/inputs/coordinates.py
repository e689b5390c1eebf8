"""Longitudes and latitudes as people write them."""

import re

from geo_larp.inputs import numbers
from geo_larp.inputs.sheet import Cell
from geo_larp.inputs.text import plain

_PART = r"(\d+(?:[.,]\d+)?)"
_SEXAGESIMAL = re.compile(
    rf"([-NSEW])?\s*{_PART}\s*[°o]?\s*(?:(?<=[°o ]){_PART}\s*['′’]\s*)?"
    rf"(?:(?<=['′’ ]){_PART}\s*(?:[\"”]|''|′′)\s*)?([NSEW])?"
)


def parse_degrees(cell: Cell, sides: str) -> float | None:
    """A longitude (`sides` is `EW`) or latitude (`NS`), as 35.7146 or as 35°42'52.6"N."""
    if found := numbers.readings(cell):
        return min(found.values(), key=abs)  # Degrees have no thousands.
    match = _SEXAGESIMAL.fullmatch(plain(cell)) if isinstance(cell, str) else None
    if match is None or (match[1] and match[5]):
        return None
    side = match[1] or match[5] or sides[0]
    degrees, minutes, seconds = (float((match[i] or "0").replace(",", ".")) for i in (2, 3, 4))
    if side not in f"{sides}-" or minutes >= 60 or seconds > 60:
        return None
    return (degrees + minutes / 60 + seconds / 3600) * (1 if side == sides[0] else -1)


def parse_pair(text: str, *, lon_first: bool) -> tuple[float, float] | None:
    """The longitude and latitude in one cell, as web maps copy them: 35.7146, 51.3950."""
    parts = re.split(r"\s*[;،]\s*|,\s+|\s+", plain(text).strip("()[] "))
    parts = parts if len(parts) > 1 else parts[0].split(",")
    if len(parts) != 2 or any(map(str.isdecimal, parts)):  # 35,7146 is one number.
        return None
    east, north = parts if lon_first else parts[::-1]
    lon, lat = parse_degrees(east, "EW"), parse_degrees(north, "NS")
    return None if lon is None or lat is None else (lon, lat)
