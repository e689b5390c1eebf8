"""The table of sites."""

import math

import pytest

from tests.support.tables import offered, refusal, save_text, sites, warnings


def saved(folder, **columns):
    count = len(next(iter(columns.values())))
    columns = {"id": [f"S{i}" for i in range(count)], "lon": [51.4] * count, **columns}
    columns["lat"] = [35.7] * count
    return save_text(folder, [list(columns), *zip(*columns.values(), strict=True)])


def test_statuses_in_any_case_and_in_persian(tmp_path):
    places = sites(saved(tmp_path, status=["FIXED ", "", "بسته", "پيشنهادي", "-"]))
    assert places.table["status"].to_list() == ["fixed", "candidate", "closed", *["candidate"] * 2]


@pytest.mark.parametrize("status", ["open", "fixd", "✗", "1"])
def test_an_unknown_status_is_refused(tmp_path, status):
    assert f'row 2: `status` is "{status}"' in refusal(saved(tmp_path, status=[status]), sites)


def test_the_scenario_overrules_a_status(tmp_path):
    path = saved(tmp_path, status=["fixed", "closed"])
    assert sites(path, closed=["s0"], fixed=["S۱"]).table["status"].to_list() == ["closed", "fixed"]
    assert '`sites.closed` holds "S7"' in refusal(path, sites, closed=["S7"])


def test_capacity_is_unlimited_where_absent_and_zero_is_asked_about(tmp_path):
    path = saved(tmp_path, capacity=["", "نامحدود", 0, 50], capacity_payday=["", "", "", 70])
    said = refusal(path, sites)
    assert "`capacity` is 0 in row 4" in said
    assert sites(path, **offered(said, "zero_is_empty")).table["capacity"][2] == math.inf
    places = sites(path, **offered(said, "as_written"))
    assert places.numbers("capacity", "ordinary").tolist() == [math.inf, math.inf, 0, 50]
    assert places.numbers("capacity", "payday")[3] == 70
    assert "not a number" in refusal(saved(tmp_path, cost=["unlimited"]), sites)


def test_a_cost_that_may_not_be_daily_needs_the_users_word(tmp_path):
    assert sites(saved(tmp_path, **{"Cost (USD per day)": [9]})).table["cost"][0] == 9
    assert "Did you mean `cost`?" in refusal(saved(tmp_path, **{"هزینه (ماهانه)": [9]}), sites)


@pytest.mark.parametrize(
    "columns",
    [
        {"status": ["Existing", "new", "current site", "Proposed"]},
        {"وضعیت": ["موجود", "", "مرکز فعلي", "جدید"]},
        {"Type": ["existing", "candidate", "Required", ""]},
        {"fixed": ["Yes", "no", "Y", ""]},
        {"Fixed": ["TRUE", "FALSE", "TRUE", "FALSE"]},
        {"fixed": [1, 0, "۱", ""], "status": ["fixed", "", "", "candidate"]},
        {"موجود": ["بله", "خير", "بلی", "-"]},
    ],
)
def test_existing_sites_are_fixed(tmp_path, columns):
    places = sites(saved(tmp_path, **columns))
    assert places.table["status"].to_list() == ["fixed", "candidate"] * 2
    assert "not used" not in warnings(places)


def test_marks_of_existing_sites_that_are_in_doubt(tmp_path):
    message = refusal(saved(tmp_path, fixed=["yes", "maybe"], status=["closed", ""]), sites)
    assert 'row 2: `fixed` is "yes", but `status` makes the site closed' in message
    assert 'row 3: `fixed` is "maybe"' in message
    path = saved(tmp_path, fixed=[200, 0])
    columns = offered(refusal(path, sites), "cost")
    assert sites(path, columns=columns).table["cost"].to_list() == [200, 0]


@pytest.mark.parametrize(
    ("columns", "key"),
    [
        ({"remark": ["existing", "near the bazaar"]}, "fixed"),
        ({"is_current": ["yes", "no"]}, "fixed"),
        ({"remark": ["تعطیل", "near the bazaar"]}, "closed"),
        ({"active": [0, 1]}, "closed"),
    ],
)
def test_a_mark_in_an_unread_column_is_asked_about(tmp_path, columns, key):
    path = saved(tmp_path, **columns)
    said = refusal(path, sites)
    assert "in row 2" in said and f"`{key}` under [sites]" in said
    assert sites(path, **{key: ["S0"]}).table["status"].to_list() == [key, "candidate"]
    assert set(sites(path, **offered(said, "ignore")).table["status"]) == {"candidate"}


def test_a_candidate_with_no_cost_beside_others_is_not_taken_as_free(tmp_path):
    path = saved(tmp_path, cost=[50, None, None], status=["", "", "fixed"])
    assert "There is no cost in row 3," in refusal(path, sites)
    assert sites(path, defaults={"cost": 40}).table["cost"].to_list() == [50, 40, 40]


@pytest.mark.parametrize(("title", "name"), [("Vault capacity", "capacity"), ("اجاره", "cost")])
def test_numbers_under_a_telling_title_are_asked_about(tmp_path, title, name):
    assert f"Did you mean `{name}`?" in refusal(saved(tmp_path, **{title: [9]}), sites)
