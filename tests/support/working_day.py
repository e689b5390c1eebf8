"""Problems with rules beyond the paper: random ones, and one that can be worked out by hand."""

from dataclasses import replace

import geopandas as gpd
import numpy as np
from shapely import LineString

import geo_larp

EAST, NORTH, CRS = 500_000, 3_950_000, "EPSG:32639"
VAN = {"name": "van", "capacity": 10, "fixed_cost": 100, "cost_per_km": 1, "max_trips": 3}


def street_case(latest="12:00", **changes):
    """Branches A to D lie 1 to 4 km from the site, at 2 minutes a kilometre. Each fills a van."""

    def along(kms, **columns):
        points = gpd.points_from_xy([EAST + 1000 * km for km in kms], [NORTH] * len(kms), crs=CRS)
        return gpd.GeoDataFrame(columns, geometry=points)

    line = LineString([(EAST - 500, NORTH), (EAST + 4500, NORTH)])
    opening = ["08:00", "09:00", "10:00", "08:00"]
    scenario = geo_larp.make_scenario(
        {
            "model": "paper",
            "shift": {"start": "07:00", "end": "15:00", "reload_min": 10},
            "branches": {"merge_m": 0},
            "vehicles": [VAN],
            "search": {"iterations": 300},
        },
        streets=gpd.GeoDataFrame({"speed": [30], "oneway": ["no"]}, geometry=[line], crs=CRS),
        branches=along(
            [1, 2, 3, 4],
            id=[*"ABCD"],
            deliver=10,
            collect=0,
            service_min=6,
            earliest=opening,
            latest=latest,
        ),
        sites=along([0], id=["S"], cost=0),
    )
    return geo_larp.prepare(scenario.change(changes))


def with_periods(problem, change):
    """`change` gives the new fields of each period."""
    return replace(problem, periods=tuple(replace(p, **change(p)) for p in problem.periods))


def with_trips(problem, trips=3, reload_min=15):
    def reloading(period):
        return {"vehicles": tuple(replace(v, max_trips=trips) for v in period.vehicles)}

    return replace(with_periods(problem, reloading), reload_min=reload_min)


def with_traffic(problem, seed):
    rng = np.random.default_rng([seed, 7])

    def curve(_):
        times = np.sort(rng.choice(np.arange(380.0, 860, 10), 5, replace=False))
        return {
            "traffic": tuple(zip(times.tolist(), rng.uniform(0.6, 1.3, 5).tolist(), strict=True))
        }

    return with_periods(problem, curve)
