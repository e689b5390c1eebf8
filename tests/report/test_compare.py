"""`geo-larp compare`: what differs between two results."""

import copy as copying
import shutil
import subprocess

import numpy as np
import pytest
from PIL import Image
from typer.testing import CliRunner

import geo_larp
from geo_larp.cli import build_app
from geo_larp.errors import InputError, OutputError
from geo_larp.report.compare.differences import match
from geo_larp.report.drawing.records import Place, Points
from geo_larp.report.facts.run import Run
from tests.conftest import ROOT
from tests.report.test_foreign_text import renamed
from tests.support.browser import browser, open_page  # noqa: F401
from tests.support.report_town import SCRIPT, TITLE

FIRST_RELEASE = ROOT / "tests" / "release" / "format1" / "town" / "result"


def compare(first, second, **options):
    return geo_larp.compare(geo_larp.Result(first), geo_larp.Result(second), **options)


def with_settings(run, settings):
    return Run(run.result.model_copy(update={"settings": settings}), run.drawing)


def test_a_result_does_not_differ_from_itself(run):
    same = compare(run, run)
    assert same.settings.empty
    assert same.moves.empty
    assert same.inputs == ("The inputs are the same.",)
    assert set(same.figures["change"]) == {0}
    assert "A and B cost the same." in str(same)


def test_cost_fleet_sites_and_the_branches_that_move(run):
    found = compare(run, run, plans=("P03", "p4"))
    first, second = run.plan("P03"), run.plan("P04")
    assert found.figures.loc["cost"].tolist() == [first.cost, second.cost, second.cost - first.cost]
    assert found.figures.loc["vehicles.+van"].tolist() == [4, 2, -2]
    assert found.figures.loc["cost_sites", "change"] == -60
    assert found.sites.loc["S2"].tolist() == ["=1+1", True, False]
    assert found.moves.query("period == 'ordinary'")[
        ["branch", "first", "second"]
    ].to_numpy().tolist() == [[branch, "S2", "S3"] for branch in ("B04", "B05", "B06")]
    text = str(found)
    assert "a day less than A" in text
    assert "Only A opens S2 =1+1." in text
    assert "3 branches have another centre in B than in A, in at least one period." in text


def test_settings_are_named_as_for_set(run, working_day):
    changes = compare(run, working_day.run).settings
    assert changes.T.to_dict("list") == {
        "shift.reload_min": ["0", "15"],
        "periods.ordinary.traffic": ["", "{ 07:00 = 0.5, 09:00 = 1 }"],
        "vehicles.+van.max_trips": ["1", "3"],
        "uncertainty.margin_min": ["0", "5"],
        "uncertainty.travel": ["0", "0.2"],
    }
    settings = copying.deepcopy(run.result.settings)
    settings["branches"] |= {"path": "C:\\bank\\branches.csv", "scale": 1.2}
    settings["shift"]["start"] = 420
    assert compare(run, with_settings(run, settings)).settings.T.to_dict("list") == {
        "branches.scale": ["1", "1.2"],
        "shift.start": ['"06:30"', '"07:00"'],
    }


def test_changed_amounts_hours_and_sites_are_named(run):
    payday, ordinary = run.drawing.periods
    more = ordinary.model_copy(update={"deliver": [50.0, *ordinary.deliver[1:]]})
    later = payday.model_copy(update={"latest": [*payday.latest[:-1], 900.0]})
    first, *sites = run.drawing.points.sites
    dearer = first.model_copy(update={"cost": 130.0, "status": "candidate"})
    points = Points(branches=run.drawing.points.branches, sites=(dearer, *sites))
    other = Run(
        run.result, run.drawing.model_copy(update={"periods": (later, more), "points": points})
    )
    assert compare(run, other).inputs == (
        f"Branches with other amounts (1): B01 {SCRIPT}.",
        "Deliveries in ordinary come to 110 in A, and 155 in B.",
        "Branches with other hours (1): @12.",
        "S1 Old Mint costs 100 IRR a day in A, and 130 IRR in B.",
        "Free to choose in B: S1 Old Mint.",
    )


def test_a_row_that_shifts_the_ids_below_it_is_one_new_branch():
    def places(*spots):
        return [Place(id=str(row), name="Bank", lon=x, lat=0) for row, x in enumerate(spots)]

    found = match(places(1, 2, 3), places(9, 1, 2, 3))
    assert found.later_id == {"0": "1", "1": "2", "2": "3"}
    assert ([place.lon for place in found.added], found.removed) == ([9], [])
    assert match(places(1, 2), places(1, 5)).later_id == {"0": "0", "1": "1"}


def test_a_centre_with_a_new_id_moves_no_branch(run):
    found = compare(run, renamed(run, S1="T1"))
    assert found.moves.empty
    assert "Both open the same centres." in str(found)


def test_runs_with_other_periods_are_compared_in_their_commonest(run):
    other = renamed(run, payday="month end", ordinary="weekday")
    found = compare(run, other, plans=("P03", "P04"))
    assert found.moves["period"].tolist() == ["ordinary / weekday"] * 3
    assert "The periods differ" in str(found)


def test_runs_with_other_branches_and_objectives(run, ruled):
    text = str(compare(run, ruled.run))
    assert (
        "Branches only in B (5): A Place A, B Place B, C Place C, F Place F and L Place L." in text
    )
    assert "Branches only in A (12)" in text
    assert 'search.against: "waiting" -> "exposure"' in text
    assert "A set cost against waiting, and B against exposure." in text


def test_a_visit_that_goes_to_another_carrier_is_a_move(ruled):
    moves = compare(ruled.run, ruled.run, plans=("today", "P01")).moves.query("period == 'payday'")
    assert moves[["branch", "first", "second"]].to_numpy().tolist() == [
        ["F", "S2", ""],
        ["L", "=S4", "S2"],
    ]


def test_costs_in_two_currencies_are_not_subtracted(run):
    found = compare(run, Run(run.result, run.drawing.model_copy(update={"currency": "EUR"})))
    assert found.figures["change"].isna().to_dict()["cost"]
    assert "A is in IRR and B in EUR" in str(found)


def test_the_command_compares_the_first_release_with_an_earlier_folder(copy, tmp_path):
    earlier = tmp_path / "out" / "earlier" / "2026-01-02_03-04-05"
    earlier.parent.mkdir(parents=True)
    copy.rename(earlier)
    arguments = ["compare", str(FIRST_RELEASE), str(earlier), "--out", str(tmp_path / "page")]
    for _ in range(2):
        printed = CliRunner().invoke(build_app(), arguments, catch_exceptions=False).stdout
    assert "The streets differ." in printed
    assert "vehicles.truck: { capacity = 110," in printed
    assert not {"kerb", "turn_seconds", "max_trips:", "reload_min"} & set(
        printed.replace(".", " ").split()
    )
    assert {path.name for path in (tmp_path / "page").iterdir()} == {"index.html", "checksums.json"}


def test_faults_name_the_folder_and_a_results_own_page_is_kept(copy, folder):
    with pytest.raises(OutputError, match="no earlier comparison"):
        geo_larp.compare(folder, copy).save(copy)
    with pytest.raises(InputError, match='no plan "P99"') as raised:
        geo_larp.compare(folder, copy, plans=("P01", "P99"))
    assert raised.value.faults[0].file == str(copy)
    (copy / "drawing.json.gz").write_bytes(b"?")
    with pytest.raises(InputError) as raised:
        geo_larp.compare(folder, copy)
    assert raised.value.faults[0].file == str(copy / "drawing.json.gz")


@pytest.mark.skipif(not shutil.which("pdftoppm"), reason="poppler's pdftoppm is not on the PATH")
def test_a_printed_comparison_has_its_streets_and_routes(run, tmp_path, open_page):  # noqa: F811
    page = open_page(compare(run, run, plans=("P03", "P04")).save(tmp_path))
    page.add_style_tag(content="header, main > :not(#maps), .leaflet-tooltip { display: none }")

    def inked():
        page.pdf(path=tmp_path / "page.pdf", prefer_css_page_size=True)
        command = ["pdftoppm", "-r", "50", "-singlefile", "-png", tmp_path / "page.pdf"]
        subprocess.run([*command, tmp_path / "page"], check=True)
        with Image.open(tmp_path / "page.png") as picture:
            return np.asarray(picture.convert("L"), dtype=float)

    whole = inked()
    page.add_style_tag(content=".leaflet-streets-pane, .leaflet-routes-pane { display: none }")
    upper, lower = np.array_split(np.abs(whole - inked()) > 8, 2)
    assert min(upper.sum(), lower.sum()) > 500


def test_the_page_has_both_fronts_and_both_maps_in_both_languages(run, ruled, tmp_path, open_page):  # noqa: F811
    page = open_page(compare(run, run, plans=("P03", "P04")).save(tmp_path / "a"))
    assert TITLE in page.inner_text("header")
    assert [page.locator(f".front.side{side} .plan").count() for side in (0, 1)] == [3, 4]
    weights = "m.branches.getLayers().map((branch) => branch.options.weight)"
    ringed = f"comparedMaps.map((m) => {weights}.filter((weight) => weight === 2).length)"
    assert page.evaluate(ringed) == [3, 3]
    page.select_option("#period", "payday")
    assert page.evaluate("comparedMaps.map((m) => m.branches.getLayers().length)") == [12, 12]
    page.locator(".moves:visible button").first.click()
    centres = page.evaluate("comparedMaps.map((m) => m.map.getCenter().lng)")
    assert centres == pytest.approx([run.drawing.points.branch("B04").lon] * 2, abs=1e-4)
    page.click("#language")
    assert "مرکز ۳ شعبه" in page.inner_text("#headline")
    assert page.locator("img").count() == 0

    page = open_page(geo_larp.compare(FIRST_RELEASE, ruled.folder).save(tmp_path / "b"))
    assert page.locator(".chart").count() == 2
    assert "does not state this" in page.locator(".chart").last.inner_text()
