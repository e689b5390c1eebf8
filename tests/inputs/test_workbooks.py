"""Excel workbooks."""

import datetime
import zipfile

import pytest
import xlsxwriter
import xlwt

from geo_larp.scenario.settings import ShiftSettings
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

STRINGS, BOOK, STYLES = "xl/sharedStrings.xml", "xl/workbook.xml", "xl/styles.xml"
MAIN = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"
# As ECMA-376 lists them: for all languages, for Chinese, Japanese and Korean, and for Thai.
DATES_AND_TIMES = [*range(14, 23), 45, 46, 47, *range(27, 37), *range(50, 59), *range(71, 82)]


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


def test_a_merged_cell_counts_for_each_of_its_rows_and_no_other(tmp_path):
    def merge(sheet):
        sheet.merge_cells("H2:H4")
        sheet.merge_cells("J2:J3")

    places = branches(save_workbook(tmp_path, table(), merge))
    assert places.table["earliest"].to_list() == [450, 450, 450]
    assert places.table["service_min"].to_list() == [10, 10, 8]


def test_a_merged_amount_may_be_a_sum(tmp_path):
    path = save_workbook(tmp_path, table(), lambda sheet: sheet.merge_cells("E2:E3"))
    assert '`deliver` has cells that are merged across rows: "E2:E3"' in refusal(path)
    assert branches(path, as_written=["deliver"]).table["deliver"].to_list() == [11.8, 11.8, 0]


def test_hidden_rows_are_asked_about(tmp_path):
    path = save_workbook(
        tmp_path, table(), lambda sheet: sheet.row_dimensions.group(3, hidden=True)
    )
    assert "hides or filters out row 3." in refusal(path)
    assert_clean(branches(path, hidden_rows="read"))
    assert branches(path, hidden_rows="skip").table["id"].to_list() == ["007", "130"]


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


def written(folder, rows, edit=lambda book, sheet: None, **options):
    """As XlsxWriter saves it, and so pandas."""
    with xlsxwriter.Workbook(folder / "table.xlsx", options) as book:
        sheet = book.add_worksheet()
        for number, row in enumerate(rows):
            sheet.write_row(number, 0, row)
        edit(book, sheet)
    return folder / "table.xlsx"


def edited(path, old, new, part="xl/worksheets/sheet1.xml"):
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name).decode() for name in archive.namelist()}
    assert old in parts[part]
    with zipfile.ZipFile(path, "w") as archive:
        for name, text in parts.items():
            archive.writestr(name, text.replace(old, new) if name == part else text)
    return path


@pytest.mark.parametrize("column", ["deliver", "id", "latest"])
def test_a_formula_whose_result_is_a_stand_in_is_refused(tmp_path, column):
    rows = table(**{column: ["=20+30", 1, 2]})
    message = refusal(written(tmp_path, rows))
    assert f'row 2: `{column}` is "=20+30", which is not yet calculated' in message


def test_calculated_formulas_give_their_results_even_if_zero(tmp_path):
    def formulas(_, sheet):
        sheet.write_formula("E2", "=5.9*2", None, 11.8)
        sheet.write_formula("E4", "=1-1", None, 0)

    path = written(tmp_path, table(remark=["=A1"] * 3), formulas)
    assert refusal(path).count("not yet calculated") == 1
    assert_clean(branches(edited(path, ' fullCalcOnLoad="1"', "", "xl/workbook.xml")))


@pytest.mark.parametrize("inline", [False, True])
def test_escapes_in_text(tmp_path, inline):
    rows = table(id=["007\r", "012\r\n", "130"], name=["a\rb", "b_x", "c"])
    places = branches(written(tmp_path, rows, constant_memory=inline))
    assert places.table["id"].to_list() == ["007", "012", "130"]
    assert places.table["name"].to_list() == ["a\rb", "b_x", "c"]


@pytest.mark.parametrize("from_1904", [False, True])
@pytest.mark.parametrize("style", ["hh:mm", "[h]:mm"])
def test_hours_past_midnight_in_either_calendar(tmp_path, from_1904, style):
    def times(book, sheet):
        own = book.add_format({"num_format": style})
        sheet.write_column("I2", [1, 25 / 24, 0.875], own)
        # Were both ends of a window to lose their day, nothing else would show the night.
        sheet.write("H3", 24.5 / 24, own)

    path = written(tmp_path, table(), times, date_1904=from_1904)
    places = branches(path, shift=ShiftSettings(start="00:00", end="30:00"))
    assert places.table["latest"].to_list() == [1440, 1500, 1260]
    assert places.table["earliest"][1] == 1470


@pytest.mark.parametrize("from_1904", [False, True])
def test_dates_in_either_calendar(tmp_path, from_1904):
    def dates(book, sheet):
        style = book.add_format({"num_format": "yyyy-mm-dd"})
        sheet.write_datetime("K2", datetime.datetime(2026, 3, 2), style)

    path = written(tmp_path, table(note=[None] * 3), dates, date_1904=from_1904)
    assert branches(path).table["note"][0].startswith("2026-03-02")


def test_cells_that_are_only_formatted_count_for_nothing(tmp_path):
    def far_away(book, sheet):
        for row in range(2_000):
            sheet.write_blank(row, 16_383, None, book.add_format({"bold": True}))

    assert_clean(branches(written(tmp_path, table(), far_away)))


def test_xml_as_other_programs_write_it(tmp_path):
    path = written(tmp_path, table(deliver=[11.8, 1234.5, None]))
    edited(path, '<c r="F4">', '<c r="E4" s="0"/><c>')
    runs = '<r><t>0</t></r><r><t>07</t></r><rPh sb="0" eb="1"><t>x</t></rPh>'
    edited(path, "<t>007</t>", runs, STRINGS)
    assert_clean(branches(path))
    assert_clean(branches(edited(path, "<v>11.8</v>", f'<x:v xmlns:x="{MAIN}">1.18E1</x:v>')))
    entity = '<!DOCTYPE sst [<!ENTITY a "b">]><sst '
    assert "damaged" in refusal(edited(path, "<sst ", entity, STRINGS))


def test_a_cell_with_both_a_value_and_inline_text_is_read_once(tmp_path):
    path = written(tmp_path, table())
    edited(path, '<c r="E2"><v>11.8</v>', '<c r="E2" t="inlineStr"><v>25</v><is><t>25</t></is>')
    assert branches(path).table["deliver"][0] == 25


def test_empty_text_is_a_formulas_result_only_in_a_calculated_workbook(tmp_path):
    path = written(tmp_path, table())
    edited(path, '<c r="E2"><v>11.8</v>', '<c r="E2" t="str"><f>K1</f><v></v>')
    edited(path, ' fullCalcOnLoad="1"', "", BOOK)
    assert branches(path).table["deliver"].to_list() == [0, 1234.5, 0]
    edited(path, '<calcPr calcId="124519"/>', "", BOOK)
    assert 'row 2: `deliver` is "=K1", which is not yet calculated' in refusal(path)


def test_fonts_and_fills_that_openpyxl_refuses_do_no_harm(tmp_path):
    def time(book, sheet):
        sheet.write("H2", 0.3125, book.add_format({"num_format": "h:mm"}))

    path = edited(written(tmp_path, table(), time), 'family val="2"', 'family val="34"', STYLES)
    edited(path, '<fill><patternFill patternType="none"/></fill>', "<fill/>", STYLES)
    assert_clean(branches(path))
    assert branches(path).warnings == ()


def test_excels_strict_format(tmp_path):
    path = written(tmp_path, table())
    for part in ("xl/worksheets/sheet1.xml", STRINGS, BOOK):
        edited(path, MAIN, "http://purl.oclc.org/ooxml/spreadsheetml/main", part)
    for part in ("_rels/.rels", "xl/_rels/workbook.xml.rels", BOOK):
        usual = "schemas.openxmlformats.org/officeDocument/2006"
        edited(path, usual, "purl.oclc.org/ooxml/officeDocument", part)
    assert_clean(branches(path))


@pytest.mark.parametrize("suffix", ["xlsx", "xls"])
def test_every_built_in_format_of_a_date_or_a_time_gives_a_time(tmp_path, suffix):
    path = tmp_path / f"table.{suffix}"
    header = ["id", "lon", "lat", "deliver", "earliest"]
    rows = [header, *([number, 51.4 + number / 999, 35.7, 1] for number in DATES_AND_TIMES)]
    if suffix == "xlsx":

        def times(book, sheet):
            for row, number in enumerate(DATES_AND_TIMES, start=1):
                sheet.write(row, 4, 0.3125, book.add_format({"num_format": 900 + number}))

        written(tmp_path, rows, times)
        for number in DATES_AND_TIMES:  # XlsxWriter itself writes only some of them.
            edited(path, f'<xf numFmtId="{900 + number}"', f'<xf numFmtId="{number}"', STYLES)
    else:
        book = xlwt.Workbook()
        sheet = book.add_sheet("a")
        for row, cells in enumerate(rows):
            for column, cell in enumerate(cells):
                sheet.write(row, column, cell)
        for row, number in enumerate(DATES_AND_TIMES, start=1):
            book._Workbook__styles._num_formats[str(number)] = number
            sheet.write(row, 4, 0.3125, xlwt.easyxf(num_format_str=str(number)))
        book.save(str(path))
    places = branches(path)
    assert places.table["earliest"].to_list() == [450] * len(DATES_AND_TIMES)
    assert "bare numbers" not in warnings(places)


def test_the_format_of_excel_97(tmp_path):
    book = xlwt.Workbook()
    hidden = book.add_sheet("old")
    hidden.visibility = 1
    sheet = book.add_sheet("شعب", cell_overwrite_ok=True)
    for number, row in enumerate(table()):
        for column, cell in enumerate(row):
            hidden.write(number, column, cell)
            sheet.write(number, column, cell)
    sheet.write(1, 0, 7, xlwt.easyxf(num_format_str="000"))
    sheet.write(1, 7, datetime.time(7, 30), xlwt.easyxf(num_format_str="h:mm"))
    sheet.write(0, 10, "kind")
    sheet.write_merge(1, 2, 10, 10, "kiosk")
    sheet.row(3).hidden = True
    book.save(str(tmp_path / "table.xls"))
    places = branches(tmp_path / "table.xls", hidden_rows="read")
    assert_clean(places)
    assert places.table["kind"].to_list() == ["kiosk", "kiosk", "branch"]
    assert "filters out row 4." in refusal(tmp_path / "table.xls")


def test_an_old_workbook_with_too_many_rows_is_refused(tmp_path):
    def saved(rows):
        book = xlwt.Workbook()
        sheet = book.add_sheet("a")
        for number, row in enumerate([["lon", "lat"], *[[51.4, 35.7]] * rows]):
            for column, cell in enumerate(row):
                sheet.write(number, column, cell)
        book.save(str(tmp_path / "table.xls"))
        return tmp_path / "table.xls"

    assert len(sites(saved(500))) == 500
    assert "more than 500 sites" in refusal(saved(1200), read=sites)


def test_so_is_a_new_one_and_one_with_too_many_elements(tmp_path, monkeypatch):
    rows = [["lon", "lat"], *[[51.4, 35.7]] * 1200]
    assert len(sites(save_workbook(tmp_path, rows[:501] + [[" ", " "]] * 1200))) == 500
    assert "more than 500 sites" in refusal(save_workbook(tmp_path, rows), read=sites)
    monkeypatch.setattr("geo_larp.inputs.files.limits.MAX_XML_ELEMENTS", 1000)
    assert "1,000 XML elements" in refusal(save_workbook(tmp_path, rows[:300]), read=sites)


def test_a_sheet_past_the_limits_does_no_harm_beside_the_table(tmp_path, monkeypatch):
    monkeypatch.setattr("geo_larp.inputs.files.limits.MAX_XML_ELEMENTS", 1000)
    assert_clean(branches(save_workbook(tmp_path, table(), with_sheets(ledger=[[1, 2]] * 600))))


def test_totals_do_not_count_towards_the_limit_on_places(tmp_path):
    def saved(places):
        rows = [["Report", 1403], ["id", "lon", "lat", "cost"]]
        rows += [[f"S{number}", 51.4, 35.7, 5] for number in range(places)]
        rows += [["Total", 51.4 * places, 35.7 * places, 5], *[["Subtotal", "-", "-", 5]] * 9]
        return save_workbook(tmp_path, rows)

    assert len(sites(saved(500))) == 500
    assert "more than 500 sites" in refusal(saved(501), read=sites)


def test_several_sheets_are_read_together(tmp_path):
    header, *rows = table()
    second = [[title.upper() for title in header[::-1]], rows[2][::-1]]
    path = save_workbook(tmp_path, [header, *rows[:2], ["Total"]], with_sheets(South=second))
    assert_clean(branches(path, layer=["Sheet", "South"]))
    second[1][-1] = "007"
    path = save_workbook(tmp_path, [header, *rows[:2]], with_sheets(South=second))
    message = refusal(path, layer=["Sheet", "South"])
    assert 'table.xlsx in "South", row 2: `id` is "007", as in row 2 in "Sheet"' in message


def test_tables_in_a_zip_file_are_chosen_by_name(tmp_path):
    header, *rows = table()
    with zipfile.ZipFile(tmp_path / "all.zip", "w") as archive:
        archive.write(save_workbook(tmp_path, [header, rows[0]]), "in/north.xlsx")
        archive.write(save_text(tmp_path, [header, *rows[1:]]), "south.csv")
    assert_clean(branches(tmp_path / "all.zip", layer=["north", "south.csv"]))
    assert len(branches(tmp_path / "all.zip", layer="north")) == 1
    assert 'no table "east"' in refusal(tmp_path / "all.zip", layer=["north", "east"])
