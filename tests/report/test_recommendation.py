"""Which plan is proposed, and what is said of it."""

import pytest

from geo_larp.report.facts.recommendation import proposed, recommendation, runner_up
from geo_larp.report.facts.run import Run
from geo_larp.report.words import Words
from geo_larp.result.records import JudgedPlan, LeftOut


def with_figures(run, figures, against="waiting", **changes):
    """The town's first plans with other costs and values of the second objective."""
    second = "waiting_min" if against == "waiting" else "exposure"
    plans = tuple(
        plan.model_copy(update={"cost": cost, second: value})
        for plan, (cost, value) in zip(run.result.plans, figures, strict=False)
    )
    update = {"plans": plans, "settings": {"search": {"against": against}}, **changes}
    return Run(run.result.model_copy(update=update), run.drawing)


def said(run, language="en"):
    return " ".join(recommendation(run, language)).replace("\u2068", "").replace("\u2069", "")


@pytest.mark.parametrize(
    ("against", "figures", "best"),
    [
        ("waiting", [(5000, 3650), (5030, 900), (5050, 4), (5055, 0)], "P03"),
        ("waiting", [(5000, 15), (5100, 0)], "P01"),
        ("waiting", [(5000, 9000), (5240, 4000), (5260, 0)], "P02"),
        ("exposure", [(1000, 100), (1020, 84), (1045, 80), (1120, 20)], "P02"),
        ("exposure", [(1000, 100), (1020, 95)], "P01"),
        ("exposure", [(0, 0), (0, 0)], "P01"),
    ],
)
def test_a_little_money_is_spent_where_it_buys_much(run, against, figures, best):
    assert proposed(with_figures(run, figures, against)).id == best


def test_the_runner_up_has_other_centres_if_any_plan_has(run):
    assert runner_up(run, run.plan("P01")).id == "P04"
    two = with_figures(run, [(100, 50), (200, 0)])
    assert runner_up(two, two.plan("P01")).id == "P02"
    assert runner_up(with_figures(run, [(100, 50)]), run.plan("P01")) is None


def test_the_sentences_give_the_plan_its_saving_and_the_reason(run):
    today = JudgedPlan(**dict(run.plan("P05")) | {"id": "today", "cost": 6e9})
    changed = with_figures(run, [(5e9, 3650e6), (5.052e9, 4), (5.2e9, 0)], today=today)
    cheapest, *others = changed.result.plans
    routes = tuple(route.model_copy(update={"cost": 1e9}) for route in cheapest.routes)
    plans = (cheapest.model_copy(update={"routes": routes, "waiting_min": 3650}), *others)
    changed = Run(changed.result.model_copy(update={"plans": plans}), run.drawing)
    assert said(changed) == (
        "We recommend plan P02. It uses 2 centres (Old Mint and =1+1) and 3 vehicles. "
        "It costs about 5.05 billion rials a day. That is 16% less than today, "
        "a saving of 948 million rials a day or 284 billion rials a year. "
        "For 1% more than the cheapest plan, P01, "
        "it cuts the fleet's waiting in the street from 61 hours a day to 4 minutes. "
        "The runner-up, P03, adds </script>{{ 1+1 }} and costs 148 million rials more a day."
    )
    assert "۹۴۸ میلیون ریال صرفه‌جویی در روز یا ۲۸۴ میلیارد ریال در سال" in said(changed, "fa")


def test_what_weakens_a_saving_is_said(run):
    facts = {"id": "today", "cost": 80, "routed_by_search": True, "broken_rules": ("a", "b")}
    text = said(with_figures(run, [(100, 0)], today=JudgedPlan(**dict(run.plan("P05")) | facts)))
    assert "That is 25% more than today: 20 rials a day, or 6,000 rials a year." in text
    assert "the search made its routes. Today's routes break the rules 2 times." in text


def test_exposure_is_explained_and_its_lowest_is_priced(run):
    text = said(with_figures(run, [(1000, 100), (1020, 84), (1224, 42)], "exposure"))
    assert "For 2% more than the cheapest plan, P01, it has 16% less exposure, which is" in text
    assert "For 20% more, P03 would cut the exposure of cash in the street by 50%." in text


@pytest.mark.parametrize(
    ("share", "travel", "words"),
    [
        (0.987, 0.2, "On simulated days, 99 stops in 100 are on time."),
        (0.999, 0.2, "more than 99 stops in 100"),
        (1.0, 0, "If driving takes as long as planned, all stops are on time."),
    ],
)
def test_punctuality_is_never_overstated(run, share, travel, words):
    plan = run.plan("P01")
    visits = tuple(LeftOut(period=day, branch="B01", fee=7) for day in ("payday", "ordinary"))
    update = {
        "risk": plan.risk.model_copy(update={"on_time": share}),
        "left_out": visits,
        "cost_split": plan.cost_split.model_copy(update={"fees": 7}),
    }
    settings = {"uncertainty": {"travel": travel}}
    text = said(with_figures(run, [], plans=(plan.model_copy(update=update),), settings=settings))
    assert words in text
    assert "includes 7 rials for another carrier, which visits 1 branch." in text


def test_a_result_of_the_first_release_gets_a_recommendation(first_release):
    text = said(first_release)
    assert text.startswith(f"We recommend plan {proposed(first_release).id}. It uses")
    assert "on time" not in text


def test_figures_are_rounded_as_people_say_them():
    say = Words("en")
    values = (0, 7.46, 64.4, 5246.3, 999_600, 1_573_812, 4.028e11, 2.5e15)
    assert [say.spoken(value) for value in values] == [
        *("0", "7.5", "64", "5,250", "1 million"),
        *("1.57 million", "403 billion", "2,500 trillion"),
    ]
    units = ("", "$", "EUR", "تومان", "million rials")
    assert [say.money(5246, unit) for unit in units] == [
        *("5,250", "$5,250", "5,250 EUR", "5,250 tomans", "5.25 billion rials"),
    ]
    assert [say.share(share) for share in (0, 0.00042, 0.0151, 0.1, 1)] == [
        *("0%", "0.04%", "1.5%", "10%", "100%"),
    ]
    assert Words("fa").share(0.1) == "۱۰ درصد"
