"""Gives straight streets a shared vertex wherever they meet, and leaves flyovers without one."""

import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from geo_larp.common.arrays import Bools, Floats, Ints

_TOUCH_M = 0.01
_VERTEX_EVERY_M = 70
_FLYOVER_HALF_M = 30


def make_vertices(ends: Floats, highway: NDArray[np.str_]) -> pd.DataFrame:
    """The vertices of streets whose `ends` are (n, 2, 2), in order along each street.

    The columns are `street`, `x`, `y`, `node` (equal where streets meet), and `bridge`, which
    tells whether the stretch that starts at a vertex passes over another street.
    """
    lengths = np.hypot(*(ends[:, 1] - ends[:, 0]).T)
    pairs, along = _crossings(ends, lengths)
    at_end = np.minimum(along, lengths[pairs] - along) < 2 * _TOUCH_M
    ramp, raised = highway[pairs] == "motorway_link", highway[pairs] == "motorway"
    meet = np.where(ramp.any(axis=0), (ramp & at_end).any(axis=0), ~raised.any(axis=0))
    over = ~meet & (raised | (ramp & ~raised.any(axis=0)))
    flyovers = pd.DataFrame({"street": pairs[over], "along": along[over]})
    places = _at(ends, lengths, pairs[0, meet], along[0, meet])
    junctions = _frame(pairs[:, meet].ravel(), along[:, meet].ravel(), np.tile(places, (2, 1)))
    street, distance = _between(lengths, flyovers)
    others = _frame(street, distance, _at(ends, lengths, street, distance))
    vertices = pd.concat([junctions, _clear_of(others, junctions)]).sort_values(["street", "along"])
    vertices = vertices.drop_duplicates(["street", "x", "y"]).reset_index(drop=True)
    vertices["node"] = vertices.groupby(["x", "y"]).ngroup()
    middles = vertices.assign(along=(vertices["along"] + vertices["along"].shift(-1).fillna(0)) / 2)
    vertices["bridge"] = _gap_to(middles, flyovers) < _FLYOVER_HALF_M
    return vertices


def _crossings(ends: Floats, lengths: Floats) -> tuple[Ints, Floats]:
    """The pairs of streets that touch or cross, (2, n), and how far along each that is."""
    lines = np.asarray(shapely.linestrings(ends))
    pairs = shapely.STRtree(lines).query(lines, predicate="dwithin", distance=_TOUCH_M)
    pairs = pairs[:, pairs[0] < pairs[1]]
    first, second = ((ends[:, 1] - ends[:, 0]) / lengths[:, None])[pairs]
    offset = ends[pairs[1], 0] - ends[pairs[0], 0]
    sine = _cross(first, second)
    askew = abs(sine) > 1e-4
    along = np.array([_cross(offset, second), _cross(offset, first)])[:, askew] / sine[askew]
    return pairs[:, askew], along


def _cross(a: Floats, b: Floats) -> Floats:
    return np.asarray(a[:, 0] * b[:, 1] - a[:, 1] * b[:, 0])


def _at(
    ends: Floats,
    lengths: Floats,
    street: Ints,
    along: Floats,
) -> Floats:
    share = (along / lengths[street])[:, None]
    return np.asarray(ends[street, 0] * (1 - share) + ends[street, 1] * share)


def _frame(street: Ints, along: Floats, xy: Floats) -> pd.DataFrame:
    x, y = xy.round(1).T
    return pd.DataFrame({"street": street, "along": along, "x": x, "y": y})


def _between(lengths: Floats, flyovers: pd.DataFrame) -> tuple[Ints, Floats]:
    """The ends of streets and of flyovers, and enough points between for the streets to bend."""
    steps = np.ceil(lengths / _VERTEX_EVERY_M).astype(np.intp)
    street = np.repeat(np.arange(len(lengths)), steps + 1)
    step = np.arange(len(street)) - np.repeat(np.cumsum(steps + 1) - steps - 1, steps + 1)
    raised = np.tile(flyovers["street"].to_numpy(), 2)
    feet = np.add.outer([-_FLYOVER_HALF_M, _FLYOVER_HALF_M], flyovers["along"].to_numpy()).ravel()
    along = np.append(step * (lengths / steps)[street], np.clip(feet, 0, lengths[raised]))
    return np.append(street, raised), along


def _clear_of(vertices: pd.DataFrame, junctions: pd.DataFrame) -> pd.DataFrame:
    """Those that are not so near a junction as to make a stub or a kink."""
    return vertices[_gap_to(vertices, junctions) > 8]


def _gap_to(vertices: pd.DataFrame, marks: pd.DataFrame) -> Floats:
    """The distance from each vertex to the nearest mark on its own street; vast if none."""
    apart = 1e6  # Longer than any street, so that all can be laid on one number line.
    own, theirs = ((f["street"] * apart + f["along"]).to_numpy() for f in (vertices, marks))
    theirs = np.concatenate([[-np.inf], np.sort(theirs), [np.inf]])
    after = np.searchsorted(theirs, own)
    return np.asarray(np.minimum(own - theirs[after - 1], theirs[after] - own))


def streets_in_main_part(vertices: pd.DataFrame, usable: Bools, oneway: Bools) -> Bools:
    """Which streets lie wholly in the largest part that `usable` streets connect both ways."""
    street, node = vertices["street"].to_numpy(), vertices["node"].to_numpy()
    ahead = np.flatnonzero((street[:-1] == street[1:]) & usable[street[:-1]])
    back = ahead[~oneway[street[ahead]]]
    tails, heads = np.append(node[ahead], node[back + 1]), np.append(node[ahead + 1], node[back])
    graph = coo_array((np.ones(len(tails)), (tails, heads)), shape=(node.max() + 1,) * 2)
    _, part = connected_components(graph, connection="strong")
    outside = part[node] != np.bincount(part).argmax()
    return np.asarray(usable & (np.bincount(street, outside, len(usable)) == 0))
