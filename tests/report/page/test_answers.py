"""The recommendation, today's routes, the sites' prices and the bank's own rules."""

import re

import pytest

from geo_larp.report.facts.recommendation import recommendation
from geo_larp.report.facts.run import Run
from geo_larp.report.page.review import plan_map, review_page
from tests.support.browser import in_firefox
from tests.support.report_page import failing, find, paint_at, pixel, row, shown_plan, text, texts
from tests.support.ruled_town import CONTACT

_ARROWS = """() => {
  const paint = paintArrow, angles = [];
  paintArrow = (pen, { angle }) => angles.push(angle);
  review.map.repaint();
  paintArrow = paint;
  return angles.map((angle) => Math.round(Math.cos(angle)));
}"""


@pytest.fixture
def ruled(ruled):
    return ruled.run


@pytest.fixture
def show(open_page, tmp_path):
    def open_map(folium_map):
        folium_map.save(tmp_path / "page.html")
        return open_page(tmp_path / "page.html")

    return open_map


@pytest.fixture
def page(show, ruled):
    return show(review_page(ruled, links={("P02", "ordinary", 1): "duties/one.html"}))


def tab(page, name):
    page.click(f"#tabs [data-key={name}]")


def test_the_page_opens_with_the_recommendation_of_the_api_and_prints_it(page, ruled):
    assert shown_plan(page) == "P02" != ruled.cheapest.id
    for language in ("en", "fa"):
        told = re.sub("[\u2068\u2069]", "", " ".join(recommendation(ruled, language)))
        assert text(page, "#brief") == told
        assert b"/Count 2\n" in page.pdf(format="A4")
        assert re.sub("[\u2068\u2069]", "", page.text_content("#paper .brief")).strip() == told
        assert "Pareto" not in page.text_content("#review") + page.text_content("#paper")
        page.click("#language")
    before = page.locator("#maps").bounding_box()["height"]
    page.click("#brief .fold")
    assert page.locator("#maps").bounding_box()["height"] > before + 40


def test_chart_table_and_rules_follow_exposure(page, ruled):
    first, second = (ruled.plan(plan).exposure for plan in ("P01", "P02"))
    assert texts(page, "#plans thead th")[6] == "Exposure"
    assert float(texts(page, f"{row('P01')} .numbers td")[5]) == pytest.approx(first, abs=0.05)
    across = [page.locator(f"#chart [data-plan={p}]").bounding_box()["x"] for p in ("P02", "P01")]
    assert across[0] < across[1] - 50
    assert page.locator("[name=waiting]").count() == 0
    limit = round(second + 0.1, 1)
    page.fill("[name=exposure]", str(limit))
    assert failing(page) == dict.fromkeys(["P01", "P03"], f"exposure over {limit:g}")
    page.click("#clear-rules")
    page.select_option("#prefer", "cost")
    assert shown_plan(page) == "P01"
    page.select_option("#prefer", "exposure")
    assert shown_plan(page) == "P02"


def test_routes_take_the_colour_of_the_cash_on_board(page):
    page.check("#show-cash")
    assert text(page, "#legend .cash-key") == "Cash on board 0 20 40 60 80 100"
    assert "cash times the hours" in text(page, "#legend .keys")
    colours = page.evaluate("CASH_COLOURS.map((colour) => colour.toUpperCase())")

    def on_the_way_to_a():
        page.evaluate("void review.map.map.setView([35.708, 51.404], 17, { animate: false })")
        return paint_at(page, 0.8, 2)[0]

    assert on_the_way_to_a() == colours[2], "it carries the 60 for A alone"
    page.click(row("P03"))
    assert on_the_way_to_a() == colours[4], "it carries the 90 for A and B"


def test_today_stands_beside_the_plans_with_its_faults_and_their_savings(page, ruled):
    today, plan = ruled.today, ruled.plan("P02")
    saved = today.cost - plan.cost
    assert float(texts(page, f"{row('P02')} .numbers td")[4]) == pytest.approx(saved, abs=0.5)
    assert page.locator("#chart rect[data-plan=today]").is_visible()
    tab(page, "savings")
    rows = texts(page, "#savings table >> nth=0 >> tbody tr")
    assert rows[:2] == ["Sites 460 160 300 75,000", "Vehicles on duty 6 6 – –"]
    assert rows[3] == "Fees 0 7 -7 -1,750"
    assert rows[4].endswith(f"{saved:.0f} {round(250 * saved, -2):,.0f}")
    assert text(page, ".broken summary") == "Branches missed, served twice or the wrong way: 2"
    page.click(".broken summary")
    assert texts(page, ".broken li")[0] == "C is not served in payday."
    page.click("[data-key=show_today]")
    assert (text(page, "#plan-name"), text(page, "#plan-note")) == ("Today", "2 broken rules")
    assert paint_at(page, 2.4, 4) == (ruled.marks["=S4"].colour, 255)
    assert page.is_disabled("#choose")
    page.click("[data-key=side_by_side]")
    assert texts(page, "#comparison .sites p")[0] == "Only in Today O'Neil $x$"
    assert texts(page, "#comparison .costs tr")[:2] == [
        "Cost Today P02 Change",
        "Sites 460 160 -300",
    ]
    page.select_option("#first-plan", index=0)
    find(page, "Place C")
    assert text(page, "#details .fate") == "Needs a visit, but is in no route"


def test_a_site_has_its_price_and_its_row_opens_its_plan(page, ruled):
    extra = ruled.plan("P03").cost - ruled.cheapest.cost
    tab(page, "prices")
    assert texts(page, "#prices [data-site=S2] td")[1:] == [
        *("60", f"+{extra:.1f}", f"{60 + extra:.1f}", "P03")
    ]
    assert texts(page, "#prices [data-site=S3] td")[3] == f"{80 - extra:.1f}"
    assert "Only the 2 most promising sites were priced" in text(page, "#prices")
    page.click("#prices [data-site=S3] td >> nth=1")
    assert shown_plan(page) == "P03"
    page.click("#legend button >> nth=1")
    assert f"wins a place if it costs under {80 - extra:.1f} a day" in text(page, "#details")


def test_ties_hopeless_sites_and_an_estimated_today_are_called_so(show, ruled):
    used, unused = ruled.result.site_prices
    nothing = {"site": "=S4", "extra_cost": None, "break_even_cost": None, "plan": None}
    prices = (
        used.model_copy(update={"tie": True}),
        unused.model_copy(update={"break_even_cost": -5}),
        unused.model_copy(update=nothing),
    )
    today = ruled.today.model_copy(update={"routed_by_search": True, "broken_rules": ()})
    changes = {"site_prices": prices, "unpriced_sites": (), "today": today}
    page = show(review_page(Run(ruled.result.model_copy(update=changes), ruled.drawing)))
    assert text(page, f"{row('today')} .notes") == "■ Routed by the search, No broken rule"
    tab(page, "prices")
    assert texts(page, "#prices td:nth-child(3)")[::2] == ["Tie", "no plan found"]
    assert texts(page, "#prices td:nth-child(4)")[1:] == ["not even if free", "–"]
    assert "most promising" not in text(page, "#prices")


def test_a_visit_that_is_left_out_is_drawn_listed_and_priced(page):
    assert paint_at(page, 5.5, 6.05) == ("#1F2933", 255)
    page.click("#legend [data-key=left-out]")
    assert texts(page, "#details tbody tr") == ["Place F F 2 0 7", "Total 7"]
    page.click("#details tbody button")
    assert text(page, "#details .fate") == "Left to another carrier"


def test_a_required_street_is_a_line_with_an_arrow_in_the_direction_served(page, ruled):
    assert paint_at(page, 2.4, 4) == (ruled.marks["S2"].colour, 255)
    assert page.evaluate(_ARROWS) == [-1]
    page.click(row("P01"))
    assert page.evaluate(_ARROWS) == [1]
    page.mouse.click(*pixel(page, 3.7, 4))
    assert text(page, "#details .branch h2") == "Place L L"
    facts = dict(zip(texts(page, ".trip dt"), texts(page, ".trip dd"), strict=True))
    assert facts["Service"] == "0.72 km"


def test_a_stop_shows_its_contact_and_rules_and_a_duty_its_page(page):
    find(page, "Place A")
    lines = dict(zip(texts(page, ".lines dt"), texts(page, ".lines dd"), strict=True))
    assert [lines[key.title()] for key in CONTACT] == list(CONTACT.values())
    assert (lines["Only from"], lines["Only by"]) == ("Old Mint", "+van")
    assert page.locator("img").count() == 0
    assert page.get_attribute(".duty-page", "href") == "duties/one.html"
    find(page, "Place C")
    assert page.locator(".duty-page").count() == 0
    page.click("#legend button >> nth=0")
    assert text(page, ".pinned summary") == "1 branch must be served from here"


def test_every_tab_fits_a_phone_in_both_languages(page):
    page.set_viewport_size({"width": 360, "height": 740})
    page.check("#show-cash")
    for _ in ("en", "fa"):
        for name, box in [
            ("plans",) * 2,
            ("savings",) * 2,
            ("prices",) * 2,
            ("summary", "overview"),
        ]:
            tab(page, name)
            assert page.is_visible(f"#{box}")
            for part in (f"#{box}", "html"):
                assert page.locator(part).evaluate("box => box.scrollWidth <= box.clientWidth")
        page.click("#language")


def test_the_map_of_today_lists_its_faults(show, ruled):
    page = show(plan_map(ruled, "today"))
    assert text(page, "#plan-name") == "Today"
    assert text(page, "#overview .broken summary").endswith("the wrong way: 2")


def test_firefox_shows_the_same_at_a_phones_width(ruled, tmp_path):
    look = """async () => {
      const briefs = [], widths = new Set();
      for (const language of ["en", "fa"]) {
        for (const tab of ["plans", "summary", "savings", "prices"]) {
          review.store.set({ language, tab, cash: true });
          widths.add(document.documentElement.scrollWidth - document.documentElement.clientWidth);
        }
        dispatchEvent(new Event("beforeprint"));
        briefs.push(document.querySelector("#paper .brief").textContent.trim());
      }
      document.querySelector("#prices [data-site=S3]").click();
      return [briefs, [...widths], review.store.state.plan.id, innerWidth];
    }"""
    review_page(ruled).save(tmp_path / "page.html")
    briefs, *facts = in_firefox(tmp_path / "page.html", look, width=360)
    assert facts == [[0], "P03", 360]
    for brief, language in zip(briefs, ("en", "fa"), strict=True):
        assert brief == " ".join(recommendation(ruled, language))
