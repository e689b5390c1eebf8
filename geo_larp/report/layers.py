"""Plans as GIS layers with typed columns, in EPSG:4326."""

from collections import Counter
from collections.abc import Iterable, Iterator
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from shapely import LineString, Point

from geo_larp.clock import clock
from geo_larp.report.drawing import EXACT_DIGITS
from geo_larp.report.duties import duties_of
from geo_larp.report.run import Run, fullness, route_labels
from geo_larp.result import PlanResult

Row = dict[str, Any]

COLUMNS = {
    "routes": "plan period route label site vehicle stops depart return depart_min return_min km "
    "service_km cost waiting_min capacity peak_load protected_load duty trip stay_min exposure",
    "stops": "plan period route label site stop branch name kind arc start arrive_min start_min "
    "leave_min waiting_min earliest_min latest_min deliver collect load protected_load duty trip",
    "sites": "plan site name status open cost branches fullness vehicles",
    "required_arcs": "period arc branches branch_ids km deliver collect",
}
TYPES = {
    **dict.fromkeys(("plan", "period", "label", "site", "vehicle", "depart", "return"), "object"),
    **dict.fromkeys(("branch", "name", "kind", "arc", "start", "status", "branch_ids"), "object"),
    **dict.fromkeys(("route", "routes", "stop", "stops", "branches"), "int32"),
    **dict.fromkeys(("duty", "trip", "vehicles"), "int32"),
    "open": "bool",
}
"""Every other column is a real number. Stated types also hold in a layer with no rows."""
GEOMETRY_TYPES = {
    "routes": "LineString",
    "stops": "Point",
    "sites": "Point",
    "required_arcs": "LineString",
}


def plan_layers(run: Run, *chosen: PlanResult | str) -> dict[str, gpd.GeoDataFrame]:
    """`routes`, `stops` and `sites` of these plans, and the run's `required_arcs`."""
    plans = [run.plan(plan) for plan in chosen]
    rows = {
        "routes": (row for plan in plans for row in _routes(run, plan)),
        "stops": (row for plan in plans for row in _stops(run, plan)),
        "sites": (row for plan in plans for row in _sites(run, plan)),
        "required_arcs": _required_arcs(run),
    }
    return {name: _layer(rows[name], columns.split()) for name, columns in COLUMNS.items()}


def duty_table(plan: PlanResult) -> pd.DataFrame:
    """One row a vehicle's day. `period` and `duty` join it to the layers."""
    rows = [
        {
            "period": duty.period,
            "duty": duty.number,
            "site": duty.site,
            "vehicle": duty.vehicle,
            "routes": len(duty.routes),
            "stops": duty.stops,
            "depart": clock(duty.depart_min),
            "return": clock(duty.return_min),
            "depart_min": duty.depart_min,
            "return_min": duty.return_min,
            "km": duty.km,
            "cost": duty.cost,
            "waiting_min": duty.waiting_min,
            "stay_min": sum(duty.stays_min),
            "exposure": duty.exposure,
        }
        for duty in duties_of(plan)
    ]
    return _typed(pd.DataFrame(rows))


def valid_line(path: ArrayLike) -> LineString:
    """A line through longitudes and latitudes.

    A path that stays on one spot is no valid line, and GIS tools stop at it. It goes a centimetre
    east and back instead.
    """
    vertices = np.asarray(path, dtype=np.float64)
    if (vertices == vertices[0]).all():
        vertices = vertices[0] + [(0, 0), (10.0**-EXACT_DIGITS, 0), (0, 0)]
    return LineString(vertices)


def _layer(rows: Iterable[Row], columns: list[str]) -> gpd.GeoDataFrame:
    table = _typed(pd.DataFrame(list(rows), columns=[*columns, "geometry"]))
    return gpd.GeoDataFrame(table, geometry="geometry", crs="EPSG:4326")


def _typed(table: pd.DataFrame) -> pd.DataFrame:
    columns = [column for column in table.columns if column != "geometry"]
    return table.astype({column: TYPES.get(column, "float64") for column in columns})


def _route_keys(plan: PlanResult) -> list[Row]:
    """For each route, the columns that join it to its stops and to its vehicle's other trips."""
    labels = route_labels(plan)
    keys = {
        position: {
            "plan": plan.id,
            "period": route.period,
            "route": position,
            "label": labels[position],
            "site": route.site,
            "duty": duty.number,
            "trip": trip + 1,
            "stay_min": duty.stays_min[trip],
        }
        for duty in duties_of(plan)
        for trip, (position, route) in enumerate(zip(duty.positions, duty.routes, strict=True))
    }
    return [keys[position] for position in range(len(plan.routes))]


def _routes(run: Run, plan: PlanResult) -> Iterator[Row]:
    for route, keys in zip(plan.routes, _route_keys(plan), strict=True):
        yield {
            **route.model_dump(exclude={"stops"}),
            **keys,
            "stops": len(route.stops),
            "depart": clock(route.depart_min),
            "return": clock(route.return_min),
            "service_km": run.service_km(route),
            "peak_load": max([route.load, *(stop.load for stop in route.stops)]),
            "protected_load": max([route.protected_load, *(s.protected_load for s in route.stops)]),
            "geometry": valid_line(run.drawing.legs.path(*run.drawing.points.driven_pairs(route))),
        }


def _stops(run: Run, plan: PlanResult) -> Iterator[Row]:
    points = run.drawing.points
    for route, keys in zip(plan.routes, _route_keys(plan), strict=True):
        day = run.drawing.day(route.period)
        for number, stop in enumerate(route.stops, start=1):
            index = points.branch_index[stop.branch]
            branch = points.branches[index]
            yield {
                **stop.model_dump(),
                **keys,
                "stop": number,
                "name": branch.name,
                "kind": branch.kind,
                "start": clock(stop.start_min),
                "waiting_min": stop.start_min - stop.arrive_min,
                "earliest_min": day.earliest[index],
                "latest_min": day.latest[index],
                "deliver": day.deliver[index],
                "collect": day.collect[index],
                "geometry": Point(branch.lon, branch.lat),
            }


def _sites(run: Run, plan: PlanResult) -> Iterator[Row]:
    duties = duties_of(plan)
    for site in run.drawing.points.sites:
        by_period = Counter(duty.period for duty in duties if duty.site == site.id)
        routes = [route for route in plan.routes if route.site == site.id]
        shares = [fullness(load) for load in plan.site_loads if load.site == site.id]
        yield {
            **site.model_dump(),
            "plan": plan.id,
            "site": site.id,
            "open": site.id in plan.sites,
            "branches": len({stop.branch for route in routes for stop in route.stops}),
            "fullness": max((share for share in shares if share is not None), default=None),
            "vehicles": max(by_period.values(), default=0),
            "geometry": Point(site.lon, site.lat),
        }


def _required_arcs(run: Run) -> Iterator[Row]:
    drawing = run.drawing
    for arc in run.result.required_arcs:
        day = drawing.day(arc.period)
        indices = [drawing.points.branch_index[branch] for branch in arc.branches]
        pairs = drawing.points.arc_pairs(arc)
        # A branch on its own has no street to follow, so its line runs from the kerb to its door.
        first = drawing.points.branches[indices[0]]
        path = drawing.legs.path(*pairs) if pairs else [first.kerb, (first.lon, first.lat)]
        yield {
            "period": arc.period,
            "arc": arc.id,
            "branches": len(indices),
            "branch_ids": " ".join(arc.branches),
            "km": sum(drawing.leg_km[drawing.legs.index[pair]] for pair in pairs),
            "deliver": sum(day.deliver[index] for index in indices),
            "collect": sum(day.collect[index] for index in indices),
            "geometry": valid_line(path),
        }
