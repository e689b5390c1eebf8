"""Fingerprints of inputs, for the cache and for the record in a result."""

import hashlib
from pathlib import Path

import geopandas as gpd
import pandas as pd

from geo_larp.inputs.files.parts import parts_of, require_file
from geo_larp.inputs.tables.vocabulary import BRANCHES


def file_digest(path: Path) -> str:
    """The SHA-256 of an input, with its side files or all that its folder holds.

    Moving or renaming the input does not change it. For a lone file it is that file's own hash.
    """
    require_file(path)
    parts = parts_of(path)
    if parts == [path]:
        return _hash(path)
    whole = hashlib.sha256()
    for part in parts:
        label = part.relative_to(path).as_posix() if path.is_dir() else part.suffix.lower()
        whole.update(f"{label}\0{_hash(part)}\0".encode(errors="surrogateescape"))
    return whole.hexdigest()


def table_digest(table: gpd.GeoDataFrame) -> str:
    """The SHA-256 of what was read from an input that has no file."""
    table = table.drop(columns=list(BRANCHES.details), errors="ignore")  # No plan hangs on them.
    rows = pd.util.hash_pandas_object(table.to_wkb(hex=True), index=False)
    return hashlib.sha256(",".join(table.columns).encode() + rows.to_numpy().tobytes()).hexdigest()


def _hash(path: Path) -> str:
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()
