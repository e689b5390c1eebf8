"""Closing times, night shifts, and the time at which cash is ready."""

import pytest

from geo_larp.scenario.settings import ShiftSettings
from tests.support.tables import branches, refusal, save_text, table, warnings

NIGHT = ShiftSettings(start="21:00", end="29:00")
NO_WINDOWS = ["earliest", "latest"]


def window(places, period="ordinary"):
    ends = (places.numbers(name, period).tolist() for name in NO_WINDOWS)
    return list(zip(*ends, strict=True))


@pytest.mark.parametrize("title", ["closing", "closing_time", "Closes"])
def test_service_ends_by_closing_time(tmp_path, title):
    path = save_text(tmp_path, table(rename={"latest": title}))
    assert window(branches(path)) == [(450, 530), (480, 804), (720, 832)]
    assert window(branches(path, columns={"latest": title})) == [(450, 540), (480, 810), (720, 840)]
    told = f'add latest = "{title}" under [branches.columns]' in warnings(branches(path))
    assert told == (title != "closing")


@pytest.mark.parametrize("title", ["working_hours", "ساعت کار", "ساعت كاري", "ساعات کاری"])
def test_working_hours_end_at_closing_time(tmp_path, title):
    hours = {title: ["07:30-09:00", "۸ تا ۱۳:۳۰", None]}
    path = save_text(tmp_path, table(drop=NO_WINDOWS, **hours))
    assert window(branches(path)) == [(450, 530), (480, 804), (390, 930)]
    assert f'add window = "{title}" under [branches.columns]' in warnings(branches(path))
    assert window(branches(path, columns={"window": title})) == [(450, 540), (480, 810), (390, 930)]


def test_each_period_closes_after_its_own_service(tmp_path):
    rows = table(
        closing=["09:05", "15:00", None],
        closing_payday=[None, "12:00", None],
        service_min_payday=[30, None, None],
    )
    places = branches(save_text(tmp_path, rows))
    assert window(places) == [(450, 535), (480, 810), (720, 840)]
    assert window(places, "payday") == [(450, 515), (480, 714), (720, 840)]


def test_a_closing_time_replaces_the_default_for_latest(tmp_path):
    path = save_text(tmp_path, table(drop=["latest"], closing=["14:00", None, "14:00"]))
    places = branches(path, defaults={"latest": "10:00"})
    assert places.table["latest"].to_list() == [830, 600, 832]


def test_hours_too_short_for_the_service_are_refused_only_where_there_is_a_visit(tmp_path):
    rows = table(drop=["latest"], closing=["07:35", "14:00", "14:00"])
    message = refusal(save_text(tmp_path, rows))
    assert message.count("row 2") == 1
    assert '`closing` is "07:35", which leaves less than the 10 minutes of service' in message
    rows[1][4:7] = [0, 0, 0]
    assert window(branches(save_text(tmp_path, rows)))[0] == (450, 450)


@pytest.mark.parametrize(
    ("typed", "expected"),
    [
        ("22:00-02:00", (1320, 1560)),
        ("01:00-03:00", (1500, 1620)),
        ("25:00-27:00", (1500, 1620)),
        ("00:00-01:00", (1440, 1500)),
        ("04:00-06:00", (1680, 1800)),
        ("20:00-23:00", (1200, 1380)),
        ("10 pm to 12 am", (1320, 1440)),
        ("after 01:30", (1530, 1740)),
        ("before 02:00", (1260, 1560)),
        ("24/7", (0, 1740)),
        ("08:00-14:00", (480, 840)),
    ],
)
def test_hours_in_a_night_shift(tmp_path, typed, expected):
    path = save_text(tmp_path, table(drop=NO_WINDOWS, window=[typed] * 3))
    assert window(branches(path, shift=NIGHT))[0] == expected


def test_two_columns_pass_midnight_too(tmp_path):
    rows = table(
        drop=["latest"], earliest=["22:00", "1:00", None], closing=["2:00", "3:00", "0:30"]
    )
    places = branches(save_text(tmp_path, rows), shift=NIGHT)
    assert window(places) == [(1320, 1550), (1500, 1614), (1260, 1462)]


def test_ready_is_read_only_where_it_is_named(tmp_path):
    rows = table(ready=["08:15", None, "۹:۰۰"], ready_payday=[None, "10:00", "7:00"])
    path = save_text(tmp_path, rows)
    unasked = branches(path)
    assert not [name for name in unasked.table if name.startswith("ready")]
    assert unasked.offered == {"ready": "ready"}
    assert 'add ready = "ready" under [branches.columns]' in warnings(unasked)
    places = branches(path, columns=unasked.offered)
    assert places.numbers("ready", "ordinary").tolist() == [495, 0, 540]
    assert places.numbers("ready", "payday").tolist() == [495, 600, 420]
    assert "ready" not in warnings(places)


def test_ready_for_one_period_alone(tmp_path):
    path = save_text(tmp_path, table(ready_payday=["23:00", "01:00", None]))
    places = branches(path, columns=branches(path).offered, shift=NIGHT)
    assert places.numbers("ready", "ordinary").tolist() == [0, 0, 0]
    assert places.numbers("ready", "payday").tolist() == [1380, 1500, 0]


@pytest.mark.parametrize("title", ["ready", "Ready?", "redy", "ready_paydy", "ready_payd"])
def test_a_column_of_that_name_with_another_meaning_does_no_harm(tmp_path, title):
    path = save_text(tmp_path, table(**{title: ["yes", "no", "yes"]}))
    assert "ready" not in branches(path).table
    assert "which is not a time of day" in refusal(path, columns={"ready": title})
