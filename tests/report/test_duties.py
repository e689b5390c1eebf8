"""Every export knows which trips are one vehicle's day, and invents no figure that is absent."""

import csv
from datetime import timedelta

import geopandas as gpd
import openpyxl
import pytest

import geo_larp
from geo_larp.cli.summary import show_result
from geo_larp.report.facts.duties import duties_of
from geo_larp.report.gis.layers import plan_layers
from geo_larp.report.workbook import sheet as sheets
from geo_larp.report.workbook.csv_tables import plan_row
from geo_larp.report.workbook.write import write_workbook
from tests.support.report_town import changed

NEW_FIGURES = ("on_time", "longest_wait_min", "exposure")


def ordinary_routes(run, plan):
    return [route for route in run.plan(plan).routes if route.period == "ordinary"]


def pages(sheet):
    """The rows of each printed page."""
    rows, breaks = list(sheet.values), [one.id for one in sheet.row_breaks.brk]
    return [rows[start:end] for start, end in zip([0, *breaks], [*breaks, None], strict=True)]


def test_the_table_of_plans_counts_duties_and_states_the_new_figures(working_day):
    with (working_day.folder / "pareto.csv").open(encoding="utf-8-sig", newline="") as file:
        rows = list(csv.DictReader(file))
    assert [(row["vehicles"], row["routes"]) for row in rows] == [("2", "4"), ("2", "5")]
    waits, calm = ([float(row[key]) for key in NEW_FIGURES] for row in rows)
    plan = working_day.run.plan("P01")
    assert waits == pytest.approx([plan.risk.on_time, plan.longest_wait_min, plan.exposure])
    assert waits[1] > 100 > calm[1] == 0
    assert waits[2] > calm[2] > 0


@pytest.mark.parametrize("source", ["plans.gpkg", "shapefiles"])
def test_routes_and_stops_carry_their_duty_and_trip(working_day, source):
    routes, stops, sites = (
        gpd.read_file(working_day.folder / source, layer=layer).query("plan == 'P02'")
        for layer in ("routes", "stops", "sites")
    )
    routes, stops = (layer.query("period == 'ordinary'") for layer in (routes, stops))
    assert routes[["duty", "trip"]].to_numpy().tolist() == [[1, 1], [1, 2], [2, 1], [2, 2], [2, 3]]
    own = ordinary_routes(working_day.run, "P02")
    assert routes["exposure"].tolist() == pytest.approx([route.exposure for route in own])
    long_stay = own[1].depart_min - own[0].return_min
    assert routes["stay_min"].tolist()[:4] == pytest.approx([0, long_stay, 0, 15], abs=1e-3)
    assert stops.query("duty == 2 and trip == 3")["branch"].tolist() == ["B10", "011"]
    assert sites["vehicles"].tolist() == [1, 1, 0, 0, 0]


def test_a_route_with_no_duty_gets_a_number_that_no_other_has(working_day):
    plan = working_day.run.plan("P02")
    routes = [r.model_copy(update={"duty": None}) if r.duty == 1 else r for r in plan.routes]
    duties = duties_of(plan.model_copy(update={"routes": tuple(routes)}))
    numbers = [(duty.number, len(duty.routes)) for duty in duties if duty.period == "ordinary"]
    assert numbers == [(3, 1), (4, 1), (2, 3)]


def test_a_vehicles_day_is_one_page_with_its_trips_in_order_and_its_reloads(working_day):
    book = openpyxl.load_workbook(working_day.folder / "schedule.xlsx")
    fleet, first, second = pages(book["P02 ordinary"])
    routes = ordinary_routes(working_day.run, "P02")
    out, back = (timedelta(minutes=round(t)) for t in (routes[2].depart_min, routes[4].return_min))
    assert fleet[1][0] == "Plan P02 · ordinary · 2 vehicles · 5 trips"
    assert fleet[5][:8] == ("S2-+van-1", "+van", "=1+1", out, back, 3, None, 5)
    assert (first[0][0], second[0][0]) == (
        "Vehicle S1-+van-1 · Old Mint",
        "Vehicle S2-+van-1 · =1+1",
    )
    assert [row[1] for row in second[4:] if row[1]] == [
        *("S2", "B04", "B05", "S2"),
        *("S2", "B06", "S2"),
        *("S2", "B10", "011", "S2"),
    ]
    lines = [row[0] for row in second[4:] if isinstance(row[0], str)]
    assert [line[:24] for line in lines[::2]] == [
        f"Trip {trip} of 3 · Route S2-{trip}" for trip in (1, 2, 3)
    ]
    # It collects 3 at each of two branches, and B06 gets 10.
    assert lines[1] == "15 min at the centre · reloading takes 15 min · hand in 6 · load 10"
    heading, recommended, other = list(book["Summary"].values)[3:6]
    assert recommended[0] == "P02"
    summary = dict(zip(heading, other, strict=True))
    plan = working_day.run.plan("P01")
    keys = "Vehicles", "On time", "Longest wait (min)", "Exposure (amount × hours)"
    stated = [summary[key] for key in keys]
    assert stated == [2, plan.risk.on_time, plan.longest_wait_min, plan.exposure]


def test_a_trip_that_a_page_cannot_hold_starts_the_next(working_day, tmp_path, monkeypatch):
    monkeypatch.setattr(sheets, "ROWS_A_PAGE", 17)
    monkeypatch.setattr(sheets, "PAGE_WIDTH", 1000)
    write_workbook(working_day.run, [working_day.run.plan("P02")], {}, tmp_path / "a.xlsx")
    *_, before, after = pages(openpyxl.load_workbook(tmp_path / "a.xlsx")["P02 ordinary"])
    assert before[:4] == after[:4], "both name the vehicle and head the columns"
    assert after[4][0].startswith("Trip 3 of 3")
    assert len(before) <= 17


def test_a_route_longer_than_a_page_goes_on_under_its_heading(run, tmp_path, monkeypatch):
    monkeypatch.setattr(sheets, "ROWS_A_PAGE", 9)
    monkeypatch.setattr(sheets, "PAGE_WIDTH", 1000)
    write_workbook(run, [run.plan("P01")], {}, tmp_path / "a.xlsx")
    before, after, *_ = pages(openpyxl.load_workbook(tmp_path / "a.xlsx")["P01 ordinary"])
    assert before[:4] == after[:4]
    stops = [row[1] for page in (before, after) for row in page[4:] if row[0]]
    assert stops == [stop.branch for stop in ordinary_routes(run, "P01")[0].stops]


def test_a_plans_stops_give_the_same_duties_in_any_order(working_day):
    plan = geo_larp.Result(working_day.run).plan("P02")
    again = geo_larp.evaluate(working_day.case, plan.stops.sample(frac=1, random_state=1))
    assert again.broken_rules == ()
    assert again.cost == pytest.approx(plan.cost)
    columns = ["period", "duty", "trip", "branch"]
    assert again.stops[columns].equals(plan.stops[columns])


def test_a_trip_moves_to_a_vehicle_of_its_own_by_its_duty(working_day):
    plan = geo_larp.Result(working_day.run).plan("P02")
    stops = plan.stops
    stops.loc[(stops["duty"] == 2) & (stops["trip"] == 3), "duty"] = 9
    own = geo_larp.evaluate(working_day.case, stops)
    assert own.cost == pytest.approx(plan.cost + 50)
    assert own.duties.query("period == 'ordinary'")["routes"].tolist() == [2, 2, 1]


def test_a_plan_in_a_notebook_has_its_days_and_figures(working_day):
    plan, record = geo_larp.Result(working_day.run).plan("P01"), working_day.run.plan("P01")
    stated = (record.risk.on_time, record.longest_wait_min, record.exposure)
    assert (plan.on_time, plan.longest_wait_min, plan.exposure) == stated
    day = plan.duties.set_index(["period", "duty"]).loc["ordinary", 2]
    routes = ordinary_routes(working_day.run, "P01")[1:]
    assert day[["site", "routes", "stops"]].tolist() == ["S2", 3, 5]
    assert day["cost"] == pytest.approx(sum(route.cost for route in routes))
    out = sum(route.return_min - route.depart_min for route in routes)
    assert day["return_min"] - day["depart_min"] == pytest.approx(out + day["stay_min"])
    assert f"{record.longest_wait_min:.1f} min" in plan._repr_html_()


def test_the_commands_summary_tells_vehicles_from_routes(working_day, capsys):
    show_result(geo_larp.Result(working_day.run))
    costs, risks = (line.split() for line in capsys.readouterr().out.splitlines() if "P01*" in line)
    plan = working_day.run.plan("P01")
    assert costs[4:] == ["2/2", "4/4", "S1", "S2"]
    stated = [f"{plan.exposure:.1f}", f"{plan.risk.on_time:.1%}", f"{plan.longest_wait_min:.1f}"]
    assert risks[1:4] == stated


def test_what_an_older_result_lacks_is_empty_and_not_zero(first_release, tmp_path):
    run = first_release
    plan = run.cheapest
    assert [plan_row(run, plan)[key] for key in NEW_FIGURES] == [None] * 3
    routes = plan_layers(run, plan)["routes"]
    assert routes["exposure"].isna().all()
    assert set(routes["trip"]) == {1}
    assert not routes.duplicated(["period", "duty"]).any()
    write_workbook(run, [plan], {}, tmp_path / "a.xlsx")
    assert list(openpyxl.load_workbook(tmp_path / "a.xlsx").worksheets[0].values)[4][9:12] == (
        (None,) * 3
    )
    result = geo_larp.Result(run)
    assert "duty" not in result.cheapest.stops
    assert "xposure" not in result.cheapest._repr_html_() + result._repr_html_()


@pytest.mark.parametrize(
    ("waits", "calm"),
    [((900, 10, 0), "P02"), ((900, 11, 0), "P03"), ((900, 80, 30), "P03"), ((9, 5, 0), "P01")],
)
def test_the_summary_prices_the_cheapest_plan_that_hardly_waits(run, capsys, tmp_path, waits, calm):
    plans = tuple(
        plan.model_copy(update={"cost": cost, "waiting_min": waiting})
        for plan, cost, waiting in zip(run.result.plans, (1000, 1013, 1200), waits, strict=False)
    )
    result = geo_larp.Result(changed(run, plans=plans), files=(tmp_path / "index.html",))
    assert result.plans.query("calm").index.tolist() == [calm]
    show_result(result)
    printed = " ".join(capsys.readouterr().out.split())
    assert ("against 15 hours in P01" in printed) == (calm != "P01")
    assert ("together wait 10 minutes a day" in printed) == (calm == "P02")
    assert f"{calm}*" in printed
    assert "--plan" not in printed


def test_the_summary_says_how_to_map_a_calm_plan_that_is_too_dear_to_recommend(
    run, capsys, tmp_path
):
    plans = tuple(
        plan.model_copy(update={"cost": cost, "waiting_min": waiting})
        for plan, cost, waiting in zip(
            run.result.plans, (1000, 1100, 1200), (900, 10, 0), strict=False
        )
    )
    show_result(geo_larp.Result(changed(run, plans=plans), files=(tmp_path / "index.html",)))
    assert "--plan P02" in capsys.readouterr().out
