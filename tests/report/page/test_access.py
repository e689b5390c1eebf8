"""Both languages, the keyboard, small windows, and names that look like code."""

import re

from tests.support.report_page import find, row, shown_plan, tab, table, text
from tests.support.report_town import BRANCHES, CREDIT, SITES, TITLE

_SPILLS = """() => [...document.querySelectorAll("#review :is(button, select, input, .map)")]
  .filter((one) => one.checkVisibility() && !one.closest(".leaflet-pane, #views"))
  .filter((one) => {
    const { left, right, top, bottom } = one.getBoundingClientRect();
    return left < 0 || top < 0 || right > innerWidth + 0.5 || bottom > innerHeight + 0.5;
  }).map((one) => one.outerHTML)"""
_NAMELESS = """() => [...document.querySelectorAll("#review :is(button, select, input, textarea)")]
  .filter((one) => !(one.textContent.trim() || one.ariaLabel || one.labels?.length))
  .map((one) => one.outerHTML)"""
_ALL_TEXT = """() => [...document.querySelectorAll("#review *, #paper *")]
  .flatMap((one) => [...one.childNodes]).filter((node) => node.nodeType === Node.TEXT_NODE)
  .map((node) => node.data).join(" ")"""
_LEFT_EDGES = """(box, names) => names.map((name) => {
  const nodes = document.createTreeWalker(box, NodeFilter.SHOW_TEXT), range = new Range();
  while (nodes.nextNode() && !nodes.currentNode.data.includes(name));
  const at = nodes.currentNode.data.indexOf(name);
  range.setStart(nodes.currentNode, at);
  range.setEnd(nodes.currentNode, at + 1);
  return range.getBoundingClientRect().left;
})"""


def test_persian_runs_right_to_left_and_keeps_what_was_set(page):
    tab(page, "plans")
    page.fill("[name=least]", "3")
    page.click("#language")
    assert (page.get_attribute("html", "lang"), page.get_attribute("html", "dir")) == ("fa", "rtl")
    assert page.locator("#panel").bounding_box()["x"] > page.locator("#maps").bounding_box()["x"]
    assert text(page, "#plan-name") == "طرح P03"
    assert table(page, "#decision .measures")["خودروها"] == ["۴"]
    assert page.input_value("[name=least]") == "۳"
    assert re.fullmatch(r"[۰-۹]+ متر", text(page, "#main-map .leaflet-control-scale"))
    assert text(page, f"{row('P01')} .failure") == "کمتر از ۳ مرکز"
    page.click("#compare")
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    typed = f"{TITLE} {CREDIT} {BRANCHES} {SITES} payday ordinary van English sites min_open"
    words = re.compile("[A-Za-z]{2,}")
    said = page.evaluate(_ALL_TEXT)
    assert set(words.findall(said)) - set(words.findall(f"{typed} max_open")) == set()
    page.click("#language")
    assert text(page, "#plan-name") == "Plan P03"


def test_a_list_of_sites_runs_right_to_left_in_persian(page):
    page.click("#language")
    tab(page, "plans")
    page.click("#open-sites")
    for index in (0, 3):
        page.check(f"[name=list-{index}][value=must]")
    tab(page, "decision")
    first, second = page.locator("#decision .in-force").evaluate(_LEFT_EDGES, ["Old", "O'Neil"])
    assert first > second


def test_everything_fits_1280_by_720_and_has_a_name(page):
    page.click("#compare")
    for _ in ("en", "fa"):
        assert page.evaluate(_SPILLS) == []
        assert page.evaluate(_NAMELESS) == []
        page.click("#language")


def test_a_plan_is_chosen_by_keyboard_alone(page):
    def tab_to(selector):
        for _ in range(60):
            page.keyboard.press("Tab")
            if page.evaluate("selector => document.activeElement.matches(selector)", selector):
                return
        raise AssertionError(f"Tab never reaches {selector}")

    def press(*keys):
        for key in keys:
            page.keyboard.press(key)

    tab_to("#tabs button")
    press("ArrowRight", "ArrowRight")
    tab_to("#open-sites")
    press("Enter")
    tab_to("[name=list-2]")
    press("ArrowRight")
    assert shown_plan(page) == "P04"
    press("ArrowLeft")
    tab_to("#chart")
    press("ArrowLeft")
    assert shown_plan(page) == "P02"
    tab_to(f"{row('P03')} button")
    press("Enter")
    assert shown_plan(page) == "P03"
    tab_to("#find")
    page.keyboard.type("baz")
    press("ArrowDown", "Enter")
    assert text(page, "#details .branch h2") == "Bazaar North B09"
    tab_to("#legend button")
    press("Enter")
    tab_to("#details table button")
    press("Enter")
    tab_to("button.stop")
    press("Enter", "Escape")
    assert page.is_visible("#plans")
    tab_to("#choose")
    press("Enter")
    tab_to("#save-choice")
    with page.expect_download() as download:
        press("Enter")
    assert download.value.suggested_filename == "choice-P03.json"


def test_names_show_as_typed(open_page, folder):
    for name in ("index.html", "maps/P01.html"):
        page = open_page(folder / name)
        assert page.title().endswith(TITLE)
        assert text(page, "#title") == TITLE
        for branch in ("B01", "B02", "B03", "B04", "B05", "B06"):
            typed = BRANCHES[branch][0]
            find(page, typed)
            assert text(page, "#details .branch h2") == f"{typed} {branch}"
            assert text(page, ".stop[aria-current=true] .place > bdi") == typed
        assert page.locator("img").count() == 0
