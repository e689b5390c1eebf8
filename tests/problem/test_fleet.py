"""What a fleet costs, its limits, its vehicles' numbers, and the limit on waiting."""

from dataclasses import replace

import numpy as np
import pytest

from geo_larp.problem.evaluate import evaluate
from geo_larp.problem.fleet import fleet_of, vehicle_numbers
from geo_larp.problem.model import Branch, Period, Problem, Site, Vehicle
from geo_larp.problem.plan import Plan, Route

ORDINARY, PAYDAY = VAN, TRUCK = 0, 1


def bank(owned=True, **van):
    """Four branches and two sites, all at one point."""
    ones, nowhere = np.ones(4), np.zeros((1, 1))
    vehicles = (
        Vehicle(name="van", capacity=9, fixed_cost=75, idle_cost=75 * owned, **van),
        Vehicle(name="truck", capacity=9, fixed_cost=100, idle_cost=100 * owned),
    )
    day = Period(
        name="ordinary", days=22, deliver=ones, collect=0 * ones, spread=ones, earliest=0 * ones,
        latest=900 * ones, service_min=0 * ones, site_cost=np.zeros(2),
        site_capacity=np.full(2, 9.0), vehicles=vehicles,
    )  # fmt: skip
    return Problem(
        branches=tuple(Branch(id=f"B{at}", entry=0, exit=0) for at in range(4)),
        sites=(Site(id="S0", point=0), Site(id="S1", point=0)),
        periods=(day, replace(day, name="payday", days=4)),
        minutes=nowhere,
        km=nowhere,
    )


def plan(payday_site=0):
    """Three vans on ordinary days, and two vans and two trucks on paydays."""
    ordinary = [Route(ORDINARY, 0, VAN, own) for own in ((0,), (1,), (2, 3))]
    kinds = zip((3, 0, 1, 2), (VAN, VAN, TRUCK, TRUCK), strict=True)
    payday = [Route(PAYDAY, payday_site, kind, (branch,)) for branch, kind in kinds]
    return Plan(frozenset({0, 1}), (*ordinary, *payday))


def broken(problem, plan):
    return [str(each) for each in evaluate(problem, plan).violations]


def test_each_vehicle_of_the_fleet_is_paid_for_on_every_day():
    judged = evaluate(bank(), plan())
    assert fleet_of(bank(), plan()) == {(0, VAN): 3, (0, TRUCK): 2}
    assert (judged.cost, judged.idle) == pytest.approx((425, (22 * 200 + 4 * 75) / 26))


def test_hired_vehicles_are_paid_for_by_the_day():
    assert evaluate(bank(owned=False), plan()).cost == pytest.approx((22 * 225 + 4 * 350) / 26)
    assert fleet_of(bank(owned=False), plan()) == {}


def test_a_vehicle_stays_at_its_site_so_count_limits_the_fleet_of_all_sites():
    assert evaluate(bank(), plan(payday_site=1)).cost == pytest.approx(5 * 75 + 200)
    assert broken(bank(count=3), plan()) == broken(bank(False, count=3), plan(1)) == []
    assert broken(bank(count=4), plan(1)) == [
        "Rule 4: the fleet has 5 vehicles of type van, since each stays at its centre; "
        "the limit is 4 (`count`)."
    ]


def test_count_at_limits_only_the_sites_that_it_names():
    assert (
        broken(bank(count_at={0: 3, 1: 0}), plan()) == broken(bank(count_at={1: 2}), plan(1)) == []
    )
    assert broken(bank(count_at={0: 2}), plan()) == [
        "Rule 4: the number of vehicles of type van at S0 in ordinary is 3; "
        "the limit there is 2 (`count_at`)."
    ]


def test_a_van_keeps_its_number_where_it_keeps_its_branches():
    assert vehicle_numbers(plan()) == [1, 2, 3, 3, 1, 1, 2]


@pytest.mark.parametrize(("limit", "rules"), [(25, []), (24.9, [11])])
def test_the_limit_on_waiting_counts_all_of_a_routes_waits(limit, rules):
    times = np.array([100.0, 110, 125, 125])
    day = replace(bank().periods[0], earliest=times, latest=times)
    problem = replace(bank(), periods=(day,), max_wait_min=limit)
    judged = evaluate(problem, Plan(frozenset({0}), (Route(0, 0, VAN, (0, 1, 2, 3)),)))
    assert [each.rule for each in judged.violations] == rules
