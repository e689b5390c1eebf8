"""Moves the second objective's price and the penalties while a search cools.

A penalty that is high enough to mend the most stubborn duty would freeze all the others. So each
duty also has its own weights, which grow for as long as it breaks a limit. They push its excess
on to its neighbours, until it meets a duty that has room.
"""

from geo_larp.compiling.jit import inlined, subkernel
from geo_larp.solvers.default.kernels.layout import DUTY_LIMITS, LIMITS, MISFIT, SITE, Record, State
from geo_larp.solvers.default.kernels.parameters import PENALTIES


@subkernel
def set_second_price(control: Record, cooling: Record, progress: float) -> None:
    """At its full price from the start, it would buy vehicles that are hard to shed later."""
    price = cooling.second_price
    if cooling.second_price > 0:
        eased = cooling.tolerated_infeasibility * max(1 - progress / PENALTIES.eased_until, 0.0)
        price = cooling.second_price * (1 - PENALTIES.easing * eased)
    if cooling.target_second >= 0:
        is_above = control.second > cooling.target_second
        factor = PENALTIES.above_target if is_above else PENALTIES.below_target
        price = cooling.second_price * factor
    control.second_price = price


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
    """Let a share of the duties break their types' limits at first, and later none.

    The sites may hold one unit too many for each of them, or a full site would keep its routes.
    """
    left = max(1 - progress / PENALTIES.tolerant_until, 0.0)
    tolerated = PENALTIES.tolerated * cooling.tolerated_infeasibility * left * control.duties_active
    rise = factor if left > 0 else factor * factor
    for limit in range(LIMITS):
        broken = control.site_excess / cooling.unit_load if limit == SITE else control.broken[limit]
        is_too_many = broken > (0.0 if limit == MISFIT else tolerated)
        scaled = control.penalty[limit] * (rise if is_too_many else 1 / factor)
        scaled = max(scaled, cooling.least_penalty[limit])
        control.penalty[limit] = min(scaled, cooling.most_penalty[limit])


@inlined
def adapt_weights(state: State) -> None:
    """Those of one duty in each iteration, in turn."""
    control = state.control[0]
    control.weighed = control.weighed + 1 if control.weighed + 1 < control.duties_used else 0
    duty = state.duties[control.weighed]
    for limit in range(DUTY_LIMITS):
        factor = PENALTIES.weight_rise if duty.excess[limit] > 0 else PENALTIES.weight_fall
        weight = min(max(duty.weight[limit] * factor, 1.0), PENALTIES.most_weight)
        duty.weight[limit] = weight if duty.length > 0 else 1.0
