"""Walks drawn routes over the lines of a street file. It shares no code with the product."""

from collections import Counter

import numpy as np
import shapely

REACH_M = 0.03
VERDICTS = ("legal", "against one-way", "too narrow", "off the streets")


def walk(routes, streets, min_width_m):
    """Metres by verdict. `streets` has `oneway` in OSM's codes, and `width` if it has widths."""
    crs = streets.estimate_utm_crs()
    tails, heads, line = _steps(streets.to_crs(crs))
    starts, ends, _ = _steps(routes.to_crs(crs))
    sources = shapely.linestrings(np.stack([tails, heads], axis=1))
    step, source = shapely.STRtree(sources).query(shapely.points(starts), "dwithin", REACH_M)
    covers = shapely.dwithin(sources[source], shapely.points(ends[step]), REACH_M)
    step, source = step[covers], source[covers]

    codes = streets["oneway"].to_numpy()[line[source]]
    assert set(streets["oneway"].dropna()) <= {"yes", "-1", "no"}
    progress = ((ends - starts)[step] * (heads - tails)[source]).sum(axis=1)
    against = ((codes == "yes") & (progress < 0)) | ((codes == "-1") & (progress > 0))
    width = streets.reindex(columns=["width"])["width"].to_numpy(float)[line[source]]
    narrow = (width > 0) & (width < min_width_m)
    # Where lines lie on each other, the one that allows the step counts.
    verdict = np.full(len(starts), 3)
    np.minimum.at(verdict, step, np.select([narrow, against], [2, 1], 0))
    metres = np.bincount(verdict, np.hypot(*(ends - starts).T), minlength=len(VERDICTS))
    return +Counter(dict(zip(VERDICTS, metres, strict=True)))


def _steps(lines):
    xy, line = shapely.get_coordinates(lines.geometry.to_numpy(), return_index=True)
    moves = (np.diff(line) == 0) & (np.hypot(*np.diff(xy, axis=0).T) > REACH_M)
    return xy[:-1][moves], xy[1:][moves], line[:-1][moves]
