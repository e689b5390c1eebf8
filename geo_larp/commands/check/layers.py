"""Findings as map layers in EPSG:4326, and their legend, alike on the page and in QGIS."""

from typing import NamedTuple

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from geo_larp.commands.check.findings import CheckResults
from geo_larp.commands.check.places import places_of_remarks
from geo_larp.common.spans import spans_text
from geo_larp.inputs.files.crs import WGS84
from geo_larp.inputs.layers.read import single_parts
from geo_larp.inputs.tables.places import Places
from geo_larp.network.build.roads import Roads
from geo_larp.network.build.turns import APPLIED
from geo_larp.network.network import Network
from geo_larp.problem.model import Problem
from geo_larp.report.drawing.tracing import arcs_of
from geo_larp.report.gis.layers import arc_layer, valid_line

LONG_SNAP_M = 100.0
"""A snap beyond this is marked, though it is allowed."""
LINE_LAYERS = ("streets", "access_only", "zones", "snaps", "required_streets", "required_arcs")
_RING_DEGREES = 1e-4


def layers_of(findings: CheckResults) -> dict[str, gpd.GeoDataFrame]:
    """The layers of check.gpkg by their names, without those that have no rows."""
    layers = {source: _points(findings, source) for source in findings.places}
    if roads := findings.roads:
        layers["streets"] = roads.frame
        repairs = roads.repairs.astype({"number": np.int64, "to_number": np.int64})
        layers["gaps"] = _frame(repairs, shapely.points(repairs[["lon", "lat"]].to_numpy()))
        layers |= rule_layers(roads)
    if findings.snaps:
        snaps = pd.concat([_snaps(findings, source) for source in findings.snaps])
        layers["snaps"] = gpd.GeoDataFrame(snaps.reset_index(drop=True))
    if "branches" in findings.places and "line" in findings.places["branches"].table:
        layers["required_streets"] = _required_streets(findings)
    if findings.network and findings.problem and findings.served:
        layers["required_arcs"] = _arcs(findings.problem, findings.network, *findings.served)
    layers["problems"] = _problems(findings)
    return {name: layer for name, layer in layers.items() if len(layer)}


def rule_layers(roads: Roads) -> dict[str, gpd.GeoDataFrame]:
    """What keeps vehicles off a street or a turn. A layer may have no rows."""
    lines, streets = roads.lines, roads.frame
    effects = np.array(["open", "for access only", "for access only", "blocks"])
    barriers = lines.barriers.assign(effect=effects[lines.barriers["access"]])
    restrictions = lines.restrictions.drop_duplicates("id")
    outcome = restrictions["id"].map(roads.moves.outcome_of)
    restrictions = restrictions.assign(
        verdict=np.where(outcome == APPLIED, APPLIED, "not applied"),
        reason=outcome.mask(outcome == APPLIED, ""),
    )
    points = {
        "barriers": barriers.drop(columns=["key", "access"]).rename(columns={"number": "node"}),
        "crossings": roads.crossings.assign(joined=roads.settings.join_crossings),
        "restrictions": restrictions.drop(columns=["via", "from_heading", "to_heading", "outcome"]),
        "conditions": lines.unread,
    }
    for_access = streets["access"].isin(["destination", "private"])
    return {
        "access_only": streets.loc[
            for_access, ["number", "name", "class", "access", "length_m", "geometry"]
        ],
        "zones": _zones(roads.zones),
        **{name: _located(table) for name, table in points.items()},
    }


def _located(table: pd.DataFrame) -> gpd.GeoDataFrame:
    lonlat = table[["lon", "lat"]].to_numpy()
    points = np.where(np.isnan(lonlat[:, 0]), None, shapely.points(np.nan_to_num(lonlat)))
    return _frame(table.drop(columns=["lon", "lat"]).reset_index(drop=True), points)


def _zones(zones: pd.DataFrame) -> gpd.GeoDataFrame:
    """Outlines, so that the streets show through. A point becomes a small ring."""
    parts, row = single_parts(shapely.from_wkb(zones["wkb"].to_numpy()))
    parts = np.where(
        shapely.get_dimensions(parts) == 0, shapely.buffer(parts, _RING_DEGREES), parts
    )
    parts = np.where(shapely.get_dimensions(parts) == 2, shapely.boundary(parts), parts)
    outlines, whole = shapely.get_parts(parts, return_index=True)
    drawn = ~shapely.is_empty(outlines)
    table = zones.drop(columns="wkb").iloc[row[whole][drawn]].reset_index(drop=True)
    return _frame(table, outlines[drawn])


def _frame(table: pd.DataFrame, shapes: object) -> gpd.GeoDataFrame:
    return gpd.GeoDataFrame(table, geometry=np.asarray(shapes, dtype=object), crs=WGS84)


def _points(findings: CheckResults, source: str) -> gpd.GeoDataFrame:
    """Less the crews' phones and notes. An unlimited capacity is best shown as an empty cell."""
    table = findings.places[source].table.drop(columns=["line", "phone", "note"], errors="ignore")
    if "vehicles" in table:
        table["vehicles"] = table["vehicles"].map(", ".join)
    for name in table.filter(regex="^windows"):
        table[name] = table[name].map(spans_text)
    return gpd.GeoDataFrame(table.replace(np.inf, np.nan))


def _snaps(findings: CheckResults, source: str) -> gpd.GeoDataFrame:
    is_point = shapely.is_missing(findings.places[source].lines)
    places, snaps = (own[source].table[is_point] for own in (findings.places, findings.snaps))
    verdict = np.select(
        [snaps["refused"], snaps["snap_m"] > LONG_SNAP_M], ["too far", "long"], "near"
    )
    table = snaps[["id", "street", "snap_m"]].assign(source=source, verdict=verdict)
    ends = np.stack([places[["lon", "lat"]].to_numpy(), snaps[["lon", "lat"]].to_numpy()], axis=1)
    return _frame(table, [valid_line(own) for own in ends])


def _required_streets(findings: CheckResults) -> gpd.GeoDataFrame:
    """Each line as drawn, and the streets that it matched, in a direction that can be driven."""
    places, network = findings.places["branches"], findings.network
    parts, row = shapely.get_parts(places.lines, return_index=True)
    snaps = findings.snaps.get("branches")
    refused = snaps.table["refused"].to_numpy()[row] if snaps else np.zeros(len(row), dtype=bool)
    drawn = {
        "id": places.table["id"].to_numpy()[row],
        "verdict": np.where(refused, "refused", "drawn"),
    }
    frames = [_frame(pd.DataFrame(drawn), parts)]
    if network and network.ways:
        ways = list(network.ways.values())
        matched = {
            "id": network.stops["id"].to_numpy()[list(network.ways)],
            "verdict": "matched",
            "direction": [
                "either" if others else "backwards" if way.backwards else "as drawn"
                for way, *others in ways
            ],
            "km": [own[0].km for own in ways],
            "minutes": [own[0].minutes for own in ways],
        }
        paths = network.paths((point, point) for point in network.ways)
        frames.append(_frame(pd.DataFrame(matched), [valid_line(path) for path in paths]))
    return gpd.GeoDataFrame(pd.concat(frames, ignore_index=True))


def _arcs(problem: Problem, network: Network, branches: Places, sites: Places) -> gpd.GeoDataFrame:
    layer = arc_layer(problem, network, branches, sites).rename(columns={"branches": "size"})
    layer["branches"] = [", ".join(arc.branches) for arc in arcs_of(problem)]
    return gpd.GeoDataFrame(layer[["arc", "period", "size", "branches", "km", "geometry"]])


def _problems(findings: CheckResults) -> gpd.GeoDataFrame:
    """Every remark, at the first of its places."""
    notes = findings.remarks
    table = {
        "severity": [note.severity for note in notes],
        "file": [note.fault.file for note in notes],
        "row": pd.array([note.fault.row for note in notes], dtype="Int64"),
        "message": [note.message for note in notes],
        "remedy": [note.fault.remedy for note in notes],
    }
    points = [shapely.Point(own[0]) if own else None for own in places_of_remarks(findings)]
    return _frame(pd.DataFrame(table), points)


class Kind(NamedTuple):
    """The rows of `layer` whose `column` has the value `key`, or else all of them."""

    key: str
    label: str
    colour: str
    layer: str
    column: str = ""


# From Okabe and Ito's palette, which colour-blind readers can tell apart.
KINDS = (
    Kind("permitted", "Permitted", "#8f8c84", "streets", "status"),
    Kind("unreachable", "Unreachable", "#d55e00", "streets", "status"),
    Kind("narrow", "Too narrow, low or weak", "#e69f00", "streets", "status"),
    Kind("closed", "Closed to motor traffic", "#cc79a7", "streets", "status"),
    Kind("excluded", "Excluded", "#9fd0ee", "streets", "status"),
    Kind("destination", "For access only", "#999933", "access_only", "access"),
    Kind("private", "Private", "#3b4cc0", "access_only", "access"),
    Kind("zones", "Zones", "#882255", "zones"),
    Kind("blocks", "Barriers that close a street", "#a50f5f", "barriers", "effect"),
    Kind("for access only", "Gates for access only", "#3b4cc0", "barriers", "effect"),
    Kind("open", "Barriers that let vehicles pass", "#8f8c84", "barriers", "effect"),
    Kind("applied", "Turn restrictions applied", "#117733", "restrictions", "verdict"),
    Kind("not applied", "Turn restrictions not applied", "#e69f00", "restrictions", "verdict"),
    Kind("conditions", "Conditions not understood", "#d55e00", "conditions"),
    Kind("crossings", "Crossings with no shared vertex", "#008b9b", "crossings"),
    Kind("gaps", "Repaired gaps", "#7b3294", "gaps"),
    Kind("arcs", "Required arcs", "#009e73", "required_arcs"),
    Kind("matched", "Required streets, as matched", "#0072b2", "required_streets", "verdict"),
    Kind("drawn", "Required streets, as drawn", "#333333", "required_streets", "verdict"),
    Kind("refused", "Lines that cannot be driven", "#c4001a", "required_streets", "verdict"),
    Kind("near", "Snap lines", "#333333", "snaps", "verdict"),
    Kind("long", f"Snaps over {LONG_SNAP_M:g} m", "#b8860b", "snaps", "verdict"),
    Kind("too far", "Snaps beyond the limit", "#c4001a", "snaps", "verdict"),
    Kind("branches", "Branches", "#0072b2", "branches"),
    Kind("sites", "Sites", "#111111", "sites"),
    Kind("problems", "Problems", "#c4001a", "problems"),
)
