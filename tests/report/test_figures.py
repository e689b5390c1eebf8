"""What the PNG figures draw, read from their axes."""

import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.image import imread

from geo_larp.report.figures.charts import write_front_figure
from geo_larp.report.figures.plan_map import write_plan_figure
from tests.support.report_town import at


@pytest.fixture
def ruled(ruled):
    return ruled.run


@pytest.fixture
def drawn(monkeypatch):
    axes, draw = [], FigureCanvasAgg.draw

    def watched(canvas):
        axes.append(canvas.figure.axes[0])
        draw(canvas)

    monkeypatch.setattr(FigureCanvasAgg, "draw", watched)
    return axes


def points(axes, marker):
    return next(line for line in axes.lines if line.get_marker() == marker).get_xydata().tolist()


def test_the_front_follows_exposure_and_shows_today(ruled, drawn, tmp_path):
    write_front_figure(ruled, [], tmp_path / "front.png")
    (axes,) = drawn
    assert axes.get_xlabel().startswith("Exposure")
    assert points(axes, "o") == [[plan.exposure, plan.cost] for plan in ruled.result.plans[:2]]
    assert points(axes, "s") == [[ruled.today.exposure, ruled.today.cost]]
    assert "Today" in [label.get_text() for label in axes.texts]


@pytest.mark.parametrize(("plan", "east"), [("P01", 1), ("P02", -1)])
def test_a_map_has_the_direction_served_and_the_visits_left_out(ruled, drawn, tmp_path, plan, east):
    write_plan_figure(ruled, ruled.plan(plan), tmp_path / "map.png")
    (axes,) = drawn
    (arrows,) = axes.collections
    assert arrows.U.tolist() == pytest.approx([east])
    assert points(axes, "X") == [pytest.approx(at(5.5, 6.05))]
    assert "Left to another carrier (1)" in [key.get_text() for key in axes.get_legend().texts]


def test_a_map_that_copies_its_streets_is_the_same_picture(ruled, tmp_path, monkeypatch):
    plan, shared = ruled.plan("P01"), {}
    write_plan_figure(ruled, plan, tmp_path / "drawn.png", shared)
    monkeypatch.setattr("geo_larp.report.figures.plan_map.STREET_PENS", ())
    write_plan_figure(ruled, plan, tmp_path / "copied.png", shared)
    write_plan_figure(ruled, plan, tmp_path / "bare.png")
    drawn, copied, bare = (imread(tmp_path / f"{name}.png") for name in ("drawn", "copied", "bare"))
    assert (copied == drawn).all()
    assert (bare != drawn).any()
