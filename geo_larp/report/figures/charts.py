"""PNG figures for reports. Matplotlib joins Persian letters and orders them right to left."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

import numpy as np
from matplotlib import font_manager, style
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter
from matplotlib.transforms import Bbox
from PIL import Image

from geo_larp.report.drawing.tracing import drawn_plans
from geo_larp.report.facts.run import Run
from geo_larp.result.records import PlanResult

INK, ACCENT, MUTED = "#1f2933", "#0b5cad", "#66707c"
FONTS = ("Segoe UI", "Tahoma", "Noto Sans", "Noto Sans Arabic", "DejaVu Sans")
"""Those installed stand in for each other. The last comes with matplotlib and has Persian."""
LEAST_WAITING_SPAN_MIN = 10
FEW_PLANS = 8
LABEL_SIDES = ((0, 1), (1, 0), (-1, 0), (0, -1), (1, 1), (-1, -1), (-1, 1), (1, -1))


@contextmanager
def figure(
    run: Run, path: Path | BinaryIO, title: str, subtitle: str, height: float
) -> Iterator[Axes]:
    """Axes on a page ten inches wide, which is saved once they are drawn."""
    installed = set(font_manager.get_font_names())
    settings = {
        "font.family": [font for font in FONTS if font in installed],
        "text.parse_math": False,
        "text.color": INK,
        "agg.path.chunksize": 5000,
    }
    with style.context(["default", settings]):
        page = Figure(figsize=(10, height), dpi=150, layout="constrained")
        canvas = FigureCanvasAgg(page)
        axes = page.add_subplot()
        rtl = run.words.right_to_left
        page.suptitle(
            title, x=0.996 if rtl else 0.004, ha="right" if rtl else "left", size=15, weight="bold"
        )
        axes.set_title(subtitle, loc="right" if rtl else "left", size=10, color=MUTED)
        yield axes
        canvas.draw()  # type: ignore[no-untyped-call]
    # `savefig` would also compress an alpha channel, which is opaque throughout.
    picture = Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")  # type: ignore[no-untyped-call]
    picture.save(path, "png", compress_level=1, dpi=(page.dpi, page.dpi))


def label_points(
    axes: Axes,
    labels: Sequence[tuple[str, float, float]],
    gap: float,
    keep_clear: Sequence[tuple[float, float]] = (),
) -> None:
    """Put each label on the first side of its point where it covers no other, `gap` points away."""
    page = axes.get_figure(root=True)
    assert page is not None
    page.get_layout_engine().execute(page)  # type: ignore[union-attr]
    page.set_layout_engine(None)  # Or saving would lay the page out again, and draw it twice.
    axes.apply_aspect()
    reach = 0.8 * gap * page.dpi / 72
    centres = axes.transData.transform(np.reshape([(x, y) for _, x, y in labels], (-1, 2)))
    taken = [Bbox([centre - reach, centre + reach]) for centre in centres]
    clear = axes.transData.transform(np.reshape(keep_clear, (-1, 2)))
    taken += [Bbox([point - reach / 2, point + reach / 2]) for point in clear]
    box = {"boxstyle": "round,pad=0.2", "facecolor": "white", "edgecolor": "none", "alpha": 0.85}
    for text, x, y in labels:
        label = axes.annotate(text, (x, y), (0, 0), textcoords="offset points", bbox=box, zorder=9)
        label.set(size=9, weight="bold", in_layout=False)
        for east, north in (*LABEL_SIDES, LABEL_SIDES[0]):
            label.set(ha=("center", "left", "right")[east], va=("center", "bottom", "top")[north])
            label.xyann = (east * gap, north * gap)
            if not label.get_window_extent().count_overlaps(taken):
                break
        taken.append(label.get_window_extent().padded(4))


def write_front_figure(run: Run, marked: Sequence[PlanResult], path: Path | BinaryIO) -> None:
    """Cost against the objective in use. The `marked` plans are ringed, and named with today."""
    plans, say = drawn_plans(run.result), run.words
    named = list(plans if len(plans) <= FEW_PLANS else marked)
    if run.today is not None and run.today not in named:
        named.append(run.today)
    front = [plan for plan in run.result.plans if plan.pareto]
    others = [plan for plan in run.result.plans if not plan.pareto]
    with figure(run, path, say(f"cost_against_{run.against}"), run.result.name, height=6) as axes:
        axes.plot(*_objectives(run, front), "o-", color=ACCENT, ms=5, lw=1, label=say("front"))
        if others:
            axes.plot(
                *_objectives(run, others),
                "D",
                mfc="white",
                mec=MUTED,
                ms=5,
                label=say("alternatives"),
            )
        if run.today is not None:
            axes.plot(*_objectives(run, [run.today]), "s", color=INK, ms=7)
        axes.plot(*_objectives(run, marked), "o", mfc="none", mec=INK, ms=12, mew=1.5)
        across = say(f"{run.against}_axis", unit=say.exposure_unit(run.drawing.amount_unit))
        axes.set(xlabel=across, ylabel=run.with_currency(say("cost_axis")))
        for axis in (axes.xaxis, axes.yaxis):
            axis.set_major_formatter(FuncFormatter(lambda value, _: say.number(value, ",.14g")))
        axes.margins(0.07)
        # With several trips hardly any plan waits, and an axis of seconds would mislead.
        if run.against == "waiting" and max(map(run.second, plans)) < LEAST_WAITING_SPAN_MIN:
            axes.set_xlim(-0.07 * LEAST_WAITING_SPAN_MIN, 1.07 * LEAST_WAITING_SPAN_MIN)
        axes.grid(color="#e6e8eb")
        axes.spines[["top", "right"]].set_visible(False)
        axes.legend(frameon=False)
        label_points(
            axes,
            [(plan_name(run, plan), run.second(plan), plan.cost) for plan in named],
            gap=10,
            keep_clear=[(run.second(plan), plan.cost) for plan in plans],
        )


def plan_name(run: Run, plan: PlanResult) -> str:
    """Its id, or the word for today's routes, which says if the search made them."""
    if run.today is None or plan is not run.today:
        return plan.id
    return run.words.in_line(run.words("today"), run.today.routed_by_search * run.words("routed"))


def _objectives(run: Run, plans: Sequence[PlanResult]) -> tuple[list[float], list[float]]:
    return [run.second(plan) for plan in plans], [plan.cost for plan in plans]
