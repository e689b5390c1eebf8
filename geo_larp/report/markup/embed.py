"""Puts scripts, styles and data into a page, so that users' text stays text."""

import base64
import gzip
from importlib import resources
from typing import Any

from branca.element import Element
from pydantic_core import to_json


class Verbatim(Element):  # type: ignore[misc]
    """Markup that reaches the page as it is. A plain `Element` would run it through Jinja."""

    def __init__(self, markup: str) -> None:
        super().__init__()
        self.markup = markup

    def render(self, **kwargs: Any) -> str:
        return self.markup


def asset(name: str, package: str = "geo_larp.report") -> str:
    """The text of a file under a package's `assets`."""
    return (resources.files(package) / "assets" / name).read_text(encoding="utf-8")


def script(code: str) -> Verbatim:
    """A script element around the project's own code."""
    return Verbatim(f"<script>\n{code}\n</script>")


def style(rules: str) -> Verbatim:
    """A style element around the project's own rules."""
    return Verbatim(f"<style>\n{rules}\n</style>")


def compress(data: bytes) -> bytes:
    """Gzip at its quickest, and with no time stamp, so that the same data gives the same bytes."""
    return gzip.compress(data, compresslevel=1, mtime=0)


def pack(data: object) -> str:
    """Data as a JavaScript string literal, for `unpack` in `base/unpack.js`.

    It is gzipped JSON in base64: small, and with no sign that HTML, Jinja or JavaScript reads.
    """
    packed = compress(to_json(data, inf_nan_mode="null"))
    return f'"{base64.b64encode(packed).decode("ascii")}"'
