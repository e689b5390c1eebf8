"""`geo-larp init` with no table of sites."""

from itertools import combinations
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import shapely

from geo_larp.commands.init import write_scenario
from geo_larp.errors import InputError, OutputError
from geo_larp.network.p_median import p_median
from tests.commands.init.test_init import command, possible_case
from tests.support.streets import degrees, metres, said, write_layer

FILES = ("streets.gpkg", "branches.csv")
GRID = [[(x, y) for x in range(0, 4001, 500)] for y in range(0, 1001, 500)]
GRID += [[(x, y) for y in range(0, 1001, 500)] for x in range(0, 4001, 500)]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_layer(tmp_path, GRID, FILES[0], name=[f"Street {at}" for at in range(len(GRID))])
    write_branches([(200, 10, 1), (300, 490, 1), (2000, 700, 1), (3700, 990, 9)])


def write_branches(rows):
    lon, lat = degrees([row[:2] for row in rows]).T
    table = pd.DataFrame({"lon": lon, "lat": lat, "deliver": [row[2] for row in rows]})
    table.to_csv(FILES[1], index_label="id")


def proposed(**options):
    starter = write_scenario(*FILES, force=True, **options)
    assert starter.errors == ()
    return metres(pd.read_csv(starter.proposals)[["lon", "lat"]].to_numpy())


def test_the_command_writes_labelled_proposals_with_which_the_scenario_runs(monkeypatch, capsys):
    options = ["--propose", "5", "--out", "new/a.toml", "--set", "vehicles.0.fixed_cost=70"]
    assert command(monkeypatch, *FILES, *options) == 0
    assert "are proposals" in capsys.readouterr().out
    assert "assumed cost of 70 a day" in Path("new/a.toml").read_text("utf-8")
    case = possible_case("new/a.toml")
    assert case.sites.table["id"].to_list() == ["P01", "P02", "P03", "P04", "P05"]
    assert case.sites.table["name"][0] == "Proposal 1 (Street 2)"
    assert case.sites.table["cost"].to_list() == [70] * 5
    assert case.sites.warnings == ()
    assert case.network.stops["snap_m"][4:].max() < 0.2
    assert case.network.km[4:, 4:][~np.eye(5, dtype=bool)].min() > 0.2


def test_proposals_follow_the_demand():
    assert np.hypot(*(proposed(propose=1)[0] - (3700, 1000))) < 200
    east, west = proposed(propose=2)
    assert (east[0] > 3400, west[0] < 1000) == (True, True)
    write_branches([(200, 10, 9), (2000, 700, 1), (3700, 990, 1)])
    assert np.hypot(*(proposed(propose=1)[0] - (200, 0))) < 200


def test_they_follow_driving_time_and_not_the_crow(tmp_path):
    """The two banks of a river are near, but the bridge is far."""
    banks = [[(0, 0), (3000, 0)], [(0, 100), (3000, 100)], [(3000, 0), (3000, 100)]]
    write_layer(tmp_path, banks, FILES[0])
    write_branches([(100, 0, 1), (100, 100, 1), (1000, 0, 1)])
    assert sorted(proposed(propose=2)[:, 1].round()) == [0, 100]


def test_none_lies_where_no_vehicle_may_stop(tmp_path):
    lines = [[(0, 0), (1000, 0)], [(1000, 0), (1000, 900)], [(0, 50), (900, 50)]]
    write_layer(
        tmp_path, lines, FILES[0], highway=["motorway", "residential", "primary"], oneway=["no"] * 3
    )
    write_branches([(600, 20, 5), (1000, 800, 1)])
    assert proposed(propose=3)[:, 0] == pytest.approx([1000] * 3, abs=0.2)


def test_they_lie_inside_the_polygons(tmp_path):
    areas = [shapely.box(900, 400, 1300, 700), shapely.box(2980, 100, 3020, 130)]
    within = write_layer(tmp_path, areas, "areas.shp", crs=32639)
    places = shapely.points(proposed(propose=3, within=within))
    assert [shapely.contains(area, places).sum() for area in areas] == [2, 1]
    with pytest.raises(InputError, match="room for only 8 sites"):
        proposed(propose=30, within=within)
    with pytest.raises(InputError, match="hold no public street"):
        proposed(within=write_layer(tmp_path, [shapely.box(100, 100, 400, 400)], "block.gpkg"))
    with pytest.raises(InputError, match="no polygons"):
        proposed(within=FILES[0])


def test_no_table_of_sites_is_lost():
    Path("sites.csv").write_text("my own")
    with pytest.raises(OutputError, match="exists already"):
        write_scenario(*FILES)
    assert not Path("scenario.toml").exists()
    write_scenario(*FILES, force=True)
    assert [kept.read_text() for kept in Path("earlier").glob("*/sites.csv")] == ["my own"]
    assert len(pd.read_csv("sites.csv")) == 3
    with pytest.raises(OutputError, match="would replace"):
        write_scenario(FILES[0], "sites.csv", force=True)


def test_options_that_cannot_be_met():
    with pytest.raises(InputError, match="only where no table"):
        write_scenario(*FILES, FILES[1], propose=3)
    with pytest.raises(InputError, match="from 1 to 500"):
        write_scenario(*FILES, propose=0)


def test_streets_in_doubt_leave_a_scenario_and_no_proposals(tmp_path):
    write_layer(tmp_path, GRID, FILES[0], oneway=list("TF" * 6))
    starter = write_scenario(*FILES)
    assert (starter.path.exists(), starter.proposals) == (True, None)
    assert "No sites were proposed" in said(starter.errors)


@pytest.mark.parametrize("seed", range(5))
def test_medians_are_near_the_best_of_all_sets(seed):
    rng = np.random.default_rng(seed)
    places, weights = rng.random(40) + 1j * rng.random(40), rng.random(28)
    apart = np.abs(places[:12, None] - places)

    def cost(rows):
        return apart[list(rows), 12:].min(axis=0) @ weights

    chosen = p_median(apart[:, 12:], weights, 4, apart[:, :12])
    assert cost(chosen) <= 1.02 * min(map(cost, combinations(range(12), 4)))
