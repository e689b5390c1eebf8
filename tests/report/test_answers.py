"""The exports state savings, sites' prices, visits left to others and required streets."""

import csv
import json

import geopandas as gpd
import openpyxl
import pytest
import shapely

import geo_larp
from geo_larp.case.stages import prepare
from geo_larp.commands.run.describe import Describer, plan_risks, result_of
from geo_larp.commands.run.save import save
from geo_larp.errors import InputError
from geo_larp.problem.evaluate import evaluate
from geo_larp.problem.plan import Plan, Route
from geo_larp.report.facts.run import Run
from geo_larp.report.gis.layers import arc_layer, plan_layers
from geo_larp.result.records import SearchResult
from tests.support.report_town import at, build_town
from tests.support.ruled_town import CONTACT


def table(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def rows_of(sheet, heading_row=4):
    heading, *rows = list(sheet.values)[heading_row - 1 :]
    return [dict(zip(heading, row, strict=True)) for row in rows]


@pytest.fixture(scope="module")
def book(ruled):
    return openpyxl.load_workbook(ruled.folder / "schedule.xlsx")


def layer(ruled, name):
    return gpd.read_file(ruled.folder / "plans.gpkg", layer=name)


def test_the_objective_in_use_stands_beside_the_cost(ruled, book, folder):
    assert list(table(ruled.folder / "pareto.csv")[0])[3:5] == ["cost", "exposure"]
    assert list(table(folder / "pareto.csv")[0])[3:5] == ["cost", "waiting_min"]
    assert (book["Summary"]["G4"].value, book["Summary"]["L4"].value) == (
        "Exposure (amount × hours)",
        "Waiting (min)",
    )
    assert book["Summary"]["G5"].value == ruled.run.plan("P02").exposure > 0


def test_each_plan_states_its_saving_and_where_it_comes_from(ruled, book):
    today, plan = ruled.run.today, ruled.run.plan("P01")
    row = table(ruled.folder / "pareto.csv")[0]
    parts = [float(row[f"saving_{part}"]) for part in ("sites", "vehicles", "driving", "fees")]
    assert float(row["saving_day"]) == pytest.approx(today.cost - plan.cost)
    assert float(row["saving_year"]) == pytest.approx(250 * (today.cost - plan.cost))
    # Today also opens a site at 300 and drives a third van at 2, but pays no fee of 7.
    assert (parts[0], parts[1], parts[3]) == (300, 2, -7)
    assert sum(parts) == pytest.approx(today.cost - plan.cost, abs=1e-3)
    present, first, *_ = rows_of(book["Savings"])
    assert (present["Plan"], present["Cost (IRR)"]) == ("Today", today.cost)
    assert present["Saving a day (IRR)"] is None
    assert first["Saving a year (IRR)"] == pytest.approx(float(row["saving_year"]))
    assert (first["On sites (IRR)"], first["On fees (IRR)"]) == (300, -7)
    assert "Place C (C) is not served in payday." in {row[0] for row in book["Savings"].values}


def test_a_run_without_today_or_fees_has_no_such_sheets_files_or_layers(folder):
    assert {row["saving_day"] for row in table(folder / "pareto.csv")} == {""}
    assert not (folder / "left_out.csv").exists()
    assert not {"left_out", "required_streets"} & set(
        gpd.list_layers(folder / "plans.gpkg")["name"]
    )


def test_sites_prices_are_in_the_table_the_workbook_and_the_layer(ruled, book):
    extra = ruled.run.plan("P03").cost - ruled.run.plan("P01").cost
    used, unused, unpriced = table(ruled.folder / "site_prices.csv")
    assert (used["site"], used["used"], used["plan"]) == ("S2", "True", "P03")
    assert used["measured_from"] == "P01" != ruled.run.recommended.id
    assert float(used["break_even"]) == pytest.approx(60 + extra)
    assert float(unused["extra_cost"]) == pytest.approx(extra)
    assert (unpriced["site"], unpriced["priced"], unpriced["extra_cost"]) == ("'=S4", "False", "")
    assert used["verdict"].startswith("Loses its place if it costs over")
    rows = rows_of(book["Site prices"])
    assert [(row["Best plan"], row["Meaning"][:14]) for row in rows] == [
        ("without it", "Loses its plac"),
        ("with it", "Wins a place i"),
        (None, "Not priced"),
    ]
    sites = layer(ruled, "sites").query("plan == 'P01'").set_index("site")
    assert sites["price_from"]["S2"] == "P01"
    assert sites["break_even"].dropna().to_dict() == pytest.approx(
        {"S2": 60 + extra, "S3": 80 - extra}
    )


def test_a_visit_left_to_another_carrier_is_listed_priced_and_drawn(ruled, book):
    listed = [
        (r["plan"], r["period"], r["branch"], r["fee"])
        for r in table(ruled.folder / "left_out.csv")
    ]
    periods = ("payday", "ordinary")
    assert listed == [(plan, day, "F", "7.0") for plan in ("P01", "P02", "P03") for day in periods]
    row = table(ruled.folder / "pareto.csv")[0]
    assert (row["left_out"], float(row["cost_fees"])) == ("2", 7)
    first = rows_of(book["Other carrier"])[0]
    assert [first[key] for key in ("Plan", "Id", "Fee a visit (IRR)", "Deliver")] == [
        "P02",
        "F",
        7,
        2,
    ]
    drawn = layer(ruled, "left_out").iloc[0]
    assert (drawn["fee"], [drawn.geometry.x, drawn.geometry.y]) == (7, at(5.5, 6.05))


def test_a_required_street_is_a_line_in_the_direction_served(ruled):
    streets = layer(ruled, "required_streets").query("period == 'ordinary'").set_index("plan")
    assert streets["backwards"].to_dict() == {"P01": False, "P02": True, "today": False}
    routes = layer(ruled, "routes").set_index(["plan", "route"])
    for plan, ends in (("P01", [at(2, 4), at(4, 4)]), ("P02", [at(4, 4), at(2, 4)])):
        street = streets.loc[plan]
        line = list(street.geometry.coords)
        assert [list(line[0]), list(line[-1])] == [pytest.approx(end, abs=1e-6) for end in ends]
        route = routes.loc[plan, street["route"]]
        ahead = iter(route.geometry.coords)
        assert all(vertex in ahead for vertex in line), "the route drives it that way"
        assert route["service_km"] == street["km"] == pytest.approx(0.724, abs=0.002)
    metres = routes.to_crs(routes.estimate_utm_crs()).length
    assert (metres / 1000).tolist() == pytest.approx(routes["km"].tolist(), rel=0.005)


def test_a_crew_sheet_says_where_each_stop_is(ruled, book):
    rows = {row["Id"]: row for row in rows_of(book["P02 ordinary"])}
    assert [rows["A"][key.title()] for key in CONTACT] == list(CONTACT.values())
    assert (rows["A"]["Street"], rows["B"]["Street"]) == ("Avenue {{ 1+1 }}", "Row 0")
    assert [rows["A"]["Longitude"], rows["A"]["Latitude"]] == at(0.5, 2.05)
    assert [rows["L"]["Longitude"], rows["L"]["Latitude"]] == pytest.approx(at(4, 4), abs=1e-6)
    assert rows["L"]["Street"] == "Row 4 · drive along it for 0.7 km"
    stop = layer(ruled, "stops").query("branch == 'A'").iloc[0]
    assert stop.filter(CONTACT).to_dict() == {"address": CONTACT["address"]}


def test_todays_routes_can_be_mapped_like_a_plan(ruled, ruled_copy):
    geo_larp.export_plans(ruled_copy, plans=["today"])
    geo_larp.export_plans(ruled_copy, plans=["P03"])
    assert (ruled_copy / "maps" / "today.html").is_file()
    assert "rules 2 times" in (ruled_copy / "duties/today/ordinary-S1-_van-01.html").read_text(
        "utf-8"
    )
    routes = gpd.read_file(ruled_copy / "plans.gpkg", layer="routes")
    assert (routes["plan"] == "today").sum() == len(ruled.run.today.routes)


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (lambda r: r["plans"][0]["routes"][1]["stops"][0].update(backwards=True), "P01 is not as"),
        (lambda r: r["today"]["routes"].pop(), "today is not as"),
        (lambda r: r["plans"][0]["left_out"][0].update(branch="Z"), 'no branch "Z"'),
        (lambda r: r["site_prices"][0].update(site="Z"), 'no site "Z"'),
    ],
)
def test_an_edit_to_the_new_records_is_refused(ruled_copy, edit, message):
    stored = json.loads((ruled_copy / "result.json").read_bytes())
    edit(stored)
    (ruled_copy / "result.json").write_text(json.dumps(stored))
    with pytest.raises(InputError, match=message):
        geo_larp.load_result(ruled_copy)


def test_the_required_arcs_are_the_same_before_and_after_the_search(town, run):
    case = town[0]
    before = arc_layer(case.problem, case.network, case.branches, case.sites)
    assert before.equals(plan_layers(run)["required_arcs"])
    assert before.set_index("branch_ids")["km"]["B01 B02"].tolist() == pytest.approx(
        [0.181] * 2, abs=1e-3
    )


def test_a_one_way_street_drawn_against_the_traffic_and_a_plan_with_no_routes(tmp_path):
    build_town(tmp_path)
    westward = shapely.LineString([at(4, 1), at(2, 1)])
    street = gpd.GeoDataFrame(
        {"id": ["L"], "deliver": [5], "fee": [1]}, geometry=[westward], crs=4326
    )
    street.to_file(tmp_path / "street.geojson")
    changes = {"branches.path": tmp_path / "street.geojson", "branches.columns": {"fee": "fee"}}
    scenario = geo_larp.load_scenario(tmp_path / "scenario.toml", changes)
    case = prepare(scenario._settings, use_cache=False)
    plans = []
    for name, routes in (("P01", ()), ("P02", (Route(0, 0, 0, (0,)),))):
        judged = evaluate(case.problem, Plan(frozenset({0, 1}), routes))
        (risk,) = plan_risks(case.problem, [judged], seed=1)
        plans.append(Describer(case.problem).plan(name, judged, risk, pareto=True, answers=[]))
    search = SearchResult(iterations=1, seconds=1)
    save(
        Run.of(case, result_of(case, plans, chosen=["P01", "P02"], search=search)), tmp_path / "out"
    )
    assert "Visits left to another" in (tmp_path / "out/duties/P01/index.html").read_text("utf-8")
    streets = gpd.read_file(tmp_path / "out" / "plans.gpkg", layer="required_streets")
    payday = streets.query("period == 'payday'")
    starts = [line.coords[0][0] for line in payday.geometry]
    assert payday[["left_out", "backwards"]].to_numpy().tolist() == [[True, False], [False, True]]
    assert starts == pytest.approx([at(4, 1)[0], at(2, 1)[0]], abs=1e-6)
    assert len(geo_larp.compare(*[tmp_path / "out"] * 2, plans=("P01", "P02")).moves) == 1
