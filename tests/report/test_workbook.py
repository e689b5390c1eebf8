"""The crews' sheets, and text that must not become a formula."""

import csv
import zipfile
from datetime import timedelta

import openpyxl
import pytest

from geo_larp.report.facts.run import Run
from geo_larp.report.markup import write_csv
from geo_larp.report.workbook.sheet import Book, Column
from geo_larp.report.workbook.write import write_workbook
from tests.support.report_town import FORMULA, HOSTILE, PERSIAN


@pytest.fixture(scope="module")
def book(folder):
    return openpyxl.load_workbook(folder / "schedule.xlsx")


def test_the_summary_has_a_row_for_each_chosen_plan(book, run):
    assert book.sheetnames == [
        "Summary",
        "P01 payday",
        "P01 ordinary",
        "P03 payday",
        "P03 ordinary",
        "Number of centres",
    ]
    heading, *rows = list(book["Summary"].values)[3:6]
    for row, plan in zip(rows, map(run.plan, run.result.chosen), strict=True):
        cells = dict(zip(heading, row, strict=True))
        assert (cells["Plan"], cells["Cost (IRR)"]) == (plan.id, plan.cost)
        assert cells["Waiting (min)"] == plan.waiting_min


def test_a_crew_sheet_has_the_stops_clock_times_amounts_and_loads(book, run):
    sheet = book["P01 ordinary"]
    route = next(r for r in run.plan("P01").routes if (r.period, r.site) == ("ordinary", "S1"))
    title, facts, _, heading, *rows = list(sheet.values)[: len(route.stops) + 6]
    assert title[0] == "Vehicle S1-+van-1 · Old Mint"
    assert "Route S1-1" in facts[0]
    out, *stops, back = (dict(zip(heading, row, strict=True)) for row in rows)
    assert out["Leave"] == timedelta(minutes=round(route.depart_min))
    assert back["Arrive"] == timedelta(minutes=round(route.return_min))
    load = out["On board"]
    for cells, stop in zip(stops, route.stops, strict=True):
        load += cells["Collect"] - cells["Deliver"]
        assert (cells["Id"], cells["On board"]) == (stop.branch, load)
        assert cells["Start"] == timedelta(minutes=round(stop.start_min))
        assert cells["Window opens"] <= cells["Start"] <= cells["Window closes"]
    assert len(sheet.row_breaks) == 1, "each of the two routes prints on its own page"


def test_every_crew_page_names_the_scenario_and_its_data(run, tmp_path):
    credited = Run(run.result, run.drawing.model_copy(update={"attribution": "Invented data"}))
    write_workbook(credited, [run.plan("P01")], {}, tmp_path / "a.xlsx")
    sheet = openpyxl.load_workbook(tmp_path / "a.xlsx")["P01 ordinary"]
    firsts = [row[0] for row in sheet.values]
    assert firsts.count(f"{run.result.name} · Invented data") == len(sheet.row_breaks) + 1


def test_names_stay_text(book, folder):
    values = {cell for row in book["P01 payday"].values for cell in row}
    assert {*HOSTILE, PERSIAN, "011", "@12"} <= values
    with zipfile.ZipFile(folder / "schedule.xlsx") as archive:
        sheets = [archive.read(name) for name in archive.namelist() if "worksheets/" in name]
    assert len(sheets) == 6
    assert not any(b"<f>" in sheet for sheet in sheets)


def test_a_persian_workbook_runs_right_to_left(run, tmp_path):
    persian = Run(run.result, run.drawing.model_copy(update={"language": "fa"}))
    write_workbook(persian, [run.plan("P02")], {"P02": FORMULA + "\x07"}, tmp_path / "fa.xlsx")
    summary = openpyxl.load_workbook(tmp_path / "fa.xlsx")["خلاصه"]
    assert summary.sheet_view.rightToLeft
    assert (summary["I5"].value.strip(), summary["I5"].data_type) == (FORMULA, "s")


def saved(book, tmp_path):
    book.save(tmp_path / "a.xlsx")
    return openpyxl.load_workbook(tmp_path / "a.xlsx")


def test_sheet_names_are_legal_and_distinct(tmp_path):
    book = Book(right_to_left=False)
    for title in ("P01 a/b", "P01 A:B", "P01 " + "x" * 40, "P01 " + "x" * 41):
        book.sheet(title)
    names = saved(book, tmp_path).sheetnames
    assert len({name.casefold() for name in names}) == 4
    assert all(len(name) <= 31 and not set(name) & set("/:") for name in names)


def test_a_column_is_wide_enough_for_sums_in_rials(tmp_path):
    book = Book(right_to_left=False)
    book.sheet("a").table([Column("Deliver", 12, "amount")], [[1.0], [2.5e12], [None]])
    assert saved(book, tmp_path)["a"].column_dimensions["A"].width > len("2,500,000,000,000.0")


def test_text_that_looks_like_the_workbooks_own_markup_stays_text(tmp_path):
    book, texts = Book(right_to_left=False), ["<r><t>a&</t></r>", "{=1+1}", "https://a.example"]
    book.sheet("a").table([Column("Note", 12, "text")], [[text] for text in texts])
    cells = saved(book, tmp_path)["a"]["A"][1:]
    assert [(cell.value.strip(), cell.data_type, cell.hyperlink) for cell in cells] == [
        (text, "s", None) for text in texts
    ]


def test_csv_cells_never_start_a_formula(tmp_path):
    write_csv(tmp_path / "a.csv", ["=a"], [[FORMULA, "+1", " -1", "@x", "\t=1", -1.5, "a=b", None]])
    with (tmp_path / "a.csv").open(encoding="utf-8-sig", newline="") as file:
        assert list(csv.reader(file)) == [
            ["'=a"],
            ["'=1+1", "'+1", "' -1", "'@x", "'\t=1", "-1.5", "a=b", ""],
        ]
