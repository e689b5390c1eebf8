"""Units that only some sites or some vehicle types may serve.

The search may break these rules at a price, like any limit, so that no move has to know them.
"""

from geo_larp.compiling.jit import inlined, subkernel
from geo_larp.solvers.default.kernels.layout import MISFIT, PeriodData, Record, Records, State


@inlined
def is_restricted(data: PeriodData) -> bool:
    return len(data.bans) > 0


@inlined
def unit_misfits(data: PeriodData, unit: int, site: Record, kind: int) -> int:
    """How many of its two rules a unit would break."""
    return int(data.bans[unit, kind] + data.bans[unit, len(data.vehicles) + site.index])


@subkernel
def count_misfits(data: PeriodData, route: Record, slots: Records, site: Record, kind: int) -> int:
    """For a route, if it had this site and this type."""
    count = 0
    for position in range(1, route.length + 1):
        count += unit_misfits(data, data.nodes[slots[position].node].unit, site, kind)
    return count


@inlined
def misfit_price(data: PeriodData, state: State, index: int, unit: int, kind: int) -> float:
    """The penalty that a route would pay with this unit in it, as this type."""
    route = state.routes[index]
    site, count = state.sites[route.site], route.misfits
    if kind != route.vehicle:
        count = count_misfits(data, route, state.slots[index], site, kind)
    return float(state.control[0].penalty[MISFIT] * (count + unit_misfits(data, unit, site, kind)))
