"""Makes a result's `Drawing`, while the streets and the tables are still in memory."""

import math
from collections.abc import Sequence

import numpy as np
import pandas as pd

from geo_larp.case.stages import Case
from geo_larp.case.units import with_units
from geo_larp.common.arrays import Ints
from geo_larp.inputs.streets.vertices import runs
from geo_larp.inputs.tables.places import Places
from geo_larp.network.network import Network
from geo_larp.problem.model import Branch, Problem, Way
from geo_larp.report.drawing.legs import Legs, Pair, Street
from geo_larp.report.drawing.lines import Backdrop
from geo_larp.report.drawing.records import (
    EXACT_DIGITS,
    BranchPlace,
    Drawing,
    PeriodAmounts,
    Points,
    SitePlace,
    decisions_digest,
)
from geo_larp.result.records import ArcResult, PlanResult, Result

LEAST_MARGIN_DEGREES = 0.03
_TYPED = ("address", "phone", "note")


def drawn_plans(result: Result) -> tuple[PlanResult, ...]:
    """Its plans, and today's routes if it has them."""
    return (*result.plans, result.today) if result.today else result.plans


def make_drawing(case: Case, result: Result) -> Drawing:
    """Trace every leg of every plan, so that any plan can be drawn without the input files."""
    problem, network, report = case.problem, case.network, with_units(case).report
    points = points_of(problem, network, case.branches, case.sites)
    pairs = points.all_pairs(drawn_plans(result), result.required_arcs)
    legs, leg_km = trace_legs(problem, network, points, pairs)
    return Drawing(
        inputs=result.inputs,
        plans={plan.id: decisions_digest(plan) for plan in result.plans},
        today=decisions_digest(result.today) if result.today else None,
        language=report.language,
        currency=report.currency,
        amount_unit=report.amount_unit or "",
        tiles=report.tiles,
        attribution=network.attribution or "",
        min_open=problem.min_open,
        max_open=problem.max_open,
        reload_min=problem.reload_min,
        break_min=problem.break_min,
        margin_min=problem.margin_min,
        points=points,
        periods=amounts_of(problem),
        streets=_backdrop(network, legs),
        legs=legs,
        leg_km=leg_km,
    )


def points_of(problem: Problem, network: Network, branches: Places, sites: Places) -> Points:
    """What the outputs show of each branch and site."""
    kerbs = network.stops[["lon", "lat"]].to_numpy().tolist()
    streets = _texts(network.stops, "street")
    doors, gates = (one.table.get_coordinates().to_numpy().tolist() for one in (branches, sites))
    typed = {column: _texts(branches.table, column) for column in ("kind", *_TYPED)}
    types = [vehicle.name for vehicle in problem.periods[0].vehicles]
    lines = _lines(problem, network)
    return Points(
        branches=tuple(
            BranchPlace(
                id=branch.id,
                name=branch.name,
                lon=doors[index][0],
                lat=doors[index][1],
                street=streets[branch.entry],
                kerb=kerbs[branch.entry],
                site="" if branch.site is None else problem.sites[branch.site].id,
                vehicles=tuple(types[kind] for kind in sorted(branch.vehicles or ())),
                line=lines.get(index, ()),
                drawn_backwards=branch.drawn_backwards,
                **{column: texts[index] for column, texts in typed.items()},
            )
            for index, branch in enumerate(problem.branches)
        ),
        sites=tuple(
            SitePlace(
                id=site.id,
                name=site.name,
                lon=lon,
                lat=lat,
                street=streets[site.point],
                status=site.status,
                cost=cost,
            )
            for site, (lon, lat), cost in zip(problem.sites, gates, problem.site_costs, strict=True)
        ),
    )


def trace_legs(
    problem: Problem, network: Network, points: Points, pairs: Sequence[Pair]
) -> tuple[Legs, list[float]]:
    """The way of each leg with the names of its streets, and its kilometres."""
    in_matrix = dict(enumerate((site.point for site in problem.sites), start=len(points.branches)))
    along: dict[Pair, float] = {}
    for branch in problem.branches:
        for backwards in (False, True):
            ends, way = points.ends(branch.id, backwards), _way(branch, backwards)
            in_matrix.update(zip(ends, (way.entry, way.exit), strict=True))
            along[ends] = way.km
    joined = [(in_matrix[origin], in_matrix[target]) for origin, target in pairs]
    km = problem.travel(0).km
    leg_km = [along.get(pair, km(*ends)) for pair, ends in zip(pairs, joined, strict=True)]
    traces = network.traces(joined)
    lines = np.concatenate([np.empty(0, np.int64), *(trace.line for trace in traces)])
    named, streets = _streets(network.roads.lines.table, lines)
    paths = [trace.lonlat for trace in traces]
    legs = Legs.of(pairs, paths, digits=EXACT_DIGITS, named=named, streets=streets)
    return legs, [round(float(length), 4) for length in leg_km]


def arcs_of(problem: Problem) -> tuple[ArcResult, ...]:
    """The required arcs by their ids, as a result and its layers state them."""
    return tuple(
        ArcResult(
            id=f"A{number:03d}",
            period=period.name,
            branches=tuple(problem.branches[branch].id for branch in arc),
        )
        for period in problem.periods
        for number, arc in enumerate(period.arcs, start=1)
    )


def amounts_of(problem: Problem) -> tuple[PeriodAmounts, ...]:
    return tuple(_amounts(problem, index) for index in range(len(problem.periods)))


def _amounts(problem: Problem, index: int) -> PeriodAmounts:
    period = problem.periods[index]
    with_hours = range(0 if period.site_hours is None else len(problem.sites))
    # A window that never closes is infinite, which JSON cannot hold. So is a fee that is not there.
    latest = np.minimum(period.latest, 48 * 60)
    fees = [] if period.fee is None else period.fee.tolist()
    return PeriodAmounts(
        name=period.name,
        days=period.days,
        deliver=period.deliver.tolist(),
        collect=period.collect.tolist(),
        earliest=period.earliest.tolist(),
        latest=latest.tolist(),
        windows=dict(period.windows),
        site_hours=[problem.hours(index, site) for site in with_hours],
        traffic=period.traffic,
        fee=[fee if math.isfinite(fee) else None for fee in fees],
    )


def _way(branch: Branch, backwards: bool) -> Way:
    """Files count `backwards` from a street's line, and the model from its permitted direction."""
    return branch.way(backwards != branch.drawn_backwards)


def _lines(problem: Problem, network: Network) -> dict[int, tuple[tuple[float, float], ...]]:
    streets = {i: branch for i, branch in enumerate(problem.branches) if branch.service_km > 0}
    paths = network.paths([(street.entry, street.exit) for street in streets.values()])
    return {
        index: tuple(map(tuple, path.round(EXACT_DIGITS).tolist()))[
            :: -1 if street.drawn_backwards else 1
        ]
        for (index, street), path in zip(streets.items(), paths, strict=True)
    }


def _streets(table: pd.DataFrame, lines: Ints) -> tuple[Ints, list[Street]]:
    """Number the lines so that those which a driver takes for one street share a number."""
    driven = np.flatnonzero(np.bincount(lines, minlength=len(table)))
    rows = table.iloc[driven]
    numbers: dict[Street, int] = {}
    number_of = np.zeros(len(table), dtype=np.int64)
    number_of[driven] = [
        numbers.setdefault(Street(name, kind.endswith("_link")), len(numbers))
        for name, kind in zip(_texts(rows, "name"), _texts(rows, "class"), strict=True)
    ]
    return number_of[lines], list(numbers)


def _texts(table: pd.DataFrame, column: str) -> list[str]:
    if column not in table:
        return [""] * len(table)
    return table[column].astype("string").fillna("").tolist()


def _backdrop(network: Network, legs: Legs) -> Backdrop:
    """The streets in a wide box around all that is drawn: a country's must not fill a page."""
    stops = network.stops[["lon", "lat"]].to_numpy(dtype=np.float64)
    drawn = np.concatenate([stops, legs.stretches.vertices])
    low, high = drawn.min(axis=0), drawn.max(axis=0)
    margin = max(LEAST_MARGIN_DEGREES, 0.6 * float((high - low).max()))
    start, end, table = network.roads.stretches
    lonlat = network.roads.lines.vertices.lonlat
    vertex, line = runs(start, end)
    firsts = np.searchsorted(line, np.arange(len(start)))
    near = np.maximum.reduceat(lonlat[vertex], firsts) >= low - margin
    near &= np.minimum.reduceat(lonlat[vertex], firsts) <= high + margin
    rows = np.flatnonzero(near.all(axis=1))
    return Backdrop.of(table.take(rows), lonlat, start[rows], end[rows])
