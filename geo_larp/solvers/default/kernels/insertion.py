"""Prices the insertion of one unit into a duty, perhaps with a reload before it, after, or both.

Floors that cost little turn away most trips and places. The rest get an estimate in constant time,
which is often exact. Where it is not, and may beat the best so far, the trial duty is measured.
"""

from geo_larp.compiling.jit import inlined, subkernel
from geo_larp.solvers.default.kernels.clocks import Clocks, drive, head_clocks, serve
from geo_larp.solvers.default.kernels.exposure import exposure_with
from geo_larp.solvers.default.kernels.fleet import (
    exchange_price,
    has_empty_duty,
    is_available,
    purchase_price,
)
from geo_larp.solvers.default.kernels.hours import is_rigid
from geo_larp.solvers.default.kernels.layout import (
    AFTER,
    BEFORE,
    DUTY_LIMITS,
    EXPOSURE,
    HUGE,
    LOAD,
    MISFIT,
    TIME,
    TRIP_LIMITS,
    WAITING,
    PeriodData,
    Record,
    Records,
    State,
)
from geo_larp.solvers.default.kernels.loads import least_peak_with, load_after, peak_with
from geo_larp.solvers.default.kernels.measure import measure, trial_index
from geo_larp.solvers.default.kernels.parameters import RECREATE
from geo_larp.solvers.default.kernels.prices import (
    beyond,
    count_misfits,
    duty_price,
    is_restricted,
    matters,
    penalty,
    price_of,
    trip_price,
    unit_misfits,
)
from geo_larp.solvers.default.kernels.random import uniform
from geo_larp.solvers.default.kernels.site_loads import unit_site_price
from geo_larp.solvers.default.kernels.travel import along, arrive
from geo_larp.solvers.default.kernels.windows import may_delay, minds_waiting

_TRAFFIC_MARGIN = 2.0
"""A detour is reckoned in the lightest traffic, and may take this much longer."""


@subkernel
def try_duties(data: PeriodData, state: State, node_index: int, count: int) -> None:
    """Record in `state.best` the node's cheapest place among the first `count` candidates."""
    control, unit = state.control[0], data.nodes[node_index].unit
    for order in range(count):
        index = state.candidates[order]
        duty = state.duties[index]
        if duty.length + 4 >= state.slots.shape[1]:
            continue
        own = data.vehicles[duty.vehicle]
        before = duty_price(control, duty, own) - unit_site_price(data, state, duty.site, unit)
        # Its own type is tried first, and others only where that one is, or may be, too small.
        kind, rank = duty.vehicle, 0
        while kind >= 0:
            if rank == 0 or (
                data.vehicles[kind].max_trips >= duty.trips
                and is_available(data, state, kind, duty.site)
            ):
                price = before - exchange_price(data, state, duty, kind, duty.site)
                is_small = _try_type(data, state, index, node_index, kind, price)
                if rank == 0 and not is_small:
                    break
            kind, rank = data.larger[duty.vehicle, rank], rank + 1


@subkernel
def try_new_duty(data: PeriodData, state: State, node_index: int, discount: float) -> None:
    """Likewise for a duty of its own, for which only a part of the fixed cost may be counted."""
    control, best, node = state.control[0], state.best[0], data.nodes[node_index]
    if discount * data.rules[0].least_fixed >= best.price or not has_empty_duty(state):
        return
    trial, slots = state.duties[trial_index(state)], state.slots[trial_index(state)]
    for limit in range(DUTY_LIMITS):
        trial.weight[limit] = 1.0
    for place in range(len(state.sites)):
        site = state.sites[place]
        km = data.legs[node.entry, site.point].km_in + data.legs[node.exit, site.point].km_out
        at_site = unit_site_price(data, state, place, node.unit)
        for kind in range(len(data.vehicles)):
            vehicle = data.vehicles[kind]
            setting_out = discount * (vehicle.fixed + purchase_price(data, state, kind, place))
            if setting_out + vehicle.per_km * (km + node.km) + at_site >= best.price:
                continue
            if is_available(data, state, kind, place):
                trial.length, trial.site, trial.vehicle, slots[1].node = 1, place, kind, node_index
                measure(data, state, trial_index(state), 1, 1)
                price = duty_price(control, trial, vehicle) - vehicle.fixed + setting_out
                if price + at_site < best.price and uniform(control) > control.blink:
                    best.price, best.node, best.vehicle = price + at_site, node_index, kind
                    best.duty, best.position, best.site, best.reloads = -1, 1, place, 0


@inlined
def _try_type(
    data: PeriodData, state: State, index: int, node_index: int, kind: int, before: float
) -> bool:
    """Try each place as a duty of this type. Returns whether the type was too small for any.

    `before` is the price that the duty has now.
    """
    rules, control, best = data.rules[0], state.control[0], state.best[0]
    duty, trips, slots = state.duties[index], state.trips[index], state.slots[index]
    vehicle, node = data.vehicles[kind], data.nodes[node_index]
    overtime, per_late = beyond(duty.duration, vehicle, TIME), penalty(control, duty, TIME)
    misfits = _misfits_with(data, state, index, node.unit, kind) if is_restricted(data) else 0.0
    is_small: bool = overtime > 0 or misfits > 0
    # One more stop makes a duty neither shorter nor more punctual.
    base = vehicle.fixed + vehicle.per_km * (duty.km + node.km) - before
    base += vehicle.per_stop * (duty.stops + node.members)
    base += vehicle.per_minute * duty.duration + per_late * overtime
    base += penalty(control, duty, MISFIT) * misfits
    for number in range(duty.trips if duty.trips > 1 else 0):
        base += trip_price(data, control, duty, trips[number], vehicle)
    may_reload, per_exposure = vehicle.max_trips > duty.trips, price_of(data, control, EXPOSURE)
    splits = may_reload and per_exposure > 0 and uniform(control) < RECREATE.split
    legs_in, legs_out = data.legs[node.entry], data.legs[node.exit]

    for number in range(duty.trips):
        trip, others = trips[number], base
        if duty.trips > 1:
            others -= trip_price(data, control, duty, trip, vehicle)
        floor = others + per_late * duty.warp
        if not may_reload:  # A reload might end the trip's overload, and its waiting.
            overload = beyond(least_peak_with(rules, trip, slots, node), vehicle, LOAD)
            waiting = max(trip.use[WAITING] - node.waiting_credit, 0.0)
            floor += penalty(control, duty, LOAD) * overload
            floor += price_of(data, control, WAITING) * waiting
            is_small |= overload > 0
        saves = RECREATE.split_saves if splits or trip.use[WAITING] > 0 else 0.0
        # A street that lies on the way adds none of its own length.
        least = floor - vehicle.per_km * node.km + per_exposure * (1 - saves) * trip.use[EXPOSURE]
        if least >= best.price:
            continue
        first, end = trip.start, trip.end
        if rules.timed:
            affordable = duty.warp + (best.price - least) / per_late
            first, end = _places_in_time(trip, slots, node, affordable)
        for position in range(first, end):
            slot, following = slots[position], slots[position + 1]
            way_in, way_out = legs_in[slot.exit], legs_out[following.entry]
            price = floor + vehicle.per_km * (way_in.km_in - slot.km + way_out.km_out)
            if price >= best.price:
                continue
            if rules.timed:
                warp = _least_warp(
                    rules, slot, way_in.minutes_in, node, way_out.minutes_out, following
                )
                if price + per_late * (warp - duty.warp) >= best.price:
                    continue
            is_small |= _try_place(
                data, state, index, position, node_index, kind, others, before, splits
            )
    return is_small


@inlined
def _try_place(
    data: PeriodData,
    state: State,
    index: int,
    position: int,
    node_index: int,
    kind: int,
    base: float,
    before: float,
    splits: bool,
) -> bool:
    """Try the node after this slot. `base` lacks the detour, the warp and this trip's own price.

    A reload only adds driving unless the trip has trouble for it to end, or `splits` asks for one.
    """
    rules, control, best = data.rules[0], state.control[0], state.best[0]
    duty, slots, vehicle = state.duties[index], state.slots[index], data.vehicles[kind]
    slot, node = slots[position], data.nodes[node_index]
    trip, per_late = state.trips[index, slot.trip], penalty(control, duty, TIME)
    spare_trips, is_small = vehicle.max_trips - duty.trips, False
    is_exposed = matters(data, control, EXPOSURE)
    for reloads in range(1 + BEFORE + AFTER):
        if reloads and not _may_reload(trip, position, reloads, spare_trips):
            continue
        km, minutes = _detour(data, slots, position, node, reloads)
        overload = _overload(data, trip, slots, position, node, reloads, vehicle)
        price = base + vehicle.per_km * km + penalty(control, duty, LOAD) * overload
        is_over, exposure, least_time = overload > 0, 0.0, 0.0
        if is_exposed:
            # At best, the node takes the place of all the trip's waiting.
            exposure = exposure_with(data, trip, slots, position, node, reloads)
            exposure = max(exposure - trip.use[WAITING] * trip.use[LOAD] / 60, 0.0)
            excess = 0.0 if reloads else beyond(exposure, vehicle, EXPOSURE)
            price += price_of(data, control, EXPOSURE) * exposure
            price += penalty(control, duty, EXPOSURE) * excess
            is_over |= excess > 0
        is_small |= is_over
        wants_reload = is_over or splits
        if rules.timed and reloads:
            following = slots[position + 1]
            arrival = slot.head_early + slot.minutes * rules.least_traffic_pace + minutes
            warp = slot.head_warp + max(arrival - following.tail_late, 0.0) + following.tail_warp
            least_time = per_late * max(warp, duty.warp)

        if price + least_time < best.price:
            is_exact = not (reloads or rules.fractional_gamma or node.members > 1)
            if rules.timed:
                warp, wait = _warp_and_wait(data, trip, slots, position, node, reloads)
                is_held = rules.has_ready and _is_held(trip, slots, node)
                waits = wait > 0 and (is_exposed or price_of(data, control, WAITING) > 0)
                waits |= wait > vehicle.limit[WAITING]
                longer, excess = max(minutes - duty.idle, 0.0), 0.0
                if is_rigid(rules, duty) and not reloads:
                    longer = minutes + wait - duty.idle
                    excess = beyond(duty.duration + longer, vehicle, TIME)
                    is_small |= excess > 0
                    excess -= beyond(duty.duration, vehicle, TIME)
                else:
                    is_inner = 0 < position < duty.length
                    hours = duty.longest if is_inner else duty.closes - duty.opens
                    is_exact &= warp == 0 and hours <= vehicle.limit[TIME]
                    is_exact &= not (vehicle.per_minute > 0 or (rules.traffic and waits))
                price += vehicle.per_minute * longer + per_late * (warp + excess)
                price += price_of(data, control, WAITING) * wait
                if not reloads:
                    price += penalty(control, duty, WAITING) * beyond(wait, vehicle, WAITING)
                if is_exposed:
                    more = _waiting_exposure(rules, trip, slot, wait)
                    price += price_of(data, control, EXPOSURE) * more
                    is_near_cap = exposure > RECREATE.near_cap * vehicle.limit[EXPOSURE]
                    is_exact &= wait == 0 and trip.use[WAITING] == 0 and warp == 0
                    is_exact &= not (rules.traffic and is_near_cap)
                is_exact &= not is_held
                if rules.longest_stretch < HUGE:
                    # A first or last stop brings its own window to the stretch between breaks.
                    is_exact &= trip.start < position < trip.end - 1 and warp == 0
                    is_exact &= _TRAFFIC_MARGIN * (minutes + wait) <= duty.spare
                if rules.has_windows:
                    is_exact &= warp == 0 and duty.warp == 0 and duty.excess[WAITING] == 0
                    if may_delay(rules) or is_exposed or price_of(data, control, WAITING) > 0:
                        is_exact &= not minds_waiting(data, control)
                wants_reload |= waits or is_held
            if price < best.price and uniform(control) > control.blink:
                if not is_exact:
                    trial = _trial(data, state, index, position + 1, node_index, reloads, kind)
                    price = duty_price(control, trial, vehicle) - before
                    is_small |= trial.duration > vehicle.limit[TIME]
                    wants_reload |= trial.unrested > 0
                    for limit in range(TRIP_LIMITS):
                        is_small |= trial.excess[limit] > 0
                        wants_reload |= trial.excess[limit] > 0
                if price < best.price:
                    best.price, best.node, best.vehicle = price, node_index, kind
                    best.duty, best.position, best.site = index, position + 1, duty.site
                    best.reloads = reloads
        if not reloads and not wants_reload:
            break
        if spare_trips == 0:
            return bool(is_small or vehicle.max_trips < rules.most_trips)
    return is_small


@inlined
def _misfits_with(data: PeriodData, state: State, index: int, unit: int, kind: int) -> float:
    duty = state.duties[index]
    site, count = state.sites[duty.site], duty.excess[MISFIT]
    if kind != duty.vehicle:
        count = count_misfits(data, duty, state.slots[index], site, kind)
    return float(count + unit_misfits(data, unit, site, kind))


@inlined
def _least_warp(
    rules: Record, slot: Record, way_in: float, node: Record, way_out: float, following: Record
) -> float:
    """A floor for the duty's warp with a node between two slots: the lightest traffic all day."""
    pace = rules.pace * rules.least_traffic_pace
    arrival = slot.head_early + way_in * pace
    onward = min(max(arrival, node.early), node.late) + node.duration + way_out * pace
    late = max(arrival - node.late, 0.0) + max(onward - following.tail_late, 0.0)
    return float(slot.head_warp + late + following.tail_warp)


@inlined
def _waiting_exposure(rules: Record, trip: Record, slot: Record, wait: float) -> float:
    """A low guess: waiting that the trip had already is put back, and more is at half the load."""
    kept = min(wait, trip.use[WAITING])
    return float((kept * trip.use[LOAD] + (wait - kept) * load_after(rules, trip, slot) / 2) / 60)


@inlined
def _places_in_time(trip: Record, slots: Records, node: Record, warp: float) -> tuple[int, int]:
    """The range of places that are neither too soon nor too late by more than `warp`.

    Counting them has no branch to mispredict, which makes it faster than stopping early.
    """
    done, latest = node.early + node.duration - warp, node.late + warp
    first = end = trip.start
    for position in range(trip.start, trip.end):
        first += slots[position + 1].tail_late < done
        end += slots[position].head_early <= latest
    return first, end


@inlined
def _may_reload(trip: Record, position: int, reloads: int, spare_trips: int) -> bool:
    """Not beside the site, where a reload would make an empty trip."""
    if reloads & BEFORE and position == trip.start:
        return False
    if reloads & AFTER and position + 1 == trip.end:
        return False
    return spare_trips >= (2 if reloads == BEFORE + AFTER else 1)


@inlined
def _is_held(trip: Record, slots: Records, node: Record) -> bool:
    """Whether the trip, with this node in it, would leave late for cash that is not yet ready."""
    return bool(max(node.ready, trip.ready) >= slots[trip.start].head_early)


@inlined
def _detour(
    data: PeriodData, slots: Records, position: int, node: Record, reloads: int
) -> tuple[float, float]:
    """The extra kilometres, and the extra minutes of work where traffic is at its lightest."""
    rules, slot, site = data.rules[0], slots[position], slots[0].exit
    origin, target = slot.exit, slots[position + 1].entry
    # An arc's own driving may be quicker than `busy` says.
    km, driving = -slot.km, 0.0
    standing = 0.0 if rules.traffic and node.members > 1 else node.busy
    if reloads & BEFORE:
        leg, origin = data.legs[site, origin], site
        km, driving, standing = km + leg.km_in, driving + leg.minutes_in, standing + rules.reload
    if reloads & AFTER:
        leg, target = data.legs[site, target], site
        km, driving, standing = km + leg.km_out, driving + leg.minutes_out, standing + rules.reload
    way_in, way_out = data.legs[node.entry, origin], data.legs[node.exit, target]
    driving = (driving + way_in.minutes_in + way_out.minutes_out) * rules.pace - slot.minutes
    driving += along(data, slots, position)
    return km + way_in.km_in + way_out.km_out, driving * rules.least_traffic_pace + standing


@inlined
def _overload(
    data: PeriodData,
    trip: Record,
    slots: Records,
    position: int,
    node: Record,
    reloads: int,
    vehicle: Record,
) -> float:
    """A floor for the overload of the trips that replace this one."""
    slot = slots[position]
    if not reloads:
        return beyond(peak_with(data.rules[0], trip, slot, node), vehicle, LOAD)
    # A trip's nominal loads on leaving and on coming back are known at once.
    whole, deliver, collect, apart = slots[trip.end - 1], node.deliver, node.collect, 0.0
    for side in (BEFORE, AFTER):
        own_deliver, own_collect = slot.head_deliver, slot.head_collect
        if side == AFTER:
            own_deliver = whole.head_deliver - own_deliver
            own_collect = whole.head_collect - own_collect
        if reloads & side:
            apart += beyond(max(own_deliver, own_collect), vehicle, LOAD)
        else:
            deliver, collect = deliver + own_deliver, collect + own_collect
    return apart + beyond(max(deliver, collect), vehicle, LOAD)


@inlined
def _warp_and_wait(
    data: PeriodData, trip: Record, slots: Records, position: int, node: Record, reloads: int
) -> tuple[float, float]:
    """The duty's warp, and the waiting of the trips that take this one's place.

    Both are exact unless traffic or `ready` is in play. Under traffic they are still zero exactly
    when the real ones are.
    """
    slot, following, site = slots[position], slots[position + 1], slots[0].exit
    rules, clocks = data.rules[0], head_clocks(slot)
    origin, target, held = slot.exit, following.entry, 0.0
    street = along(data, slots, position)
    if reloads & BEFORE:
        minutes = street + data.legs[site, origin].minutes_in * rules.pace
        clocks, origin, street = _reload(data, clocks, minutes, node.ready), site, 0.0
    elif not reloads:
        held = node.ready - trip.last_departure
    clocks = drive(data, clocks, street + data.legs[node.entry, origin].minutes_in * rules.pace)
    clocks = serve(data, clocks, node)
    if reloads & AFTER:
        minutes = node.along + data.legs[node.exit, site].minutes_out * rules.pace
        clocks = _reload(data, clocks, minutes, -HUGE)
        minutes = data.legs[site, target].minutes_out * rules.pace
    else:
        minutes = node.along + data.legs[node.exit, target].minutes_out * rules.pace
    clocks = drive(data, clocks, minutes)
    warp = clocks.warp + max(clocks.early - following.tail_late, 0.0) + following.tail_warp
    wait = clocks.wait + max(following.tail_early - clocks.late, 0.0) + following.tail_wait
    return max(warp, held), wait


@inlined
def _reload(data: PeriodData, clocks: Clocks, minutes: float, ready: float) -> Clocks:
    free = arrive(data, clocks.early, minutes) + data.rules[0].reload
    return Clocks(max(free, ready), HUGE, clocks.warp, clocks.wait)


@subkernel
def _trial(
    data: PeriodData, state: State, index: int, position: int, node: int, reloads: int, kind: int
) -> Record:
    """The duty as it would be with the node at this position."""
    at_trial, slots = trial_index(state), state.slots[index]
    state.duties[at_trial] = state.duties[index]
    trial, copy = state.duties[at_trial], state.slots[at_trial]
    for number in range(trial.trips):
        state.trips[at_trial, number] = state.trips[index, number]
    added = put_nodes(data, copy, position, node, reloads)
    for at in range(trial.length + 2):
        source, target = slots[at], copy[at if at < position else at + added]
        target.node, target.entry, target.exit = source.node, source.entry, source.exit
        target.km, target.minutes = source.km, source.minutes
    # `time_heads` drives on from one of these.
    start = state.trips[index, slots[position - 1].trip].start
    copy[start], copy[position - 1] = slots[start], slots[position - 1]
    trial.length, trial.vehicle = trial.length + added, kind
    measure(data, state, at_trial, position, position + added - 1)
    return trial


@inlined
def put_nodes(data: PeriodData, slots: Records, position: int, node: int, reloads: int) -> int:
    """Write a node and its reloads from this position on, and return how many slots they take."""
    at = position
    if reloads & BEFORE:
        slots[at].node = data.rules[0].reload_node
        at += 1
    slots[at].node = node
    if reloads & AFTER:
        at += 1
        slots[at].node = data.rules[0].reload_node
    return at + 1 - position
