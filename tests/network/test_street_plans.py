"""The direction in which a required street is served, from the search to the files and back."""

import json

import geopandas as gpd
import pytest
import shapely

import geo_larp
from tests.support.check_town import write_street_town
from tests.support.streets import metres

QUICK = ["search.iterations=300", "search.workers=1", "search.cheapest_only=true"]
ROUND_THE_BLOCK = [(0, 150), (0, 0), (400, 0), (400, 300), (0, 300), (0, 150)]


def directions(folder):
    plan = json.loads((folder / "result.json").read_text("utf-8"))["plans"][0]
    (route,) = plan["routes"]
    return [(stop["branch"], stop.get("backwards", False)) for stop in route["stops"]]


@pytest.mark.filterwarnings("ignore::geo_larp.InputWarning")
def test_directions_reach_the_result_the_map_verify_and_a_warm_start(tmp_path):
    scenario = geo_larp.load_scenario(write_street_town(tmp_path), QUICK)
    out, again = tmp_path / "out", tmp_path / "again"
    geo_larp.run(scenario, out)
    expected = [("against", True), ("corner", True), ("point", False)]
    assert directions(out) == expected
    (route,) = gpd.read_file(out / "plans.gpkg", layer="routes").geometry
    driven = shapely.LineString(metres(shapely.get_coordinates(route))).simplify(
        1, preserve_topology=False
    )
    assert driven.equals_exact(shapely.LineString(ROUND_THE_BLOCK), 1)
    assert all(verdict.passed for verdict in geo_larp.verify(scenario, out))
    geo_larp.run(scenario, again, start=out)
    assert directions(again) == expected

    result = json.loads((out / "result.json").read_text("utf-8"))
    del result["plans"][0]["routes"][0]["stops"][0]["backwards"]
    (out / "result.json").write_text(json.dumps(result), encoding="utf-8")
    (verdict,) = geo_larp.verify(scenario, out)
    assert "against" in verdict.broken_rules[0]
