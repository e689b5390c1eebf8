"""Networks, results and plans as tables and maps, in memory and loaded again."""

import folium
import networkx as nx
import pandas as pd
import pytest
from geopandas.testing import assert_geodataframe_equal

import geo_larp
from tests.support.demo import tiny_demo


def test_matrices_paths_stops_and_graph_agree(case):
    network = case.network
    stops, site = network.stops, len(case.branches)
    assert stops.loc[site, ["id", "role"]].to_list() == [case.sites["id"][0], "site"]
    seconds = nx.shortest_path_length(
        network.graph, *stops["node"][[site, 3]], weight="travel_time"
    )
    assert network.minutes[site, 3] == pytest.approx(seconds / 60, abs=0.01)
    path = stops.iloc[:1].set_geometry([network.path(site, 3)], crs=stops.crs).to_crs(32639)
    assert path.length[0] == pytest.approx(1000 * network.km[site, 3], rel=0.01)
    with pytest.raises(ValueError, match="read-only"):
        network.minutes[0, 1] = 0
    with pytest.raises(IndexError):
        network.path(0, len(stops))


def test_a_case_and_its_result_have_the_same_arcs(case, result):
    before, after = (owner.required_arcs.drop(columns="geometry") for owner in (case, result))
    pd.testing.assert_frame_equal(before, after, check_dtype=False, atol=1e-3)
    assert before["branches"].max() > 1


def test_the_named_plans_are_the_chosen_ones(result):
    named = [result.cheapest, result.knee, result.least_waiting]
    assert {plan.id for plan in named} == set(result.plans.query("chosen").index)
    assert result.cheapest.cost == result.plans["cost"].min()
    assert result.least_waiting.waiting_min == result.front["waiting_min"].min()
    assert tuple(result.knee.sites.query("open")["site"]) == result.knee.open_sites
    with pytest.raises(geo_larp.InputError, match='no plan "P999"'):
        result.plan("P999")


def test_a_saved_result_loads_again(result, tmp_path):
    paths = result.save(tmp_path)
    loaded = geo_larp.load_result(tmp_path / "result.json")
    assert paths[0] == tmp_path / "index.html"
    assert loaded.to_dict() == result.to_dict()
    whole = loaded.to_dict()
    for route in (route for plan in whole["plans"] for route in plan["routes"]):
        assert route.pop("stops")
    assert loaded.outline() == whole
    assert_geodataframe_equal(loaded.knee.routes, result.knee.routes)
    assert isinstance(loaded.knee.map(), folium.Map)
    assert list(pd.read_csv(tmp_path / "pareto.csv"))[1:] == list(loaded.plans)


def test_plans_are_verified_and_repaired_under_other_rules(case, result, capsys):
    assert all(verdict.passed for verdict in geo_larp.verify(case, result))
    lost = result.cheapest.open_sites[0]
    sites = case.sites
    sites.loc[sites["id"] == lost, "status"] = "closed"
    changed = geo_larp.prepare(case.scenario.change(sites=sites))
    (verdict,) = geo_larp.verify(changed, result.cheapest, progress=geo_larp.TextProgress())
    assert verdict.broken_rules == (f"Rule 5: site {lost} is closed, but the plan opens it.",)
    assert capsys.readouterr().out.endswith("since the plans were made: sites.\n")
    assert lost not in geo_larp.solve(changed, start=result.cheapest).cheapest.open_sites


def test_solve_says_what_it_takes(scenario):
    with pytest.raises(TypeError, match=r"geo_larp\.prepare"):
        geo_larp.solve(scenario)


def test_users_text_stays_text_in_every_display(tmp_path):
    markup = "<script>{{ 1+1 }}"
    changes = {"name": markup, "search.iterations": 500, "vehicles.van.name": markup}
    changes |= {"vehicles.truck.count": 0, f"vehicles.{markup}.count": 99}
    scenario = geo_larp.load_scenario(tiny_demo(tmp_path), changes)
    sites = pd.read_csv(tmp_path / "sites.csv").assign(name=markup, **{markup: 1})
    with pytest.warns(geo_larp.InputWarning):
        case = geo_larp.prepare(scenario.change(sites=sites))
    result = geo_larp.solve(case)
    study = geo_larp.run_study(case, tmp_path, algorithms=["default"], levels=[0.2], realisations=5)
    for shown in (geo_larp.check_inputs(case.scenario), case, result, result.knee, study):
        assert "&lt;script&gt;{{ 1+1 }}" in shown._repr_html_()
        assert "<script" not in shown._repr_html_()
        assert len(repr(shown)) < 100
    assert "permitted" in case.network._repr_html_()
    assert study.figure("figure6")._repr_png_().startswith(b"\x89PNG")
