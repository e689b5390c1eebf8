"""Draws each departure at random from the time that its trip has in hand.

A search would give every trip its first good departure, which anybody could work out.
"""

from dataclasses import replace

import numpy as np

from geo_larp.problem.chain import route_chain
from geo_larp.problem.evaluate import judge_duty
from geo_larp.problem.model import Problem
from geo_larp.problem.schedule import Duty
from geo_larp.solvers.default.day.centre import ROUNDING_MIN, Centre, Duties, as_driven, trips_of

_LONGEST_DELAY = 6
"""In units of `vary_min`."""
_MOST_COST = 1.02
"""Where hours are paid, a crew that stands at its centre costs money."""
_DRAWS = 4


def with_drawn_times(centre: Centre, duties: Duties, random: np.random.Generator) -> Duties:
    """Each stop that was varied stays so."""
    varied = set(centre.varied_windows) - centre.unvaried(trips_of(duties))
    problem = centre.with_holes(varied)
    return {vehicle: _delayed(centre, problem, own, random) for vehicle, own in duties.items()}


def _delayed(centre: Centre, problem: Problem, duty: Duty, random: np.random.Generator) -> Duty:
    most_cost, closes = _MOST_COST * _cost(duty), problem.hours(0, 0)[1]
    for at in range(len(duty)):
        routes = [replace(as_driven(problem, trip), depart=trip.depart) for trip in duty]
        first, later = duty[at].depart, [replace(own, depart=None) for own in routes[at + 1 :]]
        last = route_chain(problem, routes[at]).latest_ending_by(closes)
        in_hand = min(last - first, _LONGEST_DELAY * centre.vary_min)
        for _ in range(_DRAWS if in_hand > ROUNDING_MIN else 0):
            delay = random.uniform(0, in_hand)
            tried = [*routes[:at], replace(routes[at], depart=first + delay), *later]
            trips, broken = judge_duty(problem, tried, ROUNDING_MIN)
            is_worse = len(centre.unvaried(trips)) > len(centre.unvaried(duty))
            if not (broken or is_worse or _cost(trips) > most_cost):
                duty = trips
                break
            in_hand = delay
    return duty


def _cost(duty: Duty) -> float:
    return sum(trip.cost for trip in duty)
