"""Inputs that are in memory, and stand in for a scenario's files."""

import hashlib
from dataclasses import dataclass

import geopandas as gpd
import pandas as pd

from geo_larp.inputs.streets.read import InMemoryStreets
from geo_larp.inputs.tables.vocabulary import BRANCHES


@dataclass(frozen=True, eq=False)
class InMemoryInputs:
    """None leaves an input to its file."""

    streets: "InMemoryStreets | None" = None
    branches: pd.DataFrame | None = None
    sites: pd.DataFrame | None = None
    today: pd.DataFrame | None = None
    history: pd.DataFrame | None = None


ALL_FILES = InMemoryInputs()


def table_digest(table: gpd.GeoDataFrame) -> str:
    """The SHA-256 of what was read from an input that has no file."""
    table = table.drop(columns=list(BRANCHES.details), errors="ignore")  # No plan hangs on them.
    rows = pd.util.hash_pandas_object(table.to_wkb(hex=True), index=False)
    return hashlib.sha256(",".join(table.columns).encode() + rows.to_numpy().tobytes()).hexdigest()
