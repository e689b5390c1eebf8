"""The price of other centres, and what may be said of it."""

import pytest

import geo_larp
from geo_larp.report.facts.recommendation import runner_up, sentences
from geo_larp.report.facts.run import Run, centres_text
from geo_larp.report.facts.what_if import change_of, change_text, questions, unasked, verdict
from geo_larp.report.words import Words
from tests.support.report_town import changed, with_idle_site

say = Words("en")
S3 = "</script>{{ 1+1 }}"


@pytest.fixture
def priced(run):
    return with_idle_site(run)


def test_each_number_and_each_site_is_answered_by_its_cheapest_plan(priced):
    assert [(kind, site, plan.id) for kind, site, plan in questions(priced)] == [
        *(("centres", None, "P01"), ("centres", None, "P06")),
        *(("without", "S2", "P04"), ("with", "S3", "P06"), ("with", "=S4", "P05")),
    ]
    plans = priced.result.plans[1:]
    assert [change_text(priced, change_of(priced, plan), say) for plan in plans] == [
        *("keeps the same centres", f"adds {S3}", f"uses {S3} instead of =1+1"),
        *("adds O'Neil $x$", f"adds {S3}, which stays idle"),
    ]


def test_a_centre_that_serves_no_branch_is_called_idle_and_is_no_runner_up(priced):
    idle = priced.plan("P06")
    assert [centres_text(priced.plan(p), say) for p in ("P03", "P06")] == [
        *("3 centres", "3 centres (1 idle)")
    ]
    assert sentences(priced, idle, say)[1].text.startswith(f"{S3} is idle")
    assert geo_larp.Result(priced).plan("P06").idle_sites == ("S3",)
    without_swap = tuple(plan for plan in priced.result.plans if plan.id != "P04")
    assert idle.cost < runner_up(changed(priced, plans=without_swap)).cost


def test_a_verdict_claims_only_what_a_plan_shows(priced):
    assert geo_larp.Result(priced).site_prices["verdict"].tolist() == [
        *("A tie", "Idle: the search found no use for it"),
        "The plan found with it is dearer by more than its own cost",
    ]
    used, _, unused = priced.result.site_prices
    others = [
        used.model_copy(update={"tie": False, "break_even_cost": 70}),
        unused.model_copy(update={"break_even_cost": 20}),
        used.model_copy(update={"plan": None}),
    ]
    assert [verdict(priced, price, say) for price in others] == [
        "Loses its place if it costs over 70 rials a day",
        "Wins a place if it costs under 20 rials a day",
        "No plan was found without it",
    ]


@pytest.mark.parametrize(("margin", "ties"), [(0.01, ["P04"]), (-0.01, [])])
def test_other_centres_within_the_noise_are_a_tie(run, margin, ties):
    noise = run.plan("P04").cost - run.cheapest.cost + margin
    search = run.result.search.model_copy(update={"statistics": {"site_noise": noise}})
    noisy = changed(run, search=search)
    assert [plan.id for plan in noisy.result.plans if change_of(noisy, plan).tie] == ties


def test_what_was_not_asked_or_not_found_is_said(run):
    assert list(unasked(run, say))[:3] == [
        "The run was told to open at least 2 centres, so fewer were not tried.",
        "The run was told to open at most 3 centres, so more were not tried.",
        "The run was told to keep Old Mint open.",
    ]
    free = Run(run.result, run.drawing.model_copy(update={"min_open": 1, "max_open": None}))
    assert next(unasked(free, say)) == "The search gave no plan with this many centres: 1, 4."
