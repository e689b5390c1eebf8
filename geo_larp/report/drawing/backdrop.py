"""The city's streets, reduced to what a base map shows."""

from typing import Self

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from geo_larp.common.arrays import Ints
from geo_larp.report.drawing.lines import Lines
from geo_larp.result.records import Stored

EXPRESSWAY, MAIN, SECONDARY, TERTIARY, MINOR, EXCLUDED = range(6)
RANK_OF_CLASS = {
    **dict.fromkeys(("motorway", "trunk"), EXPRESSWAY),
    "primary": MAIN,
    "secondary": SECONDARY,
    **dict.fromkeys(("tertiary", "motorway_link", "trunk_link", "primary_link"), TERTIARY),
    **dict.fromkeys(("secondary_link", "tertiary_link", "unclassified", "road"), MINOR),
    **dict.fromkeys(("residential", "living_street", "service"), MINOR),
}
DIGITS = 5
"""About a metre, which is two pixels at the closest zoom."""


class Backdrop(Stored):
    """Streets with a rank each, from 0 for an expressway to 5 for one that is never driven."""

    lines: Lines
    ranks: list[int]
    names: list[str]
    """Each name once."""
    named: list[int]
    """Each line's index in `names`."""

    @classmethod
    def of(cls, streets: gpd.GeoDataFrame) -> Self:
        """Simplify lines in EPSG:4326. `name`, `class`, `status` and `speed_kmh` are optional."""
        streets = streets[streets.geometry.notna() & ~streets.geometry.is_empty]
        if (streets.geom_type != "LineString").any():
            streets = streets.explode(ignore_index=True)
        ranks = _ranks(streets)
        # Neighbours in the file are then neighbours on the ground, which keeps the steps small.
        nearness = streets.hilbert_distance().to_numpy() if len(streets) > 1 else ranks
        order = np.lexsort((nearness, ranks))
        shapes = shapely.simplify(
            streets.geometry.to_numpy()[order], 10.0**-DIGITS, preserve_topology=False
        )
        counts = shapely.get_num_coordinates(shapes).astype(np.int64)
        named, names = pd.factorize(_text(streets, "name").to_numpy()[order])
        return cls(
            lines=Lines.of(shapely.get_coordinates(shapes), counts, digits=DIGITS),
            ranks=ranks[order].tolist(),
            names=list(names),
            named=named.tolist(),
        )


def _text(streets: pd.DataFrame, column: str) -> "pd.Series[str]":
    if column not in streets:
        return pd.Series("", index=streets.index)
    return streets[column].astype("string").fillna("")


def _ranks(streets: pd.DataFrame) -> Ints:
    by_class = _text(streets, "class").str.lower().map(RANK_OF_CLASS).to_numpy(dtype=np.float64)
    ranks = np.where(np.isnan(by_class), _ranks_by_speed(streets), by_class).astype(np.int64)
    ranks[(_text(streets, "status") == "excluded").to_numpy(dtype=bool)] = EXCLUDED
    return ranks


def _ranks_by_speed(streets: pd.DataFrame) -> Ints:
    """Where a city has classes of its own, its main streets are those faster than most."""
    if "speed_kmh" not in streets or streets["speed_kmh"].isna().all():
        return np.full(len(streets), MINOR)
    ratio = (streets["speed_kmh"] / streets["speed_kmh"].median()).to_numpy(dtype=np.float64)
    return np.select([ratio >= 2, ratio >= 1.5, ratio > 1.1], [EXPRESSWAY, MAIN, SECONDARY], MINOR)
