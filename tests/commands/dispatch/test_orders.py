"""Orders as people save them."""

import pytest

import geo_larp
from geo_larp.common.dates import parse_date
from geo_larp.inputs.tables.orders import read_orders


@pytest.fixture
def read(varying, tmp_path):
    def from_text(text, encoding="utf-8", **settings):
        (path := tmp_path / "orders.csv").write_text(text, encoding)
        case, scenario = varying._inner, varying._inner.scenario
        reading = scenario.dispatch.model_copy(update=settings).for_orders(path)
        day = parse_date("2027-01-02")
        return read_orders(reading, None, day, case.branches, scenario.periods[0], scenario.shift)

    return from_text


@pytest.mark.parametrize(
    "text",
    [
        "branch,deliver,collect\nB,2.5,1\nA,3,\nC,-,\n",
        "Orders of the day\n\nid;name;deliver;collect\nb;x;2,5;1\nA;y;3;0\nTotal;;5,5;1\n",
        "کد شعبه,شعبه,تحویل,جمع آوری\nB,ونک,۲٫۵,۱\nA,تجریش,۳,۰\n",
        "id,branch,deliver,collect\n17,B,2.5,1\n18,A,3,0\n",
        "date,branch,deliver,collect\n1405/10/11,B,9,9\n1405/10/12,B,2.5,1\n1405/10/12,A,3,0\n",
    ],
)
def test_orders_are_joined_by_id(read, text):
    orders = read(text)
    assert orders.deliver.tolist() == [3, 2.5, 0, 0, 0, 0, 0, 0]
    assert orders.collect.tolist() == [0, 1, 0, 0, 0, 0, 0, 0]
    assert orders.calendar == ("jalali" if "1405" in text else "gregorian")
    assert not orders.windows


def test_the_scenario_names_the_orders_own_columns(read):
    text = "unit,cash\nA,3\n"
    with pytest.raises(geo_larp.InputError, match=r"under \[dispatch.columns\]"):
        read(text)
    assert read(text, columns={"branch": "unit", "deliver": "cash"}).deliver[0] == 3


def test_hours_hold_for_that_day_and_one_end_keeps_the_other(read):
    orders = read(
        "branch,deliver,earliest,latest,window,working_hours\n"
        "A,1,,,,\nB,1,09:00,,,\nC,1,,13:00,,\n"
        'D,1,,,"07:00-07:30, 13:00-14:00",\nE,1,,,,Sat 10:00-11:00; Sun 08:00-09:00\n'
    )
    assert orders.windows == {
        1: ((540, 720),),
        2: ((480, 780),),
        3: ((420, 450), (780, 840)),
        4: ((600, 654),),
    }


@pytest.mark.parametrize(
    ("text", "row", "message"),
    [
        ("branch,deliver\nA,1\nZ,1\n", 3, "id of no branch"),
        ("branch,deliver\nA,1\nB,1\na,2\n", 4, "as in row 2"),
        ("branch,deliver\nA,1\n,2\n", 3, "is empty"),
        ("branch,deliver,collect\nA,1,1\nB,,\n", 3, "no amount"),
        ("branch,deliver\nA,-1\n", 2, "negative"),
        ("branch,deliver,earliest\nA,1,13:00\n", 2, "leaves no time"),
        ("branch,deliver,date\nA,1,2027-01-01\n", None, "No order is for 2027-01-02"),
        ("branch,deliver,arrive by\nA,1,09:30\n", None, "were not read"),
        ("branch,note\nA,x\n", None, "no column `deliver`"),
    ],
)
def test_a_fault_names_its_row(read, text, row, message):
    with pytest.raises(geo_larp.InputError, match=message) as raised:
        read(text)
    assert [(fault.file, fault.row) for fault in raised.value.faults] == [("orders.csv", row)]


def test_an_amount_that_no_vehicle_can_carry_names_its_row(varying, folder):
    (path := folder / "orders.csv").write_text("branch,deliver,collect\nC,10,10\nA,1,10.5\n")
    with pytest.raises(geo_larp.InputError, match=r"^orders.csv, row 3: No vehicle can carry 10.5"):
        geo_larp.dispatch(varying, folder, path, "2027-01-02")
