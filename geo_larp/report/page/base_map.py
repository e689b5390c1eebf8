"""A folium map that needs no network: Leaflet is inlined, and the user's streets are its base."""

import base64
import html
import re
from contextlib import suppress
from pathlib import Path
from typing import Any

import folium
from branca.element import Element, Figure
from jinja2.utils import htmlsafe_json_dumps
from xstatic.pkg import jquery, leaflet

from geo_larp.report.drawing.lines import Backdrop
from geo_larp.report.markup import Verbatim, asset, pack, script, style
from geo_larp.scenario.tiles import TileSource, tile_source

BASE_SCRIPTS = ("unpack", "painted-layer", "streets", "street-names")


class OfflineMap(folium.Map):
    """A map with no tiles that links no remote file. `base_map` gives it Leaflet."""

    default_js: list[tuple[str, str]] = []
    default_css: list[tuple[str, str]] = []
    glyphicons_css = ""

    def __init__(self, tiles: str | None = None) -> None:
        super().__init__(
            tiles=None, prefer_canvas=True, font_size="12px", zoom_snap=0.25, maxZoom=18
        )
        if tiles:
            # A scenario's tiles were checked when it was read. A saved run must open even if its
            # provider has gone since, and it has its own streets to show.
            with suppress(ValueError):
                Tiles(tile_source(tiles)).add_to(self)


class Tiles(Element):  # type: ignore[misc]
    """In place of `folium.TileLayer`, whose script, address and all, is run as a template."""

    def __init__(self, source: TileSource) -> None:
        super().__init__()
        self.arguments = ", ".join(map(htmlsafe_json_dumps, source))

    def render(self, **kwargs: Any) -> str:
        call = f"L.tileLayer({self.arguments}).addTo({self._parent.get_name()});"
        self.get_root().script.add_child(Verbatim(call), name=self.get_name())
        return ""


class ScriptCall(Element):  # type: ignore[misc]
    """Calls `function(map, data)` in the page, once its map exists and the data is unpacked.

    `packed` holds more of the data's keys, which several pages share.
    """

    def __init__(self, function: str, data: object, *packed: str) -> None:
        super().__init__()
        self.function, self.packed = function, ", ".join([pack(data), *packed])

    def render(self, **kwargs: Any) -> str:
        call = f"callWithData({self.function}, {self._parent.get_name()}, {self.packed});"
        self.get_root().script.add_child(Verbatim(call), name=self.get_name())
        return ""


def base_map(
    backdrop: Backdrop, *, title: str, attribution: str = "", tiles: str | None = None
) -> folium.Map:
    """A map of the streets, with a scale and the data's credit. `save` writes it as one file.

    Draw users' text on it with `add_script`: folium's own popups and tooltips run it as a template.
    """
    street_map = OfflineMap(tiles)
    prepare_page(street_map.get_root(), title)
    ScriptCall("showStreets", {"streets": backdrop.model_dump(), "credit": attribution}).add_to(
        street_map
    )
    return street_map


def add_script(target: folium.Map, code: str, function: str, data: object, css: str = "") -> None:
    """Add the project's own `code`, which defines `function(map, data)`. Calls keep their order."""
    header = target.get_root().header
    header.add_child(style(css)).add_child(script(code))
    ScriptCall(function, data).add_to(target)


def prepare_page(page: Figure, title: str) -> None:
    """Give a page its title, Leaflet, jQuery (which folium's popups use) and the base scripts."""
    page.header.add_child(Verbatim(f"<title>{html.escape(title)}</title>"))
    # Without an icon of its own, a page that is served makes the browser ask for one.
    page.header.add_child(Verbatim('<link rel="icon" href="data:,">'))
    page.header.add_child(style(_library(leaflet.BASE_DIR, "leaflet.css")))
    page.header.add_child(style(asset("page/base/map.css")))
    page.header.add_child(script(_library(leaflet.BASE_DIR, "leaflet.js")))
    page.header.add_child(script(_with_images(asset("page/base/marker-icon.js"))))
    dormant = _library(jquery.BASE_DIR, "jquery.min.js")
    page.header.add_child(Verbatim(f'<script type="text/plain">{dormant}</script>'))
    page.header.add_child(script(asset("page/base/jquery-on-demand.js")))
    for name in BASE_SCRIPTS:
        page.header.add_child(script(asset(f"page/base/{name}.js")))


def _library(folder: str, name: str) -> str:
    """A library's text, with the images beside it inlined and without its source map."""
    text = (Path(folder) / name).read_text(encoding="utf-8")
    return re.sub(r"//# sourceMappingURL=\S+", "", _with_images(text))


def _with_images(text: str) -> str:
    def inline(found: re.Match[str]) -> str:
        image = (Path(leaflet.BASE_DIR) / found[0]).read_bytes()
        return f"data:image/png;base64,{base64.b64encode(image).decode('ascii')}"

    return re.sub(r"images/[\w-]+\.png", inline, text)
