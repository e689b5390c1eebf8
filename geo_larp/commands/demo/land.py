"""The ground on which the city stands.

Streets are laid out as straight lines on a flat plan, in metres from the old town, where their
crossings are easy to find. `Land.bend` then curves the whole plan, which keeps every junction.
"""

from dataclasses import dataclass

import numpy as np
import shapely

from geo_larp.common.arrays import Floats

Points = Floats

# In km: wide under the mountains in the north, with an arm to the west and a tail to the south.
_OUTLINE = (
    (-25, 6), (-19, 8.5), (-13, 8.5), (-8, 11), (-3, 12), (1, 14), (7, 13.5), (10, 11), (10, 8),
    (16, 7.5), (17, 4.5), (10, 2.5), (8.5, -2), (8, -7), (4, -8), (3, -11.5), (-1, -11),
    (-3, -7.5), (-9, -6), (-12, -2.5), (-13, 0.5), (-19, 2), (-25, 3.5),
)  # fmt: skip
_GREEN = ((-9.5, 0.3, 2.6, 0.9), (-18, 5.2, 1.5, 0.8), (1.5, 7, 0.7, 0.9), (8, 9, 1.3, 0.6),
          (-4.5, 6.5, 1.0, 0.6), (5, -1.5, 0.9, 0.7), (-3.5, -4.5, 1.0, 0.7))  # fmt: skip
"""An airfield, woods and parks: the centre and the two radii of each, in km."""
_WAVES = 6


@dataclass(frozen=True)
class Land:
    size: float
    """Length and breadth as a share of Tehran's."""
    outline: shapely.Polygon
    green: shapely.Geometry
    """Where only main roads run."""
    waves: Floats
    """The direction and phase of the ripples that `bend` adds up."""

    def centrality(self, points: Points) -> Floats:
        """1 in the old town, falling towards 0 at the edge."""
        distance = np.hypot(points[..., 0], points[..., 1]) / (7_000 * self.size)
        return np.asarray(np.exp(-(distance**2)))

    def hilliness(self, points: Points) -> Floats:
        """0 on the plain, rising to 1 in the foothills of the north."""
        return np.asarray(np.clip((points[..., 1] / self.size - 5_000) / 6_000, 0, 1))

    def bend(self, points: Points) -> Points:
        """Long curves everywhere, winding roads in the hills and crooked lanes in the old town."""
        old_town = self.centrality(points)[:, None] ** 4
        hills = self.hilliness(points)[:, None]
        return np.asarray(
            points
            + 330 * self._ripple(points, 0, 11_000)
            + (30 + 45 * hills) * self._ripple(points, 1, 2_900)
            + (1 + 13 * hills + 9 * old_town) * self._ripple(points, 2, 620)
        )

    def _ripple(self, points: Points, layer: int, wavelength: float) -> Points:
        angle, phase_x, phase_y = 2 * np.pi * self.waves[layer]
        lengths = wavelength * np.linspace(0.8, 1.5, _WAVES)
        along = points @ (2 * np.pi * np.array([np.cos(angle), np.sin(angle)]) / lengths)
        shifts = [np.sin(along + phase).sum(axis=1) for phase in (phase_x, phase_y)]
        return np.asarray(np.column_stack(shifts) / np.sqrt(_WAVES))


def make_land(size: float, rng: np.random.Generator) -> Land:
    """The outline with a ragged edge, and the open spaces in it."""
    scale = 1000 * size
    corners = shapely.get_coordinates(shapely.segmentize(shapely.Polygon(_OUTLINE), 1.2))[:-1]
    ragged = shapely.Polygon(scale * (corners + rng.normal(0, 0.25, corners.shape)))
    pieces = shapely.get_parts(ragged.buffer(0).buffer(0.4 * scale, quad_segs=2))
    turn = np.linspace(0, 2 * np.pi, 7, endpoint=False)
    ring = np.column_stack([np.cos(turn), np.sin(turn)])
    green = [
        shapely.Polygon(scale * ((x, y) + ring * (wide, high) * rng.uniform(0.8, 1.2, (7, 1))))
        for x, y, wide, high in _GREEN
    ]
    outline = shapely.Polygon(max(pieces, key=shapely.area).exterior)
    return Land(size, outline, shapely.union_all(green), rng.random((3, 3, _WAVES)))
