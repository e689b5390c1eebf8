"""Adopted routes that still keep every rule, and how a search is kept off them."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from geo_larp.problem.evaluate import judge_duty
from geo_larp.problem.model import Branch, Problem
from geo_larp.problem.plan import Route
from geo_larp.problem.schedule import Duty
from geo_larp.solvers.default.day.centre import (
    ROUNDING_MIN,
    Centre,
    Duties,
    of_branches,
    trips_of,
    with_windows,
)


def held_trips(problem: Problem, routes: Sequence[Route]) -> Duty:
    """Those of one vehicle's routes that it can still drive, at their old times where possible."""
    kept: Duty = ()
    for route in routes:
        before = [replace(trip.route, depart=trip.depart) for trip in kept]
        tries = (judge_duty(problem, [*before, own], ROUNDING_MIN) for own in _timings(route))
        kept = next((duty.trips for duty in tries if not duty.broken), kept)
    if len(kept) < len(routes):
        afresh = judge_duty(problem, [_timings(route)[1] for route in routes], ROUNDING_MIN)
        return kept if afresh.broken else afresh.trips
    return kept


def _timings(route: Route) -> tuple[Route, Route]:
    return route, replace(route, depart=None, windows=frozenset())


class Blocks:
    """A centre in which each held route is one stop, of its length and at its time.

    Those stops lie at the site and fill their vehicles, so each has a trip to itself. The other
    trips then fit around them under the rules of a duty. Exposure is left to the judge.
    """

    def __init__(self, whole: Centre, held: Duties) -> None:
        problem, trips = whole.problem, trips_of(held)
        self._trips = dict(enumerate(trips, start=len(problem.branches)))
        self.stops = frozenset(self._trips)
        new, inside = list(self._trips), [at for trip in trips for at in trip.route.branches]
        period = of_branches(whole.period, [*range(len(problem.branches)), *[0] * len(trips)])
        taken = max(period.deliver[inside].sum(), period.collect[inside].sum())
        full = [problem.vehicle_of(trip.route).capacity for trip in trips]
        for amounts in (period.deliver, period.collect):
            amounts[inside], amounts[new] = 0, full
        period.service_min[new] = [max(t.back - t.depart - ROUNDING_MIN / 2, 0) for t in trips]
        for values, lacking in ((period.ready, 0), (period.fee, np.inf)):
            if values is not None:
                values[new] = lacking
        times = {at: ((trip.depart, trip.depart),) for at, trip in self._trips.items()}
        period = replace(
            with_windows(period, times),
            site_capacity=(period.site_capacity - taken).clip(0) + sum(full),
            vehicles=tuple(replace(own, max_exposure=np.inf) for own in period.vehicles),
        )
        blocks = (
            Branch(id="", entry=0, exit=0, vehicles=frozenset({trip.route.vehicle}))
            for trip in trips
        )
        problem = replace(problem, branches=(*problem.branches, *blocks), periods=(period,))
        block_of = {trip.route.branches: at for at, trip in self._trips.items()}
        adopted = {
            vehicle: [
                Route(0, 0, vehicle, (block_of[own.branches],)) if own.branches in block_of else own
                for own in routes
            ]
            for vehicle, routes in whole.adopted.items()
        }
        self.centre = Centre(problem, adopted)

    def routes(self, duties: Duties) -> list[Route]:
        """In the whole centre's numbers, with each block as the route that it stands for."""
        found = []
        for trip in trips_of(duties):
            held = self._trips.get(trip.route.branches[0])
            found.append(replace(held.route, depart=held.depart) if held else trip.route)
        return found
