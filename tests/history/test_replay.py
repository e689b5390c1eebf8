"""From the demo's ledger to a plan, its pages, and its replay."""

import json
import warnings

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

import geo_larp
from geo_larp.cli import build_app
from tests.support.browser import browser  # noqa: F401
from tests.support.demo import tiny_demo

pytestmark = pytest.mark.filterwarnings("ignore::geo_larp.InputWarning")
QUICK = {"search.iterations": 2000, "search.workers": 1, "uncertainty.travel": 0}


@pytest.fixture(scope="module")
def town(tmp_path_factory):
    return tiny_demo(tmp_path_factory.mktemp("town"), today=True).parent


@pytest.fixture(scope="module")
def planned(town):
    with warnings.catch_warnings(action="ignore"):
        case = geo_larp.prepare(geo_larp.load_scenario(town / "from-ledger.toml", QUICK))
    result = geo_larp.solve(case)
    result.save(town / "plans")
    return case, result


@pytest.fixture
def later(town):
    return pd.read_csv(town / "ledger-later.csv")


def scaled(ledger, factor):
    return ledger.assign(deliver=ledger["deliver"] * factor, collect=ledger["collect"] * factor)


def overflows_by_hand(plan, ledger, periods):
    counts = []
    for (_, rows), period in zip(ledger.groupby("date"), periods, strict=True):
        amounts, count = rows.set_index("branch")[["deliver", "collect"]], 0
        for route in (own for own in plan.to_dict()["routes"] if own["period"] == period):
            stops = amounts.reindex([stop["branch"] for stop in route["stops"]], fill_value=0)
            changes = np.append(0, (stops["collect"] - stops["deliver"]).cumsum())
            count += stops["deliver"].sum() + changes.max() > route["capacity"] + 1e-6
        counts.append(count)
    return counts


def test_replay_counts_what_a_clerk_would(planned, later):
    case, result = planned
    later = scaled(later, 1.6)
    replayed = geo_larp.replay(case, result, later)
    days = replayed.days
    by_hand = overflows_by_hand(result.recommended, later, days["period"])
    assert days["overflows"].to_list() == by_hand
    assert replayed.overflow_rate == pytest.approx(sum(by_hand) / days["routes"].sum())
    assert replayed.overflow_rate > 0.05
    calm, busy = (
        days.query(f"period == 'ordinary' and overflows {own}") for own in ("== 0", "> 0")
    )
    assert calm["cost"].min() + 160 < busy["cost"].min()  # The demo's `emergency_cost`.


def test_unknown_amounts_are_the_planned_ones(planned, later):
    case, result = planned
    unknown = later.assign(deliver=np.nan, collect=np.nan)
    unknown.loc[0, "deliver"] = later.loc[0, "deliver"]
    days = geo_larp.replay(case, result, unknown).days[1:]
    np.testing.assert_allclose(days["cash"], days["planned_cash"], rtol=1e-4)
    weights = {own["name"]: own["days"] for own in result.outline()["settings"]["periods"]}
    costs = days.groupby("period")["cost"].mean()[list(weights)]
    assert np.average(costs, weights=list(weights.values())) == pytest.approx(
        result.recommended.cost
    )


def test_the_plan_holds_until_the_bank_changes(planned, later):
    def reasons(ledger):
        return " ".join(geo_larp.replay(*planned, ledger).reasons)

    assert reasons(later) == ""
    one_week = later["date"].between("1404/05/04", "1404/05/09")
    assert reasons(scaled(later, np.where(one_week, 2, 1))) == ""
    assert "of routes overflowed, clearly more than the 5%" in reasons(scaled(later, 1.6))
    assert "more cash" in reasons(scaled(later, np.where(later["date"] > "1404/06/02", 1.3, 1)))
    assert "less cash" in reasons(scaled(later, 0.6))
    moved = reasons(later.replace({"branch": {"U0003": "U9999"}}))
    assert "no route of the plan makes: U9999." in moved
    assert "long had no visit: U0003." in moved


def test_the_risk_comes_from_the_ledgers_days(planned):
    case, result = planned
    content = result.to_dict()
    history, risk = content["history"], result.recommended.to_dict()["risk"]
    by_date = dict(zip(history["dates"], risk["overflows"], strict=True))
    (nowruz,) = history["unusual"]
    assert (nowruz["first"], history["calendar"]) == ("2025-03-12", "jalali")
    assert by_date["2025-03-15"] > 0
    assert 0.005 < risk["overflow_rate"] < 0.06
    assert len(content["today"]["risk"]["overflows"]) == risk["realisations"]
    assert all(verdict.passed for verdict in geo_larp.verify(case, result))


def test_the_command_tests_todays_plan_too(town, planned):
    paths = [str(town / name) for name in ("from-ledger.toml", "plans", "ledger-later.csv")]
    options = ["--plan", "today", "--json", "--out", str(town / "replay.html")]
    done = CliRunner().invoke(build_app(), ["replay", *paths, *options])
    figures = json.loads(done.stdout)
    assert (done.exit_code, figures["plan"], figures["days"]) == (0, "today", 80)
    assert figures["cost"] == pytest.approx(planned[1].today.cost, rel=0.15)
    page = (town / "replay.html").read_text("utf-8")
    assert "from 1404/04/01 to 1404/06/31" in page
    assert "۱۴۰۴/۰۶/۳۱" in page


def test_the_pages_show_the_days_and_say_where_the_risk_is_from(town, planned, browser):  # noqa: F811
    case, result = planned
    geo_larp.check_inputs(case.scenario).save(town / "checked")
    page = browser.new_page()
    page.goto((town / "checked" / "check.html").as_uri())
    page.wait_for_function("document.querySelector('#panel img')?.naturalWidth > 0")
    assert "308 working days, 1403/04/02 to 1404/03/31 (Jalali)" in page.inner_text("#panel")
    page.goto((town / "plans" / "index.html").as_uri())
    page.wait_for_function("document.querySelector('img.days')?.naturalWidth > 0")
    text = page.inner_text("#reasons")
    assert result.risk_basis in text
    assert "unlike all others: 1403/12/22 to 1403/12/28" in text


def test_without_a_ledger_the_risk_is_said_to_assume_independent_amounts(town, later):
    case = geo_larp.prepare(geo_larp.load_scenario(town / "scenario.toml", QUICK))
    result = geo_larp.solve(case)
    assert "independently of each other, within 20%" in result.risk_basis
    with pytest.warns(geo_larp.InputWarning, match='No day is taken as "payday"'):
        assert len(geo_larp.replay(case, result, later).days) == 80


@pytest.mark.parametrize("shape", ["long", "month", "wide", "with places"])
def test_a_ledger_given_as_the_branch_table_is_recognised(town, later, tmp_path, shape):
    tables = {
        "long": pd.concat([later] * 12),
        "month": later[:500],
        "wide": later.pivot(index="date", columns="branch", values="deliver").reset_index(),
        "with places": later.assign(lon=51.4, lat=35.7),
    }
    tables[shape].to_csv(path := tmp_path / "table.csv", index=False)
    with pytest.raises(geo_larp.InputError, match=r"^table.csv: This is a ledger.*\[history\]"):
        geo_larp.prepare(geo_larp.load_scenario(town / "scenario.toml", branches=path))


def test_a_faulty_branch_table_with_a_date_is_no_ledger(town):
    table = pd.read_csv(town / "branches.csv").assign(date="1404/01/15", deliver="much")
    with pytest.raises(geo_larp.InputError, match="not a number"):
        geo_larp.prepare(geo_larp.load_scenario(town / "scenario.toml", branches=table))


def test_a_check_goes_on_past_a_faulty_ledger(town, later, tmp_path):
    later.loc[5, "date"] = "1404/13/01"
    scenario = geo_larp.load_scenario(town / "from-ledger.toml", history=later)
    findings = geo_larp.check_inputs(scenario)
    assert [fault.row for fault in findings.errors] == [5]
    assert len(findings.layers["branches"]) == 24
    findings.save(tmp_path)
