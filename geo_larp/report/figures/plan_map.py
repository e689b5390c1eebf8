"""A plan's map as a PNG."""

import math
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from geo_larp.common.arrays import Floats
from geo_larp.report.drawing.lines import Backdrop
from geo_larp.report.drawing.records import BranchPlace, Place
from geo_larp.report.facts.run import Run, centres_text, on_time
from geo_larp.report.facts.vehicles import vehicles_of
from geo_larp.report.figures.charts import INK, MUTED, figure, label_points, plan_name
from geo_larp.result.records import PlanResult, RouteResult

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
MARKERS = {"circle": "o", "square": "s", "triangle": "^", "diamond": "D"}
KM_PER_DEGREE = 111.2
LEGEND_COLUMNS = 6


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


def write_plan_figure(
    run: Run, plan: PlanResult, path: Path, streets: DrawnStreets | None = None
) -> None:
    """The centres, their branches and their routes in the usual period.

    The pictures of one run may share `streets`, which starts empty.
    """
    say, points, day = run.words, run.drawing.points, run.usual_day
    places = [_coordinates([*points.branches, *points.sites]), *map(_line, points.branches)]
    low, high, stretch = _frame(np.concatenate(places))
    width, height = high - low
    name = plan_name(run, plan) if plan is run.today else say("plan_named", plan=plan.id)
    title = say.in_line(name, run.result.name)
    routes = [route for route in plan.routes if route.period == day.name]
    inches = 9.9 * height * stretch / width + 1.05 + 0.25 * (len(plan.sites) // LEGEND_COLUMNS + 1)
    with figure(run, path, title, _facts(run, plan, len(routes)), inches) as axes:
        axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), xticks=[], yticks=[])
        axes.set(aspect=stretch, facecolor="#f7f6f2")
        axes.spines[:].set_color("#d5d8dc")
        axes.add_artist(StreetLayer(run.drawing.streets, {} if streets is None else streets))
        keys = [_draw_centre(axes, run, site, routes) for site in plan.sites]
        keys += _draw_left_out(axes, run, plan)
        if unused := [site for site in points.sites if site.id not in plan.sites]:
            keys += axes.plot(
                *_coordinates(unused).T,
                "o",
                mfc="white",
                mec=MUTED,
                ms=7,
                mew=1.4,
                zorder=5,
                label=say("unused_site"),
            )
        axes.legend(
            keys,
            [str(key.get_label()) for key in keys],
            loc="upper center",
            bbox_to_anchor=(0.5, 0),
            ncols=LEGEND_COLUMNS,
            frameon=False,
            fontsize=9,
            markerscale=0.7,
        )
        _scale_and_credit(axes, run, width * KM_PER_DEGREE / stretch)
        centres = map(points.site, plan.sites)
        label_points(axes, [(site.label, site.lon, site.lat) for site in centres], gap=10)


def _facts(run: Run, plan: PlanResult, routes: int) -> str:
    """Two lines: the plan's figures, and what the picture shows of it."""
    say = run.words
    objectives = {"waiting": f"{say('waiting')} {say('n_min', n=plan.waiting_min)}"}
    if plan.exposure is not None:
        unit = say.exposure_unit(run.drawing.amount_unit)
        objectives["exposure"] = f"{say('exposure')} {say.number(plan.exposure)} {unit}"
    figures = [
        f"{run.with_currency(say('cost_day'))} {say.number(plan.cost)}",
        objectives.pop(run.against, ""),
    ]
    if plan.longest_wait_min is not None:
        figures.append(f"{say('longest_wait')} {say('n_min', n=plan.longest_wait_min)}")
    if (share := on_time(plan)) is not None:
        figures.append(f"{say('on_time')} {say.number(share, '.1%')}")
    figures += objectives.values()
    shown = [
        centres_text(plan, say),
        vehicles_of(plan).text(say),
        f"{say('period')}: {say.default_name(run.usual_day.name)}",
        say("n_routes", n=routes),
    ]
    if plan is not run.today and (saving := run.saving(plan)):
        year = say.money(abs(saving.year), run.drawing.currency)
        shown.append(f"{say('extra_year' if saving.year < 0 else 'saving_year')} {year}")
    return f"{say.in_line(*figures)}\n{say.in_line(*shown)}"


def _coordinates(places: Sequence[Place]) -> Floats:
    return np.reshape([(place.lon, place.lat) for place in places], (-1, 2))


def _line(branch: BranchPlace) -> Floats:
    """A required street's vertices as drawn. A point has none."""
    return np.reshape(branch.line, (-1, 2))


def _frame(places: Floats) -> tuple[Floats, Floats, float]:
    """The corners of a frame that suits a page, and how much longer a degree north is than east."""
    low, high = places.min(axis=0), places.max(axis=0)
    middle = (low + high) / 2
    stretch = 1 / math.cos(math.radians(middle[1]))
    width, height = np.maximum(1.15 * (high - low), 0.005) * (1, stretch)
    half = np.array([max(width, height), max(height, width / 2) / stretch]) / 2
    return middle - half, middle + half, stretch


def _joined(lines: Iterable[Floats]) -> Floats:
    """Many lines as one with gaps, which draws far quicker."""
    gap = np.full((1, 2), np.nan)
    return np.concatenate([gap, *(part for line in lines for part in (line, gap))])


def _draw_centre(axes: Axes, run: Run, site_id: str, routes: Sequence[RouteResult]) -> Line2D:
    points, legs = run.drawing.points, run.drawing.legs
    site, (colour, shape) = points.site(site_id), run.marks[site_id]
    routes = [route for route in routes if route.site == site_id]
    pairs = [pair for route in routes for pair in points.route_pairs(route)]
    driven = {stretch for pair in pairs for stretch in legs.chains[legs.index[pair]]}
    ways = legs.stretches.joined(np.array(sorted(driven), dtype=np.int64))
    axes.plot(*ways.T, color=colour, lw=0.7, alpha=0.6, zorder=3)
    stops = [(points.branch(stop.branch), stop.backwards) for r in routes for stop in r.stops]
    served = [branch for branch, _ in stops if not branch.line]
    streets = [_line(one)[:: -1 if backwards else 1] for one, backwards in stops if one.line]
    _draw_streets(axes, streets, colour)
    marker, size = MARKERS[shape], 5 if len(points.branches) < 1000 else 3
    axes.plot(*_coordinates(served).T, marker, mfc=colour, mec="white", mew=0.5, ms=size, zorder=4)
    return axes.plot(
        site.lon, site.lat, marker, mfc=colour, mec=INK, mew=1.6, ms=13, zorder=6, label=site.label
    )[0]


def _draw_streets(axes: Axes, streets: Sequence[Floats], colour: str) -> None:
    """Required streets, each with an arrowhead midway that points in the direction served."""
    if not streets:
        return
    axes.plot(*_joined(streets).T, color=colour, lw=2.6, solid_capstyle="round", zorder=4)
    lines = [shapely.LineString(street) for street in streets]
    tails, heads = (
        shapely.get_coordinates(shapely.line_interpolate_point(lines, share, normalized=True))
        for share in (0.49, 0.51)
    )
    east, north = (heads - tails).T
    angles = np.arctan2(north * float(axes.get_aspect()), east)
    head: dict[str, Any] = {"width": 0.0022, "headwidth": 4, "headaxislength": 4, "scale": 90}
    axes.quiver(*tails.T, np.cos(angles), np.sin(angles), color=INK, pivot="mid", zorder=5, **head)


def _draw_left_out(axes: Axes, run: Run, plan: PlanResult) -> list[Line2D]:
    """The visits of the usual period that are left to another carrier, and their key if any."""
    visits = [visit for visit in plan.left_out if visit.period == run.usual_day.name]
    if not visits:
        return []
    branches = [run.drawing.points.branch(visit.branch) for visit in visits]
    axes.plot(*_joined(map(_line, branches)).T, ":", color=INK, lw=1.8, zorder=4)
    label = f"{run.words('left_out')} ({run.words.number(len(visits))})"
    return axes.plot(
        *_coordinates(branches).T, "X", mfc=INK, mec="white", mew=0.5, ms=8, zorder=5, label=label
    )


def _scale_and_credit(axes: Axes, run: Run, across_km: float) -> None:
    power = 10.0 ** math.floor(math.log10(across_km / 6))
    km = max(step * power for step in (1, 2, 5) if step * power <= across_km / 6)
    label = run.words("n_km", n=run.words.number(km, "g"))
    left, right = 0.015, 0.015 + km / across_km
    axes.plot(
        [left, right], [0.02, 0.02], "|-", color=INK, lw=1, transform=axes.transAxes, zorder=9
    )
    small: dict[str, Any] = {"transform": axes.transAxes, "size": 8, "zorder": 9}
    axes.text((left + right) / 2, 0.028, label, ha="center", **small)
    axes.text(0.995, 0.008, run.drawing.attribution, ha="right", **small)
