"""`geo-larp download`, against a stand-in for the servers on loopback."""

import re
import shutil
import socket
import ssl
import subprocess
import sys
from pathlib import Path

import geopandas as gpd
import osmium
import osmnx as ox
import pytest
import shapely

from geo_larp.case.stages import prepare
from geo_larp.cli import main
from geo_larp.commands.download import download_place
from geo_larp.commands.download.servers import ATTEMPTS
from geo_larp.commands.init import write_scenario
from geo_larp.errors import DownloadError, OutputError
from geo_larp.inputs.streets.read import read_streets
from geo_larp.scenario.load import load_scenario
from geo_larp.scenario.streets import StreetSettings
from geo_larp.storage.folders import cache_folder
from tests.support import overpass

SHIPPED = Path(__file__).resolve().parents[3] / "gis_inputs" / "tehran"


@pytest.fixture
def pauses(monkeypatch):
    seconds = []
    monkeypatch.setattr("geo_larp.commands.download.servers.time.sleep", seconds.append)
    return seconds


@pytest.fixture
def server(tmp_path, tmp_path_factory, monkeypatch, pauses):
    """Even the default addresses lead to it, so that no test can reach a real server."""
    mock = overpass.MockServer()
    monkeypatch.setattr(ox.settings, "nominatim_url", mock.url)
    monkeypatch.setattr(ox.settings, "overpass_url", mock.url)
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setenv("GEO_LARP_CACHE", str(tmp_path_factory.mktemp("cache")))
    monkeypatch.chdir(tmp_path)
    yield mock
    mock.stop()


def test_the_command_completes_the_shipped_scenario(server, monkeypatch, capsys):
    folder = Path("gis_inputs", "tehran")
    shutil.copytree(SHIPPED, folder, ignore=shutil.ignore_patterns("*.pbf", "*.gpkg"))
    urls = ["--nominatim-url", server.url, "--overpass-url", server.url]
    monkeypatch.setattr(sys, "argv", ["geo-larp", "download", "Tehran, Iran", "--banks", *urls])
    with pytest.raises(SystemExit) as stop:
        main()
    assert stop.value.code == 0
    assert "Mock Town: 48 streets and 3 banks" in capsys.readouterr().out
    case = prepare(load_scenario(folder / "scenario.toml"), use_cache=False)
    case.require_possible()
    assert len(case.branches) == 3


def test_the_files_keep_what_matters_and_are_ready_for_init(server):
    before = dict(vars(ox.settings)), socket.getaddrinfo
    saved = download_place("Mock Town", folder="here", banks=True)
    assert (dict(vars(ox.settings)), socket.getaddrinfo) == before
    assert sorted(path.name for path in Path().rglob("*")) == [
        "banks.gpkg",
        "here",
        "streets.osm.pbf",
    ]
    lines = read_streets(StreetSettings(path=saved.streets))
    assert lines.table.query("oneway")["name"].to_list() == ["خیابان یاس"]
    assert len(lines.restrictions) == 1
    banks = gpd.read_file(saved.banks)
    assert dict(zip(banks["id"], banks["name"], strict=True)) == {
        "n7001": "بانک نمونه",
        "n7002": "",
        "w7001": "=1+1",
    }
    starter = write_scenario(saved.streets, saved.banks, saved.banks)
    prepare(load_scenario(starter.path), use_cache=False).require_possible()


@pytest.mark.parametrize(
    ("topic", "reply", "cause"),
    [
        ("place", [], "knows no place"),
        ("place", [{**overpass.place(), "geojson": {"type": "Point"}}], "knows no place"),
        ("place", [overpass.place(44, 25, 63, 40)], "Name a city"),
        ("place", 403, r"refused the request \(403"),
        ("place", "hang", "did not answer within 0.3 s"),
        ("streets", {"elements": []}, "no streets in Mock Town"),
        ("streets", b"", "empty, cut short"),
        ("streets", [], "not map data"),
        ("streets", b'{"elements": [{"ty', "empty, cut short"),
        ("streets", 403, "refused the request"),
        ("streets", "hang", "did not answer within 0.3 s"),
        ("streets", {**overpass.streets(), "remark": "runtime error: timed out"}, "gave up"),
        ("streets", {"elements": [{"type": "way", "id": 1}]}, "not map data"),
        ("place", [{**overpass.place(51, 35, 51.001, 35.001), "class": "building"}], "no town"),
        ("banks", b"<html>Sign in</html>", "not map data"),
    ],
    ids=range(15),
)
def test_a_bad_reply_gives_a_message_and_leaves_no_file(server, topic, reply, cause):
    server.replies[topic] = [reply]
    with pytest.raises(DownloadError, match=cause):
        download_place(
            "Mock Town", folder="here", banks=True, timeout_s=0.3 if reply == "hang" else 60
        )
    assert server.asked.count(topic) == 1
    assert list(Path().iterdir()) == []


def test_a_busy_server_is_asked_again_but_not_for_ever(server):
    server.replies["streets"] = [429, 504, overpass.streets()]
    assert download_place("Mock Town").ways == 48
    server.replies["streets"], server.asked = [429], []
    with pytest.raises(DownloadError, match="is busy"):
        download_place("Mock Town", force=True)
    assert server.asked.count("streets") == ATTEMPTS


def test_a_server_that_has_stopped(server):
    server.stop()
    with pytest.raises(DownloadError, match="cannot be reached"):
        download_place("Mock Town")


def test_a_place_with_no_banks_still_gives_its_streets(server):
    server.replies["banks"] = [{"elements": []}]
    saved = download_place("Mock Town", banks=True)
    assert saved.streets == Path("gis_inputs", "mock-town", "streets.osm.pbf")
    assert saved.banks is None
    assert "no banks" in str(saved.warnings[0])


def test_an_earlier_download_is_kept(server):
    streets = download_place("Mock Town").streets
    streets.write_bytes(b"edited")
    with pytest.raises(OutputError, match="--force"):
        download_place("Mock Town")
    server.replies["streets"] = [500]
    with pytest.raises(DownloadError):
        download_place("Mock Town", force=True)
    assert streets.read_bytes() == b"edited"


def test_the_wait_is_as_long_as_the_servers_status_says(server, pauses):
    slots = "Slot available after: 2026-03-02T08:00:00Z, in {} seconds.\n".format
    server.replies["streets"] = [429] * (ATTEMPTS + 1) + [overpass.streets()]
    server.replies["status"] = [f"Rate limit: 2\n{slots(900)}{slots(412)}".encode()]
    assert download_place("Mock Town").ways == 48
    assert pauses == [413] * (ATTEMPTS + 1)
    server.replies["streets"] = [429]
    with pytest.raises(DownloadError, match="asks for a wait of 413 s"):
        download_place("Mock Town", force=True)


def test_a_download_that_failed_goes_on_where_it_stopped(server):
    server.replies["place"] = [[overpass.place(east=51.9)]]
    server.replies["streets"] = [overpass.streets(), 403, {"elements": []}]
    with pytest.raises(DownloadError, match="What has arrived is kept"):
        download_place("Mock Town")
    assert download_place("Mock Town").ways == 48
    assert server.queries.count(server.queries[0]) == 1
    assert list((cache_folder() / "downloads").iterdir()) == []


@pytest.mark.skipif(not shutil.which("openssl"), reason="openssl makes the certificate")
def test_an_untrusted_certificate_is_named_and_the_remedy_works(server, monkeypatch):
    make = "openssl req -x509 -newkey rsa:2048 -nodes -keyout key.pem -out root.pem -subj /CN=mock"
    names = ["-addext", "subjectAltName=IP:127.0.0.1"]
    subprocess.run([*make.split(), *names], check=True, capture_output=True)
    tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    tls.load_cert_chain("root.pem", "key.pem")
    secure = overpass.MockServer(tls)
    try:
        with pytest.raises(DownloadError, match=r"not trusted: self.signed.*REQUESTS_CA_BUNDLE"):
            download_place("Mock Town", nominatim_url=secure.url)
        monkeypatch.setenv("REQUESTS_CA_BUNDLE", "root.pem")
        assert download_place("Mock Town", nominatim_url=secure.url).ways == 48
    finally:
        secure.stop()


def test_a_town_that_is_a_point_gets_the_border_around_it_or_none(server):
    def lesser(name, kind, *box):
        return {**overpass.place(*box), "display_name": name, "class": kind, "importance": 0.3}

    point = {"type": "Point", "coordinates": [51.4, 35.7]}
    town = {**overpass.place(), "class": "place", "lon": "51.4", "lat": "35.7", "geojson": point}
    others = [lesser("Hotel", "tourism"), lesser("Namesake", "boundary", 10, 50, 10.1, 50.1)]
    server.replies["place"] = [[*others, town]]
    with pytest.raises(DownloadError, match="Mock Town, is only a point"):
        download_place("Mock Town")
    others += [lesser("Province", "boundary", 50, 35, 53, 37), lesser("District", "boundary")]
    server.replies["place"] = [[*others, town]]
    saved = download_place("Mock Town")
    assert saved.place == "District"
    assert "that of District was taken" in str(saved.warnings[0])


@pytest.mark.parametrize(
    ("boxes", "queries"),
    [
        ([(x, y, x + 0.055, y + 0.045) for x, y in ((51, 35), (55, 35), (53, 38))], 1),
        ([(51, 35, 51.4, 35.35)], 4),
    ],
)
def test_only_the_place_and_its_margin_are_asked_for(server, boxes, queries):
    border = shapely.MultiPolygon([shapely.box(*box) for box in boxes])
    server.replies["place"] = [[{**overpass.place(), "geojson": border.__geo_interface__}]]
    download_place("Mock Town")
    assert len(server.queries) == queries
    rings = (ring.split() for ring in re.findall(r'poly:"(.*?)"', "".join(server.queries)))
    asked = shapely.union_all(
        [shapely.Polygon([*zip(ring[1::2], ring[::2], strict=True)]) for ring in rings]
    )
    assert border.buffer(0.008).within(asked)
    assert asked.within(border.buffer(0.02))


def test_all_that_bears_on_routes_is_fetched(server):
    elements = overpass.streets()["elements"]
    elements[0]["tags"] = {"type": "restriction:motorcar", "restriction": "no_right_turn"}
    elements[4]["tags"], elements[5]["tags"] = {"highway": "track"}, {"route": "ferry"}
    elements[6]["tags"] = {"waterway": "canal"}
    elements[-2]["tags"] = {"barrier": "bollard"}
    server.replies["streets"] = [lambda query: overpass.selected(elements, query)]
    saved = download_place("Mock Town", folder="GIS!;1")
    found = {
        (own.type_str(), own.id): dict(own.tags) for own in osmium.FileProcessor(saved.streets)
    }
    del elements[6]
    assert found == {(own["type"][0], own["id"]): own.get("tags", {}) for own in elements}


def test_banks_are_told_apart_whatever_their_tags_and_shapes(server):
    elements = overpass.banks()["elements"]
    for element in elements:
        element.get("tags", {})["id"] = "1"
    outer = {"type": "way", "ref": 7001, "role": "outer"}
    relation = {"type": "relation", "id": 7001, "members": [outer], "tags": {"amenity": "bank"}}
    outside = overpass.node(7003, -0.5, 3, amenity="bank")
    server.replies["banks"] = [{"elements": [*elements, relation, outside]}]
    download_place("Mock Town", folder="GIS!", banks=True).banks.rename("banks.gpkg")
    banks = gpd.read_file("banks.gpkg").set_index("id")
    assert banks.index.to_list() == ["n7001", "n7002", "w7001", "r7001"]
    inside = overpass.node(0, 8.03, 8.45)
    assert banks.geometry["r7001"].coords[0] == pytest.approx((inside["lon"], inside["lat"]))
