"""Talks to OpenStreetMap's two servers, with every wait and retry bounded.

osmnx's settings are honoured, but not its requests: it retries a busy server for ever, and takes
a reply that the server cut short for a whole one.
"""

import gzip
import hashlib
import json
import re
import time
import zlib
from contextlib import suppress
from pathlib import Path
from typing import Any
from urllib.parse import urlparse

import osmnx as ox
import requests

from geo_larp.common.progress import Progress
from geo_larp.errors import DownloadError, Fault
from geo_larp.storage.folders import cache_entry, cache_folder
from geo_larp.version import __version__

Element = dict[str, Any]

ATTEMPTS = 3
"""For a busy server that does not say how long to wait."""
LONGEST_WAIT_S = 3600
"""For one request, in all, where it does."""
KEPT_S = 24 * 3600
_BUSY = (429, 503, 504)
_USUAL_PAUSE_S = 30
_LEAST_COUNTED_S = 120
_SLOT = re.compile(r"Slot available after: \S+, in (-?\d{1,9}) seconds")
_OTHER_WAYS = (
    "Try later, or name another server with --overpass-url or --nominatim-url. An .osm.pbf "
    "extract that you get elsewhere does as well."
)


class Servers:
    """One download's requests. Each method may raise a `DownloadError`.

    Overpass's replies are kept in the cache folder until `forget`, so that a download that
    failed goes on where it stopped.
    """

    def __init__(
        self,
        session: requests.Session,
        nominatim_url: str | None,
        overpass_url: str | None,
        timeout_s: float,
        progress: Progress,
    ) -> None:
        self._nominatim = _address(nominatim_url or ox.settings.nominatim_url)
        self._overpass = _address(overpass_url or ox.settings.overpass_url)
        self._session, self._timeout_s, self._progress = session, timeout_s, progress
        session.headers["User-Agent"] = f"geo_larp/{__version__}"
        session.headers["Accept-Language"] = ox.settings.http_accept_language
        self.kept: list[Path] = []
        self._folder = cache_folder() / "downloads"
        with suppress(OSError):
            for path in self._folder.iterdir():
                if path.stat().st_mtime < time.time() - KEPT_S:
                    path.unlink()

    def search(self, place: str) -> list[Element]:
        """Nominatim's matches, with their outlines."""
        asked = {"q": place, "format": "json", "polygon_geojson": 1, "dedupe": 0, "limit": 50}
        asked["key"] = ox.settings.nominatim_key
        found = self._json("GET", f"{self._nominatim}/search", params=asked)
        if not isinstance(found, list) or not all(isinstance(match, dict) for match in found):
            raise _not_map_data(self._nominatim)
        return found

    def query(self, statements: str) -> list[Element]:
        """The nodes, ways and relations that Overpass finds."""
        name = hashlib.sha256(f"{self._overpass} {statements}".encode()).hexdigest()[:32]
        path = self._folder / f"{name}.json.gz"
        with suppress(OSError, EOFError, zlib.error, ValueError, DownloadError):
            elements = self._elements(json.loads(gzip.decompress(path.read_bytes())))
            self._progress.note("Using a part that arrived in an earlier attempt.")
            self.kept.append(path)
            return elements
        text = f"[out:json][timeout:{max(1, round(self._timeout_s))}];{statements}"
        body = self._json("POST", f"{self._overpass}/interpreter", data={"data": text})
        elements = self._elements(body)
        with suppress(OSError):
            with cache_entry(path) as draft:
                draft.write_bytes(gzip.compress(json.dumps(body).encode(), compresslevel=1))
            self.kept.append(path)
        return elements

    def forget(self) -> None:
        """Delete the replies that were kept."""
        while self.kept:
            with suppress(OSError):
                self.kept.pop().unlink()

    def _elements(self, body: Any) -> list[Element]:
        elements = body.get("elements") if isinstance(body, dict) else None
        if not isinstance(elements, list) or not all(map(_is_whole, elements)):
            raise _not_map_data(self._overpass)
        if "error" in (remark := str(body.get("remark", ""))):
            message = f"{_host(self._overpass)} gave up before the end: {remark[:200]}"
            raise DownloadError(Fault(message, "Raise --timeout, or ask for a smaller place."))
        return elements

    def _json(self, method: str, url: str, **request: Any) -> Any:
        attempts, waited_s = 1, 0
        while (response := self._send(method, url, **request)).status_code in _BUSY:
            busy = f"{_host(url)} is busy ({response.status_code} {response.reason})."
            stated_s = self._stated_pause_s(response, at_overpass=method == "POST")
            attempts += not stated_s
            # A server that keeps asking for a second more must not be asked thousands of times.
            waited_s += max(stated_s or 0, _LEAST_COUNTED_S)
            if attempts > ATTEMPTS or waited_s > LONGEST_WAIT_S:
                asked = f" It asks for a wait of {stated_s:,} s." if stated_s else ""
                raise DownloadError(Fault(busy + asked, _OTHER_WAYS))
            pause_s = _USUAL_PAUSE_S if stated_s is None else stated_s
            self._progress.note(f"{busy} Trying again in {pause_s:,} s.")
            time.sleep(pause_s)
        if not response.ok:
            message = (
                f"{_host(url)} refused the request ({response.status_code} {response.reason})."
            )
            raise DownloadError(Fault(message, _OTHER_WAYS))
        try:
            return response.json()
        except (ValueError, RecursionError):
            raise _not_map_data(url) from None

    def _stated_pause_s(self, response: requests.Response, *, at_overpass: bool) -> int | None:
        """After a query Overpass blocks its slot, under load for several times as long."""
        if at_overpass:
            with suppress(DownloadError):
                status = self._send("GET", f"{self._overpass}/status").text
                if (slots := _SLOT.findall(status)) and "available now" not in status:
                    return max(0, min(map(int, slots))) + 1
        asked = response.headers.get("Retry-After", "")
        return int(asked) if re.fullmatch("[0-9]{1,9}", asked) else None

    def _send(self, method: str, url: str, **request: Any) -> requests.Response:
        options = {**ox.settings.requests_kwargs, **request, "timeout": self._timeout_s}
        try:
            return self._session.request(method, url, **options)
        except (OSError, ValueError) as error:  # All that requests raises is one or the other.
            raise DownloadError(self._why_no_reply(_host(url), error)) from None

    def _why_no_reply(self, host: str, error: Exception) -> Fault:
        # A time-out in the middle of a reply arrives as a broken connection.
        if isinstance(error, requests.Timeout) or "timed out" in str(error):
            message = f"{host} did not answer within {self._timeout_s:g} s."
            return Fault(message, f"Raise --timeout. {_OTHER_WAYS}")
        if "certificate" in str(error).lower():
            why = re.search(r"certificate verify failed: ([^(]+?)\.? \(", str(error))
            return Fault(
                f"The certificate of {host} is not trusted" + (f": {why[1]}." if why else "."),
                "If your network inspects secure traffic, set REQUESTS_CA_BUNDLE to the file of "
                "its root certificate. Check the computer's date, too.",
            )
        if isinstance(error, requests.exceptions.ProxyError):
            message = f"The proxy cannot be reached, or refuses to connect to {host}."
            return Fault(message, "Check HTTPS_PROXY, or the system's proxy settings.")
        message = f"{host} cannot be reached, or the connection broke."
        return Fault(message, f"Check your connection and proxy (HTTPS_PROXY). {_OTHER_WAYS}")


def _is_whole(element: Any) -> bool:
    match element:
        case {"type": "node", "id": int(), "lon": int() | float(), "lat": int() | float()}:
            parts = abs(element["lon"]) <= 180 and abs(element["lat"]) <= 90
        case {"type": "way", "id": int(), "nodes": list(nodes)}:
            parts = all(isinstance(node, int) for node in nodes)
        case {"type": "relation", "id": int(), "members": list(members)}:
            parts = all(isinstance(own, dict) and {"type", "ref"} <= set(own) for own in members)
        case _:
            return False
    return bool(parts) and isinstance(element.get("tags", {}), dict)


def _address(url: str) -> str:
    """Lists of Overpass servers give the address with its last part."""
    with suppress(ValueError):
        if url.startswith(("http://", "https://")) and urlparse(url).hostname:
            return url.rstrip("/").removesuffix("/interpreter")
    raise DownloadError(Fault(f'"{url}" is not a web address.', "Start it with https://."))


def _not_map_data(url: str) -> DownloadError:
    message = f"The reply of {_host(url)} is empty, cut short or not map data."
    return DownloadError(Fault(message, _OTHER_WAYS))


def _host(url: str) -> str:
    return urlparse(url).hostname or "The server"
