"""One annealing of the default search's kernel, in which a change of vehicle has a price.

The kernel lets a stop ride in a banned vehicle for a penalty, which it raises until none does.
Here every vehicle but the adopted one is banned, and that penalty stays where it is set.
"""

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from geo_larp.problem.model import Problem
from geo_larp.problem.plan import Plan, Route
from geo_larp.solvers.default.annealing.job import Job, loaded_state, make_cooling
from geo_larp.solvers.default.annealing.solution import (
    UNROUTED,
    Solution,
    current_tour,
    decode,
    encode,
    make_archive,
)
from geo_larp.solvers.default.annealing.subproblem import Subproblem, make_subproblem, pack_legs
from geo_larp.solvers.default.kernels.anneal import anneal
from geo_larp.solvers.default.kernels.layout import MISFIT, State
from geo_larp.solvers.default.kernels.parameters import PENALTIES
from geo_larp.solvers.default.parameters import ANNEALING
from geo_larp.solvers.default.workers import Budget, Chunk

_SITES = frozenset({0})
_WAITING_PRICE = 0.1
"""In short legs a minute. With none, a vehicle would stand at a door until its new time."""
_FORBIDDEN = 120
"""A vehicle that the branch does not allow counts as this many changes."""
_LOOK_EVERY, _LEAST_LOOKS = 150, 40


class Step(NamedTuple):
    heat: float
    move_price: float
    """Of a stop in another vehicle than its adopted one, in short legs."""
    share: float
    """Of the budget that is left."""


def packed(problem: Problem, owner: Mapping[int, int]) -> Subproblem:
    """`owner` gives branches their adopted vehicles."""
    period = problem.periods[0]
    subproblem = make_subproblem(problem, 0, period.arcs, pack_legs(problem))
    # The last row is the reload's, and the last column the site's.
    bans = np.zeros((len(period.arcs) + 1, len(period.vehicles) + 1), np.int8)
    for (unit, vehicle), _ in np.ndenumerate(bans[:-1, :-1]):
        branch = period.required[unit]
        is_allowed = problem.branches[branch].allows_vehicle(vehicle)
        bans[unit, vehicle] = owner.get(branch, vehicle) != vehicle if is_allowed else _FORBIDDEN
    return replace(subproblem, data=subproblem.data._replace(bans=bans))


def annealed(
    subproblem: Subproblem, start: Iterable[Route], step: Step, budget: Budget
) -> list[Route]:
    """The best routes met that keep the rules or, failing any, the last. `start` need not."""
    routes = tuple(replace(route, duty=route.vehicle, depart=None) for route in start)
    # The kernel starts a stop in no banned vehicle, so the first routes are loaded without bans.
    data = subproblem.data
    lenient = replace(subproblem, data=data._replace(bans=data.bans * (data.bans == _FORBIDDEN)))
    first = Solution(encode(Plan(_SITES, routes), 0)) if routes else UNROUTED
    job = Job(lenient, _SITES, step.heat, first, _WAITING_PRICE * subproblem.leg_cost)
    state, cooling = loaded_state(job), make_cooling(job)
    archive, control = make_archive(state, subproblem, 2), state.control[0]
    control["random"], control["archived"] = budget.random.integers(2**63), 0
    # A duty's weight on a limit grows for as long as it breaks it, so this comes to the price.
    move_price = step.move_price * subproblem.leg_cost
    for bounds in (cooling["least_penalty"][0], cooling["most_penalty"][0], control["penalty"]):
        bounds[MISFIT] = move_price / PENALTIES.most_weight
    best, least = None, math.inf

    def run(chunk: Chunk) -> bool:
        """Whether the routes then keep the rules."""
        nonlocal best, least
        anneal(data, state, archive, cooling, *chunk)
        moves = state.duties["excess"][: control["duties_used"], MISFIT].sum()
        if control["broken"].sum() > control["broken"][MISFIT]:
            return False
        price = control["cost"] + job.second_price * control["second"] + move_price * moves
        if price < least and _is_allowed(subproblem, state):
            best, least = current_tour(subproblem, state), price
        return True

    is_sound = run((0, 0.0, 0.0))
    for chunk in _short_chunks(budget, step.share):
        is_sound = run(chunk)
    for _ in range(ANNEALING.repair_rounds):
        if not (is_sound and best is not None):
            control["penalty"] = np.minimum(control["penalty"] * 10, cooling["most_penalty"][0])
            is_sound = run((20 + 2 * subproblem.units, 1.0, 1.0))
    return list(decode(current_tour(subproblem, state) if best is None else best, 0))


def _is_allowed(subproblem: Subproblem, state: State) -> bool:
    duties = state.places["duty"][: subproblem.units]
    units = np.flatnonzero(duties >= 0)
    return bool(
        (subproblem.data.bans[units, state.duties["vehicle"][duties[units]]] < _FORBIDDEN).all()
    )


def _short_chunks(budget: Budget, share: float) -> Iterator[Chunk]:
    """The kernel keeps no routes with a change of vehicle, so they are looked at often."""
    for iterations, start, end in budget.chunks(share):
        looks = max(iterations / _LOOK_EVERY, _LEAST_LOOKS * (end - start))
        parts = min(math.ceil(looks), iterations)
        span = (end - start) / parts
        for part in range(parts):
            count = (iterations + part) // parts
            yield count, start + part * span, start + (part + 1) * span
