"""Which plan is recommended, and what is said of it."""

import json

import openpyxl
import pytest

import geo_larp
from geo_larp.cli.summary import show_result
from geo_larp.report.facts.premises import premises
from geo_larp.report.facts.recommendation import recommendation, runner_up
from geo_larp.report.facts.run import Run
from geo_larp.report.words import Words
from geo_larp.report.workbook.write import write_workbook
from geo_larp.result.formats import read_result
from geo_larp.result.records import JudgedPlan, LeftOut, SitePriceResult
from tests.conftest import ROOT
from tests.support.report_town import changed

# The town's plans have the centres S1 S2, S1 S2, S1 S2 S3, S1 S3 and S1 S2 =S4.
WAITING_MUCH = [(1000, 3000), (1020, 5), (1045, 0), (1008, 3100), (1030, 2900)]


def with_figures(run, figures, against="waiting", limit="inf", **changes):
    """The town's first plans with other costs and values of the second objective."""
    second = "waiting_min" if against == "waiting" else "exposure"
    plans = tuple(
        plan.model_copy(update={"cost": cost, second: value})
        for plan, (cost, value) in zip(run.result.plans, figures, strict=False)
    )
    settings = {"search": {"against": against}, "shift": {"max_wait_min": limit}}
    return changed(run, **{"plans": plans, "settings": settings, **changes})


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
    assert with_figures(run, figures, against).recommended.id == best


@pytest.mark.parametrize(("against", "best"), [("waiting", "P01"), ("exposure", "P02")])
def test_under_a_limit_on_waiting_the_cheapest_is_recommended_against_waiting(run, against, best):
    assert with_figures(run, [(1000, 300), (1001, 0)], against, limit=10).recommended.id == best


@pytest.mark.parametrize(
    ("figures", "limit", "ending"),
    [
        (
            [(1000, 40)],
            10,
            "plan found in which no route waits more than 10 minutes in the street.",
        ),
        ([(1000, 0)], 0, "P01 is the cheapest plan found in which no route waits in the street."),
        ([(1000, 10.3), (1020, 9.8)], 10, "no route waits more than 10 minutes in the street."),
        (
            [(1000, 40), (1020, 3)],
            10,
            "P02 costs 20 rials a day more than P01, and waits less in the street: "
            "all its vehicles together wait 3 minutes a day, against 40 minutes in P01.",
        ),
    ],
)
def test_a_short_front_names_its_limit_and_offers_only_a_real_gain(run, figures, limit, ending):
    assert said(with_figures(run, figures, limit=limit)).endswith(ending)


@pytest.mark.parametrize(
    ("limit", "tie", "cost"),
    [
        (10, False, "8 rials more a day."),
        (10, True, "about the same (a tie)."),
        (
            "inf",
            False,
            "8 rials more a day, but its vehicles together wait 52 hours a day, "
            "which is longer than in P02.",
        ),
    ],
)
def test_the_runner_up_costs_what_its_site_is_priced_at(run, limit, tie, cost):
    facts = {"site_cost": 60, "extra_cost": 8, "break_even_cost": 68, "measured_from": "P01"}
    price = SitePriceResult(site="S2", used=True, tie=tie, plan="P04", **facts)
    priced = with_figures(run, WAITING_MUCH, limit=limit, site_prices=(price,))
    swap = f"uses {run.drawing.points.site('S3').label} instead of =1+1"
    assert said(priced).endswith(f"is P04: against P01 it {swap}, and costs {cost}")


def test_with_no_other_centres_there_is_no_runner_up(run):
    assert runner_up(run).id == "P04"
    assert runner_up(with_figures(run, [(100, 50), (200, 0)])) is None


@pytest.mark.parametrize(
    ("limit", "rows"),
    [(10, [(2, "P01", 0), (3, "P05", 30)]), ("inf", [(2, "P02", 0), (3, "P03", 25)])],
)
def test_each_number_of_centres_is_set_against_the_recommended_plan(
    run, limit, rows, tmp_path, capsys
):
    own = with_figures(run, WAITING_MUCH, limit=limit)
    result = geo_larp.Result(own)
    assert list(result.by_centres[["id", "extra_cost"]].itertuples(name=None)) == rows
    write_workbook(own, [], {}, tmp_path / "a.xlsx")
    sheet = openpyxl.load_workbook(tmp_path / "a.xlsx")["Number of centres"]
    assert [(row[0], row[1], row[4]) for row in list(sheet.values)[4:]] == rows
    show_result(result)
    lines = capsys.readouterr().out.partition(f"number of centres, against {rows[0][1]}:\n")[2]
    printed = [line.split() for line in lines.splitlines()[2:4]]
    assert [(int(row[0]), row[1], float(row[3])) for row in printed] == rows


def test_the_summary_gives_a_long_list_of_sites_as_its_changes(run, capsys, monkeypatch):
    monkeypatch.setattr("geo_larp.cli.summary._MOST_SITES", 1)
    show_result(geo_larp.Result(with_figures(run, WAITING_MUCH, limit=10)))
    lines = capsys.readouterr().out.partition("number of centres, against P01:\n")[2].splitlines()
    assert [" ".join(line.split()[-3:]) for line in lines[2:4]] == ["2/2 S1 S2", "as P01 +=S4"]


def test_the_recommended_plan_is_the_default_of_the_summary_and_of_a_comparison(run, capsys):
    today = JudgedPlan(**dict(run.plan("P05")) | {"id": "today", "cost": 1200})
    result = geo_larp.Result(with_figures(run, WAITING_MUCH, today=today))
    show_result(result)
    assert "Against today, P02 saves 180.0 a day" in capsys.readouterr().out
    assert geo_larp.compare(result, result).figures.loc["cost"].tolist() == [1020, 1020, 0]
    named = geo_larp.compare(result, result, plans=("cheapest", "proposed"))
    assert named.figures.loc["cost"].tolist() == [1000, 1020, 20]


def test_a_stored_recommendation_is_not_decided_again(folder, tmp_path):
    stored = json.loads((folder / "result.json").read_bytes())
    (tmp_path / "result.json").write_text(json.dumps(stored | {"recommended": "P03"}))
    assert read_result(tmp_path).recommended == "P03"


@pytest.mark.parametrize(
    ("release", "best"), [("format1/town/result", "P30"), ("format2/result", "P05")]
)
def test_an_older_result_keeps_its_recommended_plan_and_has_hired_vehicles(release, best):
    result = geo_larp.load_result(ROOT / "tests" / "release" / release)
    plan = result.recommended
    assert (plan.id, len(plan.fleet), plan.hired["count"].sum()) == (best, 0, len(plan.duties))
    assert not plan.duties.duplicated(["period", "vehicle_id"]).any()
    assert set(result.site_prices["measured_from"]) <= {"P01"}


def test_the_sentences_give_the_plan_its_saving_and_the_reason(run):
    today = JudgedPlan(**dict(run.plan("P05")) | {"id": "today", "cost": 6e9})
    rich = with_figures(run, [(5e9, 3650e6), (5.052e9, 4), (5.2e9, 0)], today=today)
    cheapest, *others = rich.result.plans
    routes = tuple(route.model_copy(update={"cost": 1e9}) for route in cheapest.routes)
    plans = (cheapest.model_copy(update={"routes": routes, "waiting_min": 3650}), *others)
    rich = changed(rich, plans=plans)
    assert said(rich) == (
        "We recommend plan P02. P02 uses 2 centres (Old Mint and =1+1) and 3 hired vehicles. "
        "P02 costs about 5.05 billion rials a day, or 1.52 trillion rials a year. "
        "Against today, P02 saves 16%: 948 million rials a day, or 284 billion rials a year. "
        "On safety, against today, P02 has 31% less cash exposure "
        "and 5.2 hours a day less planned waiting in the street. "
        "The cheapest plan found is P01. "
        "P02 costs 52 million rials a day more than P01, and waits less in the street: "
        "all its vehicles together wait 4 minutes a day, against 61 hours in P01. "
        "The next best choice of centres is P03: against P01 it adds </script>{{ 1+1 }}, "
        "and costs 200 million rials more a day."
    )
    assert "صرفه‌جویی دارد: ۹۴۸ میلیون ریال در روز یا ۲۸۴ میلیارد ریال در سال" in said(rich, "fa")


def test_what_weakens_a_saving_is_said(run):
    facts = {"id": "today", "cost": 80, "routed_by_search": True, "broken_rules": ("a", "b")}
    text = said(with_figures(run, [(100, 0)], today=JudgedPlan(**dict(run.plan("P05")) | facts)))
    assert "P01 costs 25% more than today: 20 rials a day, or 6,000 rials a year." in text
    assert "a year. Today's cost is an estimate" in text
    assert text.endswith("Today's routes do not keep every rule. Other faults: 2.")


@pytest.mark.parametrize(
    ("exposure", "waiting", "words"),
    [
        (88, 86, "12% less cash exposure and 40 minutes a day more planned waiting in the street."),
        (125, 47, "25% more cash exposure."),
        (None, 6, "40 minutes a day less planned waiting in the street."),
        (100.5, 47, ""),
    ],
)
def test_safety_against_today_names_what_worsens_too(run, exposure, waiting, words):
    facts = {"id": "today", "exposure": 100, "waiting_min": 46}
    today = JudgedPlan(**dict(run.plan("P05")) | facts)
    plan = run.plan("P01").model_copy(update={"exposure": exposure, "waiting_min": waiting})
    text = said(changed(run, plans=(plan,), today=today))
    assert f"On safety, against today, P01 has {words}" in text if words else "safety" not in text


def test_less_planned_waiting_is_offered_with_the_simulated_waiting(run):
    plans = tuple(
        plan.model_copy(update={"risk": plan.risk.model_copy(update={"waiting_min": minutes})})
        for plan, minutes in zip(
            with_figures(run, [(1000, 86), (1020, 9)]).result.plans, (184, 138), strict=True
        )
    )
    settings = {"uncertainty": {"travel": 0.2}, "shift": {"max_wait_min": 10}}
    text = said(changed(run, plans=plans, settings=settings))
    assert text.endswith("when driving times vary, it is 138 minutes against 184.")


def test_the_premises_say_what_the_search_could_not_choose_or_tell(run):
    search = run.result.search.model_copy(update={"statistics": {"site_noise": 78}})
    first, *others = run.drawing.points.sites
    sites = (first.model_copy(update={"status": "fixed"}), *others)
    points = run.drawing.points.model_copy(update={"sites": sites})
    drawing = run.drawing.model_copy(update={"points": points, "min_open": 2})
    told = premises(Run(changed(run, search=search).result, drawing), Words("en"))
    assert told[1:3] == [
        "The run was told to keep Old Mint open.",
        "The run was told to open at least 2 centres, so fewer were not tried.",
    ]
    assert any(one.endswith("differ by less than 78 rials a day.") for one in told)


def test_exposure_is_explained_and_its_lowest_is_priced(run):
    text = said(with_figures(run, [(1000, 100), (1020, 84), (1224, 42)], "exposure"))
    assert "P02 costs 20 rials a day more than P01, and has 16% less exposure, which is" in text
    assert "P03 costs 204 rials a day more than P02, and has 50% less exposure" in text


@pytest.mark.parametrize(
    ("share", "travel", "words"),
    [
        (0.987, 0.2, "P01 is on time at 99 of every 100 stops, on simulated days."),
        (0.999, 0.2, "more than 99 of every 100 stops"),
        (1.0, 0, "P01 is on time at all stops, if driving takes as long as planned."),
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
    assert "includes 7 rials a day for another carrier, which visits 1 branch." in text


def test_a_result_of_the_first_release_gets_a_recommendation(first_release):
    text, plan = said(first_release), first_release.recommended.id
    assert text.startswith(f"We recommend plan {plan}. {plan} uses")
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
