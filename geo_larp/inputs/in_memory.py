"""Inputs that are in memory, and stand in for a scenario's files."""

from dataclasses import dataclass

import pandas as pd

from geo_larp.inputs.streets.read import InMemoryStreets


@dataclass(frozen=True, eq=False)
class InMemoryInputs:
    """None leaves an input to its file."""

    streets: "InMemoryStreets | None" = None
    branches: pd.DataFrame | None = None
    sites: pd.DataFrame | None = None
    today: pd.DataFrame | None = None


ALL_FILES = InMemoryInputs()
