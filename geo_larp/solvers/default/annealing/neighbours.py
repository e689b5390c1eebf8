"""Which units lie near each other, in place and in time."""

import numpy as np

from geo_larp.common.arrays import Floats, Int32s
from geo_larp.solvers.default.kernels.layout import Record, Records

MOST_NEIGHBOURS = 100
_WAIT_WEIGHT = 0.2
"""A minute of forced waiting counts this much of a minute of driving (Vidal et al., 2013)."""
_TYPICAL_RANKS = slice(1, 7)
_BLOCK = 128


def nearest_units(rules: Record, nodes: Records, legs: Records) -> tuple[Int32s, float, float]:
    """Each unit's neighbours, itself first; and the km and minutes of a leg to a near one."""
    units = nodes[: rules["units"]].copy()
    np.maximum.at(units["late"], nodes["unit"], nodes["late"])  # Over all of its windows.
    neighbours = np.empty((len(units), min(len(units), MOST_NEIGHBOURS)), np.int32)
    for start in range(0, len(units), _BLOCK):
        block = units[start : start + _BLOCK]
        distance = _distance(rules, block, units, legs)
        distance[np.arange(len(block)), block["unit"]] = -1
        nearest = np.argpartition(distance, neighbours.shape[1] - 1, axis=1)[
            :, : neighbours.shape[1]
        ]
        order = np.lexsort((nearest, np.take_along_axis(distance, nearest, axis=1)))
        neighbours[start : start + _BLOCK] = np.take_along_axis(nearest, order, axis=1)
    near = legs[units["entry"][:, None], units["entry"][neighbours[:, _TYPICAL_RANKS]]]
    if not near.size:
        return neighbours, 0.0, 0.0
    km, minutes = (
        np.minimum(near[f"{name}_in"], near[f"{name}_out"]).mean() for name in ("km", "minutes")
    )
    return neighbours, float(km), float(minutes * rules["pace"])


def _distance(rules: Record, block: Records, units: Records, legs: Records) -> Floats:
    def between(field: str, own_end: str, other_end: str) -> Floats:
        # Indexing by `[:, columns]` would give column order, which slows all that follows.
        return np.asarray(legs[field][block[own_end]].take(units[other_end], axis=1))

    measure = "minutes" if rules["timed"] else "km"
    onward = between(f"{measure}_out", "exit", "entry")
    back = between(f"{measure}_in", "entry", "exit")
    if rules["timed"]:
        onward = _with_windows(onward * np.float32(rules["pace"]), block[:, None], units)
        back = _with_windows(back * np.float32(rules["pace"]), units, block[:, None])
    elif (units["entry"] != units["exit"]).any():
        # Streets that touch are all 0 apart, so both of their ends must count.
        entries, exits = between("km_out", "entry", "entry"), between("km_out", "exit", "exit")
        return np.asarray(
            np.minimum(onward + back, entries + exits) / 2 + np.minimum(onward, back) / 100
        )
    return np.asarray(np.minimum(onward, back))


def _with_windows(minutes: Floats, first: Records, second: Records) -> Floats:
    def column(values: Floats) -> Floats:
        return values.astype(np.float32)

    wait = column(second["early"]) - column(first["late"] + first["duration"]) - minutes
    late = column(first["early"] + first["duration"]) + minutes - column(second["late"])
    return minutes + _WAIT_WEIGHT * np.maximum(wait, 0) + np.maximum(late, 0)
