"""The place in a link copied from a web map. It is read from the text: no link is ever opened."""

import re
from typing import NamedTuple
from urllib.parse import unquote_plus

from geo_larp.inputs.cells.text import plain

_LONGEST_LINK = 4_000
_LINK = re.compile(r"https?://|geo:|www\.|[\w.-]{1,60}\.[a-z]{2,4}/", re.IGNORECASE)
_DEGREES = r"-?\d{1,3}\.\d+"
_LAT, _LON = rf"(?P<lat>{_DEGREES})", rf"(?P<lon>{_DEGREES})"
_PAIR = rf"{_LAT} ?, *{_LON}"
_KEY = "[?&#;]"
_PINS = (
    rf"!3d{_LAT}!4d{_LON}",
    rf"{_KEY}(?:q|query|destination|daddr|coordinate|marker|to)=(?:loc:|ll\.|[^&@]*@)? ?{_PAIR}",
    rf"/(?:place|search|dir/)/{_PAIR}",
    rf"{_KEY}m?lat(?:itude)?={_LAT}.*?&m?(?:lon|lng|long|longitude)={_LON}",
    rf"{_KEY}m?(?:lon|lng|long|longitude)={_LON}.*?&m?lat(?:itude)?={_LAT}",
    rf"{_KEY}sp=point\.{_LAT}_{_LON}",
    rf"^geo:{_PAIR}",
    rf"(?:apple|waze)\.com/.*{_KEY}ll={_PAIR}",
)
_VIEWS = (
    rf"/@{_PAIR}",
    rf"{_KEY}(?:ll|center|centre|cp)={_LAT}[,~] ?{_LON}",
    rf"[#&](?:map=)?\d\d?(?:\.\d+)?/{_LAT}/{_LON}",
    rf"#c{_LAT}-{_LON}-",
)
# These maps put the longitude first.
_EAST_FIRST = re.compile(r"(?:https?://)?[\w.-]*\b(?:yandex|2gis|arcgis)\.")
_EAST_FIRST_PINS = (rf"{_KEY}(?:pt|marker|whatshere\[point\]|poi\[point\])={_LON}[,;]{_LAT}",)
_EAST_FIRST_VIEWS = (rf"{_KEY}(?:ll|m|center)={_LON},{_LAT}",)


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
