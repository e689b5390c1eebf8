"""PyVRP on one of the product's own problems: given sites, one period, certain amounts.

It has reloads and release times but no traffic, so it plans at the shift's slowest speed.
"""

import math
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from itertools import groupby

import numpy as np
import pyvrp
from numpy.typing import ArrayLike

from geo_larp.common.arrays import Ints
from geo_larp.problem.evaluate import Evaluation, evaluate
from geo_larp.problem.model import Problem
from geo_larp.problem.plan import Plan, Route

TICKS = 1000
"""PyVRP counts in whole numbers: this many to a kilometre, a minute and an amount."""
MONEY = 300
"""Costs are finer again, so that a cost per kilometre such as 0.83 stays whole."""
NO_LIMIT = 2**40


def can_solve(problem: Problem) -> bool:
    (period, *others) = problem.periods
    has_streets = any(branch.service_km or branch.site is not None for branch in problem.branches)
    has_choice = len(problem.fixed_sites) < len(problem.usable_sites)
    has_limits = np.isfinite(period.site_capacity).any()
    has_limits |= period.fee is not None or any(v.max_exposure < math.inf for v in period.vehicles)
    has_limits |= problem.needs_breaks or period.site_hours is not None
    return not (others or has_streets or has_choice or has_limits or problem.level)


def peer_plans(
    problem: Problem, seconds: float, workers: int, seed: int, *, per_hour: float = 0.0
) -> list[Evaluation]:
    """One search on each core. The product's evaluator judges their plans and keeps the feasible.

    PyVRP cannot minimise waiting, but a charge `per_hour` on each route's duration drives it down.
    """
    search = partial(_search, problem, seconds, per_hour)
    with ProcessPoolExecutor(workers) as pool:
        plans = list(pool.map(search, range(seed * workers, (seed + 1) * workers)))
    return [judged for plan in plans if (judged := evaluate(problem, plan)).feasible]


def _search(problem: Problem, seconds: float, per_hour: float, seed: int) -> Plan:
    period, sites = problem.periods[0], problem.usable_sites
    visits = [
        (branch, number, problem.less_margin(window))
        for branch in period.required
        for number, window in enumerate(period.windows_of(branch))
    ]
    # A branch with several windows is a group of clients, of which one must be served.
    several = [branch for branch in period.required if branch in period.windows]
    groups = [
        pyvrp.ClientGroup([at for at, visit in enumerate(visits) if visit[0] == branch])
        for branch in several
    ]
    start, end = problem.hours(0)
    # Times and amounts are rounded to the safe side.
    clients = [
        pyvrp.Client(
            location=problem.branches[branch].entry,
            delivery=[int(_up(period.deliver[branch]))],
            pickup=[int(_up(period.collect[branch]))],
            service_duration=int(_up(period.service_min[branch])),
            tw_early=int(_up(first)),
            tw_late=_down(last),
            release_time=int(_up(max(period.ready_time([branch]), 0))),
            required=branch not in several,
            group=several.index(branch) if branch in several else None,
        )
        for branch, _, (first, last) in visits
    ]
    kinds = [
        (depot, kind, vehicle)
        for depot, site in enumerate(sites)
        for kind, vehicle in enumerate(period.vehicles)
        if vehicle.home in (None, site)
    ]
    has_bans = any(branch.vehicles is not None for branch in problem.branches)
    fleet = [
        pyvrp.VehicleType(
            # It has no fleet that sites share, so each site gets an equal part.
            num_available=-(
                -(vehicle.count or len(period.required))
                // (len(sites) if vehicle.home is None else 1)
            ),
            capacity=[_down(vehicle.capacity)],
            start_depot=depot,
            end_depot=depot,
            fixed_cost=round(vehicle.fixed_cost * TICKS * MONEY),
            tw_early=int(_up(start)),
            tw_late=_down(end),
            shift_duration=_down(vehicle.max_minutes),
            unit_distance_cost=round(vehicle.cost_per_km * MONEY),
            unit_duration_cost=round((vehicle.cost_per_hour + per_hour) / 60 * MONEY),
            reload_depots=[len(sites) + depot] if vehicle.max_trips > 1 else [],
            max_reloads=vehicle.max_trips - 1,
            profile=kind if has_bans else 0,
        )
        for depot, kind, vehicle in kinds
    ]
    travel, points = problem.travel(0), np.arange(len(problem.km))
    slowest = min(travel.factors_between(start, end))
    # A depot's service time would also precede the first trip, so reloads get depots of their own.
    depots = [
        pyvrp.Depot(problem.sites[site].point, service_duration=int(_up(minutes)))
        for minutes in ([0, problem.reload_min] if any(v.reload_depots for v in fleet) else [0])
        for site in sites
    ]
    km = np.rint(problem.km * TICKS).astype(np.int64)
    minutes = _up(travel.minutes(points[:, None], points) / slowest)
    profiles = range(len(period.vehicles) if has_bans else 1)
    data = pyvrp.ProblemData(
        [pyvrp.Location(0, 0) for _ in problem.km],
        clients,
        depots,
        fleet,
        [_without_banned(problem, km, kind) for kind in profiles],
        [_without_banned(problem, minutes, kind) for kind in profiles],
        groups,
    )
    best = pyvrp.solve(data, pyvrp.stop.MaxRuntime(seconds), seed=seed, collect_stats=False).best
    routes = []
    for duty, route in enumerate(best.routes()):
        depot, kind, _ = kinds[route.vehicle_type()]
        for is_trip, stops in groupby(route, key=lambda visit: visit.is_client()):
            if is_trip:
                served = dict(visits[stop.idx][:2] for stop in stops)
                windows = frozenset(served.items())
                routes.append(Route(0, sites[depot], kind, (*served,), duty=duty, windows=windows))
    return Plan(frozenset(sites), tuple(routes))


def _without_banned(problem: Problem, matrix: Ints, kind: int) -> Ints:
    """PyVRP keeps a type from a client by legs that are too long to drive."""
    banned = [branch.entry for branch in problem.branches if not branch.allows_vehicle(kind)]
    matrix = matrix.copy()
    matrix[banned, :] = matrix[:, banned] = NO_LIMIT // 100
    np.fill_diagonal(matrix, 0)
    return matrix


def _up(values: ArrayLike) -> Ints:
    return np.ceil(np.multiply(values, TICKS) - 1e-6).astype(np.int64)


def _down(limit: float) -> int:
    return math.floor(limit * TICKS + 1e-6) if math.isfinite(limit) else NO_LIMIT
