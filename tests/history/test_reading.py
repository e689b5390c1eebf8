"""Ledgers as banks export them."""

import datetime as dt
from pathlib import Path

import numpy as np
import openpyxl
import pytest

from geo_larp.errors import InputError
from geo_larp.inputs.files import limits
from geo_larp.inputs.ledger.read import read_ledger
from geo_larp.inputs.ledger.source import LEDGER
from geo_larp.scenario.settings import HistorySettings

NAN = np.nan
IDS = ("007", "B2")
CLEAN = """date,branch,deliver,collect
2024-03-18,007,1500.5,20
2024-03-18,B2,30,0
2024-03-19,B2,,5
2024-03-21,007,2000,0
"""
DELIVER, COLLECT = [[1500.5, 30], [0, NAN], [2000, 0]], [[20, 0], [0, 5], [0, 0]]
DATES = (dt.date(2024, 3, 18), dt.date(2024, 3, 19), dt.date(2024, 3, 21))


@pytest.fixture
def read(tmp_path):
    def read(content, *, codec="utf-8", is_later=False, **settings):
        path = tmp_path / ("ledger.csv" if isinstance(content, str) else "ledger.xlsx")
        path.write_bytes(content.encode(codec)) if isinstance(content, str) else content.save(path)
        return read_ledger(HistorySettings(path=path, **settings), IDS, is_later=is_later)

    return read


def workbook(rows):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    return book


def test_a_missing_row_is_no_visit_and_an_empty_cell_is_unknown(read):
    ledger = read(CLEAN)
    assert (ledger.dates, ledger.calendar, ledger.warnings) == (DATES, "gregorian", ())
    np.testing.assert_array_equal(ledger.amounts, [DELIVER, COLLECT])


@pytest.mark.parametrize("codec", ["utf-8-sig", "utf-16"])
def test_a_persian_report_with_totals_and_corrections_reads_as_the_clean_file(read, codec):
    report = """گزارش وجوه شعب (میلیون ریال)
ردیف;تاریخ;کد شعبه;نام شعبه;مبلغ تحویل;جمع آوری
۱;۱۴۰۲/۱۲/۲۸;۷;ونک;۱٬۰۰۰٫۵;۲۰
۲;۱۴۰۲/۱۲/۲۸;۷;ونک;۶۰۰;
۳;۱۴۰۲/۱۲/۲۸;۷;ونک;-۱۰۰;
۴;۱۴۰۲/۱۲/۲۸; b2 ;آزادی;۳۰;-
;۱۴۰۲/۱۲/۲۸;;جمع روز;۹۹۹;۲۰
ردیف;تاریخ;کد شعبه;نام شعبه;مبلغ تحویل;جمع آوری

۵;۱۴۰۳/۰۱/۰۲;007;ونک;۲۰۰۰;۰
;۱۴۰۳/۰۱/۰۲;;;۲۰۰۰;۰
۶;۱۴۰۲/۱۲/۲۹;B2;آزادی;;۵
;جمع کل;;;۳۵۳۰٫۵;۲۵
تهیه‌کننده: خزانه
"""
    ledger = read(report, codec=codec)
    assert (ledger.dates, ledger.calendar, ledger.unit) == (DATES, "jalali", "میلیون ریال")
    np.testing.assert_array_equal(ledger.amounts, [DELIVER, COLLECT])
    assert "rows 7, 8, 11, 13, 14." in ledger.warnings[0].message
    assert ledger.warnings[1].message.endswith("which were added up: 1.")


def test_a_wide_ledger_leaves_out_its_totals_and_means(read):
    text = "Date;Weekday;7;B2;Total;ATM (mean);\n18.03.2024;Mon;1,5;2;3,5;1,75;\n"
    ledger = read(text + "19.03.2024;Tue;;4;4;4;\n;;1,5;6;7,5;;\n")
    np.testing.assert_array_equal(ledger.amounts[0], [[1.5, 2], [NAN, 4]])
    assert np.isnan(ledger.amounts[1]).all()
    assert '"Total", "ATM (mean)"' in ledger.warnings[-1].message


def test_a_workbook_with_merged_dates_that_excel_shows_as_jalali(read):
    days = [dt.datetime(2024, 3, day) for day in (18, 19, 21)]
    book = workbook(
        [
            ["Cash by branch"],
            ["date", "branch", "deliver", "collect"],
            [days[0], 7, 1500.5, 20],
            [None, "B2", 30, 0],
            [days[1], "B2", None, 5],
            [days[2], "007", 2e3, 0],
        ]
    )
    book.active.merge_cells("A3:A4")
    assert read(book).calendar == "gregorian"
    for cell in book.active["A"][2:]:
        cell.number_format = "[$-fa-IR,16]yyyy/mm/dd;@"
    ledger = read(book)
    assert (ledger.dates, ledger.calendar) == (DATES, "jalali")
    np.testing.assert_array_equal(ledger.amounts, [DELIVER, COLLECT])


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        (["1,500", "2,000,000"], [1500, 2e6]),
        (["1,500", "0,25"], [1.5, 0.25]),
        (["1.500", " 0.250"], [1.5, 0.25]),
        (["1/500/000", "12"], [1.5e6, 12]),
        (["1.5E+11", "0.00"], [1.5e11, 0]),
        (["12/5", "NULL"], [12.5, NAN]),
    ],
)
def test_the_cells_prove_the_decimal_mark(read, cells, values):
    ledger = read("date;007;B2\n2024-03-18;" + ";".join(cells) + "\n")
    np.testing.assert_allclose(ledger.amounts[0, 0], values, rtol=1e-15)


def test_stored_numbers_are_never_in_doubt(read):
    book = workbook([["date", "007", "B2"], [dt.date(2024, 3, 18), 1.234, 2.5e-05]])
    np.testing.assert_allclose(read(book).amounts[0, 0], [1.234, 2.5e-05], rtol=1e-12)


@pytest.mark.parametrize(
    ("row", "said"),
    [
        ("03/04/2024,B2,1,1", "could be 2024-03-04 or 2024-04-03"),
        ("03/01/02,B2,1,1", "two digits"),
        ("2042-03-20,B2,1,1", "lies 6,5"),
        (",B2,1,1", "`date` is empty"),
        ("2024-03-21,,7,1", "`branch` is empty"),
        ("2024-03-21,B3,1,1", 'The branch "B3" is not an id'),
        ("2024-03-21,B2,12 bags,1", '"12 bags", which is not a number'),
        ("2024-03-21,B2,-4,1", "less than 0"),
        ("2024-03-21,B2,1,500,1", "The row has 5 cells"),
    ],
)
def test_a_bad_row_is_named_with_a_remedy(read, row, said):
    with pytest.raises(InputError) as caught:
        read(f"{CLEAN}{row}\n2024-03-22,B2,1,1\n")
    (fault,) = caught.value.faults
    assert (fault.file, fault.row) == ("ledger.csv", 6)
    assert said in fault.message
    assert fault.remedy


@pytest.mark.parametrize(
    ("text", "said", "mending"),
    [
        ("date;007\n2024-03-18;1.500\n", 'decimal = "."', {"decimal": "."}),
        ("date,007,B9\n2024-03-18,1.5,2\n", 'ignore = ["B9"]', {"ignore": ["B9"]}),
        (
            "date,branch,cash\n2024-03-18,7,1.5\n",
            'deliver = "cash"',
            {"columns": {"deliver": "cash"}},
        ),
    ],
)
def test_the_remedy_mends_it(read, text, said, mending):
    with pytest.raises(InputError) as caught:
        read(text)
    assert said in caught.value.faults[0].remedy
    assert read(text, **mending).amounts[0, 0, 0] == 1.5


def test_a_file_that_is_cut_short_or_turned_over_is_refused(read):
    with pytest.raises(InputError, match="ends after 3 of"):
        read(CLEAN + "2024-03-22,B2,15")
    with pytest.raises(InputError, match="Transpose"):
        read("branch,2024-03-18,2024-03-19\n007,1,2\n")


def test_a_branch_that_the_table_lacks_may_have_closed_or_later_be_new(read):
    def with_stranger(days):
        dates = [dt.date(2024, 1, 1) + dt.timedelta(day) for day in range(60)]
        rows = [f"{date},B2,1" for date in dates] + [f"{dates[day]},X,1" for day in days]
        return "date,branch,deliver\n" + "\n".join(rows) + "\n"

    assert read(with_stranger(range(10))).others == ("X",)
    assert read(with_stranger(range(50, 60)), is_later=True).others == ("X",)
    for days in (range(2), range(50, 60)):
        with pytest.raises(InputError, match='"X" is not an id'):
            read(with_stranger(days))


@pytest.mark.parametrize("friday", ["0,0", ","])
def test_a_weekday_that_never_has_cash_is_a_day_off(read, friday):
    dates = [dt.date(2024, 3, 1) + dt.timedelta(day) for day in range(28)]
    rows = (f"{date},{friday if date.weekday() == 4 else '1,0'}\n" for date in dates)
    ledger = read("date,007,B2\n" + "".join(rows), zero_is_empty=["B2"])
    assert ledger.dates == tuple(date for date in dates if date.weekday() != 4)
    np.testing.assert_array_equal(ledger.amounts[0], [[1, NAN]] * 24)


def test_repeated_rows_are_added_and_pointed_out(read):
    ledger = read(CLEAN + "2024-03-21,007,2000,0\n")
    assert ledger.amounts[0, 2, 0] == 4000
    assert "come again in row 6." in ledger.warnings[0].message


def test_too_many_rows_are_refused_before_they_are_decoded(read, monkeypatch):
    monkeypatch.setattr(limits, "MAX_LEDGER_ROWS", 3)
    with pytest.raises(InputError, match="more than 3 rows"):
        read(CLEAN + "\0")


def test_the_manual_has_every_name_and_limit():
    manual = (Path(__file__).parents[2] / "docs" / "ledger.md").read_text("utf-8")
    for name, others in LEDGER.choices.items():
        assert all(f"`{own}`" in manual for own in (name, *others))
    assert f"| {limits.MAX_LEDGER_ROWS:,} |" in manual
    assert f"| {limits.MAX_LEDGER_BYTES // 10**6} MB |" in manual


MOVEMENTS = """date,branch,Type,Amount
2024-03-18,007,Delivery,1500.5
2024-03-18,007,جمع‌آوری,20
2024-03-18,B2,تحویل,30
2024-03-18,,Total,1550.5
2024-03-19,B2,Pickup,5
"""


@pytest.mark.parametrize("columns", [{}, {"deliver": "Amount"}])
def test_a_column_of_directions_parts_collections_from_deliveries(read, columns):
    ledger = read(MOVEMENTS, columns=columns)
    assert ledger.amounts.tolist() == [[[1500.5, 30], [0, 0]], [[20, 0], [0, 5]]]


def test_a_direction_that_may_mean_either_is_refused(read):
    text = MOVEMENTS.replace("Delivery", "OUT").replace("Pickup", "IN")
    with pytest.raises(InputError, match='`Type` is "OUT", which does not say'):
        read(text, columns={"deliver": "Amount"})
    ledger = read(text, columns={"deliver": "Amount"}, ignore=["Type"])
    assert ledger.amounts[0].tolist() == [[1520.5, 30], [0, 5]]
