"""Talks to OpenStreetMap's servers through osmnx, and bounds what osmnx leaves unbounded.

Left alone, osmnx retries a busy server for ever, takes a reply that the server cut short for a
whole one, asks a third party for addresses, and leaves a cache in the current folder.
"""

import socket
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar
from urllib.parse import urlparse

import osmnx as ox
import requests

from geo_larp.errors import DownloadError, Fault
from geo_larp.progress import Progress
from geo_larp.version import __version__

Answer = TypeVar("Answer")

ATTEMPTS = 3
_BUSY = (429, 503, 504)
_LONGEST_PAUSE_S = 120
_OTHER_WAYS = (
    "Try later, or name another server with --overpass-url or --nominatim-url. An .osm.pbf "
    "extract that you get elsewhere does as well."
)


class _BusyError(DownloadError):
    pause_s: float


@contextmanager
def connected(
    nominatim_url: str | None, overpass_url: str | None, timeout_s: float
) -> Iterator[None]:
    """Set up osmnx, and put its global state back afterwards."""
    settings: dict[str, Any] = {
        "nominatim_url": nominatim_url or ox.settings.nominatim_url,
        "overpass_url": overpass_url or ox.settings.overpass_url,
        "requests_timeout": timeout_s,
        "requests_kwargs": {**ox.settings.requests_kwargs, "hooks": {"response": _inspect}},
        "overpass_settings": f"[out:json][timeout:{max(1, round(timeout_s))}]{{maxsize}}",
        "overpass_rate_limit": False,
        "doh_url_template": None,
        "use_cache": False,
        "http_user_agent": f"geo_larp/{__version__} (through OSMnx)",
    }
    for url in (settings["nominatim_url"], settings["overpass_url"]):
        if not url.startswith(("http://", "https://")):
            raise DownloadError(Fault(f'"{url}" is not a web address.', "Start it with https://."))
    before = {name: getattr(ox.settings, name) for name in settings}
    getaddrinfo = socket.getaddrinfo  # osmnx replaces it for the whole process.
    vars(ox.settings).update(settings)
    try:
        yield
    finally:
        vars(ox.settings).update(before)
        socket.getaddrinfo = getaddrinfo


def ask(question: Callable[[], Answer], progress: Progress) -> Answer:
    """Make a call to osmnx, again after a pause if the server is busy."""
    for _ in range(ATTEMPTS - 1):
        try:
            return _ask_once(question)
        except _BusyError as busy:
            progress.note(f"{busy.faults[0].message} Trying again in {busy.pause_s:g} s.")
            time.sleep(busy.pause_s)
    return _ask_once(question)


def _ask_once(question: Callable[[], Answer]) -> Answer:
    try:
        return question()
    except requests.RequestException as error:
        host = _host(error.request.url) if error.request is not None else "The server"
        # A time-out in the middle of a reply arrives as a broken connection.
        if isinstance(error, requests.Timeout) or "timed out" in str(error):
            message = f"{host} did not answer within {ox.settings.requests_timeout:g} s."
            raise DownloadError(Fault(message, f"Raise --timeout. {_OTHER_WAYS}")) from None
        message = f"{host} cannot be reached, or the connection broke."
        remedy = f"Check your connection and proxy (HTTPS_PROXY). {_OTHER_WAYS}"
        raise DownloadError(Fault(message, remedy)) from None


def _inspect(response: requests.Response, **_: Any) -> None:
    """Sees each reply before osmnx does."""
    if response.is_redirect:
        return
    host, status = _host(response.url), f"{response.status_code} {response.reason}"
    if response.status_code in _BUSY:
        busy = _BusyError(Fault(f"{host} is busy ({status}).", _OTHER_WAYS))
        asked = response.headers.get("Retry-After", "")
        busy.pause_s = min(int(asked), _LONGEST_PAUSE_S) if asked.isdecimal() else 30
        raise busy
    if not response.ok:
        raise DownloadError(Fault(f"{host} refused the request ({status}).", _OTHER_WAYS))
    try:
        body = response.json()
    except requests.JSONDecodeError:
        body = None
    from_overpass = isinstance(body, dict) and "elements" in body
    from_nominatim = isinstance(body, list) and response.request.method == "GET"
    if not (from_overpass or from_nominatim):
        message = f"The reply of {host} is empty, cut short or not map data."
        raise DownloadError(Fault(message, _OTHER_WAYS))
    if isinstance(body, dict) and "error" in (remark := str(body.get("remark", ""))):
        message = f"{host} gave up before the end: {remark[:200]}"
        raise DownloadError(Fault(message, "Raise --timeout, or ask for a smaller place."))


def _host(url: str | None) -> str:
    return urlparse(url or "").hostname or "The server"
