"""A quick estimate of what a set of sites would cost, with no routes.

Each branch takes a share of a vehicle, and pays that share of the round trip from its site.
Branches that lie alike towards all sites are taken together.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from geo_larp.problem.evaluate import load_slack
from geo_larp.problem.model import Floats, Ints, Period, Problem
from geo_larp.problem.protection import protection, site_loads

_MOST_CLUSTERS = 150
_ASCENT_STEPS = 24


@dataclass(frozen=True, eq=False)
class _Market:
    """One period's clusters. `trips[site, cluster]` is weighted by the period's days."""

    trips: Floats
    demand: Floats
    room: Floats
    """Capacity less the protection that a typical site needs."""


class Estimator:
    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        busy = {index: period for index, period in enumerate(problem.periods) if period.required}
        self._markets = [_market(problem, index) for index in busy]
        self._needs = [
            (period.site_capacity, max(site_loads(problem, period, period.required)))
            for period in busy.values()
        ]

    def can_hold(self, sets: Ints) -> NDArray[np.bool_]:
        """Whether each row of sites has the capacity for all amounts together."""
        holds = np.ones(len(sets), dtype=bool)
        for capacity, need in self._needs:
            holds &= capacity[sets].sum(axis=1) >= need - load_slack(need)
        return holds

    def rent(self, sets: Ints) -> Floats:
        return np.asarray(self.problem.site_costs[sets].sum(axis=1))

    def least_driving(self, sets: Ints) -> Floats:
        """With every cluster served from its nearest site, whatever its capacity."""
        total = np.zeros(len(sets))
        for market in self._markets:
            nearest = market.trips[sets[:, 0]]
            for column in sets.T[1:]:
                np.minimum(nearest, market.trips[column], out=nearest)
            total += nearest.sum(axis=1)
        return total

    def driving(self, sets: Ints) -> Floats:
        return sum(
            (_with_capacities(market, sets) for market in self._markets), np.zeros(len(sets))
        )


def _with_capacities(market: _Market, sets: Ints) -> Floats:
    """The Lagrangian bound: full sites raise a toll until enough clusters go elsewhere."""
    trips, demand = market.trips[sets], market.demand
    room = np.minimum(market.room[sets], demand.sum())
    tolls, best = np.zeros(sets.shape), np.zeros(len(sets))
    step = np.full(sets.shape, 0.15 * float(np.median(market.trips.min(axis=0) / demand)) + 1e-12)
    was_over = np.zeros(sets.shape, dtype=bool)
    for turn in range(_ASCENT_STEPS):
        priced = trips + tolls[:, :, None] * demand
        chosen = priced.argmin(axis=1)
        paid = np.take_along_axis(priced, chosen[:, None], axis=1).sum(axis=(1, 2))
        best = np.maximum(best, paid - (tolls * room).sum(axis=1))
        cells = (chosen + sets.shape[1] * np.arange(len(sets))[:, None]).ravel()
        is_over = (
            np.bincount(cells, np.tile(demand, len(sets)), sets.size).reshape(sets.shape) > room
        )
        if not turn and not is_over.any():
            break
        step *= np.where(is_over != was_over, 0.6, np.where(tolls > 0, 1.2, 1))
        tolls, was_over = np.maximum(tolls + np.where(is_over, step, -step), 0), is_over
    # Such a set can do only if its reserves fall out luckily, so it goes to the back.
    return np.where(room.sum(axis=1) < demand.sum() * (1 - 1e-5), 2 * best, best)


def _market(problem: Problem, index: int) -> _Market:
    period, weight, travel = problem.periods[index], problem.weights[index], problem.travel(index)
    required = np.array(period.required)
    entries = np.array([problem.branches[branch].entry for branch in required])
    exits = np.array([problem.branches[branch].exit for branch in required])
    points = np.array([site.point for site in problem.sites])
    out, back = (points[:, None], entries), (exits, points[:, None])
    km = travel.km(*out) + travel.km(*back)
    minutes_out, minutes_back = travel.minutes(*out), travel.minutes(*back)

    vehicle = max((v for v in period.vehicles if v.count != 0), key=lambda v: v.capacity)
    amounts = max(period.deliver, period.collect, key=np.sum)[required]
    amounts = amounts + 1e-6 * amounts.mean()
    day = min(vehicle.max_minutes, problem.shift_end - problem.shift_start)
    by_load, by_time = amounts / vehicle.capacity, 2 * period.service_min[required] / day
    shares = max(by_load, by_time, np.full(len(required), 1 / len(required)), key=np.sum)
    # Time on the way to and from the site also uses up a part of a vehicle's day.
    per_minute = vehicle.cost_per_hour / 60 + 0.5 * vehicle.fixed_cost / day
    round_trips = vehicle.cost_per_km * km + per_minute * (minutes_out + minutes_back)

    arrive = travel.arrive(np.full_like(minutes_out, problem.shift_start), minutes_out)
    start = np.maximum(arrive, period.earliest[required])
    too_far = start > period.latest[required]
    too_far |= travel.arrive(start + period.service_min[required], minutes_back) > problem.shift_end
    trips = weight * shares * round_trips + too_far * (round_trips.max() + vehicle.fixed_cost)

    cluster = _clusters(km.T)
    reserve = _typical_reserve(problem, period, amounts, problem.level * period.spread[required])
    return _Market(
        trips=np.array([np.bincount(cluster, row) for row in trips]),
        demand=np.bincount(cluster, amounts).astype(np.float64),
        room=np.maximum(period.site_capacity - reserve, 0),
    )


def _typical_reserve(problem: Problem, period: Period, amounts: Floats, ranges: Floats) -> float:
    capacity = float(np.median(period.site_capacity[list(problem.usable_sites)]))
    sites = max(problem.open_range.start, round(amounts.sum() / max(capacity, amounts.max())), 1)
    deviations: Sequence[float] = np.sort(amounts * ranges)[::-1][sites // 2 :: sites].tolist()
    return protection(deviations, problem.gamma_site)


def _clusters(profiles: Floats) -> Ints:
    """Farthest-first centres among the rows, and the centre of each row."""
    if len(profiles) <= _MOST_CLUSTERS:
        return np.arange(len(profiles))
    profiles = profiles[:, :: -(-profiles.shape[1] // 24)]
    cluster, distance = np.zeros(len(profiles), np.int64), np.full(len(profiles), np.inf)
    for number in range(_MOST_CLUSTERS):
        to_centre = np.abs(profiles - profiles[distance.argmax()]).sum(axis=1)
        cluster[to_centre < distance] = number
        distance = np.minimum(distance, to_centre)
    return np.unique(cluster, return_inverse=True)[1]
