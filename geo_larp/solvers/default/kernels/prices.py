"""What the search minimises: cost, the priced second objective, and penalties for broken limits.

A limit is a number in `vehicle.limit`, against which a trip's `use` or a duty's time is measured.
Nothing here knows what one stands for.
"""

from geo_larp.compiling.jit import inlined, subkernel
from geo_larp.solvers.default.kernels.layout import (
    DUTY_LIMITS,
    HUGE,
    TIME,
    TIME_SLACK,
    TRIP_LIMITS,
    PeriodData,
    Record,
    Records,
)


@inlined
def duty_cost(duty: Record, vehicle: Record) -> float:
    """The money that a duty in use costs."""
    driving = vehicle.per_km * duty.km + vehicle.per_minute * duty.duration
    return float(vehicle.fixed + driving + vehicle.per_stop * duty.stops)


@inlined
def duty_price(control: Record, duty: Record, vehicle: Record) -> float:
    if duty.length == 0:
        return 0.0
    price = duty_cost(duty, vehicle)
    for limit in range(DUTY_LIMITS):
        price += penalty(control, duty, limit) * duty.excess[limit]
    return float(price + control.second_price * duty.second)


@inlined
def trip_price(
    data: PeriodData, control: Record, duty: Record, trip: Record, vehicle: Record
) -> float:
    """The part of a duty's price that is one trip's own, if this type drove it."""
    price = control.second_price * trip.use[data.rules[0].second]
    for limit in range(TRIP_LIMITS):
        price += penalty(control, duty, limit) * beyond(trip.use[limit], vehicle, limit)
    return float(price)


@inlined
def price_of(data: PeriodData, control: Record, measure: int) -> float:
    """For one unit of a trip's waiting or exposure, within its limit."""
    return float(control.second_price if data.rules[0].second == measure else 0.0)


@inlined
def matters(data: PeriodData, control: Record, measure: int) -> bool:
    """Whether waiting, or exposure, has a price or a limit."""
    return bool(price_of(data, control, measure) > 0 or data.rules[0].least_limit[measure] < HUGE)


@inlined
def penalty(control: Record, duty: Record, limit: int) -> float:
    return float(control.penalty[limit] * duty.weight[limit])


@inlined
def beyond(use: float, vehicle: Record, limit: int) -> float:
    return float(max(use - vehicle.limit[limit], 0.0))


@inlined
def measure_excess(data: PeriodData, duty: Record, trips: Records) -> None:
    """Set how far a duty passes each limit of its type, and its second objective."""
    vehicle = data.vehicles[duty.vehicle]
    duty.second = 0.0
    for limit in range(TRIP_LIMITS):
        duty.excess[limit] = 0.0
    for number in range(duty.trips):
        duty.second += trips[number].use[data.rules[0].second]
        for limit in range(TRIP_LIMITS):
            duty.excess[limit] += beyond(trips[number].use[limit], vehicle, limit)
    overtime = duty.unrested + beyond(duty.duration, vehicle, TIME)
    duty.excess[TIME] = max(duty.warp + overtime - TIME_SLACK, 0.0)


@inlined
def is_restricted(data: PeriodData) -> bool:
    """Whether some unit allows only some sites or types. No move has to know which."""
    return len(data.bans) > 0


@inlined
def unit_misfits(data: PeriodData, unit: int, site: Record, kind: int) -> int:
    """How many of those two rules a unit would break."""
    return int(data.bans[unit, kind] + data.bans[unit, len(data.vehicles) + site.index])


@subkernel
def count_misfits(data: PeriodData, duty: Record, slots: Records, site: Record, kind: int) -> int:
    """For a duty, if it had this site and this type."""
    count = 0
    for position in range(1, duty.length + 1):
        count += unit_misfits(data, data.nodes[slots[position].node].unit, site, kind)
    return count
