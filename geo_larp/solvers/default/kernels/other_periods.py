"""Where a branch keeps its site in all periods, the sites must hold the other periods' amounts too.

Each column of `State.other_loads` is the deliveries or the collections of one other period. There
are none unless the problem has `same_site`.
"""

from geo_larp.compiling.jit import inlined, subkernel
from geo_larp.solvers.default.kernels.layout import LOAD_SLACK, PeriodData, Record, State


@inlined
def has_other_loads(state: State) -> bool:
    return bool(state.other_loads.shape[1] > 0)


@subkernel
def add_other_loads(data: PeriodData, state: State, index: int, sign: int) -> None:
    """Add a route's amounts to its site, or with -1 take them off."""
    for column in range(state.other_loads.shape[1]):
        load = state.other_loads[state.routes[index].site, column]
        load.amount += sign * _route_amount(data, state, index, column)


@subkernel
def other_excess(state: State) -> float:
    excess = 0.0
    for place in range(len(state.sites)):
        for column in range(state.other_loads.shape[1]):
            excess += _excess(state.other_loads[place, column], 0.0)
    return excess


@subkernel
def excess_with_unit(data: PeriodData, state: State, place: int, unit: int) -> float:
    """How much further a site would be over its capacities."""
    more = 0.0
    for column in range(state.other_loads.shape[1]):
        load = state.other_loads[place, column]
        more += _excess(load, data.other_amounts[unit, column]) - _excess(load, 0.0)
    return more


@subkernel
def excess_with_route_moved(data: PeriodData, state: State, index: int, place: int) -> float:
    """The same for both sites together, if a route moved to this one."""
    more = 0.0
    for column in range(state.other_loads.shape[1]):
        amount = _route_amount(data, state, index, column)
        old, new = (
            state.other_loads[state.routes[index].site, column],
            state.other_loads[place, column],
        )
        more += _excess(new, amount) - _excess(new, 0.0) + _excess(old, -amount) - _excess(old, 0.0)
    return more


@subkernel
def renew_other_reserves(data: PeriodData, state: State) -> None:
    """As `prices.renew_reserves`."""
    for column in range(state.other_loads.shape[1]):
        unfilled = 0
        for place in range(len(state.sites)):
            load = state.other_loads[place, column]
            at_risk = load.amount + load.most_reserve > load.capacity and load.most_reserve > 0
            load.kept, load.reserve = load.reserve, 0.0 if at_risk else load.most_reserve
            load.wanted = data.rules[0].gamma_site if at_risk else 0.0
            unfilled += at_risk
        for rank in range(data.other_deviations.shape[1]):
            if unfilled == 0:
                break
            ranked = data.other_deviations[column, rank]
            index = state.places[ranked.unit].route
            if index >= 0:
                load = state.other_loads[state.routes[index].site, column]
                if load.wanted > 0:
                    load.reserve += min(load.wanted, 1.0) * ranked.deviation
                    load.wanted -= 1.0
                    unfilled -= load.wanted <= 0


@subkernel
def restore_other_reserves(state: State) -> None:
    for place in range(len(state.sites)):
        for column in range(state.other_loads.shape[1]):
            state.other_loads[place, column].reserve = state.other_loads[place, column].kept


@inlined
def _excess(load: Record, more: float) -> float:
    return float(max(load.amount + load.reserve + more - load.capacity * (1 + LOAD_SLACK), 0.0))


@subkernel
def _route_amount(data: PeriodData, state: State, index: int, column: int) -> float:
    amount = 0.0
    for position in range(1, state.routes[index].length + 1):
        amount += data.other_amounts[data.nodes[state.slots[index, position].node].unit, column]
    return amount
