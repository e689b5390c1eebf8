"""The streets as osmnx knows them."""

import gc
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
        return osmnx.convert.graph_from_gdfs(_nodes(routing), edges, graph_attrs=about)


def _nodes(routing: Routing) -> gpd.GeoDataFrame:
    graph = routing.topology
    x, y = routing.lines.vertices.lonlat[graph.node_vertex].T
    ends = np.concatenate([graph.tail[: graph.pieces], graph.head[: graph.pieces]])
    columns = {"x": x, "y": y, "street_count": np.bincount(ends)}
    return gpd.GeoDataFrame(columns, index=pd.RangeIndex(graph.nodes, name="osmid"))


def _edges(routing: Routing) -> gpd.GeoDataFrame:
    graph = routing.topology
    table = routing.lines.table.iloc[graph.line]
    key = pd.Series(graph.head).groupby([graph.tail, graph.head]).cumcount()
    columns = {
        "osmid": table["number"].to_numpy(),
        "name": table["name"].replace("", None).to_numpy(),
        "highway": table["class"].replace("", None).to_numpy(),
        "width": table["width_m"].to_numpy(),
        "oneway": graph.oneway,
        "reversed": graph.start > graph.end,
        "length": graph.metres,
        "speed_kph": table["kmh"].to_numpy(),
        "travel_time": graph.seconds,
    }
    return gpd.GeoDataFrame(
        columns,
        index=pd.MultiIndex.from_arrays([graph.tail, graph.head, key], names=["u", "v", "key"]),
        geometry=routing.lines.vertices.shapes(graph.start, graph.end),
        crs=WGS84,
    )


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
