"""One small city in every format, system and state of repair."""

import bz2
import gzip
import zipfile

import geopandas as gpd
import networkx as nx
import numpy as np
import osmium
import pyogrio
import pytest
import shapely

from geo_larp.errors import InputError
from geo_larp.inputs.files import limits
from tests.support.streets import (
    BLOCK,
    LOCAL,
    degrees,
    lines_of,
    network_of,
    said,
    street_frame,
    write_layer,
    write_osm,
)

COLUMNS = {"highway": ["residential"] * 4, "oneway": ["yes", "no", "no", "no"]}
POINTS = [(100, -10), (300, -10)]
FEET = "+proj=tmerc +lat_0=35 +lon_0=51 +x_0=90000 +datum=WGS84 +units=us-ft"


def is_the_block(path, **settings):
    """200 m along the one-way side, and 1,200 m back round the other three."""
    return network_of(path, POINTS, **settings).km == pytest.approx(
        np.array([[0, 0.2], [1.2, 0]]), abs=1e-4
    )


def osm_block(folder, file="streets.osm"):
    nodes = {i + 1: side[0] for i, side in enumerate(BLOCK)}
    ways = {1: ([1, 2], {"oneway": "yes"}), 2: ([2, 3, 4, 1], {})}
    path = write_osm(folder, nodes, ways)
    if file.endswith(".pbf"):
        with osmium.SimpleWriter(folder / file) as writer:
            for item in osmium.FileProcessor(path):
                writer.add(item)
    elif file != path.name:
        (folder / file).write_bytes(
            (gzip if file.endswith(".gz") else bz2).compress(path.read_bytes())
        )
    return folder / file


def graphml_block(folder, file="streets.graphml", *, directed=True, crs="epsg:4326", **south):
    graph = nx.MultiDiGraph(crs=crs) if directed else nx.MultiGraph(crs=crs)
    corners = degrees([side[0] for side in BLOCK])
    for node in (1, 0):  # So that an undirected file has the one-way edge backwards.
        graph.add_node(node, x=str(corners[node, 0]), y=str(corners[node, 1]))
    graph.add_edge(0, 1, **{"oneway": "True", "from": "0", "to": "1", "highway": "primary"} | south)
    around = shapely.LineString(corners[[1, 2, 3, 0]])
    graph.add_edge(1, 0, oneway="False", highway="primary", geometry=around.wkt)
    if directed:
        graph.add_edge(0, 1, oneway="False", highway="primary", geometry=around.reverse().wkt)
    nx.write_graphml(graph, folder / file)
    return folder / file


def any_block(folder, file):
    if ".osm" in file:
        return osm_block(folder, file)
    if file.endswith(".graphml"):
        return graphml_block(folder)
    if file.endswith(".zip"):
        return zipped(folder, {"roads": any_block(folder, "streets.shp")})
    if file.endswith(".gdb"):
        frame = street_frame(BLOCK, **COLUMNS)
        pyogrio.write_dataframe(frame, folder / file, driver="OpenFileGDB")
        return folder / file
    return write_layer(folder, BLOCK, file, **COLUMNS)


def zipped(folder, shapefiles):
    with zipfile.ZipFile(folder / "streets.zip", "w") as archive:
        for stem, path in shapefiles.items():
            for part in folder.glob(f"{path.stem}.[sdpc][hbrp]?"):
                archive.write(part, f"export/{stem}{part.suffix}")
                archive.writestr(f"__MACOSX/export/._{stem}{part.suffix}", b"junk")
    return folder / "streets.zip"


FILES = ["streets.shp", "streets.zip", "streets.gpkg", "streets.geojson", "streets.graphml"]
FILES += ["streets.osm", "streets.osm.gz", "streets.osm.bz2", "streets.osm.pbf"]


@pytest.mark.parametrize("file", [*FILES, "streets.gdb", "gis.roads v1.shp"])
def test_every_format_in_a_persian_folder(tmp_path, file):
    folder = tmp_path / "plain"
    folder.mkdir()
    path = any_block(folder, file)
    moved = folder.rename(tmp_path / "معابر شهر")
    assert is_the_block(moved / path.name)


@pytest.mark.parametrize("crs", [3857, 32639, FEET])
def test_lengths_are_true_metres_in_any_system(tmp_path, crs):
    assert is_the_block(write_layer(tmp_path, BLOCK, crs=crs, **COLUMNS))


@pytest.mark.parametrize("file", ["streets.shp", "streets.gpkg"])
def test_multipart_raised_empty_and_repeated_lines(tmp_path, file):
    sides = [[(x, y, 1200 + i) for x, y in side] for i, side in enumerate(BLOCK)]
    stutter = [sides[3][0], *sides[3]]
    lines = [
        sides[0],
        shapely.MultiLineString(sides[1:3]),
        stutter,
        None,
        [sides[0][0]] * 2,
        sides[0],
    ]
    path = write_layer(tmp_path, lines, file, oneway=["yes", "no", "no", "no", "no", "yes"])
    assert is_the_block(path)
    assert "features 4, 5; left out" in said(lines_of(path).warnings)
    assert "repeat another were left out: feature 6" in said(lines_of(path).warnings)


def test_measured_lines(tmp_path):
    (east, north), (east2, north2) = degrees(BLOCK[0])
    line = b"\x01" + np.array([2002, 2], "<u4").tobytes()  # LineString M, as WKB
    line += np.array([east, north, 7, east2, north2, 9], "<f8").tobytes()
    path = tmp_path / "streets.gpkg"
    pyogrio.raw.write(
        path, np.array([line], object), [], [], crs="EPSG:4326", geometry_type="Unknown"
    )
    assert lines_of(path).vertices.line_m == pytest.approx([400])


def test_a_zip_with_several_layers(tmp_path):
    roads = any_block(tmp_path, "streets.shp")
    banks = write_layer(tmp_path, [shapely.Point(0, 0)], "banks.shp")
    assert is_the_block(zipped(tmp_path, {"roads": roads, "banks": banks}))
    path = zipped(tmp_path, {"roads": roads, "rivers": roads})
    with pytest.raises(InputError, match='"rivers", "roads"'):
        lines_of(path)
    assert is_the_block(path, layer="roads")


@pytest.mark.parametrize("suffix", [".shx", ".dbf", ".prj"])
def test_a_missing_part_of_a_shapefile_is_named(tmp_path, suffix):
    path = write_layer(tmp_path, BLOCK, crs=32639, **COLUMNS)
    path.with_suffix(suffix).unlink()
    with pytest.raises(InputError, match=rf"streets\{suffix}"):
        lines_of(path)
    assert suffix != ".prj" or is_the_block(path, crs="EPSG:32639")


def test_a_way_is_cut_at_a_missing_node(tmp_path):
    nodes = {1: (0, 0), 2: (100, 0), 4: (300, 0), 5: (400, 0)}
    lines = lines_of(write_osm(tmp_path, nodes, {7: ([1, 2, 3, 4, 5], {}), 8: ([5, 9], {})}))
    assert lines.vertices.line_m == pytest.approx([100, 100], abs=0.02)
    assert "missing from 2 streets (ways 7, 8)" in said(lines.warnings)


def test_nodes_that_an_editor_has_not_saved(tmp_path):
    path = write_osm(tmp_path, {-1: (0, 0), 2: (100, 0), -3: (100, 50)}, {-7: ([-1, 2, -3], {})})
    assert lines_of(path).vertices.line_m == pytest.approx([150], abs=0.02)


def test_undirected_graphml_and_a_crs_as_a_dict(tmp_path):
    assert is_the_block(graphml_block(tmp_path, directed=False, crs="{'init': 'epsg:4326'}"))


def test_the_worst_value_of_a_merged_edge_counts(tmp_path):
    lists = {"width": "['6', '1.5']", "maxspeed": "['50', '20']", "name": "['A', 'B']"}
    table = lines_of(graphml_block(tmp_path, **lists)).table
    assert table.loc[table["oneway"], ["status", "kmh", "name"]].to_numpy().tolist() == [
        ["narrow", 20, "A / B"]
    ]


@pytest.mark.parametrize("damage", ["cut", "noise", "empty"])
@pytest.mark.parametrize("file", FILES)
def test_damaged_files_are_refused_by_name(tmp_path, file, damage):
    path = any_block(tmp_path, file)
    half = path.read_bytes()[: path.stat().st_size // 2]
    path.write_bytes(
        {"cut": half, "noise": np.random.default_rng(0).bytes(999), "empty": b""}[damage]
    )
    with pytest.raises(InputError) as caught:
        lines_of(path)
    assert all(fault.file == file and fault.remedy for fault in caught.value.faults)


@pytest.mark.parametrize("file", FILES)
def test_too_many_lines(tmp_path, monkeypatch, file):
    monkeypatch.setattr(limits, "MAX_STREET_LINES", 1)
    with pytest.raises(InputError, match=r"more than 1 \w+, the limit"):
        lines_of(any_block(tmp_path, file))


@pytest.mark.parametrize("file", ["streets.zip", "streets.osm.gz", "streets.graphml"])
def test_too_many_bytes(tmp_path, monkeypatch, file):
    monkeypatch.setattr(limits, "MAX_UNPACKED_BYTES", 100)
    monkeypatch.setattr(limits, "MAX_GRAPHML_BYTES", 100)
    with pytest.raises(InputError, match="limit"):
        lines_of(any_block(tmp_path, file))


def test_a_layer_of_polygons_is_refused(tmp_path):
    blocks = gpd.GeoDataFrame(geometry=[shapely.box(0, 0, 9, 9)], crs=LOCAL)
    blocks.to_file(tmp_path / "blocks.gpkg")
    with pytest.raises(InputError, match="no layer of lines"):
        lines_of(tmp_path / "blocks.gpkg")
