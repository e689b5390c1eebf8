"""The invented bank: its units, their amounts and hours, and the sites for its cash centres."""

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from geo_larp.commands.demo.land import Land, Points
from geo_larp.commands.demo.names import NOTES, SITE_TITLE, UNIT_TITLES, address, distinct
from geo_larp.common.arrays import Floats
from geo_larp.common.clock import clock

_KINDS = pd.DataFrame(
    {
        "share": [0.5, 0.36, 0.14],
        "deliver": [8.0, 3.0, 0.0],
        "collect": [3.0, 1.2, 7.5],
        "service_min": [10, 6, 8],
        "afternoon": [0.22, 0.22, 1.0],
    },
    index=["branch", "counter", "fuel"],
)
"""Typical amounts, and the share of each kind that is served after noon."""
_MORNING_MIN = (450, 450, 480, 480, 510, 510, 570)
_AFTERNOON_MIN = (720, 750, 780)
_LARGEST_AMOUNT = 30
_SHOPS_PER_M = {"primary": 3.0, "secondary": 2.0, "tertiary": 0.15}
_CLUSTER_M = 450
_NOTED_SHARE = 0.2


def make_units(
    land: Land, streets: gpd.GeoDataFrame, count: int, rng: np.random.Generator
) -> gpd.GeoDataFrame:
    """Branches, counters and fuel stations along the shopping streets, thickest in the centre."""
    spots = _kerbside(land, streets, 12 * count, rng)
    # Banks keep each other's company: about half stand near another.
    hubs = spots.iloc[: (count + 1) // 2]
    beside = shapely.STRtree(hubs.geometry).query_nearest(spots.geometry, _CLUSTER_M)[0]
    others = np.arange(len(hubs), len(spots))
    others = others[np.argsort(~np.isin(others, beside), kind="stable")]
    spots = spots.iloc[np.append(np.arange(len(hubs)), others)[:count]]
    kinds = _KINDS.loc[rng.choice(_KINDS.index, count, p=_KINDS["share"])]
    deliver = _amounts(kinds["deliver"], rng)
    morning, afternoon = rng.choice(_MORNING_MIN, count), rng.choice(_AFTERNOON_MIN, count)
    earliest = np.where(rng.random(count) < kinds["afternoon"], afternoon, morning)
    names = [f"{UNIT_TITLES[k]} {word}" for k, word in zip(kinds.index, spots["word"], strict=True)]
    columns = {
        "id": [f"U{number:04d}" for number in range(1, count + 1)],
        "name": distinct(names),
        "kind": kinds.index.to_list(),
        "deliver": deliver,
        "collect": _amounts(kinds["collect"], rng),
        "deliver_payday": (deliver * rng.uniform(1.25, 1.7, count)).round(1),
        "earliest": [clock(minutes) for minutes in earliest],
        "latest": [clock(minutes) for minutes in earliest + rng.choice([60, 90], count)],
        "service_min": kinds["service_min"].to_list(),
        **_details(spots["street"].to_list(), rng.spawn(1)[0]),
    }
    return gpd.GeoDataFrame(columns, geometry=spots.geometry.to_numpy())


def with_weekly_hours(units: gpd.GeoDataFrame, thursday: str) -> gpd.GeoDataFrame:
    """Banks shut for prayer and lunch, and early on Thursday, when fuel stations get no visit."""
    is_bank = units["kind"] != "fuel"
    around_noon = is_bank & (units["earliest"] >= clock(min(_AFTERNOON_MIN)))
    return units.assign(
        earliest=units["earliest"].mask(around_noon, "11:00"),
        latest=units["latest"].mask(around_noon, "14:00"),
        working_hours=np.where(is_bank, "07:30-12:00, 12:45-14:30", "24/7"),
        **{f"working_hours_{thursday}": np.where(is_bank, "07:30-12:30", "24/7")},
        **{f"collect_{thursday}": units["collect"].where(is_bank, 0)},
    )


def with_own_hours(sites: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
    """Every third site opens after the shift has begun."""
    late = np.arange(len(sites)) % 3 == 2
    return sites.assign(working_hours=np.where(late, "06:45-16:00", "06:00-17:00"))


def _details(streets: list[str], rng: np.random.Generator) -> dict[str, list[str]]:
    """No number in Tehran starts with 0 after the area code, so these phones ring nowhere."""
    count = len(streets)
    noted = rng.random(count) < _NOTED_SHARE
    return {
        "address": list(map(address, streets, rng.integers(1, 400, count).tolist())),
        "phone": [f"021-0{number:07d}" for number in rng.choice(10**7, count, replace=False)],
        "note": np.where(noted, rng.choice(NOTES, count), "").tolist(),
    }


def _amounts(typical: "pd.Series[float]", rng: np.random.Generator) -> Floats:
    amounts = typical.to_numpy() * rng.lognormal(0, 0.45, len(typical))
    return np.asarray(np.minimum(amounts, _LARGEST_AMOUNT).round(1))


def make_sites(
    land: Land,
    streets: gpd.GeoDataFrame,
    units: gpd.GeoDataFrame,
    count: int,
    rng: np.random.Generator,
) -> gpd.GeoDataFrame:
    """Sites spread over the city, dearer near its centre. A third of them can hold a payday."""
    spots = _kerbside(land, streets, 40 * count, rng)
    spots = spots.iloc[_spread_out(shapely.get_coordinates(spots.geometry), count)]
    central = land.centrality(shapely.get_coordinates(spots.geometry))
    cash = max(units["deliver_payday"].sum(), units["collect"].sum())
    capacity = 3.3 * cash / count + 2 * _LARGEST_AMOUNT
    # Smaller centres are cheaper, so that a small city too has a choice to make.
    rent = (150 + 170 * central) * min(1, capacity / 1_000)
    owned = 1 if count < 8 else 2
    columns = {
        "id": [f"S{number:02d}" for number in range(1, count + 1)],
        "name": distinct([f"{SITE_TITLE} {word}" for word in spots["word"]]),
        "status": ["fixed"] * owned + ["candidate"] * (count - owned),
        "cost": (5 * np.ceil(rent * rng.uniform(0.85, 1.2, count) / 5)).astype(int),
        "capacity": (10 * np.ceil(capacity * rng.uniform(0.8, 1.25, count) / 10)).astype(int),
    }
    return gpd.GeoDataFrame(columns, geometry=spots.geometry.to_numpy())


def _spread_out(points: Points, count: int) -> list[int]:
    """The points nearest to the centres of `count` clusters, the most central first."""
    centres = points[:count].copy()
    for _ in range(15):
        nearest = np.linalg.norm(points[:, None] - centres, axis=2).argmin(axis=1)
        for cluster in np.unique(nearest):
            centres[cluster] = points[nearest == cluster].mean(axis=0)
    centres = centres[np.linalg.norm(centres - points.mean(axis=0), axis=1).argsort()]
    return [int(np.linalg.norm(points - centre, axis=1).argmin()) for centre in centres]


def _kerbside(
    land: Land, streets: gpd.GeoDataFrame, count: int, rng: np.random.Generator
) -> gpd.GeoDataFrame:
    """Points beside shopping streets, each with its `street` and the `word` in that one's name."""
    shopping = streets[streets["highway"].isin(list(_SHOPS_PER_M))]
    xy, line = shapely.get_coordinates(shopping.geometry, return_index=True)
    starts = np.flatnonzero(line[:-1] == line[1:])
    steps = xy[starts + 1] - xy[starts]
    lengths = np.hypot(*steps.T)
    weights = lengths * shopping["highway"].map(_SHOPS_PER_M).to_numpy()[line[starts]]
    weights *= 0.12 + land.centrality(xy[starts] - (0, 2_500 * land.size))
    chosen = rng.choice(len(starts), count, p=weights / weights.sum())
    right = steps[chosen, ::-1] * (1, -1) / lengths[chosen, None]
    aside = rng.choice([-1, 1], count) * rng.uniform(9, 18, count)
    places = xy[starts[chosen]] + rng.random((count, 1)) * steps[chosen] + aside[:, None] * right
    names = shopping["name"].iloc[line[starts[chosen]]].reset_index(drop=True)
    columns = {"street": names, "word": names.str.split(" ", n=1).str[1]}
    return gpd.GeoDataFrame(columns, geometry=shapely.points(places))
