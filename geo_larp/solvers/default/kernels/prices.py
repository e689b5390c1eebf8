"""What the search minimises: cost, the priced second objective, and penalties for broken limits."""

from geo_larp.compiling.jit import inlined, subkernel
from geo_larp.solvers.default.kernels.layout import (
    COLLECT,
    DELIVER,
    EXPOSURE,
    LOAD,
    LOAD_SLACK,
    MISFIT,
    SITE,
    TIME,
    TIME_SLACK,
    PeriodData,
    Record,
    State,
)
from geo_larp.solvers.default.kernels.other_periods import (
    excess_with_unit,
    has_other_loads,
    other_excess,
    renew_other_reserves,
    restore_other_reserves,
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
def overexposure(exposure: float, vehicle: Record) -> float:
    return float(max(exposure - vehicle.max_exposure * (1 + LOAD_SLACK), 0.0))


@inlined
def route_second(rules: Record, route: Record) -> float:
    return float(route.exposure if rules.against_exposure else route.waiting)


@subkernel
def overtime(duration: float, warp: float, vehicle: Record) -> float:
    return float(max(warp + max(duration - vehicle.max_minutes, 0.0) - TIME_SLACK, 0.0))


@inlined
def load_penalty(control: Record, route: Record) -> float:
    return float(control.penalty[LOAD] * route.load_weight)


@inlined
def time_penalty(control: Record, route: Record) -> float:
    return float(control.penalty[TIME] * route.time_weight)


@subkernel
def time_price(
    control: Record, vehicle: Record, penalty: float, duration: float, warp: float, waiting: float
) -> float:
    """The part of a route's price that depends on the clock."""
    paid = vehicle.per_minute * duration + control.waiting_price * waiting
    return float(paid + penalty * overtime(duration, warp, vehicle))


@subkernel
def route_price(control: Record, route: Record, vehicle: Record) -> float:
    if route.length == 0:
        return 0.0
    per_late = time_penalty(control, route)
    return float(
        vehicle.fixed
        + vehicle.per_km * route.km
        + (vehicle.per_stop + route.surcharge) * route.stops
        + time_price(control, vehicle, per_late, route.duration, route.warp, route.waiting)
        + load_penalty(control, route) * (overload(route.peak, vehicle) + route.other_overload)
        + control.exposure_price * route.exposure
        + control.penalty[EXPOSURE] * route.overexposure
        + control.penalty[MISFIT] * route.misfits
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


@inlined
def node_site_price(data: PeriodData, state: State, place: int, node: Record) -> float:
    """The same for a node, with its amounts in other periods."""
    control = state.control[0]
    price = site_price(control, state.sites[place], node.deliver, node.collect)
    if has_other_loads(state):
        price += control.penalty[SITE] * excess_with_unit(data, state, place, node.unit)
    return price


@subkernel
def total_excess(state: State) -> float:
    excess = other_excess(state) if has_other_loads(state) else 0.0
    for place in range(len(state.sites)):
        excess += site_excess(state.sites[place], 0.0, 0.0)
    return excess


@subkernel
def renew_reserves(data: PeriodData, state: State) -> None:
    """Exact for sites that are near their capacity; the others get the most that it could be."""
    for place in range(len(state.sites)):
        site = state.sites[place]
        site.deliver_kept, site.collect_kept = site.deliver_reserve, site.collect_reserve
    if data.rules[0].most_site_protection > 0:
        _renew(data, state, DELIVER)
        _renew(data, state, COLLECT)
    if has_other_loads(state):
        renew_other_reserves(data, state)


@subkernel
def restore_reserves(state: State) -> None:
    for place in range(len(state.sites)):
        site = state.sites[place]
        site.deliver_reserve, site.collect_reserve = site.deliver_kept, site.collect_kept
    if has_other_loads(state):
        restore_other_reserves(state)


@subkernel
def _renew(data: PeriodData, state: State, what: int) -> None:
    """Deal out the deviations, largest first, until each site at risk has its Γ."""
    rules, sites, reserves = data.rules[0], state.sites, state.keys
    unfilled = 0
    for place in range(len(sites)):
        site = sites[place]
        amount = site.deliver if what == DELIVER else site.collect
        at_risk = amount + rules.most_site_protection > site.capacity
        site.wanted = rules.gamma_site if at_risk else 0.0
        reserves[place] = 0.0 if at_risk else rules.most_site_protection
        unfilled += at_risk
    for rank in range(data.by_deviation.shape[1]):
        if unfilled == 0:
            break
        member = data.members[data.by_deviation[what, rank]]
        index = state.places[member.unit].route
        if index < 0:
            continue
        place = state.routes[index].site
        site = sites[place]
        if site.wanted > 0:
            deviation = member.deliver_deviation if what == DELIVER else member.collect_deviation
            reserves[place] += min(site.wanted, 1.0) * deviation
            site.wanted -= 1.0
            unfilled -= site.wanted <= 0
    for place in range(len(sites)):
        if what == DELIVER:
            sites[place].deliver_reserve = reserves[place]
        else:
            sites[place].collect_reserve = reserves[place]
