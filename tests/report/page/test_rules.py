"""The expert's rules, the proposal, and the lines for a new run."""

import tomllib

import pytest

from geo_larp.scenario.search import SearchSettings
from geo_larp.scenario.settings import SiteSettings
from tests.support.report_page import failing, row, shown_plan, tab, text, texts
from tests.support.report_town import with_idle_site


@pytest.fixture
def page(page):
    tab(page, "plans")
    return page


def rule_site(page, index, rule):
    page.click("#open-sites")
    page.check(f"[name=list-{index}][value={rule}]")
    page.click("#open-sites")


def test_each_limit_fades_the_plans_beyond_it_and_says_why(page):
    cases = [
        ("least", "3", "fewer than 3 centres", ["P01", "P02", "P04"], "P03"),
        ("most", "2", "more than 2 centres", ["P03", "P05"], "P01"),
        ("waiting", "۱۵۰٫۵", "waits over 150.5 min", ["P01", "P04", "P05"], "P02"),
        ("cost", "300", "costs over 300 IRR", ["P02", "P03", "P05"], "P01"),
    ]
    for field, typed, reason, plans, best in cases:
        page.fill(f"[name={field}]", typed)
        assert failing(page) == dict.fromkeys(plans, reason)
        assert page.locator("#chart .fails").count() == len(plans)
        assert text(page, "#passing") == f"{5 - len(plans)} of 5 plans fit"
        assert shown_plan(page) == best
        page.click("#clear-rules")
        assert failing(page) == {}


def test_a_number_that_could_be_misread_is_refused(page):
    for field, typed in [("waiting", "7,5"), ("cost", "-3"), ("least", "2.5"), ("cost", "0,300")]:
        page.fill(f"[name={field}]", typed)
        assert page.is_visible("#rule-fault")
        assert failing(page) == {}
        page.fill(f"[name={field}]", "")
    page.fill("[name=cost]", "1,000")
    assert not page.is_visible("#rule-fault")
    assert failing(page) == {}


def test_sites_that_must_and_must_not_be_used(page):
    rule_site(page, 1, "must_not")
    assert failing(page) == dict.fromkeys(["P01", "P02", "P03", "P05"], "uses =1+1")
    assert shown_plan(page) == "P04"
    rule_site(page, 1, "free")
    page.click("#main-map .site >> nth=3")
    page.check("#details [value=must]")
    page.click("#details [data-key=back]")
    assert failing(page) == dict.fromkeys(["P01", "P02", "P03", "P04"], "lacks O'Neil $x$")
    assert text(page, "#site-count") == "1 rule"


def test_the_proposal_leaves_a_picked_plan_that_passes(page):
    page.click(row("P02"))
    page.fill("[name=most]", "2")
    assert shown_plan(page) == "P02"
    page.select_option("#prefer", "cost")
    assert shown_plan(page) == "P01"
    page.select_option("#prefer", "waiting")
    assert shown_plan(page) == "P02"
    assert "Best by your rules" in text(page, row("P02"))
    assert text(page, "#new-run") == "", "these are the centres that were searched most"


def test_rules_that_leave_only_alternatives_get_the_lines_for_a_new_run(open_run, run):
    page = open_run(with_idle_site(run))
    tab(page, "plans")
    page.fill("[name=least]", "3")
    assert shown_plan(page) == "P06"
    advice = text(page, "#new-run")
    assert "spent little time on the centres of P06" in advice
    assert "Idle in P06, serving no branch: </script>{{ 1+1 }}." in advice
    assert advice.endswith("[sites] min_open = 3 max_open = 3")
    tab(page, "decision")
    assert text(page, "#decision .advice") == advice


def test_with_no_plan_left_the_scenario_lines_are_valid_settings(page):
    page.fill("[name=least]", "4")
    assert text(page, "#new-run b") == "No plan fits these rules."
    page.emulate_media(media="print")
    page.wait_for_selector("#paper .advice")
    assert text(page, "#paper h1") == "Plan P01"
    assert text(page, "#paper .advice").startswith("No plan fits these rules. Ask your analyst")
    assert text(page, "#paper pre") == "[sites] min_open = 4 max_open = 4"
    page.emulate_media(media="screen")
    assert tomllib.loads(page.text_content("#new-run pre")) == {
        "sites": {"min_open": 4, "max_open": 4}
    }
    page.fill("[name=least]", "")
    page.fill("[name=waiting]", "5")
    rule_site(page, 3, "must")
    rule_site(page, 1, "must_not")
    lines = tomllib.loads(page.text_content("#new-run pre"))
    sites = SiteSettings(path="sites.csv", **lines["sites"])
    assert (sites.fixed, sites.closed) == (("S1", "=S4"), ("S2", "S5"))
    assert (sites.min_open, sites.max_open) == (2, 3)
    assert SearchSettings(**lines["search"]).seconds > 80


def test_rules_that_contradict_each_other_get_no_lines(page):
    page.fill("[name=least]", "3")
    page.fill("[name=most]", "2")
    assert "need 3 or more centres and allow at most 2" in text(page, "#new-run")
    assert texts(page, "#new-run pre") == []
