"""The first screen, the table of other centres, and the brief that is printed from them."""

import pytest

from geo_larp.report.facts.premises import premises
from geo_larp.report.facts.recommendation import recommendation
from geo_larp.report.facts.run import Run
from geo_larp.report.page.review import review_page
from geo_larp.report.words import Words
from geo_larp.result.records import Assumption
from tests.support.browser import in_firefox
from tests.support.report_page import (
    door,
    find,
    paint_at,
    plain,
    show,
    shown_plan,
    tab,
    table,
    text,
    texts,
)
from tests.support.report_town import changed, with_idle_site

S3 = "</script>{{ 1+1 }}"


@pytest.fixture(scope="module")
def bank(ruled):
    """With today's routes, a unit of amounts, and more assumptions than show at first."""
    assumed = tuple(Assumption(kind="service", numbers={"n": n}) for n in range(5, 11))
    result = ruled.run.result.model_copy(update={"assumed": assumed})
    return Run(result, ruled.run.drawing.model_copy(update={"amount_unit": "bags"}))


def test_the_first_screen_holds_the_whole_decision(open_run, bank):
    page, today, plan = open_run(bank), bank.today, bank.recommended
    figures = table(page, "#decision .measures")
    assert figures[""] == ["Today", "P02", "Change"]
    for label, before, after in [
        ("Cost a day (IRR)", today.cost, plan.cost),
        ("Cost a year of 250 days (IRR)", 250 * today.cost, 250 * plan.cost),
        ("Cash exposure a day (bags × hours)", today.exposure, plan.exposure),
        ("Driving a day (km)", today.km, plan.km),
    ]:
        shown = [float(cell.replace(",", "")) for cell in figures[label]]
        assert shown == pytest.approx([before, after, after - before], abs=0.5)
    assert figures["+van"] == ["3", "3", "–"]
    assert figures["Longest wait at one stop (min)"] == ["0", "0", "–"]
    assert table(page, "#decision .fleet-table") == {
        "Centres and fleet: P02": ["Branches", "+van, hired", "All vehicles", "Vehicles today"],
        "Old Mint": ["2", "2", "2", "1"],
        "=1+1": ["2", "1", "1", "1"],
        "O'Neil $x$ closes": ["–", "–", "–", "1"],
        "Total": ["4", "3", "3", "3"],
    }
    assumed = premises(bank, Words("en"))
    assert texts(page, "#assumed li") == assumed[:6]
    assert assumed[1] == "The run was told to keep Old Mint open."
    assert assumed[3] == "Each visit to a branch takes 5 minutes."
    assert assumed[-1].endswith('averages over 4 days of "payday" and 22 days of "ordinary".')
    for part in ("#decision", "#assumed", "#maps"):
        box = page.locator(part).bounding_box()
        assert box["y"] + box["height"] <= 720
    page.click("#assumed button")
    assert texts(page, "#assumed li") == assumed


def test_the_page_and_its_brief_say_what_the_api_says(open_run, bank):
    page = open_run(bank)
    for language in ("en", "fa"):
        told = plain(" ".join(recommendation(bank, language)))
        assert " ".join(texts(page, "#decision :is(h2, .facts), #reasons > ul li")) == told
        assert b"/Count 2\n" in page.pdf(format="A4")
        page.emulate_media(media="print")
        assert " ".join(texts(page, "#paper :is(h1, .facts, .reasons li)")) == told
        assert texts(page, "#paper .assumed li") == list(
            map(plain, premises(bank, Words(language)))
        )
        for part in (".fleet-table", ".what-if", ".costs"):
            assert table(page, f"#paper {part}") == table(page, f"#views {part}")
        page.emulate_media(media="screen")
        page.click("#language")


def test_every_sum_and_amount_has_its_unit(open_run, bank):
    page = open_run(bank)
    assert text(page, "#plan-facts").endswith(f"{bank.recommended.cost:.0f} IRR a day")
    page.check("#show-cash")
    assert text(page, "#legend .cash-key") == "Cash on board (bags) 0 20 40 60 80 100"
    find(page, "Place A")
    facts = dict(zip(texts(page, "#details dt"), texts(page, "#details dd"), strict=True))
    assert (facts["Deliver"], facts["Peak load"]) == ("60 bags", "60 of 120 bags")
    assert facts["Cost"].endswith(" IRR")
    assert text(page, ".stop.hours > small") == "On board (bags)"
    page.click("#language")
    assert "۶۰ کیسه" in texts(page, "#details dd")


def test_the_land_around_a_branch_has_its_centres_colour(page, run):
    def tint(column, row):
        colour, alpha = paint_at(page, column, row, pane="territories")
        return alpha and list(bytes.fromhex(colour[1:]))

    def near(site):
        return pytest.approx(list(bytes.fromhex(run.marks[site].colour[1:])), abs=5)

    # B07 is served from S1 and Station, three blocks away, from S2 or from S3.
    assert (tint(3, 0), tint(5, 0.8), tint(-1, -0.3)) == (near("S1"), near("S2"), 0)
    # B09 of S1 and B04 of S2 are close enough to share a border, halfway between them.
    assert (tint(3.3, 5.6), tint(3.5, 5.5)) == (near("S1"), near("S2"))
    show(page, "P03")
    assert tint(5, 0.8) == near("S3")
    assert paint_at(page, *door("B10"))[0] == run.marks["S3"].colour


def test_what_if_gives_a_site_one_price_and_names_swaps_ties_and_idle_centres(open_run, run):
    page = open_run(with_idle_site(run))
    tab(page, "what_if")
    swap, dear = (run.plan(plan).cost - run.cheapest.cost for plan in ("P04", "P05"))
    idle = ["P06", "2", "+80 rials", "+24,000 rials"]
    assert list(table(page, "#what_if tbody").items()) == [
        ("2 centres", ["P01", "2", "Recommended", ""]),
        (f"3 centres (1 idle) adds {S3}, which stays idle", idle),
        (f"Without =1+1 uses {S3} instead of =1+1", ["P04", "2", f"Tie +{swap:.0f} rials", ""]),
        (f"With {S3} added, but idle", idle),
        (
            "With O'Neil $x$ added",
            ["P05", "3", f"+{dear:.0f} rials", f"+{round(300 * dear, -3):,.0f} rials"],
        ),
    ]
    page.click("#what_if tbody tr >> nth=3")
    assert shown_plan(page) == "P06"
    assert text(page, "#plan-facts").startswith("3 centres (1 idle)")
    assert texts(page, "#legend button")[2] == f"{S3} idle"
    assert texts(page, "#main-map .site.open")[2] == f"{S3} (idle)"
    tab(page, "decision")
    assert texts(page, "#decision :is(h2, .status)") == ["Plan P06", "The recommended plan is P01."]
    assert table(page, "#decision .measures")["Centres"] == ["3 (1 idle)"]
    assert f"{S3} idle" in table(page, "#decision .fleet-table")
    page.click("#legend button >> nth=2")
    assert text(page, "#details .price").endswith(
        "Extra cost a day: +80 rials. This site: Idle: the search found no use for it."
    )


def test_what_if_names_the_cheapest_plan_where_another_is_recommended(open_run, bank):
    used, unused = bank.result.site_prices
    nothing = unused.model_copy(update={"extra_cost": None, "break_even_cost": None, "plan": None})
    page = open_run(changed(bank, site_prices=(used, nothing)))
    tab(page, "what_if")
    assert "against the cheapest plan of all, P01. The recommended plan, P02," in text(
        page, "#what_if"
    )
    rows = texts(page, "#what_if tbody tr")
    assert rows[1].endswith(f"+{used.extra_cost:.0f} rials")
    assert rows[2] == f"With {S3} no plan found"
    assert "and not O'Neil $x$" in text(page, "#what_if .notes")


def test_every_view_fits_a_phone_and_a_card_comes_into_view(open_run, bank):
    page = open_run(bank)
    page.set_viewport_size({"width": 360, "height": 740})
    spilled = "boxes => boxes.filter((box) => box.scrollWidth > box.clientWidth).length"
    for _ in ("en", "fa"):
        for name in ("what_if", "plans", "decision"):
            tab(page, name)
            assert page.is_visible(f"#{name}")
            assert page.locator("html, #views div:has(> table)").evaluate_all(spilled) == 0
        find(page, "Place A")
        for part in ("#details .branch", "#maps"):
            box = page.locator(part).bounding_box()
            assert -1 < box["y"] < box["y"] + box["height"] <= 740
        page.keyboard.press("Escape")
        page.click("#language")


def test_firefox_shows_the_same_at_a_phones_width_and_keeps_it_over_a_reload(bank, tmp_path):
    look = """async () => {
      if (!sessionStorage.reloaded) {
        document.querySelector("#what_if [data-plan=P03]").click();
        document.querySelector("#language").click();
        sessionStorage.reloaded = true;
        location.reload();
        await new Promise(() => {});
      }
      const { plan, language } = review.store.state;
      const briefs = [], widths = new Set();
      for (const language of ["en", "fa"]) {
        for (const tab of ["decision", "what_if", "plans"]) {
          review.store.set({ language, tab, plan: review.model.recommended });
          widths.add(document.documentElement.scrollWidth - document.documentElement.clientWidth);
        }
        dispatchEvent(new Event("beforeprint"));
        const parts = document.querySelectorAll("#paper :is(h1, .facts, .reasons li)");
        briefs.push([...parts].map((part) => part.textContent.trim()).join(" "));
      }
      return [briefs, [...widths], plan.id, language, innerWidth];
    }"""
    review_page(bank).save(tmp_path / "page.html")
    briefs, *facts = in_firefox(tmp_path / "page.html", look, width=360)
    assert facts == [[0], "P03", "fa", 360]
    for brief, language in zip(briefs, ("en", "fa"), strict=True):
        assert brief == " ".join(recommendation(bank, language))
