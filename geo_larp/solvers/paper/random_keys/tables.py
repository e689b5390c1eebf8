"""One period of a problem, as the arrays that the decoder reads."""

import numpy as np
from scipy.cluster import hierarchy
from scipy.spatial.distance import squareform

from geo_larp.common.arrays import Floats, Ints
from geo_larp.problem.model import Period, Problem
from geo_larp.problem.protection import peak_load
from geo_larp.problem.rules.rule import load_slack
from geo_larp.solvers.paper.arcs import WholeArc, two_way_streets, whole_arc
from geo_larp.solvers.paper.random_keys.kernels import layout
from geo_larp.solvers.paper.random_keys.kernels.layout import (
    LATE_MINUTES,
    NONE,
    DecoderTables,
    Matrix,
    Records,
)

NEIGHBOURS = 8
WAITING_WEIGHT = 0.2
"""In judging how near two arcs are, a minute of waiting counts as this much driving."""
BASE_KEY_RANGE = (0.45, 0.55)
"""As narrow as a dragonfly's longest step, so that one step can lead from any plan to any other."""
_BY_DIRECTION = ("km", "minutes", "waiting", "earliest", "latest")


def decoder_tables(problem: Problem, index: int) -> DecoderTables:
    period = problem.periods[index]
    arcs = [whole_arc(problem, index, arc) for arc in period.arcs]
    streets = two_way_streets(problem, period)
    backwards = [
        whole_arc(problem, index, a, frozenset(a)) for a in (period.arcs[s] for s in streets)
    ]
    nodes, legs = _nodes(problem, period, arcs), _legs(problem, index, arcs, backwards)
    turned = _turned(nodes, len(arcs), streets, backwards)
    amounts, vehicles = _amounts(problem, period), _vehicles(period)
    certain = not amounts["ratio"].any()
    return DecoderTables(
        nodes=nodes,
        turned=turned,
        legs=legs,
        near=_near(nodes[: len(arcs)], _least_minutes(legs, turned, len(arcs))),
        amounts=amounts,
        offsets=np.cumsum([0, *map(len, period.arcs)], dtype=np.int64),
        deviations=_deviations(amounts),
        vehicles=vehicles,
        site_capacity=np.array([_with_slack(capacity) for capacity in period.site_capacity]),
        gamma_vehicle=0.0 if certain else float(min(problem.gamma_vehicle, len(amounts))),
        gamma_site=float(min(problem.gamma_site, len(amounts))),
        most_load=float(min(vehicles["capacity"].max(), nodes["peak"].sum() + 1)),
        route_cost=_route_cost(
            nodes[: len(arcs)], legs[len(arcs) : len(nodes), : len(arcs)], vehicles
        ),
    )


def empty_matrix(data: DecoderTables) -> Matrix:
    """Working memory for one thread."""
    arcs = len(data.near)
    return Matrix(
        cells=np.empty((arcs + 2, arcs), dtype=np.int64),
        rows=np.zeros(arcs + 2, dtype=layout.ROW),
        places=np.zeros(arcs, dtype=layout.PLACE),
        heads=np.zeros(arcs, dtype=layout.SEGMENT),
        tails=np.zeros(arcs, dtype=layout.SEGMENT),
        in_use=np.zeros(len(data.vehicles), dtype=np.int64),
        site_of=np.zeros(arcs, dtype=np.int64),
        site_loads=np.zeros((len(data.site_capacity), 2)),
        largest=np.zeros(len(data.amounts) + 1),
        control=np.zeros(1, dtype=layout.CONTROL),
    )


def base_keys(data: DecoderTables) -> Floats:
    """A key for each arc, such that arcs with close keys are close in the city."""
    arcs = len(data.near)
    minutes, ranks = _least_minutes(data.legs, data.turned, arcs), np.arange(arcs)
    if arcs > 2:
        tree = hierarchy.linkage(squareform(minutes + minutes.T, checks=False), "ward")
        ranks = np.argsort(hierarchy.leaves_list(tree))
    # Uneven steps keep two different routes from having the same mean.
    return np.asarray(np.interp(ranks + np.sin(ranks**2) ** 2 / 2, (0, arcs), BASE_KEY_RANGE))


def _nodes(problem: Problem, period: Period, arcs: list[WholeArc]) -> Records:
    nodes = np.zeros(len(arcs) + len(problem.sites), dtype=layout.SEGMENT)
    nodes["first"] = nodes["last"] = np.arange(len(nodes))
    nodes["earliest"], nodes["latest"] = problem.hours(problem.periods.index(period))
    own = nodes[: len(arcs)]
    for field in _BY_DIRECTION:
        own[field] = [getattr(arc, field) for arc in arcs]
    own["deliver"] = [period.deliver[list(arc)].sum() for arc in period.arcs]
    own["collect"] = [period.collect[list(arc)].sum() for arc in period.arcs]
    own["peak"] = [peak_load(problem, period, arc) for arc in period.arcs]
    own["stops"] = [len(arc) for arc in period.arcs]
    return nodes


def _turned(nodes: Records, arcs: int, streets: list[int], backwards: list[WholeArc]) -> Records:
    turned = nodes[: arcs if streets else 0].copy()
    turned["first"] = NONE
    turned["first"][streets] = turned["last"][streets] = len(nodes) + np.arange(len(streets))
    for field in _BY_DIRECTION:
        turned[field][streets] = [getattr(arc, field) for arc in backwards]
    return turned


def _least_minutes(legs: Records, turned: Records, arcs: int) -> Floats:
    """From each arc to each, in whichever directions bring them closest."""
    ways = [np.arange(arcs)]
    if len(turned):
        ways.append(np.where(turned["first"] == NONE, ways[0], turned["first"]))
    return np.asarray(np.min([legs["minutes"][np.ix_(a, b)] for a in ways for b in ways], axis=0))


def _legs(
    problem: Problem, period: int, arcs: list[WholeArc], backwards: list[WholeArc]
) -> Records:
    homes = [site.point for site in problem.sites]
    exits = [*(arc.exit for arc in arcs), *homes, *(arc.exit for arc in backwards)]
    pairs = np.ix_(exits, [*(arc.entry for arc in arcs), *homes, *(arc.entry for arc in backwards)])
    legs = np.zeros((len(exits),) * 2, dtype=layout.LEG)
    travel = problem.travel(period)
    legs["minutes"], legs["km"] = travel.minutes(*pairs), travel.km(*pairs)
    return legs


def _near(arcs: Records, minutes: Floats) -> Ints:
    reached = arcs["minutes"][:, None] + minutes
    waiting = np.maximum(0, arcs["earliest"] - reached - arcs["latest"][:, None])
    late = arcs["earliest"][:, None] + reached > arcs["latest"] + LATE_MINUTES
    apart = np.where(late, np.finfo(float).max, minutes + WAITING_WEIGHT * waiting)
    np.fill_diagonal(apart, np.inf)
    nearest_first = np.argsort(np.minimum(apart, apart.T), axis=1, kind="stable")
    return np.array(nearest_first[:, : min(NEIGHBOURS, len(arcs) - 1)], dtype=np.int64, order="C")


def _amounts(problem: Problem, period: Period) -> Records:
    branches = [branch for arc in period.arcs for branch in arc]
    amounts = np.zeros(len(branches), dtype=layout.AMOUNT)
    amounts["arc"] = [number for number, arc in enumerate(period.arcs) for _ in arc]
    amounts["deliver"], amounts["collect"] = period.deliver[branches], period.collect[branches]
    amounts["ratio"] = problem.level * period.spread[branches]
    return amounts


def _deviations(amounts: Records) -> Records:
    deviations = np.zeros((2, len(amounts)), dtype=layout.DEVIATION)
    for side, field in zip(deviations, ("deliver", "collect"), strict=True):
        sizes = amounts[field] * amounts["ratio"]
        order = np.argsort(-sizes, kind="stable")
        side["arc"], side["size"] = amounts["arc"][order], sizes[order]
    return deviations


def _vehicles(period: Period) -> Records:
    rows = [
        (
            len(period.arcs) if vehicle.count is None else min(vehicle.count, len(period.arcs)),
            NONE if vehicle.home is None else vehicle.home,
            _with_slack(vehicle.capacity),
            vehicle.max_minutes + LATE_MINUTES,
            vehicle.fixed_cost,
            vehicle.cost_per_km,
            vehicle.cost_per_hour / 60,
            vehicle.cost_per_stop,
        )
        for vehicle in period.vehicles
    ]
    return np.array(rows, dtype=layout.VEHICLE)


def _with_slack(capacity: float) -> float:
    return float(capacity + load_slack(capacity) / 2)


def _route_cost(arcs: Records, from_sites: Records, vehicles: Records) -> float:
    """The dearest vehicle's trip from an average site to an average arc, and back."""
    if not len(arcs):
        return 1.0
    km, minutes = (2 * from_sites[field].mean() + arcs[field].mean() for field in ("km", "minutes"))
    driving = vehicles["per_km"] * km + vehicles["per_minute"] * minutes
    return float((vehicles["fixed"] + driving + vehicles["per_stop"]).max()) or 1.0
