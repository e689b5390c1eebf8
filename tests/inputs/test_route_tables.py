"""The table of today's routes, and that of each branch's site."""

import pandas as pd
import pytest

from geo_larp.errors import InputError
from geo_larp.inputs.tables.routes import read_route_table
from geo_larp.scenario.settings import PlaceSettings, ShiftSettings
from tests.support.tables import SHIFT, save_text, save_workbook, warnings

KNOWN = {
    "branch": ["007", "012", "130", "B4"],
    "site": ["1", "S2"],
    "vehicle": ["truck"],
    "period": ["ordinary", "payday"],
}


def read(tmp_path, text, shift=SHIFT, **settings):
    return read_route_table(PlaceSettings(path=save_text(tmp_path, text), **settings), KNOWN, shift)


def driven(table):
    return [
        (route.facts["site"], [branch for _, branch in sorted(route.stops.items())])
        for route in table.routes
    ]


@pytest.mark.parametrize(
    "text",
    [
        "route,site,branch,depart,stop\nname,id,,hh:mm,no\nA,1,007,,1\nA,,012,,2\nB,S2,130,,1\n",
        "شماره مسیر;كد مركز;کد شعبه\n۱;۱;۷\n۱;۱;۱۲\n۲;s2;۱۳۰\n",
        "duty,depot,branch\n1,1.0,7.0\n1,1.0,12.0\n2,S2,130.0\n",
        "route,stop,branch\nA,2,012\nA,0,1\nA,1,007\nA,3,1\nB,1,S2\nB,2,130\n",
        "Routes of 1405\nbranch,route,site\n007,A,1\n012,A,1\nTotal,2,\nbranch,route,site\n"
        "130,B,S2\nSource: the fleet office,,\n",
    ],
    ids=["units", "persian", "duties and floats", "sites as stops", "a report"],
)
def test_routes_are_read_however_they_are_typed(tmp_path, text):
    assert driven(read(tmp_path, text)) == [("1", ["007", "012"]), ("S2", ["130"])]


def test_the_scenario_can_name_and_ignore_columns(tmp_path):
    text = "Van,shop,site\nA,007,1\n"
    assert driven(read(tmp_path, text, columns={"route": "van", "branch": "shop"})) == [
        ("1", ["007"])
    ]
    with pytest.raises(InputError, match='route` is "Vans": no such column'):
        read(tmp_path, text, columns={"route": "Vans"})
    text = "route,branch,site,shop\nA,007,1,x\n"
    assert driven(read(tmp_path, text, ignore=["shop"])) == [("1", ["007"])]


def test_worksheets_are_chosen_or_read_together(tmp_path):
    def add_south(sheet):
        south = sheet.parent.create_sheet("south")
        for row in (["branch", "route", "site"], [130, 1, "S2"]):
            south.append(row)

    path = save_workbook(tmp_path, [["route", "site", "branch"], [1, 1, 7]], add_south)

    def of(layer):
        return driven(read_route_table(PlaceSettings(path=path, layer=layer), KNOWN))

    assert of("south") == [("S2", ["130"])]
    assert of(["Sheet", "south"]) == [("1", ["007"]), ("S2", ["130"])]
    with pytest.raises(InputError, match=r'under \[today\], as in layer = "Sheet"'):
        of(None)


def test_a_street_may_be_served_backwards():
    frame = pd.DataFrame({"route": 1, "site": 1, "branch": KNOWN["branch"]})
    (route,) = read_route_table(frame.assign(backwards=[True, "no", "بله", None]), KNOWN).routes
    assert route.backwards == {"007", "130"}
    assert read_route_table(frame.assign(backwards=False), KNOWN).has_directions
    assert not read_route_table(frame, KNOWN).has_directions
    with pytest.raises(InputError, match='row 1: `backwards` is "north"'):
        read_route_table(frame.assign(backwards=[1, "north", 0, 0]), KNOWN)


@pytest.mark.parametrize(
    ("typed", "shift", "minutes"),
    [
        (["۷:۳۰", "1:05 PM"], SHIFT, [450, 785]),
        (["730", "1305"], SHIFT, [450, 785]),
        (["0.3125", "0.5"], SHIFT, [450, 720]),
        (["23:00", "01:00"], ShiftSettings(start="22:00", end="30:00"), [1380, 1500]),
    ],
)
def test_departures_are_read_as_a_branchs_hours_are(tmp_path, typed, shift, minutes):
    text = "route,site,branch,Depart (hh:mm)\nA,1,007,{}\nB,1,012,{}\n".format(*typed)
    assert [route.facts["depart"] for route in read(tmp_path, text, shift).routes] == minutes


def test_branches_and_sites_alone(tmp_path):
    table = read(tmp_path, "کد شعبه,مرکز\n۷,1\n12,s2\n12,S2\n130,\n")
    assert table.sites == {(None, "007"): "1", (None, "012"): "S2"}
    assert table.rows == {(None, "007"): 2, (None, "012"): 3}
    assert (table.routes, table.warnings) == ([], [])
    table = read(tmp_path, "branch,site,period\n007,1,ordinary\n007,S2,Payday\n")
    assert table.sites == {("ordinary", "007"): "1", ("payday", "007"): "S2"}


def test_the_table_of_branches_may_say_which_site_serves_each(tmp_path):
    table = read(tmp_path, "id,name,lon,lat,site,van no\nB4,x,51.4,35.7,S2,3\n")
    assert table.sites == {(None, "B4"): "S2"}
    assert 'Columns not used: "name", "lon", "lat", "van no"' in warnings(table)


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("branch,site\n007,1\n7,S2\n", 'row 3: Branch "007" has another site, "1", in row 2'),
        ("branch,site\n007,S3\n", 'row 2: The scenario has no site "S3"'),
        ("route,site,branch\nA,1,007\n#REF!,1,012\n", 'row 3: `route` is "#REF!"'),
        ("route,site,branch\nA,1,007\nNaN,1,012\n", "row 3: `route` is empty"),
        ("branch,site\n007,\n", "No row names both"),
        ("branch,site,stop\n007,1,1\n", 'no column "route"'),
        ("branch,site,rout\n007,1,1\n", "Did you mean `route`"),
        ("route,site,branch\nA,1,007\nA,1,1\nA,1,012\n", 'row 3: Route "A" calls at its site'),
        ("route,site,branch\nA,1,007\nA,1,S2\n", 'row 3: The scenario has no branch "S2"'),
        ("route,site,branch,depart\nA,1,007,04:00Z\n", "with no time zone"),
    ],
)
def test_a_doubtful_table_is_refused(tmp_path, text, said):
    with pytest.raises(InputError, match=said):
        read(tmp_path, text)


def test_a_column_that_orders_the_stops_otherwise_is_asked_about(tmp_path):
    text = "route,site,branch,n\nA,1,007,{}\nA,1,012,{}\nB,1,130,1\n"
    assert read(tmp_path, text.format(1, 2)).unused == ("n",)
    with pytest.raises(InputError, match=r'add stop = "n" under \[today.columns\]'):
        read(tmp_path, text.format(2, 1))
    assert driven(read(tmp_path, text.format(2, 1), columns={"stop": "n"}))[0] == (
        "1",
        ["012", "007"],
    )
