"""Puts points on the nearest street where a vehicle may stop."""

from functools import cached_property

import numpy as np
import pandas as pd
import shapely

from geo_larp.common.arrays import Bools, Floats, Ints
from geo_larp.inputs.streets.permission import Access
from geo_larp.inputs.streets.vertices import Shapes, metres_between
from geo_larp.network.build.roads import Roads
from geo_larp.network.plane import Plane, nearest

_CLEARANCE_M = 5.0
"""From a junction at which the approach matters: a stop in its middle would be on no side of it."""
_PRIVATE_NEARER_M = 30.0
_ON_THE_LINE_M = 0.05


class Kerbs:
    """The streets on which a vehicle may stop. There must be one."""

    def __init__(self, roads: Roads) -> None:
        self.roads, self.plane = roads, Plane(roads.lines.vertices)
        self.pieces = np.flatnonzero(roads.stoppable)
        graph = roads.topology
        self.shapes = self.plane.shapes(graph.start[self.pieces], graph.end[self.pieces])

    def snap(self, lonlat: Floats, *, has_yard: bool = False) -> pd.DataFrame:
        """One row a point. One that `has_yard` is entered from either side, whatever `kerb` is.

        `lon` and `lat` are the kerb's, `snap_m` is the distance to it, and `street` is its name.
        It lies on `piece`, `share` of the way from the vertex `after` to the next. `edge` is the
        one edge on which it is served, or -1 where either direction will do.
        """
        graph, lines = self.roads.topology, self.roads.lines
        points = self.plane.points(lonlat)
        found = self._nearest(points)
        piece, shapes = self.pieces[found], self.shapes[found]
        offset_m = shapely.line_locate_point(shapes, points)
        keeps_side = self.roads.settings.kerb != "any" and not has_yard
        edge = np.full(len(piece), -1)
        if keeps_side:
            edge = self._edge_at_kerb(piece, shapes, offset_m, self.plane.project(lonlat))
        offset_m = self._off_junctions(piece, shapes, offset_m, keeps_side)
        after, share = self.plane.locate(graph.start[piece], graph.end[piece], offset_m)
        kerb = lines.vertices.point_at(after, share)
        columns = {
            "lon": kerb[:, 0],
            "lat": kerb[:, 1],
            "snap_m": metres_between(lonlat, kerb),
            "street": lines.table["name"].to_numpy()[graph.line[piece]],
            "piece": piece,
            "edge": edge,
            "after": after,
            "share": share,
        }
        return pd.DataFrame(columns)

    def distances(self, lonlat: Floats) -> Floats:
        """About how many metres each point lies from a kerb."""
        return nearest(shapely.STRtree(self.shapes), self.plane.points(lonlat))[1]

    @cached_property
    def _groups(self) -> list[tuple[Ints, shapely.STRtree]]:
        """The public streets and then the private ones, where there are any."""
        private = self.roads.access_needed[self.pieces] == Access.PRIVATE
        groups = (np.flatnonzero(~private), np.flatnonzero(private))
        return [(own, shapely.STRtree(self.shapes[own])) for own in groups if len(own)]

    def _nearest(self, points: Shapes) -> Ints:
        (public, tree), *others = self._groups
        found, distance = nearest(tree, points)
        found = public[found]
        for private, tree in others:
            other, gap = nearest(tree, points)
            found = np.where(gap + _PRIVATE_NEARER_M <= distance, private[other], found)
        return found

    @cached_property
    def _is_main(self) -> Bools:
        graph = self.roads.topology
        return np.asarray(self.roads.lines.table["main"].to_numpy()[graph.line[: graph.pieces]])

    def _edge_at_kerb(self, piece: Ints, shapes: Shapes, offset_m: Floats, xy: Floats) -> Ints:
        """On a two-way main street, the edge that has each point on the kerb's side."""
        behind, foot, ahead = (
            shapely.get_coordinates(
                shapely.line_interpolate_point(shapes, (offset_m + step).clip(0))
            )
            for step in (-0.5, 0, 0.5)
        )
        (east, north), (to_east, to_north) = (ahead - behind).T, (xy - foot).T
        leftward_m = (east * to_north - north * to_east) / np.maximum(np.hypot(east, north), 1e-9)
        wrong_m = leftward_m if self.roads.settings.kerb == "right" else -leftward_m
        back, usable = self.roads.topology.way_back[piece], self.roads.moves.in_main_part
        # Where restrictions leave only one direction, the crew has to cross the street.
        turned = np.where(usable[piece] & usable[back], wrong_m > _ON_THE_LINE_M, usable[back])
        return np.where(self._is_main[piece] & (back >= 0), np.where(turned, back, piece), -1)

    def _off_junctions(
        self, piece: Ints, shapes: Shapes, offset_m: Floats, keeps_side: bool
    ) -> Floats:
        graph = self.roads.topology
        matters = graph.gate > Access.PUBLIC
        matters[graph.head[[edge for one in self.roads.moves.forbidden for edge in one[:-1]]]] = (
            True
        )
        if keeps_side:
            matters |= graph.degree(self._is_main) > 0
        length_m = shapely.length(shapes)
        clear = np.minimum(_CLEARANCE_M, length_m / 2)
        low, high = clear * matters[graph.tail[piece]], clear * matters[graph.head[piece]]
        return np.asarray(np.clip(offset_m, low, length_m - high))
