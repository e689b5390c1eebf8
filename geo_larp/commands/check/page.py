"""The map of a check: one file that opens offline."""

import json
from collections.abc import Mapping
from typing import Any

import folium
import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from geo_larp.commands.check.findings import CheckResults
from geo_larp.commands.check.layers import KINDS, LINE_LAYERS, layers_of
from geo_larp.commands.check.ledger import ledger_picture
from geo_larp.commands.check.places import places_of_remarks
from geo_larp.commands.check.summary import overview
from geo_larp.common.clock import clock
from geo_larp.inputs.streets.model import FEATURE_WORDS
from geo_larp.network.build.roads import Roads
from geo_larp.report.drawing.lines import Backdrop, Lines
from geo_larp.report.markup import asset
from geo_larp.report.page.base_map import add_script, base_map

_PACKAGE = "geo_larp.commands"
_SCRIPTS = ("layers.js", "panel.js", "check.js")
_DIGITS = 6


def findings_map(
    findings: CheckResults, layers: Mapping[str, gpd.GeoDataFrame] | None = None
) -> folium.Map:
    """The streets by status, the repairs, snaps and required arcs, beside a list of problems."""
    layers = layers_of(findings) if layers is None else layers
    scenario, roads = findings.scenario, findings.roads
    title = f"Check of {scenario.name}"
    street_map = base_map(
        _backdrop(roads),
        title=title,
        attribution=roads.credit(scenario.streets) if roads else "",
        tiles=scenario.report.tiles,
    )
    data = {
        "name": scenario.name,
        "overview": overview(findings),
        "ledger": findings.history and ledger_picture(findings.history, scenario),
        "feature": FEATURE_WORDS[roads.lines.format] if roads else "",
        "kinds": [kind._asdict() for kind in KINDS],
        "places": places_of_remarks(findings),
        "layers": {name: _packed(name, layer) for name, layer in layers.items()},
    }
    code = "\n".join(asset(f"check/{name}", _PACKAGE) for name in _SCRIPTS)
    add_script(street_map, code, "showCheck", data, css=asset("check/check.css", _PACKAGE))
    return street_map


def _backdrop(roads: Roads | None) -> Backdrop:
    if roads is None:
        return Backdrop(lines=Lines(digits=0, counts=[], x=[], y=[]), ranks=[], names=[], named=[])
    start, end, table = roads.stretches
    return Backdrop.of(table, roads.lines.vertices.lonlat, start, end)


def _packed(name: str, layer: gpd.GeoDataFrame) -> dict[str, Any]:
    """A list for each column, with `lines`, or else with `lon` and `lat`."""
    shapes = layer.geometry.to_numpy()
    table = pd.DataFrame(layer.drop(columns="geometry")).round(1 if name == "streets" else 3)
    if name in ("branches", "sites"):
        times = table.filter(regex="^(earliest|latest|ready|opens|closes)")
        table[times.columns] = times.map(clock)
        closes = table.filter(regex="^closes").columns
        table[closes] = table[closes].replace("00:00", "closed")
    if name not in LINE_LAYERS:
        table = table.assign(lon=shapely.get_x(shapes), lat=shapely.get_y(shapes))
    # By way of pandas' JSON, which writes every kind of missing value as null.
    packed = {"columns": {c: json.loads(table[c].to_json(orient="records")) for c in table}}
    if name in LINE_LAYERS:
        counts = shapely.get_num_coordinates(shapes).astype(np.int64)
        lines = Lines.of(shapely.get_coordinates(shapes), counts, digits=_DIGITS)
        return packed | {"lines": lines.model_dump()}
    return packed
