"""Makes the lines' shared vertices say where a vehicle can pass from one street to another.

Ends that miss each other narrowly, as hand-drawn ones do, are joined. Streets that cross on one
level with no shared vertex are found, and joined if the scenario asks. A closed barrier parts one.
"""

from dataclasses import replace

import numpy as np
import pandas as pd
import shapely

from geo_larp.common.arrays import Bools, Floats, Ints
from geo_larp.inputs.streets.model import StreetLines, typed_table
from geo_larp.inputs.streets.permission import Access
from geo_larp.inputs.streets.vertices import Vertices, keys_by_place, metres_between, runs
from geo_larp.network.build.topology import merged_keys
from geo_larp.network.plane import Plane

DEFAULT_JOIN_M = 0.5
REPAIR_COLUMNS = ("number", "to_number", "lon", "lat", "gap_m")
"""The feature whose end was moved, the feature that it joins, where, and from how far."""
_DETOUR = 3
"""Two places that a line links within this many times `join_m` have no gap between them."""
CROSSING_COLUMNS = {"number": int, "to_number": int, "lon": float, "lat": float}
_BATCH = 100_000
_SLACK = 1e-7
"""Of a step's length, so that a vertex that lies on the other line counts."""


def repair_gaps(lines: StreetLines, join_m: float | None) -> tuple[StreetLines, pd.DataFrame]:
    """The lines with their ends moved onto what they miss, and a row for each repair.

    `join_m` is the widest gap that is closed, in metres. None means 0 for a format that states its
    junctions, such as OpenStreetMap's, and `DEFAULT_JOIN_M` for any other.
    """
    if join_m is None:
        join_m = 0 if lines.joined else DEFAULT_JOIN_M
    if join_m == 0:
        return lines, pd.DataFrame(np.empty((0, len(REPAIR_COLUMNS))), columns=REPAIR_COLUMNS)
    drawn_m = lines.vertices.line_m
    plane = Plane(lines.vertices)
    end, level, loose = _ends(lines)
    lines, at_ends = _moved(lines, *_end_to_end(lines, plane, (end, level, loose), join_m))
    plane = Plane(lines.vertices) if len(at_ends) else plane
    # Two ends that have just met may both have missed the street that runs between them.
    one = np.flatnonzero(loose)[np.unique(lines.vertices.key[end[loose]], return_index=True)[1]]
    end, after, share = _end_to_side(lines, plane, end[one], level[one], join_m)
    if len(end):
        vertices, target = lines.vertices.with_points(after, share)
        old, line = lines.vertices, lines.vertices.line[end]
        end = np.where(end == old.first[line], vertices.first[line], vertices.last[line])
        lines, after = replace(lines, vertices=vertices), target
    lines, at_sides = _moved(lines, end, after)
    if "columns.length" in lines.reading:  # A stated length holds, wherever the ends now are.
        stretch = lines.table["stretch"] * drawn_m / np.maximum(lines.vertices.line_m, 1e-9)
        lines = replace(lines, table=lines.table.assign(stretch=stretch))
    return lines, pd.DataFrame(np.vstack([at_ends, at_sides]), columns=REPAIR_COLUMNS)


def _ends(lines: StreetLines) -> tuple[Ints, Floats, Bools]:
    """The end vertices of all streets, the level of each, and whether it touches nothing."""
    vertices = lines.vertices
    streets = (lines.table["status"] != "excluded").to_numpy()
    end = np.column_stack([vertices.first, vertices.last])[streets].ravel()
    loose = np.bincount(vertices.key)[vertices.key[end]] == 1
    return end, lines.end_levels[streets].ravel(), loose


def _end_to_end(
    lines: StreetLines, plane: Plane, ends: tuple[Ints, Floats, Bools], join_m: float
) -> tuple[Ints, Ints]:
    """Ends to move, and the ends to move them to."""
    vertices = lines.vertices
    end, level, loose = ends
    # Junctions come first, so that loose ends move to them and not the other way.
    order = np.argsort(loose, kind="stable")
    order = order[np.sort(np.unique(vertices.key[end[order]], return_index=True)[1])]
    end, level, loose = end[order], level[order], loose[order]
    from scipy.spatial import KDTree  # Slow to import, and cached streets do without it.

    one, other = KDTree(plane.xy[end]).query_pairs(join_m, output_type="ndarray").T
    grade = lines.table["grade"].to_numpy()[vertices.line[end]]
    fits = (level[one] == level[other]) & (loose[one] | loose[other] | (grade[one] == grade[other]))
    fits &= ~_linked(vertices, end[one], end[other], join_m)
    leader = merged_keys(np.column_stack([one[fits], other[fits]]), len(end))
    moves = leader != np.arange(len(end))
    return end[moves], end[leader[moves]]


def _end_to_side(
    lines: StreetLines, plane: Plane, end: Ints, level: Floats, join_m: float
) -> tuple[Ints, Ints, Floats]:
    """The ends that miss a side, and where each should meet it, as for `Vertices.with_points`."""
    vertices = lines.vertices
    streets = np.flatnonzero(lines.table["status"] != "excluded")
    first, last = _steps(vertices, streets, end)
    shapes, points = plane.shapes(first, last), plane.points(vertices.lonlat[end])
    boxes = shapely.box(*(plane.xy[end] - join_m).T, *(plane.xy[end] + join_m).T)
    which, side = shapely.STRtree(shapes).query(boxes)
    other = (first[side] != end[which]) & (last[side] != end[which])
    which, side = which[other], side[other]
    gap_m = shapely.distance(points[which], shapes[side])
    line, grade = vertices.line[first[side]], lines.table["grade"].to_numpy()
    fits = (gap_m <= join_m) & (lines.end_levels[line] == level[which, None]).all(axis=1)
    # An end under a bridge, or over a tunnel, has missed nothing.
    fits &= (grade[line] == 0) | (grade[line] == grade[vertices.line[end[which]]])
    which, side, gap_m = which[fits], side[fits], gap_m[fits]
    offset_m = shapely.line_locate_point(shapes[side], points[which])
    after, share = plane.locate(first[side], last[side], offset_m)
    apart = ~_linked(vertices, end[which], after, join_m)
    apart &= ~_linked(vertices, end[which], after + 1, join_m)
    order = np.flatnonzero(apart)[np.argsort(gap_m[apart], kind="stable")]
    best = order[np.unique(which[order], return_index=True)[1]]
    return end[which[best]], after[best], share[best]


def _steps(vertices: Vertices, streets: Ints, loose: Ints) -> tuple[Ints, Ints]:
    """Whole lines, but with the step at a loose end apart: a line may curl back onto itself."""
    first, last = vertices.first[streets], vertices.last[streets]
    inner_first, inner_last = first + np.isin(first, loose), last - np.isin(last, loose)
    bounds = np.column_stack([first, np.minimum(inner_first, inner_last), inner_last, last])
    bounds[:, 2] = np.maximum(inner_first, inner_last)
    start, end = bounds[:, :-1].ravel(), bounds[:, 1:].ravel()
    return start[start < end], end[start < end]


def _linked(vertices: Vertices, one: Ints, other: Ints, join_m: float) -> Bools:
    """Whether a short walk along one line leads from the place of `one` to that of `other`."""
    near = np.flatnonzero(np.isin(vertices.key, vertices.key[one]))
    along, line = vertices.along_m, vertices.line[near]
    low = np.searchsorted(along, along[near] - _DETOUR * join_m)
    high = np.searchsorted(along, along[near] + _DETOUR * join_m, side="right") - 1
    reached, walk = runs(
        np.maximum(low, vertices.first[line]), np.minimum(high, vertices.last[line])
    )
    links = vertices.key[near[walk]] << 32 | vertices.key[reached]
    return np.isin(vertices.key[one] << 32 | vertices.key[other], links)


def _moved(lines: StreetLines, end: Ints, target: Ints) -> tuple[StreetLines, Floats]:
    """Move everything that is at each `end` to its `target`; the rows of REPAIR_COLUMNS."""
    old, number = lines.vertices, lines.table["number"].to_numpy()
    gap_m = metres_between(old.lonlat[end], old.lonlat[target])
    numbers = number[old.line[end]], number[old.line[target]]
    rows = np.column_stack([*numbers, old.lonlat[target], gap_m])
    if not len(end):
        return lines, rows
    goes_to = np.full(old.key.max() + 1, -1)
    goes_to[old.key[end]] = target
    source = np.where(goes_to[old.key] >= 0, goes_to[old.key], np.arange(len(old.key)))
    vertices = Vertices(old.lonlat[source], old.line, old.key[source])
    new_key = np.where(goes_to >= 0, old.key[goes_to], np.arange(len(goes_to)))
    return replace(lines, vertices=vertices).with_keys(new_key), rows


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


def cut_at_barriers(lines: StreetLines) -> StreetLines:
    """Each street ends at a closed barrier. Barriers on no permitted street are dropped."""
    if lines.barriers.empty:
        return lines
    permitted = (lines.table["status"] == "permitted").to_numpy()[lines.vertices.line]
    barriers = lines.barriers[lines.barriers["key"].isin(lines.vertices.key[permitted])]
    closed = barriers.loc[barriers["access"] == Access.CLOSED, "key"].to_numpy()
    at = permitted & np.isin(lines.vertices.key, closed)
    lines, vertex = lines.split_at(np.flatnonzero(at))
    key, ends = lines.vertices.key.copy(), np.flatnonzero(at[vertex])
    key[ends] = key.max() + 1 + np.arange(len(ends))
    vertices = replace(lines.vertices, key=key)
    return replace(lines, vertices=vertices, barriers=barriers.reset_index(drop=True))
