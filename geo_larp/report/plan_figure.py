"""A plan's map as a PNG."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from geo_larp.arrays import Floats
from geo_larp.report.drawing import Place
from geo_larp.report.figures import INK, MUTED, figure, label_points
from geo_larp.report.lines import Lines
from geo_larp.report.run import Run, fleet_size, on_time
from geo_larp.result import PlanResult, RouteResult

STREET_PENS = (
    ("#bdbab0", 0.9),
    ("#c8c6be", 0.7),
    ("#d0cec7", 0.5),
    ("#d7d5cf", 0.4),
    ("#dfddd7", 0.2),
)
"""Colour and width by rank. Excluded streets are left out."""
MARKERS = {"circle": "o", "square": "s", "triangle": "^", "diamond": "D"}
KM_PER_DEGREE = 111.2
LEGEND_COLUMNS = 6


def write_plan_figure(run: Run, plan: PlanResult, path: Path) -> None:
    """The centres, their branches and their routes in the usual period."""
    say, points, day = run.words, run.drawing.points, run.usual_day
    low, high, stretch = _frame(_coordinates([*points.branches, *points.sites]))
    width, height = high - low
    title = say.in_line(say("plan_named", plan=plan.id), run.result.name)
    routes = [route for route in plan.routes if route.period == day.name]
    inches = 9.9 * height * stretch / width + 1.05 + 0.25 * (len(plan.sites) // LEGEND_COLUMNS + 1)
    with figure(run, path, title, _facts(run, plan, len(routes)), inches) as axes:
        axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), xticks=[], yticks=[])
        axes.set(aspect=stretch, facecolor="#f7f6f2")
        axes.spines[:].set_color("#d5d8dc")
        ranks = np.array(run.drawing.streets.ranks)
        for rank, (colour, thickness) in reversed(list(enumerate(STREET_PENS))):
            streets = _joined(run.drawing.streets.lines, np.flatnonzero(ranks == rank).tolist())
            axes.plot(*streets.T, color=colour, lw=thickness)
        keys = [_draw_centre(axes, run, site, routes) for site in plan.sites]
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
    figures = [
        f"{run.with_currency(say('cost'))} {say.number(plan.cost)}",
        f"{say('waiting')} {say('n_min', n=plan.waiting_min)}",
    ]
    if plan.longest_wait_min is not None:
        figures.append(f"{say('longest_wait')} {say('n_min', n=plan.longest_wait_min)}")
    if (share := on_time(plan)) is not None:
        figures.append(f"{say('on_time')} {say.number(share, '.1%')}")
    if plan.exposure is not None:
        figures.append(f"{say('exposure')} {say.number(plan.exposure)}")
    shown = [
        say("n_centres", n=len(plan.sites)),
        say("n_vehicles", n=fleet_size(plan)),
        f"{say('period')}: {run.usual_day.name}",
        say("n_routes", n=routes),
    ]
    return f"{say.in_line(*figures)}\n{say.in_line(*shown)}"


def _coordinates(places: Sequence[Place]) -> Floats:
    return np.reshape([(place.lon, place.lat) for place in places], (-1, 2))


def _frame(places: Floats) -> tuple[Floats, Floats, float]:
    """The corners of a frame that suits a page, and how much longer a degree north is than east."""
    low, high = places.min(axis=0), places.max(axis=0)
    middle = (low + high) / 2
    stretch = 1 / math.cos(math.radians(middle[1]))
    width, height = np.maximum(1.15 * (high - low), 0.005) * (1, stretch)
    half = np.array([max(width, height), max(height, width / 2) / stretch]) / 2
    return middle - half, middle + half, stretch


def _joined(lines: Lines, chosen: Sequence[int]) -> Floats:
    """Many lines as one with gaps, which draws far quicker."""
    gap = np.full((1, 2), np.nan)
    return np.concatenate([gap, *(part for line in chosen for part in (lines.line(line), gap))])


def _draw_centre(axes: Axes, run: Run, site_id: str, routes: Sequence[RouteResult]) -> Line2D:
    points, legs = run.drawing.points, run.drawing.legs
    site, (colour, shape) = points.site(site_id), run.marks[site_id]
    routes = [route for route in routes if route.site == site_id]
    pairs = [pair for route in routes for pair in points.route_pairs(route)]
    driven = {stretch for pair in pairs for stretch in legs.chains[legs.index[pair]]}
    axes.plot(*_joined(legs.stretches, sorted(driven)).T, color=colour, lw=0.7, alpha=0.6, zorder=3)
    served = [
        points.branches[points.branch_index[s.branch]] for route in routes for s in route.stops
    ]
    marker, size = MARKERS[shape], 5 if len(points.branches) < 1000 else 3
    axes.plot(*_coordinates(served).T, marker, mfc=colour, mec="white", mew=0.5, ms=size, zorder=4)
    return axes.plot(
        site.lon, site.lat, marker, mfc=colour, mec=INK, mew=1.6, ms=13, zorder=6, label=site.label
    )[0]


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
