"""The vehicles in use, by site and type. These limits are never broken, at any price.

Vehicles that another period has paid for are free here. Each further one must be bought.
"""

from geo_larp.compiling.jit import inlined
from geo_larp.solvers.default.kernels.layout import PeriodData, Record, State


@inlined
def add_to_fleet(state: State, duty: Record, sign: int) -> None:
    at_site, in_use = state.fleet[duty.site, duty.vehicle], state.in_use[duty.vehicle]
    in_use.bought -= max(at_site.used - at_site.owned, 0)
    at_site.used += sign
    in_use.bought += max(at_site.used - at_site.owned, 0)
    in_use.duties += sign


@inlined
def has_empty_duty(state: State) -> bool:
    duties = 0
    for kind in range(len(state.in_use)):
        duties += state.in_use[kind].duties
    return duties < len(state.duties) // 2


@inlined
def is_available(data: PeriodData, state: State, kind: int, place: int) -> bool:
    """Whether one more vehicle of this type may leave this site."""
    vehicle, at_site, in_use = data.vehicles[kind], state.fleet[place, kind], state.in_use[kind]
    if in_use.duties >= vehicle.count or at_site.used >= at_site.most:
        return False
    return bool(at_site.used < at_site.owned or in_use.bought < vehicle.spare)


@inlined
def keeps_fleet(data: PeriodData, state: State) -> bool:
    """After duties have moved between sites, which changes no type's number of duties."""
    for order in range(state.control[0].touched):
        duty = state.duties[state.touched[order]]
        at_site, bought = state.fleet[duty.site, duty.vehicle], state.in_use[duty.vehicle].bought
        if at_site.used > at_site.most or bought > data.vehicles[duty.vehicle].spare:
            return False
    return True


@inlined
def purchases(data: PeriodData, state: State) -> float:
    total = 0.0
    for kind in range(len(state.in_use)):
        total += data.vehicles[kind].purchase * state.in_use[kind].bought
    return total


@inlined
def purchase_price(data: PeriodData, state: State, kind: int, place: int) -> float:
    """Of one more vehicle of this type at this site."""
    at_site = state.fleet[place, kind]
    return float(data.vehicles[kind].purchase * (at_site.used >= at_site.owned))


@inlined
def exchange_price(data: PeriodData, state: State, duty: Record, kind: int, place: int) -> float:
    """The change in purchases if a duty had this type and this site."""
    if kind == duty.vehicle and place == duty.site:
        return 0.0
    own = state.fleet[duty.site, duty.vehicle]
    refund = data.vehicles[duty.vehicle].purchase * (own.used > own.owned)
    return float(purchase_price(data, state, kind, place) - refund)
