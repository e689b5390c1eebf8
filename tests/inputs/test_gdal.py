"""No input makes GDAL use the network or write, and any legal path can be read."""

import json
import socket
import sqlite3
import threading
from contextlib import closing, suppress

import numpy as np
import pyogrio
import pytest
from pyproj import CRS

from geo_larp.errors import InputError
from geo_larp.inputs.files.crs import settle_crs
from geo_larp.inputs.layers.read import read_layer
from geo_larp.scenario.settings import FileSettings
from tests.support.streets import BLOCK, street_frame, write_layer

GML = """<?xml version="1.0"?>
<wfs:FeatureCollection xmlns:wfs="http://www.opengis.net/wfs" xmlns:a="http://a"
 xmlns:gml="http://www.opengis.net/gml" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"
 xsi:schemaLocation="http://a {0}/wfs?SERVICE=WFS&amp;VERSION=1.0.0&amp;\
REQUEST=DescribeFeatureType&amp;TYPENAME=a:streets">
<gml:featureMember><a:streets><a:geom><gml:LineString srsName="EPSG:4326">
<gml:coordinates>51.4,35.7 51.41,35.7</gml:coordinates></gml:LineString></a:geom></a:streets>
</gml:featureMember></wfs:FeatureCollection>"""
VRT = """<OGRVRTDataSource><OGRVRTLayer name="streets">
<SrcDataSource>/vsicurl/{0}/streets.geojson</SrcDataSource></OGRVRTLayer></OGRVRTDataSource>"""
WFS = "<OGRWFSDataSource><URL>{0}/wfs</URL></OGRWFSDataSource>"


def linked_crs(address):
    crs = {"type": "link", "properties": {"href": f"{address}/crs", "type": "ogcwkt"}}
    return json.dumps(json.loads(street_frame(BLOCK).to_json()) | {"crs": crs})


def read(path, want="lines", **settings):
    return read_layer(FileSettings(path=path, **settings), want=want)


@pytest.fixture
def server(monkeypatch):
    """The address of a listener on loopback, and a list with an entry for each connection."""
    for name in ("no_proxy", "NO_PROXY"):
        monkeypatch.setenv(name, "127.0.0.1")
    calls = []
    with socket.create_server(("127.0.0.1", 0)) as listener:

        def serve():
            with suppress(OSError):
                while True:
                    connection, _ = listener.accept()
                    calls.append(1)
                    connection.close()

        threading.Thread(target=serve, daemon=True).start()
        yield f"http://127.0.0.1:{listener.getsockname()[1]}", calls


@pytest.mark.parametrize(
    ("name", "text"), [("a.gml", GML.format), ("a.xml", GML.format), ("a.geojson", linked_crs)]
)
def test_a_file_that_names_a_server_is_read_without_it(tmp_path, server, name, text):
    address, calls = server
    (tmp_path / name).write_text(text(address))
    assert len(read(tmp_path / name).table) in (1, 4)
    assert calls == []
    assert [path.name for path in tmp_path.iterdir()] == [name]
    assert pyogrio.get_gdal_config_option("GDAL_HTTP_PROXY") is None


@pytest.mark.parametrize(("name", "text"), [("a.vrt", VRT), ("a.gpkg", VRT), ("a.xml", WFS)])
def test_a_file_that_is_only_an_address_is_refused(tmp_path, server, name, text):
    address, calls = server
    (tmp_path / name).write_text(text.format(address))
    with pytest.raises(InputError, match="only the address"):
        read(tmp_path / name)
    assert calls == []


def test_a_geopackage_with_a_write_ahead_log_gets_no_side_files(tmp_path):
    path = write_layer(tmp_path, BLOCK, "a.gpkg")
    with closing(sqlite3.connect(path)) as database:
        database.execute("PRAGMA journal_mode = WAL")
    before = tmp_path.stat().st_mtime_ns
    assert len(read(path).table) == 4
    assert tmp_path.stat().st_mtime_ns == before


@pytest.mark.parametrize("suffix", [".gpkg", ".shp", ".geojson", ".gdb"])
@pytest.mark.parametrize(("folder", "stem"), [("!GIS", "streets"), ("a;b", "final!;2")])
def test_any_legal_path(tmp_path, folder, stem, suffix):
    options = {"driver": "OpenFileGDB"} if suffix == ".gdb" else {}
    pyogrio.write_dataframe(street_frame(BLOCK), tmp_path / f"plain{suffix}", **options)
    (tmp_path / folder).mkdir()
    for part in list(tmp_path.glob("plain.*")):
        part.rename(tmp_path / folder / f"{stem}{part.suffix}")
    assert len(read(tmp_path / folder / f"{stem}{suffix}").table) == 4


def test_an_unknown_datum_is_refused_until_the_scenario_names_it(tmp_path):
    path = write_layer(tmp_path, BLOCK, crs=2059)
    shifted = read(path).table.geometry
    bare = CRS("+proj=utm +zone=39 +ellps=intl").to_wkt("WKT1_ESRI")
    path.with_suffix(".prj").write_text(bare)
    with pytest.raises(InputError, match=r'No shift is known.*crs = "EPSG:2059"'):
        read(path)
    assert read(path, crs="EPSG:2059").table.geometry.equals(shifted)


def test_layers_of_points_are_read_together(tmp_path):
    path = tmp_path / "a.gpkg"
    north = street_frame(BLOCK[:1], ID=[7], fee=[1])
    south = street_frame(BLOCK[2:3], 32639, id=[8])
    for name, frame in (("north", north), ("south", south)):
        frame.set_geometry(frame.boundary.explode().iloc[:1]).to_file(path, layer=name)
    table = read(path, "points", layer=["north", "south"]).table
    assert table["ID"].tolist() == [7, 8]
    assert table.geometry.y.round(3).tolist() == [35.7, 35.703]


@pytest.mark.parametrize("crs", ["+proj=airy", "\ud800"], ids=["no inverse", "no text"])
def test_a_system_that_cannot_be_used_is_refused(crs):
    with pytest.raises(InputError, match="Set `crs`"):
        settle_crs(None, crs, np.array([[5e5, 4e6]]), "a.csv", "")
