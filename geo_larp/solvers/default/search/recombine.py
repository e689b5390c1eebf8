"""Chooses the best set of pooled routes.

The choice is set partitioning: minimise Σ price(r) x(r), with x(r) in {0, 1}, so that each unit
lies in exactly one chosen route, within the limits of the fleet and the sites.
"""

import math
import time
from dataclasses import replace

import highspy
import numpy as np
from scipy import sparse

from geo_larp.common.arrays import Floats
from geo_larp.solvers.default.annealing.job import Job, loaded_state
from geo_larp.solvers.default.annealing.solution import Solution, tour_of
from geo_larp.solvers.default.kernels.layout import HUGE, State
from geo_larp.solvers.default.search.pools import PooledRoute, RoutePool
from geo_larp.solvers.default.workers import Budget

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
    price = job.start.price(job.second_price)
    if not 0 < price < math.inf:
        return job.start
    deadline = time.monotonic() + budget.seconds_left * share
    state = loaded_state(job)
    pool.collect(state)
    routes = pool.routes
    costs = np.array([route.price for route in routes]) / price
    matrix, lower, upper = _rows(pool, routes, state)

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
    return replace(job.start, tour=tour_of(pool.entries(chosen)))


def _rows(
    pool: RoutePool, routes: list[PooledRoute], state: State
) -> tuple[sparse.csc_array, Floats, Floats]:
    """Each unit once, within the limits of the fleet and of each site."""
    data, units = pool.subproblem.data, pool.subproblem.units
    visited = data.nodes["unit"][np.concatenate([route.nodes for route in routes])]
    starts = np.cumsum([0, *(len(route.nodes) for route in routes)])
    serves = sparse.csc_array((np.ones(len(visited)), visited, starts), (units + 1, len(routes)))
    serves = serves[:units]  # The last row counts reloads.
    homes = np.array([route.site for route in routes])

    limits = list(pool.fleet_rows(routes))
    for amounts, loads in zip(data.site_amounts[:units].T, state.site_loads.T, strict=True):
        carried = amounts @ serves
        for site, load in zip(state.sites["index"], loads, strict=True):
            if 0 < load["capacity"] < HUGE:
                room = 1 - load["reserve"] / load["capacity"]
                limits.append((carried * (homes == site) / load["capacity"], 0, room))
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
