"""Removes what has no length, parts lines by level, and finds lines that were drawn twice."""

from dataclasses import replace

import numpy as np
import pandas as pd

from geo_larp.common.arrays import Bools, Floats, Ints
from geo_larp.errors import Fault
from geo_larp.inputs.streets.model import RawStreets, StreetLines, name_numbers, places_at
from geo_larp.inputs.streets.vertices import Vertices, dense


def without_empty_lines(raw: RawStreets) -> RawStreets:
    """Drop each vertex that repeats the one before it, and then each line that is one point."""
    old = raw.vertices
    moves = (np.diff(old.key, prepend=-1) != 0) | (np.diff(old.line, prepend=-1) != 0)
    real = np.bincount(old.line[moves], minlength=len(raw.feature)) >= 2
    vertices = Vertices(old.lonlat[moves], old.line[moves], old.key[moves]).of_lines(real)
    warnings = raw.warnings
    empty = np.setdiff1d(np.arange(len(raw.table)), raw.feature[real])
    empty = empty[~np.isin(raw.number[empty], [node.number for node in raw.nodes])]
    if len(empty) and raw.format != "osm":  # There they are among the clipped ways.
        message = f"No line with a length is in {raw.name_features(empty)}; left out."
        warnings += (Fault(message, "", raw.file),)
    return replace(raw, vertices=vertices, feature=raw.feature[real], warnings=warnings)


def parted_by_level(raw: RawStreets, levels: Floats) -> tuple[Vertices, Floats]:
    """Keys that are equal only on the same level, and the level at the ends of each line.

    Between the ends of a ramp the level is unknown, and nothing joins it from the side.
    """
    vertices, feature = raw.vertices, raw.feature
    if not levels.any():
        return vertices, np.zeros((len(feature), 2))
    start, end = levels[feature].T
    level = np.where(start == end, start, np.nan)[vertices.line]
    opens, closes = np.diff(feature, prepend=-1) != 0, np.diff(feature, append=-1) != 0
    level[vertices.first[opens]], level[vertices.last[closes]] = start[opens], end[closes]
    # The parts of one ramp still join each other.
    storey = np.where(np.isnan(level), -1 - feature[vertices.line], pd.factorize(level)[0])
    storey = dense(storey)
    key = dense(vertices.key * (storey.max() + 1) + storey)
    return replace(vertices, key=key), level[np.column_stack([vertices.first, vertices.last])]


def without_duplicates(lines: StreetLines) -> StreetLines:
    """Keep one of the lines that are the same in every way. Of rivals, the stricter counts."""
    table, vertices = lines.table, lines.vertices
    along, against = _fingerprints(vertices)
    course = np.minimum(along, against)
    traits = table[["class", "status", "kmh", "can_stop", "oneway", "access_along"]].assign(
        course=np.where(table["oneway"], along, course), stretch=table["stretch"].round(2)
    )
    restricted = table["number"].isin(lines.restrictions[["from_way", "to_way"]].to_numpy().ravel())
    restricted |= table["number"].isin(
        list(map(int, " ".join(lines.restrictions["via_ways"]).split()))
    )
    spare = (traits.duplicated() & ~restricted).to_numpy()
    warnings, assumed = list(lines.warnings), lines.assumed
    if spare.any():
        warnings.append(_warning(lines, spare, "Lines that repeat another were left out: {}."))
    # Two edges of a graph that lack their bends may be different streets.
    lenient = _more_lenient(table, course, along) & (lines.format != "graphml")
    if (lenient & ~spare).any():
        message = "Lines that lie on another with stricter rules were left out: {}."
        warnings.append(
            _warning(lines, lenient & ~spare, message, "Delete the wrong one of each pair.")
        )
        assumed = assumed | {"stricter_line": {"n": int((lenient & ~spare).sum())}}
        table = table.copy()
        table.loc[lenient, ["status", "reason"]] = "excluded", "a double of a stricter line"
    return replace(
        lines,
        table=table[~spare].reset_index(drop=True),
        vertices=vertices.of_lines(~spare),
        end_levels=lines.end_levels[~spare],
        warnings=tuple(warnings),
        assumed=assumed,
    )


def _fingerprints(vertices: Vertices) -> tuple[Ints, Ints]:
    """A 64-bit hash of each line's keys in their order, and one of them in reverse."""
    index = np.arange(len(vertices.key))
    places = (index - vertices.first[vertices.line], vertices.last[vertices.line] - index)
    along, against = (
        np.add.reduceat(pd.util.hash_array(vertices.key << 24 | place), vertices.first)
        for place in places
    )
    return along.view(np.int64), against.view(np.int64)


def _more_lenient(table: pd.DataFrame, course: Ints, along: Ints) -> Bools:
    """The permitted lines that allow a direction which another on the same course forbids."""
    # A footway along a street forbids nothing.
    permitted, shut = table["status"] == "permitted", table["status"].isin(["closed", "narrow"])
    oneway = table["oneway"]

    def beside(others: "pd.Series[bool]", same: Ints = course) -> Bools:
        return np.isin(same, same[others])

    lenient = beside(shut & ~oneway) | (~oneway & beside(oneway & (permitted | shut)))
    return np.asarray(permitted & (lenient | beside(shut & oneway, along)))


def _warning(lines: StreetLines, marked: Bools, message: str, remedy: str = "") -> Fault:
    named = name_numbers(lines.format, lines.table["number"].to_numpy()[marked])
    places = places_at(lines.vertices.middles(np.flatnonzero(marked)))
    return Fault(message.format(named), remedy, lines.file, places=places)
