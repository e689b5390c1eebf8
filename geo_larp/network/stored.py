"""Repaired street lines as plain arrays and JSON, for the cache."""

import json
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from geo_larp.errors import Fault
from geo_larp.inputs.streets.model import StreetLines
from geo_larp.inputs.streets.vertices import Vertices
from geo_larp.network.cache import Arrays

_PLAIN = ("format", "unapplied", "reading", "from_osm", "joined")


def pack_lines(lines: StreetLines, repairs: pd.DataFrame) -> Arrays:
    """Everything but the file's name, which is no part of its content."""
    vertices = lines.vertices
    arrays: dict[str, NDArray[Any]] = {"end_levels": lines.end_levels}
    arrays |= {"lonlat": vertices.lonlat, "line": vertices.line, "key": vertices.key}
    about = {name: getattr(lines, name) for name in _PLAIN}
    about["warnings"] = [(warning.message, warning.remedy) for warning in lines.warnings]
    frames = {"table": lines.table, "restrictions": lines.restrictions, "repairs": repairs}
    for title, frame in frames.items():
        about[title] = dict.fromkeys(frame.columns)
        for name in frame.columns:
            values = frame[name].to_numpy()
            if values.dtype == object:
                values, texts = pd.factorize(values)
                about[title][name] = texts.tolist()
            arrays[f"{title}.{name}"] = values
    return arrays | {"about": np.frombuffer(json.dumps(about).encode(), dtype=np.uint8)}


def unpack_lines(arrays: Arrays, file: str) -> tuple[StreetLines, pd.DataFrame]:
    """The lines and their repairs."""
    about = json.loads(arrays["about"].tobytes())

    def column(title: str, name: str) -> NDArray[Any]:
        values, texts = arrays[f"{title}.{name}"], about[title][name]
        return values if texts is None else np.array(texts, dtype=object)[values]

    def frame(title: str) -> pd.DataFrame:
        return pd.DataFrame({name: column(title, name) for name in about[title]})

    lines = StreetLines(
        file=file,
        table=frame("table"),
        vertices=Vertices(arrays["lonlat"], arrays["line"], arrays["key"]),
        end_levels=arrays["end_levels"],
        restrictions=frame("restrictions"),
        warnings=tuple(Fault(message, remedy, file) for message, remedy in about["warnings"]),
        **{name: about[name] for name in _PLAIN},
    )
    return lines, frame("repairs")
