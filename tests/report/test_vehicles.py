"""Every output counts the vehicles that the cost pays for, and calls each by its lasting id."""

import json
from dataclasses import astuple

import geopandas as gpd
import openpyxl
import pandas as pd
import pytest

import geo_larp
from geo_larp.cli.summary import show_result
from geo_larp.errors import InputError
from geo_larp.report.facts.vehicles import vehicles_of
from geo_larp.report.page.review import review_page
from geo_larp.report.words import Words
from tests.report.test_duty_pages import english
from tests.support.browser import browser, open_page  # noqa: F401
from tests.support.report_fleet import fleet_run
from tests.support.report_page import table, text, texts

ON_DUTY = (22 * 225 + 4 * 350) / 26
IDLE = (22 * 200 + 4 * 75) / 26


def near(value):
    return pytest.approx(value, abs=0.02)


@pytest.fixture(scope="module")
def owned():
    return geo_larp.Result(fleet_run())


@pytest.fixture(scope="module")
def hired():
    return geo_larp.Result(fleet_run(hired=("van", "truck")))


@pytest.fixture(scope="module")
def saved(owned, tmp_path_factory):
    folder = tmp_path_factory.mktemp("fleet")
    owned.save(folder)
    return folder


def test_the_record_has_the_fleet_its_idle_cost_and_lasting_ids(saved):
    stored = json.loads((saved / "result.json").read_bytes())
    (plan,), today = stored["plans"], stored["today"]
    assert (stored["recommended"], plan["cost"]) == ("P01", near(425 + 20))
    assert plan["fleet"] == [
        {"site": "S", "vehicle": "van", "count": 3},
        {"site": "S", "vehicle": "truck", "count": 2},
    ]
    split = {"sites": 0, "vehicles": ON_DUTY, "idle": IDLE, "driving": 20, "fees": 0}
    assert plan["cost_split"] == near(split)
    # Vehicles are numbered as they first leave. On payday the vans keep their branches.
    ids = {(r["period"], r["stops"][0]["branch"]): r["vehicle_id"] for r in plan["routes"]}
    assert [ids["ordinary", branch] for branch in "ABCD"] == [f"S-van-{n}" for n in (1, 2, 3, 3)]
    assert [ids["payday", branch] for branch in "ABCD"] == [
        *("S-truck-2", "S-van-2", "S-van-3", "S-truck-1")
    ]
    assert ([entry["count"] for entry in today["fleet"]], today["cost"]) == ([4, 2], near(520))
    assert all(route["vehicle_id"].startswith("S-") for route in today["routes"])


def test_the_api_lists_the_fleet_and_saves_on_idle_vehicles_too(owned):
    plan = owned.recommended
    assert plan.fleet.to_numpy().tolist() == [["S", "van", 3], ["S", "truck", 2]]
    assert plan.hired.empty
    assert plan.idle[["period", "vehicle_id"]].to_numpy().tolist() == [
        *(["ordinary", "S-truck-1"], ["ordinary", "S-truck-2"], ["payday", "S-van-1"])
    ]
    on_duty, idle = (22 * 300 + 4 * 200) / 26 - ON_DUTY, (22 * 200 + 4 * 300) / 26 - IDLE
    assert astuple(plan.saving) == near((75, 75 * 300, 75 / 520, 0, on_duty, 0, 0, idle))
    assert "1 centre (S) and a fleet of 5 vehicles." in " ".join(owned.recommendation())
    assert "a fleet of 5 vehicles" in plan._repr_html_()


def test_hired_vehicles_are_counted_by_period_and_never_as_a_fleet(hired, capsys):
    plan = hired.recommended
    assert (plan.cost, plan.cost_split["idle"], len(plan.fleet)) == (near(244.23 + 20), 0, 0)
    assert plan.hired[["period", "vehicle", "count"]].to_numpy().tolist() == [
        *(["ordinary", "van", 3], ["payday", "truck", 2], ["payday", "van", 2])
    ]
    assert plan.idle.empty
    row = hired.plans.loc["P01", ["vehicles", "fleet", "hired"]]
    assert row.tolist() == [4, 0, "ordinary: 3, payday: 4"]
    show_result(hired)
    printed = " ".join(capsys.readouterr().out.split())
    assert "Hired in ordinary: van 3. Hired in payday: truck 2, van 2." in printed
    assert "and hired vehicles (ordinary: 3, payday: 4)." in printed
    assert "leet" not in printed


def test_a_fleet_of_vans_with_hired_trucks():
    plan = fleet_run(hired=("truck",)).recommended
    vehicles = vehicles_of(plan)
    assert plan.cost == near(225 + 4 * 200 / 26 + 20)
    assert (vehicles.fleet, vehicles.count) == (3, 5)
    told = "a fleet of 3 vehicles plus hired vehicles (ordinary: 0, payday: 2)"
    assert vehicles.text(Words("en")) == told


def test_the_summary_gives_the_fleet_and_parts_that_add_up(owned, capsys):
    show_result(owned)
    printed = " ".join(capsys.readouterr().out.split())
    assert "sites 0.0, vehicles 244.2, idle vehicles 180.8, driving 20.0." in printed
    assert "Fleet at S: truck 2, van 3." in printed
    assert "Against today, P01 saves 75.0 a day" in printed
    assert "Hired" not in printed


def test_the_table_and_the_layers_add_up_to_the_cost(saved):
    row = pd.read_csv(saved / "pareto.csv").iloc[0]
    assert row[["vehicles", "fleet", "recommended"]].tolist() == [5, 5, True]
    assert (row["cost_idle"], row.filter(regex="^cost_").sum()) == near((IDLE, 445))
    sites, routes, stops = (
        gpd.read_file(saved / "plans.gpkg", layer=name).query("plan == 'P01'")
        for name in ("sites", "routes", "stops")
    )
    assert sites[["vehicles", "fleet"]].to_numpy().tolist() == [[5, 5]]
    driven = (routes["cost"] * routes["period"].map({"ordinary": 22, "payday": 4})).sum() / 26
    assert driven + sites["cost"].sum() + sites["idle_cost"].sum() == near(445)
    assert stops.query("branch == 'B'")["vehicle_id"].tolist() == ["S-van-2"] * 2
    assert routes["vehicle_id"].nunique() == 5


def test_the_workbook_lists_idle_vehicles_and_their_saving(saved):
    book = openpyxl.load_workbook(saved / "schedule.xlsx")
    rows = [row[:7] for row in book["Summary"].values]
    assert ("ordinary", "S", "truck", 2, 0, 0, 2) in rows
    assert ("payday", "S", "van", 3, 0, 2, 1) in rows
    rows = list(book["P01 payday"].values)
    assert rows[1][0] == "Plan P01 · payday · 5 vehicles · 1 idle · 4 trips"
    assert (rows[8][0], rows[8][9]) == ("S-van-1", "Idle")
    assert "Vehicle S-van-2 · S" in [row[0] for row in rows]
    assert sum(list(book["Savings"].values)[5][-5:]) == near(75)


def test_duty_pages_go_by_the_vehicle_and_list_the_idle_ones(saved):
    folder = saved / "duties" / "P01"
    for period in ("ordinary", "payday"):
        assert "Vehicle S-van-2" in english(folder / f"{period}-S-van-02.html")
    listing = english(folder / "index.html")
    assert "ordinary 5 vehicles 2 idle" in listing
    assert "S-van-1 Idle" in listing


def test_a_comparison_counts_what_each_plan_pays_for(owned, hired):
    found = geo_larp.compare(owned, hired)
    figures = found.figures[["first", "second"]].T.to_dict("list")
    assert figures["cost_idle"] == near([IDLE, 0])
    keys = ("vehicles", "vehicles.van", "vehicles.truck", "hired.ordinary", "hired.payday")
    assert [figures[key] for key in keys] == [[5, 4], [3, 2], [2, 2], [0, 3], [0, 4]]
    assert "A uses a fleet of 5 vehicles, and B uses hired vehicles (ordinary: 3," in str(found)


def test_the_page_shows_the_fleet_and_who_is_idle(saved, hired, tmp_path, open_page):  # noqa: F811
    page = open_page(saved / "index.html")
    assert table(page, "#decision .measures")["Vehicles"] == ["6", "5", "-1"]
    page.click("#fleet-toggle")
    assert text(page, "#fleet-count") == "5 vehicles · 2 idle · 4 trips"
    assert texts(page, "#fleet tr.idle") == ["S-truck-1 Idle", "S-truck-2 Idle"]
    page.click("#fleet tr.idle >> nth=0")
    assert not page.is_visible("#details")
    page.select_option("#period", "1")
    assert table(page, "#decision .fleet-table")["S"] == ["4", "2", "3", "5", "6"]
    assert table(page, "#reasons .costs")["Cost of idle vehicles"][1] == "181"
    page.click("#legend button >> nth=0")
    assert text(page, "#details .idle") == "Idle: S-van-1"

    review_page(hired._run).save(tmp_path / "hired.html")
    page = open_page(tmp_path / "hired.html")
    assert table(page, "#decision .fleet-table")["S"] == ["4", "0–2", "2–3", "3–4", "2–4"]
    assert "idle vehicles" not in page.text_content("#review")


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (lambda result: result["plans"][0]["fleet"][0].update(count=10**9), "a fleet has a size"),
        (lambda result: result["today"]["fleet"][0].update(site="X"), 'no site "X"'),
        (lambda result: result.update(recommended="P09"), 'no plan "P09"'),
    ],
)
def test_an_edit_that_cannot_be_shown_is_refused(saved, tmp_path, edit, message):
    stored = json.loads((saved / "result.json").read_bytes())
    edit(stored)
    (tmp_path / "result.json").write_text(json.dumps(stored))
    (tmp_path / "drawing.json.gz").write_bytes((saved / "drawing.json.gz").read_bytes())
    with pytest.raises(InputError, match=message):
        geo_larp.load_result(tmp_path)
