"""The arrays that the kernels share.

A unit is what the search moves as one: a branch, or a whole required arc. A node is a unit in one
direction. Node `u` is unit `u` driven forwards; the twins of reversible units follow.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Records = NDArray[Any]
Record = Any
Floats = NDArray[np.float64]
Ints = NDArray[np.int32]

HUGE = 1e30
"""Stands for no limit. Unlike infinity, it survives subtraction and a factor of zero."""
TIME_SLACK = 1e-8
LOAD_SLACK = 1e-12
"""Rounding that is forgiven: minutes, and a share of the capacity. The evaluator forgives more."""

LOAD, TIME, SITE = 0, 1, 2
"""The limits that the search may break at a price."""
DELIVER, COLLECT = 0, 1


def _record(floats: str, ints: str = "", *others: tuple[str, Any]) -> np.dtype[Any]:
    fields = [(name, np.float64) for name in floats.split()]
    return np.dtype([*fields, *others, *((name, np.int32) for name in ints.split())], align=True)


MEMBER = _record("deliver collect deliver_deviation collect_deviation", "code unit")
"""A branch within a node. `code` is twice its index, plus one if it is served backwards."""

NODE = _record(
    "km busy duration early late absorbs deliver collect peak deliver_deviation collect_deviation",
    "unit twin entry exit first_member members",
)
"""Starting between `early` and `late` it takes `duration`, of which `busy` is not waiting.

`absorbs` is about the most waiting that inserting it can replace.
"""

VEHICLE = _record("capacity fixed per_km per_minute per_stop max_minutes", "count home has_larger")

RULES = _record(
    "pace shift_start shift_end gamma_vehicle gamma_site most_site_protection least_fixed",
    "units timed robust reversible collects",
)
"""`pace` turns the matrix's minutes into the period's. Untimed days skip all clock work."""

SLOT = _record(
    "km minutes "
    "head_duration head_warp head_early head_late tail_duration tail_warp tail_early tail_late "
    "load load_spare head_peak head_peak_spare tail_peak tail_peak_spare",
    "node entry exit",
)
"""One place in a route; the first and the last hold the site.

`km` and `minutes` are the leg to the next slot. `head_*` summarise the route up to here and
`tail_*` from here on. `load` is protected and taken on leaving. A `_spare` figure is protected
at Γ − 1: it leaves a place among the largest deviations for a newcomer's.
"""

ROUTE = _record("km busy duration warp deliver collect peak", "length stops site vehicle touched")
"""`warp` is the time that the vehicle would have to turn back to keep every window."""

PLACE = _record("remoteness", "route position")
"""Where a unit is now. Its route is -1 while it is removed."""

OPEN_SITE = _record(
    "capacity deliver collect deliver_reserve collect_reserve deliver_kept collect_kept wanted",
    "index point",
)
"""Routes refer to sites by their place in this list.

A reserve is the protection of the site's amounts, and `_kept` is what it was before the move.
"""

LEG = np.dtype([(name, np.float32) for name in ("km_in", "minutes_in", "km_out", "minutes_out")])
"""Both ways between two points in a quarter of a cache line. Good enough to rank insertions."""

CONTROL = _record(
    "waiting_price surcharge blink cost waiting site_excess",
    "routes_used routes_active touched removed scan overloaded late archived seed",
    ("penalty", (np.float64, 3)),
    ("random", np.uint64),
)
"""`surcharge` is added to the price of each route in use. `blink` is the chance that a place is
overlooked, so that the same ruin is not always mended alike.
"""

COOLING = _record(
    "hot cold lenience margin dear waiting_price target_waiting",
    "wants_front",
    ("least_penalty", (np.float64, 3)),
    ("most_penalty", (np.float64, 3)),
)
"""How one search runs.

`lenience`, from 0 to 1, is how far it strays from its limits and prices at first. `margin` is what
settling the routes of a candidate might still save. An insertion that costs more than `dear` is
worth a wider look. `target_waiting` is negative if there is none.
"""

CHOICE = _record("price", "node route position site vehicle")
"""The best insertion so far. Route -1 is a new one."""

POINT = _record("cost waiting", "row")


class Day(NamedTuple):
    """One period's data. It is read-only, so all threads share it."""

    rules: Records
    km: Floats
    minutes: Floats
    legs: Records
    """`legs[a, b]` holds the way in to `a` from `b`, and out of `a` to `b`."""
    nodes: Records
    members: Records
    vehicles: Records
    neighbours: Ints
    """For each unit, itself and then the units closest to it in place and time."""
    by_deviation: Ints
    """Members of forward nodes, largest deviation first: a row each for DELIVER and COLLECT."""


class State(NamedTuple):
    """One search's routes. Their second half keeps the touched ones as they were, for undoing."""

    control: Records
    routes: Records
    slots: Records
    places: Records
    sites: Records
    fleet: Ints
    """Vehicles in use, by type."""
    touched: Ints
    removed: Ints
    focus: Ints
    """The units at which a move may start."""
    seen: Ints
    """For each route, the last `control.scan` that met it."""
    candidates: Ints
    """The routes in which to try an insertion."""
    best: Records
    spare_nodes: Ints
    keys: Floats
    scratch: Floats


class Archive(NamedTuple):
    """Feasible tours that no other beats, cheapest first. A point's `row` indexes `tours`.

    A tour lists site, vehicle, length and member codes for each route, and ends with -1.
    """

    points: Records
    tours: Ints
