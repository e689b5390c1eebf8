"""No metre of any route in plans.gpkg breaks a rule of the street file."""

import geopandas as gpd
import numpy as np
import pytest

import geo_larp
from tests.support.demo import tiny_demo
from tests.support.walk import walk

QUICK = ("search.iterations=50", "search.cheapest_only=true")


def drawn_routes(scenario, folder):
    geo_larp.run(scenario, folder, use_cache=False)
    return gpd.read_file(folder / "plans.gpkg", layer="routes")


def demo(folder, *overrides):
    """So small a city has few rules that a route could break, so more are drawn at random."""
    scenario = geo_larp.load_scenario(tiny_demo(folder), [*QUICK, *overrides])
    streets = gpd.read_file(folder / "streets.shp")
    draw = np.where(streets["oneway"] == "no", np.random.default_rng(0).random(len(streets)), 1)
    streets["oneway"] = np.select([draw < 0.15, draw < 0.3], ["yes", "-1"], streets["oneway"])
    streets.loc[(draw > 0.3) & (draw < 0.4), "width"] = 2.4
    streets.to_file(folder / "streets.shp")
    return drawn_routes(scenario, folder / "out"), streets


def test_the_demo_city(tmp_path):
    routes, streets = demo(tmp_path)
    found = walk(routes, streets, 2.5)
    assert set(found) == {"legal"}
    assert found["legal"] == pytest.approx(1000 * routes["km"].sum(), rel=0.01)
    assert walk(routes.set_geometry(routes.reverse()), streets, 2.5)["against one-way"] > 100
    assert walk(routes.set_geometry(routes.simplify(2e-4)), streets, 2.5)["off the streets"] > 100


def test_the_walk_catches_a_run_that_ignores_the_columns(tmp_path):
    routes, streets = demo(tmp_path, 'streets.columns.oneway=""', "streets.min_width_m=0")
    found = walk(routes, streets, 2.5)
    assert found["against one-way"] > 1 and found["too narrow"] > 1


def test_tehran_with_some_streets_made_narrow(shared, tmp_path):
    """The real file has no widths, so one residential street in twenty is given 1.8 m."""
    streets = gpd.read_file(shared / "tehran" / "streets.zip")
    chosen = np.random.default_rng(0).random(len(streets)) < 0.05
    streets["width"] = np.where(chosen & (streets["highway"] == "residential"), 1.8, 0)
    streets.to_file(tmp_path / "streets.shp")
    changes = [f"streets.path={tmp_path / 'streets.shp'}", *QUICK]
    scenario = geo_larp.load_scenario(shared / "tehran" / "scenario.toml", changes)
    routes = drawn_routes(scenario, tmp_path / "out")
    found = walk(routes, streets[~streets["highway"].isin(["service", "busway"])], 2)
    assert set(found) == {"legal"}
    assert found["legal"] == pytest.approx(1000 * routes["km"].sum(), rel=0.01)
