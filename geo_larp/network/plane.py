"""Finds the nearest point of a street, on a flat map that keeps angles."""

import numpy as np
import shapely
from pyproj import Proj

from geo_larp.common.arrays import Floats, Ints
from geo_larp.inputs.streets.vertices import Shapes, Vertices

_FAR_SIDE_M = 1e9


class Plane:
    """Vertices in metres. Within 500 km of their middle, the scale is true to 0.2%."""

    def __init__(self, vertices: Vertices) -> None:
        lon, lat = np.median(vertices.lonlat, axis=0)
        self._projection = Proj(proj="sterea", lon_0=lon, lat_0=lat, ellps="WGS84")
        self.vertices = vertices
        self.xy = self.project(vertices.lonlat)
        steps = np.hypot(*np.diff(self.xy, axis=0).T)
        steps[vertices.last[:-1]] = 0
        self.along_m = np.concatenate([[0.0], np.cumsum(steps)])

    def project(self, lonlat: Floats) -> Floats:
        """Metres east and north of the middle."""
        # pyproj takes an array of one for a scalar.
        columns = lonlat.T if len(lonlat) != 1 else lonlat.T.tolist()
        xy: Floats = np.column_stack(self._projection(*columns))
        return xy.clip(-_FAR_SIDE_M, _FAR_SIDE_M)

    def lonlat(self, xy: Floats) -> Floats:
        """The inverse of `project`, for one point."""
        return np.array(self._projection(float(xy[0]), float(xy[1]), inverse=True))

    def points(self, lonlat: Floats) -> Shapes:
        return np.asarray(shapely.points(self.project(lonlat)), dtype=object)

    def shapes(self, start: Ints, end: Ints) -> Shapes:
        return self.vertices.shapes(start, end, self.xy)

    def locate(self, start: Ints, end: Ints, offset_m: Floats) -> tuple[Ints, Floats]:
        """For points `offset_m` along stretches: the vertex before, and the share of its step."""
        along = self.along_m[start] + offset_m
        after = np.clip(np.searchsorted(self.along_m, along, side="right") - 1, start, end - 1)
        step = np.maximum(self.along_m[after + 1] - self.along_m[after], 1e-9)
        return after, np.clip((along - self.along_m[after]) / step, 0, 1)


def nearest(tree: shapely.STRtree, points: Shapes) -> tuple[Ints, Floats]:
    """Each point's nearest shape, the first of equals, and its distance. There must be a shape."""
    (point, shape), distance = tree.query_nearest(points, return_distance=True)
    order = np.lexsort((shape, point))
    best = order[np.flatnonzero(np.diff(point[order], prepend=-1))]
    return shape[best], distance[best]
