"""The search loop: ruin and recreate under simulated annealing."""

import math

from geo_larp.compiling.jit import inlined, kernel, subkernel
from geo_larp.solvers.default.kernels.archive import offer
from geo_larp.solvers.default.kernels.duties import (
    add_changes,
    commit,
    count,
    price_change,
    refresh_whole,
    second_change,
    undo,
)
from geo_larp.solvers.default.kernels.fleet import keeps_fleet, purchases
from geo_larp.solvers.default.kernels.layout import (
    DUTY_LIMITS,
    HUGE,
    LEFT_OUT,
    LIMITS,
    SITE,
    Archive,
    PeriodData,
    Record,
    Records,
    State,
)
from geo_larp.solvers.default.kernels.measure import measure_second
from geo_larp.solvers.default.kernels.moves import random_move
from geo_larp.solvers.default.kernels.parameters import ITERATION, PENALTIES
from geo_larp.solvers.default.kernels.penalties import (
    adapt_penalties,
    adapt_weights,
    set_second_price,
    target_penalty,
)
from geo_larp.solvers.default.kernels.post_optimise import change_depot, change_vehicle_type, orient
from geo_larp.solvers.default.kernels.prices import is_restricted
from geo_larp.solvers.default.kernels.random import uniform
from geo_larp.solvers.default.kernels.ruin_recreate import evict_misfits, recreate, ruin
from geo_larp.solvers.default.kernels.seeds import next_seed
from geo_larp.solvers.default.kernels.site_loads import (
    renew_reserves,
    restore_reserves,
    total_excess,
)
from geo_larp.solvers.default.kernels.tail_swaps import swap_likely_tails


@kernel
def anneal(
    data: PeriodData,
    state: State,
    archive: Archive,
    coolings: Records,
    iterations: int,
    start: float,
    end: float,
) -> None:
    """Run one part of a search, from the share `start` of it to `end`.

    Units that are in no duty are inserted first. All totals are then added up anew, so that
    rounding never builds up.
    """
    control, cooling = state.control[0], coolings[0]
    set_second_price(control, cooling, start)
    _recount(data, state)
    if control.removed:
        recreate(data, state, cooling, HUGE)
        commit(data, state)
        _recount(data, state)
    renew_reserves(data, state)
    _set_site_excess(control, total_excess(state))
    _offer_if_feasible(data, state, archive, cooling, control.site_excess)

    step = (end - start) / max(iterations, 1)
    temperature = cooling.hot * (cooling.cold / cooling.hot) ** start
    cooling_rate = (cooling.cold / cooling.hot) ** step
    factor = math.exp(min(PENALTIES.adaptation * step, 0.05))
    for iteration in range(iterations):
        progress = start + iteration * step
        set_second_price(control, cooling, progress)
        # Drawn before the move, so that a move which cannot meet it is given up early.
        threshold = -temperature * math.log(1.0 - uniform(control))
        if _propose(data, state, cooling, threshold):
            _decide(data, state, archive, cooling, threshold)
        else:
            undo(data, state)
        temperature *= cooling_rate
        adapt_penalties(control, cooling, progress, factor)
        adapt_weights(state)


@subkernel
def _propose(data: PeriodData, state: State, cooling: Record, threshold: float) -> bool:
    """Change the duties. False means that the change is hopeless, and perhaps half made."""
    rules, control = data.rules[0], state.control[0]
    control.seed, ruins = next_seed(data, state), ITERATION.ruin_after_move
    if rules.timed and uniform(control) < ITERATION.tail_swap:
        swap_likely_tails(data, state, cooling, threshold + cooling.margin)
    if control.touched:
        ruins = ITERATION.ruin_after_swap
    elif uniform(control) < ITERATION.random_move and state.places[control.seed].duty != LEFT_OUT:
        random_move(data, state, control.seed)
    moved = control.touched > 0
    if not keeps_fleet(data, state):
        return False
    if is_restricted(data):
        evict_misfits(data, state)
    if not moved or uniform(control) < ruins:
        ruin(data, state, control.seed)

    max_rise = threshold + cooling.margin
    if len(data.vehicles) > 1:
        # A saving that is not taken now may be taken later, so it widens what mending may cost.
        now = not moved and uniform(control) < ITERATION.early_vehicle_change
        for order in range(control.touched):
            saving = change_vehicle_type(data, state, state.touched[order], now)
            max_rise += 0.0 if now else saving
    if not recreate(data, state, cooling, max_rise - _change(data, state)):
        return False

    for order in range(control.touched):
        index = state.touched[order]
        if cooling.random_walk and uniform(control) < control.blink:
            continue
        if uniform(control) < ITERATION.change_depot:
            change_depot(data, state, index)
        if rules.reversible and not rules.timed and not rules.collects:
            orient(data, state, index)
        if len(data.vehicles) > 1:
            change_vehicle_type(data, state, index, True)
    return keeps_fleet(data, state) and _change(data, state) < threshold + cooling.margin


@subkernel
def _decide(
    data: PeriodData, state: State, archive: Archive, cooling: Record, threshold: float
) -> None:
    """Price the change exactly, offer it to the archive, and keep it or take it back."""
    control = state.control[0]
    for order in range(control.touched):
        measure_second(data, state, state.touched[order])
    renew_reserves(data, state)
    excess = total_excess(state)
    cost, second = control.cost, control.second
    change = _change(data, state) + target_penalty(control, cooling, second_change(state))
    add_changes(data, state, 1)
    control.cost += purchases(data, state) - control.purchases
    _offer_if_feasible(data, state, archive, cooling, excess)
    if change < threshold:
        _set_site_excess(control, excess)
        control.purchases = purchases(data, state)
        commit(data, state)
    else:
        add_changes(data, state, -1)
        control.cost, control.second = cost, second
        restore_reserves(state)
        undo(data, state)


@subkernel
def _change(data: PeriodData, state: State) -> float:
    control = state.control[0]
    at_sites = control.penalty[SITE] * (total_excess(state) - control.site_excess)
    return float(price_change(data, state) + at_sites + purchases(data, state) - control.purchases)


@subkernel
def _offer_if_feasible(
    data: PeriodData, state: State, archive: Archive, cooling: Record, excess: float
) -> None:
    control = state.control[0]
    for limit in range(DUTY_LIMITS):
        excess += control.broken[limit]
    if excess == 0:
        offer(data, state, archive, control.cost, control.second if cooling.wants_front else 0.0)


@inlined
def _set_site_excess(control: Record, excess: float) -> None:
    control.site_excess, control.broken[SITE] = excess, excess > 0


@subkernel
def _recount(data: PeriodData, state: State) -> None:
    control = state.control[0]
    control.cost = control.second = 0.0
    control.duties_active = control.scan = 0
    for limit in range(LIMITS):
        control.broken[limit] = 0
    for kind in range(len(state.in_use)):
        state.in_use[kind].duties = state.in_use[kind].bought = 0
    for place in range(len(state.sites)):
        for kind in range(len(state.in_use)):
            state.fleet[place, kind].used = 0
        for column in range(state.site_loads.shape[1]):
            state.site_loads[place, column].amount = 0.0
    for unit in range(data.rules[0].units if data.rules[0].has_fees else 0):
        if state.places[unit].duty == LEFT_OUT:
            control.cost += data.nodes[unit].fee
    for index in range(control.duties_used):
        state.seen[index] = 0
        refresh_whole(data, state, index)
        measure_second(data, state, index)
        count(data, control, state.duties[index], 1)
    control.purchases = purchases(data, state)
    control.cost += control.purchases
