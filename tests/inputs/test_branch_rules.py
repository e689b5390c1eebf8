"""The columns `site`, `vehicles` and `fee`."""

import math

import pytest

from geo_larp.inputs.in_memory import table_digest
from geo_larp.inputs.tables.branch_rules import match_rules
from geo_larp.inputs.tables.places import PlacesError
from geo_larp.inputs.tables.routes import read_route_table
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

RULES = ["site", "vehicles", "fee"]
TYPES = ["truck", "small van", "van", "وانت"]


def matched(tmp_path, site_ids=("S1",), **columns):
    places = branches(save_text(tmp_path, table(**columns)))
    return match_rules(places, site_ids, TYPES).table


def test_rules_are_read_like_any_column(tmp_path):
    rows = table(site=["S1", None, "-"], Vehicles=["van truck", None, "van"], fee=[None, 12.5, 3])
    places = branches(save_text(tmp_path, rows))
    assert places.table["site"].to_list() == ["S1", "", ""]
    assert places.table["vehicles"].to_list() == [("van", "truck"), (), ("van",)]
    assert places.numbers("fee", "payday").tolist() == [math.inf, 12.5, 3]
    assert warnings(places) == ""


def test_a_table_that_means_something_else_by_a_rule_is_told_how_to_ignore_it(tmp_path):
    path = save_text(tmp_path, table(site=["www.a.ir"] * 3, fee=["yes", "no", "no"]))
    assert 'ignore = ["fee"] under [branches]' in refusal(path)
    with pytest.raises(PlacesError, match=r'ignore = \["site"\]'):
        match_rules(branches(path, ignore=["fee"]), ["S1"], TYPES)
    assert not {"site", "fee"}.intersection(branches(path, ignore=["fee", "site"]).table)


@pytest.mark.parametrize(
    ("rule", "title", "cell", "value"),
    [
        ("site", "depot", "S1", "S1"),
        ("site", "كد مركز", "S1", "S1"),
        ("vehicles", "vehicle_ty", "van", ("van",)),
        ("fee", "کارمزد (ریال)", "۱٬۵۰۰", 1500),
        ("ready_payday", "Ready time payday", "07:00", 420),
    ],
)
def test_a_looser_name_is_refused_and_each_remedy_works(tmp_path, rule, title, cell, value):
    path = save_text(tmp_path, table(**{title: [cell] * 3}))
    said = refusal(path)
    assert f'add {rule} = "{title}" under [branches.columns]' in said
    assert f'add ignore = ["{title}"] under [branches]' in said
    assert ("[today]" in said) == (rule == "site")
    assert branches(path, columns={rule: title}).table[rule].to_list() == [value] * 3
    for settings in ({"ignore": [title]}, {"columns": {rule: ""}}):
        places = branches(path, **settings)
        assert (rule in places.table, warnings(places)) == (False, "")


def test_the_table_of_branches_can_say_which_centre_serves_each_today(tmp_path):
    path = save_text(tmp_path, table(depot=["S1", "S2", "S1"]))
    known = {"branch": ["007", "012", "130"], "site": ["S1", "S2"]}
    assert list(read_route_table(path, known).sites.values()) == ["S1", "S2", "S1"]


def test_beside_a_rule_its_looser_name_is_merely_unused(tmp_path):
    places = branches(save_text(tmp_path, table(site=["S1"] * 3, depot=["S2"] * 3)))
    assert places.table["site"].to_list() == ["S1"] * 3
    assert 'Columns not used: "depot"' in warnings(places)


def test_a_sheet_of_sites_is_not_taken_for_the_branches(tmp_path):
    def add_sites(sheet):
        sheet.parent.create_sheet("other").append(["site", "name", "lon", "lat", "phone"])

    assert_clean(branches(save_workbook(tmp_path, table(), add_sites)))


def test_a_fee_may_differ_by_period(tmp_path):
    rows = table(fee=[5, 6, None], fee_payday=[None, "unlimited", 0])
    places = branches(save_text(tmp_path, rows), as_written=["fee"])
    assert places.numbers("fee", "ordinary").tolist() == [5, 6, math.inf]
    assert places.numbers("fee", "payday").tolist() == [5, math.inf, 0]


@pytest.mark.parametrize(("cell", "said"), [(-1, "negative"), ("yes", "not a number")])
def test_a_fee_that_is_no_amount_is_refused(tmp_path, cell, said):
    path = save_text(tmp_path, table(fee=[1, cell, 2]))
    assert f'row 3: `fee` is "{cell}", which is {said}' in refusal(path)


@pytest.mark.parametrize(
    ("typed", "ids", "found"),
    [
        (["۷", "7.0", "07"], ["7", "70"], ["7"] * 3),
        (["7", "7.0", "70"], ["007", "70.0"], ["007", "007", "70.0"]),
        (["7", "07", "7.0"], ["07", "7"], ["7", "07", "7"]),
        (["s1", "مركز ۲", "any"], ["S1", "مرکز 2"], ["S1", "مرکز 2", ""]),
        (["NA", "n/a", "all"], ["NA", "all"], ["NA", "", "all"]),
    ],
)
def test_a_site_is_found_by_any_spelling_that_fits_only_one(tmp_path, typed, ids, found):
    assert matched(tmp_path, ids, site=typed)["site"].to_list() == found


def test_types_are_parted_by_spaces_or_commas_and_may_have_spaces_themselves(tmp_path):
    typed = ["Small Van,truck", "وانت، van و truck van", "all"]
    assert matched(tmp_path, vehicles=typed)["vehicles"].to_list() == [
        ("small van", "truck"),
        ("وانت", "van", "truck"),
        (),
    ]


def test_unknown_sites_and_types_are_named_with_their_rows(tmp_path):
    with pytest.raises(PlacesError) as caught:
        matched(tmp_path, ["07", "007"], site=["7", "07", None], vehicles=[None, "van", "van truk"])
    said = str(caught.value)
    assert 'table.csv, row 2: `site` is "7", which is not the id of a site' in said
    assert 'row 4: `vehicles` holds "truk"' in said and 'Did you mean "truck"?' in said
    assert caught.value.usable.table["id"].to_list() == ["012"]


def test_a_failed_lookup_among_the_types_is_quoted_as_typed(tmp_path):
    with pytest.raises(PlacesError, match='holds "#N/A"'):
        matched(tmp_path, vehicles=["van", "#N/A", "truck"])


def test_a_table_that_was_read_can_be_given_again_as_a_frame():
    frame = layer(
        site=["S1", None, None], vehicles=["small van", "van truck", ""], fee=[1, None, 2]
    )
    first = match_rules(branches(frame), ["S1"], TYPES).table
    again = match_rules(branches(first), ["S1"], TYPES).table
    assert again[RULES].equals(first[RULES])
    assert table_digest(first) != table_digest(first.assign(vehicles=[(), (), ("van",)]))
