"""Branches from GIS layers and from frames in memory."""

import json
import shutil

import numpy as np
import pandas as pd
import pytest

from geo_larp.inputs.files.parts import file_digest
from tests.support.tables import (
    HEADER,
    ROWS,
    assert_clean,
    branches,
    layer,
    refusal,
    warnings,
)

pytestmark = pytest.mark.filterwarnings("ignore:Column names longer", "ignore:Normalized/laundered")


@pytest.mark.parametrize("suffix", ["shp", "gpkg", "geojson", "gdb", "gml", "sqlite"])
def test_every_format_gives_the_clean_table(tmp_path, suffix):
    path = tmp_path / f"شعب بانک.{suffix}" if suffix == "shp" else tmp_path / f"banks.{suffix}"
    frame = layer().astype({"service_min": "int32"}).to_crs(32639)
    frame.to_file(path, driver="OpenFileGDB" if suffix == "gdb" else None)
    assert_clean(branches(path))


def test_a_shapefile_in_a_zip_and_in_a_folder(tmp_path):
    (tmp_path / "data" / "inner").mkdir(parents=True)
    layer().to_file(tmp_path / "data" / "inner" / "banks.v2.shp")
    assert_clean(branches(tmp_path / "data"))
    assert_clean(branches(shutil.make_archive(tmp_path / "all", "zip", tmp_path / "data")))


@pytest.mark.parametrize("encoding", ["utf-8", "cp1256"])
def test_a_shapefile_that_does_not_name_its_encoding(tmp_path, encoding):
    layer().rename(columns={"name": "نام"}).to_file(tmp_path / "banks.shp", encoding=encoding)
    assert "sample" not in warnings(branches(tmp_path / "banks.shp"))
    (tmp_path / "banks.cpg").unlink()
    places = branches(tmp_path / "banks.shp")
    assert_clean(places)
    assert ('A sample: "شعبه گلستان"' in warnings(places)) == (encoding == "cp1256")


@pytest.mark.parametrize(
    ("encoding", "declared"), [("utf-8", "1252"), ("cp1256", "UTF-8"), ("cp1256", "ANSI 1256")]
)
def test_a_shapefiles_text_counts_before_what_it_declares(tmp_path, encoding, declared):
    layer().to_file(tmp_path / "banks.shp", encoding=encoding)
    (tmp_path / "banks.cpg").write_text(declared)
    assert_clean(branches(tmp_path / "banks.shp"))


def test_a_field_that_ends_in_the_middle_of_a_letter(tmp_path):
    layer().to_file(tmp_path / "banks.shp")
    (tmp_path / "banks.cpg").unlink()
    columns, name = tmp_path / "banks.dbf", ROWS[0][1].encode()
    columns.write_bytes(columns.read_bytes().replace(name, name[:-1] + b" "))
    names = branches(tmp_path / "banks.shp").table["name"].to_list()
    assert names == [ROWS[0][1][:-1], ROWS[1][1], ROWS[2][1]]


@pytest.mark.parametrize("suffix", ["shx", "dbf", "prj"])
def test_a_missing_side_file_is_named(tmp_path, suffix):
    layer().to_crs(32639).to_file(tmp_path / "banks.shp")
    (tmp_path / f"banks.{suffix}").unlink()
    assert f"banks.{suffix}, which " in refusal(tmp_path / "banks.shp")


def test_between_layers_the_user_chooses(tmp_path):
    layer(deliver=[1, 1, 1]).to_file(tmp_path / "all.gpkg", layer="old")
    layer().to_file(tmp_path / "all.gpkg", layer="new")
    assert 'Several layers could be meant: "old", "new"' in refusal(tmp_path / "all.gpkg")
    assert_clean(branches(tmp_path / "all.gpkg", layer="New"))


def test_ids_that_gdal_keeps_apart_from_the_columns(tmp_path):
    layer(id=[7, 12, 130]).to_file(tmp_path / "keyed.gpkg", FID="id")
    collection = json.loads(layer(drop=["id"]).set_axis([7, 12, 130]).to_json())
    for feature in collection["features"]:
        feature["id"] = int(feature["id"])
    (tmp_path / "keyed.geojson").write_text(json.dumps(collection))
    for name in ("keyed.gpkg", "keyed.geojson"):
        assert branches(tmp_path / name).table["id"].to_list() == ["7", "12", "130"]


def test_a_feature_that_gdal_would_skip_is_not_lost(tmp_path):
    (tmp_path / "banks.geojson").write_text(layer().to_json().replace('"Feature"', '"feature"', 1))
    assert "Only 2 of its 3 features" in refusal(tmp_path / "banks.geojson")


def test_the_digest_follows_content_and_not_names(tmp_path):
    layer().to_file(tmp_path / "a.shp")
    layer().to_file(tmp_path / "b.shp")
    layer(deliver=[1.0, 2.0, 3.0]).to_file(tmp_path / "c.shp")
    a, b, c = (file_digest(tmp_path / f"{stem}.shp") for stem in "abc")
    assert a == b != c


def test_frames_stand_for_files():
    plain = pd.DataFrame(ROWS, columns=HEADER)
    narrow = plain.convert_dtypes().astype({"deliver": "float32", "name": "category"})
    for frame in (plain, plain.set_index("id"), narrow, layer().to_crs(3857)):
        before = frame.copy()
        assert_clean(branches(frame))
        assert frame.equals(before)
    assert branches(narrow).table["deliver"][0] == 11.8


def test_a_fault_in_a_frame_names_its_index():
    frame = layer(deliver=[1, -2, np.nan]).set_axis([10, 20, 30])
    assert refusal(frame).startswith('branches frame, row 20: `deliver` is "-2"')
    bare = layer().to_crs(32639).set_crs(None, allow_override=True)
    assert "The frame has no CRS" in refusal(bare)
    assert_clean(branches(bare, crs="EPSG:32639"))
    assert "no branches" in refusal(layer().iloc[:0])


def test_a_projection_file_that_is_not_utf8_is_refused(tmp_path):
    layer().rename(columns={"service_min": "service"}).to_crs(32639).to_file(tmp_path / "b.shp")
    projection = tmp_path / "b.prj"
    projection.write_bytes(
        b'PROJCS["\xca\xe5' + projection.read_bytes()[8:].replace(b"51.0", b"51.5")
    )
    assert "coordinate system cannot be read" in refusal(tmp_path / "b.shp")
