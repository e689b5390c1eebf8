"""Sums have their currency, amounts their unit, and a centre with no branch is called idle."""

import re

import openpyxl
import pandas as pd
import pytest

import geo_larp
from geo_larp.report.facts.run import Run
from geo_larp.report.folder.export import export_duty_pages
from geo_larp.report.words import ISOLATES
from geo_larp.report.workbook.write import write_workbook
from tests.report.test_compare import compare
from tests.report.test_duty_pages import english
from tests.support.check_town import write_town
from tests.support.report_town import changed, with_idle_site

S3 = "</script>{{ 1+1 }}"


def drawn(run, **drawing):
    return Run(run.result, run.drawing.model_copy(update=drawing))


def workbook(run, plans, folder):
    """Each sheet's texts."""
    write_workbook(run, [run.plan(plan) for plan in plans], {}, folder / "book.xlsx")
    return {
        sheet.title: [c.translate(ISOLATES) for r in sheet.values for c in r if isinstance(c, str)]
        for sheet in openpyxl.load_workbook(folder / "book.xlsx")
    }


@pytest.fixture
def idle(run):
    return with_idle_site(run)


def test_the_workbook_has_a_unit_wherever_it_has_an_amount(working_day, tmp_path):
    book = workbook(drawn(working_day.run, amount_unit="bags"), ["P02"], tmp_path)
    assert {"Capacity (bags)", "Exposure (bags × hours)", "Cost (IRR)"} <= set(book["Summary"])
    assert {"Deliver (bags)", "Collect (bags)", "On board (bags)"} <= set(book["P02 ordinary"])
    prose = " ".join(book["P02 ordinary"])
    assert set(re.findall(r"(?:capacity|hand in|load) [\d.]+ ?(\w*)", prose)) == {"bags"}


def test_a_persian_workbook_has_no_english_of_ours(ruled, tmp_path):
    run = drawn(ruled.run, language="fa", amount_unit="million rials")
    book = workbook(run, ["P02", "today"], tmp_path)
    said = " ".join([*book, *(text for texts in book.values() for text in texts)])
    typed = run.drawing.points.model_dump_json() + run.result.name + run.drawing.attribution
    typed += " van payday ordinary ruled geojson streets sites csv"
    assert set(re.findall(r"[A-Za-z]{3,}", said)) <= set(re.findall(r"[A-Za-z]{3,}", typed))
    assert "تحویل (میلیون ریال)" in said


def test_the_workbook_lists_what_the_run_assumed(ruled, tmp_path):
    run = ruled.run
    assert run.result.assumptions
    assert set(run.result.assumptions) <= set(workbook(run, ["P01"], tmp_path)["Summary"])


def test_an_idle_centre_in_the_workbook_the_table_the_list_and_the_notebook(idle, tmp_path):
    book = workbook(idle, ["P06"], tmp_path)
    assert f"Old Mint, =1+1, {S3} (idle)" in book["Summary"]
    assert "Of these, idle" in book["Number of centres"]
    result = geo_larp.Result(idle)
    assert result.plans.query("idle_sites != ''")["idle_sites"].to_dict() == {"P06": "S3"}
    assert "idle_sites" in result._repr_html_()
    assert result.plan("P06")._repr_html_().count("(idle)") == 1
    listing, *_ = export_duty_pages(changed(idle), idle.plan("P06"), tmp_path / "pages")
    assert english(listing).count(f"{S3} idle: it serves no branch") == 2


def test_a_comparison_shows_each_centres_vehicles_and_which_is_idle(idle):
    found = compare(idle, idle, plans=("P01", "P06"))
    assert found.figures.loc["idle_sites"].tolist() == [0, 1, 1]
    text = str(found)
    assert f"Idle in B, serving no branch: S3 {S3}." in text
    assert f"S3 {S3}: not open -> idle: it serves no branch" in text
    assert "S1 Old Mint: 1 × +van -> 1 × +van" in text
    assert re.search(
        r"Cost of vehicles on duty \(IRR\) .*\n(.*\n)* +Number of vehicles +2 +2", text
    )


def test_a_unit_in_two_languages_is_one_and_amounts_in_two_units_are_not_compared(run):
    first = drawn(run, currency="million rials", amount_unit="bags")
    found = compare(first, drawn(run, currency="میلیون ریال", amount_unit="kg"))
    assert found.figures["change"].isna()[["cost", "exposure"]].tolist() == [False, True]
    assert "A's amounts are in bags and B's in kg" in str(found)


@pytest.mark.parametrize(
    ("settings", "units"),
    [
        ([], ("million tomans", "میلیارد ریال")),
        (["report.currency=IRR", "report.amount_unit=bags"], ("IRR", "bags")),
    ],
)
def test_units_come_from_the_headers_unless_the_scenario_states_them(tmp_path, settings, units):
    scenario = write_town(tmp_path)
    branches, sites = (pd.read_csv(tmp_path / f"{name}.csv") for name in ("branches", "sites"))
    branches = branches.rename(columns={"deliver": "تحویل (میلیارد ریال)"})
    branches.to_csv(tmp_path / "branches.csv", index=False)
    sites.assign(**{"cost (million toman per day)": 5}).to_csv(tmp_path / "sites.csv", index=False)
    case = geo_larp.prepare(geo_larp.load_scenario(scenario, settings), use_cache=False)
    stops = pd.DataFrame({"route": 1, "site": "S1", "vehicle": "vehicle", "branch": ["B2", "B3"]})
    drawing = geo_larp.evaluate(case, stops)._run.drawing
    assert (drawing.currency, drawing.amount_unit) == units
