"""The streets beneath a plan's picture."""

from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from geo_larp.report.drawing.backdrop import Backdrop

STREET_PENS = (
    ("#bdbab0", 0.9),
    ("#c8c6be", 0.7),
    ("#d0cec7", 0.5),
    ("#d7d5cf", 0.4),
    ("#dfddd7", 0.2),
)
"""Colour and width by rank. Excluded streets are left out."""

DrawnStreets = dict[tuple[float, ...], Any]
"""The pixels of one run's streets, by the frame in which they were drawn."""


class StreetLayer(Artist):
    """They are half of a picture's work, so later pictures with the same frame copy the pixels."""

    zorder = 0

    def __init__(self, streets: Backdrop, drawn: DrawnStreets) -> None:
        super().__init__()
        self._streets, self._drawn = streets, drawn
        self.set_in_layout(False)

    def draw(self, renderer: Any) -> None:
        axes = self.axes
        assert isinstance(axes, Axes)
        frame = (*np.round(axes.bbox.bounds, 2), *axes.viewLim.bounds, renderer.height)
        if frame in self._drawn:
            renderer.restore_region(self._drawn[frame])
            return
        ranks = np.array(self._streets.ranks)
        for rank, (colour, thickness) in reversed(list(enumerate(STREET_PENS))):
            east, north = self._streets.lines.joined(np.flatnonzero(ranks == rank)).T
            line = Line2D(east, north, color=colour, linewidth=thickness)
            line.set(transform=axes.transData, clip_box=axes.bbox)
            line.draw(renderer)
        self._drawn[frame] = renderer.copy_from_bbox(axes.bbox)
