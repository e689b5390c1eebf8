"""Puts points on the nearest street where a vehicle may stop."""

import numpy as np
import pandas as pd
import shapely

from geo_larp.inputs.streets.vertices import Floats, Ints, Shapes, metres_between
from geo_larp.network.plane import Plane, nearest
from geo_larp.network.roads import Roads

_CLEARANCE_M = 5.0
"""From a junction with a turn restriction: a stop in its middle would be on no side of it."""


class Kerbs:
    """The streets on which a vehicle may stop. There must be one."""

    def __init__(self, roads: Roads) -> None:
        self.roads, self.plane = roads, Plane(roads.lines.vertices)
        self.pieces = np.flatnonzero(roads.stoppable)
        graph = roads.topology
        self.shapes = self.plane.shapes(graph.start[self.pieces], graph.end[self.pieces])

    def snap(self, lonlat: Floats) -> pd.DataFrame:
        """One row a point.

        `lon` and `lat` are the kerb's, `snap_m` is the distance to it, and `street` is its name.
        It lies `share` of the way from the vertex `after` to the next. `nearer` is the status of
        the nearest line that cannot be used, or "no stopping", and `nearer_m` is how far that is.
        """
        graph, lines = self.roads.topology, self.roads.lines
        points = self.plane.points(lonlat)
        found = nearest(self.shapes, points)[0]
        piece, shapes = self.pieces[found], self.shapes[found]
        offset_m = self._off_junctions(piece, shapes, shapely.line_locate_point(shapes, points))
        after, share = self.plane.locate(graph.start[piece], graph.end[piece], offset_m)
        kerb = lines.vertices.point_at(after, share)
        nearer, nearer_m = self._nearest_unusable(points)
        columns = {
            "lon": kerb[:, 0],
            "lat": kerb[:, 1],
            "snap_m": metres_between(lonlat, kerb),
            "street": lines.table["name"].to_numpy()[graph.line[piece]],
            "after": after,
            "share": share,
            "nearer": nearer,
            "nearer_m": nearer_m,
        }
        return pd.DataFrame(columns)

    def distances(self, lonlat: Floats) -> Floats:
        """About how many metres each point lies from a kerb."""
        return nearest(self.shapes, self.plane.points(lonlat))[1]

    def _off_junctions(self, piece: Ints, shapes: Shapes, offset_m: Floats) -> Floats:
        graph = self.roads.topology
        restricted = graph.head[[entry for entry, _ in self.roads.moves.forbidden]]
        length_m = shapely.length(shapes)
        clear = np.minimum(_CLEARANCE_M, length_m / 2)
        low = clear * np.isin(graph.tail[piece], restricted)
        return np.asarray(
            np.clip(offset_m, low, length_m - clear * np.isin(graph.head[piece], restricted))
        )

    def _nearest_unusable(self, points: Shapes) -> tuple[list[str], Floats]:
        start, end, table = self.roads.stretches
        why = table["status"].mask(
            (table["status"] == "permitted") & ~table["can_stop"], "no stopping"
        )
        unusable = np.flatnonzero(why != "permitted")
        if not len(unusable):
            return [""] * len(points), np.full(len(points), np.inf)
        found, distance = nearest(self.plane.shapes(start[unusable], end[unusable]), points)
        return why.to_numpy()[unusable[found]].tolist(), distance
