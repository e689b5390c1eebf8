"""Presses one short route after another to give up its stops, while a search is hot.

A vehicle is saved only with its last stop, so no single move is paid for working towards that.
Spread over the stops as a surcharge, its fixed cost pays each stop that leaves, and the later ones
most. If the other routes cannot take them for less, the route stays.
"""

from geo_larp.compiling.jit import inlined
from geo_larp.solvers.default.kernels.layout import PeriodData, Record, State
from geo_larp.solvers.default.kernels.parameters import ELIMINATION
from geo_larp.solvers.default.kernels.seeds import unit_of_short_route


@inlined
def press_short_route(data: PeriodData, state: State, cooling: Record, progress: float) -> None:
    """Renew the surcharge between two iterations. Within one it is fixed, or it would cancel."""
    control = state.control[0]
    route = state.routes[control.pressed]
    route.surcharge = 0.0
    if progress >= ELIMINATION.until or data.rules[0].least_fixed == 0:
        return
    if progress >= control.pressed_until:
        unit = unit_of_short_route(state, ELIMINATION.draws)
        control.pressed = max(state.places[unit].route, 0)
        control.pressed_until = progress + ELIMINATION.turn
    elif route.length > 0:
        share = ELIMINATION.surcharge * cooling.tolerated_infeasibility
        fixed = data.vehicles[route.vehicle].fixed
        route.surcharge = share * fixed / (route.stops + ELIMINATION.more_stops)
