"""The GeoPackage, its styles, and the shapefiles."""

import sqlite3
from contextlib import closing
from itertools import pairwise
from xml.etree import ElementTree

import geopandas as gpd
import pandas as pd
import pyogrio
import pytest
import shapely

import geo_larp
from geo_larp.report.gis.files import write_shapefiles
from geo_larp.report.gis.layers import plan_layers
from geo_larp.report.gis.qgis_styles import layer_styles
from tests.support.report_fleet import fleet_run
from tests.support.report_town import BRANCHES, at, build_town, street_lines


def read(folder, layer):
    return gpd.read_file(folder / "plans.gpkg", layer=layer)


def test_each_route_is_one_line_that_its_index_finds_in_the_result(folder, run):
    routes = read(folder, "routes")
    assert len(routes) == sum(len(run.plan(plan).routes) for plan in run.result.chosen)
    metres = routes.to_crs(routes.estimate_utm_crs()).length
    for line, length in zip(routes.itertuples(), metres, strict=True):
        route = run.plan(line.plan).routes[line.route]
        assert (line.period, line.site, line.stops) == (route.period, route.site, len(route.stops))
        assert line.geometry.is_closed
        assert length / 1000 == pytest.approx(route.km, rel=0.005)


def test_routes_follow_the_streets_in_the_direction_driven(folder):
    streets = [(shapely.LineString(line), oneway) for _, _, oneway, line in street_lines()]
    on_one_way = 0
    for route in read(folder, "routes").geometry:
        for start, end in pairwise(route.coords):
            step = shapely.LineString([start, end])
            under = [one for one in streets if one[0].buffer(2e-7).contains(step)]
            assert under, "the route leaves the streets"
            if step.length and under[0][1] == "yes":
                on_one_way += 1
                assert end[0] > start[0]
    assert on_one_way > 20


def test_routes_pass_their_stops_in_order(folder, run):
    points = run.drawing.points
    for line in read(folder, "routes").itertuples():
        ahead = iter(line.geometry.coords)
        for stop in run.plan(line.plan).routes[line.route].stops:
            kerb = points.branches[points.branch_index[stop.branch]].kerb
            assert any(vertex == pytest.approx(kerb, abs=2e-7) for vertex in ahead)


def test_columns_are_typed_and_text_is_as_typed(folder):
    info = pyogrio.read_info(folder / "plans.gpkg", layer="stops")
    types = dict(zip(info["fields"], info["dtypes"], strict=True))
    assert [types[name] for name in ("route", "branch", "load")] == ["int32", "object", "float64"]
    assert (info["geometry_type"], info["crs"]) == ("Point", "EPSG:4326")
    stops = read(folder, "stops")
    assert dict(zip(stops["branch"], stops["name"], strict=True)) == {
        branch: name or branch for branch, (name, *_) in BRANCHES.items()
    }
    sites = read(folder, "sites").query("plan == 'P03'")
    assert sites["open"].tolist() == [True, True, True, False, False]
    assert sites["fullness"].isna().tolist() == [False, False, True, True, True]


def test_a_stop_has_its_own_amounts_and_window(folder):
    stops = read(folder, "stops").query("plan == 'P01'").set_index(["period", "branch"])
    columns = ["deliver", "collect", "earliest_min", "latest_min"]
    assert stops.loc[("ordinary", "B03"), columns].tolist() == [7, 3, 450, 540]
    assert stops.loc[("payday", "B08"), columns].tolist() == [13, 3, 660, 780]


def test_clock_times_are_those_of_the_result(folder, run):
    def minutes(time):
        return 60 * int(time[:2]) + int(time[3:])

    for line in read(folder, "routes").to_dict("records"):
        route = run.plan(line["plan"]).routes[line["route"]]
        assert minutes(line["depart"]) == round(route.depart_min)
        assert minutes(line["return"]) == round(route.return_min)
    for point in read(folder, "stops").itertuples():
        stop = run.plan(point.plan).routes[point.route].stops[point.stop - 1]
        assert minutes(point.start) == round(stop.start_min)
        assert point.waiting_min == pytest.approx(stop.start_min - stop.arrive_min)


def test_a_branch_at_its_sites_own_spot_has_valid_lines(tmp_path):
    build_town(tmp_path)
    lon, lat = at(1.5, 2)
    sites = f"id,lon,lat,cost\nS1,{lon},{lat},1\nS2,{lon + 0.004},{lat},1\n"
    branches = f"id,lon,lat,deliver,collect,service_min\nA,{lon},{lat},1,1,5\n"
    (tmp_path / "sites.csv").write_text(sites)
    (tmp_path / "branches.csv").write_text(branches)
    case = geo_larp.prepare(geo_larp.load_scenario(tmp_path / "scenario.toml"), use_cache=False)
    plan = geo_larp.evaluate(case, pd.DataFrame({"route": [1], "site": "S1", "branch": "A"}))
    layers = plan_layers(plan._run, plan.id)
    for lines in (layers["routes"], layers["required_arcs"]):
        assert lines.is_valid.tolist() == [True, True]
        assert lines.total_bounds == pytest.approx([lon, lat, lon, lat], abs=3e-7)
    assert layers["routes"].is_closed.all()


def test_every_required_arc_is_a_line(folder, run):
    arcs = read(folder, "required_arcs")
    assert len(arcs) == len(run.result.required_arcs)
    assert arcs.geometry.is_valid.all()
    assert set(arcs.query("branches == 2")["branch_ids"]) == {"B01 B02", "B04 B05"}


def test_the_rules_of_each_style_give_every_feature_one_symbol(folder):
    with closing(sqlite3.connect(folder / "plans.gpkg")) as package:
        query = "SELECT f_table_name, styleQML FROM layer_styles WHERE useAsDefault"
        styles = dict(package.execute(query))
        assert set(styles) == {"routes", "stops", "sites", "required_arcs"}
        for layer, qml in styles.items():
            style = ElementTree.fromstring(qml)
            symbols = {symbol.get("name") for symbol in style.iter("symbol")}
            groups = style.findall("renderer-v2/rules/rule")
            assert [group.get("checkstate") for group in groups].count("1") == 1
            matched = []
            for group, rule in [(one, rule) for one in groups for rule in one]:
                assert rule.get("symbol") in symbols
                where = f"{group.get('filter')} AND {rule.get('filter') or 1}"
                matched += package.execute(f"SELECT fid FROM {layer} WHERE {where}")
            assert sorted(matched) == package.execute(f"SELECT fid FROM {layer}").fetchall()


def legend(run, plan):
    group = ElementTree.fromstring(layer_styles(run, [plan])["sites"]).find(".//rules/rule")
    return group.get("label"), [rule.get("label").partition(": ")[2] for rule in group]


def test_the_legend_counts_the_vehicles_paid_for_and_names_an_idle_centre(run):
    owned = fleet_run()  # No day has more than 4 duties.
    fleet = "a fleet of 5 vehicles"
    assert legend(owned, owned.recommended) == (f"P01 (recommended) · {fleet}", [fleet, ""])
    assert plan_layers(owned, "P01")["sites"]["vehicles"].tolist() == [5]
    routes = tuple(route for route in run.cheapest.routes if route.site == "S1")
    plan = run.cheapest.model_copy(update={"routes": routes})
    assert legend(run, plan)[1][1] == "idle: it serves no branch"
    assert plan_layers(run, plan)["sites"].query("idle")["site"].tolist() == ["S2"]


def test_shapefiles_keep_every_column_and_persian(folder):
    for layer in ("routes", "stops", "sites", "required_arcs"):
        shapes, whole = gpd.read_file(folder / "shapefiles" / f"{layer}.shp"), read(folder, layer)
        assert shapes.shape == whole.shape
        assert (folder / "shapefiles" / f"{layer}.cpg").read_text() == "UTF-8"
    stops = gpd.read_file(folder / "shapefiles" / "stops.shp")
    assert BRANCHES["B07"][0] in set(stops["name"])


def test_a_name_too_long_for_a_shapefile_is_cut_between_letters(run, tmp_path):
    sites = plan_layers(run, "P01")["sites"]
    sites.loc[0, "name"] = "ی" * 200
    write_shapefiles({"sites": sites}, tmp_path)
    assert gpd.read_file(tmp_path / "sites.shp")["name"][0] == "ی" * 125 + "..."


def test_layers_with_no_rows_keep_their_types(run):
    routes = plan_layers(run)["routes"]
    assert routes.empty
    assert routes.dtypes.equals(plan_layers(run, "P01")["routes"].dtypes)
