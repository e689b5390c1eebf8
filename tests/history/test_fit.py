"""Days, amounts and protection from invented ledgers, and the periods that they suggest."""

import datetime as dt

import numpy as np
import pytest

from geo_larp.common.dates import day_of_month
from geo_larp.errors import InputError
from geo_larp.history.pattern import unusual_runs
from geo_larp.history.propose import propose_periods
from geo_larp.history.remarks import remarks_on
from geo_larp.inputs.ledger.read import read_ledger
from geo_larp.problem.protection import protection
from geo_larp.scenario.settings import HistorySettings
from tests.support.ledgers import fit, long, noisy, wide

TWO = [{"name": "ordinary"}, {"name": "thursday", "weekdays": ["thu"]}]


def said(history, scenario):
    return "\n".join(map(str, remarks_on(history, scenario)))


def overflow_rate(history, days, capacity=100, gamma="gamma_vehicle"):
    """Of random sets of branches, each with just the room that the fit gives it."""
    amounts, settings = history.amounts[0, 0], history.uncertainty
    deviations, rng = settings["level"] * history.spread[0] * amounts, np.random.default_rng(1)

    def room(stops):
        return amounts[stops].sum() + protection(deviations[stops].tolist(), settings[gamma])

    rates = []
    for order in (rng.permutation(len(amounts)) for _ in range(30)):
        stops = next(order[:n] for n in range(len(order), 0, -1) if room(order[:n]) <= capacity)
        rates.append((days[:, stops].sum(axis=1) > room(stops)).mean())
    return np.mean(rates)


def test_steady_amounts_are_taken_as_they_are_and_need_no_protection():
    table = wide([[10, 4]] * 84)
    table[table.index.day_of_week == 3] = [25, 0]
    history, _ = fit(long(table[table.index.day_of_week != 4]), periods=TWO)
    np.testing.assert_allclose(history.amounts[:, 0], [[10, 4], [25, 0]])
    np.testing.assert_allclose(history.days, [5 * 30.44 / 7, 30.44 / 7], rtol=0.005)
    assert history.uncertainty["level"] == pytest.approx(0, abs=1e-4)


def test_no_visit_counts_as_nothing_but_unknown_days_and_those_before_opening_do_not():
    amounts = np.full((140, 5), 10.0)
    amounts[1::2, 1], amounts[1::2, 2], amounts[:100, 3], amounts[100:, 4] = 0, np.nan, 0, 0
    history, scenario = fit(long(wide(amounts)))
    np.testing.assert_allclose(history.amounts[0, 0], [10, 5, 10, 10, 0], rtol=0.03)
    assert "taken as closed: B4 (2024-07-14)" in said(history, scenario)
    assert "from their first visit: B3 (2024-07-15)" in said(history, scenario)


def test_a_branch_that_is_seldom_visited_has_not_closed():
    amounts = np.full((200, 2), 10.0)
    amounts[np.arange(200) % 40 != 0, 1] = 0
    history, scenario = fit(long(wide(amounts)))
    assert history.amounts[0, 0, 1] > 0
    assert 'under half of the days of "day": B1' in said(history, scenario)


@pytest.mark.parametrize("cover", [0.95, 0.8])
@pytest.mark.parametrize("shared", [0, 0.25])
def test_full_routes_and_sites_fit_on_the_asked_share_of_new_days(cover, shared):
    amounts = noisy(4500, 60, shared=shared)
    vehicles = [{"name": "van", "capacity": 60}, {"name": "truck", "capacity": 150}]
    settings = {"history": {"cover": cover}, "vehicles": vehicles, "site_capacity": 500}
    history, _ = fit(wide(amounts[:500]), **settings)
    van, truck = (overflow_rate(history, amounts[500:], room) for room in (60, 150))
    site = overflow_rate(history, amounts[500:], 500, "gamma_site")
    assert van == pytest.approx(1 - cover, rel=0.35)
    assert 0.3 * (1 - cover) < min(truck, site) <= max(truck, site) < 1.35 * (1 - cover)


@pytest.mark.parametrize("change", ["growth", "leap"])
def test_the_amounts_follow_demand_and_the_protection_covers_the_next_quarter(change):
    amounts = noisy(456, growth=0.6 * (change == "growth"), shared=0.05)
    amounts[335:] *= 1.4 if change == "leap" else 1
    history, _ = fit(wide(amounts[:365]))
    assert history.amounts[0, 0].mean() == pytest.approx(amounts[351:365].mean(), rel=0.06)
    assert overflow_rate(history, amounts[365:]) < 0.09


def test_a_noisy_branch_gets_more_protection_than_a_steady_one():
    amounts = np.hstack([noisy(300, 10, own=0.05, shared=0), noisy(300, 10, own=0.5, shared=0)])
    spread = fit(wide(amounts))[0].spread[0]
    assert spread[10:].min() > 1.3 * spread[:10].max()


def test_an_unusual_week_is_named_and_left_out_of_the_amounts_but_not_of_the_risk():
    amounts = noisy(365, shared=0.05)
    usual = fit(wide(amounts))[0]
    amounts[340:347] *= 3
    history, scenario = fit(wide(amounts))
    assert unusual_runs(usual.ledger, usual.pattern) == ()
    assert "2025-03-12 to 2025-03-18 (3.0 times the usual)" in said(history, scenario)
    assert history.amounts.sum() == pytest.approx(usual.amounts.sum(), rel=0.02)
    assert (history.unseen.sum(axis=(1, 2)) > 2 * history.amounts.sum()).sum() == 7


def test_what_is_stated_wins():
    ledger, periods = wide(noisy(120, 3)), [TWO[0] | {"days": 9}, TWO[1]]
    table = {"deliver": [30, None, None, 7], "collect": [None, 2, None, None]}
    ids = ["B0", "B1", "B2", "new"]
    history, scenario = fit(ledger, table=table, ids=ids, periods=periods)
    np.testing.assert_allclose(history.amounts[0], [[30, 10, 10, 7], [0, 2, 0, 0]], rtol=0.1)
    assert history.origins["deliver"] == {"table": 2, "ledger": 2}
    assert history.origins["days"] == {"scenario": 1, "ledger": 1}
    assert history.spread[0, 3] > 0.3  # The new branch is no more certain than the others.
    assert "`deliver` is the branch table's" in said(history, scenario)

    history, scenario = fit(ledger, uncertainty={"level": 0.2})
    assert (history.uncertainty, history.spread.tolist()) == ({}, [[1, 1, 1]])
    assert "not fitted" in said(history, scenario)
    spread = fit(ledger, table={"spread": [1, 2, 0.5]})[0].spread
    np.testing.assert_allclose(spread, [[1, 2, 0.5]], rtol=1e-3)


def test_the_level_is_fitted_to_a_stated_gamma_and_to_amounts_stated_too_low():
    amounts = noisy(2400)
    ledger = wide(amounts[:400])
    history, _ = fit(ledger, uncertainty={"gamma_vehicle": 2})
    assert history.uncertainty.setdefault("gamma_vehicle", "stated") == "stated"
    history.uncertainty["gamma_vehicle"] = 2
    assert overflow_rate(history, amounts[400:]) == pytest.approx(0.05, abs=0.02)
    history, _ = fit(ledger, table={"deliver": 8})
    assert overflow_rate(history, amounts[400:]) == pytest.approx(0.05, abs=0.02)


def test_a_branch_that_would_overfill_every_vehicle_gets_a_whole_one():
    amounts = noisy(200, 8)
    amounts[:, 0] *= 9
    history, scenario = fit(wide(amounts))
    share = history.uncertainty["level"] * history.spread[0, 0]
    assert 99.9 < history.amounts[0, 0, 0] * (1 + share) <= 100
    assert "overfill a vehicle: B0." in said(history, scenario)


@pytest.mark.parametrize(
    ("days", "values", "message"),
    [
        (20, {"periods": TWO}, r'"thursday" has only these days: 2024-04-11 \(row 5\), 2024-04-18'),
        (10, {}, "too few days: 10"),
        (40, {"periods": TWO[1:]}, r"No period holds these days \(Saturday to Wednesday, Friday"),
        (40, {"periods": [TWO[0], {"name": "payday"}]}, '"ordinary" takes all days'),
        (40, {"ids": ["B0", "B1", "B9"]}, r"has an amount for B9 \(row 2\)"),
    ],
)
def test_what_the_ledger_cannot_tell_is_an_error(days, values, message):
    with pytest.raises(InputError, match=message):
        fit(wide(noisy(days, 2)), **values)


def test_a_period_that_states_all_needs_no_day_of_the_ledger():
    periods = [TWO[0], {"name": "eve", "dates": ["1410/12/28"], "days": 0.1}]
    history, scenario = fit(wide(noisy(60, 2)), periods=periods, table={"deliver_eve": [20, 30]})
    assert history.amounts[1, 0].tolist() == [20, 30]
    assert history.spread[1].min() > 0
    assert '"eve", so the risk leaves that out' in said(history, scenario)


def proposed(table):
    ledger = read_ledger(HistorySettings(path="x"), list(table.columns), frame=table)
    return {own.period.name: own for own in propose_periods(ledger)}


@pytest.mark.parametrize("seed", range(4))
def test_chance_and_growth_suggest_no_period(seed):
    assert list(proposed(wide(noisy(365, shared=0.2, growth=0.5, seed=seed)))) == ["ordinary"]


def test_busy_weekdays_and_the_turn_of_the_month_are_found():
    table = wide(noisy(365))
    table[table.index.day_of_week == 3] *= 1.5
    counted = [day_of_month(dt.date(*date.timetuple()[:3]), "gregorian") for date in table.index]
    table[[first == 1 or last >= -2 for first, last in counted]] *= 2
    found = proposed(table)
    assert list(found) == ["ordinary", "payday", "thu"]
    assert found["payday"].period.days_of_month == (-2, -1, 1)
    assert (found["payday"].days, round(found["thu"].busyness, 1)) == (36, 1.5)
    assert 1 > found["payday"].explains > 2 * found["thu"].explains > 0.1


def test_weekdays_that_differ_only_in_who_is_visited_are_found():
    table = wide(noisy(180, 10))
    odd = table.index.day_of_week.isin([0, 2, 5])
    table.loc[odd, table.columns[:5]] = table.loc[~odd, table.columns[5:]] = 0
    assert list(proposed(table)) == ["ordinary", "sat_mon_wed"]
