"""Files that are cut, corrupt or far too large get a message, never a traceback."""

import contextlib
import random
import shutil
import zipfile
from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from geo_larp.errors import InputError
from geo_larp.inputs.files import limits
from geo_larp.inputs.sheets.delimited import TextTable
from geo_larp.inputs.tables.headers import sheet_of_text
from geo_larp.inputs.tables.sources import read_sheet
from geo_larp.inputs.tables.vocabulary import BRANCHES
from geo_larp.scenario.settings import PlaceSettings
from tests.support.tables import (
    as_text,
    assert_clean,
    branches,
    layer,
    refusal,
    save_text,
    save_workbook,
    sites,
    table,
)

pytestmark = pytest.mark.filterwarnings("ignore:Column names longer", "ignore:Normalized/laundered")
KINDS = ["xlsx", "zip", "gpkg", "geojson", "shp", "shx", "dbf"]


def sample(folder, kind):
    """The path to read, and the file to damage."""
    if kind == "xlsx":
        return (save_workbook(folder, table()),) * 2
    (folder / "in").mkdir()
    path = folder / "in" / f"banks.{kind if kind in ('gpkg', 'geojson') else 'shp'}"
    layer().to_file(path)
    if kind == "zip":
        shutil.make_archive(folder / "banks", "zip", folder / "in")
        return (folder / "banks.zip",) * 2
    return path, path.with_suffix(f".{kind}")


@pytest.mark.parametrize("kind", KINDS)
def test_a_file_that_is_cut_short_is_refused(tmp_path, kind):
    path, part = sample(tmp_path, kind)
    whole = part.read_bytes()
    for share in (0.01, 0.3, 0.6, 0.9):
        part.write_bytes(whole[: int(share * len(whole))])
        message = refusal(path)
        assert message.startswith(path.name)
        assert "cut short" in message


@pytest.mark.parametrize("kind", [*KINDS, "prj", "cpg"])
def test_corrupt_bytes_never_give_a_traceback_nor_fewer_rows(tmp_path, kind):
    path, part = sample(tmp_path, kind)
    whole, chance = part.read_bytes(), random.Random(1)
    for _ in range(12):
        start = chance.randrange(len(whole))
        part.write_bytes(whole[:start] + chance.randbytes(8) + whole[start + 8 :])
        with contextlib.suppress(InputError):
            assert len(branches(path)) == 3


def test_a_row_marked_as_deleted_in_a_shapefile_is_told(tmp_path):
    path, part = sample(tmp_path, "dbf")
    part.write_bytes(part.read_bytes().replace(b" 012", b"*012"))
    assert "1 of its 3 rows are marked as deleted" in str(branches(path).warnings)


@settings(max_examples=60)
@given(edits=st.lists(st.tuples(st.integers(0, 300), st.text('",;\n\t.:-/ 0۵e\0()', max_size=3))))
def test_a_mangled_table_is_read_or_refused(tmp_path_factory, edits):
    text = as_text(table())
    for at, piece in edits[:5]:
        text = text[:at] + piece + text[at + 1 :]
    try:
        read = branches(save_text(tmp_path_factory.getbasetemp(), text)).table
    except InputError as error:
        assert all(fault.file == "table.csv" for fault in error.faults)
    else:
        assert read.notna().all(axis=None)
        assert (read["earliest"] <= read["latest"]).all()


@given(
    st.lists(
        st.text('ab"،,;|\tی', min_size=1, max_size=8).map("x{}x".format), min_size=1, max_size=4
    ),
    st.sampled_from(",;\t|"),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
)
def test_any_cells_survive_any_separator_and_encoding(names, separator, encoding):
    rows = [[str(number), name, "1,5"] for number, name in enumerate(names)]
    data = as_text([["id", "name", "deliver"], *rows], separator).encode(encoding)
    sheet = sheet_of_text(TextTable(data, "t.csv", None), BRANCHES, {"id", "name", "deliver"})
    assert [cells for _, cells in sheet.rows] == rows


def test_the_limits_on_rows_and_columns(tmp_path):
    def points(count):
        return save_text(tmp_path, "lon,lat,deliver\n" + "51.4,35.7,1\n" * count)

    assert len(sites(points(500))) == 500
    assert "more than 500 sites, the limit" in refusal(points(501), sites)
    assert "more than 10,000 branches, the limit" in refusal(points(10_001))
    wide = [[f"c{number}" for number in range(1_001)]] * 2
    for path in (save_text(tmp_path, wide), save_workbook(tmp_path, wide)):
        assert "more than 1,000 columns" in refusal(path)


def test_too_many_columns_are_named_before_a_layer_is_read(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "MAX_TABLE_COLUMNS", 5)
    layer().to_file(tmp_path / "wide.gpkg")
    monkeypatch.delattr("pyogrio.read_dataframe")
    for path in (tmp_path / "wide.gpkg", save_workbook(tmp_path, [[1] * 6])):
        assert "more than 5 columns" in refusal(path)


@pytest.mark.parametrize("save", [save_text, save_workbook])
def test_a_long_table_is_refused_and_never_cut(tmp_path, save):
    rows = [["id", "deliver"], *([number, 1] for number in range(100))]
    path = PlaceSettings(path=save(tmp_path, rows))
    with pytest.raises(InputError, match="more than 10 branches"):
        read_sheet(path, replace(BRANCHES, most_rows=10), None)


def test_a_table_that_may_be_longer_than_that_of_branches_is_read_whole(tmp_path):
    path = PlaceSettings(path=save_text(tmp_path, "id,deliver\n" + "1,1\n" * 21_000))
    assert len(read_sheet(path, replace(BRANCHES, most_rows=30_000), None).rows) == 21_000


@pytest.mark.parametrize(
    ("limit", "kind"),
    [
        ("MAX_TABLE_BYTES", "xlsx"),
        ("MAX_TABLE_BYTES", "geojson"),
        ("MAX_WORKBOOK_BYTES", "xlsx"),
        ("MAX_TABLE_CELLS", "xlsx"),
        ("MAX_XML_ELEMENTS", "xlsx"),
        ("MAX_UNPACKED_BYTES", "zip"),
        ("MAX_ARCHIVE_MEMBERS", "zip"),
        ("MAX_POINT_FEATURES", "gpkg"),
    ],
)
def test_each_limit_on_size_is_applied(tmp_path, monkeypatch, limit, kind):
    path, _ = sample(tmp_path, kind)
    assert_clean(branches(path))
    monkeypatch.setattr(limits, limit, 2)
    assert "the limit" in refusal(path)


def test_an_archive_is_judged_by_its_declared_size_before_it_is_unpacked(tmp_path):
    with zipfile.ZipFile(tmp_path / "vast.zip", "w") as archive:
        archive.writestr("banks.csv", "x")
        archive.filelist[0].file_size = 10**11
    assert "It unpacks to 100,000 MB; the limit is 4,000 MB" in refusal(tmp_path / "vast.zip")


def test_an_archive_writes_nothing_outside_its_temporary_folder(tmp_path, monkeypatch):
    (tmp_path / "temp").mkdir()
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path / "temp"))
    with zipfile.ZipFile(tmp_path / "banks.zip", "w") as archive:
        archive.writestr("../../../banks.csv", as_text(table()))
    assert_clean(branches(tmp_path / "banks.zip"))
    assert sorted(path.name for path in tmp_path.rglob("*")) == ["banks.zip", "temp"]


def test_empty_cells_as_far_as_excel_goes_are_read_and_a_longer_line_is_refused(tmp_path):
    lines = as_text(table()).splitlines()
    assert_clean(branches(save_text(tmp_path, "".join(f"{ln}{',' * 16_000}\n" for ln in lines))))
    assert "more than 1,000 columns" in refusal(save_text(tmp_path, "a," * 20_000))


def test_an_endless_row_is_refused_before_its_cells_are_read(tmp_path, monkeypatch):
    """A later check gives the same message, but only after the time that this limit saves."""
    read = []
    monkeypatch.setattr("geo_larp.inputs.sheets.delimited.tidy_all", lambda x: read.append(x) or x)
    assert "more than 1,000 columns" in refusal(save_text(tmp_path, "a," * 20_000))
    assert len(read) == 0
