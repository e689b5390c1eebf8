"""A week with a closure at noon, a half day and a break: from the tables to every output."""

import datetime
import json

import geopandas as gpd
import openpyxl
import pandas as pd
import pytest

import geo_larp
from tests.report.test_duty_pages import shown_in
from tests.support.demo import tiny_demo
from tests.support.report_page import find, plain, texts

# A must be served by 08:20, B from 13:00, and C from 12:45, since its cash is not ready sooner.
BRANCHES = {
    "id": ["A", "B", "C"],
    "deliver": 5,
    "deliver_thursday": [5, 0, 0],
    "working_hours": ["07:00-08:30", "Sat-Wed 13:00-14:00", "Sa-We 08:00-12:00,12:45-14:30"],
    "ready": [None, None, "12:00"],
}
SETTINGS = {
    "periods": [
        {"name": "ordinary", "days": 22, "weekdays": ["sat-wed"]},
        {"name": "thursday", "days": 4, "weekdays": ["thu"], "start": "08:00", "end": "12:00"},
    ],
    "shift.break_min": 45,
    "search.iterations": 200,
    "search.workers": 1,
}


@pytest.fixture(scope="module")
def scenario(tmp_path_factory):
    path = tiny_demo(tmp_path_factory.mktemp("week"))
    branches, sites = (path.with_name(f"{name}.csv") for name in ("branches", "sites"))
    pd.read_csv(branches)[["lon", "lat"]].head(3).assign(**BRANCHES).to_csv(branches, index=False)
    pd.read_csv(sites).head(1).assign(opens="07:40", closes="15:00").to_csv(sites, index=False)
    return geo_larp.load_scenario(path, SETTINGS | {"sites.min_open": 1})


@pytest.fixture(scope="module")
def folder(scenario, tmp_path_factory):
    folder = tmp_path_factory.mktemp("week") / "result"
    geo_larp.run(scenario, folder)
    return folder


def test_the_plan_keeps_the_hours_and_states_its_break_and_windows(folder):
    plan = geo_larp.load_result(folder).recommended
    routes = plan.routes[["period", "stops", "after_break"]].to_numpy().tolist()
    assert routes == [["ordinary", 1, False], ["ordinary", 2, True], ["thursday", 1, False]]
    morning, _, thursday = plan.routes["depart_min"]
    assert morning >= 460 and thursday >= 480
    assert plan.duties["breaks"].tolist() == [1, 0]
    stops = gpd.read_file(folder / "plans.gpkg", layer="stops").query("branch == 'C'")
    window = stops.iloc[0][["earliest_min", "latest_min", "windows"]].tolist()
    assert window == [765, 860, "08:00-11:50, 12:45-14:20"]


def test_it_passes_verify_and_comes_back_through_evaluate(scenario, folder):
    case, result = geo_larp.prepare(scenario), geo_larp.load_result(folder)
    assert all(verdict.passed for verdict in geo_larp.verify(case, folder))
    again = geo_larp.evaluate(case, folder / "plans.gpkg")
    assert (again.broken_rules, again.cost) == ((), result.recommended.cost)
    assert geo_larp.solve(case, start=folder).cheapest.cost == result.cheapest.cost
    (verdict, *_) = geo_larp.verify(scenario.change({"shift.break_min": 400}), folder)
    assert [rule[:7] for rule in verdict.broken_rules] == ["Rule 12"]


def test_what_was_not_stated_about_hours_is_listed(scenario, folder):
    assert "at most 5 hours without a break" in str(geo_larp.load_result(folder).assumptions)
    changes = {"shift.break_min": None, "periods.ordinary.weekdays": []}
    said = " ".join(geo_larp.run(scenario.change(changes)).assumptions)
    assert "Crews need no break" in said
    assert "all open days share are used on these kinds of day: ordinary." in said


def test_crews_are_told_in_both_languages(folder):
    plan = json.loads((folder / "result.json").read_text("utf-8"))["recommended"]
    (page,) = (folder / "duties" / plan).glob("ordinary*.html")
    english, persian = (" ".join(plain(shown_in(page, own)).split()) for own in ("en", "fa"))
    assert "rest at the centre for at least 45 minutes" in english
    assert "08:00 to 11:50 12:45 to 14:20" in english
    assert "دست\u200cکم ۴۵ دقیقه" in persian and "۱۲:۴۵ تا ۱۴:۲۰" in persian
    sheet = openpyxl.load_workbook(folder / "schedule.xlsx")[f"{plan} ordinary"]
    rows = list(sheet.iter_rows(values_only=True))
    (row,) = (own for own in rows if own[1] == "C")
    assert [str(own) for own in row[3:5]] == ["12:45:00", "14:20:00"]
    assert "08:00 to 11:50" in row
    assert any("the crew's break takes 45 min" in str(own[0]) for own in rows)
    (at,) = (at for at, own in enumerate(rows) if "First break" in own)
    first_break = rows[at + 1][rows[at].index("First break")]
    assert first_break < datetime.timedelta(hours=9)


def test_the_review_page_shows_windows_a_break_and_a_sites_hours(page):
    find(page, "C")
    assert "08:00 – 11:50 12:45 – 14:20" in texts(page, ".card.branch dd")
    page.click("[data-key=tab-day]")
    assert "the crew's break takes 45 min" in texts(page, ".timeline .stay")[0]
    assert texts(page, "#details .breaks") == [
        "This crew has 1 break. "
        "One of 45 min, at the centre, is due only if work would go on for over 5 h."
    ]
    assert page.locator(".stop[data-key=stop-2] i.window").count() == 2
    page.dispatch_event("#fleet-toggle", "click")
    assert page.locator("#fleet path.resting").evaluate("path => path.getBBox().width") == 45
    page.click(".duty h2 button.link")
    assert "07:40 – 15:00" in texts(page, ".beside dd")


def test_the_check_shows_what_was_read(scenario, tmp_path):
    geo_larp.check_inputs(scenario).save(tmp_path)
    read = gpd.read_file(tmp_path / "check.gpkg", layer="branches").iloc[2]
    assert (read["windows"], read["windows_thursday"]) == ("08:00-11:50, 12:45-14:20", "closed")


def test_a_ledger_may_not_visit_a_branch_on_a_day_when_it_is_shut(scenario, tmp_path):
    table = scenario.settings["branches"]["path"]
    pd.read_csv(table).drop(columns="deliver_thursday").drop(columns="deliver").to_csv(
        tmp_path / "branches.csv", index=False
    )
    days = [day for day in pd.date_range("2026-01-03", periods=91) if day.weekday() != 4]
    visits = pd.DataFrame([(day, one, 5) for day in days for one in "ABC"])
    visits.columns = ["date", "branch", "deliver"]
    changed = scenario.change(
        {"branches.path": tmp_path / "branches.csv", "history.path": tmp_path / "ledger.csv"}
    )
    shut = (visits["date"].dt.weekday == 3) & (visits["branch"] != "A")
    visits[~shut].to_csv(tmp_path / "ledger.csv", index=False)
    assert geo_larp.prepare(changed).branches["deliver_thursday"].tolist() == [5, 0, 0]
    visits[~shut | (visits["branch"] == "B")].to_csv(tmp_path / "ledger.csv", index=False)
    with pytest.raises(geo_larp.InputError, match=r'row 3: The hours of B .* in "thursday"'):
        geo_larp.prepare(changed)
