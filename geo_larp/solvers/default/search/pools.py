"""Collects the feasible routes that searches pass through, to be recombined later."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from geo_larp.common.arrays import Floats, Int32s
from geo_larp.problem.chain import route_chain
from geo_larp.solvers.default.annealing.solution import TourEntry, decode, member_codes, tour_of
from geo_larp.solvers.default.annealing.subproblem import Subproblem
from geo_larp.solvers.default.kernels.layout import (
    HUGE,
    LOAD,
    MISFIT,
    RELOAD,
    TIME_SLACK,
    TRIP_LIMITS,
    State,
)

Row = tuple[Floats, float, float]
"""A constraint: a coefficient for each pooled route, and the least and the most of their sum."""
_MOMENTS = 48
"""The times of day at which the trips under way are counted."""
_MOST_ROUTES = 40_000


class PooledRoute(NamedTuple):
    price: float
    site: int
    vehicle: int
    nodes: Int32s
    away: tuple[float, float] = (0.0, 0.0)
    """For a trip: its last departure, and the first time at which its vehicle is free again."""


class RoutePool:
    """For one period, set of sites and price: the best order of each set of units."""

    least_iterations_per_unit = 4000
    """With fewer, one long search is better than several that are recombined."""

    def __init__(self, subproblem: Subproblem, second_price: float) -> None:
        self.subproblem, self.second_price = subproblem, second_price
        self._routes: dict[tuple[int, int, int], PooledRoute] = {}
        # A sum of random marks tells sets of units apart, whatever their order.
        marks = np.random.default_rng(0).integers(2**48, size=subproblem.units)
        self._marks = np.append(marks, 0)[subproblem.data.nodes["unit"]]

    @property
    def routes(self) -> list[PooledRoute]:
        """With one for each visit that may be left to another carrier, at no site and no type."""
        fees = self.subproblem.data.nodes["fee"][: self.subproblem.units]
        optional = np.flatnonzero(fees < HUGE).astype(np.int32)[:, None]
        return [*self._routes.values(), *(PooledRoute(fees[u[0]], -1, -1, u) for u in optional)]

    def merge(self, other: "RoutePool") -> None:
        for key, route in other._routes.items():
            if self._improves(key, route.price):
                self._routes[key] = route

    def collect(self, state: State) -> None:
        """Take the routes of a search as they are now, even if others among them break a limit."""
        routes = state.duties[: max(state.control[0]["duties_used"], 1)]
        vehicles, lengths = self.subproblem.data.vehicles[routes["vehicle"]], routes["length"]
        fits = (lengths > 0) & ~routes["excess"].any(axis=1)
        prices = (
            vehicles["fixed"]
            + vehicles["per_km"] * routes["km"]
            + vehicles["per_minute"] * routes["duration"]
            + vehicles["per_stop"] * routes["stops"]
            + self.second_price * routes["second"]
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
        self._drop_oldest()

    def fleet_rows(self, routes: Sequence[PooledRoute]) -> Iterator[Row]:
        """Each type's count; and the fewest vehicles that carry it all, in all their trips."""
        data, kinds = self.subproblem.data, np.array([route.vehicle for route in routes])
        for kind, count in enumerate(data.vehicles["count"]):
            yield 1.0 * (kinds == kind), 0, count
        sites = np.array([route.site for route in routes])
        for kind, vehicle in enumerate(
            self.subproblem.problem.periods[self.subproblem.period].vehicles
        ):
            for site, most in vehicle.count_at.items():
                yield 1.0 * (kinds == kind) * (sites == site), 0, most
        most_carried = (data.vehicles["limit"][:, LOAD] * data.vehicles["max_trips"]).max()
        units = data.nodes[: self.subproblem.units]
        total = max(units[name][units["fee"] == HUGE].sum() for name in ("deliver", "collect"))
        yield np.where(kinds >= 0, 1.0, 0.0), math.ceil(total / most_carried - 1e-9), math.inf

    def entries(self, chosen: Sequence[PooledRoute]) -> list[TourEntry]:
        return [
            TourEntry(each.site, each.vehicle, member_codes(self.subproblem, each.nodes))
            for each in chosen
            if each.vehicle >= 0
        ]

    def _drop_oldest(self) -> None:
        if len(self._routes) > _MOST_ROUTES:
            self._routes = dict(list(self._routes.items())[_MOST_ROUTES // 4 :])

    def _improves(self, key: tuple[int, int, int], price: float) -> bool:
        return key not in self._routes or price < self._routes[key].price


class TripPool(RoutePool):
    """Pools single trips, which combine in far more ways than whole duties.

    That prices a plan rightly only where neither vehicles nor their hours cost anything. Chosen
    trips may not fit into duties, so the search that follows must check the result.
    """

    least_iterations_per_unit = 1500

    def collect(self, state: State) -> None:
        data = self.subproblem.data
        duties = state.duties[: state.control[0]["duties_used"]]
        keeps_rules = (duties["warp"] <= TIME_SLACK) & (duties["excess"][:, MISFIT] == 0)
        for index in np.flatnonzero((duties["length"] > 0) & keeps_rules):
            length, count, place, kind = duties[["length", "trips", "site", "vehicle"]][
                index
            ].tolist()
            slots, trips = state.slots[index, : length + 2], state.trips[index, :count]
            site, nodes = int(state.sites["index"][place]), slots["node"][: length + 1].copy()
            vehicle, nodes[0] = data.vehicles[kind], data.rules[0]["reload_node"]
            km = np.add.reduceat(slots["km"][:-1] + data.nodes["km"][nodes], trips["start"])
            prices = vehicle["per_km"] * km + vehicle["per_stop"] * trips["stops"]
            prices += self.second_price * trips["use"][:, data.rules[0]["second"]]
            marks = np.add.reduceat(self._marks[nodes], trips["start"]).tolist()
            fits = (trips["use"] <= vehicle["limit"][:TRIP_LIMITS]).all(axis=1)
            for number in np.flatnonzero(fits).tolist():
                key, price = (marks[number], site, kind), float(prices[number])
                if self._improves(key, price):
                    start, end, last = trips[["start", "end", "last_departure"]][number].tolist()
                    away = last, float(slots["head_early"][end])
                    self._routes[key] = PooledRoute(price, site, kind, nodes[start + 1 : end], away)
        self._drop_oldest()

    def fleet_rows(self, routes: Sequence[PooledRoute]) -> Iterator[Row]:
        """At no moment are more trips of a type under way than it has vehicles."""
        kinds = np.array([route.vehicle for route in routes])
        begins, ends = np.array([route.away for route in routes]).T
        moments = np.unique(np.quantile(begins, np.linspace(0, 1, _MOMENTS), method="nearest"))
        for kind, vehicle in enumerate(self.subproblem.data.vehicles):
            yield 1.0 * (kinds == kind), 0, int(vehicle["count"]) * int(vehicle["max_trips"])
            for moment in moments:
                under_way = (kinds == kind) & (begins <= moment) & (moment < ends - TIME_SLACK)
                if under_way.sum() > vehicle["count"]:
                    yield 1.0 * under_way, 0, vehicle["count"]

    def entries(self, chosen: Sequence[PooledRoute]) -> list[TourEntry]:
        """Deal the trips to vehicles, the most urgent first, each to the one that idles least."""
        problem, period = self.subproblem.problem, self.subproblem.period
        trips = super().entries(chosen)
        routes = list(decode(tour_of(trips), period))
        chains = [route_chain(problem, each) for each in routes]
        duties: list[_Duty] = []
        used = Counter[int]()
        for at in sorted(range(len(trips)), key=lambda at: chains[at].latest):
            (site, kind, codes), chain = trips[at], chains[at]
            vehicle, last = problem.periods[period].vehicles[kind], chain.latest
            own = [
                duty
                for duty in duties
                if duty.entry[:2] == (site, kind)
                and duty.entry.codes.count(RELOAD) + 1 < vehicle.max_trips
            ]
            # A vehicle that is free by the time the trip would leave anyway does not delay it.
            ready = problem.periods[period].ready_time(routes[at].branches)
            opens = problem.hours(period, site)[0]
            wished = max(opens, ready, chain.least_wait)
            duty = min(own, key=lambda d: (d.free > wished, abs(d.free - wished)), default=None)
            has_spare = vehicle.count is None or used[kind] < vehicle.count
            if duty is None or (has_spare and duty.free > min(wished, last)):
                duties.append(duty := _Duty(trips[at], opens))
                used[kind] += 1
            else:
                duty.entry = TourEntry(site, kind, (*duty.entry.codes, RELOAD, *codes))
            duty.free = chain.drive(max(duty.free, wished))[1] + problem.reload_min
        return [duty.entry for duty in duties]


@dataclass
class _Duty:
    entry: TourEntry
    free: float


def pool_class(subproblem: Subproblem) -> type[RoutePool]:
    vehicles = subproblem.data.vehicles
    only_trips_cost = not (vehicles["fixed"].any() or vehicles["per_minute"].any())
    return TripPool if only_trips_cost and vehicles["max_trips"].max() > 1 else RoutePool
