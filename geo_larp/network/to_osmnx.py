"""The streets as osmnx knows them."""

import math
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

import geopandas as gpd
import numpy as np
import pandas as pd

from geo_larp.inputs.files.crs import WGS84
from geo_larp.inputs.streets.permission import Access
from geo_larp.network.build.roads import Roads
from geo_larp.network.paths.stop_paths import Routing
from geo_larp.storage.publish import publish

if TYPE_CHECKING:
    import networkx as nx

_OSMNX_NAMES = {
    "number": "osmid",
    "name": "name",
    "class": "highway",
    "oneway": "oneway",
    "width_m": "width",
    "kmh": "speed_kph",
    "height_m": "maxheight",
    "weight_t": "maxweight",
}
_ACCESS = {Access.DESTINATION: "destination", Access.PRIVATE: "private"}


def osmnx_graph(roads: Roads, routing: Routing | None = None) -> "nx.MultiDiGraph[int]":
    """Every permitted street, with osmnx's own attributes and a node at each stop of `routing`.

    networkx knows no turns, so `graph.graph["forbidden_turns"]` lists them as pairs of edges, and
    `graph.graph["forbidden_paths"]` the longer sequences of a restriction through a way.
    """
    import osmnx  # Takes a second, which a run is spared.

    cut = routing or roads
    edges = _edges(cut)
    forbidden = [[list(edges.index[edge]) for edge in one] for one in _forbidden(roads, cut)]
    about = {
        "crs": "epsg:4326",
        "simplified": True,
        "forbidden_turns": [np.array(one).tolist() for one in forbidden if len(one) == 2],
        "forbidden_paths": [np.array(one).tolist() for one in forbidden if len(one) > 2],
    }
    graph = osmnx.convert.graph_from_gdfs(_nodes(cut), edges, graph_attrs=about)
    # osmnx tests each cell for null, one by one, which would take as long as all the rest.
    for edge, attributes in zip(edges.index.tolist(), _attributes(cut), strict=True):
        graph.get_edge_data(*edge).update(attributes)
    for node in np.flatnonzero(cut.topology.gate).tolist():
        graph.nodes[node].update(barrier="gate", access=_ACCESS[cut.topology.gate[node]])
    return graph


def save_graphml(graph: "nx.MultiDiGraph[int]", path: Path) -> None:
    """Write the file whole, or leave what was there. OutputError if that fails."""
    import osmnx

    with publish(path.parent) as staging:
        osmnx.save_graphml(graph, staging / path.name)


def _forbidden(roads: Roads, routing: Roads | Routing) -> Iterator[list[int]]:
    """The forbidden sequences in the edges that are cut at the stops."""
    whole, cut = roads.topology, routing.topology
    moved = np.flatnonzero(routing.lines.vertices.key <= roads.lines.vertices.key.max())

    def parts(edge: int) -> list[int]:
        ends = np.sort(moved[[whole.start[edge], whole.end[edge]]])
        pieces = np.arange(*np.searchsorted(cut.start[: cut.pieces], ends))
        return list(pieces if edge < whole.pieces else cut.way_back[pieces[::-1]])

    for first, *between, last in roads.moves.forbidden:
        yield [
            parts(first)[-1],
            *(part for edge in between for part in parts(edge)),
            parts(last)[0],
        ]


def _nodes(routing: Roads | Routing) -> gpd.GeoDataFrame:
    graph = routing.topology
    x, y = routing.lines.vertices.lonlat[graph.node_vertex].T
    columns = {"x": x, "y": y, "street_count": graph.degree()}
    return gpd.GeoDataFrame(columns, index=pd.RangeIndex(graph.nodes, name="osmid"))


def _edges(routing: Roads | Routing) -> gpd.GeoDataFrame:
    graph = routing.topology
    key = pd.Series(graph.head).groupby([graph.tail, graph.head]).cumcount()
    return gpd.GeoDataFrame(
        index=pd.MultiIndex.from_arrays([graph.tail, graph.head, key], names=["u", "v", "key"]),
        geometry=routing.lines.vertices.shapes(graph.start, graph.end),
        crs=WGS84,
    )


def _attributes(routing: Roads | Routing) -> Iterator[dict[str, object]]:
    """For each edge, its line's attributes, but for the unknown ones, and its own."""
    graph, table = routing.topology, routing.lines.table
    of_line = [
        {name: cell for name, cell in zip(_OSMNX_NAMES.values(), row, strict=True) if _known(cell)}
        for row in zip(*(table[column].tolist() for column in _OSMNX_NAMES), strict=True)
    ]
    kmh_against = table["kmh_against"].tolist()
    own = (graph.line, graph.start > graph.end, graph.metres, graph.seconds, graph.access)
    for line, back, metres, seconds, access in zip(*(v.tolist() for v in own), strict=True):
        attributes = {**of_line[line], "reversed": back, "length": metres, "travel_time": seconds}
        if back:
            attributes["speed_kph"] = kmh_against[line]
        yield attributes | {"access": _ACCESS[access]} if access else attributes


def _known(cell: object) -> bool:
    return not math.isnan(cell) if isinstance(cell, float) else cell != ""
