"""Findings as map layers in EPSG:4326."""

from itertools import pairwise

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from geo_larp.check.findings import Findings
from geo_larp.inputs.crs import WGS84
from geo_larp.inputs.streets.vertices import single_parts
from geo_larp.network.network import Network
from geo_larp.network.restrictions import APPLIED
from geo_larp.network.roads import Roads
from geo_larp.problem.model import Problem
from geo_larp.report.layers import valid_line

LONG_SNAP_M = 100.0
"""A snap beyond this is marked, though it is allowed."""
LINE_LAYERS = ("streets", "access_only", "zones", "snaps", "required_arcs")
_RING_DEGREES = 1e-4


def layers_of(findings: Findings) -> dict[str, gpd.GeoDataFrame]:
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
    if findings.network and findings.problem:
        layers["required_arcs"] = arc_layer(findings.network, findings.problem)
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


def _points(findings: Findings, source: str) -> gpd.GeoDataFrame:
    """GIS programs show an unlimited capacity best as an empty cell."""
    return gpd.GeoDataFrame(findings.places[source].table.replace(np.inf, np.nan))


def _snaps(findings: Findings, source: str) -> gpd.GeoDataFrame:
    places, snaps = findings.places[source].table, findings.snaps[source].table
    verdict = np.select(
        [snaps["refused"], snaps["snap_m"] > LONG_SNAP_M], ["too far", "long"], "near"
    )
    table = snaps[["id", "street", "snap_m"]].assign(source=source, verdict=verdict)
    ends = np.stack([places[["lon", "lat"]].to_numpy(), snaps[["lon", "lat"]].to_numpy()], axis=1)
    return _frame(table, [valid_line(own) for own in ends])


def arc_layer(network: Network, problem: Problem) -> gpd.GeoDataFrame:
    """A branch on its own is an arc too, whose line has no length."""
    arcs = [(day.name, arc) for day in problem.periods for arc in day.arcs]
    legs = [list(pairwise(arc)) or [(arc[0], arc[0])] for _, arc in arcs]
    pairs = sorted({pair for own in legs for pair in own})
    paths = dict(zip(pairs, network.paths(pairs), strict=True))
    table = {
        "arc": [f"A{at + 1:03d}" for day in problem.periods for at in range(len(day.arcs))],
        "period": [period for period, _ in arcs],
        "size": [len(arc) for _, arc in arcs],
        "branches": [", ".join(problem.branches[at].id for at in arc) for _, arc in arcs],
        "km": [sum(network.km[pair] for pair in own) for own in legs],
    }
    shapes = [valid_line(np.vstack([paths[pair] for pair in own])) for own in legs]
    return _frame(pd.DataFrame(table), shapes)


def _problems(findings: Findings) -> gpd.GeoDataFrame:
    """Every remark, at its branch or site if it has one."""
    points = {
        (source, row): point
        for source, places in findings.places.items()
        for row, point in zip(places.table["row"], places.table.geometry, strict=True)
    }
    notes = findings.remarks
    table = {
        "severity": [note.severity for note in notes],
        "file": [note.fault.file for note in notes],
        "row": pd.array([note.fault.row for note in notes], dtype="Int64"),
        "message": [note.fault.message for note in notes],
        "remedy": [note.fault.remedy for note in notes],
    }
    return _frame(pd.DataFrame(table), [points.get((n.source, n.fault.row)) for n in notes])
