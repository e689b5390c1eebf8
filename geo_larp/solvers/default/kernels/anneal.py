"""The search loop: ruin and recreate under simulated annealing."""

import math

from geo_larp.jit import kernel, subkernel
from geo_larp.solvers.default.kernels.archive import offer
from geo_larp.solvers.default.kernels.chance import below, uniform
from geo_larp.solvers.default.kernels.layout import (
    HUGE,
    SITE,
    Archive,
    Day,
    Record,
    Records,
    State,
)
from geo_larp.solvers.default.kernels.ledger import (
    count,
    keep,
    price_change,
    refresh_whole,
    tally,
    undo,
    waiting_change,
)
from geo_larp.solvers.default.kernels.recreate import recreate
from geo_larp.solvers.default.kernels.reserves import renew_reserves, restore_reserves, total_excess
from geo_larp.solvers.default.kernels.reshape import reshape
from geo_larp.solvers.default.kernels.ruin import ruin
from geo_larp.solvers.default.kernels.settle import orient, refit, rehome
from geo_larp.solvers.default.kernels.steering import adapt_penalties, kink, set_prices

_RESHAPE_CHANCE, _THEN_RUIN_CHANCE = 0.55, 0.7
_EARLY_REFIT_CHANCE, _REHOME_CHANCE = 0.5, 0.4
_STAY_CHANCE = 0.9
_ADAPTATION = 120.0
"""Over a whole search, a penalty can change by e to this power."""


@kernel
def anneal(
    day: Day,
    state: State,
    archive: Archive,
    coolings: Records,
    iterations: int,
    start: float,
    end: float,
) -> None:
    """Run one part of a search, from the share `start` of it to `end`.

    Units that are in no route are inserted first. All totals are then added up anew, so that
    rounding never builds up.
    """
    control, cooling = state.control[0], coolings[0]
    _recount(day, state)
    set_prices(control, cooling, day.rules[0], start)
    if control.removed:
        recreate(day, state, cooling, HUGE)
        keep(state)
        _recount(day, state)
    renew_reserves(day, state)
    control.site_excess = total_excess(state.sites)
    _offer_if_feasible(day, state, archive, cooling, control.site_excess)

    step = (end - start) / max(iterations, 1)
    temperature = cooling.hot * (cooling.cold / cooling.hot) ** start
    chill = (cooling.cold / cooling.hot) ** step
    nudge = math.exp(min(_ADAPTATION * step, 0.05))
    for iteration in range(iterations):
        set_prices(control, cooling, day.rules[0], start + iteration * step)
        threshold = -temperature * math.log(1.0 - uniform(control))
        if _propose(day, state, cooling, threshold):
            _decide(day, state, archive, cooling, threshold)
        else:
            undo(day, state)
        temperature *= chill
        adapt_penalties(control, cooling, start + iteration * step, nudge)


@subkernel
def _propose(day: Day, state: State, cooling: Record, threshold: float) -> bool:
    """Change the routes. False means that the change is hopeless, and perhaps half made."""
    rules, control = day.rules[0], state.control[0]
    # Staying in one part of a large city for a while keeps its legs in the processor's cache.
    if len(state.focus) == rules.units > 1000 and uniform(control) < _STAY_CHANCE:
        control.seed = day.neighbours[control.seed, below(control, day.neighbours.shape[1])]
    else:
        control.seed = state.focus[below(control, len(state.focus))]
    reshaped = uniform(control) < _RESHAPE_CHANCE
    if reshaped:
        reshape(day, state, control.seed)
    if not control.touched or uniform(control) < _THEN_RUIN_CHANCE:
        ruin(day, state, control.seed)

    allowance = threshold + cooling.margin
    if len(day.vehicles) > 1:
        now = not reshaped and uniform(control) < _EARLY_REFIT_CHANCE
        for order in range(control.touched):
            saving = refit(day, state, state.touched[order], now)
            allowance += 0.0 if now else saving
    if not recreate(day, state, cooling, allowance - _change(day, state)):
        return False

    for order in range(control.touched):
        index = state.touched[order]
        if uniform(control) < _REHOME_CHANCE:
            rehome(day, state, index)
        if rules.reversible and not rules.timed and not rules.collects:
            orient(day, state, index)
        if len(day.vehicles) > 1:
            refit(day, state, index, True)
    return bool(_change(day, state) < threshold + cooling.margin)


@subkernel
def _decide(day: Day, state: State, archive: Archive, cooling: Record, threshold: float) -> None:
    """Price the change exactly, offer it to the archive, and keep it or take it back."""
    control = state.control[0]
    renew_reserves(day, state)
    excess = total_excess(state.sites)
    cost, waiting = control.cost, control.waiting
    change = _change(day, state) + kink(control, cooling, waiting_change(state))
    tally(day, state, 1)
    _offer_if_feasible(day, state, archive, cooling, excess)
    if change < threshold:
        control.site_excess = excess
        keep(state)
    else:
        tally(day, state, -1)
        control.cost, control.waiting = cost, waiting
        restore_reserves(state.sites)
        undo(day, state)


@subkernel
def _change(day: Day, state: State) -> float:
    control = state.control[0]
    at_sites = control.penalty[SITE] * (total_excess(state.sites) - control.site_excess)
    return float(price_change(day, state) + at_sites)


@subkernel
def _offer_if_feasible(
    day: Day, state: State, archive: Archive, cooling: Record, excess: float
) -> None:
    control = state.control[0]
    if control.overloaded == 0 and control.late == 0 and excess == 0:
        offer(day, state, archive, control.cost, control.waiting if cooling.wants_front else 0.0)


@subkernel
def _recount(day: Day, state: State) -> None:
    control = state.control[0]
    control.cost = control.waiting = 0.0
    control.routes_active = control.overloaded = control.late = control.scan = 0
    for kind in range(len(state.fleet)):
        state.fleet[kind] = 0
    for place in range(len(state.sites)):
        state.sites[place].deliver = state.sites[place].collect = 0.0
    for index in range(control.routes_used):
        state.seen[index] = 0
        refresh_whole(day, state, index)
        count(control, day.vehicles, state.routes[index], 1)
