"""What the open sites hold, with its protection, against their capacities.

Each column of `State.site_loads` is the deliveries or the collections of one period: this one or,
where a branch keeps its site, another. Amounts that no site is too small for have no column.
"""

from geo_larp.compiling.jit import inlined, subkernel
from geo_larp.solvers.default.kernels.layout import SITE, PeriodData, Record, State


@inlined
def measure_carried(data: PeriodData, state: State, index: int) -> None:
    slots = state.slots[index]
    for column in range(state.site_loads.shape[1]):
        amount = 0.0
        for position in range(1, state.duties[index].length + 1):
            amount += data.site_amounts[data.nodes[slots[position].node].unit, column]
        state.carried[index, column] = amount


@inlined
def add_carried(state: State, index: int, sign: int) -> None:
    """Add a duty's amounts to its site, or with -1 take them off."""
    for column in range(state.site_loads.shape[1]):
        load = state.site_loads[state.duties[index].site, column]
        load.amount += sign * state.carried[index, column]


@inlined
def total_excess(state: State) -> float:
    excess = 0.0
    for place in range(len(state.sites)):
        for column in range(state.site_loads.shape[1]):
            excess += _excess(state.site_loads[place, column], 0.0)
    return excess


@inlined
def unit_site_price(data: PeriodData, state: State, place: int, unit: int) -> float:
    """The change in a site's penalty when it serves this unit too."""
    more = 0.0
    for column in range(state.site_loads.shape[1]):
        more += _more_excess(state.site_loads[place, column], data.site_amounts[unit, column])
    return float(state.control[0].penalty[SITE] * more)


@inlined
def move_site_price(state: State, index: int, place: int) -> float:
    """The same for both sites together, when a duty moves to this one."""
    more = 0.0
    for column in range(state.site_loads.shape[1]):
        amount = state.carried[index, column]
        more += _more_excess(state.site_loads[place, column], amount)
        more += _more_excess(state.site_loads[state.duties[index].site, column], -amount)
    return float(state.control[0].penalty[SITE] * more)


@subkernel
def renew_reserves(data: PeriodData, state: State) -> None:
    """Deal out the deviations, largest first, until each site near its capacity has its Γ.

    The other sites get the most that a reserve could be, which is quicker and as safe.
    """
    for column in range(state.site_loads.shape[1]):
        unfilled = 0
        for place in range(len(state.sites)):
            load = state.site_loads[place, column]
            at_risk = load.amount + load.most_reserve > load.capacity and load.most_reserve > 0
            load.kept, load.reserve = load.reserve, 0.0 if at_risk else load.most_reserve
            load.wanted = data.rules[0].gamma_site if at_risk else 0.0
            unfilled += at_risk
        for rank in range(data.site_deviations.shape[1]):
            if unfilled == 0:
                break
            ranked = data.site_deviations[column, rank]
            index = state.places[ranked.unit].duty
            if index >= 0:
                load = state.site_loads[state.duties[index].site, column]
                if load.wanted > 0:
                    load.reserve += min(load.wanted, 1.0) * ranked.deviation
                    load.wanted -= 1.0
                    unfilled -= load.wanted <= 0


@subkernel
def restore_reserves(state: State) -> None:
    for place in range(len(state.sites)):
        for column in range(state.site_loads.shape[1]):
            state.site_loads[place, column].reserve = state.site_loads[place, column].kept


@inlined
def _excess(load: Record, more: float) -> float:
    return float(max(load.amount + load.reserve + more - load.capacity, 0.0))


@inlined
def _more_excess(load: Record, more: float) -> float:
    return _excess(load, more) - _excess(load, 0.0)
