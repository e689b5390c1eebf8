"""Makes as many of a centre's visits as possible, and changes its adopted routes only for that."""

from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np

from geo_larp.common.arrays import Floats
from geo_larp.problem.model import Problem
from geo_larp.solvers.default.day.annealing import Step, annealed, packed
from geo_larp.solvers.default.day.centre import Centre, Duties, as_driven, sound_duties, trips_of
from geo_larp.solvers.default.day.held import Blocks, held_trips
from geo_larp.solvers.default.parameters import HOT, WARM
from geo_larp.solvers.default.workers import Budget

_AROUND_HELD = (Step(WARM, 30, 0.1), Step(HOT, 5, 0.15))
_WHOLE_CENTRE = (Step(WARM, 30, 0.15), Step(HOT, 5, 0.3), Step(HOT, 0.5, 0.6))
_TIDYING = Step(WARM, 30, 0.15)
_UNMADE, _CARRIED, _BLOCK = 20, 4, 200
"""Fees for leaving a stop out, in units of the dearest trip to one branch."""


def mended(centre: Centre, budget: Budget, share: float) -> Duties:
    """Routes that still hold are opened only if that makes more visits."""
    centre, problem = replace(centre, earlier={}), centre.problem
    trips = (trip for own in centre.adopted.values() for trip in held_trips(problem, own))
    best = held = sound_duties(problem, (replace(own.route, depart=own.depart) for own in trips))
    if held and centre.left(held):
        blocks = Blocks(centre, held)
        found = _most_served(blocks.centre, _AROUND_HELD, budget, share, blocks.stops)
        best = min(best, sound_duties(problem, blocks.routes(found)), key=centre.rank)
    if centre.shortfall(best)[0] or (centre.left(best) and not held):
        found = _most_served(centre, _WHOLE_CENTRE, budget, share)
        if centre.shortfall(found) < centre.shortfall(best):
            best = _with_held(found, held)
    return best


def _most_served(
    centre: Centre,
    steps: Sequence[Step],
    budget: Budget,
    share: float,
    blocks: Collection[int] = (),
) -> Duties:
    """Each step minds the adopted vehicles less, until one serves every stop."""
    period = replace(centre.period, fee=_fees(centre.problem, blocks))
    problem = replace(centre.problem, periods=(period,))
    subproblem = packed(problem, centre.owner)
    best: Duties = {}

    def improved(step: Step) -> Duties:
        routes = [as_driven(problem, trip) for trip in trips_of(best)]
        routes = routes or [route for own in centre.adopted.values() for route in own]
        found = annealed(subproblem, routes, step._replace(share=step.share * share), budget)
        return min(
            best,
            sound_duties(problem, found),
            key=lambda own: (len(centre.left(own).intersection(blocks)), *centre.rank(own)),
        )

    for step in steps:
        if not centre.left(best := improved(step)):
            break
    return improved(_TIDYING) if centre.moved(best) else best


def _fees(problem: Problem, blocks: Collection[int]) -> Floats:
    period, (opens, closes) = problem.periods[0], problem.hours(0)
    km = 2 * problem.km.max() + max(branch.service_km for branch in problem.branches)
    minutes = min(closes - opens, 24 * 60)
    dearest = max(own.fixed_cost + own.running_cost(km, minutes, 1) for own in period.vehicles)
    fees = np.where(list(map(period.has_fee, range(len(problem.branches)))), _CARRIED, _UNMADE)
    fees[list(blocks)] = _BLOCK
    return np.asarray(fees * (dearest or 1.0), dtype=np.float64)


def _with_held(duties: Duties, held: Duties) -> Duties:
    """A vehicle that has just the stops of its held routes drives those."""

    def stops(of: Duties, vehicle: int) -> set[int]:
        return {branch for trip in of.get(vehicle, ()) for branch in trip.route.branches}

    return {at: held[at] if stops(held, at) == stops(duties, at) else duties[at] for at in duties}
