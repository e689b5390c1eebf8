"""Drives one route once for every realisation."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from geo_larp.jit import kernel, subkernel

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]

# The rows of a tally, which has a column for each realisation.
COST, EMERGENCIES, WAITING, LATE, OVERFLOWS = range(5)
# The rows of a route's minutes and kilometres, which have a column for each stop.
FROM_PREVIOUS, FROM_SITE, TO_SITE, SERVICE = range(4)


class Tour(NamedTuple):
    """One route. `capacity` includes the allowance for rounding."""

    branches: Ints
    minutes: Floats
    km: Floats
    earliest: Floats
    latest: Floats
    depart: float
    capacity: float
    base_cost: float
    cost_per_km: float
    cost_per_hour: float


@kernel
def tally_tour(tour: Tour, deliver: Floats, collect: Floats, tally: Floats) -> None:
    """Add the route to a tally. Amounts are by branch and then by realisation."""
    for draw in range(tally.shape[1]):
        trips, km, back, waiting, late = _drive(tour, deliver, collect, draw)
        hours = (back - tour.depart) / 60
        tally[COST, draw] += tour.base_cost + tour.cost_per_km * km + tour.cost_per_hour * hours
        tally[EMERGENCIES, draw] += trips
        tally[WAITING, draw] += waiting
        tally[LATE, draw] += late
        tally[OVERFLOWS, draw] += trips > 0


@subkernel
def _drive(
    tour: Tour, deliver: Floats, collect: Floats, draw: int
) -> tuple[int, float, float, float, float]:
    """The extra trips, kilometres, time of return, waiting and late minutes of one day."""
    minutes, lengths, capacity = tour.minutes, tour.km, tour.capacity
    clock, trips = tour.depart, 0
    km = waiting = late = peak = collected = 0.0
    for stop, branch in enumerate(tour.branches):
        bring, take = deliver[branch, draw], collect[branch, draw]
        leg = FROM_PREVIOUS
        if stop > 0 and max(peak + bring, collected + take) > capacity:
            clock += minutes[TO_SITE, stop - 1]
            km += lengths[TO_SITE, stop - 1]
            leg, trips, peak, collected = FROM_SITE, trips + 1, 0.0, 0.0
        clock += minutes[leg, stop]
        waiting += max(0.0, tour.earliest[stop] - clock)
        late += max(0.0, clock - tour.latest[stop])
        clock = max(clock, tour.earliest[stop]) + minutes[SERVICE, stop]
        km += lengths[leg, stop] + lengths[SERVICE, stop]
        if max(bring, take) > capacity:
            shuttles = math.ceil(max(bring, take) / capacity) - 1
            trips += shuttles
            clock += shuttles * _shuttle(minutes, stop)
            km += shuttles * _shuttle(lengths, stop)
            bring = max(0.0, bring - shuttles * capacity)
            take = max(0.0, take - shuttles * capacity)
        collected += take
        peak = max(peak + bring, collected)
    return trips, km + lengths[TO_SITE, -1], clock + minutes[TO_SITE, -1], waiting, late


@subkernel
def _shuttle(table: Floats, stop: int) -> float:
    return float(table[TO_SITE, stop] + table[FROM_SITE, stop] + table[SERVICE, stop])
