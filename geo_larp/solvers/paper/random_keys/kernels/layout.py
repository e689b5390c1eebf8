"""The arrays that the decoder reads and writes. Nodes are the arcs, and then the sites.

`legs` has a row for each node, and then for each required street that is served backwards.
"""

from typing import Any, NamedTuple

import numpy as np

from geo_larp.common.arrays import Floats, Ints

Records = Any
"""A structured array, whose fields numba reads as attributes."""

NONE = -1
"""No arc, no site or no vehicle."""
LATE_MINUTES = 5e-7
"""Half of what the evaluator forgives, so that its rounding cannot reject a decoded plan."""


def _fields(whole: str, real: str) -> np.dtype[np.void]:
    names = [(name, "i8") for name in whole.split()] + [(name, "f8") for name in real.split()]
    return np.dtype(names, align=True)


SEGMENT = _fields(
    "first last", "km minutes waiting earliest latest late deliver collect peak stops"
)
LEG = _fields("", "minutes km")
AMOUNT = _fields("arc", "deliver collect ratio")
DEVIATION = _fields("arc", "size")
VEHICLE = _fields("count home", "capacity max_minutes fixed per_km per_minute per_stop")
ROW = _fields("length site vehicle changed tested", "value")
PLACE = _fields("row column tested", "")
CONTROL = _fields("changes only_vehicle", "waiting_price fill_reward")
VISIT = np.dtype([("arc", "i4"), ("row", "i4"), ("site", "i4"), ("vehicle", "i4")])
"""A finished route matrix is kept as its cells, row by row, since its rows differ in length."""


class DecoderTables(NamedTuple):
    """One period of the problem. The decoder changes only `nodes` and `turned`."""

    nodes: Records
    turned: Records
    """Each arc in its other direction, or with `first` NONE. Empty where no arc has one."""
    legs: Records
    near: Ints
    """For each arc, those that could best come just before or after it."""
    amounts: Records
    """Every branch, arc by arc. Those of arc `a` begin at `offsets[a]`."""
    offsets: Ints
    deviations: Records
    """Of all deliveries and of all collections, largest first."""
    vehicles: Records
    site_capacity: Floats
    gamma_vehicle: float
    gamma_site: float
    most_load: float
    route_cost: float
    """What a typical route costs: the scale for every price that guides the decoder."""


class Matrix(NamedTuple):
    """The paper's route matrix (§5.1). A row is a site, a vehicle and arcs in driving order.

    An arc that no vehicle serves has a row of its own, with no site. Two spare rows come last.
    """

    cells: Ints
    rows: Records
    places: Records
    heads: Records
    """For each arc, its row up to and including it."""
    tails: Records
    """For each arc, its row from it onwards."""
    in_use: Ints
    """Vehicles of each type."""
    site_of: Ints
    site_loads: Floats
    largest: Floats
    """Room to sort a row's deviations."""
    control: Records
