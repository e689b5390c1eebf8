"""Realisations: worked cases, and the arrays against a slow, obvious twin."""

import math
from dataclasses import replace

import numpy as np
import pytest

from geo_larp.commands.run import describe
from geo_larp.problem import realise as realising
from geo_larp.problem.evaluate import evaluate
from geo_larp.problem.model import Branch, Period, Problem, Site, Vehicle
from geo_larp.problem.plan import Plan, Route
from geo_larp.problem.realise import draw_days, late_stops, realise
from tests.support.problems import random_problem, random_street_problem
from tests.support.working_day import with_periods, with_traffic, with_trips


def plan_risks(problem, plans):
    return describe.plan_risks(problem, [evaluate(problem, plan) for plan in plans], seed=1)


def random_plan(problem, rng):
    """Every branch once, with no regard for limits, so that much overflows and is late."""
    routes = []
    for index, period in enumerate(problem.periods):
        order = sorted(period.required, key=lambda b: period.earliest[b] + rng.normal(0, 60))
        for duty in range(count := int(rng.integers(1, 3))):
            site, kind = (int(rng.integers(len(all_))) for all_ in (problem.sites, period.vehicles))
            trips = rng.integers(period.vehicles[kind].max_trips) + 1
            for part in filter(len, np.array_split(order[duty::count], trips)):
                branches = tuple(part.tolist())
                backwards = frozenset(b for b in branches[::2] if problem.branches[b].reversible)
                routes.append(Route(index, site, kind, branches, backwards, duty=duty))
    return Plan(frozenset(route.site for route in routes), tuple(routes))


def fits(visits, capacity):
    loads = (
        sum(take for _, _, take in visits[:done]) + sum(bring for _, bring, _ in visits[done:])
        for done in range(len(visits) + 1)
    )
    return max(loads) <= capacity + 1e-9


def slow_trips(route, capacity, deliver, collect):
    trips = [[]]
    for branch in route.branches:
        bring, take = deliver[branch], collect[branch]
        while True:
            visit = (branch, min(bring, capacity), min(take, capacity))
            whole = max(bring, take) <= capacity
            if trips[-1] and not (whole and fits([*trips[-1], visit], capacity)):
                trips.append([])
            trips[-1].append(visit)
            if whole:
                break
            bring, take = bring - visit[1], take - visit[2]
            trips.append([])
    return [tuple(branch for branch, _, _ in trip) for trip in trips]


def slow_arrival(period, clock, minutes):
    """Use up the leg's minutes in one step of the traffic after another."""
    factor = 1
    for time, following in period.traffic:
        if time > clock:
            if minutes <= (time - clock) * factor:
                break
            clock, minutes = time, minutes - (time - clock) * factor
        factor = following
    return clock + minutes / factor


def slow_duty(problem, duty, deliver, collect, inward, homeward):
    """Cost, waiting, late minutes, routes that overflow and stops on time, leg by leg."""
    period = problem.periods[duty[0].route.period]
    vehicle, home = period.vehicles[duty[0].route.vehicle], problem.sites[duty[0].route.site].point
    free, km, waiting, extra_trips, overflows, starts = -math.inf, 0, 0, 0, 0, {}

    def leg(clock, origin, target, factor):
        minutes = factor * problem.minutes[origin, target] / period.speed_factor
        return slow_arrival(period, clock, minutes), km + problem.km[origin, target]

    for planned in duty:
        trips = slow_trips(planned.route, vehicle.capacity, deliver, collect)
        extra_trips, overflows = extra_trips + len(trips) - 1, overflows + (len(trips) > 1)
        for trip in trips:
            clock, here = max(planned.depart, free), home
            for index in trip:
                branch = problem.branches[index]
                ends = (branch.entry, branch.exit)[:: -1 if index in planned.route.backwards else 1]
                clock, km = leg(clock, here, ends[0], inward[index])
                start = max(clock, period.earliest[index])
                waiting += start - clock
                starts.setdefault(index, start)
                clock, here, km = start + period.service_min[index], ends[1], km + branch.service_km
            clock, km = leg(clock, here, home, homeward[trip[-1]])
            free = clock + problem.reload_min
    cost = (
        vehicle.fixed_cost
        + vehicle.cost_per_km * km
        + vehicle.cost_per_hour * (clock - duty[0].depart) / 60
        + vehicle.cost_per_stop * len(starts)
        + problem.emergency_cost * extra_trips
    )
    late = [max(0, start - period.latest[branch]) for branch, start in starts.items()]
    return np.array([cost, waiting, sum(late), overflows, sum(each < 1e-6 for each in late)])


def slow_day(problem, judged, draws):
    plan, weights = judged.plan, problem.weights
    sums = sum(
        weights[duty[0].route.period] * slow_duty(problem, duty, *draws[duty[0].route.period])
        for duty in judged.duties
    )
    sums[0] += sum(problem.site_costs[site] for site in plan.sites)
    for index, period in enumerate(problem.periods):
        for site in plan.sites:
            own = [r for r in plan.routes if (r.period, r.site) == (index, site)]
            held = [sum(kind[b] for r in own for b in r.branches) for kind in draws[index][:2]]
            if max(held) > period.site_capacity[site]:
                sums[0] += weights[index] * problem.emergency_cost
    sums[3] /= sum(weights[route.period] for route in plan.routes)
    sums[4] /= sum(weights[route.period] * len(route.branches) for route in plan.routes)
    return sums


@pytest.mark.parametrize("seed", range(24))
def test_the_arrays_agree_with_a_slow_twin(seed, monkeypatch):
    monkeypatch.setattr(realising, "_CELLS_AT_ONCE", 24)
    problem = random_problem(seed, branches=12)
    if seed >= 20:
        problem = with_periods(
            random_street_problem(seed, streets=9), lambda _: {"spread": np.ones(9)}
        )
    problem = replace(problem, level=[0.3, 1, 3.5, 0][seed % 4])
    if seed >= 4:
        problem = replace(with_trips(problem), travel_spread=0.3 * (seed % 3 > 0), margin_min=5)
        problem = with_traffic(problem, seed) if seed % 5 else problem
    plans = [random_plan(problem, np.random.default_rng([seed, i])) for i in (0, 1, 2, 0)]
    judged = [evaluate(problem, plan) for plan in plans]
    draws = [draw_days(problem, period, 8, seed) for period in range(len(problem.periods))]
    days = [[[each[:, day] for each in own] for own in draws] for day in range(8)]
    for plan, own in zip(judged, realise(problem, judged, 8, seed), strict=True):
        fast = [own.cost(problem.emergency_cost), own.waiting, own.late, own.overflow_rate]
        slow = [slow_day(problem, plan, day) for day in days]
        assert np.transpose([*fast, own.on_time]) == pytest.approx(np.array(slow), abs=1e-4)


def line_problem(deliver, collect, site_capacity=math.inf):
    """Branch i lies 10 (i + 1) minutes and i + 1 km down one road; windows close at minute 30."""
    count = len(deliver)
    places = np.array([*range(1, count + 1), 0.0])
    km = abs(places[:, None] - places)
    period = Period(
        name="day",
        deliver=np.array(deliver, float),
        collect=np.array(collect, float),
        spread=np.ones(count),
        earliest=np.zeros(count),
        latest=np.full(count, 30.0),
        service_min=np.full(count, 5.0),
        site_cost=np.zeros(1),
        site_capacity=np.array([site_capacity]),
        vehicles=(Vehicle(name="van", capacity=10),),
    )
    problem = Problem(
        branches=tuple(Branch(id=f"B{i}", entry=i, exit=i) for i in range(count)),
        sites=(Site(id="S", point=count),),
        periods=(period,),
        minutes=10 * km,
        km=km,
        emergency_cost=100,
    )
    return problem, Plan(frozenset({0}), (Route(0, 0, 0, tuple(range(count))),))


@pytest.mark.parametrize(
    ("deliver", "collect", "site_capacity", "cost", "late"),
    [
        ([6, 4], [0, 10], math.inf, 4, 0),  # Exactly full is no overflow.
        ([6, 5], [0, 0], math.inf, 2 + 4 + 100, 15),
        ([1, 6], [5, 0], math.inf, 2 + 4 + 100, 15),  # Too full only between the stops.
        ([25, 5], [0, 0], math.inf, 2 + 2 + 4 + 200, 45),  # Two shuttles; the rest shares a trip.
        ([3, 3], [3, 3], 5, 4 + 100, 0),  # A site pays once, although both sums pass.
    ],
)
def test_worked_days(deliver, collect, site_capacity, cost, late):
    problem, plan = line_problem(deliver, collect, site_capacity)
    (risk,) = plan_risks(problem, [plan])
    assert (risk.cost, risk.late_min) == pytest.approx((cost, late))
    assert risk.overflow_rate == (late > 0)


def test_overflow_rate_is_the_true_probability():
    problem, plan = line_problem([8], [0])
    (own,) = realise(replace(problem, level=0.5), [evaluate(problem, plan)], 20_000, seed=1)
    assert own.overflow_rate.mean() == pytest.approx((12 - 10) / (12 - 4), abs=0.01)


def test_certain_amounts_give_the_nominal_objectives():
    problem = random_problem(3, robust=False)
    routes = [Route(i, 0, 0, (b,)) for i, p in enumerate(problem.periods) for b in p.required[:2]]
    plan = Plan(frozenset({0}), tuple(routes))
    (risk,), nominal = plan_risks(problem, [plan]), evaluate(problem, plan)
    assert (risk.cost, risk.waiting_min) == pytest.approx((nominal.cost, nominal.waiting))


def test_draws_fill_their_range_and_never_go_below_zero():
    problem, _ = line_problem([10, 10], [0, 4])
    period = replace(problem.periods[0], spread=np.array([0.5, 3]))
    deliver, collect, *_ = draw_days(replace(problem, periods=(period,), level=0.5), 0, 5000, 1)
    assert deliver.min(axis=1) == pytest.approx([7.5, 0], abs=0.05)
    assert deliver.max(axis=1) == pytest.approx([12.5, 25], abs=0.05)
    assert not collect[0].any()
    assert abs(np.corrcoef(deliver[1], collect[1])[0, 1]) < 0.05


def test_a_plan_meets_the_same_draws_in_any_company():
    problem = replace(with_trips(random_problem(1, branches=9, robust=True)), travel_spread=0.2)
    first, second = (random_plan(problem, np.random.default_rng(i)) for i in range(2))
    assert plan_risks(problem, [first, second])[1] == plan_risks(problem, [second])[0]


def test_each_period_has_its_own_draws():
    problem, _ = line_problem([10], [4])
    problem = replace(problem, periods=problem.periods * 2, level=0.5, travel_spread=0.2)
    for first, second in zip(*(draw_days(problem, p, 5000, 1) for p in (0, 1)), strict=True):
        assert abs(np.corrcoef(first[0], second[0])[0, 1]) < 0.05


def test_two_like_periods_overflow_on_different_days():
    problem, plan = line_problem([10], [0])
    problem = replace(problem, periods=problem.periods * 2, level=0.5)
    plan = replace(plan, routes=(*plan.routes, replace(plan.routes[0], period=1)))
    (own,) = realise(problem, [evaluate(problem, plan)], 4000, seed=1)
    assert np.mean(own.overflow_rate == 0.5) == pytest.approx(0.5, abs=0.03)


def test_a_legs_factor_is_the_days_times_its_own():
    problem, _ = line_problem([5, 5], [0, 0])
    draws = draw_days(replace(problem, travel_spread=0.2, level=0.5), 0, 50_000, 1)
    legs = np.vstack([draws.inward, draws.homeward])
    assert [legs.min(), legs.mean(), legs.max()] == pytest.approx([0.64, 1, 1.44], abs=0.005)
    # The day's factor, which they share, makes half of their variance.
    assert np.corrcoef(legs)[np.triu_indices(4, 1)] == pytest.approx([0.5] * 6, abs=0.02)
    assert abs(np.corrcoef(draws.deliver[0], draws.inward[0])[0, 1]) < 0.02
    assert np.array_equal(draws.deliver, draw_days(replace(problem, level=0.5), 0, 50_000, 1)[0])


def two_trips(second_departs, second_closes):
    """The first trip is back at minute 25 and reloaded at 45. The second's stop is 20 away."""
    problem, plan = line_problem([10, 10], [0, 0])
    problem = with_periods(problem, lambda _: {"latest": np.array([30.0, second_closes])})
    routes = Route(0, 0, 0, (0,), depart=0, duty=1), Route(0, 0, 0, (1,), duty=1)
    plan = replace(plan, routes=(routes[0], replace(routes[1], depart=second_departs)))
    return with_trips(problem, reload_min=20), plan


@pytest.mark.parametrize(
    ("departs", "closes", "factor", "late"),
    [
        (45, 65, 1, 0),  # To the minute is on time.
        (45, 68, 1.1, 1),  # Reloaded at 47, so it arrives at 69.
        (45, 69, 1.1, 0),
        (60, 82, 1.1, 0),  # The stay at the site takes up the first trip's delay.
        (60, 69, 0.5, 1),  # It never leaves before its time.
        (45, 65, 4, 2),
    ],
)
def test_a_late_return_delays_the_next_trip(departs, closes, factor, late):
    assert late_stops(*two_trips(departs, closes), 0, factor) == late


def test_on_time_means_by_latest_itself_with_no_margin():
    problem, plan = two_trips(45, 65)
    assert plan_risks(replace(problem, margin_min=10), [plan])[0].on_time == 1
    problem, plan = two_trips(45, 64)
    assert plan_risks(problem, [plan])[0].on_time == 0.5


def test_an_extra_trip_takes_the_time_to_reload():
    problem, plan = line_problem([6, 5], [0, 0])
    (risk,) = plan_risks(replace(problem, reload_min=20), [plan])
    assert (risk.late_min, risk.on_time) == (10 + 5 + 10 + 20 + 20 - 30, 0.5)
