"""Moves the price of the second objective, and the penalties, while a search cools.

A penalty that is high enough to mend the most stubborn route would freeze all the others. So each
route also has its own weights, which grow for as long as it breaks a limit. They push its excess
on to its neighbours, until it meets a route that has room.
"""

from geo_larp.compiling.jit import inlined, subkernel
from geo_larp.solvers.default.kernels.layout import (
    EXPOSURE,
    LOAD,
    MISFIT,
    SITE,
    TIME,
    PeriodData,
    Record,
    State,
)
from geo_larp.solvers.default.kernels.parameters import PENALTIES
from geo_larp.solvers.default.kernels.prices import overload, overtime


@subkernel
def set_prices(control: Record, cooling: Record, rules: Record, progress: float) -> None:
    """At its full price from the start, it would buy vehicles that are hard to shed later."""
    price = cooling.second_price
    if cooling.second_price > 0:
        eased = cooling.tolerated_infeasibility * max(1 - progress / PENALTIES.eased_until, 0.0)
        price = cooling.second_price * (1 - PENALTIES.easing * eased)
    if cooling.target_second >= 0:
        is_above = control.second > cooling.target_second
        factor = PENALTIES.above_target if is_above else PENALTIES.below_target
        price = cooling.second_price * factor
    if rules.against_exposure:
        control.exposure_price = price
    else:
        control.waiting_price = price


@subkernel
def target_penalty(control: Record, cooling: Record, second_change: float) -> float:
    """What a change costs beyond today's price, if it crosses the target."""
    if cooling.target_second < 0:
        return 0.0
    before = control.second - cooling.target_second
    after = before + second_change
    crossed = max(-after if before > 0 else after, 0.0)
    return float((PENALTIES.above_target - PENALTIES.below_target) * cooling.second_price * crossed)


@subkernel
def adapt_penalties(control: Record, cooling: Record, progress: float, factor: float) -> None:
    """Let a share of the routes break a limit at first, and later none for most of the time."""
    tolerance = cooling.tolerated_infeasibility * max(1 - progress / PENALTIES.tolerant_until, 0.0)
    tolerated = PENALTIES.tolerated * tolerance * control.routes_active
    rise = factor if progress < PENALTIES.tolerant_until else factor * factor
    _scale_penalty(control, cooling, LOAD, rise if control.overloaded > tolerated else 1 / factor)
    _scale_penalty(control, cooling, TIME, rise if control.late > tolerated else 1 / factor)
    _scale_penalty(control, cooling, SITE, rise if control.site_excess > 0 else 1 / factor)
    exposed = control.overexposed > tolerated
    _scale_penalty(control, cooling, EXPOSURE, rise if exposed else 1 / factor)
    _scale_penalty(control, cooling, MISFIT, rise if control.misfitting > 0 else 1 / factor)


@inlined
def adapt_weights(data: PeriodData, state: State) -> None:
    """Those of one route in each iteration, in turn."""
    control = state.control[0]
    control.weighed = control.weighed + 1 if control.weighed + 1 < control.routes_used else 0
    route = state.routes[control.weighed]
    if route.length == 0:
        route.load_weight = route.time_weight = 1.0
        return
    vehicle = data.vehicles[route.vehicle]
    route.load_weight = _next_weight(route.load_weight, overload(route.peak, vehicle))
    late = overtime(route.duration, route.warp, vehicle)
    route.time_weight = _next_weight(route.time_weight, late)


@inlined
def _next_weight(weight: float, excess: float) -> float:
    if excess > 0:
        return min(weight * PENALTIES.weight_rise, PENALTIES.most_weight)
    return max(weight * PENALTIES.weight_fall, 1.0)


@subkernel
def _scale_penalty(control: Record, cooling: Record, limit: int, factor: float) -> None:
    penalty = max(control.penalty[limit] * factor, cooling.least_penalty[limit])
    control.penalty[limit] = min(penalty, cooling.most_penalty[limit])
