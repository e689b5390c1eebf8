"""The arrays that the kernels share.

A unit is what the search moves as one: a branch, or a whole required arc. A node is a unit in one
direction. Node `u` is unit `u` driven forwards; the twins of reversible units follow. A route, in
the kernels, is all that one vehicle drives in a day.

The kernels are compiled in two forms. The plain one has the paper's model: one trip, at one speed.
Where `PeriodData.duties` is set, slots are `DUTY_SLOT`s and the `duty_*` modules do their work.
Only that form knows exposure. "Second" is the second objective: waiting, or exposure.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from geo_larp.common.arrays import Floats, Int32s

Records = NDArray[Any]
Record = Any

HUGE = 1e30
"""Stands for no limit. Unlike infinity, it survives subtraction and a factor of zero."""
TIME_SLACK = 1e-8
LOAD_SLACK = 1e-12
"""Rounding that is forgiven: minutes, and a share of the capacity. The evaluator forgives more."""

LOAD, TIME, SITE, EXPOSURE, MISFIT = range(5)
LIMITS = 5
"""The limits that the search may break at a price. A misfit has the wrong site or vehicle type."""
REMOVED, LEFT_OUT = -1, -2
"""The route of a unit that waits to be inserted, and of one that is left to another carrier."""
DELIVER, COLLECT = 0, 1
END = -1
"""Closes a giant tour."""
RELOAD = -2
"""The code of a return to the site."""
BEFORE, AFTER = 1, 2
"""Flags for the reloads that come with an insertion."""

_REAL, _WHOLE = np.float64, np.int32


def _record(**fields: Any) -> np.dtype[Any]:
    return np.dtype(list(fields.items()), align=True)


MEMBER = _record(
    deliver=_REAL,
    collect=_REAL,
    deliver_deviation=_REAL,
    collect_deviation=_REAL,
    code=_WHOLE,  # Twice the branch's index, plus one if it is served backwards.
    unit=_WHOLE,
)
"""A branch within a node."""

NODE = _record(
    km=_REAL,
    busy=_REAL,  # The part of `duration` that is not waiting.
    duration=_REAL,  # What it takes when it starts from `early` to `late`.
    early=_REAL,
    late=_REAL,
    waiting_credit=_REAL,  # About the most waiting that inserting it can replace.
    deliver=_REAL,
    collect=_REAL,
    peak=_REAL,  # The most of its own amounts that is on board at once.
    deliver_deviation=_REAL,  # Its largest, as far as Γ covers one.
    collect_deviation=_REAL,
    fee=_REAL,  # For leaving it to another carrier, or HUGE.
    along=_REAL,  # The part of `busy` that drives a required street.
    unit=_WHOLE,
    twin=_WHOLE,  # The same unit the other way, or -1.
    entry=_WHOLE,  # Points of the matrices.
    exit=_WHOLE,
    first_member=_WHOLE,
    members=_WHOLE,
)

VEHICLE = _record(
    capacity=_REAL,
    fixed=_REAL,
    per_km=_REAL,
    per_minute=_REAL,
    per_stop=_REAL,
    max_minutes=_REAL,
    max_exposure=_REAL,
    max_trips=_WHOLE,
    count=_WHOLE,
    home=_WHOLE,  # The only site that it may use, or -1.
    has_larger=_WHOLE,  # Another type has a wider limit of some kind.
)

RULES = _record(
    pace=_REAL,  # Turns the matrix's minutes into the period's.
    least_traffic_pace=_REAL,  # 1 / the shift's highest factor of traffic.
    shift_start=_REAL,
    shift_end=_REAL,
    gamma_vehicle=_REAL,
    gamma_site=_REAL,
    most_site_protection=_REAL,  # That of a site that served every branch.
    least_fixed=_REAL,  # The lowest fixed cost of any type.
    least_max_minutes=_REAL,
    reload=_REAL,  # Minutes at the site between two trips.
    units=_WHOLE,
    most_trips=_WHOLE,
    reload_node=_WHOLE,  # The last node, or -1. Its unit is one past the real ones.
    # Each of these switches on work that a problem without it is spared.
    timed=_WHOLE,
    robust=_WHOLE,
    fractional_gamma=_WHOLE,
    reversible=_WHOLE,
    collects=_WHOLE,
    traffic=_WHOLE,
    has_ready=_WHOLE,
    pays_hours=_WHOLE,
    has_fees=_WHOLE,
    adds_along=_WHOLE,  # A duty's leg includes the required street that it starts with.
    against_exposure=_WHOLE,
    caps_exposure=_WHOLE,
)

_LOADS = {
    "load": _REAL,  # Protected, on leaving.
    # A `_spare` figure is protected at Γ − 1, which leaves a place for a newcomer's deviation.
    "load_spare": _REAL,
    "head_peak": _REAL,  # The highest load until it leaves here.
    "head_peak_spare": _REAL,
    "tail_peak": _REAL,  # The highest from then on.
    "tail_peak_spare": _REAL,
}

SLOT = _record(
    km=_REAL,  # The leg to the next slot.
    minutes=_REAL,
    head_duration=_REAL,  # The `TimeSegment` of the route up to and including this slot.
    head_warp=_REAL,
    head_early=_REAL,
    head_late=_REAL,
    tail_duration=_REAL,  # That of this slot and all after it.
    tail_warp=_REAL,
    tail_early=_REAL,
    tail_late=_REAL,
    **_LOADS,
    node=_WHOLE,
    entry=_WHOLE,
    exit=_WHOLE,
)
"""One place in a route. The first and the last hold the site."""

DUTY_SLOT = _record(
    km=_REAL,
    minutes=_REAL,  # Where the factor of traffic is 1.
    head_early=_REAL,  # The `Clocks` on leaving this slot.
    head_late=_REAL,
    head_warp=_REAL,
    head_wait=_REAL,
    tail_early=_REAL,  # Those on reaching it, seen from the end.
    tail_late=_REAL,
    tail_warp=_REAL,
    tail_wait=_REAL,
    node=_WHOLE,
    entry=_WHOLE,
    exit=_WHOLE,
    trip_start=_WHOLE,  # The slot at the site that opens its trip, which may be itself.
    trip_end=_WHOLE,  # The next slot at the site.
    trip_stops=_WHOLE,  # In the slot that opens the trip.
    head_deliver=_REAL,  # These and the loads are its trip's.
    head_collect=_REAL,
    since=_REAL,  # From the departure to the end of its service. Kept only for exposure.
    **_LOADS,
    # A slot that opens a trip also holds these for it, and the trip's peak as its `tail_peak`.
    free=_REAL,  # When the vehicle is back and reloaded.
    ready=_REAL,
    last_departure=_REAL,
    trip_wait=_REAL,
    departure=_REAL,  # These three are kept only for exposure.
    trip_minutes=_REAL,
    trip_exposure=_REAL,
)

CALL = _record(driving=_REAL, earliest=_REAL, latest=_REAL, service=_REAL)
"""A member's times, as in `problem.chain.Call`."""

PIECE = _record(start=_REAL, end=_REAL, factor=_REAL, pace=_REAL)
"""A time during which traffic is constant. `pace` is 1 / `factor`."""

ROUTE = _record(
    km=_REAL,
    busy=_REAL,  # Driving and service. Only the plain kernels keep it.
    duration=_REAL,
    idle=_REAL,  # Standing, in the street or at the site, that more work could fill.
    longest=_REAL,  # No duty that keeps the windows of its first and last stop lasts longer.
    waiting=_REAL,  # In the street.
    warp=_REAL,  # The time that the vehicle would have to turn back to keep every window.
    deliver=_REAL,
    collect=_REAL,
    peak=_REAL,  # The highest protected load.
    other_overload=_REAL,  # That of the trips other than the fullest.
    departure=_REAL,  # The first, where exposure depends on it.
    exposure=_REAL,
    most_exposure=_REAL,  # Of one trip.
    overexposure=_REAL,  # Of all trips together, beyond the type's limit.
    load_weight=_REAL,  # Its own factors on two penalties: see `penalties.py`.
    time_weight=_REAL,
    surcharge=_REAL,  # For each stop: see `elimination.py`.
    misfits=_WHOLE,
    trips=_WHOLE,
    length=_WHOLE,  # Slots in use, without the site's two. 0 marks a route not in use.
    stops=_WHOLE,  # Over all its trips.
    site=_WHOLE,  # A place in `State.sites`.
    vehicle=_WHOLE,
    touched=_WHOLE,  # It is in the undo log.
)

PLACE = _record(
    depot_km=_REAL,  # From the nearest open site.
    route=_WHOLE,  # Or REMOVED, or LEFT_OUT.
    position=_WHOLE,
    was_left_out=_WHOLE,  # Before this move.
)
"""Where a unit is now."""

OPEN_SITE = _record(
    capacity=_REAL,
    deliver=_REAL,
    collect=_REAL,
    deliver_reserve=_REAL,  # The protection of its amounts.
    collect_reserve=_REAL,
    deliver_kept=_REAL,  # The reserve before the move.
    collect_kept=_REAL,
    wanted=_REAL,  # What is left of Γ while a reserve is added up.
    index=_WHOLE,  # Among the problem's sites.
    point=_WHOLE,
)

OTHER_LOAD = _record(
    capacity=_REAL,
    amount=_REAL,
    reserve=_REAL,  # These are as in `OPEN_SITE`.
    kept=_REAL,
    wanted=_REAL,
    most_reserve=_REAL,  # That of a site that served every branch.
)
"""A site's deliveries or collections in another period."""

DEVIATION = _record(deviation=_REAL, unit=_WHOLE)

LEG = np.dtype([(name, np.float32) for name in ("km_in", "minutes_in", "km_out", "minutes_out")])
"""Both ways between two points in a quarter of a cache line. Good enough to rank insertions."""

CONTROL = _record(
    waiting_price=_REAL,  # At most one of these two is not zero.
    exposure_price=_REAL,
    blink=_REAL,  # The chance that a place is overlooked, so that mending varies.
    cost=_REAL,  # Totals over all routes.
    second=_REAL,
    site_excess=_REAL,
    fee_change=_REAL,  # In this move.
    penalty=(_REAL, LIMITS),  # For one unit of measure beyond each limit.
    pressed_until=_REAL,  # The progress at which another route gets the surcharge.
    random=np.uint64,
    routes_used=_WHOLE,  # No route from this index on has ever been used.
    routes_active=_WHOLE,
    touched=_WHOLE,  # The lengths of the lists of these names in `State`.
    removed=_WHOLE,
    scan=_WHOLE,  # Counts walks over the routes: see `State.seen`.
    overloaded=_WHOLE,  # Routes that break a limit.
    late=_WHOLE,
    overexposed=_WHOLE,
    misfitting=_WHOLE,
    archived=_WHOLE,
    pressed=_WHOLE,  # The route that may have a surcharge.
    weighed=_WHOLE,  # The last whose weights were adapted.
    seed=_WHOLE,  # The unit at which the last move started.
)

COOLING = _record(
    hot=_REAL,  # The first and the last temperature.
    cold=_REAL,
    tolerated_infeasibility=_REAL,  # From 0 to 1: how far it strays from its limits at first.
    margin=_REAL,  # What post-optimising a candidate might still save.
    widening_threshold=_REAL,  # An insertion that costs more is worth a look at more routes.
    second_price=_REAL,
    target_second=_REAL,  # Negative if there is none.
    fee_markup=_REAL,  # About what a route of its own may cost a unit.
    usual_penalty=(_REAL, LIMITS),
    least_penalty=(_REAL, LIMITS),
    most_penalty=(_REAL, LIMITS),
    wants_front=_WHOLE,
    random_walk=_WHOLE,
)
"""How one search runs."""

INSERTION = _record(
    price=_REAL,
    node=_WHOLE,  # -1 until one is found.
    route=_WHOLE,  # -1 is a new one.
    position=_WHOLE,
    site=_WHOLE,
    vehicle=_WHOLE,
    reloads=_WHOLE,  # BEFORE, AFTER, both or none.
)

POINT = _record(cost=_REAL, second=_REAL, row=_WHOLE)


class DutyData(NamedTuple):
    """What only the kernels of whole duties need."""

    calls: Records
    """By member."""
    ready: Floats
    """By node: no trip with it leaves sooner."""
    curve: Records
    piece_by_minute: Int32s
    """The piece of the curve at each whole minute, up to its last change."""


class PeriodData(NamedTuple):
    """One period's data. It is read-only, so all threads share it."""

    rules: Records
    km: Floats
    minutes: Floats
    legs: Records
    """`legs[a, b]` holds the way in to `a` from `b`, and out of `a` to `b`."""
    nodes: Records
    members: Records
    vehicles: Records
    neighbours: Int32s
    """For each unit, itself and then the units closest to it in place and time."""
    by_deviation: Int32s
    """Members of forward nodes, largest deviation first: a row each for DELIVER and COLLECT."""
    bans: NDArray[np.int8]
    """By unit: 1 for each type, and then each site, that may not serve it. Empty if all may."""
    other_amounts: Floats
    """By unit, with the columns of `State.other_loads`."""
    other_deviations: Records
    """For each of those columns, the branches' deviations, largest first."""
    duties: Any
    """A `DutyData`, or None for the plain kernels."""


class State(NamedTuple):
    """One search's routes.

    Their second half is the undo log: touched routes as they were. One more, the last, is the
    trial route, in which an insertion is priced.
    """

    control: Records
    routes: Records
    slots: Records
    places: Records
    sites: Records
    other_loads: Records
    """By open site: see `other_periods.py`."""
    fleet: Int32s
    """Vehicles in use, by type."""
    touched: Int32s
    removed: Int32s
    focus: Int32s
    """The units at which a move may start."""
    seen: Int32s
    """For each route, the last `control.scan` that met it."""
    candidates: Int32s
    """The routes in which to try an insertion."""
    best: Records
    """The cheapest insertion so far, and room for a copy."""
    spare_nodes: Int32s
    keys: Floats
    scratch: Floats
    timeline: Any
    """These four are working space, since kernels allocate nothing. Only duties have the last."""


class Archive(NamedTuple):
    """Feasible giant tours that no other beats, cheapest first. A point's `row` indexes `tours`."""

    points: Records
    tours: Int32s
