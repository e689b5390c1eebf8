"""Street files as their publishers saved them."""

import numpy as np
import osmium
import pandas as pd
import pyogrio
import pytest
import shapely

import geo_larp
from tests.support.streets import lines_of, roads_of, said

SETS = [
    "cambridge/TRANS_Centerlines.geojson",
    "graphml/campolide_graph.graphml",
    "graphml/nyc_graph.graphml",
    "helsinki/Helsinki.osm.pbf",
    "krems/krems.osm.gz",
    "malta/gis.osm_roads_free_1.shp",
    "malta/malta-latest.osm.pbf",
    "swellendam/training_data.gpkg",
]
SCENARIO = """
streets.path = '{}'
branches.path = "branches.csv"
sites.path = "sites.csv"
vehicles = [{{ capacity = 5 }}]
"""


@pytest.mark.parametrize("name", SETS)
def test_every_set_runs_to_verified_plans_with_only_the_paths(shared, tmp_path, monkeypatch, name):
    monkeypatch.setenv("GEO_LARP_CACHE", str(tmp_path / "cache"))
    (tmp_path / "scenario.toml").write_text(SCENARIO.format(shared / "streets" / name), "utf-8")
    scenario = geo_larp.load_scenario(tmp_path / "scenario.toml", ["search.iterations=30"])
    size = {
        key: scenario.settings["streets"][key] for key in ("vehicle_height_m", "vehicle_weight_t")
    }
    streets = roads_of(shared / "streets" / name, **size).frame.query(
        "status == 'permitted' and can_stop"
    )
    middles = shapely.line_interpolate_point(streets.geometry.to_numpy(), 0.5, normalized=True)
    points = np.random.default_rng(0).choice(shapely.get_coordinates(middles), 14, replace=False)
    table = pd.DataFrame(points + 5e-5, columns=["lon", "lat"]).rename_axis("id")
    table[:12].assign(deliver=1).to_csv(tmp_path / "branches.csv")
    table[12:].to_csv(tmp_path / "sites.csv")
    case = geo_larp.prepare(scenario)
    verdicts = geo_larp.verify(case, geo_larp.solve(case))
    assert verdicts and all(verdict.passed for verdict in verdicts)


def edges_of(roads):
    graph, lonlat = roads.topology, roads.lines.vertices.lonlat
    edges = np.column_stack([lonlat[graph.start].round(7), lonlat[graph.end].round(7)])
    order = np.lexsort([graph.metres, *edges.T])
    return edges[order], graph.metres[order]


def test_tehrans_shapefile_and_pbf_give_one_graph(shared):
    settings = {"exclude": ["service", "busway"], "columns": {"length": ""}}
    (ends, metres), (other_ends, other_metres) = (
        edges_of(roads_of(shared / "tehran" / name, **settings))
        for name in ("streets.zip", "streets.osm.pbf")
    )
    assert len(ends) == pytest.approx(302_600, rel=0.001)
    assert np.array_equal(ends, other_ends)
    assert np.allclose(metres, other_metres, atol=0.01)


def ways_of(lines):
    vertices = lines.vertices
    second = vertices.lonlat[vertices.first + 1].round(7)
    return lines.table.assign(metres=vertices.line_m, heads_for=list(map(tuple, second)))


def test_maltas_shapefile_and_pbf_differ_only_as_the_files_do(shared):
    shp, pbf = (shared / "streets" / name for name in SETS if "malta" in name)
    ids = pyogrio.read_dataframe(shp, read_geometry=False)["osm_id"].astype(int).to_numpy()
    layer = ways_of(lines_of(shp))
    layer["number"] = ids[layer["number"] - 1]
    both = layer.merge(ways_of(lines_of(pbf)), on="number", suffixes=("", "_osm"))
    assert len(both) == len(layer) == 21_128
    ways = osmium.FileProcessor(pbf, osmium.osm.WAY).with_filter(osmium.filter.KeyFilter("highway"))
    tags = pd.DataFrame.from_dict({way.id: dict(way.tags) for way in ways}, orient="index")
    tags = tags.loc[both["number"]].reset_index(drop=True)

    lacking = ["access", "vehicle", "motor_vehicle", "motorcar", "area", "width", "maxwidth"]
    explained = tags.reindex(columns=lacking).notna().any(axis=1)
    explained |= tags["service"] == "emergency_access"
    assert (both["status"] == both["status_osm"])[~explained].all()
    driven = both[(both["status"] == "permitted") & (both["status_osm"] == "permitted")]
    turned = driven.index[driven["oneway"] != driven["oneway_osm"]]
    assert set(tags.loc[turned, "junction"]) == {"roundabout"}
    oneway = driven[driven["oneway"]]
    assert len(oneway) > 2800 and (oneway["heads_for"] == oneway["heads_for_osm"]).all()
    assert driven["metres"].sum() == pytest.approx(driven["metres_osm"].sum(), rel=1e-4)


def test_what_the_sets_are_known_to_hold(shared):
    cambridge, helsinki = (roads_of(shared / "streets" / SETS[at]) for at in (0, 3))
    assert cambridge.lines.reading["columns.oneway"] == "Direction"
    assert cambridge.lines.table["oneway"].sum() == 502 + 435
    assert "missing from 191 streets" in said(helsinki.warnings)
    assert helsinki.moves.outcomes["applied"] + sum(helsinki.unapplied_turns.values()) == 45
