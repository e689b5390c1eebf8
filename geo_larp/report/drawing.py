"""The content of `drawing.json.gz`: all that maps and exports need beside `result.json`."""

import hashlib
import json
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from itertools import pairwise
from typing import Literal

import geopandas as gpd
import numpy as np

from geo_larp.arrays import Floats
from geo_larp.case import Case
from geo_larp.problem.model import Period, Status
from geo_larp.report.backdrop import Backdrop
from geo_larp.report.legs import Legs, Pair
from geo_larp.result import ArcResult, PlanResult, Result, RouteResult, Stored

EXACT_DIGITS = 7
"""About a centimetre, so that exported routes lie on the source lines."""
LEAST_MARGIN_DEGREES = 0.03


class Place(Stored):
    id: str
    name: str
    lon: float
    lat: float

    @property
    def label(self) -> str:
        return self.name or self.id


class BranchPlace(Place):
    kind: str
    kerb: tuple[float, float]
    """Longitude and latitude of the place on the street where vehicles stop."""


class SitePlace(Place):
    status: Status
    cost: float


class PeriodAmounts(Stored):
    """One period. Its lists run over all branches."""

    name: str
    days: float
    deliver: list[float]
    collect: list[float]
    earliest: list[float]
    latest: list[float]
    traffic: tuple[tuple[float, float], ...] = ()
    """Minutes after midnight, each with the factor on speeds that holds from then."""


class Points(Stored):
    """Branches and sites, and the numbers that legs know them by."""

    branches: tuple[BranchPlace, ...]
    sites: tuple[SitePlace, ...]

    @cached_property
    def branch_index(self) -> dict[str, int]:
        return {branch.id: index for index, branch in enumerate(self.branches)}

    @cached_property
    def site_index(self) -> dict[str, int]:
        return {site.id: index for index, site in enumerate(self.sites)}

    def site(self, site_id: str) -> SitePlace:
        return self.sites[self.site_index[site_id]]

    def route_pairs(self, route: RouteResult) -> list[Pair]:
        """A route's legs, from its site round to its site."""
        home = len(self.branches) + self.site_index[route.site]
        stops = [self.branch_index[stop.branch] for stop in route.stops]
        return list(pairwise([home, *stops, home]))

    def arc_pairs(self, arc: ArcResult) -> list[Pair]:
        return list(pairwise(self.branch_index[branch] for branch in arc.branches))

    def all_pairs(self, plans: Iterable[PlanResult], arcs: Iterable[ArcResult]) -> list[Pair]:
        """Each leg of these plans and required arcs, once."""
        driven = {leg for plan in plans for route in plan.routes for leg in self.route_pairs(route)}
        return sorted(driven.union(*map(self.arc_pairs, arcs)))


class Drawing(Stored):
    """Add a field only with a default: result folders must open in every later release."""

    format: Literal[1] = 1
    inputs: Mapping[str, str]
    """As in the result that this belongs to."""
    plans: Mapping[str, str]
    """The `decisions_digest` of each plan that was traced."""
    language: Literal["en", "fa"]
    currency: str
    tiles: str | None
    attribution: str
    min_open: int
    max_open: int | None
    reload_min: float = 0
    margin_min: float = 0
    points: Points
    periods: tuple[PeriodAmounts, ...]
    streets: Backdrop
    legs: Legs
    leg_km: list[float]

    def day(self, period: str) -> PeriodAmounts:
        return next(day for day in self.periods if day.name == period)


def decisions_digest(plan: PlanResult) -> str:
    """Saved folders and choices depend on it, so it must never change."""
    routes = [
        [route.period, route.site, route.vehicle, [stop.branch for stop in route.stops]]
        for route in plan.routes
    ]
    shared = [duty for duty in plan.duties if len(duty) > 1]
    decisions = [plan.sites, routes, *shared]
    return hashlib.sha256(json.dumps(decisions).encode("ascii")).hexdigest()[:16]


def make_drawing(case: Case, result: Result) -> Drawing:
    """Trace every leg of every plan, so that any plan can be drawn without the input files."""
    points = _points(case)
    pairs = points.all_pairs(result.plans, result.required_arcs)
    legs = Legs.of(pairs, case.network.paths(pairs), digits=EXACT_DIGITS)
    places = np.array([(place.lon, place.lat) for place in (*points.branches, *points.sites)])
    report = case.scenario.report
    return Drawing(
        inputs=result.inputs,
        plans={plan.id: decisions_digest(plan) for plan in result.plans},
        language=report.language,
        currency=report.currency,
        tiles=report.tiles,
        attribution=case.network.attribution or "",
        min_open=case.problem.min_open,
        max_open=case.problem.max_open,
        reload_min=case.problem.reload_min,
        margin_min=case.problem.margin_min,
        points=points,
        periods=tuple(map(_day, case.problem.periods)),
        streets=Backdrop.of(_around(case.network.streets, [places, legs.stretches.vertices])),
        legs=legs,
        leg_km=[round(float(case.problem.travel(0).km(*pair)), 4) for pair in pairs],
    )


def _points(case: Case) -> Points:
    problem, branches, sites = case.problem, case.branches.table, case.sites.table
    kerbs = case.network.stops[["lon", "lat"]].to_numpy()[: len(branches)].tolist()
    doors, gates = (table.get_coordinates().to_numpy().tolist() for table in (branches, sites))
    return Points(
        branches=tuple(
            BranchPlace(id=branch.id, name=branch.name, lon=lon, lat=lat, kind=kind, kerb=kerb)
            for branch, (lon, lat), kind, kerb in zip(
                problem.branches, doors, branches["kind"], kerbs, strict=True
            )
        ),
        sites=tuple(
            SitePlace(id=site.id, name=site.name, lon=lon, lat=lat, status=site.status, cost=cost)
            for site, (lon, lat), cost in zip(problem.sites, gates, problem.site_costs, strict=True)
        ),
    )


def _day(period: Period) -> PeriodAmounts:
    # A window that never closes is infinite, which JSON cannot hold.
    latest = np.minimum(period.latest, 48 * 60)
    return PeriodAmounts(
        name=period.name,
        days=period.days,
        deliver=period.deliver.tolist(),
        collect=period.collect.tolist(),
        earliest=period.earliest.tolist(),
        latest=latest.tolist(),
        traffic=period.traffic,
    )


def _around(streets: gpd.GeoDataFrame, drawn: Sequence[Floats]) -> gpd.GeoDataFrame:
    """The streets near what is drawn: a country's file must not make a city's page huge."""
    vertices = np.concatenate(drawn)
    low, high = vertices.min(axis=0), vertices.max(axis=0)
    margin = max(LEAST_MARGIN_DEGREES, 0.6 * float((high - low).max()))
    box = streets.bounds.to_numpy()
    near = ((box[:, 2:] >= low - margin) & (box[:, :2] <= high + margin)).all(axis=1)
    return streets.take(np.flatnonzero(near))
