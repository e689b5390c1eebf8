"""Places on the streets that are near the demand by driving time: a p-median heuristic."""

import numpy as np
import pandas as pd
import shapely

from geo_larp.common.arrays import Bools, Floats, Ints
from geo_larp.common.progress import Advance
from geo_larp.inputs.layers.read import single_parts
from geo_larp.inputs.streets.permission import Access
from geo_larp.inputs.streets.vertices import Shapes, runs
from geo_larp.network.paths.stop_paths import Routing
from geo_larp.network.plane import nearest
from geo_larp.network.stops.snapping import Kerbs

_MOST_CLUSTERS = 400
"""Of the demand, and about as many candidates: enough to place a site within a few blocks."""
_SPARE_CANDIDATES = 100
_STRETCH_M = 100.0
_LEAST_APART_M = 200.0
_MAIN_STREET_M = 500.0
"""How much further a candidate goes to lie on a main street, not in a lane or on an expressway."""
_INSIDE_M = 1.0
"""So that rounding leaves a place inside its polygon."""


def candidate_places(
    kerbs: Kerbs, lonlat: Floats, count: int, within: shapely.Geometry | None = None
) -> pd.DataFrame:
    """Kerbs among the demand at `lonlat`, as `Kerbs.snap` gives them, and at least `count`.

    There are fewer only where the streets, or their parts `within` a polygon of the plane, have no
    more stretches.
    """
    points, is_main = _stretches(kerbs, within)
    if not len(points):
        return pd.DataFrame()
    xy, demand = shapely.get_coordinates(points), kerbs.plane.project(lonlat)
    apart_m = np.hypot(*(xy - np.clip(xy, demand.min(axis=0), demand.max(axis=0))).T)
    enough = min(len(xy), 20 * count)
    around = np.flatnonzero(apart_m <= np.partition(apart_m, enough - 1)[enough - 1])
    spread = around[_farthest_first(xy[around], count + _SPARE_CANDIDATES)[0]]
    centres = demand[_farthest_first(demand, _MOST_CLUSTERS)[0]]
    seeds = np.asarray(shapely.points(np.vstack([centres, xy[spread]])))
    found, gap_m = nearest(shapely.STRtree(points), seeds)
    if is_main.any():
        main, main_m = nearest(shapely.STRtree(points[is_main]), seeds)
        found = np.where(main_m <= gap_m + _MAIN_STREET_M, np.flatnonzero(is_main)[main], found)
    found = np.unique(found)
    found = found[_farthest_first(xy[found], len(found), _LEAST_APART_M)[0]]
    if len(found) < count:
        found = spread[:count]
    return kerbs.snap(np.array([kerbs.plane.lonlat(own) for own in xy[found]]), has_yard=True)


def choose_medians(
    kerbs: Kerbs,
    candidates: pd.DataFrame,
    lonlat: Floats,
    weights: Floats,
    count: int,
    advance: Advance,
) -> Ints:
    """The `count` candidates with least weighted driving to the demand and back, busiest first."""
    centres, cluster = _farthest_first(kerbs.plane.project(lonlat), _MOST_CLUSTERS)
    weights = np.bincount(cluster, weights, len(centres)).astype(np.float64)
    points = pd.concat([candidates, kerbs.snap(lonlat[centres])], ignore_index=True)
    minutes = Routing(kerbs.roads, points.assign(traversal=None)).matrices(advance)[0]
    both_ways = (minutes + minutes.T)[: len(candidates)]
    return p_median(
        both_ways[:, len(candidates) :], weights, count, both_ways[:, : len(candidates)]
    )


def p_median(times: Floats, weights: Floats, count: int, between: Floats) -> Ints:
    """Rows of `times`, added greedily and then swapped while that helps, the busiest first.

    Where no row helps any more, the one furthest from the chosen by `between` is added.
    """
    costs = times * weights
    none = costs.max(axis=0)
    chosen = [int(costs.sum(axis=1).argmin())]
    while len(chosen) < count:
        best = costs[chosen].min(axis=0)
        gains = np.maximum(best - costs, 0).sum(axis=1)
        apart = between[chosen].min(axis=0)
        apart[chosen] = -1
        chosen.append(int(gains.argmax() if gains.any() else apart.argmax()))
    improved = True
    while improved:
        improved = False
        for at in range(count):
            others = np.vstack([none, costs[chosen[:at] + chosen[at + 1 :]]]).min(axis=0)
            totals = np.minimum(costs, others).sum(axis=1)
            if totals.min() < totals[chosen[at]] * (1 - 1e-9):
                chosen[at], improved = int(totals.argmin()), True
    served = np.bincount(times[chosen].argmin(axis=0), weights, count)
    return np.array(chosen)[np.argsort(-served, kind="stable")]


def _stretches(kerbs: Kerbs, within: shapely.Geometry | None) -> tuple[Shapes, Bools]:
    """The middle of every short stretch of public kerb, and whether that is on a main street."""
    roads = kerbs.roads
    access = roads.access_needed[kerbs.pieces]
    own = np.flatnonzero(access <= max(access.min(), Access.PUBLIC))
    shapes = kerbs.shapes[own]
    if within is not None:
        inner = shapely.buffer(within, -_INSIDE_M)
        shapely.prepare(inner)
        touched = shapely.intersects(inner, shapes)
        own, shapes = own[touched], shapes[touched]
        crossing = ~shapely.contains(inner, shapes)
        shapes[crossing] = shapely.intersection(shapes[crossing], inner)
        shapes, row = single_parts(shapes)
        is_line = shapely.length(shapes) > 0
        own, shapes = own[row[is_line]], shapes[is_line]
    counts = np.ceil(shapely.length(shapes) / _STRETCH_M).astype(np.int64).clip(1)
    number, shape = runs(np.zeros_like(counts), counts - 1)
    middles = (number + 0.5) / counts[shape]
    table = roads.lines.table
    is_main = table["main"] & ~table["express"] & ~table["class"].str.endswith("_link")
    line = roads.topology.line[kerbs.pieces[own[shape]]]
    points = shapely.line_interpolate_point(shapes[shape], middles, normalized=True)
    return np.asarray(points), is_main.to_numpy()[line]


def _farthest_first(xy: Floats, most: int, least_m: float = 0.0) -> tuple[Ints, Ints]:
    """Evenly spread rows, each over `least_m` from the others, and the nearest of those to all."""
    place = xy[:, 0] + 1j * xy[:, 1]
    chosen = [int(np.abs(place - place.mean()).argmin())]
    gap_m, cluster = np.abs(place - place[chosen[0]]), np.zeros(len(xy), dtype=np.int64)
    while len(chosen) < most and gap_m.max() > least_m:
        chosen.append(int(gap_m.argmax()))
        new_m = np.abs(place - place[chosen[-1]])
        cluster[new_m < gap_m] = len(chosen) - 1
        gap_m = np.minimum(gap_m, new_m)
    return np.array(chosen), cluster
