"""Puts users' text into HTML, XML and CSV so that it stays text, and is never run."""

import base64
import csv
import gzip
import re
from collections.abc import Iterable, Sequence
from importlib import resources
from pathlib import Path
from typing import Any

from branca.element import Element
from pydantic_core import to_json

FORBIDDEN = r"\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff"
"""What XML 1.0 cannot hold, even as a reference, as the inside of a character class."""
FORMULA_STARTS = ("=", "+", "-", "@")


class Verbatim(Element):  # type: ignore[misc]
    """Markup that reaches the page as it is. A plain `Element` would run it through Jinja."""

    def __init__(self, markup: str) -> None:
        super().__init__()
        self.markup = markup

    def render(self, **kwargs: Any) -> str:
        return self.markup


def asset(name: str, within: str = "geo_larp.report") -> str:
    """The text of a subpackage's own file: `gis/layer.qml` is `gis/assets/layer.qml`."""
    subpackage, _, file = name.partition("/")
    return (resources.files(within) / subpackage / "assets" / file).read_text(encoding="utf-8")


def script(code: str) -> Verbatim:
    """A script element around the project's own code."""
    return Verbatim(f"<script>\n{code}\n</script>")


def style(rules: str) -> Verbatim:
    """A style element around the project's own rules."""
    return Verbatim(f"<style>\n{rules}\n</style>")


def compress(data: bytes) -> bytes:
    """Gzip with no time stamp, so that the same data gives the same bytes.

    On a city's streets, the higher levels take several times as long and save little.
    """
    return gzip.compress(data, compresslevel=3, mtime=0)


def pack(data: object) -> str:
    """Data as a JavaScript string literal, for `unpack` in `base/unpack.js`.

    It is gzipped JSON in base64: small, and with no sign that HTML, Jinja or JavaScript reads.
    """
    packed = compress(to_json(data, inf_nan_mode="null"))
    return f'"{base64.b64encode(packed).decode("ascii")}"'


def xml_text(text: str) -> str:
    """With a space for each forbidden character. The commonest is Word's line break, U+000B."""
    return re.sub(f"[{FORBIDDEN}]", " ", text)


def write_csv(path: Path, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Write UTF-8 with the byte-order mark that Excel needs. None becomes an empty cell."""
    with path.open("w", encoding="utf-8-sig", newline="") as file:
        csv.writer(file).writerows([_as_text(cell) for cell in row] for row in (header, *rows))


def _as_text(cell: object) -> object:
    """CSV has no types, so only a leading apostrophe keeps a spreadsheet from running a cell."""
    if isinstance(cell, str) and cell.lstrip().startswith(FORMULA_STARTS):
        return f"'{cell}"
    return cell
