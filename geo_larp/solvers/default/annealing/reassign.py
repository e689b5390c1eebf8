"""Deals a solution's vehicles out to other sites, or to another period's choice of them.

The first is a transportation problem. Sending each vehicle to its nearest site instead can
overload one so far that a short search never recovers.
"""

from collections import Counter
from dataclasses import replace

import highspy
import numpy as np
from scipy import sparse

from geo_larp.common.arrays import Floats, Ints
from geo_larp.problem.model import Problem
from geo_larp.problem.protection import protection
from geo_larp.solvers.default.annealing.codes import branches_in
from geo_larp.solvers.default.annealing.solution import (
    Sites,
    Solution,
    TourEntry,
    entries_of,
    tour_of,
)
from geo_larp.solvers.default.annealing.subproblem import Subproblem


def reassigned(subproblem: Subproblem, sites: Sites, solution: Solution) -> Solution:
    """A start for a search with these sites. It may still break their limits a little.

    A solution that loses no site is left as it is: the search finds its own way to new ones.
    """
    entries, data, chosen = list(entries_of(solution.tour)), subproblem.data, sorted(sites)
    if all(entry.site in sites for entry in entries) or data.vehicles["is_tied"].any():
        return solution
    nodes = np.concatenate([subproblem.node_of_code[list(entry.codes)] for entry in entries])
    duty = np.repeat(np.arange(len(entries)), [len(entry.codes) for entry in entries])
    units = data.nodes["unit"][nodes]
    is_stop = (nodes >= 0) & (units < subproblem.units)
    # A trip ends wherever the duty changes or a reload comes.
    trip = (duty + np.cumsum((nodes >= 0) & ~is_stop))[is_stop]
    nodes, units, duty = nodes[is_stop], units[is_stop], duty[is_stop]
    if not len(nodes):
        return solution

    points = [subproblem.problem.sites[site].point for site in chosen]
    out = data.legs["km_in"][data.nodes["entry"][nodes, None], points]
    back = data.legs["km_out"][data.nodes["exit"][nodes, None], points]
    is_first, is_last = np.diff(trip, prepend=-1) > 0, np.diff(trip, append=trip[-1:] + 1) > 0
    km = out * is_first[:, None] + back * is_last[:, None]
    if len(data.bans):
        km += km.max() * data.bans[units[:, None], len(data.vehicles) + np.array(chosen)]
    by_duty = sparse.csr_array(
        (np.ones(len(duty)), (duty, np.arange(len(duty)))), (len(entries), len(duty))
    )

    loads = by_duty @ data.site_amounts[units]
    homes = _transport(by_duty @ km, loads, _room(subproblem, chosen))
    moved = (entry._replace(site=chosen[at]) for entry, at in zip(entries, homes, strict=True))
    return replace(solution, tour=tour_of(moved))


def following(solution: Solution, homes: Ints) -> Solution:
    """Each vehicle at the site that most of its branches have in `homes`, where -1 is any."""
    entries = []
    for entry in entries_of(solution.tour):
        own = Counter(homes[branches_in(entry.codes)].tolist())
        own[entry.site] += own.pop(-1, 0)
        entries.append(entry._replace(site=max(own, key=lambda at: (own[at], at == entry.site))))
    return replace(solution, tour=tour_of(entries)) if entries else solution


def within_fleet(problem: Problem, solution: Solution, fleet: Ints) -> Solution:
    """With at most this many owned vehicles, by site and type. The longest duties choose first.

    A search would seldom save the others, since it is paid only for a vehicle's last stop.
    """
    left = np.where(problem.idle_costs > 0, fleet, len(problem.branches))
    kept: list[TourEntry] = []
    dropped: list[TourEntry] = []
    for entry in sorted(entries_of(solution.tour), key=lambda entry: -len(entry.codes)):
        left[entry.site, entry.vehicle] -= 1
        (kept if left[entry.site, entry.vehicle] >= 0 else dropped).append(entry)
    for entry in dropped:
        for kind in np.flatnonzero(left[entry.site] > 0).tolist()[:1]:
            left[entry.site, kind] -= 1
            kept.append(entry._replace(vehicle=kind))
    return replace(solution, tour=tour_of(kept)) if dropped else solution


def _room(subproblem: Subproblem, sites: list[int]) -> Floats:
    """By site and kind of amount: its capacity, less the protection of a fair share of branches."""
    reserves = [
        protection(ranked[len(sites) // 2 :: len(sites)].tolist(), subproblem.problem.gamma_site)
        for ranked in subproblem.data.site_deviations["deviation"]
    ]
    return np.asarray(np.maximum(subproblem.site_loads["capacity"][sites] - reserves, 0))


def _transport(costs: Floats, loads: Floats, room: Floats) -> list[int]:
    """Each duty's site. The few that the linear program splits go where most of them went."""
    duties, sites = costs.shape
    nearest = costs.argmin(axis=1)
    if (np.eye(sites)[nearest].T @ loads <= room).all():
        return [int(site) for site in nearest]
    scale = loads.max(axis=0).clip(1e-300)
    limits = room.size
    # Overflowing is allowed, at a price above any drive.
    matrix = sparse.block_array(
        [
            [sparse.kron(sparse.eye_array(duties), np.ones((1, sites))), None],
            [sparse.kron((loads / scale).T, sparse.eye_array(sites)), -sparse.eye_array(limits)],
        ],
        format="csc",
    )
    model = highspy.HighsLp()
    model.num_row_, model.num_col_ = matrix.shape
    model.col_cost_ = np.r_[costs.ravel() / max(costs.max(), 1e-9), np.full(limits, 100.0)]
    model.col_lower_, model.col_upper_ = np.zeros(matrix.shape[1]), np.full(matrix.shape[1], np.inf)
    model.row_lower_ = np.r_[np.ones(duties), np.full(limits, -np.inf)]
    model.row_upper_ = np.r_[
        np.ones(duties), np.minimum(room, duties * scale).T.ravel() / scale.repeat(sites)
    ]
    model.a_matrix_.start_, model.a_matrix_.index_ = matrix.indptr, matrix.indices
    model.a_matrix_.value_ = matrix.data
    solver = highspy.Highs()
    solver.setOptionValue("output_flag", False)
    # HiGHS keeps one pool for each calling thread, and a search calls it only from its own.
    solver.setOptionValue("threads", 1)
    solver.passModel(model)
    solver.run()
    if solver.getModelStatus() != highspy.HighsModelStatus.kOptimal:
        return [int(site) for site in nearest]
    shares = np.reshape(solver.getSolution().col_value[: costs.size], costs.shape)
    return [int(site) for site in shares.argmax(axis=1)]
