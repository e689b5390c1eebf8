"""The chart of the fleet's day, and its links with the map."""

import pytest

from geo_larp.report.page.review import review_page
from tests.support.report_page import (
    door,
    find,
    pixel,
    record_canvas_text,
    show,
    shown_plan,
    table,
    text,
    texts,
)
from tests.support.report_town import changed

_DOING = """([duty, minute]) => {
  const cell = document.querySelector(`#fleet [data-duty="${duty}"] .day`);
  const hours = [...cell.closest("table").querySelectorAll(".hours small")];
  const middle = (one) => one.getBoundingClientRect().x + one.getBoundingClientRect().width / 2;
  const minutes = (label) => 60 * latinDigits(label.textContent).slice(0, 2);
  const [first, last] = [hours[0], hours.at(-1)];
  const share = (minute - minutes(first)) / (minutes(last) - minutes(first));
  const x = middle(first) + share * (middle(last) - middle(first));
  const { y, height } = cell.getBoundingClientRect();
  const bar = document.elementsFromPoint(x, y + height / 2).find((one) => one.tagName === "path");
  return [bar?.classList[0] ?? null, x, y + height / 2];
}"""
_COLOURS_NEAR = """([x, y]) => {
  const canvas = document.querySelector("#main-map .leaflet-plan-pane canvas");
  const { left, top } = canvas.getBoundingClientRect();
  const { data } = canvas.getContext("2d").getImageData(x - left - 15, y - top - 15, 30, 30);
  const hex = [...data].map((value) => value.toString(16).padStart(2, "0").toUpperCase());
  return hex.join("").match(/.{8}/g).map((pixel) => `#${pixel.slice(0, 6)}`);
}"""


@pytest.fixture
def page(open_page, working_day):
    """On the plan that waits, which is not the one proposed."""
    page = open_page(working_day.folder / "index.html")
    assert shown_plan(page) == "P02"
    show(page, "P01")
    page.dispatch_event("#fleet-toggle", "click")
    page.wait_for_function("review.map.map.getSize().y === review.map.slot.clientHeight")
    return page


def doing(page, duty, minute):
    """The bar that stands under a time of the chart's own axis, and where that is."""
    return page.evaluate(_DOING, [duty, minute])


def trip(duty, number):
    return f'#fleet [data-duty="{duty}"] .trip:nth-of-type({number})'


def routes_of(run, plan, duty):
    return [r for r in run.plan(plan).routes if (r.period, r.duty) == ("ordinary", duty)]


@pytest.mark.parametrize("language", ["en", "fa"])
def test_each_activity_is_drawn_at_its_time(page, working_day, language):
    if language == "fa":
        page.click("#language")
    (waits,) = routes_of(working_day.run, "P01", 1)
    _, second, third = routes_of(working_day.run, "P01", 2)
    late = waits.stops[3]
    moments = {
        (1, waits.depart_min - 5): None,
        (1, late.arrive_min + 3): "waiting",
        (1, late.start_min - 3): "waiting",
        (1, late.start_min + 3): "serving",
        (1, (waits.stops[-1].leave_min + waits.return_min) / 2): "driving",
        (2, second.depart_min - 13): "reloading",
        (2, second.return_min + 13): "reloading",
        (2, second.return_min + 17): "standing",
        (2, third.depart_min - 2): "standing",
        (2, third.return_min + 5): None,
    }
    assert {moment: doing(page, *moment)[0] for moment in moments} == moments
    assert (doing(page, 1, 480)[1] < doing(page, 1, 600)[1]) == (language == "en")


def test_the_chart_follows_the_plan_and_the_period(page):
    assert text(page, "#fleet-count") == "2 vehicles · 4 trips"
    assert texts(page, "#fleet-keys .key")[3:] == ["Reload", "At the centre", "Slow traffic"]
    show(page, "P02")
    assert text(page, "#fleet-count") == "2 vehicles · 5 trips"
    assert page.locator("#fleet path.waiting").count() == 0
    page.select_option("#period", "0")
    assert "Slow traffic" not in text(page, "#fleet-keys")
    page.click("#compare")
    assert not page.is_visible("#fleet")


def test_a_trip_or_a_vehicle_that_is_picked_in_the_chart_shows_on_the_map(page, working_day):
    page.click(trip(2, 3))
    assert text(page, "#details .trip h2").startswith("Route S2-3")
    assert texts(page, "#details .tabs [aria-pressed=true]") == ["Trip 3"]
    assert texts(page, "#details button.stop .place > bdi") == ["Station", "Harbour"]
    record_canvas_text(page)
    page.click('#fleet [data-duty="2"] .vehicle')
    assert [word for word in page.evaluate("written") if word.isdigit()][-5:] == list("11233")
    first, second, third = routes_of(working_day.run, "P01", 2)
    stay = round(third.depart_min) - round(second.return_min)
    assert texts(page, "#details .stay") == [
        "15 min at the centre · Trip 2 of 3",
        f"{stay} min at the centre · Trip 3 of 3",
    ]
    cost = first.cost + second.cost + third.cost
    assert float(texts(page, "#details .duty dd")[4].split()[0]) == pytest.approx(cost, abs=0.06)
    show(page, "P02")
    assert not page.is_visible("#details"), "the vehicle was of the other plan"


def test_a_vehicles_trips_have_colours_of_their_own_and_back_from_a_stop_returns_to_it(page):
    page.click('#fleet [data-duty="2"] .vehicle')
    assert texts(page, "#legend .keys .key")[-3:] == ["Trip 1", "Trip 2", "Trip 3"]
    keys = page.locator("#legend .keys path[stroke]").all()[-3:]
    colours = [key.get_attribute("stroke").upper() for key in keys]
    assert len(set(colours)) == 3
    for colour, branch in zip(colours, ("B04", "B06", "B10"), strict=True):
        assert colour in page.evaluate(_COLOURS_NEAR, pixel(page, *door(branch)))
    for pick in (
        lambda: page.click("#details button.stop >> nth=3"),
        lambda: page.mouse.click(*pixel(page, *door("B06"))),
    ):
        pick()
        page.click("#details button.stop >> nth=0")
        assert page.is_visible("#details .branch")
        page.click("#details [data-key=back]")
        assert text(page, "#details .duty h2").startswith("Vehicle S2-+van-1")
    page.click("#details [data-key=back]")
    assert page.is_visible("#decision")


def test_what_is_picked_or_pointed_at_on_the_map_shows_in_the_chart(page, working_day):
    page.mouse.move(*pixel(page, *door("B06")))
    assert page.locator(trip(2, 2)).evaluate("one => one.matches('.pointed')")
    assert "Vehicle S2-+van-1 · Trip 2 of 3" in text(page, ".leaflet-tooltip")
    page.mouse.click(*pixel(page, *door("B10")))
    assert page.locator("#fleet [aria-pressed=true]").count() == 1
    assert page.get_attribute(trip(2, 3), "aria-pressed") == "true"
    stop = routes_of(working_day.run, "P01", 2)[2].stops[0]
    mark = page.locator("#fleet .visit").bounding_box()
    _, x, _ = doing(page, 2, stop.start_min + 5)
    assert mark["x"] + mark["width"] / 2 == pytest.approx(x, abs=3)


def test_pointing_at_the_chart_names_the_stop_and_outlines_the_trip(page, working_day):
    stop = routes_of(working_day.run, "P01", 2)[2].stops[1]
    page.mouse.move(*doing(page, 2, stop.start_min + 5)[1:])
    tip = text(page, "#fleet-tip")
    assert tip.startswith("Vehicle S2-+van-1 · Trip 3 of 3 · Route S2-3 Service 11:")
    assert tip.endswith("Harbour 011")
    outline = page.locator("#main-map .leaflet-pointed-pane path").bounding_box()
    inside = [
        outline["x"] - 9 < pixel(page, *door(branch))[0] < outline["x"] + outline["width"] + 9
        for branch in ("B10", "011", "B01")
    ]
    assert inside == [True, True, False]
    page.mouse.move(5, 5)
    assert page.locator("#main-map .leaflet-pointed-pane path").count() == 0


@pytest.mark.parametrize(("language", "later"), [("en", "ArrowRight"), ("fa", "ArrowLeft")])
def test_the_chart_is_one_tab_stop_and_arrows_reach_every_trip(page, language, later):
    if language == "fa":
        page.click("#language")
    page.focus("#fleet-size")
    for key in ("Tab", later, "ArrowDown", later, later, later, "Enter"):
        page.keyboard.press(key)
    assert page.get_attribute(trip(2, 3), "aria-pressed") == "true"
    assert page.locator("#fleet-rows [tabindex='0']").count() == 1
    for key in ("Home", "Enter"):
        page.keyboard.press(key)
    assert page.get_attribute(trip(1, 1), "aria-pressed") == "true"
    assert "S1-1" in page.get_attribute(trip(1, 1), "aria-label")


def test_a_plan_states_its_stops_on_time_longest_wait_and_exposure(page, working_day):
    plan = working_day.run.plan("P01")
    stated = [
        f"{plan.risk.on_time:.1%}",
        f"{plan.longest_wait_min:.0f}",
        f"{plan.exposure:.0f}",
    ]
    figures = table(page, "#decision .measures")
    rows = (
        "Stops on time",
        "Longest wait at one stop (min)",
        "Cash exposure a day (amount × hours)",
    )
    assert [figures[row][0] for row in rows] == stated


def test_the_chart_is_printed_on_request(page):
    page.evaluate("void (window.print = () => {})")
    page.click("#fleet-print")
    page.emulate_media(media="print")
    page.wait_for_selector("#paper .fleet")
    assert texts(page, "#paper .fleet tbody th") == ["S1-+van-1", "S2-+van-1"]
    assert page.locator("#paper .fleet path.reloading").is_visible()
    assert "Longest wait" in text(page, "#paper")


def test_nothing_spills_at_a_phones_width(page):
    page.set_viewport_size({"width": 360, "height": 740})
    for _ in ("en", "fa"):
        for step in ("#compare", "#compare", trip(2, 1), "#details [data-key=back]"):
            page.click(step)
            assert page.evaluate("document.documentElement.scrollWidth") == 360
        assert page.locator("#fleet .day").first.bounding_box()["width"] > 200
        page.click("#language")


def test_a_vehicle_among_hundreds_is_brought_into_view(open_page, working_day, tmp_path):
    run = working_day.run
    plan, (other,) = run.plan("P01"), routes_of(run, "P01", 1)
    more = [other.model_copy(update={"duty": duty}) for duty in range(3, 401)]
    crowded = plan.model_copy(update={"routes": (*more, *plan.routes)})
    review_page(changed(run, plans=(crowded,))).save(tmp_path / "a.html")
    page = open_page(tmp_path / "a.html")
    page.click("#fleet-toggle")
    assert text(page, "#fleet-count") == "400 vehicles · 402 trips"
    find(page, "Station")
    frame, picked = (page.locator(one).bounding_box() for one in ("#fleet-rows", trip(2, 3)))
    assert frame["y"] <= picked["y"] <= frame["y"] + frame["height"] - picked["height"]
    assert page.locator("#maps").bounding_box()["height"] > 300


def test_an_older_result_has_the_chart_and_no_false_zeros(open_page, first_release, tmp_path):
    review_page(first_release).save(tmp_path / "a.html")
    page = open_page(tmp_path / "a.html")
    page.click("#fleet-toggle")
    show(page, first_release.cheapest.id)
    day = first_release.usual_day.name
    assert page.locator("#fleet tbody tr").count() == sum(
        route.period == day for route in first_release.cheapest.routes
    )
    assert "Routes that need an extra trip" in table(page, "#decision .measures")
    page.click("#fleet .vehicle >> nth=0")
    page.click("#compare")
    for word in ("on time", "Longest wait", "xposure", "Reload", "NaN", "null"):
        assert word not in page.text_content("#review")
