"""The chart and the table of plans."""

import pytest

from tests.support.report_page import door, paint_at, row, shown_plan, tab, text, texts


@pytest.fixture
def page(page):
    tab(page, "plans")
    return page


def test_the_table_states_every_plan(page, run):
    assert texts(page, "#plan-table button") == ["P01", "P02", "P03", "P04", "P05"]
    plan = run.plan("P02")
    assert texts(page, f"{row('P02')} td") == [
        f"P02 keeps the same centres · +{plan.cost - run.cheapest.cost:.0f} rials",
        *("2", "3", f"{plan.cost:.0f}", f"{plan.waiting_min:.0f}"),
    ]
    assert text(page, "#plan-table .badge") == text(page, f"{row('P01')} .badge") == "Recommended"
    assert page.locator("#chart circle[data-plan]").count() == 3
    assert page.locator("#chart path[data-plan]").count() == 2


def test_every_plan_redraws_the_map_in_its_centres_colours(page, run):
    for plan in run.result.plans:
        page.click(row(plan.id))
        assert shown_plan(page) == text_of_ring(page) == plan.id
        centres = [run.drawing.points.site(site).label for site in plan.sites]
        assert texts(page, "#main-map .site.open") == centres
        for route in (route for route in plan.routes if route.period == "ordinary"):
            branch = route.stops[-1].branch
            assert paint_at(page, *door(branch)) == (run.marks[route.site].colour, 255)


def text_of_ring(page):
    return page.text_content("#chart .shown text")


def test_the_chart_and_the_table_are_linked(page):
    spots = {
        plan: page.locator(f"#chart [data-plan={plan}]").bounding_box() for plan in ("P01", "P02")
    }
    assert spots["P02"]["x"] < spots["P01"]["x"], "less waiting is to the left"
    assert spots["P02"]["y"] < spots["P01"]["y"], "more cost is higher up"
    page.mouse.click(spots["P02"]["x"] + 8, spots["P02"]["y"])
    assert page.get_attribute("#plan-table [aria-current=true]", "data-plan") == "P02"


def test_the_plan_that_hardly_waits_is_offered_while_it_fits_the_rules(page):
    offer = "a day more than P01, and waits less in the street"
    tab(page, "decision")
    assert offer in text(page, "#reasons")
    page.click("#reasons button:text('P03')")
    assert shown_plan(page) == "P03"
    tab(page, "plans")
    page.fill("[name=most]", "2")
    tab(page, "decision")
    assert text(page, "#decision h2") == "By your rules, the best plan found is P01."
    assert offer not in text(page, "#reasons")
