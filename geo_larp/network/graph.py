"""The streets as osmnx knows them."""

import gc
import math
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

import geopandas as gpd
import numpy as np
import pandas as pd

from geo_larp.inputs.crs import WGS84
from geo_larp.network.routing import Routing

if TYPE_CHECKING:
    import networkx as nx

_OSMNX_NAMES = {
    "number": "osmid",
    "name": "name",
    "class": "highway",
    "oneway": "oneway",
    "width_m": "width",
    "kmh": "speed_kph",
}


def osmnx_graph(routing: Routing) -> "nx.MultiDiGraph[int]":
    """Every permitted street, with osmnx's own attributes and a node at each stop.

    networkx knows no turns, so `graph.graph["forbidden_turns"]` lists them as pairs of edges.
    """
    with _no_collecting():
        import osmnx  # Takes a second, which a run from the cache is spared.

        edges = _edges(routing)
        forbidden = [(edges.index[a], edges.index[b]) for a, b in routing.moves.forbidden]
        turns = np.array(forbidden, dtype=np.int64).tolist()
        about = {"crs": "epsg:4326", "simplified": True, "forbidden_turns": turns}
        graph = osmnx.convert.graph_from_gdfs(_nodes(routing), edges, graph_attrs=about)
        # osmnx tests each cell for null, one by one, which would take as long as all the rest.
        for edge, attributes in zip(edges.index.tolist(), _attributes(routing), strict=True):
            graph.get_edge_data(*edge).update(attributes)
        return graph


def _nodes(routing: Routing) -> gpd.GeoDataFrame:
    graph = routing.topology
    x, y = routing.lines.vertices.lonlat[graph.node_vertex].T
    ends = np.concatenate([graph.tail[: graph.pieces], graph.head[: graph.pieces]])
    columns = {"x": x, "y": y, "street_count": np.bincount(ends)}
    return gpd.GeoDataFrame(columns, index=pd.RangeIndex(graph.nodes, name="osmid"))


def _edges(routing: Routing) -> gpd.GeoDataFrame:
    graph = routing.topology
    key = pd.Series(graph.head).groupby([graph.tail, graph.head]).cumcount()
    return gpd.GeoDataFrame(
        index=pd.MultiIndex.from_arrays([graph.tail, graph.head, key], names=["u", "v", "key"]),
        geometry=routing.lines.vertices.shapes(graph.start, graph.end),
        crs=WGS84,
    )


def _attributes(routing: Routing) -> Iterator[dict[str, object]]:
    """For each edge, its line's attributes, but for the unknown ones, and its own."""
    graph, table = routing.topology, routing.lines.table
    of_line = [
        {name: cell for name, cell in zip(_OSMNX_NAMES.values(), row, strict=True) if _known(cell)}
        for row in zip(*(table[column].tolist() for column in _OSMNX_NAMES), strict=True)
    ]
    own = (graph.line, graph.start > graph.end, graph.metres, graph.seconds)
    for line, back, metres, seconds in zip(*(values.tolist() for values in own), strict=True):
        yield {**of_line[line], "reversed": back, "length": metres, "travel_time": seconds}


def _known(cell: object) -> bool:
    return not math.isnan(cell) if isinstance(cell, float) else cell != ""


@contextmanager
def _no_collecting() -> Iterator[None]:
    """Python would search a million new dictionaries for cycles again and again."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()
