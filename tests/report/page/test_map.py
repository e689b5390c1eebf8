"""The map's switches, and what can be picked on it."""

import pytest

from geo_larp.common.clock import clock
from geo_larp.report.facts.run import Run
from tests.support.report_page import (
    door,
    find,
    paint_at,
    pixel,
    record_canvas_text,
    show,
    text,
    texts,
)
from tests.support.report_town import AVENUE, CREDIT, PERSIAN

IN_ARC = (1.45, 1)
"""On the street between B01 and B02."""
DEADHEAD = (0, 2.5)
"""The one way to B03, whose street runs east only."""


def test_the_map_starts_calm_with_a_legend_a_scale_and_the_credit(page):
    assert paint_at(page, *IN_ARC)[1] == paint_at(page, *DEADHEAD)[1] == 0
    assert texts(page, "#legend button") == ["Old Mint 6 branches", "=1+1 5 branches"]
    assert "Unused site" in text(page, "#legend .keys")
    assert text(page, "#main-map .leaflet-control-scale").endswith("m")
    assert CREDIT in text(page, "#main-map .leaflet-control-attribution")


def test_routes_and_arcs_are_switched_on_and_off(page):
    page.check("#show-arcs")
    assert paint_at(page, *IN_ARC) == ("#4B5159", 255)
    assert paint_at(page, *DEADHEAD)[1] == 0
    page.uncheck("#show-arcs")
    page.check("#show-routes")
    assert paint_at(page, *DEADHEAD)[1] > 100
    assert paint_at(page, 0.5, 2.5)[1] == 0, "no route cuts through a block"


def test_period_and_centre_switches(page, run):
    grey, _ = paint_at(page, *door("@12"))
    page.select_option("#period", label="Period: payday")
    assert paint_at(page, *door("@12"))[0] == run.marks["S2"].colour != grey
    page.click("#legend button >> nth=1")
    assert paint_at(page, *door("B03"))[1] < 128 < paint_at(page, *door("B06"))[1]
    show(page, "P04")
    assert paint_at(page, *door("B03"))[1] == 255, "this plan has no such centre"


def test_streets_are_named_only_when_zoomed_in(page):
    def names(zoom):
        move = "zoom => review.map.map.setZoom(zoom, { animate: false }).namedStreets"
        return page.evaluate(move, zoom)

    assert names(12) == []
    assert names(14.5) == [AVENUE]
    assert "Row 3" in names(17)


def test_zoom_buttons_and_the_whole_city(page):
    west, east = (pixel(page, column, 0)[0] for column in (0, 6))
    page.click("#main-map .leaflet-control-zoom-in")
    page.wait_for_function("zoom => review.map.map.getZoom() > zoom", arg=14.5)
    page.wait_for_selector(".leaflet-zoom-anim", state="detached")
    assert pixel(page, 6, 0)[0] - pixel(page, 0, 0)[0] == pytest.approx(2 * (east - west), abs=3)
    page.click("#main-map .whole-city")
    assert pixel(page, 0, 0)[0] == pytest.approx(west, abs=1)


def test_a_clicked_route_shows_its_stops_times_and_loads(page, run):
    route = next(r for r in run.plan("P01").routes if (r.period, r.site) == ("ordinary", "S1"))
    page.check("#show-routes")
    record_canvas_text(page)
    page.mouse.click(*pixel(page, *DEADHEAD))
    assert page.evaluate("written") == list("123456")
    assert "Route S1-1" in text(page, "#details h2")
    starts = [said.split()[0] for said in texts(page, "button.stop .place small")]
    assert starts == [clock(stop.start_min) for stop in route.stops]
    loads = [f"{moment.load:g}" for moment in (route, *route.stops)]
    assert texts(page, ".on-board") == loads
    facts = dict(zip(texts(page, "#details dt"), texts(page, "#details dd"), strict=True))
    assert facts["Peak load"] == f"{route.load:g} of 120"
    assert (facts["Service"], facts["Deadheading"]) == ("0.18 km", f"{route.km - 0.18:.1f} km")
    assert {"Service", "Deadheading"} <= set(texts(page, "#legend .keys .key"))

    waits = page.locator("button.stop:has(i.waiting)")
    assert waits.count() == 1
    waiting, serving, window = (
        waits.locator(f"i.{kind}").bounding_box() for kind in ("waiting", "serving", "window")
    )
    assert waiting["x"] + waiting["width"] == pytest.approx(window["x"], abs=1)
    assert serving["x"] == pytest.approx(window["x"], abs=1)
    assert waiting["width"] / serving["width"] == pytest.approx(route.waiting_min / 10, rel=0.03)


def test_service_is_solid_deadheading_dashed_and_arrows_point_the_way(page):
    page.evaluate("""() => {
      const paint = paintArrow;
      paintArrow = (pen, arrow) => { arrows.push(arrow); paint(pen, arrow); };
      window.arrows = [];
    }""")
    find(page, "B03")
    page.evaluate("void review.map.map.setView([35.704, 51.406], 18, { animate: false })")
    solid = {paint_at(page, 1.3 + step / 100, 0.9965)[0] for step in range(30)}
    dashed = {paint_at(page, 1.75 + step / 100, 0.9965)[0] for step in range(20)}
    assert "#FFFFFF" in dashed
    assert "#0072B2" in solid & dashed
    assert sum(paint_at(page, 1.3 + step / 100, 0.9965)[0] == "#0072B2" for step in range(30)) > 22
    page.evaluate("arrows = []; review.map.repaint()")
    across = [arrow["angle"] for arrow in page.evaluate("arrows") if abs(arrow["angle"]) < 1]
    back = [arrow for arrow in page.evaluate("arrows") if abs(arrow["angle"]) > 2]
    assert len(across) > 5
    assert back == [], "the one street in view that runs across is one-way to the east"


def test_a_centre_shows_its_load_against_capacity_and_its_routes(page, run):
    show(page, "P03")
    page.click("#main-map .site.open >> nth=0")
    load = next(x for x in run.plan("P03").site_loads if (x.period, x.site) == ("ordinary", "S1"))
    assert texts(page, ".site-load b") == [f"{load.deliver:g} of 200", f"{load.collect:g} of 200"]
    bar, carried, reserve = (
        page.locator(f".site-load {part}").first.bounding_box()["width"]
        for part in (".load-bar", ".carried", ".load-bar .reserve")
    )
    assert (carried + reserve) / bar == pytest.approx(load.protected_deliver / 200, abs=0.01)
    assert texts(page, "#details table button") == ["S1-1", "S1-+van-1", "S1-2", "S1-+van-2"]
    page.click("#details table button >> nth=2")
    assert texts(page, "button.stop .place > bdi") == ["Bazaar", "Bazaar North"]
    show(page, "P04")
    assert not page.is_visible("#details"), "the next plan has no such route"
    page.click("#legend button >> nth=1")
    assert "no limit" in text(page, ".site-load h3")


def test_branches_are_found_by_name_or_id(page):
    for query, names in [
        ("baz", ["Bazaar B08", "Bazaar North B09"]),
        ("north BAZ", ["Bazaar North B09"]),
        ("بانك ملي 12", [f"{PERSIAN} B07"]),
        ("بانک‌ملی", [f"{PERSIAN} B07"]),
        ("۰۱۱", ["Harbour 011"]),
        ("zzz", ["No branch has this name or id."]),
    ]:
        page.fill("#find", query)
        assert texts(page, "#found li") == names
    page.fill("#find", "station")
    page.click("#found li")
    assert text(page, "#details .branch h2") == "Station B10"
    frame = page.locator("#main-map").bounding_box()
    assert pixel(page, *door("B10"))[0] == pytest.approx(frame["x"] + frame["width"] / 2, abs=2)
    find(page, "@12")
    assert text(page, "#details .branch p") == "Nothing to deliver or collect in this period"


def test_a_name_is_found_before_ids_that_hold_its_number(open_run, run):
    names = {"B01": "شعبه یاس ۲۱", "B02": "شعبه یاس", "B10": "خودپرداز یاس ۲", "011": "یاس ۲"}
    points = run.drawing.points
    branches = [one.model_copy(update={"name": names.get(one.id, "")}) for one in points.branches]
    renamed = points.model_copy(update={"branches": tuple(branches)})
    page = open_run(Run(run.result, run.drawing.model_copy(update={"points": renamed})))
    page.fill("#find", "ياس 2")
    assert texts(page, "#found .muted") == ["011", "B10", "B01", "B02"]


def test_a_branchs_card_gives_its_arrival_and_its_start(page, run):
    routes = (route for route in run.plan("P01").routes if route.period == "ordinary")
    stop = next(
        one for route in routes for one in route.stops if one.start_min > one.arrive_min + 9
    )
    find(page, stop.branch)
    assert texts(page, "#details .branch .grid div")[:2] == [
        *(f"Arrive {clock(stop.arrive_min)}", f"Start {clock(stop.start_min)}")
    ]


def test_a_branch_is_picked_on_the_map_and_follows_the_plan(page):
    page.mouse.move(*pixel(page, *door("B10")))
    assert text(page, ".leaflet-tooltip") == "Station B10 =1+1"
    page.mouse.click(*pixel(page, *door("B10")))
    assert "Route S2-1" in text(page, ".trip h2")
    show(page, "P03")
    assert "Route S3-1" in text(page, ".trip h2")
    page.mouse.click(*pixel(page, -1, 3))
    assert page.is_visible("#decision")


def test_the_map_of_one_plan_shows_all_of_it_and_offers_no_choosing(open_page, folder, run):
    page = open_page(folder / "maps" / "P03.html")
    assert paint_at(page, *IN_ARC)[1] == 255
    assert paint_at(page, *DEADHEAD)[1] > 100
    assert paint_at(page, *door("B10"))[0] == run.marks["S3"].colour
    assert page.locator("#main-map .site.open").count() == 3
    assert page.locator("#main-map .site:not(.open)").count() == 2
    assert {"Route", "Required arc", "Unused site"} <= set(texts(page, "#legend .keys .key"))
    assert not page.is_visible("#choose")
    page.click("#decision button >> nth=0")
    assert text(page, "#details > h2") == "Old Mint S1"
