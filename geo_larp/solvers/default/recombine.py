"""Pools the routes that searches pass through, and chooses the best set of them.

The choice is set partitioning: minimise Σ price(r) x(r), with x(r) in {0, 1}, so that each unit
lies in exactly one chosen route, within the limits of the fleet and the sites.
"""

import math
import time
from dataclasses import replace
from typing import NamedTuple

import highspy
import numpy as np
from scipy import sparse

from geo_larp.arrays import Floats, Int32s
from geo_larp.solvers.default.annealing import Job, loaded_state
from geo_larp.solvers.default.kernels.layout import HUGE, LOAD_SLACK, TIME_SLACK, Records, State
from geo_larp.solvers.default.solution import Solution, TourEntry, member_codes, tour_of
from geo_larp.solvers.default.subproblem import Subproblem
from geo_larp.solvers.default.workers import Budget

_MOST_ROUTES = 40_000


class PooledRoute(NamedTuple):
    price: float
    site: int
    vehicle: int
    nodes: Int32s


class RoutePool:
    """For one period, set of sites and price of waiting: the best order of each set of units."""

    def __init__(self, subproblem: Subproblem, waiting_price: float) -> None:
        self.subproblem, self.waiting_price = subproblem, waiting_price
        self._routes: dict[tuple[int, int, int], PooledRoute] = {}
        # A sum of random marks tells sets of units apart, whatever their order.
        marks = np.random.default_rng(0).integers(2**48, size=subproblem.units)
        self._marks = np.append(marks, 0)[subproblem.data.nodes["unit"]]

    @property
    def routes(self) -> list[PooledRoute]:
        return list(self._routes.values())

    def merge(self, other: "RoutePool") -> None:
        for key, route in other._routes.items():
            if self._improves(key, route.price):
                self._routes[key] = route

    def collect(self, state: State) -> None:
        """Take the routes of a search as they are now, even if others among them break a limit."""
        routes = state.routes[: state.control[0]["routes_used"]]
        vehicles = self.subproblem.data.vehicles[routes["vehicle"]]
        lengths, duration = routes["length"], routes["duration"]
        fits = (lengths > 0) & (routes["peak"] <= vehicles["capacity"] * (1 + LOAD_SLACK))
        fits &= routes["warp"] + np.maximum(duration - vehicles["max_minutes"], 0) <= TIME_SLACK
        prices = (
            vehicles["fixed"]
            + vehicles["per_km"] * routes["km"]
            + vehicles["per_minute"] * duration
            + vehicles["per_stop"] * routes["stops"]
            + self.waiting_price * routes["waiting"]
        )
        nodes = state.slots["node"][: len(routes), 1 : lengths.max() + 1]
        marks = (self._marks[nodes] * (np.arange(nodes.shape[1]) < lengths[:, None])).sum(axis=1)
        sites = state.sites["index"][routes["site"]]
        keys = list(zip(marks.tolist(), sites.tolist(), routes["vehicle"].tolist(), strict=True))
        for index in np.flatnonzero(fits).tolist():
            key, price = keys[index], float(prices[index])
            if self._improves(key, price):
                visited = nodes[index, : lengths[index]].copy()
                self._routes[key] = PooledRoute(price, key[1], key[2], visited)
        if len(self._routes) > _MOST_ROUTES:
            self._routes = dict(list(self._routes.items())[_MOST_ROUTES // 4 :])

    def _improves(self, key: tuple[int, int, int], price: float) -> bool:
        return key not in self._routes or price < self._routes[key].price


_COLUMNS_PER_UNIT = 10
_WIDEST_GAP = 0.025
"""Further below the routes in hand, the relaxation is too weak a guide to repay branching."""
_MOST_PRESOLVED_ENTRIES = 40_000
"""HiGHS's presolve heeds neither its time limit nor Ctrl-C, and takes long on many long routes."""
_NODES_WITHOUT_CLOCK = 20
_OPTIONS = {
    "output_flag": False,
    "threads": 1,
    "mip_rel_gap": 1e-6,
    "mip_heuristic_effort": 0.3,
    "mip_pscost_minreliable": 0,
    "mip_pool_soft_limit": 1,
    "mip_allow_restart": False,
    "mip_detect_symmetry": False,
}


def recombine(job: Job, pool: RoutePool, budget: Budget, share: float) -> Solution:
    """A solution to start from: a better one than the job's own, or else that one.

    Sites keep the reserves that they have now, so the search that follows must check the result.
    """
    price = job.start.price(job.waiting_price)
    if not 0 < price < math.inf:
        return job.start
    deadline = time.monotonic() + budget.seconds_left * share
    state = loaded_state(job)
    pool.collect(state)
    routes = pool.routes
    costs = np.array([route.price for route in routes]) / price
    matrix, lower, upper = _rows(job, routes, state.sites)

    relaxed = _solved(costs, matrix, lower, upper, budget, deadline, integral=False)
    gap = 1 - relaxed.getObjectiveValue()
    if relaxed.getModelStatus() != highspy.HighsModelStatus.kOptimal or not 0 < gap < _WIDEST_GAP:
        return job.start
    reduced = np.array(relaxed.getSolution().col_dual)
    kept = np.argsort(reduced, kind="stable")[: _COLUMNS_PER_UNIT * job.subproblem.units]
    kept = kept[reduced[kept] < gap]
    solver = _solved(costs[kept], matrix[:, kept], lower, upper, budget, deadline, integral=True)
    solution = solver.getSolution()
    if not solution.value_valid or solver.getObjectiveValue() >= 1 - 1e-9:
        return job.start
    chosen = [routes[index] for index in kept[np.array(solution.col_value) > 0.5]]
    entries = (
        TourEntry(each.site, each.vehicle, member_codes(job.subproblem, each.nodes))
        for each in chosen
    )
    return replace(job.start, tour=tour_of(entries))


def _rows(
    job: Job, routes: list[PooledRoute], sites: Records
) -> tuple[sparse.csc_array, Floats, Floats]:
    """Each unit once; each fleet's and site's limit; and the fewest routes that carry it all."""
    data, units = job.subproblem.data, job.subproblem.units
    visited = data.nodes["unit"][np.concatenate([route.nodes for route in routes])]
    starts = np.cumsum([0, *(len(route.nodes) for route in routes)])
    serves = sparse.csc_array((np.ones(len(visited)), visited, starts), (units + 1, len(routes)))
    serves = serves[:units]  # The last row counts reloads.
    kinds, homes = np.array([(route.vehicle, route.site) for route in routes]).T

    limits = [
        (1.0 * (kinds == kind), 0, count) for kind, count in enumerate(data.vehicles["count"])
    ]
    for name in ("deliver", "collect"):
        amounts = data.nodes[name][:units]
        carried = amounts @ serves
        most_carried = (data.vehicles["capacity"] * data.vehicles["max_trips"]).max()
        fewest = math.ceil(amounts.sum() / most_carried - 1e-9)
        limits.append((np.ones(len(routes)), fewest, math.inf))
        for site in sites[(sites["capacity"] > 0) & (sites["capacity"] < HUGE)]:
            room = 1 - site[f"{name}_reserve"] / site["capacity"]
            limits.append((carried * (homes == site["index"]) / site["capacity"], 0, room))
    rows, least, most = zip(*limits, strict=True)
    matrix = sparse.csc_array(sparse.vstack([serves, sparse.csc_array(np.array(rows))]))
    return matrix, np.r_[np.ones(units), least], np.r_[np.ones(units), most]


def _solved(
    costs: Floats,
    matrix: sparse.csc_array,
    lower: Floats,
    upper: Floats,
    budget: Budget,
    deadline: float,
    *,
    integral: bool,
) -> highspy.Highs:
    """Costs are shares of the price to beat."""
    model = highspy.HighsLp()
    model.num_row_, model.num_col_ = matrix.shape
    model.col_cost_, model.row_lower_, model.row_upper_ = costs, lower, upper
    model.col_lower_, model.col_upper_ = np.zeros(len(costs)), np.full(len(costs), math.inf)
    model.a_matrix_.start_, model.a_matrix_.index_ = matrix.indptr, matrix.indices
    model.a_matrix_.value_ = matrix.data
    options: dict[str, float | str] = dict(_OPTIONS)
    if integral:
        model.integrality_ = [highspy.HighsVarType.kInteger] * len(costs)
        options["objective_bound"] = 1 - 1e-7
        if matrix.nnz > _MOST_PRESOLVED_ENTRIES:
            options["presolve"] = "off"
    if deadline < math.inf:
        options["time_limit"] = max(deadline - time.monotonic(), 1e-3)
    else:
        options["mip_max_nodes"] = _NODES_WITHOUT_CLOCK

    solver = highspy.Highs()
    for name, value in options.items():
        solver.setOptionValue(name, value)
    for interrupt in (solver.cbMipInterrupt, solver.cbSimplexInterrupt):
        interrupt.subscribe(lambda event: event.interrupt(budget.stop.is_set()))
    solver.passModel(model)
    solver.run()
    return solver
