"""Finds the sets of sites that deserve a search, by a quick estimate that needs no routes.

Each branch takes a share of a vehicle, and pays that share of the round trip from its site.
Branches that lie alike towards all sites are clustered.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import combinations, islice

import numpy as np
from numpy.typing import NDArray

from geo_larp.common.arrays import Floats, Ints
from geo_larp.problem.model import Period, Problem
from geo_larp.problem.protection import protection, site_loads
from geo_larp.problem.rules.rule import load_slack
from geo_larp.solvers.default.annealing.restrictions import out_of_reach
from geo_larp.solvers.default.annealing.solution import Sites
from geo_larp.solvers.default.annealing.subproblem import routed_periods

_DRIVING_FACTORS = (0.9, 0.55, 1.4)
"""The estimate may be off either way, so the best sets under each of these are listed."""
_FEW_SETS, _LISTABLE_SETS = 64, 5000
_PRICED_PER_STEP = 24
_PATIENCE = 3


@dataclass(frozen=True)
class SiteChoice:
    """The sets to choose from: the fixed sites with some of the free ones."""

    fixed: Sites
    free: Sites
    sizes: range

    @classmethod
    def of(cls, problem: Problem) -> "SiteChoice":
        free = frozenset(problem.usable_sites) - problem.fixed_sites
        return cls(
            problem.fixed_sites,
            free,
            range(max(problem.open_range.start, 1), problem.open_range.stop),
        )

    def allows(self, sites: Sites) -> bool:
        return len(sites) in self.sizes and self.fixed <= sites <= self.fixed | self.free

    def requiring(self, site: int) -> "SiteChoice":
        sizes = range(max(self.sizes.start, len(self.fixed) + 1), self.sizes.stop)
        return SiteChoice(self.fixed | {site}, self.free - {site}, sizes)

    def every_set(self) -> Iterator[Sites]:
        for size in self.sizes:
            yield from map(
                self.fixed.union, combinations(sorted(self.free), size - len(self.fixed))
            )

    def around(self, sites: Sites) -> list[Sites]:
        """The allowed sets that are one opening, closing or swap away."""
        fewer = [sites - {site} for site in sorted(sites - self.fixed)]
        more = [base | {site} for base in (sites, *fewer) for site in sorted(self.free - sites)]
        return list(filter(self.allows, [*fewer, *more]))


class SiteScreening:
    def __init__(self, problem: Problem) -> None:
        self._estimator = Estimator(problem)
        self._known: dict[Sites, tuple[float, float]] = {}
        """The rent and the driving of each set that has the capacity."""

    def best(self, choice: SiteChoice, most: int, near: Sites | None = None) -> list[Sites]:
        """The most promising sets first. With `near`, only sets close to it are considered."""
        few = list(islice(choice.every_set(), _LISTABLE_SETS + 1))
        if len(few) <= _FEW_SETS:
            self._price(few, 1.0, len(few))
        elif near is not None:
            self._price(choice.around(near), _DRIVING_FACTORS[0], _PRICED_PER_STEP)
        else:
            self._price([self.roomiest(choice), self._greedy(choice)], 1.0, 2)
            for factor in _DRIVING_FACTORS:
                if len(few) <= _LISTABLE_SETS:
                    self._price(few, factor, _PRICED_PER_STEP // 3)
                self._descend(choice, factor)
            self._try_one_fewer(choice)
        return self.listed(choice, most)

    def listed(self, choice: SiteChoice, most: int) -> list[Sites]:
        """The same among the sets that have been estimated so far."""
        in_turn = zip(*(self._ranked(choice, factor) for factor in _DRIVING_FACTORS), strict=True)
        return list(dict.fromkeys(sites for each in in_turn for sites in each))[:most]

    def roomiest(self, choice: SiteChoice) -> Sites:
        """As many sites as may open, the largest first: the likeliest to have a plan at all."""
        periods = self._estimator.problem.periods
        by_room = sorted(
            choice.free, key=lambda site: (-min(p.site_capacity[site] for p in periods), site)
        )
        return choice.fixed.union(by_room[: choice.sizes[-1] - len(choice.fixed)])

    def _descend(self, choice: SiteChoice, factor: float) -> None:
        """Best first: look around the best set that has not been looked around yet."""
        seen: set[Sites] = set()
        idle = 0
        while idle < _PATIENCE and len(seen) < 40:
            ranked = self._ranked(choice, factor)
            if (sites := next((each for each in ranked if each not in seen), None)) is None:
                return
            idle = 0 if sites == ranked[0] else idle + 1
            seen.add(sites)
            self._price(choice.around(sites), factor, _PRICED_PER_STEP)

    def _try_one_fewer(self, choice: SiteChoice) -> None:
        """Fewer sites may suffice only if all are large, and no single closing leads there."""
        for best in self._ranked(choice, _DRIVING_FACTORS[0])[:1]:
            if len(best) - 1 in choice.sizes:
                fewer = replace(choice, sizes=range(len(best) - 1, len(best)))
                self._price([self.roomiest(fewer)], 1.0, 1)
                self._descend(fewer, _DRIVING_FACTORS[0])

    def _greedy(self, choice: SiteChoice) -> Sites:
        """Open the most useful site until there is room enough and one more would not pay."""
        estimator, sites, value = self._estimator, choice.fixed, math.inf
        while len(sites) < choice.sizes[-1]:
            sets = np.array([[*sites, site] for site in sorted(choice.free - sites)])
            values = estimator.rent(sets) + estimator.least_driving(sets)
            suffices = len(sites) in choice.sizes and estimator.can_hold(sets[:1, :-1])[0]
            if suffices and values.min() >= value:
                break
            sites, value = frozenset(sets[values.argmin()].tolist()), values.min()
        return sites

    def _price(self, candidates: Iterable[Sites], factor: float, most: int) -> None:
        """Estimate, of each size, the sets that look best when capacities are ignored."""
        by_size: dict[int, list[list[int]]] = defaultdict(list)
        for sites in candidates:
            if sites not in self._known:
                by_size[len(sites)].append(sorted(sites))
        estimator = self._estimator
        for sets in map(np.array, by_size.values()):
            sets = sets[estimator.can_hold(sets)]
            if not len(sets):
                continue
            lower_bounds = estimator.rent(sets) + factor * estimator.least_driving(sets)
            sets = sets[np.argsort(lower_bounds, kind="stable")[:most]]
            for row, *figures in zip(
                sets.tolist(), estimator.rent(sets), estimator.driving(sets), strict=True
            ):
                self._known[frozenset(row)] = figures[0], figures[1]

    def _ranked(self, choice: SiteChoice, factor: float) -> list[Sites]:
        known = self._known
        return sorted(
            filter(choice.allows, known), key=lambda s: known[s][0] + factor * known[s][1]
        )


_MOST_CLUSTERS = 150
_ASCENT_STEPS = 24


@dataclass(frozen=True, eq=False)
class _Clusters:
    """One period's clusters. `trips[site, cluster]` is weighted by the period's days."""

    trips: Floats
    demand: Floats
    room: Floats
    """Capacity less the protection that a typical site needs."""


class Estimator:
    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        busy = {index: problem.periods[index] for index in routed_periods(problem)}
        self._clusters = [_clusters_of(problem, index) for index in busy]
        self._needs = [
            (period.site_capacity, max(site_loads(problem, period, period.mandatory)))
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
        for clusters in self._clusters:
            nearest = clusters.trips[sets[:, 0]]
            for column in sets.T[1:]:
                np.minimum(nearest, clusters.trips[column], out=nearest)
            total += nearest.sum(axis=1)
        return total

    def driving(self, sets: Ints) -> Floats:
        return sum(
            (_with_capacities(clusters, sets) for clusters in self._clusters), np.zeros(len(sets))
        )


def _with_capacities(clusters: _Clusters, sets: Ints) -> Floats:
    """The Lagrangian bound: a full site's multiplier rises until enough clusters go elsewhere."""
    trips, demand = clusters.trips[sets], clusters.demand
    room = np.minimum(clusters.room[sets], demand.sum())
    multipliers, best = np.zeros(sets.shape), np.zeros(len(sets))
    step = np.full(sets.shape, 0.15 * float(np.median(clusters.trips.min(axis=0) / demand)) + 1e-12)
    was_over = np.zeros(sets.shape, dtype=bool)
    for turn in range(_ASCENT_STEPS):
        priced = trips + multipliers[:, :, None] * demand
        chosen = priced.argmin(axis=1)
        paid = np.take_along_axis(priced, chosen[:, None], axis=1).sum(axis=(1, 2))
        best = np.maximum(best, paid - (multipliers * room).sum(axis=1))
        cells = (chosen + sets.shape[1] * np.arange(len(sets))[:, None]).ravel()
        is_over = (
            np.bincount(cells, np.tile(demand, len(sets)), sets.size).reshape(sets.shape) > room
        )
        if not turn and not is_over.any():
            break
        step *= np.where(is_over != was_over, 0.6, np.where(multipliers > 0, 1.2, 1))
        multipliers, was_over = np.maximum(multipliers + np.where(is_over, step, -step), 0), is_over
    # Such a set can do only if its reserves fall out luckily, so it goes to the back.
    return np.where(room.sum(axis=1) < demand.sum() * (1 - 1e-5), 2 * best, best)


def _clusters_of(problem: Problem, index: int) -> _Clusters:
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
    hours = min(vehicle.max_minutes, problem.hours(index)[1] - problem.hours(index)[0])
    by_load, by_time = amounts / vehicle.capacity, 2 * period.service_min[required] / hours
    shares = max(by_load, by_time, np.full(len(required), 1 / len(required)), key=np.sum)
    # Time on the way to and from the site also uses up a part of a vehicle's day.
    per_minute = vehicle.cost_per_hour / 60 + 0.5 * vehicle.fixed_cost / hours
    round_trips = vehicle.cost_per_km * km + per_minute * (minutes_out + minutes_back)

    too_far = out_of_reach(problem, index)[:, required]
    trips = weight * shares * round_trips + too_far * (round_trips.max() + vehicle.fixed_cost)
    if period.fee is not None:
        # Another carrier needs no room at a site, and sets a limit to what a visit costs.
        trips = np.minimum(trips, weight * period.fee[required])
        amounts = np.where(np.isfinite(period.fee[required]), 1e-6 * amounts, amounts)

    cluster = _cluster_numbers(km.T)
    reserve = _typical_reserve(problem, period, amounts, problem.level * period.spread[required])
    return _Clusters(
        trips=np.array([np.bincount(cluster, row) for row in trips]),
        demand=np.bincount(cluster, amounts).astype(np.float64),
        room=np.maximum(period.site_capacity - reserve, 0),
    )


def _typical_reserve(problem: Problem, period: Period, amounts: Floats, ranges: Floats) -> float:
    capacity = float(np.median(period.site_capacity[list(problem.usable_sites)]))
    sites = max(problem.open_range.start, round(amounts.sum() / max(capacity, amounts.max())), 1)
    deviations: Sequence[float] = np.sort(amounts * ranges)[::-1][sites // 2 :: sites].tolist()
    return protection(deviations, problem.gamma_site)


def _cluster_numbers(profiles: Floats) -> Ints:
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
