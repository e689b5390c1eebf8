"""The map of a check, in a browser with the network blocked."""

from geo_larp.commands.check.findings import check_inputs
from geo_larp.commands.check.layers import KINDS
from geo_larp.commands.check.write import save_findings
from geo_larp.scenario.load import load_scenario
from tests.support.browser import browser, open_page  # noqa: F401
from tests.support.check_town import HOSTILE, write_ruled_town, write_town

PIXELS_OF = """([red, green, blue]) => {
    const canvas = document.querySelector(".leaflet-check-pane canvas");
    const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
    let count = 0;
    for (let i = 0; i < data.length; i += 4) {
        count += data[i] === red && data[i + 1] === green && data[i + 2] === blue;
    }
    return count;
}"""
UNREACHABLE = [0xD5, 0x5E, 0x00]
MARK = [0xFF, 0x00, 0xC8]


def page_of(scenario):
    findings = check_inputs(load_scenario(scenario), use_cache=False)
    return save_findings(findings, scenario.parent / "out")[0]


def test_layers_switch_and_an_error_leads_to_its_place(tmp_path, open_page):  # noqa: F811
    page = open_page(page_of(write_town(tmp_path, [("FAR", 200, -900, 1)])))
    panel = page.inner_text("#panel")
    for words in ["1 error", "Too narrow", "One-way arrows", "Repaired gaps", "Snaps over 100 m"]:
        assert words in panel
    assert page.evaluate(PIXELS_OF, UNREACHABLE) > 20
    page.get_by_label("Unreachable").uncheck()
    assert page.evaluate(PIXELS_OF, UNREACHABLE) == 0

    page.locator("li.error button").click()
    page.click(".folium-map")
    popup = page.inner_text(".leaflet-popup-content")
    assert "FAR" in popup and HOSTILE in popup and "07:30" in popup


def test_every_warning_has_a_place_which_show_marks(tmp_path, open_page):  # noqa: F811
    scenario = write_town(tmp_path)
    page = open_page(page_of(scenario))
    assert page.evaluate(PIXELS_OF, MARK) == 0
    marked = []
    for warning in page.locator("li.warning").all():
        warning.get_by_text("Show", exact=True).click()
        marked.append(page.evaluate(PIXELS_OF, MARK))
        assert page.locator("[aria-current]").inner_text() == warning.inner_text()
    assert min(marked) > 100
    assert max(marked) > 2.5 * min(marked), "a remark on the whole table rings its three branches"


def test_the_page_opens_when_nothing_could_be_read(tmp_path, open_page):  # noqa: F811
    scenario = write_town(tmp_path)
    for path in tmp_path.glob("*.[gc]*"):
        path.unlink()
    assert "3 errors" in open_page(page_of(scenario)).inner_text("#panel")


def test_each_rule_is_drawn_and_can_be_switched_off(tmp_path, open_page):  # noqa: F811
    page = open_page(page_of(write_ruled_town(tmp_path)))
    for kind in KINDS:
        if kind.key in ("destination", "zones", "blocks", "crossings"):
            colour = list(bytes.fromhex(kind.colour[1:]))
            assert page.evaluate(PIXELS_OF, colour) > 0
            page.get_by_label(kind.label).uncheck()
            assert page.evaluate(PIXELS_OF, colour) == 0
    page.get_by_text("Restrictions not applied", exact=True).click()
    assert "2 no_left_turn: for other vehicles" in page.inner_text("#panel")
