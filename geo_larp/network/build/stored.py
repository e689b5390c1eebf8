"""Repaired streets and their graph as plain arrays and JSON, for the cache."""

import json
from dataclasses import asdict, fields
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from geo_larp.errors import Fault
from geo_larp.inputs.streets.model import StreetLines
from geo_larp.inputs.streets.vertices import Vertices
from geo_larp.network.build.roads import Roads
from geo_larp.network.build.topology import Topology
from geo_larp.network.build.turns import Moves
from geo_larp.network.cache import Arrays
from geo_larp.scenario.streets import StreetSettings

_PLAIN = ("format", "reading", "assumed", "from_osm", "joined", "timed", "dated", "sized")
_TABLES = ("table", "restrictions", "barriers", "unread")
_CHANGES = ("repairs", "zones", "crossings")
_GRAPH = [field.name for field in fields(Topology) if field.name != "pieces"]
_MOVES = ("edge", "tail", "head", "turn")


def pack_roads(roads: Roads) -> Arrays:
    """Everything but the street file's name, which is no part of its content."""
    lines, vertices = roads.lines, roads.lines.vertices
    arrays: dict[str, NDArray[Any]] = {"end_levels": lines.end_levels}
    arrays |= {"lonlat": vertices.lonlat, "line": vertices.line, "key": vertices.key}
    about = {name: getattr(lines, name) for name in _PLAIN}
    about["warnings"] = [asdict(warning) for warning in lines.warnings]
    about["zone_warnings"] = [asdict(warning) for warning in roads.zone_warnings]
    graph, moves = roads.topology, roads.moves
    arrays |= {f"graph.{name}": getattr(graph, name) for name in _GRAPH}
    arrays |= {f"moves.{name}": getattr(moves, name) for name in _MOVES}
    arrays |= {"along_m": vertices.along_m, "main_states": moves.main_states}
    about["pieces"] = graph.pieces
    about["forbidden"] = [list(map(int, edges)) for edges in moves.forbidden]
    about["outcomes"] = [(int(number), why) for number, why in moves.outcome_of.items()]
    frames = {name: getattr(lines, name) for name in _TABLES}
    frames |= {name: getattr(roads, name) for name in _CHANGES}
    for title, frame in frames.items():
        about[title] = dict.fromkeys(frame.columns)
        for name in frame.columns:
            values = frame[name].to_numpy()
            if values.dtype == object:
                values, texts = pd.factorize(values)
                about[title][name] = texts.tolist()
            arrays[f"{title}.{name}"] = values
    return arrays | {"about": np.frombuffer(json.dumps(about).encode(), dtype=np.uint8)}


def _fault(stored: dict[str, Any]) -> Fault:
    tuples: dict[str, Any] = {
        "places": tuple(map(tuple, stored["places"])),
        "rows": tuple(stored["rows"]),
    }
    return Fault(**stored | tuples)


def unpack_roads(arrays: Arrays, settings: StreetSettings, key: str) -> Roads:
    about, file = json.loads(arrays["about"].tobytes()), settings.path.name

    def column(title: str, name: str) -> NDArray[Any]:
        values, texts = arrays[f"{title}.{name}"], about[title][name]
        return values if texts is None else np.array(texts, dtype=object)[values]

    def frame(title: str) -> pd.DataFrame:
        return pd.DataFrame({name: column(title, name) for name in about[title]})

    tables: dict[str, Any] = {name: frame(name) for name in _TABLES}
    lines = StreetLines(
        file=file,
        vertices=Vertices(arrays["lonlat"], arrays["line"], arrays["key"]),
        end_levels=arrays["end_levels"],
        **tables,
        warnings=tuple(_fault(own | {"file": file}) for own in about["warnings"]),
        **{name: about[name] for name in _PLAIN},
    )
    roads = Roads(
        lines=lines,
        repairs=frame("repairs"),
        zones=frame("zones"),
        zone_warnings=tuple(_fault(warning) for warning in about["zone_warnings"]),
        crossings=frame("crossings"),
        settings=settings,
        key=key,
        from_cache=True,
    )
    graph = Topology(pieces=about["pieces"], **{name: arrays[f"graph.{name}"] for name in _GRAPH})
    moves = Moves(
        graph=graph,
        forbidden=list(map(tuple, about["forbidden"])),
        outcome_of=dict(about["outcomes"]),
        **{name: arrays[f"moves.{name}"] for name in _MOVES},
    )
    # These are cached properties, which would take a second to work out again.
    vars(lines.vertices).update(along_m=arrays["along_m"])
    vars(moves).update(main_states=arrays["main_states"])
    vars(roads).update(topology=graph, moves=moves)
    return roads
