"""CSV and TSV files as people save them."""

import zipfile

import pytest

from tests.support.tables import (
    HEADER,
    PERSIAN_DIGITS,
    ROWS,
    as_text,
    assert_clean,
    branches,
    offered,
    refusal,
    save_text,
    table,
    warnings,
)

CLEAN = as_text(table())


def test_a_clean_table_is_read_with_no_warning(tmp_path):
    places = branches(save_text(tmp_path, CLEAN))
    assert_clean(places)
    assert places.warnings == ()
    assert places.table["row"].to_list() == [2, 3, 4]
    assert places.numbers("deliver", "payday").tolist() == [15.7, 2500, 0]
    assert places.numbers("collect", "payday").tolist() == [4.4, 0, 7.25]


@pytest.mark.parametrize("separator", [",", ";", "\t", "|", "؛"])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1256"])
def test_encodings_and_separators(tmp_path, encoding, separator):
    assert_clean(branches(save_text(tmp_path, table(), separator, encoding)))


@pytest.mark.parametrize(
    "text",
    [
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace("\n", "\r\r\n"),
        CLEAN.rstrip(),
        CLEAN.replace("\n", "\n\n  \n,,,,\n"),
        CLEAN.replace("\n", ",,\n"),
        CLEAN.replace(",", " , "),
        CLEAN.replace(" ", "\xa0"),
        CLEAN.upper(),
        CLEAN.replace("007", '="007"').replace("11.8", "\u200f11.8"),
        "sep=;\n" + CLEAN.replace(",", ";"),
        CLEAN.replace(",", ";").replace(".", ","),
        CLEAN.replace(",", ";").replace(".", ",").replace("1234", "1.234").replace("2500", "2.500"),
        CLEAN.replace("1234.5", '"1,234.5"').replace("2500", '"2,500"'),
        CLEAN.translate(PERSIAN_DIGITS),
        CLEAN.replace("1234", "1٬234").translate(PERSIAN_DIGITS),
        CLEAN.replace(".", "/").translate(PERSIAN_DIGITS),
        "گزارش شعب\nPrinted by, treasury\n\n" + CLEAN,
        as_text(row[::-1] for row in table()),
    ],
    ids=range(19),
)
def test_other_spellings_give_the_clean_result(tmp_path, text):
    assert_clean(branches(save_text(tmp_path, text)))


def test_a_guessed_code_page_shows_a_sample_name(tmp_path):
    path = save_text(tmp_path, CLEAN, encoding="cp1256")
    assert 'windows-1256. A sample: "شعبه گلستان"' in warnings(branches(path))
    assert branches(path, encoding="windows-1256").warnings == ()
    assert "Line 2 is not in the UTF-8" in refusal(path, encoding="utf-8")
    assert '"klingon" is not known' in refusal(path, encoding="klingon")


@pytest.mark.parametrize("encoding", ["utf-8", "cp1256"])
@pytest.mark.parametrize("count", [1, 3, 400])
def test_one_persian_name_among_latin_ones(tmp_path, encoding, count):
    names = [f"Bank {number}" for number in range(count - 1)] + ["باجه پامچال"]
    rows = [[name, 51.4 + at / 999, 35.7, 5] for at, name in enumerate(names)]
    path = save_text(tmp_path, [["name", "lon", "lat", "deliver"], *rows], encoding=encoding)
    assert branches(path).table["name"].to_list() == names


def test_western_accents_are_not_taken_for_persian(tmp_path):
    names = ["Crédit Général", "Bäckerstraße", "São João"]
    path = save_text(tmp_path, table(name=names), encoding="cp1252")
    assert branches(path).table["name"].to_list() == names


def test_text_that_reads_as_well_in_both_code_pages_is_asked_about(tmp_path):
    path = save_text(tmp_path, "name,lon,lat,deliver\nونك,51.4,35.7,5\n", encoding="cp1256")
    said = refusal(path)
    assert '"ونك" in windows-1256 or "æäß" in windows-1252' in said
    assert branches(path, **offered(said, "encoding")).table["name"][0] == "ونك"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig"])
def test_damaged_utf8_is_not_read_as_a_code_page(tmp_path, encoding):
    letter = "ژ".encode()
    (tmp_path / "cut.csv").write_bytes(CLEAN.encode(encoding).replace(letter, letter[:1]))
    assert "Line 4 is not in the UTF-8" in refusal(tmp_path / "cut.csv")


def test_persian_that_excel_lost_is_pointed_out(tmp_path):
    lost = CLEAN.encode("cp1252", "replace").decode()
    assert "question marks in rows 2, 3, 4" in warnings(branches(save_text(tmp_path, lost)))


def test_ids_are_normalised_and_names_stay_as_typed(tmp_path):
    arabic = "بانك ملي ١"
    places = branches(save_text(tmp_path, table(id=["۰۰۷", "كي", "x"], name=[arabic, "=1+1", ""])))
    assert places.table["id"].to_list() == ["007", "کی", "x"]
    assert places.table["name"].to_list() == [arabic, "=1+1", "x"]
    twice = save_text(tmp_path, table(id=["کی", "كي", "x"]))
    assert 'row 3: `id` is "كي", as in row 2' in refusal(twice)


def test_paths_with_spaces_and_persian_and_zipped_tables(tmp_path):
    folder = tmp_path / "شعب بانک (2)"
    folder.mkdir()
    assert_clean(branches(save_text(folder, CLEAN, name="فهرست ۱.CSV")))
    with zipfile.ZipFile(folder / "both.zip", "w") as archive:
        archive.writestr("data/شعب.csv", CLEAN)
        archive.writestr("data/other.csv", "a,b")
    assert "Several tables" in refusal(folder / "both.zip")
    assert_clean(branches(folder / "both.zip", layer="شعب"))


@pytest.mark.parametrize(
    ("aside", "at"),
    [
        (["جمع کل", "", "", "", 1246.3, 11.65], 4),
        (["Total", "", 154.23036, 107.12602, 1246.3, 11.65, 2515.7, "", "", 24], 4),
        (["", "Subtotal north", "", "", 11.8], 2),
        (["منطقه ۲ تهران"], 2),
        (["* amounts are estimates"], 4),
        (HEADER, 3),
        (["", "", "deg", "deg", "rials", "rials", "rials", "hh:mm", "hh:mm", "min"], 1),
    ],
)
def test_totals_notes_and_repeated_headers_are_left_out_and_named(tmp_path, aside, at):
    rows = table()
    rows.insert(at, aside)
    places = branches(save_text(tmp_path, rows))
    assert_clean(places)
    assert f"note or total: row {at + 1} " in warnings(places)


@pytest.mark.parametrize(
    "row",
    [
        ["140", "Total", "", "", 5],
        ["140"],
        [";".join(map(str, ROWS[0]))],
        ["", "", "", "", "rials", "tomans", "", "", "", "hours"],
    ],
)
def test_a_doubtful_row_is_never_left_out(tmp_path, row):
    assert "row 2: " in refusal(save_text(tmp_path, [HEADER, row, *ROWS]))


def test_a_station_called_total_stays(tmp_path):
    path = save_text(tmp_path, table(drop=["id"], name=["Total", "Sum", "جمع"]))
    assert len(branches(path)) == 3


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (CLEAN.replace("11.8", "11,8"), "row 2: The row has 11 cells and the header has 10"),
        (CLEAN.replace("باجه", '"باجه'), "row 3: A quote is opened and never closed"),
        (CLEAN.replace("شعبه", '"شعبه'), "row 2: A stray quote joins this row"),
        (CLEAN[:-15], "row 4: The file ends after 7 of this row's 10 cells"),
        (as_text([HEADER]), "The table has no branches"),
        (as_text(ROWS), "no columns `lon` and `lat`"),
        ("\n \n", "holds no table"),
        ("", "The file is empty"),
        ("<html><table><tr><td>id</td>", "web page"),
    ],
    ids=range(9),
)
def test_a_broken_table_is_refused_with_its_cause(tmp_path, text, cause):
    assert cause in refusal(save_text(tmp_path, text))


def test_a_missing_file_suggests_its_neighbour(tmp_path):
    save_text(tmp_path, CLEAN, name="branches.csv")
    assert 'Did you mean "branches.csv"?' in refusal(tmp_path / "Branchs.csv")


def test_an_id_that_excel_rounded_is_pointed_out(tmp_path):
    path = save_text(tmp_path, table(id=["1", "1.23457E+11", "3"]))
    assert "The id has lost its last digits in row 3" in warnings(branches(path))


def test_a_report_as_a_bank_prints_it(tmp_path):
    report = (
        "گزارش نقدینگی شعب - ۱۴۰۳/۰۲\n"
        "ردیف;کد شعبه;نام شعبه;نشانی;X;Y;مبلغ تحویلی (ریال);مبلغ وصولی (ریال);ساعت کار\n"
        "۱;۰۱۲;یاس;خیابان سرو، پلاک ۲;51.41;35.71;۱۲/۵۰۰/۰۰۰;۳/۰۰۰/۰۰۰;۷:۳۰ الی ۱۴\n"
        "۲;۰۱۳;لاله;;51.42;35.72;۵۰۰/۰۰۰;-;۸ - ۱۲\n"
        ";جمع کل;;;;;۱۳/۰۰۰/۰۰۰;۳/۰۰۰/۰۰۰;\n"
    )
    read = branches(save_text(tmp_path, report)).table
    assert read[["id", "deliver", "collect", "earliest", "latest"]].to_numpy().tolist() == [
        ["012", 12_500_000, 3_000_000, 450, 840],
        ["013", 500_000, 0, 480, 720],
    ]
