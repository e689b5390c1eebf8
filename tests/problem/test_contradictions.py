"""The bank's own rules: what is named before a search, and that it is never said wrongly."""

import math
from dataclasses import replace
from itertools import combinations, permutations, product

import numpy as np
import pytest

from geo_larp.problem.arcs import merge_arcs
from geo_larp.problem.diagnose import forced_out, impossibilities, not_found
from geo_larp.problem.evaluate import evaluate, judge_duty
from geo_larp.problem.model import Vehicle, Way
from geo_larp.problem.plan import Plan, Route
from geo_larp.problem.realise import late_stops, realise
from tests.support.problems import random_problem, random_traffic
from tests.support.working_day import with_periods

NO = math.inf
TRUCK = Vehicle(name="truck", capacity=200)


def with_branches(problem, **fields):
    """Each keyword has a value for every branch."""
    rows = (dict(zip(fields, own, strict=True)) for own in zip(*fields.values(), strict=True))
    return replace(problem, branches=tuple(replace(b, **next(rows)) for b in problem.branches))


@pytest.fixture
def ruled(road):
    """The road, with a second type of vehicle where a branch may allow only the van."""

    def make(site=(None,) * 3, van_only=(), **changes):
        kinds = [frozenset({0}) if branch in van_only else None for branch in range(3)]
        problem = with_branches(road(**changes), site=site, vehicles=kinds)
        return with_periods(problem, lambda p: {"vehicles": p.vehicles + (TRUCK,) * bool(van_only)})

    return make


CONTRADICTIONS = [
    (
        {"site": [None, 1, 1], "statuses": ("candidate", "closed")},
        ["branches.csv, row 3", "B1 is S1, which is closed", "also that of B2"],
    ),
    ({"site": [0, None, 1], "max_open": 1}, ["row 4", "2 sites", "S0 for B0, S1 for B2", "is 1"]),
    (
        {"site": [None, 1, None], "statuses": ("fixed", "candidate"), "max_open": 1},
        ["row 3", "S1 for B1, S0 as it is fixed"],
    ),
    (
        {"site": [None, 1, 1], "period": {"site_capacity": [NO, 45]}},
        ["2 branches whose `site` is S1 need 50.0", "capacity is 45", "B1, B2"],
    ),
    (
        {"site": [None, None, 1], "period": {"site_capacity": [NO, 25]}},
        ["row 4", "needs 30.00", "S1, has a capacity of 25"],
    ),
    (
        {"site": [1, None, None], "period": {"latest": [430, 999, 999]}},
        ["row 2", "from its `site`, S1", "arrives at 07:40", "07:10"],
    ),
    ({"van_only": [1], "vehicle": {"count": 0}}, ["row 3", "`vehicles` are van, whose count is 0"]),
    ({"van_only": [2], "vehicle": {"capacity": 25}}, ["row 4", "of 30", "`vehicles`, van, 25"]),
    (
        {"van_only": [1, 2], "vehicle": {"capacity": 40, "count": 1}},
        ["row 3", "Only a van may serve B1, B2", "50.0", "holds 40.0"],
    ),
    # 20 are on board for a drive of 40 minutes and a service of 5.
    ({"vehicle": {"max_exposure": 14.9}}, ["row 3", "at least 15.00", "max_exposure is 14.9"]),
    (
        {
            "vehicle": {"max_exposure": 25},
            "traffic": ((450, 0.5), (800, 1)),
            "period": {"earliest": [0, 600, 0], "latest": [999, 620, 999]},
        },
        ["row 3", "at least 28.33"],
    ),
]


@pytest.mark.parametrize(("changes", "words"), CONTRADICTIONS)
def test_a_contradiction_gets_one_message_with_its_numbers(ruled, changes, words):
    (fault,) = impossibilities(ruled(**changes))
    assert [word for word in words if word not in str(fault)] == []
    assert fault.remedy


@pytest.mark.parametrize("changes", [changes for changes, _ in CONTRADICTIONS])
def test_a_fee_lifts_it(ruled, changes):
    period = changes.get("period", {}) | {"fee": [9, 9, 9]}
    assert impossibilities(ruled(**changes | {"period": period})) == []


def test_totals_count_only_the_visits_without_a_fee(ruled):
    def faults(fee):
        small = {"capacity": 35, "count": 1}
        return impossibilities(ruled(vehicle=small, period={"fee": fee, "site_capacity": [30, 9]}))

    assert faults([NO, NO, 1]) == []
    sites, fleet = faults([1, NO, NO])
    assert "at least 50.0" in sites.message
    assert "at least 50.0" in fleet.message


def test_a_cap_that_only_a_later_departure_meets_is_no_contradiction(ruled):
    problem = ruled(vehicle={"max_exposure": 15}, traffic=((0, 0.5), (600, 1)))
    assert judge_duty(problem, [Route(0, 0, 0, (1,))]).broken
    assert not judge_duty(problem, [Route(0, 0, 0, (1,), depart=600)]).broken
    assert impossibilities(problem) == []


def test_same_site_names_a_branch_whose_periods_need_different_sites(ruled):
    problem = ruled(period={"site_capacity": [NO, 25]})
    other = replace(problem.periods[0], name="payday", site_capacity=np.array([25, NO]))
    problem = replace(problem, periods=(*problem.periods, other))
    assert impossibilities(problem) == []
    (fault,) = impossibilities(replace(problem, same_site=True))
    assert fault.row == 4
    assert "in day only from S0; in payday only from S1" in fault.message


def as_street(problem, reversible=True):
    """B1 runs from km 30 back to km 10, and takes 60 minutes to drive."""
    street = {"entry": 2, "exit": 0, "service_km": 20, "driving_min": 60, "reversible": reversible}
    first, middle, last = problem.branches
    return replace(problem, branches=(first, replace(middle, **street), last))


def test_a_street_that_is_in_time_only_backwards_is_possible(ruled):
    problem = ruled(period={"latest": [999, 425, 999]}, statuses=("candidate", "closed"))
    assert impossibilities(as_street(problem)) == []
    assert [fault.row for fault in impossibilities(as_street(problem, reversible=False))] == [3]


def test_a_drawn_day_drives_along_a_street_and_pays_the_fees(ruled):
    problem = as_street(ruled(period={"latest": [999, 999, 490], "fee": [70, NO, NO]}))
    plan = Plan(frozenset({0}), (Route(0, 0, 0, (1, 2), frozenset({1}), depart=400),))
    # It enters at 07:00, stands for 5 minutes, and leaves at B2's door at 08:05.
    assert [late_stops(problem, plan, 0, factor) for factor in (1.06, 1.07)] == [0, 1]
    problem = with_periods(problem, lambda p: {"vehicles": (replace(TRUCK, cost_per_hour=60),)})
    (day,) = realise(problem, [evaluate(problem, plan)], 1, seed=1)
    assert day.running_cost == pytest.approx([7 + 70 + 60 + 150])


def test_a_visit_that_had_to_be_left_out_says_why(ruled):
    problem = ruled(period={"deliver": [10, 130, 30], "fee": [1, 1, NO]})
    (sentence,) = forced_out(problem, evaluate(problem, Plan(frozenset({0}), ())))
    assert sentence.startswith("branches.csv, row 3: No vehicle can serve B1 in day: its amount")


def test_a_failed_search_blames_the_new_rules_and_no_visit_with_a_fee(ruled):
    fees = {"fee": [1, NO, NO]}
    problem = ruled(site=[None, None, 1], vehicle={"max_exposure": 14}, period=fees)
    _, exposed, pinned = not_found(problem, Plan(frozenset({0}), (Route(0, 0, 0, (1, 2)),))).faults
    assert "B1 stayed unserved in day, held by max_exposure" in exposed.message
    assert "B2 stayed unserved in day, held by its `site`" in pinned.message


def test_branches_merge_only_under_the_same_rules(ruled):
    def arcs(problem=None, vehicle=(), **changes):
        problem = problem or ruled(vehicle={"capacity": 200, **dict(vehicle)}, **changes)
        return merge_arcs(problem, 10_000).periods[0].arcs

    whole, apart = ((0, 1, 2),), ((0, 1), (2,))
    assert arcs() == arcs(site=[1, 1, 1]) == arcs(period={"fee": [1, 2, 3]}) == whole
    assert arcs(site=[0, 0, 1]) == arcs(site=[None, None, 0]) == arcs(van_only=[2]) == apart
    assert arcs(period={"fee": [NO, NO, 1]}) == arcs(vehicle={"max_exposure": 30}) == apart
    assert arcs(van_only=[0, 1, 2], vehicle={"capacity": 100}) == apart
    assert len(arcs(period={"fee": [1, 2, 3]}, split_arcs=False)) == 3
    assert (1,) in arcs(as_street(ruled(vehicle={"capacity": 200})))


def random_ruled_problem(seed):
    """Three branches under tight limits, with each rule on for about half of the seeds."""
    rng = np.random.default_rng([seed, 13])
    problem = random_problem(seed, branches=3, sites=2, periods=1 + seed % 2)

    def some(make, otherwise=None, share=0.4):
        is_on = rng.random() < 0.5
        return [make() if is_on and rng.random() < share else otherwise for _ in range(3)]

    def vehicle(own):
        cap = rng.uniform(3, 14) if rng.random() < 0.5 else NO
        count = int(rng.choice([0, 1, 1, 1, 2]))
        return replace(own, max_exposure=cap, count=count, capacity=own.capacity * 0.6)

    def day(own):
        return {
            "fee": np.array(some(lambda: 5.0, NO, 0.7)),
            "traffic": random_traffic(rng) if rng.random() < 0.4 else (),
            "vehicles": tuple(map(vehicle, own.vehicles)),
            "site_capacity": own.site_capacity * rng.uniform(0.5, 1.2),
        }

    reverse = some(lambda: Way(*rng.integers(5, size=2).tolist(), km=1, minutes=9))
    problem = with_branches(
        with_periods(problem, day),
        site=some(lambda: int(rng.integers(2)), share=0.6),
        vehicles=some(lambda: frozenset({int(rng.integers(2))}), share=0.6),
        reverse=reverse,
        reversible=[way is not None for way in reverse],
        driving_min=[0 if way is None else 25 for way in reverse],
    )
    return replace(problem, same_site=bool(rng.random() < 0.6))


def subsets(items):
    return [own for size in range(len(items) + 1) for own in combinations(items, size)]


def sound_routes(problem, index):
    """Where only its exposure is too high, a route also tries other departures."""
    orders = (
        own for some in subsets(problem.periods[index].required) for own in permutations(some)
    )
    for order, site, kind in product(filter(None, orders), (0, 1), (0, 1)):
        for turned in subsets([at for at in order if problem.branches[at].reversible]):
            for depart in (None, *range(400, 860, 30)):
                route = Route(index, site, kind, order, frozenset(turned), depart)
                broken = {own.rule for _, own in judge_duty(problem, [route]).broken}
                if not broken:
                    yield route
                if not broken or (depart is None and broken != {10}):
                    break


def covers(unserved, routes, period):
    """Every way to serve each branch once or, if it has a fee, not at all."""
    if not unserved:
        yield ()
        return
    first = min(unserved)
    if period.has_fee(first):
        yield from covers(unserved - {first}, routes, period)
    for route in routes:
        if first in route.branches and unserved.issuperset(route.branches):
            rest = covers(unserved.difference(route.branches), routes, period)
            yield from ((route, *own) for own in rest)


def has_plan(problem):
    days = []
    for index, period in enumerate(problem.periods):
        alone = replace(problem, periods=(period,), min_open=0, max_open=None)
        # The order within a route has no bearing on the rules that span routes.
        alike = {(frozenset(r.branches), r.site, r.vehicle): r for r in sound_routes(alone, 0)}
        by_sites = {}
        for routes in covers(set(period.required), list(alike.values()), period):
            homes = frozenset((at, route.site) for route in routes for at in route.branches)
            plan = Plan(frozenset(problem.usable_sites), routes)
            if homes not in by_sites and evaluate(alone, plan).feasible:
                by_sites[homes] = tuple(replace(route, period=index) for route in routes)
        if not by_sites:
            return False
        days.append(by_sites.values())
    plans = product(map(frozenset, subsets((0, 1))), product(*days))
    return any(
        evaluate(problem, Plan(sites, sum(routes, ()))).feasible
        for sites, routes in plans
        if all(route.site in sites for day in routes for route in day)
    )


def test_no_problem_with_a_plan_is_called_impossible():
    problems = [random_ruled_problem(seed) for seed in range(200)]
    faults = [impossibilities(problem) for problem in problems]
    said = " ".join(fault.message for own in faults for fault in own)
    for proof in (
        "is closed",
        "max_exposure",
        "whose `site`",
        "Only a",
        "sites open",
        "count is 0",
    ):
        assert proof in said
    assert [seed for seed, own in enumerate(faults) if own and has_plan(problems[seed])] == []
    # The search through every plan does find them where there are any.
    cleared = [problem for problem, own in zip(problems, faults, strict=True) if not own][:10]
    assert sum(map(has_plan, cleared)) > 5
