"""Excel workbooks."""

import datetime

import pytest

from tests.support.tables import (
    ROWS,
    assert_clean,
    branches,
    refusal,
    save_text,
    save_workbook,
    sites,
    table,
    warnings,
)


def test_a_workbook_with_a_title_and_a_margin(tmp_path):
    rows = [["فهرست شعب"], [], *([None, *row] for row in table())]
    places = branches(save_workbook(tmp_path, rows, lambda sheet: sheet.merge_cells("A1:K1")))
    assert_clean(places)
    assert places.table["row"].to_list() == [4, 5, 6]
    assert places.warnings == ()


def test_time_cells_and_ids_with_formatted_zeros(tmp_path):
    def edit(sheet):
        for cell in sheet["A"][1:]:
            cell.number_format = "000"

    earliest = [
        datetime.time(7, 30),
        datetime.datetime(2024, 5, 1, 8),
        datetime.timedelta(hours=12),
    ]
    service = [datetime.time(0, minutes) for minutes in (10, 6, 8)]
    rows = table(id=[7, 12, 130], earliest=earliest, service_min=service)
    assert_clean(branches(save_workbook(tmp_path, rows, edit)))


def test_a_header_in_two_rows(tmp_path):
    upper = ["id", "name", "Place", None, "deliver", None, "collect", "Hours", None, "service_min"]
    lower = [None, None, "lon", "lat", "ordinary", "payday", None, "earliest", "latest", None]
    rows = [upper, lower, *([*row[:5], row[6], row[5], *row[7:]] for row in ROWS)]
    for path in (save_workbook(tmp_path, rows), save_text(tmp_path, rows)):
        places = branches(path)
        assert places.numbers("deliver", "ordinary").tolist() == [11.8, 1234.5, 0]
        assert places.numbers("deliver", "payday").tolist() == [15.7, 2500, 0]
        assert places.table["latest"].to_list() == [540, 810, 840]


def test_a_merged_cell_counts_for_each_of_its_rows(tmp_path):
    places = branches(save_workbook(tmp_path, table(), lambda sheet: sheet.merge_cells("H2:H3")))
    assert places.table["earliest"].to_list() == [450, 450, 720]
    assert 'merged cells "H2:H3"' in warnings(places)


def test_hidden_rows_are_read_and_pointed_out(tmp_path):
    path = save_workbook(
        tmp_path, table(), lambda sheet: sheet.row_dimensions.group(3, hidden=True)
    )
    assert_clean(branches(path))
    assert "row 3: The row is hidden" in warnings(branches(path))


@pytest.mark.parametrize(
    ("cell", "cause"),
    [
        ("=F2*2", "no saved result"),
        ("#REF!", '"#REF!", which is not a number'),
        (datetime.date(2024, 12, 5), "Excel takes 12/5 for a date"),
        (True, "not a number"),
    ],
)
def test_cells_that_only_look_like_numbers(tmp_path, cell, cause):
    message = refusal(save_workbook(tmp_path, table(deliver=[1, cell, 3])))
    assert "table.xlsx, row 3: `deliver`" in message
    assert cause in message


def with_sheets(**sheets):
    def edit(first):
        for title, rows in sheets.items():
            sheet = first.parent.create_sheet(title)
            for row in rows:
                sheet.append(row)

    return edit


def test_one_workbook_serves_branches_and_sites(tmp_path):
    depots = [["id", "lon", "lat", "cost"], ["S1", 51.4, 35.7, 200]]
    path = save_workbook(tmp_path, [["Read me"]], with_sheets(مراکز=depots, شعب=table()))
    assert_clean(branches(path))
    assert sites(path).table["cost"].to_list() == [200]


def test_between_like_sheets_the_user_chooses(tmp_path):
    path = save_workbook(tmp_path, table(deliver=[1, 1, 1]), with_sheets(New=table()))
    assert 'Several sheets could hold the branches: "Sheet", "New"' in refusal(path)
    assert_clean(branches(path, layer="new"))
    assert 'Did you mean "New"?' in refusal(path, layer="Nev")


def test_the_content_counts_and_not_the_suffix(tmp_path):
    assert_clean(branches(save_workbook(tmp_path, table()).rename(tmp_path / "book.csv")))
    assert_clean(branches(save_text(tmp_path, table(), "\t", name="report.xls")))
    (tmp_path / "old.xls").write_bytes(b"\xd0\xcf\x11\xe0" + bytes(600))
    assert "Save it as .xlsx" in refusal(tmp_path / "old.xls")
