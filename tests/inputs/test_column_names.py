"""Which column of a table is which."""

import pytest

from tests.support.tables import assert_clean, branches, refusal, save_text, table, warnings

PERSIAN = {
    "id": "كد شعبه",  # With the Arabic kaf.
    "name": "نام شعبه",
    "lon": "طول جغرافيايي",
    "lat": "عرض جغرافیایی",
    "deliver": "مبلغ تحویل",
    "collect": "جمع\u200cآوری",
    "deliver_payday": "مبلغ تحویل payday",
    "earliest": "ساعت شروع",
    "latest": "ساعت پایان",
    "service_min": "مدت توقف (دقیقه)",
}


@pytest.mark.parametrize(
    "names",
    [
        PERSIAN,
        {"lon": "Longitude", "lat": "LATITUDE", "service_min": "Service (min)"},
        {"deliver_payday": "Deliver (payday)", "service_min": "Service\nminutes"},
        {"deliver_payday": "deliver_pa", "service_min": "SERVICE_MI"},
        {"lon": "Lon (°E)", "lat": "Lat [deg]", "earliest": "Earliest (hh:mm)"},
    ],
)
def test_other_names_are_recognised(tmp_path, names):
    places = branches(save_text(tmp_path, table(rename=names)))
    assert_clean(places)
    assert names.items() <= places.columns.items()


def test_the_scenario_can_name_any_column(tmp_path):
    path = save_text(tmp_path, table(rename={"deliver": "Out", "deliver_payday": "Out payday"}))
    assert_clean(branches(path, columns={"deliver": "out"}))
    assert 'Did you mean "Out"?' in refusal(path, columns={"deliver": "Outt"})
    assert 'Did you mean "deliver"?' in refusal(path, columns={"delivre": "Out"})


def test_a_synonym_that_bears_on_plans_is_told(tmp_path):
    places = branches(save_text(tmp_path, table(rename={"collect": "pickup"})))
    assert '"pickup" was read as `collect`' in warnings(places)


@pytest.mark.parametrize(
    ("name", "typed"),
    [
        ("collect", "colect"),
        ("collect", "Cash to collect"),
        ("collect", "میانگین جمع آوری روزانه"),
        ("collect", "Cash in"),
        ("collect", "CashToCollect"),
        ("service_min", "Stop duration"),
        ("deliver_payday", "deliver_salary"),
        ("latest", "lastest"),
        ("deliver_payday", "deliver_paydy"),
        ("deliver_payday", "payday_deliver"),
        ("service_min", "service_time (seconds)"),
        ("deliver", "deliver (a month)"),
    ],
)
def test_a_near_miss_is_not_passed_over_and_both_remedies_work(tmp_path, name, typed):
    path = save_text(tmp_path, table(rename={name: typed}))
    assert f'"{typed}" is not known. Did you mean `{name}`?' in refusal(path)
    assert len(refusal(path).splitlines()) == 1
    assert branches(path, columns={name: typed}, as_written=[name]).columns[name] == typed
    assert name not in branches(path, ignore=[typed]).columns


def test_a_cut_name_that_fits_two_periods_is_refused(tmp_path):
    path = save_text(tmp_path, table(service_mi=[1, 2, 3], rename={"service_mi": "service__1"}))
    assert "is cut short, and could be" in refusal(path)


def test_two_columns_of_one_name_are_refused(tmp_path):
    path = save_text(tmp_path, table(rename={"collect": "Deliver"}))
    assert 'Several columns could be `deliver`: "deliver", "Deliver"' in refusal(path)


def test_what_is_unused_or_absent_is_told(tmp_path):
    rows = table(drop=["collect"], deliver_friday=[1, 2, 3], manager=["a", "b", "c"])
    said = warnings(branches(save_text(tmp_path, rows)))
    assert 'there is no period "friday"' in said
    assert 'Columns not used: "manager"' in said
    assert "no column `collect`, so it was taken as 0" in said


def test_a_table_with_no_amounts_needs_a_default(tmp_path):
    path = save_text(tmp_path, table(drop=["deliver", "collect", "deliver_payday"]))
    assert "[branches.defaults]" in refusal(path)
    assert branches(path, defaults={"deliver": 2}).table["deliver"].to_list() == [2, 2, 2]


def test_what_was_not_read_and_what_was_defaulted_is_data(tmp_path):
    rows = table(
        drop=["collect"],
        service_min=[5, None, None],
        service_min_payday=[None, 7, None],
        manager=[*"abc"],
        deliver_friday=[1, 2, 3],
        colect=[None] * 3,
        budget=[1, 2, 3],
    )
    places = branches(save_text(tmp_path, rows), ignore=["budget"])
    assert places.unused == ("manager", "deliver_friday")
    assert places.defaulted == {"deliver": 0, "collect": 3, "spread": 3, "service_min": 2}


@pytest.mark.parametrize("number", ["", "1"])
@pytest.mark.parametrize("amounts", ["{}Quantity_1", "{}Quantities"])
def test_the_orders_of_arcgis_are_read_unaided(tmp_path, number, amounts):
    text = (
        f"Name,lon,lat,ServiceTime,TimeWindowStart{number},TimeWindowEnd{number},"
        f"{amounts.format('Delivery')},{amounts.format('Pickup')},TimeWindowStart2,CurbApproach\n"
        "North,51.41,35.7,5,3/2/2026 9:00:00 AM,3/2/2026 9:30:00 AM,12,4,,0\n"
        "Mill,51.40,35.7,8,3/2/2026 11:00:00 AM,3/2/2026 1:30:00 PM,30,7,{},0\n"
    )
    read = branches(save_text(tmp_path, text.format(""))).table
    columns = ["earliest", "latest", "deliver", "collect", "service_min"]
    assert read[columns].to_numpy().tolist() == [[540, 570, 12, 4, 5], [660, 810, 30, 7, 8]]
    second = save_text(tmp_path, text.format("3/2/2026 2:00:00 PM"))
    assert '"TimeWindowStart2" were not read' in refusal(second)


def test_a_rule_for_one_period_is_not_passed_over(tmp_path):
    path = save_text(tmp_path, table(site_payday=["S1"] * 3))
    assert '"site_payday" is for one period' in refusal(path)
