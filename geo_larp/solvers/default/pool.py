"""Collects the feasible routes that searches pass through, to be combined later."""

from typing import NamedTuple

import numpy as np

from geo_larp.solvers.default.days import Workday
from geo_larp.solvers.default.kernels.layout import LOAD_SLACK, TIME_SLACK, Ints, State

_MOST_ROUTES = 40_000


class PooledRoute(NamedTuple):
    price: float
    site: int
    vehicle: int
    nodes: Ints


class Pool:
    """For one period, set of sites and price of waiting: the best order of each set of units."""

    def __init__(self, workday: Workday, waiting_price: float) -> None:
        self.workday, self.waiting_price = workday, waiting_price
        self._routes: dict[tuple[int, int, int], PooledRoute] = {}
        # A sum of random marks tells sets of units apart, whatever their order.
        marks = np.random.default_rng(0).integers(2**48, size=workday.units)
        self._marks = marks[workday.day.nodes["unit"]]

    @property
    def routes(self) -> list[PooledRoute]:
        return list(self._routes.values())

    def absorb(self, other: "Pool") -> None:
        for key, route in other._routes.items():
            if self._improves(key, route.price):
                self._routes[key] = route

    def harvest(self, state: State) -> None:
        """Take the routes of a search as they are now, even if others among them break a limit."""
        routes = state.routes[: state.control[0]["routes_used"]]
        vehicles = self.workday.day.vehicles[routes["vehicle"]]
        lengths, duration = routes["length"], routes["duration"]
        fits = (lengths > 0) & (routes["peak"] <= vehicles["capacity"] * (1 + LOAD_SLACK))
        fits &= routes["warp"] + np.maximum(duration - vehicles["max_minutes"], 0) <= TIME_SLACK
        prices = (
            vehicles["fixed"]
            + vehicles["per_km"] * routes["km"]
            + vehicles["per_minute"] * duration
            + vehicles["per_stop"] * routes["stops"]
            + self.waiting_price * (duration - routes["busy"])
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
