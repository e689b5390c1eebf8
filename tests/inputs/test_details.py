"""The columns `address`, `phone` and `note`."""

import pytest

from geo_larp.inputs.in_memory import table_digest
from tests.support.tables import (
    assert_clean,
    branches,
    layer,
    refusal,
    save_text,
    save_workbook,
    table,
    warnings,
)

TYPED = {
    "address": ["خيابان آزادی، پلاک ۱۲", "12, High St\n<b>rear</b>", ""],
    "phone": ["02188776655", "۰۲۱-۶۶۵۵ ۴۴۳۳", "+98 21 1234"],
    "note": ["-", "=ring twice", "1.50"],
}


@pytest.mark.parametrize("names", [{}, {"address": "نشاني", "phone": "تلفن", "note": "توضیحات"}])
def test_they_stay_as_typed(tmp_path, names):
    places = branches(save_text(tmp_path, table(**TYPED, rename=names)))
    assert places.table[list(TYPED)].to_dict("list") == TYPED
    assert warnings(places) == ""


def test_they_are_empty_where_absent_and_change_no_fingerprint():
    bare, full = branches(layer()).table, branches(layer(**TYPED)).table
    assert bare["phone"].to_list() == ["", "", ""]
    assert table_digest(bare) == table_digest(full)


@pytest.mark.parametrize(
    ("code", "shown"),
    [
        ("00000000000", "02188776655"),
        (r"000\-0000\-0000", "021-8877-6655"),
        (r"\(0##\)\ ########", "(021) 88776655"),
        ('"0"0', "02188776655"),
        (r"\0#", "02188776655"),
    ],
)
def test_a_phone_is_what_excel_shows(tmp_path, code, shown):
    def edit(sheet):
        sheet["K2"].number_format = sheet["J2"].number_format = code

    places = branches(save_workbook(tmp_path, table(phone=[2188776655, None, None]), edit))
    assert places.table["phone"].to_list() == [shown, "", ""]
    assert_clean(places)
    assert warnings(places) == ""


def test_a_phone_is_never_shown_as_a_float(tmp_path):
    typed = ["2.188776655E+09", "2.19E+09", "2188776655.0"]
    places = branches(save_text(tmp_path, table(phone=typed)))
    assert places.table["phone"].to_list() == ["2188776655", "", "2188776655"]
    assert "a number in rows 2, 4, so a leading 0 may be lost" in warnings(places)
    assert "lost its last digits in row 3" in warnings(places)
    places = branches(layer(phone=[2.188776655e9, None, 0]))
    assert places.table["phone"].to_list() == ["2188776655", "", ""]
    assert "a number in row 0," in warnings(places)


def test_nothing_about_them_refuses_a_table(tmp_path):
    rows = table(address=["=A2&B2", "x", "y"], note=[*"abc"], Note=[*"def"], telephone2=[1, 2, 3])
    letterhead = ["Address:", "Tehran", "Phone:", "1", "Note:", "draft"]
    places = branches(save_workbook(tmp_path, [letterhead, *rows]))
    assert_clean(places)
    assert places.table[["address", "note"]].to_dict("list") == {
        "address": ["", "x", "y"],
        "note": [*"abc"],
    }
    assert "`address` is a formula with no saved result in row 3" in warnings(places)


def test_a_note_that_states_a_rule_is_doubted(tmp_path):
    rows = table(drop=["earliest", "latest"], note=["تعطیل", "before 10:00", "ring at 10:00"])
    path = save_text(tmp_path, rows)
    assert '`note` is "تعطیل" in rows 2, 3, but no plan obeys' in refusal(path)
    assert branches(path, as_written=["note"]).table["note"][1] == "before 10:00"
