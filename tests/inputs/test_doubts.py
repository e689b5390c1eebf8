"""A table that may mean two things is refused, and each line that the message offers works."""

import datetime
import math

import pytest

from geo_larp.inputs.tables.units import unit_faults
from geo_larp.scenario.settings import ShiftSettings
from tests.support.tables import (
    HEADER,
    ROWS,
    assert_clean,
    branches,
    layer,
    offered,
    refusal,
    save_text,
    save_workbook,
    sites,
    table,
)

pytestmark = pytest.mark.filterwarnings("ignore:Column names longer", "ignore:Normalized/laundered")
NO_HOURS = ["earliest", "latest"]
OPENS, CLOSES = ["07:30", "08:00", "12:00"], ["09:00", "13:30", "14:00"]


@pytest.mark.parametrize(
    ("save", "columns"),
    [
        (save_text, {"until": CLOSES, "from": OPENS}),
        (save_text, {"earliest_arrival": OPENS, "Delivery deadline": CLOSES}),
        (save_text, {"از": [730, 800, 1200], "تا": [900, 1330, 1400]}),
        (
            save_text,
            {"A": [f"3/2/2026 {t}" for t in OPENS], "B": [f"3/2/2026 {t}" for t in CLOSES]},
        ),
        (save_workbook, {"A": list(map(datetime.time.fromisoformat, OPENS)), "B": CLOSES}),
    ],
)
def test_unread_times_are_refused_until_they_are_named_or_ignored(tmp_path, save, columns):
    path = save(tmp_path, table(drop=NO_HOURS, **columns))
    said = refusal(path)
    assert_clean(branches(path, columns=offered(said, *NO_HOURS)))
    assert branches(path, **offered(said, "ignore")).table["earliest"].to_list() == [390] * 3


@pytest.mark.parametrize(
    "columns",
    [
        {"Hours": ["8-14", "8-12", None]},
        {"Visit": ["8 am to 2 pm", None, None]},
        {"opening": ["Sat-Wed 07:30-13:30", "24/7", "unknown"]},
        {"lunch": ["۱۲:۰۰", None, None]},
    ],
)
def test_times_beside_those_that_were_read_are_asked_about_too(tmp_path, columns):
    assert f'times in "{min(columns)}" were not read' in refusal(
        save_text(tmp_path, table(**columns))
    )


def test_what_only_looks_like_hours_is_let_pass(tmp_path):
    columns = {
        "edited": ["2026-03-02 10:17:41", "2026-03-04 08:02:00", "2025-01-01 16:31:09"],
        "opened": [datetime.datetime(2020, 1, day) for day in (1, 2, 3)],
        "floors": ["1-2", "2-3", "1-4"],
        "km to centre": [8, 14, 3],
        "open": [1, 1, 1],
    }
    places = branches(save_workbook(tmp_path, table(**columns)))
    assert_clean(places)
    assert places.unused == tuple(columns)


def test_a_remedy_keeps_what_the_list_has_already(tmp_path):
    path = save_text(tmp_path, table(a=OPENS, b=OPENS))
    assert 'write ignore = ["a", "b"] under [branches]' in refusal(path, ignore=["a"])


def test_a_zero_in_a_shapefiles_period_may_be_an_empty_cell(tmp_path):
    layer(deliver_payday=[15.7, 0, 0]).infer_objects().to_file(path := tmp_path / "banks.shp")
    said = refusal(path)
    assert "`deliver_pa` is 0 in row 2," in said
    for key, payday in (("zero_is_empty", [15.7, 1234.5, 0]), ("as_written", [15.7, 0, 0])):
        assert branches(path, **offered(said, key)).numbers("deliver", "payday").tolist() == payday


def test_so_may_one_that_has_a_default(tmp_path):
    layer(service_min=[10, 0, 8]).infer_objects().to_file(path := tmp_path / "banks.shp")
    stated = {"defaults": {"service_min": 5}}
    chosen = offered(refusal(path, **stated), "zero_is_empty")
    assert branches(path, **stated, **chosen).table["service_min"].to_list() == [10, 5, 8]


@pytest.mark.parametrize(("name", "first"), [("banks.gpkg", 11.8), ("banks.shp", math.nan)])
def test_a_zero_is_meant_where_the_file_can_hold_an_empty_cell(tmp_path, name, first):
    layer(deliver_payday=[first, 0, 0]).infer_objects().to_file(tmp_path / name)
    assert branches(tmp_path / name).numbers("deliver", "payday").tolist() == [11.8, 0, 0]


def test_a_fee_of_zero_may_mean_no_other_carrier(tmp_path):
    path = save_text(tmp_path, table(fee=[0, 45, "۰"]))
    said = refusal(path, columns={"fee": "fee"})
    assert "`fee` is 0 in rows 2, 4." in said
    for key, free in (("zero_is_empty", math.inf), ("as_written", 0)):
        assert branches(path, **offered(said, key)).table["fee"].to_list() == [free, 45, free]


def test_a_branch_with_no_amount_is_not_left_unserved(tmp_path):
    rows = table(
        deliver=[5, None, "-"], collect=[None, "n/a", None], deliver_payday=[None, 9, None]
    )
    path = save_text(tmp_path, rows)
    said = refusal(path)
    assert 'There is no amount for "ordinary" in row 3.' in said
    assert branches(path, defaults={"deliver": 0}).table["deliver"].to_list() == [5, 0, 0]


@pytest.mark.parametrize(
    ("rows", "cause", "column", "values"),
    [
        (table(spread=[20, 20, 10]), "It is no percentage", "spread", [20, 20, 10]),
        (table(service_min=[600, 120, 480]), "is 480", "service_min", [600, 120, 480]),
        (table(service_min=[0.25, 0.5, 1]), "is 0.5", "service_min", [0.25, 0.5, 1]),
        (table(earliest=["7:30", "8:00", "1:00"]), "05:00 in row 4", "earliest", [450, 480, 60]),
        (table(drop=["id"]) + table(drop=["id"])[1:2], "again in row 5", "row", [2, 3, 4, 5]),
        (table(lon=[51.4] * 3, lat=[35.7] * 3, address=[*"abc"]), "one point", "lon", [51.4] * 3),
    ],
    ids=range(6),
)
def test_unlikely_values_need_the_users_word(tmp_path, rows, cause, column, values):
    path = save_text(tmp_path, rows)
    said = refusal(path)
    assert cause in said
    assert branches(path, **offered(said, "as_written")).table[column].to_list() == values


def test_small_hours_are_no_surprise_in_an_early_shift(tmp_path):
    path = save_text(tmp_path, table(earliest=["7:30", "8:00", "4:30"]))
    assert branches(path, shift=ShiftSettings(start="04:00")).table["earliest"][2] == 270


@pytest.mark.parametrize(
    "columns",
    [
        {"وضعیت": ["فعال", "غير فعال", "فعال"]},
        {"Active": [1, 0, 1]},
        {"is_closed": ["no", "yes", ""]},
    ],
)
def test_a_closed_branch_is_not_served_unasked(tmp_path, columns):
    path = save_text(tmp_path, table(**columns))
    said = refusal(path)
    assert "in row 3, but such a branch would be used" in said
    assert_clean(branches(path, **offered(said, "ignore")))
    emptied = table(**columns, deliver=[1, 0, 1], deliver_payday=[1, 0, 1])
    assert len(branches(save_text(tmp_path, emptied))) == 3


@pytest.mark.parametrize(
    ("row", "cause"), [("B,51.4,35.7,4,10", "fewer"), ("B,51.4,35.7,1,5,4,", "more")]
)
def test_numbers_that_may_have_slipped_are_refused(tmp_path, row, cause):
    text = f"id,lon,lat,deliver,collect,service_min\nA,51.4,35.7,1,2,3\n{row}\nC,51.4,35.8,1,2,3\n"
    path = save_text(tmp_path, text + "Total,,,9\n")
    said = refusal(path)
    assert f"row 3: The row has {cause} cells" in said and "row 5" not in said
    assert len(branches(path, **offered(said, "as_written"))) == 3


def test_last_cells_may_be_left_out_where_the_values_show_their_places(tmp_path):
    rows = table(address=[*"abc"], note=[*"def"])
    rows[2], rows[3] = rows[2][:-1], rows[3][:-2]
    assert_clean(branches(save_text(tmp_path, rows)))


def test_a_second_header_in_another_order_is_refused(tmp_path):
    turned = [*HEADER[:4], "collect", "deliver", *HEADER[6:]]
    path = save_text(tmp_path, [HEADER, ROWS[0], turned, *ROWS[1:]])
    assert "row 3: A second table starts here" in refusal(path)


def vaults(title, cell=500):
    return sites(layer()[["geometry"]].assign(**{title: cell}))


@pytest.mark.parametrize(
    ("ours", "theirs", "differ"),
    [
        ("deliver (billion rials)", "capacity (million rials)", True),
        ("deliver_billion_rials", "capacity_million_rials", True),
        ("تحویل (میلیون ریال)", "ظرفیت (میلیون تومان)", True),
        ("deliver (rials)", "capacity (bags)", True),
        ("تحویل (به میلیون ریال)", "Capacity [M IRR]", False),
        ("deliver (millions)", "capacity (million rials)", False),
        ("deliver (billion rials)", "cost (million rials per day)", False),
        ("deliver (billion rials)", "capacity", False),
    ],
)
def test_the_two_tables_must_count_in_one_unit(tmp_path, ours, theirs, differ):
    places = branches(save_text(tmp_path, table(rename={"deliver": ours})))
    assert_clean(places)
    said = "".join(map(str, unit_faults(places, vaults(theirs))))
    assert (f'"{ours}"' in said, f'"{theirs}"' in said) == (differ, differ)


def test_a_unit_counts_wherever_it_is_stated(tmp_path):
    named = save_text(tmp_path, table(rename={"deliver": "Out, in billion rials"}), name="a.csv")
    beneath = save_text(tmp_path, [HEADER, [*[""] * 4, "billion rials", *[""] * 5], *ROWS])
    for places in (
        branches(named, columns={"deliver": "Out, in billion rials"}),
        branches(beneath),
        branches(layer(deliver=["2 billion rials"] * 3)),
    ):
        assert places.units == {"deliver": "billion rial"}
        assert len(unit_faults(places, vaults("capacity", "5 million"))) == 1
    fees = branches(layer(**{"fee (tomans)": [5, 5, 5]}))
    assert "all fees" in unit_faults(fees, vaults("cost (rials)"))[0].remedy


@pytest.mark.parametrize(
    "changes",
    [
        {"rename": {"deliver": "deliver (rials)", "collect": "collect (tomans)"}},
        {"rename": {"deliver": "deliver (rials)"}, "deliver": ["2 tomans"] * 3},
        {"rename": {"deliver": "deliver (rials)", "deliver_payday": "deliver payday (tomans)"}},
    ],
)
def test_so_must_the_columns_of_one_table(tmp_path, changes):
    said = refusal(save_text(tmp_path, table(**changes)))
    assert '"rial" in the column "deliver (rials)", and "toman"' in said


def test_a_title_above_the_header_gives_the_unit_of_the_amounts(tmp_path):
    def units(title, **changes):
        return branches(save_text(tmp_path, [["Branches"], [title], *table(**changes)])).units

    assert units("(مبالغ به میلیون ریال)", fee=[1, 1, 1]) == dict.fromkeys(
        ["deliver", "collect"], "میلیون ریال"
    )
    assert units("In dollars", rename={"deliver": "deliver (bags)"}) == {"deliver": "bag"}
    assert units("A million customers") == units("Cash in rials, fees in tomans") == {}


def test_a_monthly_cost_is_not_made_daily_by_naming_it():
    frame = layer()[["geometry"]].assign(**{"Monthly rent": 900})
    named = {"columns": offered(refusal(frame, sites), "cost")}
    said = refusal(frame, sites, **named)
    assert "`cost` must be for a day" in said
    assert sites(frame, **named, **offered(said, "as_written")).table["cost"][0] == 900


@pytest.mark.parametrize(("title", "name"), [("Deadline", "latest"), ("Close", "closing")])
def test_a_lone_column_of_ends_is_not_offered_as_a_start(tmp_path, title, name):
    said = refusal(save_text(tmp_path, table(drop=NO_HOURS, **{title: CLOSES})))
    assert f'add {name} = "{title}" under' in said


@pytest.mark.parametrize(
    "columns",
    [
        {"Lunch Break": ["12:00-13:00"] * 3},
        {"ناهار و نماز": ["۱۲-۱۳"] * 3},
        {"Closed from": ["12.30"] * 3, "Closed to": ["13.30"] * 3},
        {"Opens PM": ["14:00"] * 3, "Closes PM": ["17:00"] * 3},
        {"Sat-Wed": ["8-14"] * 3, "Thu": ["8-12"] * 3},
        {"ساعت پنجشنبه": ["8:00-12:00"] * 3},
        {"First": ["8:00-12:00"] * 3, "Second": ["13:00-15:00"] * 3},
    ],
)
def test_a_part_of_the_hours_is_never_offered_as_the_whole(tmp_path, columns):
    said = refusal(save_text(tmp_path, table(**columns)))
    assert "write all hours in one column" in said
    assert "[branches.columns]" not in said


def test_short_clock_times_are_offered_as_the_time_of_a_visit(tmp_path):
    path = save_text(tmp_path, "lon,lat,deliver,Stop time\n51.4,35.7,5,00:20\n")
    read = branches(path, columns=offered(refusal(path), "service_min"))
    assert read.table["service_min"].to_list() == [20]


@pytest.mark.parametrize(
    "note",
    ["Closed for repairs until June", "Do not deliver before 10:00", "فقط بعد از ساعت ۱۰:۳۰"],
)
def test_a_note_that_limits_the_visit_is_asked_about(tmp_path, note):
    path = save_text(tmp_path, table(note=[None, note, "Back door"]))
    assert "in row 3, but no plan obeys a note" in refusal(path)
    assert branches(path, **offered(refusal(path), "as_written")).table["note"][1] == note


def test_two_unknown_columns_are_not_offered_one_name(tmp_path):
    text = "lon,lat,Cash delivery (usual),Cash delivery (payday)\n51.4,35.7,5,8\n"
    said = refusal(save_text(tmp_path, text))
    assert said.count("add deliver = ") == 1
    assert "rename it as in deliver_payday" in said


def test_amounts_under_the_names_of_days_are_told_apart(tmp_path):
    text = "lon,lat,Ordinary,,Payday,\n,,Deliver,Collect,Deliver,Collect\n51.4,35.7,5,1,8,2\n"
    read = branches(save_text(tmp_path, text))
    amounts = [
        read.numbers(b, p)[0] for p in ("ordinary", "payday") for b in ("deliver", "collect")
    ]
    assert amounts == [5, 1, 8, 2]
