"""`geo-larp map`: more plans from a result folder alone."""

import gzip
import json
from xml.etree import ElementTree

import geopandas as gpd
import openpyxl
import pytest
from typer.testing import CliRunner

from geo_larp.cli import build_app
from geo_larp.errors import InputError, OutputError
from geo_larp.report.folder.export import export_plans


def geo_larp_map(*arguments):
    return CliRunner().invoke(build_app(), ["map", *map(str, arguments)], catch_exceptions=False)


def exported(folder, source="plans.gpkg"):
    return list(dict.fromkeys(gpd.read_file(folder / source, layer="routes")["plan"]))


def remarks(folder):
    rows = openpyxl.load_workbook(folder / "schedule.xlsx")["Summary"].values
    return {row[0]: row[8] for row in list(rows)[4:] if row[8]}


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def save_choice(path, fingerprint, plan, remark="", encoding="utf-8"):
    choice = {"format": 1, "run": fingerprint, "plans": [{"id": plan, "remark": remark}]}
    path.write_text(json.dumps(choice, ensure_ascii=False), encoding=encoding)
    return path


def test_plans_are_added_and_the_rest_of_the_folder_stays(copy):
    (copy / "notes.txt").write_text("mine")
    before = contents(copy)
    printed = geo_larp_map(copy, "--plan", "P04", "p2", "--shapefiles").stdout
    assert "P04.html" in printed
    assert sorted(path.stem for path in (copy / "maps").iterdir()) == ["P01", "P02", "P03", "P04"]
    assert (copy / "figures" / "P04.png").is_file()
    assert exported(copy) == exported(copy, "shapefiles") == ["P01", "P04", "P02", "P03"]
    changed = {path.name for path, content in before.items() if path.read_bytes() != content}
    assert changed == {"plans.gpkg", "schedule.xlsx", "front.png"}

    (copy / "shapefiles" / "routes.sbn").touch()
    export_plans(copy, plans=["P05"])
    assert not (copy / "shapefiles" / "routes.sbn").exists()
    assert exported(copy) == exported(copy, "shapefiles") == ["P01", "P05", "P04", "P02", "P03"]


def test_with_no_plan_named_the_recommended_one_is_mapped(copy):
    stored = json.loads((copy / "result.json").read_bytes())
    (copy / "result.json").write_text(json.dumps(stored | {"recommended": "P02"}))
    assert "P02.html" in geo_larp_map(copy).stdout
    assert (copy / "duties" / "P02" / "index.html").is_file()
    assert exported(copy) == ["P02", "P01", "P03"]


def test_qgis_opens_the_recommended_plan_whichever_was_added_last(copy):
    export_plans(copy, plans=["P04"])
    styles = gpd.read_file(copy / "plans.gpkg", layer="layer_styles").set_index("f_table_name")
    for layer in ("routes", "stops", "sites"):
        style = ElementTree.fromstring(styles["styleQML"][layer])
        (ticked,) = style.findall(".//rule[@checkstate='1']")
        assert ticked.get("filter").startswith("\"plan\" = 'P01'")


def test_the_remarks_of_several_experts_are_all_kept_once(copy, run, tmp_path):
    first = save_choice(tmp_path / "a.json", run.fingerprint, "P02", "امن است", "utf-8-sig")
    second = save_choice(tmp_path / "b.json", run.fingerprint, "P02", "Cheap\nand near")
    geo_larp_map(copy, first)
    geo_larp_map(copy, "--plan", second, first, "P02")
    assert remarks(copy) == {"P02": "امن است\nCheap\nand near"}


def test_half_a_character_in_a_remark_loses_nothing_else(copy, run, tmp_path):
    choice = {"run": run.fingerprint, "plans": [{"id": "P02", "remark": "Good \ud83d one"}]}
    (tmp_path / "a.json").write_text(json.dumps(choice))
    export_plans(copy, choices=[tmp_path / "a.json"])
    assert remarks(copy) == {"P02": "Good ? one"}


def edit_a_plan(folder):
    result = json.loads((folder / "result.json").read_bytes())
    result["plans"][1]["routes"][0]["stops"].reverse()
    (folder / "result.json").write_text(json.dumps(result))


def change_drawing(**changes):
    def change(folder):
        drawing = json.loads(gzip.decompress((folder / "drawing.json.gz").read_bytes()))
        (folder / "drawing.json.gz").write_bytes(
            gzip.compress(json.dumps(drawing | changes).encode())
        )

    return change


def cut_drawing(folder):
    path = folder / "drawing.json.gz"
    path.write_bytes(path.read_bytes()[:300])


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda folder: (folder / "result.json").unlink(), "There is no result.json"),
        (lambda folder: (folder / "drawing.json.gz").unlink(), "drawing.json.gz: .* missing"),
        (cut_drawing, "drawing.json.gz: The file is damaged"),
        (change_drawing(legs=None), "drawing.json.gz: The file is damaged"),
        (change_drawing(format=2), "Install a newer geo_larp"),
        (change_drawing(inputs={}), "of another run"),
        (edit_a_plan, "result.json: Plan P02 is not as"),
    ],
)
def test_a_damaged_folder_is_explained_and_left_alone(copy, damage, message):
    damage(copy)
    before = contents(copy)
    with pytest.raises(InputError, match=message):
        export_plans(copy, plans=["P02"])
    assert contents(copy) == before


def test_wrong_plans_and_choices_are_refused(copy, run, tmp_path):
    before = contents(copy)
    with pytest.raises(InputError, match=r'no plan "P09".* from P01 to P05'):
        geo_larp_map(copy, "--plan", "P02,P09")
    with pytest.raises(InputError, match=r"old\.json: This choice was made in another run"):
        geo_larp_map(copy, save_choice(tmp_path / "old.json", "0123", "P02"))
    with pytest.raises(InputError, match=r"absent\.json: The file cannot be opened"):
        geo_larp_map(copy, tmp_path / "absent.json")
    with pytest.raises(InputError, match=r"result\.json: This is no saved choice"):
        geo_larp_map(copy, copy / "result.json")
    with pytest.raises(InputError, match=r"This is a saved choice.* geo-larp map RESULT_DIR"):
        geo_larp_map(save_choice(tmp_path / "new.json", run.fingerprint, "P02"))
    assert contents(copy) == before


def test_a_workbook_that_is_open_in_excel_stops_the_whole_change(copy):
    (copy / "~$schedule.xlsx").touch()
    with pytest.raises(OutputError, match="open in another program"):
        export_plans(copy, plans=["P02"])
    assert exported(copy) == ["P01", "P03"]
    assert not (copy / "maps" / "P02.html").exists()
