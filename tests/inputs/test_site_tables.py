"""The table of sites."""

import math

import pytest

from tests.support.tables import refusal, save_text, sites, warnings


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


def test_capacity_is_unlimited_where_absent_and_zero_is_pointed_out(tmp_path):
    places = sites(
        saved(tmp_path, capacity=["", "نامحدود", 0, 50], capacity_payday=["", "", "", 70])
    )
    assert places.numbers("capacity", "ordinary").tolist() == [math.inf, math.inf, 0, 50]
    assert places.numbers("capacity", "payday")[3] == 70
    assert "`capacity` is 0 in row 4" in warnings(places)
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
    places = sites(saved(tmp_path, fixed=[200, 0], remark=["existing", "near the bazaar"]))
    assert places.table["status"].to_list() == ["candidate"] * 2
    assert '"fixed" does not hold yes and no' in warnings(places)
    assert '"remark" seems to mark existing sites' in warnings(places)


def test_sites_have_no_hours(tmp_path):
    path = saved(tmp_path, opens=[10], shut=["14:00"], **{"ساعت کاری": ["۸ تا ۱۴"]})
    said = warnings(sites(path))
    assert '"opens", "shut", "ساعت کاری". Only [shift] counts' in said
    assert "[sites.columns]" not in said
    assert "only branches have hours" in refusal(path, sites, columns={"earliest": "opens"})
