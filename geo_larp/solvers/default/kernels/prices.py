"""What the search minimises: cost, priced waiting, and penalties for broken limits."""

from geo_larp.jit import subkernel
from geo_larp.solvers.default.kernels.layout import (
    LOAD,
    LOAD_SLACK,
    SITE,
    TIME,
    TIME_SLACK,
    Record,
)


@subkernel
def route_cost(route: Record, vehicle: Record) -> float:
    """The money that a route in use costs."""
    driving = vehicle.per_km * route.km + vehicle.per_minute * route.duration
    return float(vehicle.fixed + driving + vehicle.per_stop * route.stops)


@subkernel
def overload(peak: float, vehicle: Record) -> float:
    return float(max(peak - vehicle.capacity * (1 + LOAD_SLACK), 0.0))


@subkernel
def overtime(duration: float, warp: float, vehicle: Record) -> float:
    return float(max(warp + max(duration - vehicle.max_minutes, 0.0) - TIME_SLACK, 0.0))


@subkernel
def time_price(
    control: Record, vehicle: Record, duration: float, warp: float, busy: float
) -> float:
    """The part of a route's price that depends on the clock."""
    paid = vehicle.per_minute * duration + control.waiting_price * (duration - busy)
    return float(paid + control.penalty[TIME] * overtime(duration, warp, vehicle))


@subkernel
def route_price(control: Record, route: Record, vehicle: Record) -> float:
    if route.length == 0:
        return 0.0
    return float(
        vehicle.fixed
        + control.surcharge
        + vehicle.per_km * route.km
        + vehicle.per_stop * route.stops
        + time_price(control, vehicle, route.duration, route.warp, route.busy)
        + control.penalty[LOAD] * overload(route.peak, vehicle)
    )


@subkernel
def site_excess(site: Record, deliver: float, collect: float) -> float:
    """How far a site would be over its capacity with these amounts added."""
    capacity = site.capacity * (1 + LOAD_SLACK)
    deliveries = max(site.deliver + site.deliver_reserve + deliver - capacity, 0.0)
    return float(deliveries + max(site.collect + site.collect_reserve + collect - capacity, 0.0))


@subkernel
def site_price(control: Record, site: Record, deliver: float, collect: float) -> float:
    """The change in a site's penalty when these amounts are added."""
    more = site_excess(site, deliver, collect) - site_excess(site, 0.0, 0.0)
    return float(control.penalty[SITE] * more)
