"""Exposure, today's routes, and the bank's own rules."""

import base64
import gzip
import re

import pytest

from geo_larp.report.facts.run import Run
from geo_larp.report.page.review import plan_map
from tests.support.report_page import (
    failing,
    find,
    paint_at,
    pixel,
    show,
    shown_plan,
    tab,
    table,
    text,
    texts,
)
from tests.support.ruled_town import CONTACT

_ARROWS = """() => {
  const paint = paintArrow, angles = [];
  paintArrow = (pen, { angle }) => angles.push(angle);
  review.map.repaint();
  paintArrow = paint;
  return angles.map((angle) => Math.round(Math.cos(angle)));
}"""


@pytest.fixture
def run(ruled):
    return ruled.run


@pytest.fixture
def page(open_run, run):
    return open_run(run, links={("P02", "ordinary", 1): "duties/one.html"})


def test_chart_table_and_rules_follow_exposure(page, run):
    first, second = (run.plan(plan).exposure for plan in ("P01", "P02"))
    tab(page, "plans")
    rows = table(page, "#plan-table")
    assert rows["Plan"][-1] == "Cash exposure a day (amount × hours)"
    assert float(rows["P01"][-1]) == pytest.approx(first, abs=0.05)
    across = [page.locator(f"#chart [data-plan={p}]").bounding_box()["x"] for p in ("P02", "P01")]
    assert across[0] < across[1] - 50
    assert page.locator("[name=waiting]").count() == 0
    limit = round(second + 0.1, 1)
    page.fill("[name=exposure]", str(limit))
    assert failing(page) == dict.fromkeys(["P01", "P03"], f"exposure over {limit:g} amount × hours")
    page.click("#clear-rules")
    page.select_option("#prefer", "cost")
    assert shown_plan(page) == "P01"
    page.select_option("#prefer", "exposure")
    assert shown_plan(page) == "P02"


def test_routes_take_the_colour_of_the_cash_on_board(page):
    page.check("#show-cash")
    colours = page.evaluate("CASH_COLOURS.map((colour) => colour.toUpperCase())")

    def on_the_way_to_a():
        page.evaluate("void review.map.map.setView([35.708, 51.404], 17, { animate: false })")
        return paint_at(page, 0.8, 2)[0]

    assert on_the_way_to_a() == colours[2], "it carries the 60 for A alone"
    show(page, "P03")
    assert on_the_way_to_a() == colours[4], "it carries the 90 for A and B"


def test_today_stands_beside_the_plan_with_its_costs_and_its_faults(page, run):
    costs = table(page, "#reasons .costs")
    assert costs["Cost of centres"] == ["460", "160", "-300"]
    assert costs["Cost of vehicles on duty"] == ["6", "6", "–"]
    assert costs["Fees of other carriers"] == ["0", "7", "+7"]
    page.click("#reasons .broken summary")
    assert text(page, "#reasons .broken summary").endswith(": 2")
    assert texts(page, "#reasons .broken li")[0].startswith("Place C (C) ")
    page.click("#language")
    page.click("#reasons .broken summary")
    assert set(re.findall("[A-Za-z]+", text(page, "#reasons .broken"))) == {
        *("Place", "C", "payday", "ordinary")
    }
    page.click("#language")
    show(page, "today")
    assert text(page, "#plan-name") == "Today"
    assert paint_at(page, 2.4, 4) == (run.marks["=S4"].colour, 255)
    assert page.is_disabled("#choose")
    find(page, "Place C")
    assert text(page, "#details .fate") == "Needs a visit, but is in no route"


def test_an_estimated_today_is_called_so_beside_the_saving(open_run, run):
    today = run.today.model_copy(update={"routed_by_search": True})
    page = open_run(Run(run.result.model_copy(update={"today": today}), run.drawing))
    assert "a year. Today's cost is an estimate" in text(page, "#decision .facts")


def test_a_visit_that_is_left_out_is_drawn_listed_and_priced(page):
    assert paint_at(page, 5.5, 6.05) == ("#1F2933", 255)
    page.click("#legend [data-key=left-out]")
    assert texts(page, "#details tbody tr") == ["Place F F 2 0 7", "Total 7"]
    page.click("#details tbody button")
    assert text(page, "#details .fate") == "Left to another carrier"


def test_a_required_street_is_a_line_with_an_arrow_in_the_direction_served(page, run):
    assert paint_at(page, 2.4, 4) == (run.marks["S2"].colour, 255)
    assert page.evaluate(_ARROWS) == [-1]
    show(page, "P01")
    assert page.evaluate(_ARROWS) == [1]
    page.mouse.click(*pixel(page, 3.7, 4))
    assert text(page, "#details .branch h2") == "Place L L"
    facts = dict(zip(texts(page, ".trip dt"), texts(page, ".trip dd"), strict=True))
    assert facts["Service"] == "0.72 km"


def test_a_stop_shows_its_rules_and_a_duty_its_page(page):
    find(page, "Place A")
    lines = dict(zip(texts(page, ".lines dt"), texts(page, ".lines dd"), strict=True))
    assert (lines["Only from"], lines["Only by"]) == ("Old Mint", "+van")
    assert page.get_attribute(".duty-page", "href") == "duties/one.html"
    find(page, "Place C")
    assert page.locator(".duty-page").count() == 0
    page.click("#legend button >> nth=0")
    assert text(page, ".pinned summary") == "1 branch must be served from here"


@pytest.mark.parametrize("name", ["index.html", "maps/P02.html"])
def test_no_address_phone_or_note_is_in_a_page_that_is_sent_around(ruled, name):
    markup = (ruled.folder / name).read_text("utf-8")
    packed = re.findall(r'"(H4sI[\w+/=]+)"', markup)
    held = markup + "".join(gzip.decompress(base64.b64decode(one)).decode() for one in packed)
    assert "Place A" in held
    assert ruled.run.drawing.points.branch("A").phone == CONTACT["phone"]
    assert [word for word in ("Mint Lane", CONTACT["phone"], "Ring <") if word in held] == []


def test_the_map_of_today_lists_its_faults(open_page, run, tmp_path):
    plan_map(run, "today").save(tmp_path / "today.html")
    page = open_page(tmp_path / "today.html")
    assert text(page, "#plan-name") == "Today"
    assert text(page, "#reasons .broken summary").endswith(": 2")
