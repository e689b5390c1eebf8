"""Tours, the compact form of one period's routes that searches hand to each other.

A tour lists site, vehicle, length and member codes for each route. It names branches, not units,
so a tour of whole arcs can start a search of single branches.
"""

from collections.abc import Iterable, Iterator

import numpy as np

from geo_larp.problem.plan import Route
from geo_larp.solvers.default.kernels.layout import Ints

Tour = Ints
Trip = tuple[int, int, tuple[int, ...]]
"""One route of a tour: site, vehicle and member codes."""

NO_TOUR: Tour = np.array([-1], np.int32)


def trips_of(tour: Tour) -> Iterator[Trip]:
    numbers, at = tour.tolist(), 0
    while numbers[at] >= 0:
        site, vehicle, length = numbers[at : at + 3]
        yield site, vehicle, tuple(numbers[at + 3 : at + 3 + length])
        at += 3 + length


def tour_of(trips: Iterable[Trip]) -> Tour:
    numbers = [n for site, vehicle, codes in trips for n in (site, vehicle, len(codes), *codes)]
    return np.array([*numbers, -1], np.int32)


def route_of(trip: Trip, period: int) -> Route:
    site, vehicle, codes = trip
    backwards = frozenset(code // 2 for code in codes if code % 2)
    return Route(period, site, vehicle, tuple(code // 2 for code in codes), backwards)


def trip_of(route: Route) -> Trip:
    codes = (2 * branch + (branch in route.backwards) for branch in route.branches)
    return route.site, route.vehicle, tuple(codes)
