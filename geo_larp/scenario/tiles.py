"""What `report.tiles` stands for: a provider's name, or an address."""

import html
import re
from typing import NamedTuple
from urllib.parse import urlsplit

_GAP = re.compile(r"\{ *([\w -]+) *\}", re.ASCII)
"""What Leaflet fills in. It throws an error at a gap that it does not know."""
_KNOWN_GAPS = ("s", "z", "x", "y", "-y", "r")
_USAGE = (
    'Give an address with {z}, {x} and {y}, such as "https://maps.example.org/{z}/{x}/{y}.png", '
    "or the name of a provider that needs no key; for no tiles, leave the key out."
)


class TileSource(NamedTuple):
    address: str
    options: dict[str, object]
    """For Leaflet's `tileLayer`. Its `attribution` is HTML."""


def tile_source(tiles: str) -> TileSource:
    """The tiles that a setting names. A `ValueError` gives the remedy for any that cannot load."""
    return _at_address(tiles) if "://" in tiles else _of_provider(tiles)


def _at_address(address: str) -> TileSource:
    gaps = _GAP.findall(address)
    if not ({"z", "x"} <= set(gaps) and {"y", "-y"} & set(gaps)):
        raise ValueError(_USAGE)
    if unknown := [gap for gap in gaps if gap not in _KNOWN_GAPS]:
        raise ValueError(f"Write the value itself in place of {{{unknown[0]}}}.")
    try:
        host = urlsplit(address).hostname
    except ValueError:
        raise ValueError(_USAGE) from None
    return TileSource(address, {"attribution": html.escape(host or "Tiles")})


def _of_provider(name: str) -> TileSource:
    import xyzservices  # Only now: it loads its whole catalogue.

    try:
        provider = xyzservices.providers.query_name(name)
    except ValueError:
        raise ValueError(_USAGE) from None
    if provider.requires_token():
        raise ValueError(
            "This provider needs a key. Give the address of its tiles, with your key in it. "
            "Whoever gets a page can read the key."
        )
    options = {
        "attribution": provider.html_attribution,
        "subdomains": provider.get("subdomains", "abc"),
        "minZoom": provider.get("min_zoom", 0),
        "maxNativeZoom": provider.get("max_zoom", 18),
    }
    return TileSource(provider.build_url(fill_subdomain=False, scale_factor="{r}"), options)
