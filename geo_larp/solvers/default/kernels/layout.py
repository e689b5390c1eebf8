"""The arrays that the kernels share. Times are minutes, distances kilometres, and costs per day.

A unit is what the search moves as one: a branch, or a whole required arc. A node is a unit in one
direction and one of its windows. Node `u` is unit `u` driven forwards in its first window. Its
other forms follow those of all units, and the reload and the break come last. A duty is a row of
slots, which its reloads and breaks divide into trips.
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
SLACK = 1e-12
"""Rounding that is forgiven: minutes, and a share of any other limit. The judge forgives more."""

LOAD, WAITING, EXPOSURE, TIME, MISFIT, SITE = range(6)
"""The limits that the search may break at a price. A misfit has the wrong site or vehicle type."""
TRIP_LIMITS, TYPE_LIMITS, DUTY_LIMITS, LIMITS = TIME, MISFIT, SITE, SITE + 1
"""How many of them, from the first on, hold for a trip, are set by a type, and bear on a duty."""

REMOVED, LEFT_OUT = -1, -2
"""The duty of a unit that waits to be inserted, and of one that is left to another carrier."""
END = -1
"""Closes a giant tour."""
RELOAD, BREAK = -2, -3
"""The codes of a return to the site, and of one that lasts for a break."""
FORMS = 128
"""The codes of one branch, enough for 63 windows: see `annealing/codes.py`."""
BEFORE, AFTER = 1, 2
"""Flags for the reloads that come with an insertion."""

_REAL, _WHOLE = np.float64, np.int32


def _record(**fields: Any) -> np.dtype[Any]:
    return np.dtype(list(fields.items()), align=True)


MEMBER = _record(
    driving=_REAL,  # These four are its `problem.timing.chain.Call`.
    earliest=_REAL,
    latest=_REAL,
    service=_REAL,
    deliver=_REAL,
    collect=_REAL,
    deliver_deviation=_REAL,
    collect_deviation=_REAL,
    code=_WHOLE,
    unit=_WHOLE,
)
"""A branch within a node."""

NODE = _record(
    unit=_WHOLE,
    twin=_WHOLE,  # The same unit the other way, or -1.
    sooner=_WHOLE,  # The same in the window before this one, and in the next; or -1.
    later=_WHOLE,
    entry=_WHOLE,  # Points of the matrices.
    exit=_WHOLE,
    first_member=_WHOLE,
    members=_WHOLE,
    km=_REAL,
    deliver=_REAL,
    collect=_REAL,
    busy=_REAL,  # The part of `duration` that is not waiting.
    along=_REAL,  # The part of `busy` that drives a required street.
    ready=_REAL,  # No trip with it leaves sooner.
    duration=_REAL,  # What it takes when it starts from `early` to `late`.
    early=_REAL,
    late=_REAL,
    waiting_credit=_REAL,  # About the most waiting that inserting it can replace.
    peak=_REAL,  # The most of its own amounts that is on board at once.
    deliver_deviation=_REAL,  # Its largest, as far as Γ covers one.
    collect_deviation=_REAL,
    fee=_REAL,  # For leaving it to another carrier, or HUGE.
)

VEHICLE = _record(
    fixed=_REAL,  # For each duty.
    purchase=_REAL,  # For each duty beyond those that its site's fleet covers.
    per_km=_REAL,
    per_minute=_REAL,
    per_stop=_REAL,
    limit=(_REAL, TYPE_LIMITS),
    max_trips=_WHOLE,
    count=_WHOLE,
    spare=_WHOLE,  # How many may be bought.
    is_tied=_WHOLE,  # It belongs to one site.
)

RULES = _record(
    pace=_REAL,  # Turns the matrix's minutes into the period's.
    least_traffic_pace=_REAL,  # 1 / the shift's highest factor of traffic.
    shift_start=_REAL,
    shift_end=_REAL,
    gamma_vehicle=_REAL,
    gamma_site=_REAL,
    least_fixed=_REAL,  # The lowest fixed cost, and the lowest limits, of any type.
    least_limit=(_REAL, TYPE_LIMITS),
    reload=_REAL,  # Minutes at the site between two trips.
    rest=_REAL,  # The same with a break.
    longest_stretch=_REAL,  # Without one, or HUGE.
    units=_WHOLE,
    most_trips=_WHOLE,
    reload_node=_WHOLE,  # Its unit is one past the real ones. The next node is the break.
    second=_WHOLE,  # The second objective: WAITING or EXPOSURE.
    # Each of these switches on work that a problem without it is spared.
    timed=_WHOLE,
    load_varies=_WHOLE,  # A trip's peak may be other than the sum of its deliveries.
    robust=_WHOLE,
    fractional_gamma=_WHOLE,
    reversible=_WHOLE,
    collects=_WHOLE,
    traffic=_WHOLE,
    has_ready=_WHOLE,
    has_windows=_WHOLE,  # Some unit has several.
    has_exposure=_WHOLE,
    pays_hours=_WHOLE,
    has_fees=_WHOLE,
    adds_along=_WHOLE,  # A leg includes the required street that it starts with.
)

SLOT = _record(
    km=_REAL,  # The leg to the next slot.
    node=_WHOLE,
    entry=_WHOLE,
    exit=_WHOLE,
    trip=_WHOLE,  # A slot at the site belongs to the trip that it opens.
    head_deliver=_REAL,  # Its trip's amounts, up to and including its own.
    head_collect=_REAL,
    # Only if `timed`:
    minutes=_REAL,  # The leg, where the factor of traffic is 1.
    head_early=_REAL,  # The `Clocks` on leaving this slot.
    head_late=_REAL,
    head_warp=_REAL,
    head_wait=_REAL,
    tail_early=_REAL,  # Those on reaching it, seen from the end.
    tail_late=_REAL,
    tail_warp=_REAL,
    tail_wait=_REAL,
    since=_REAL,  # From the trip's departure to the end of this service, for exposure.
    # Only if `load_varies`:
    load=_REAL,  # Protected, on leaving.
    # A `_spare` figure is protected at Γ − 1, which leaves a place for a newcomer's deviation.
    load_spare=_REAL,
    head_peak=_REAL,  # The trip's highest load until it leaves here.
    head_peak_spare=_REAL,
    tail_peak=_REAL,  # The highest from then on.
    tail_peak_spare=_REAL,
)
"""One place in a duty. The first and the last hold the site."""

TRIP = _record(
    start=_WHOLE,  # The slots at the site that open and close it.
    end=_WHOLE,
    stops=_WHOLE,
    use=(_REAL, TRIP_LIMITS),  # Its highest protected load, its waiting and its exposure.
    free=_REAL,  # When the vehicle is back from the trip before, and reloaded.
    ready=_REAL,
    last_departure=_REAL,
    rested=_REAL,  # When it leaves, if it follows a break.
    departure=_REAL,  # These two are kept only for exposure.
    minutes=_REAL,
)
"""After a duty's last trip comes an empty one, which starts at its last slot."""

DUTY = _record(
    length=_WHOLE,  # Slots in use, without the site's two. 0 marks a duty not in use.
    trips=_WHOLE,
    stops=_WHOLE,
    site=_WHOLE,  # A place in `State.sites`.
    vehicle=_WHOLE,
    touched=_WHOLE,  # It is in the undo log.
    opens=_REAL,  # The hours of its site.
    closes=_REAL,
    km=_REAL,
    second=_REAL,
    busy=_REAL,  # Driving and service, where the factor of traffic is 1.
    duration=_REAL,
    idle=_REAL,  # Standing, in the street or at the site, that more work could fill.
    longest=_REAL,  # No duty that keeps the windows of its first and last stop lasts longer.
    warp=_REAL,  # The time that the vehicle would have to turn back to keep every window.
    unrested=_REAL,  # The time by which its stretches between breaks are too long.
    spare=_REAL,  # By how much each could be longer; HUGE if its windows keep them all short.
    departure=_REAL,  # The first, where exposure or a break depends on it.
    excess=(_REAL, DUTY_LIMITS),
    weight=(_REAL, DUTY_LIMITS),  # Its own factors on the penalties: see `penalties.py`.
)

PLACE = _record(
    depot_km=_REAL,  # From the nearest open site.
    duty=_WHOLE,  # Or REMOVED, or LEFT_OUT.
    position=_WHOLE,
    was_left_out=_WHOLE,  # Before this move.
)
"""Where a unit is now."""

OPEN_SITE = _record(index=_WHOLE, point=_WHOLE, opens=_REAL, closes=_REAL)
"""Its index among the problem's sites, its point of the matrices, and its part of the shift."""

SPAN = _record(trip=(_REAL, 4), day=(_REAL, 4), unrested=_REAL, last_break=_WHOLE)
"""Working space of `breaks.py`: one trip's `Segment`, and the best day up to its end."""

FLEET = _record(used=_WHOLE, owned=_WHOLE, most=_WHOLE)
"""One type at one site: its duties, the vehicles that other periods have paid for, and a limit."""

IN_USE = _record(duties=_WHOLE, bought=_WHOLE)
"""One type at all sites. `bought` counts the duties beyond those `owned`."""

SITE_LOAD = _record(
    capacity=_REAL,
    amount=_REAL,
    reserve=_REAL,  # The protection of that amount.
    kept=_REAL,  # The reserve before the move.
    wanted=_REAL,  # What is left of Γ while a reserve is added up.
    most_reserve=_REAL,  # That of a site that served every branch.
)
"""One kind of amount at one site: see `site_loads.py`."""

DEVIATION = _record(deviation=_REAL, unit=_WHOLE)

PIECE = _record(start=_REAL, end=_REAL, factor=_REAL, pace=_REAL)
"""A time during which traffic is constant. `pace` is 1 / `factor`."""

LEG = np.dtype([(name, np.float32) for name in ("km_in", "minutes_in", "km_out", "minutes_out")])
"""Both ways between two points in a quarter of a cache line. Good enough to rank insertions."""

CONTROL = _record(
    second_price=_REAL,
    blink=_REAL,  # The chance that a place is overlooked, so that mending varies.
    cost=_REAL,  # Totals over all duties.
    second=_REAL,
    site_excess=_REAL,
    purchases=_REAL,  # Before this move.
    fee_change=_REAL,  # In this move.
    penalty=(_REAL, LIMITS),  # For one unit of measure beyond each limit.
    random=np.uint64,
    broken=(_WHOLE, LIMITS),  # The duties that break each limit; for SITE, whether any site does.
    duties_used=_WHOLE,  # No duty from this index on has ever been used.
    duties_active=_WHOLE,
    touched=_WHOLE,  # The lengths of the lists of these names in `State`.
    removed=_WHOLE,
    scan=_WHOLE,  # Counts walks over the duties: see `State.seen`.
    archived=_WHOLE,
    weighed=_WHOLE,  # The last whose weights were adapted.
    seed=_WHOLE,  # The unit at which the last move started.
)

COOLING = _record(
    hot=_REAL,  # The first and the last temperature.
    cold=_REAL,
    tolerated_infeasibility=_REAL,  # From 0 to 1: how far it strays from its limits at first.
    margin=_REAL,  # What post-optimising a candidate might still save.
    widening_threshold=_REAL,  # An insertion that costs more is worth a look at more duties.
    second_price=_REAL,
    target_second=_REAL,  # Negative if there is none.
    fee_markup=_REAL,  # About what a duty of its own may cost a unit.
    unit_load=_REAL,  # About what one unit adds to a site.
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
    duty=_WHOLE,  # -1 is a new one.
    position=_WHOLE,
    site=_WHOLE,
    vehicle=_WHOLE,
    reloads=_WHOLE,  # BEFORE, AFTER, both or none.
)

POINT = _record(cost=_REAL, second=_REAL, row=_WHOLE)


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
    larger: Int32s
    """By type: the others that have a wider limit of some kind, and then -1."""
    neighbours: Int32s
    """For each unit, itself and then the units closest to it in place and time."""
    bans: NDArray[np.int8]
    """By unit: 1 for each type, and then each site, that may not serve it. Empty if all may."""
    site_amounts: Floats
    """By unit, with the columns of `State.site_loads`."""
    site_deviations: Records
    """For each of those columns, the branches' deviations, largest first."""
    curve: Records
    piece_by_minute: Int32s
    """The piece of the traffic's `curve` at each whole minute, up to its last change."""


class State(NamedTuple):
    """One search's duties, each with its row of `trips`, `slots` and `carried`.

    Their second half is the undo log: touched duties as they were. One more, the last, is the
    trial duty, in which an insertion or another type is priced.
    """

    control: Records
    duties: Records
    trips: Records
    slots: Records
    carried: Floats
    """What a duty adds to each column of `site_loads`."""
    places: Records
    sites: Records
    site_loads: Records
    fleet: Records
    """By open site and type."""
    in_use: Records
    touched: Int32s
    removed: Int32s
    focus: Int32s
    """The units at which a move may start."""
    seen: Int32s
    """For each duty, the last `control.scan` that met it."""
    candidates: Int32s
    """The duties in which to try an insertion."""
    best: Records
    """The cheapest insertion so far."""
    spare_nodes: Int32s
    keys: Floats
    scratch: Floats
    timeline: Floats
    spans: Records
    """These five are working space, since kernels allocate nothing."""


class Archive(NamedTuple):
    """Feasible giant tours that no other beats, cheapest first. A point's `row` indexes `tours`."""

    points: Records
    tours: Int32s
