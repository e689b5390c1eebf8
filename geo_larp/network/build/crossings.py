"""Streets that cross on one level with no shared vertex."""

from dataclasses import replace

import numpy as np
import pandas as pd
import shapely

from geo_larp.common.arrays import Floats, Ints
from geo_larp.inputs.streets.model import StreetLines, typed_table
from geo_larp.inputs.streets.vertices import Vertices, keys_by_place
from geo_larp.network.build.topology import merged_keys

CROSSING_COLUMNS = {"number": int, "to_number": int, "lon": float, "lat": float}
_BATCH = 100_000
_SLACK = 1e-7
"""Of a step's length, so that a vertex that lies on the other line counts."""


def find_crossings(lines: StreetLines) -> pd.DataFrame:
    """The CROSSING_COLUMNS of each place where permitted streets cross without joining."""
    return _table(lines, *_crossing_steps(lines))


def join_crossings(lines: StreetLines) -> tuple[StreetLines, pd.DataFrame]:
    """The lines with a shared vertex at each crossing, and the crossings."""
    steps, shares = _crossing_steps(lines)
    table = _table(lines, steps, shares)
    if not len(steps):
        return lines, table
    vertices, at = lines.vertices.with_points(steps.ravel(), shares.ravel())
    leader = merged_keys(vertices.key[at].reshape(-1, 2), vertices.key.max() + 1)
    sample = np.zeros(len(leader), dtype=np.int64)
    sample[vertices.key] = np.arange(len(vertices.key))
    moves = leader[vertices.key] != vertices.key
    source = np.where(moves, sample[leader[vertices.key]], np.arange(len(moves)))
    joined = Vertices(vertices.lonlat[source], vertices.line, vertices.key[source])
    return replace(lines, vertices=joined).with_keys(leader), table


def _table(lines: StreetLines, steps: Ints, shares: Floats) -> pd.DataFrame:
    vertices = lines.vertices
    lonlat = vertices.point_at(steps[:, 0], shares[:, 0])
    one = np.sort(np.unique(keys_by_place(lonlat), return_index=True)[1])
    numbers = lines.table["number"].to_numpy()[vertices.line[steps]]
    return typed_table(list(zip(*numbers[one].T, *lonlat[one].T, strict=True)), CROSSING_COLUMNS)


def _crossing_steps(lines: StreetLines) -> tuple[Ints, Floats]:
    """For each crossing, the first vertex of both steps, and how far along each it lies."""
    vertices, table = lines.vertices, lines.table
    start, end = lines.end_levels.T
    # A ferry passes under bridges, and the level within a ramp is unknown.
    level = ((table["status"] == "permitted") & (table["class"] != "ferry")).to_numpy() & (
        start == end
    )
    storey = pd.factorize(start)[0] * 2**32 + table["grade"].to_numpy()
    steps = np.flatnonzero((np.diff(vertices.line) == 0) & level[vertices.line[:-1]])
    ends = np.column_stack([steps, steps + 1])
    shapes = np.asarray(shapely.linestrings(vertices.lonlat[ends]), dtype=object)
    tree = shapely.STRtree(shapes)
    is_end = np.zeros(len(vertices.line), dtype=bool)
    is_end[vertices.first] = is_end[vertices.last] = True
    found = [(np.empty((0, 2), np.int64), np.empty((0, 2)))]
    for low in range(0, len(steps), _BATCH):
        one, other = tree.query(shapes[low : low + _BATCH])
        pairs = steps[np.column_stack([one + low, other])[one + low < other]]
        for here, there in ((0, 0), (0, 1), (1, 0), (1, 1)):
            pairs = pairs[vertices.key[pairs[:, 0] + here] != vertices.key[pairs[:, 1] + there]]
        pairs = pairs[np.equal(*storey[vertices.line[pairs]].T)]
        shares = _meeting_shares(vertices.lonlat, pairs)
        meet = ((shares >= -_SLACK) & (shares <= 1 + _SLACK)).all(axis=1)
        pairs, shares = pairs[meet], shares[meet].clip(0, 1)
        # Ends that meet without joining are a gap, or were kept apart on purpose.
        at_end = is_end[pairs + (shares > 0.5)] & (np.minimum(shares, 1 - shares) <= _SLACK)
        found.append((pairs[~at_end.all(axis=1)], shares[~at_end.all(axis=1)]))
    return np.vstack([pairs for pairs, _ in found]), np.vstack([shares for _, shares in found])


def _meeting_shares(xy: Floats, pairs: Ints) -> Floats:
    """Where the straight lines through two steps meet; not a number if they are parallel."""

    def cross(one: Floats, other: Floats) -> Floats:
        return one[:, 0] * other[:, 1] - one[:, 1] * other[:, 0]

    a, b = pairs.T
    along_a, along_b, between = xy[a + 1] - xy[a], xy[b + 1] - xy[b], xy[b] - xy[a]
    area = cross(along_a, along_b)
    area[np.abs(area) <= 1e-4 * np.hypot(*along_a.T) * np.hypot(*along_b.T)] = np.nan
    return np.column_stack([cross(between, along_b), cross(between, along_a)]) / area[:, None]
