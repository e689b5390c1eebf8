"""Plans as GIS layers with typed columns, in EPSG:4326."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from shapely import LineString, Point

from geo_larp.common.clock import clock
from geo_larp.common.spans import spans_text
from geo_larp.inputs.tables.places import Places
from geo_larp.network.network import Network
from geo_larp.problem.model import Problem
from geo_larp.report.drawing.legs import Legs
from geo_larp.report.drawing.records import EXACT_DIGITS, PeriodAmounts, Points
from geo_larp.report.drawing.tracing import amounts_of, arcs_of, points_of, trace_legs
from geo_larp.report.facts.duties import duties_of
from geo_larp.report.facts.run import Run, fullness, idle_sites, route_labels
from geo_larp.report.facts.vehicles import vehicles_of
from geo_larp.result.records import ArcResult, PlanResult

Row = dict[str, Any]

COLUMNS = {
    "routes": "plan period route label site vehicle stops depart return depart_min return_min km "
    "service_km cost waiting_min capacity peak_load protected_load duty trip stay_min exposure "
    "vehicle_id after_break",
    "stops": "plan period route label site stop branch name kind arc start arrive_min start_min "
    "leave_min waiting_min earliest_min latest_min deliver collect load protected_load duty trip "
    "backwards street address phone note vehicle_id windows",
    "sites": "plan site name status open cost branches fullness vehicles extra_cost break_even tie "
    "price_from fleet idle_cost idle",
    "required_arcs": "period arc branches branch_ids km deliver collect",
    "left_out": "plan period branch name fee deliver collect street address phone note",
    "required_streets": "plan period route label site stop branch name backwards left_out km "
    "vehicle_id",
}
TYPES = {
    **dict.fromkeys(("plan", "period", "label", "site", "vehicle", "depart", "return"), "object"),
    **dict.fromkeys(("branch", "name", "kind", "arc", "start", "status", "branch_ids"), "object"),
    **dict.fromkeys(("street", "address", "phone", "note", "vehicle_id", "price_from"), "object"),
    **dict.fromkeys(("route", "routes", "stop", "stops", "branches"), "int32"),
    **dict.fromkeys(("duty", "trip", "vehicles", "fleet", "breaks"), "int32"),
    **dict.fromkeys(("open", "idle", "tie", "backwards", "left_out", "after_break"), "bool"),
    "windows": "object",
}
"""Every other column is a real number. Stated types also hold in a layer with no rows."""
GEOMETRY_TYPES = {
    "routes": "LineString",
    "stops": "Point",
    "sites": "Point",
    "required_arcs": "LineString",
    "left_out": "Point",
    "required_streets": "LineString",
}
_CREWS_ONLY = ["phone", "note"]
_ON_NO_ROUTE = {"route": -1, "label": "", "site": "", "stop": 0, "vehicle_id": ""}


def plan_layers(run: Run, *chosen: PlanResult | str) -> dict[str, gpd.GeoDataFrame]:
    """The layers of these plans, and the run's `required_arcs`.

    `left_out` is there only where the scenario has fees, and `required_streets` where it has lines.
    """
    plans, drawing = [run.plan(plan) for plan in chosen], run.drawing
    rows = {
        "routes": (row for plan in plans for row in _routes(run, plan)),
        "stops": (row for plan in plans for row in _stops(run, plan)),
        "sites": (row for plan in plans for row in _sites(run, plan)),
        "required_arcs": _required_arcs(
            run.result.required_arcs, drawing.points, drawing.periods, drawing.legs, drawing.leg_km
        ),
    }
    if run.has_fees:
        rows["left_out"] = (row for plan in plans for row in left_out_rows(run, plan))
    if any(branch.line for branch in drawing.points.branches):
        rows["required_streets"] = (row for plan in plans for row in _required_streets(run, plan))
    return {name: _layer(own, name) for name, own in rows.items()}


def for_sending(layers: Mapping[str, gpd.GeoDataFrame]) -> dict[str, gpd.GeoDataFrame]:
    """Without what only the crews may know."""
    return {name: own.drop(columns=_CREWS_ONLY, errors="ignore") for name, own in layers.items()}


def empty_layer(name: str) -> gpd.GeoDataFrame:
    """With its typed columns."""
    return _layer((), name)


def arc_layer(
    problem: Problem, network: Network, branches: Places, sites: Places
) -> gpd.GeoDataFrame:
    """The layer `required_arcs` before any search."""
    points, arcs = points_of(problem, network, branches, sites), arcs_of(problem)
    legs, leg_km = trace_legs(problem, network, points, points.all_pairs((), arcs))
    periods = amounts_of(problem)
    return _layer(_required_arcs(arcs, points, periods, legs, leg_km), "required_arcs")


def left_out_rows(run: Run, plan: PlanResult) -> Iterator[Row]:
    """Each visit that a plan leaves to another carrier."""
    points = run.drawing.points
    for visit in plan.left_out:
        index, day = points.branch_index[visit.branch], run.drawing.day(visit.period)
        branch = points.branches[index]
        yield {
            **vars(branch),
            **vars(visit),
            "plan": plan.id,
            "deliver": day.deliver[index],
            "collect": day.collect[index],
            "geometry": Point(branch.lon, branch.lat),
        }


def duty_table(plan: PlanResult) -> pd.DataFrame:
    """One row a vehicle's day. `period` and `duty` join it to the layers."""
    rows = [
        {
            "period": duty.period,
            "duty": duty.number,
            "site": duty.site,
            "vehicle": duty.vehicle,
            "vehicle_id": duty.vehicle_id,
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
            "breaks": len(duty.breaks),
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


def _layer(rows: Iterable[Row], name: str) -> gpd.GeoDataFrame:
    table = _typed(pd.DataFrame(list(rows), columns=[*COLUMNS[name].split(), "geometry"]))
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
            "vehicle_id": duty.vehicle_id,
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
            **vars(route),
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
            branch, (earliest, latest) = points.branches[index], day.window_of(index, stop)
            yield {
                **vars(branch),
                **vars(stop),
                **keys,
                "stop": number,
                "start": clock(stop.start_min),
                "waiting_min": stop.start_min - stop.arrive_min,
                "earliest_min": earliest,
                "latest_min": latest,
                "windows": spans_text(day.windows_of(index)),
                "deliver": day.deliver[index],
                "collect": day.collect[index],
                "geometry": Point(branch.lon, branch.lat),
            }


def _sites(run: Run, plan: PlanResult) -> Iterator[Row]:
    vehicles, days = vehicles_of(plan), {day.name: day.days for day in run.drawing.periods}
    prices, unused = {price.site: price for price in run.result.site_prices}, idle_sites(plan)
    for site in run.drawing.points.sites:
        own = vehicles.at(site.id)
        routes = [route for route in plan.routes if route.site == site.id]
        loads = [load for load in plan.site_loads if load.site == site.id]
        shares = [fullness(load) for load in loads]
        idle = sum(load.idle_cost * days[load.period] for load in loads)
        price = prices.get(site.id)
        yield {
            **vars(site),
            "plan": plan.id,
            "site": site.id,
            "open": site.id in plan.sites,
            "idle": site.id in unused,
            "branches": len({stop.branch for route in routes for stop in route.stops}),
            "fullness": max((share for share in shares if share is not None), default=None),
            "vehicles": own.count,
            "fleet": own.fleet,
            "idle_cost": idle / (sum(days.values()) or 1),
            "extra_cost": price and price.extra_cost,
            "break_even": price and price.break_even_cost,
            "tie": bool(price and price.tie),
            "price_from": price.measured_from if price else "",
            "geometry": Point(site.lon, site.lat),
        }


def _required_streets(run: Run, plan: PlanResult) -> Iterator[Row]:
    """Those served, in that direction, and then those left to another carrier, as drawn."""
    drawing, points = run.drawing, run.drawing.points
    for route, keys in zip(plan.routes, _route_keys(plan), strict=True):
        for number, stop in enumerate(route.stops, start=1):
            if pair := points.street_pair(stop):
                yield {
                    **vars(stop),
                    **keys,
                    "stop": number,
                    "name": points.branch(stop.branch).name,
                    "left_out": False,
                    "km": drawing.km(pair),
                    "geometry": valid_line(drawing.legs.path(pair)),
                }
    for visit in plan.left_out:
        if (street := points.branch(visit.branch)).line:
            yield {
                **vars(visit),
                **_ON_NO_ROUTE,
                "plan": plan.id,
                "name": street.name,
                "backwards": False,
                "left_out": True,
                "km": None,
                "geometry": valid_line(street.line),
            }


def _required_arcs(
    arcs: Iterable[ArcResult],
    points: Points,
    periods: Sequence[PeriodAmounts],
    legs: Legs,
    leg_km: Sequence[float],
) -> Iterator[Row]:
    days = {day.name: day for day in periods}
    for arc in arcs:
        day, pairs = days[arc.period], points.arc_pairs(arc)
        indices = [points.branch_index[branch] for branch in arc.branches]
        # A branch on its own has no street to follow, so its line runs from the kerb to its door.
        first = points.branches[indices[0]]
        yield {
            "period": arc.period,
            "arc": arc.id,
            "branches": len(indices),
            "branch_ids": " ".join(arc.branches),
            "km": sum(leg_km[legs.index[pair]] for pair in pairs),
            "deliver": sum(day.deliver[index] for index in indices),
            "collect": sum(day.collect[index] for index in indices),
            "geometry": valid_line(
                legs.path(*pairs) if pairs else [first.kerb, (first.lon, first.lat)]
            ),
        }
