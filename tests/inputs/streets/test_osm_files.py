"""Edited, historical, cut-off and oversized OpenStreetMap files."""

import gzip
import tracemalloc

import osmium
import pytest

from geo_larp.errors import InputError
from geo_larp.inputs.files import limits
from tests.support.streets import (
    ONE_WAY_ROUND,
    SHORT_CUT,
    WAY_ROUND,
    lines_of,
    round_trip,
    write_town,
    write_town_layer,
)


def edited(path, old, new):
    text = path.read_text()
    assert old in text
    path.write_text(text.replace(old, new, 1))
    return path


LATER_WAY = '<way id="4" version="2"{}><nd ref="2"/><nd ref="4"/>{}</way></osm>'


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ('<way id="4"', "<way action='delete' id=\"4\"", WAY_ROUND),
        ('<way id="4"', '<way id="4" action="modify"', SHORT_CUT),
        ('<way id="4"', '<way id="4" visible="false"', WAY_ROUND),
        ("</osm>", LATER_WAY.format(' visible="false"', ""), WAY_ROUND),
        ("</osm>", LATER_WAY.format("", '<tag k="waterway" v="ditch"/>'), WAY_ROUND),
        (
            '<way id="4"',
            LATER_WAY.format("", '<tag k="highway" v="path"/>')[:-6] + '<way id="4" version="1"',
            WAY_ROUND,
        ),
        ('<way id="1"', '<node id="3" version="2" visible="false"/><way id="1"', WAY_ROUND),
        ('<way id="1"', '<node id="3" version="2" lon="51.4" lat="35.8"/><way id="1"', WAY_ROUND),
    ],
)
def test_only_the_last_version_of_an_object_counts(tmp_path, old, new, expected):
    assert round_trip(edited(write_town(tmp_path), old, new)) == expected


def test_a_deleted_restriction_does_not_bind(tmp_path):
    path = write_town(tmp_path, restrictions=[(1, 2, 4, {"restriction": "no_straight_on"})])
    assert round_trip(path) == ONE_WAY_ROUND
    assert round_trip(edited(path, "<relation ", '<relation action="delete" ')) == SHORT_CUT


def test_a_download_that_the_server_cut_off_is_refused(tmp_path):
    remark = "<remark> runtime error: Query timed out after 26 seconds. </remark></osm>"
    with pytest.raises(InputError, match="Query timed out"):
        lines_of(edited(write_town(tmp_path), "</osm>", remark))


def test_a_file_past_the_limit_is_refused_without_being_kept_in_memory(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "MAX_UNPACKED_BYTES", 60 * 10**6)
    with (tmp_path / "a.osm.pbf").open("wb") as stream:
        stream.truncate(61 * 10**6)
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match="60 MB, the limit"):
            lines_of(tmp_path / "a.osm.pbf")
        assert tracemalloc.get_traced_memory()[1] < 20 * 10**6
    finally:
        tracemalloc.stop()


def test_a_packed_file_too_large_to_keep_is_read_from_the_disk(tmp_path, monkeypatch):
    monkeypatch.setattr("geo_larp.inputs.streets.osm._MOST_KEPT_BYTES", 10)
    path = tmp_path / "شهر.osm.gz"
    path.write_bytes(gzip.compress(write_town(tmp_path, node={"barrier": "block"}).read_bytes()))
    assert round_trip(path) == WAY_ROUND


@pytest.mark.parametrize("file", ["streets.osm", "streets.osm.pbf", "streets.geojson"])
def test_streets_are_counted_exactly_before_they_are_read(tmp_path, monkeypatch, file):
    path = write_town(tmp_path, node={"highway": "crossing"})
    with osmium.SimpleWriter(str(tmp_path / "streets.osm.pbf")) as writer:
        for item in osmium.FileProcessor(str(path)):
            writer.add(item)
    write_town_layer(tmp_path, "streets.geojson")
    monkeypatch.setattr("geo_larp.inputs.layers.catalogue._LARGE_BYTES", 150)
    monkeypatch.setattr("geo_larp.inputs.streets.osm._CHUNK", 150)
    monkeypatch.setattr(limits, "MAX_STREET_LINES", 4)
    assert len(lines_of(tmp_path / file).table) == 4
    monkeypatch.setattr(limits, "MAX_STREET_LINES", 3)
    monkeypatch.setattr("geo_larp.inputs.streets.osm._way", None)
    monkeypatch.setattr("pyogrio.list_layers", None)
    with pytest.raises(InputError, match="more than 3"):
        lines_of(tmp_path / file)
