"""Two plans side by side."""

import pytest

from tests.support.report_page import door, paint_at, pixel, show, shown_plan, table, text, texts

_INKED = """(canvases) => canvases.map((canvas) => {
  const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
  return data.some(Boolean);
})"""


def test_the_differences_are_listed(page, run):
    show(page, "P03")
    page.click("#compare")
    assert text(page, "#comparison h2") == "Plan P03 against Plan P01"
    first, second = run.plan("P01").km, run.plan("P03").km
    figures = table(page, "#comparison > .measures")
    assert figures["Vehicles"] == figures["+van"] == ["2", "4", "+2"]
    assert figures["Driving a day (km)"] == [
        f"{first:.1f}",
        f"{second:.1f}",
        f"+{second - first:.1f}",
    ]
    assert table(page, "#comparison .costs")["Cost of vehicles on duty"] == ["100", "200", "+100"]
    fleet = table(page, "#comparison .fleet-table")
    assert fleet["</script>{{ 1+1 }} Only in P03"] == ["3", "1", "1", "–"]
    assert text(page, ".moves h3") == "3 branches change centre"
    page.click(".moves summary >> nth=0")
    assert texts(page, ".moves [open] li") == ["Station B10", "Harbour 011"]
    assert paint_at(page, *door("B10")) == (run.marks["S3"].colour, 255)
    assert paint_at(page, *door("B10"), "other") == (run.marks["S2"].colour, 255)
    assert paint_at(page, *door("B03"))[1] < 255, "what stays the same steps back"


def test_a_printed_comparison_has_both_maps(page):
    page.click("#compare")
    page.emulate_media(media="print")
    page.wait_for_selector("#paper-other .site.open")
    assert texts(page, "#paper .caption") == ["Plan P01", "Plan P04"]
    assert page.locator("#paper canvas").evaluate_all(_INKED) == [True] * 6
    assert table(page, "#paper .columns > .measures") == table(page, "#comparison > .measures")


def test_either_plan_can_be_changed_and_picked_on(page):
    page.click("#compare")
    page.select_option("#other-plan", index=1)
    assert text(page, "#comparison h2") == "Plan P01 against Plan P02"
    page.mouse.click(*pixel(page, *door("B08"), "other"))
    assert text(page, ".trip > p").startswith("Plan P02")
    page.select_option("#first-plan", index=3)
    assert shown_plan(page) == "P04"
    page.click("#compare")
    assert not page.is_visible("#other-map")
    assert page.is_visible("#decision")


def test_the_maps_move_together(page):
    def assert_level():
        for place in ((0, 0), (6, 6)):
            (x, y), (other_x, other_y) = pixel(page, *place), pixel(page, *place, "other")
            assert (other_x - x, other_y - y) == pytest.approx((apart(), 0), abs=2)

    def apart():
        left, right = (page.locator(f"#{s}-map").bounding_box()["x"] for s in ("main", "other"))
        return right - left

    page.click("#compare")
    assert_level()
    for side in ("main", "other"):
        x, y = pixel(page, 3, 3.5, side)
        page.mouse.move(x, y)
        page.mouse.down()
        page.mouse.move(x + 30, y + 20, steps=3)
        assert pixel(page, 3, 3.5, side)[0] > x + 15
        assert_level()
        page.wait_for_timeout(80)  # A pause before letting go stops the map from gliding on.
        page.mouse.up()
    zoom = page.evaluate("review.map.map.getZoom()")
    page.click("#other-map .leaflet-control-zoom-out")
    page.wait_for_function("zoom => review.map.map.getZoom() < zoom", arg=zoom)
    assert_level()
    page.set_viewport_size({"width": 1500, "height": 900})
    page.wait_for_function("window[review.model.maps.other].getSize().x > 400")
    assert_level()
