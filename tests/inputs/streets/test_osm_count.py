"""Counting the streets of a .pbf file."""

import tempfile

import osmium
import pytest

from geo_larp.inputs.streets.osm import count_streets


@pytest.mark.parametrize("temporary", [".", "absent"])
def test_only_streets_count_with_or_without_a_temporary_folder(tmp_path, monkeypatch, temporary):
    with osmium.SimpleWriter(str(tmp_path / "a.osm.pbf")) as writer:
        writer.add_node(osmium.osm.mutable.Node(id=1, location=(51, 35), tags={"highway": "stop"}))
        for number, key in enumerate(["highway", "building", "highway", "highway"], start=1):
            writer.add_way(osmium.osm.mutable.Way(id=number, nodes=[1, 2], tags={key: "yes"}))
    content = osmium.io.FileBuffer((tmp_path / "a.osm.pbf").read_bytes(), "pbf")
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / temporary))
    assert count_streets(content) == 3
