"""No metre of any route in plans.gpkg breaks a rule of the street file."""

import geopandas as gpd
import numpy as np
import pytest

import geo_larp
from tests.support.demo import tiny_demo
from tests.support.streets import metres
from tests.support.walk import walk

QUICK = ("search.iterations=50", "search.cheapest_only=true")


def drawn_routes(scenario, folder):
    geo_larp.run(scenario, folder, use_cache=False)
    return gpd.read_file(folder / "plans.gpkg", layer="routes")


def demo(folder, *overrides, one_way=0.3):
    """So small a city has few rules that a route could break, so more are drawn at random."""
    scenario = geo_larp.load_scenario(tiny_demo(folder), [*QUICK, *overrides])
    streets = gpd.read_file(folder / "streets.shp")
    draw = np.where(streets["oneway"] == "no", np.random.default_rng(0).random(len(streets)), 1)
    streets["oneway"] = np.select(
        [draw < one_way / 2, draw < one_way], ["yes", "-1"], streets["oneway"]
    )
    streets.loc[(draw > one_way) & (draw < one_way + 0.1), "width"] = 2.4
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
    """Routes keep to a few avenues, so most streets must be one-way for any plan to meet one."""
    ignoring = 'streets.columns.oneway=""', "streets.min_width_m=0"
    routes, streets = demo(tmp_path, *ignoring, one_way=0.7)
    found = walk(routes, streets, 2.5)
    assert found["against one-way"] > 1 and found["too narrow"] > 1


def test_tehran_with_some_streets_made_narrow(shared, tmp_path):
    """The real file has no widths, so one residential street in twenty is given 1.8 m."""
    streets = gpd.read_file(shared / "tehran" / "streets.zip")
    chosen = np.random.default_rng(0).random(len(streets)) < 0.05
    streets["width"] = np.where(chosen & (streets["highway"] == "residential"), 1.8, 0)
    streets.to_file(tmp_path / "streets.shp")
    changes = [f"streets.path={tmp_path / 'streets.shp'}", "model=paper", *QUICK]
    scenario = geo_larp.load_scenario(shared / "tehran" / "scenario.toml", changes)
    routes = drawn_routes(scenario, tmp_path / "out")
    found = walk(routes, streets[~streets["highway"].isin(["service", "busway"])], 2)
    assert set(found) == {"legal"}
    assert found["legal"] == pytest.approx(1000 * routes["km"].sum(), rel=0.01)


def turns_at_main_stops(case, result):
    """Degrees turned at each stop on a two-way main street, and metres left to its door."""
    network = case.network
    doors = metres(case.branches.get_coordinates().to_numpy()) @ [1, 1j]
    number = {stop: at for at, stop in enumerate(network.stops["id"][: len(doors)])}
    homes = dict(zip(case.sites["id"], range(len(number), len(network.stops)), strict=True))
    main = network.streets.query("status == 'permitted' and not oneway")
    main = main[main["class"].isin(["trunk", "primary", "secondary", "tertiary"])]
    kerbs = network.stops.geometry.to_numpy()
    on_main = set(main.sindex.query(kerbs, "dwithin", distance=1e-8)[0])
    for route in result.cheapest.to_dict()["routes"]:
        home = homes[route["site"]]
        stops = [home, *(number[stop["branch"]] for stop in route["stops"]), home]
        for before, at, after in zip(stops, stops[1:], stops[2:], strict=False):
            if at in on_main and network.km[before, at] and network.km[at, after]:
                come, go = (network.path(*leg) for leg in ((before, at), (at, after)))
                places = np.append(metres([*come.coords[-2:], go.coords[1]]) @ [1, 1j], doors[at])
                heading = (places[1] - places[0]) / abs(places[1] - places[0])
                onward, aside = (places[2:] - places[1]) / heading
                yield abs(np.angle(onward, deg=True)), aside.imag


@pytest.mark.parametrize("city", ["demo", "tehran"])
def test_with_a_kerb_no_route_turns_round_at_a_stop_on_a_main_street(tmp_path, request, city):
    path = tiny_demo(tmp_path)
    if city == "tehran":
        path = request.getfixturevalue("shared") / "tehran" / "district6" / "scenario.toml"
    found = {}
    for kerb in ("any", "right"):
        rules = [f"streets.kerb={kerb}", "streets.turn_seconds={left=15,right=5,u_turn=60}"]
        case = geo_larp.prepare(geo_larp.load_scenario(path, ["model=paper", *QUICK, *rules]))
        result = geo_larp.solve(case)
        assert all(verdict.passed for verdict in geo_larp.verify(case, result))
        found[kerb] = np.array(list(turns_at_main_stops(case, result))).max(axis=0)
    assert (found["any"] > (179, 1)).all()
    assert (found["right"] < (100, 0.5)).all()
