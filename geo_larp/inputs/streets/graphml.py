"""Streets from an osmnx graph, or from its GraphML file of any version."""

import ast
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import ParseError

import networkx as nx
import numpy as np
import pandas as pd
import shapely
from pyproj import CRS
from pyproj.exceptions import CRSError

from geo_larp.common.arrays import Bools, Floats, Ints
from geo_larp.inputs.files import limits
from geo_larp.inputs.files.crs import SET_CRS, settle_crs
from geo_larp.inputs.files.parts import COPY_AGAIN, refusal
from geo_larp.inputs.streets.access import NODE_KEYS
from geo_larp.inputs.streets.cells import parts_of, read_cells, text_of
from geo_larp.inputs.streets.model import RawNode, RawStreets
from geo_larp.inputs.streets.vector import to_degrees
from geo_larp.inputs.streets.vertices import Vertices, keys_by_place

_SAVE_AGAIN = "Save the directed graph with osmnx.save_graphml."
_DAMAGE = (ParseError, nx.NetworkXError, ValueError, KeyError, TypeError, LookupError, OSError)


def graphml_streets(path: Path, crs: str | None) -> RawStreets:
    """The edges of a GraphML file."""
    if path.stat().st_size > (most := limits.MAX_GRAPHML_BYTES):
        message = f"It is larger than {most / 1e6:,.0f} MB, the limit for GraphML."
        raise refusal(path.name, message, "Clip it, or give the .osm.pbf of the area.")
    _require_few(_count_edges(path), path.name)
    try:
        # osmnx.load_graphml converts every value, and fails on those of its older versions.
        graph = nx.read_graphml(path, force_multigraph=True)
    except _DAMAGE as error:
        message = f"The file is damaged, cut short or not GraphML ({error})."
        raise refusal(path.name, message, COPY_AGAIN) from None
    return graph_streets(graph, path.name, crs)


def graph_streets(graph: "nx.Graph[Any]", file: str, crs: str | None = None) -> RawStreets:
    """One line for each edge, or for each pair of edges that are one two-way street."""
    edges = list(graph.edges(data=True))
    if not edges:
        raise refusal(file, "The graph has no edges.", _SAVE_AGAIN)
    _require_few(len(edges), file)
    table = pd.DataFrame([data for _, _, data in edges], index=range(len(edges)), dtype=object)
    nodes = pd.Index([str(node) for node in graph.nodes])
    ends = np.column_stack(
        [nodes.get_indexer(pd.Index([str(e[at]) for e in edges])) for at in (0, 1)]
    )
    oneway = np.ones(len(edges), dtype=bool)
    if not graph.is_directed():
        ends, oneway = _directions(table, nodes, ends, file)
    node_xy = _node_places(graph, file)
    flat = _edge_vertices(table, ends, node_xy)
    system, warnings = settle_crs(_declared_crs(graph), crs, node_xy, file, "It names no `crs`.")
    lonlat = to_degrees(flat.lonlat, system)
    if np.isnan(lonlat).any():
        raise refusal(file, f"Some coordinates lie outside their system, {system.name}.", SET_CRS)
    vertices = Vertices(lonlat, flat.line, flat.key)
    table = table.drop(columns="geometry", errors="ignore")
    forward, backward = _twins(table, vertices, ends) if graph.is_directed() else ([], [])
    oneway[forward] = False
    kept = ~np.isin(np.arange(len(edges)), backward)
    return RawStreets(
        file=file,
        format="graphml",
        table=table.assign(oneway=np.where(oneway, "yes", "no"))[kept].reset_index(drop=True),
        number=np.flatnonzero(kept) + 1,
        feature=np.arange(kept.sum()),
        vertices=vertices.of_lines(kept),
        nodes=_tagged_nodes(graph, to_degrees(node_xy, system)),
        warnings=tuple(warnings),
    )


def _count_edges(path: Path) -> int:
    """Far faster than networkx, which would take over a gigabyte to reach the limit."""
    count, tail = 0, b""
    with path.open("rb") as stream:
        while chunk := stream.read(1 << 24):
            count += (tail + chunk).count(b"<edge ")
            tail = chunk[-len(b"<edge") :]
    return count


def _require_few(edges: int, file: str) -> None:
    if edges > limits.MAX_STREET_LINES:
        message = f"It has more than {limits.MAX_STREET_LINES:,} edges, the limit."
        raise refusal(file, message, "Clip it to the area that is served.")


def _tagged_nodes(graph: "nx.Graph[Any]", lonlat: Floats) -> list[RawNode]:
    found, keys = [], set(NODE_KEYS)
    for key, (node, data) in enumerate(graph.nodes(data=True)):
        if any(text_of(data[name]) for name in data.keys() & keys):
            tags = {str(name): text for name, cell in data.items() if (text := text_of(cell))}
            number = int(str(node)) if str(node).isdecimal() and len(str(node)) < 18 else key + 1
            found.append(RawNode(key, number, (lonlat[key, 0], lonlat[key, 1]), tags))
    return found


def _declared_crs(graph: "nx.Graph[Any]") -> CRS | None:
    declared = graph.graph.get("crs")
    try:
        if isinstance(declared, str) and declared.startswith("{'"):  # A Python dict, in old files.
            declared = ast.literal_eval(declared)
            declared = declared.get("init", declared)
        if isinstance(declared, str):
            declared = declared.removeprefix("+init=")
        return CRS.from_user_input(declared)
    except (CRSError, ValueError, SyntaxError, AttributeError):
        return None


def _node_places(graph: "nx.Graph[Any]", file: str) -> Floats:
    cells = pd.DataFrame([(data.get("x"), data.get("y")) for _, data in graph.nodes(data=True)])
    xy: Floats = cells.apply(pd.to_numeric, errors="coerce").to_numpy(dtype=np.float64)
    if len(lacking := np.flatnonzero(~np.isfinite(xy).all(axis=1))):
        message = f"Node {list(graph.nodes)[lacking[0]]} has no coordinates `x` and `y`."
        raise refusal(file, message, _SAVE_AGAIN)
    return xy


def _directions(
    table: pd.DataFrame, nodes: "pd.Index[str]", ends: Ints, file: str
) -> tuple[Ints, Bools]:
    """In an undirected graph, only the attributes `from` and `to` tell which way traffic goes."""
    cells = table.reindex(columns=["oneway", "from"])
    flags = {"true", "yes", "1", "-1"}
    oneway = read_cells(cells["oneway"], lambda text: bool(flags & {*parts_of(text)}), bool)
    start = nodes.get_indexer(pd.Index(read_cells(cells["from"])))
    if (oneway & (start != ends[:, 0]) & (start != ends[:, 1])).any():
        message = "The graph is undirected, and its one-way edges have no `from` and `to`."
        raise refusal(file, message, _SAVE_AGAIN)
    return np.where((start == ends[:, 1])[:, None], ends[:, ::-1], ends), oneway


def _edge_vertices(table: pd.DataFrame, ends: Ints, node_xy: Floats) -> Vertices:
    """Each edge from its first node to its second, in the graph's system. Only nodes join."""
    shapes = np.asarray(shapely.linestrings(node_xy[ends]), dtype=object)
    if "geometry" in table:
        drawn = table["geometry"].to_numpy(copy=True)
        is_text = np.array([isinstance(cell, str) for cell in drawn])
        drawn[is_text] = shapely.from_wkt(drawn[is_text], on_invalid="ignore")
        drawn[~shapely.is_geometry(drawn)] = None
        shapes = np.where(shapely.get_num_points(drawn) >= 2, drawn, shapes)
    xy, line = shapely.get_coordinates(shapes, return_index=True)
    vertices = Vertices(xy, line, len(node_xy) + np.arange(len(xy)))
    off = [np.hypot(*(xy[vertices.first] - node_xy[ends[:, at]]).T) for at in (0, 1)]
    vertices = vertices.flipped(off[1] < off[0])
    for at, vertex in enumerate((vertices.first, vertices.last)):
        vertices.lonlat[vertex], vertices.key[vertex] = node_xy[ends[:, at]], ends[:, at]
    return vertices


def _twins(table: pd.DataFrame, vertices: Vertices, ends: Ints) -> tuple[list[int], list[int]]:
    """Pairs of edges that run through the same places in opposite directions, and are alike."""
    places = np.split(keys_by_place(vertices.lonlat), vertices.first[1:])
    # The lists of a merged edge are in no fixed order.
    alike = table.drop(columns=["oneway", "reversed", "length", "travel_time"], errors="ignore")
    wanted = alike.filter(regex="^(?!osmid|bearing|grade|key|from$|to$|u$|v$)")
    traits = [read_cells(wanted[name], lambda t: "|".join(sorted(t.split("|")))) for name in wanted]
    waiting: dict[tuple[object, ...], int] = {}
    forward, backward = [], []
    for edge, (start, end, path, *trait) in enumerate(zip(*ends.T, places, *traits, strict=True)):
        twin = waiting.pop((end, start, path[::-1].tobytes(), *trait), None)
        if twin is None:
            waiting[(start, end, path.tobytes(), *trait)] = edge
        else:
            forward.append(twin)
            backward.append(edge)
    return forward, backward
