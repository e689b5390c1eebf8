"""Text from a user, or from a folder that someone sent, is never read as code or as syntax."""

import json
import re
import sqlite3
import tempfile
import zipfile
from contextlib import closing
from xml.etree import ElementTree

import geopandas as gpd
import openpyxl
import pytest

from geo_larp.report.drawing.records import Drawing
from geo_larp.report.facts.run import Run, file_stem
from geo_larp.report.gis.files import write_geopackage, write_shapefiles
from geo_larp.report.gis.layers import plan_layers
from geo_larp.report.gis.qgis_styles import layer_styles
from geo_larp.report.page.base_map import base_map
from geo_larp.report.page.review import review_page
from geo_larp.report.workbook.write import write_workbook
from geo_larp.result.records import Result
from geo_larp.scenario.tiles import tile_source


def with_tiles(run, tiles):
    return Run(run.result, run.drawing.model_copy(update={"tiles": tiles}))


def renamed(run, **names):
    """The run with whole texts replaced wherever they are ids or names."""

    def rename(stored, model):
        text = stored.model_dump_json()
        for old, new in names.items():
            text = text.replace(json.dumps(old), json.dumps(new))
        return model.model_validate_json(text)

    return Run(rename(run.result, Result), rename(run.drawing, Drawing))


@pytest.mark.parametrize("text", ["{{7*7}}", "{% raise %}", "{#", '</script><!--"\\'])
def test_an_address_of_tiles_reaches_every_map_as_typed(run, text):
    address = f"https://tiles.example/{{z}}/{{x}}/{{y}}.png?style={text}"
    maps = (
        review_page(with_tiles(run, address)),
        base_map(run.drawing.streets, title="", tiles=address),
    )
    for one in maps:
        literal = re.search(r'L\.tileLayer\(\s*("(?:[^"\\]|\\.)*")', one.get_root().render())[1]
        assert json.loads(literal) == address
        assert "<" not in literal


@pytest.mark.parametrize(
    ("tiles", "message"),
    [
        ("Thunderforest OpenCycleMap", "needs a key"),
        ("https://tiles.example/{z}/{x}/{y}.png?key={apikey}", "in place of {apikey}"),
        ("https://[tiles/{z}/{x}/{y}.png", "Give an address"),
        ("Nobody's tiles", "Give an address"),
    ],
)
def test_tiles_that_cannot_load_are_refused_and_never_stop_a_saved_run(run, tiles, message):
    with pytest.raises(ValueError, match=message):
        tile_source(tiles)
    assert "L.tileLayer(" not in review_page(with_tiles(run, tiles)).get_root().render()


@pytest.mark.parametrize("odd_temp", [False, True])
@pytest.mark.parametrize("name", ["Tehran final!", "a;b", "!GIS.zip!x", "۵۰٪ #1 [a] %20"])
def test_gis_files_are_written_under_any_name(run, tmp_path, monkeypatch, name, odd_temp):
    folder = tmp_path / name
    folder.mkdir()
    monkeypatch.chdir(tmp_path)
    if odd_temp:
        monkeypatch.setattr(tempfile, "tempdir", str(folder))
    layers = {"sites": plan_layers(run, "P01")["sites"]}
    write_geopackage(layers, {}, folder / f"{name}.gpkg")
    write_shapefiles(layers, folder / name)
    assert list(tmp_path.iterdir()) == [folder]
    assert {path.name for path in folder.iterdir()} == {f"{name}.gpkg", name}
    for written in (folder / f"{name}.gpkg", folder / name):
        plain = written.rename(tmp_path / f"plain{written.suffix * written.is_file()}")
        assert gpd.read_file(plain, layer="sites")["site"].tolist() == [
            "S1",
            "S2",
            "S3",
            "=S4",
            "S5",
        ]


@pytest.fixture(scope="module")
def odd(run):
    names = {"S1": "S\x0b1\t'", "Old Mint": "Old\x0bMint\uffff [% 7*7 %] _x0041_"}
    return renamed(run, ordinary="any\uffffday", **names)


def test_styles_are_well_formed_and_still_find_their_features(odd, tmp_path):
    plan = odd.plan("P01")
    styles = layer_styles(odd, [plan])
    write_geopackage(plan_layers(odd, plan), styles, tmp_path / "a.gpkg")
    group = ElementTree.fromstring(styles["routes"]).find("renderer-v2/rules/rule[@checkstate='1']")
    assert group[0].get("label").replace("\u2060", "") == "Old Mint  [% 7*7 %] _x0041_"
    assert "[%" not in group[0].get("label"), "QGIS would compute what follows"
    with closing(sqlite3.connect(tmp_path / "a.gpkg")) as package:
        where = f"{group.get('filter')} AND {group[0].get('filter')}"
        found = package.execute(f"SELECT period, site FROM routes WHERE {where}").fetchall()
    assert found == [("any\uffffday", "S\x0b1\t'")]


def test_a_workbook_is_well_formed_and_holds_no_escape_that_excel_would_read(odd, tmp_path):
    write_workbook(odd, [odd.plan("P01")], {"P01": "\ufffe\ud800"}, tmp_path / "a.xlsx")
    with zipfile.ZipFile(tmp_path / "a.xlsx") as archive:
        parts = [archive.read(name) for name in archive.namelist()]
    texts = {text for part in parts for text in ElementTree.fromstring(part).itertext()}
    assert "Old Mint  [% 7*7 %] _x005F_x0041_" in texts
    assert openpyxl.load_workbook(tmp_path / "a.xlsx").sheetnames[2] == "P01 any day"


def test_each_plans_id_gives_a_file_name_of_its_own(run):
    ids = ["P01", "../P01", ".._P01", "", "front", "NUL", "com1", "ی" * 300, "ی" * 301]
    stems = [file_stem(run.cheapest.model_copy(update={"id": one})) for one in ids]
    assert stems[0] == "P01"
    assert len(set(stems)) == len(ids)
    assert not {"front", "NUL", "com1"} & set(stems)
    assert all(re.fullmatch(r"[\w-]{1,60}", stem) for stem in stems)
