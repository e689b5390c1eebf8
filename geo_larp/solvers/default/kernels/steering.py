"""Moves the prices and the penalties while a search cools."""

from geo_larp.jit import subkernel
from geo_larp.solvers.default.kernels.layout import LOAD, SITE, TIME, Record

_TOLERATED, _TOLERANT_UNTIL = 0.35, 0.7
"""The share of routes that may break a limit at first, and the progress at which none may."""
_EASING, _SURCHARGE, _EASED_UNTIL = 0.65, 0.5, 0.9
_ABOVE_TARGET, _BELOW_TARGET = 1.5, 0.7


@subkernel
def set_prices(control: Record, cooling: Record, rules: Record, progress: float) -> None:
    """At its full price from the start, waiting would buy vehicles that are hard to shed later."""
    if cooling.waiting_price > 0:
        eased = cooling.lenience * max(1 - progress / _EASED_UNTIL, 0.0)
        control.surcharge = _SURCHARGE * eased * rules.least_fixed
        control.waiting_price = cooling.waiting_price * (1 - _EASING * eased)
    if cooling.target_waiting >= 0:
        is_above = control.waiting > cooling.target_waiting
        factor = _ABOVE_TARGET if is_above else _BELOW_TARGET
        control.waiting_price = cooling.waiting_price * factor


@subkernel
def kink(control: Record, cooling: Record, waiting_change: float) -> float:
    """What a change costs beyond today's price of waiting, if it crosses the target."""
    if cooling.target_waiting < 0:
        return 0.0
    before = control.waiting - cooling.target_waiting
    after = before + waiting_change
    crossed = max(-after if before > 0 else after, 0.0)
    return float((_ABOVE_TARGET - _BELOW_TARGET) * cooling.waiting_price * crossed)


@subkernel
def adapt_penalties(control: Record, cooling: Record, progress: float, nudge: float) -> None:
    """Let a share of the routes break a limit at first, and later none for most of the time."""
    left = max(1 - progress / _TOLERANT_UNTIL, 0.0)
    tolerated = _TOLERATED * cooling.lenience * left * control.routes_active
    rise = nudge if left > 0 else nudge * nudge
    _nudge(control, cooling, LOAD, rise if control.overloaded > tolerated else 1 / nudge)
    _nudge(control, cooling, TIME, rise if control.late > tolerated else 1 / nudge)
    _nudge(control, cooling, SITE, rise if control.site_excess > 0 else 1 / nudge)


@subkernel
def _nudge(control: Record, cooling: Record, limit: int, factor: float) -> None:
    penalty = max(control.penalty[limit] * factor, cooling.least_penalty[limit])
    control.penalty[limit] = min(penalty, cooling.most_penalty[limit])
