"""The analyst's drawn zones, which close streets or change their speed."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import shapely

from geo_larp.common.arrays import Bools, Floats, Ints
from geo_larp.errors import Fault, InputError
from geo_larp.inputs.layers.read import read_layer, single_parts
from geo_larp.inputs.streets.cells import read_cells
from geo_larp.inputs.streets.columns import find_columns
from geo_larp.inputs.streets.model import StreetLines, places_at, typed_table
from geo_larp.inputs.streets.vector import to_degrees
from geo_larp.inputs.streets.vertices import runs
from geo_larp.network.build.topology import Topology
from geo_larp.network.plane import Plane
from geo_larp.scenario.hints import abridged
from geo_larp.scenario.streets import StreetColumns, ZoneSettings

ZONE_COLUMNS = {"zone": object, "effect": object, "speed_factor": float, "km": float, "wkb": object}
"""One row a drawn shape, with the kilometres of street that it marks."""
REACH_M = 10.0
"""How far a point or line may lie from the street that it marks."""
_MISS_M = 200.0
"""A point or line that is no further than this from a street was meant to mark one."""
_ELSEWHERE_M = 20_000.0
_EDGE_M = 0.1
"""A street that runs along a polygon's edge, within this, is outside it."""
_SAME_PLACE_M = 0.5
_SAMPLE_M = 2.0
_MOST_SAMPLES = 200_000
_PARALLEL = np.cos(np.radians(30))


class _Zone(NamedTuple):
    table: int
    """Which of the scenario's [[streets.zones]] it is in."""
    label: str
    shape: Any
    """In degrees."""


def apply_zones(
    lines: StreetLines, settings: Sequence[ZoneSettings]
) -> tuple[StreetLines, pd.DataFrame, list[Fault]]:
    """The lines, cut where a zone begins, with its effect; the ZONE_COLUMNS; and warnings.

    A zone that has missed its streets is among the lines' `faults`.
    """
    zones, notes = _read_zones(settings)
    if not zones or not (lines.table["status"] == "permitted").any():
        return lines, typed_table([], ZONE_COLUMNS), notes
    streets = _Streets(lines)
    spans = [streets.marked_by(zone.shape) for zone in zones]
    idle = [zone for zone, span in zip(zones, spans, strict=True) if not len(span)]
    astray = streets.astray(idle, zones)
    notes += _idle([zone for zone in idle if zone not in astray], settings)
    lines = replace(lines, faults=(*lines.faults, *_idle(astray, settings)))
    lines, middles = _cut(lines, np.concatenate(spans).ravel())
    table = lines.table.copy()
    permitted = (table["status"] == "permitted").to_numpy()
    metres = lines.vertices.line_m * table["stretch"].to_numpy()
    label = np.full(len(table), "", dtype=object)
    inside = np.zeros((len(settings), len(table)), dtype=bool)
    rows = []
    # Closures come last, so that theirs is the name that a street keeps.
    for zone, own in sorted(
        zip(zones, spans, strict=True), key=lambda z: settings[z[0].table].closed
    ):
        low, high = np.searchsorted(middles, own.T)
        marked = np.unique(runs(low[high > low], high[high > low] - 1)[0])
        marked = marked[permitted[marked]]
        inside[zone.table, marked], label[marked] = True, zone.label
        factor = settings[zone.table].speed_factor
        effect = "closed" if factor is None else "speed"
        km = metres[marked].sum() / 1000
        rows.append(
            (zone.label, effect, factor or np.nan, km, shapely.to_wkb(zone.shape, hex=True))
        )
    for own_settings, within in zip(settings, inside, strict=True):
        if own_settings.closed:
            table.loc[within, "status"] = "closed"
        else:
            table.loc[within, ["kmh", "kmh_against"]] *= own_settings.speed_factor or 1
    return replace(lines, table=table.assign(zone=label)), typed_table(rows, ZONE_COLUMNS), notes


def _read_zones(settings: Sequence[ZoneSettings]) -> tuple[list[_Zone], list[Fault]]:
    zones = []
    notes: list[Fault] = []
    faults: list[Fault] = []
    for at, own in enumerate(settings):
        if not own.closed and own.speed_factor is None:
            continue
        try:
            layer = read_layer(own, want="shapes")
        except InputError as error:
            faults += error.faults
            continue
        notes += layer.warnings
        table, crs = layer.table, layer.table.crs
        assert crs is not None
        column = find_columns(table.columns, StreetColumns(), layer.file)[0].get("name")
        names = read_cells(table[column]) if column else [""] * len(table)
        shapes = shapely.transform(table.geometry.to_numpy(), partial(to_degrees, crs=crs))
        source = layer.file + (f", layer {own.layer}" if isinstance(own.layer, str) else "")
        for number, (name, shape) in enumerate(zip(names, shapes, strict=True), start=1):
            which = f'"{name}" of ' if name else f"feature {number} of " * (len(table) > 1)
            is_sound = shape is not None and np.isfinite(shapely.get_coordinates(shape)).all()
            zones.append(_Zone(at, which + source, shape if is_sound else shapely.Point()))
    if faults:
        raise InputError(*faults)
    return zones, notes


def _idle(zones: list[_Zone], settings: Sequence[ZoneSettings]) -> Iterator[Fault]:
    for at, own in enumerate(settings):
        if idle := [zone for zone in zones if zone.table == at]:
            inside = shapely.point_on_surface([zone.shape for zone in idle])
            yield Fault(
                f"The zone {abridged([zone.label for zone in idle])} touches no street that is "
                "permitted.",
                f"Correct its place or its `crs`, or delete it. A point or line must be within "
                f"{REACH_M:g} m of the street's centre line.",
                own.path.name,
                places=places_at(np.asarray(shapely.get_coordinates(inside))),
            )


def _cut(lines: StreetLines, places: Floats) -> tuple[StreetLines, Floats]:
    """Lines cut at places along `Vertices.along_m`, and the middle of each new line there."""
    old = lines.vertices
    places = np.setdiff1d(places, old.along_m[np.concatenate([old.first, old.last])])
    after = np.searchsorted(old.along_m, places, side="right") - 1
    share = (places - old.along_m[after]) / (old.along_m[after + 1] - old.along_m[after])
    vertices, at = old.with_points(after, share)
    along = np.empty(len(vertices.key))
    along[at] = places
    along[vertices.key <= old.key.max()] = old.along_m
    lines, vertex = replace(lines, vertices=vertices).split_at(at)
    return lines, (along[vertex[lines.vertices.first]] + along[vertex[lines.vertices.last]]) / 2


class _Streets:
    """Finds the spans of permitted street that a shape marks, along `Vertices.along_m`."""

    def __init__(self, lines: StreetLines) -> None:
        graph = Topology.of(lines)
        self._plane, self._along = Plane(lines.vertices), lines.vertices.along_m
        self._start, self._end = graph.start[: graph.pieces], graph.end[: graph.pieces]
        self._vertices = lines.vertices

    @cached_property
    def _tree(self) -> shapely.STRtree:
        """Of the pieces between junctions."""
        return shapely.STRtree(self._plane.shapes(self._start, self._end))

    def marked_by(self, shape: Any) -> Floats:
        """Rows of a start and an end."""
        parts = single_parts(np.array([shapely.transform(shape, self._plane.project)]))[0]
        spans = [np.empty((0, 2))]
        for part in parts[~shapely.is_empty(parts)]:
            dimension = shapely.get_dimensions(part)
            if dimension == 2:
                spans.append(self._within(shapely.make_valid(part, method="structure")))
                continue
            pieces = self._under_line(part) if part.length else self._under_point(part)
            spans.append(self._along[np.column_stack([self._start[pieces], self._end[pieces]])])
        return np.vstack(spans)

    def astray(self, idle: list[_Zone], zones: list[_Zone]) -> list[_Zone]:
        """Those of the `idle` zones that were meant to mark a street, and have missed it.

        A polygon over a park has missed nothing, nor has a point on a street that is not used.
        """
        drawn = [zone for zone in idle if not zone.shape.is_empty]
        if not drawn:
            return []
        tree = shapely.STRtree(self._plane.shapes(self._vertices.first, self._vertices.last))
        shapes = shapely.transform([zone.shape for zone in drawn], self._plane.project)
        gaps_m = shapely.distance(shapes, tree.geometries[tree.nearest(shapes)])
        missed = (shapely.get_dimensions(shapes) < 2) & (gaps_m > REACH_M) & (gaps_m < _MISS_M)
        near = {zone.table for zone in zones if zone not in idle}
        near |= {
            zone.table for zone, gap_m in zip(drawn, gaps_m, strict=True) if gap_m < _ELSEWHERE_M
        }
        return [
            zone for zone, miss in zip(drawn, missed, strict=True) if miss or zone.table not in near
        ]

    def _steps(self, pieces: Ints) -> tuple[Ints, Ints, Any]:
        """The first vertex, the piece and the shape of each step."""
        steps, run = runs(self._start[pieces], self._end[pieces] - 1)
        return steps, pieces[run], self._plane.shapes(steps, steps + 1)

    def _within(self, polygon: Any) -> Floats:
        pieces = np.sort(self._tree.query(polygon, predicate="intersects"))
        if not len(pieces) or shapely.get_dimensions(polygon) < 2:
            return np.empty((0, 2))
        steps, _, shapes = self._steps(pieces)
        edge, inner = polygon.boundary, polygon.buffer(-_EDGE_M)
        shapely.prepare([edge, inner])
        crossed = np.flatnonzero(shapely.intersects(edge, shapes))
        xy, which = shapely.get_coordinates(
            shapely.intersection(shapes[crossed], edge), return_index=True
        )
        cut = crossed[which]
        share = shapely.line_locate_point(shapes[cut], shapely.points(xy), normalized=True)
        step_m = self._along[steps + 1] - self._along[steps]
        clear = np.minimum(share, 1 - share) * step_m[cut] > _SAME_PLACE_M
        step = np.concatenate([np.arange(len(steps)), cut[clear]])
        low = np.concatenate([np.zeros(len(steps)), share[clear]])
        order = np.lexsort((low, step))
        step, low = step[order], low[order]
        high = np.where(np.diff(step, append=-1) == 0, np.roll(low, -1), 1)
        middles = shapely.line_interpolate_point(shapes[step], (low + high) / 2, normalized=True)
        starts = self._along[steps[step]] + low * step_m[step]
        ends = np.where(high == 1, self._along[steps[step] + 1], np.roll(starts, -1))
        return _joined(np.column_stack([starts, ends])[shapely.contains(inner, middles)])

    def _under_point(self, point: Any) -> Ints:
        """The nearest piece, or at a junction all that meet there."""
        pieces = self._tree.query(point, predicate="dwithin", distance=REACH_M)
        gaps = shapely.distance(point, self._tree.geometries[pieces])
        return np.asarray(pieces[gaps <= gaps.min(initial=REACH_M) + _EDGE_M])

    def _under_line(self, line: Any) -> Ints:
        """The pieces along which a line runs or, if there are none, those that it crosses."""
        pieces = self._tree.query(line, predicate="dwithin", distance=REACH_M)
        if not len(pieces):
            return np.asarray(pieces)
        steps, piece, shapes = self._steps(pieces)
        spacing = max(_SAMPLE_M, line.length / _MOST_SAMPLES)
        xy = np.asarray(shapely.get_coordinates(shapely.segmentize(line, spacing)))
        strides, samples = np.diff(xy, axis=0), np.asarray(shapely.points((xy[1:] + xy[:-1]) / 2))
        sample, step = shapely.STRtree(shapes).query(samples, "dwithin", REACH_M)
        heading = np.diff(self._plane.xy[np.column_stack([steps, steps + 1])], axis=1)[step, 0]
        stride_m = np.hypot(*strides.T)
        alike = np.abs((heading * strides[sample]).sum(axis=1))
        parallel: Bools = alike > _PARALLEL * np.hypot(*heading.T) * stride_m[sample]
        sample, step = sample[parallel], step[parallel]
        order = np.argsort(shapely.distance(samples[sample], shapes[step]), kind="stable")
        best = order[np.unique(sample[order], return_index=True)[1]]
        covered_m = np.bincount(piece[step[best]], stride_m[sample[best]], len(self._start))[pieces]
        # A hand overshoots a junction by some metres, which does not mark the next block.
        lengths_m = shapely.length(self._tree.geometries[pieces])
        along = covered_m >= np.minimum(2 * REACH_M, np.minimum(lengths_m, line.length) / 2)
        if along.any():
            return np.asarray(pieces[along])
        return np.asarray(self._tree.query(line, predicate="dwithin", distance=_SAME_PLACE_M))


def _joined(spans: Floats) -> Floats:
    """Sorted spans, with those that follow each other made one."""
    opens = spans[:, 0] != np.roll(spans[:, 1], 1)
    return np.column_stack([spans[opens, 0], spans[np.roll(opens, -1), 1]])
