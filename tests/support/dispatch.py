"""A street with a centre at each end, and a plan for it that can be checked by hand."""

import geopandas as gpd
import pandas as pd
from shapely import LineString

import geo_larp
from geo_larp.report.folder.stored import write_drawing, write_result
from tests.support.working_day import CRS, EAST, NORTH

KM = {"A": 1, "B": 2, "C": 3, "D": 4, "E": 5, "F": 6, "G": 19, "H": 18}
ADOPTED = [  # Period, site, duty and stops.
    ("usual", "W", 1, "BA"),
    ("usual", "W", 1, "DC"),
    ("usual", "W", 2, "EF"),
    ("usual", "X", 3, "G"),
    ("thursday", "W", 1, "A"),
    ("thursday", "W", 2, "CD"),
    ("thursday", "W", 2, "B"),
    ("thursday", "W", 3, "EF"),
    ("thursday", "X", 4, "G"),
]
"""So W has three vans, of which one is idle on usual days. H is in no route."""


def along(kms, **columns):
    points = gpd.points_from_xy([EAST + 1000 * km for km in kms], [NORTH] * len(kms), crs=CRS)
    return gpd.GeoDataFrame(columns, geometry=points)


def street(changes=(), sites=(), **columns):
    """A kilometre takes 2 minutes, and a van holds two and a half usual deliveries."""
    line = LineString([(EAST - 500, NORTH), (EAST + 20_500, NORTH)])
    usual = {"deliver": [4] * 7 + [0], "collect": 0, "service_min": 6, "window": "08:00-12:00"}
    scenario = geo_larp.make_scenario(
        {
            "streets": {"kerb": "any"},
            "shift": {"start": "07:00", "end": "15:00"},
            "periods": [
                {"name": "usual", "days": 22},
                {"name": "thursday", "days": 4, "weekdays": ["thu"]},
            ],
            "vehicles": [{"name": "van", "capacity": 10, "fixed_cost": 100}],
            "search": {"iterations": 6000},
        },
        streets=gpd.GeoDataFrame({"speed": [30], "oneway": ["no"]}, geometry=[line], crs=CRS),
        branches=along(list(KM.values()), id=list(KM), **usual | columns),
        sites=along([0, 20], id=["W", "X"], cost=0, **dict(sites)),
    )
    return geo_larp.prepare(scenario.change(changes))


def adopt(case, folder):
    rows = [
        {"period": period, "route": route, "site": site, "duty": duty, "stop": at, "branch": branch}
        for route, (period, site, duty, stops) in enumerate(ADOPTED)
        for at, branch in enumerate(stops)
    ]
    plan = geo_larp.evaluate(case, pd.DataFrame(rows), plan_id="P01")
    assert not plan.broken_rules, plan.broken_rules
    write_result(plan._run, folder / "result.json")
    write_drawing(plan._run, folder / "drawing.json.gz")
    return folder


def orders(**deliver):
    """The usual ones, but for these. None cancels."""
    amounts = dict.fromkeys("ABCDEFG", 4) | deliver
    rows = [(branch, amount, 0) for branch, amount in amounts.items() if amount is not None]
    return pd.DataFrame(rows, columns=["branch", "deliver", "collect"])
