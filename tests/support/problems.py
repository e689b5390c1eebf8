"""Seeded random problems that use every rule of the model."""

import math
from dataclasses import replace

import numpy as np

from geo_larp.problem.model import Branch, Period, Problem, Site, Vehicle, Way


def random_problem(seed, *, branches=5, sites=3, periods=2, robust=None):
    """A problem with asymmetric legs. Tight limits leave some seeds with no feasible plan."""
    rng = np.random.default_rng(seed)
    count = branches + sites
    places = rng.uniform(0, 12, (count, 2))
    km = np.linalg.norm(places[:, None] - places, axis=2) * rng.uniform(1, 1.4, (count, count))
    minutes = km * rng.uniform(1.5, 2.5, (count, count))
    for via in range(count):
        faster = minutes[:, [via]] + minutes[[via]] < minutes
        km = np.where(faster, km[:, [via]] + km[[via]], km)
        minutes = np.where(faster, minutes[:, [via]] + minutes[[via]], minutes)
    statuses = rng.choice(["candidate", "fixed", "closed"], sites, p=[0.7, 0.2, 0.1]).tolist()
    statuses[0] = "candidate"
    least = int(rng.integers(1, min(2, sites - statuses.count("closed")) + 1))
    robust = rng.random() < 0.7 if robust is None else robust
    return Problem(
        branches=tuple(Branch(id=f"B{i}", entry=i, exit=i) for i in range(branches)),
        sites=tuple(
            Site(id=f"S{i}", point=branches + i, status=status) for i, status in enumerate(statuses)
        ),
        periods=tuple(_random_period(rng, f"p{i}", branches, sites) for i in range(periods)),
        minutes=minutes,
        km=km,
        shift_start=400,
        shift_end=860,
        min_open=least,
        max_open=max(least, statuses.count("fixed"), sites - int(rng.integers(0, 2))),
        level=float(rng.choice([0.2, 0.5])) if robust else 0.0,
        gamma_vehicle=float(rng.choice([1, 1.5, 3])),
        gamma_site=float(rng.choice([0.5, 2, 4.5])),
        emergency_cost=50,
    )


def _random_period(rng, name, branches, sites):
    earliest = rng.uniform(430, 720, branches).round()
    deliver = rng.uniform(1, 12, branches).round(1) * (rng.random(branches) < 0.85)
    collect = rng.uniform(1, 12, branches).round(1) * (rng.random(branches) < 0.7)
    deliver[0] += 1
    capacity = (rng.uniform(4.5, 10, sites) * branches).round()
    return Period(
        name=name,
        days=float(rng.integers(1, 20)),
        speed_factor=float(rng.choice([1, 0.8])),
        deliver=deliver,
        collect=collect,
        spread=rng.choice([1, 1, 0.5, 1.5], branches),
        earliest=earliest,
        latest=earliest + rng.uniform(15, 90, branches).round(),
        service_min=rng.uniform(3, 12, branches).round(),
        site_cost=rng.uniform(10, 60, sites).round(),
        site_capacity=np.where(rng.random(sites) < 0.25, math.inf, capacity),
        vehicles=(
            Vehicle(
                name="truck",
                capacity=40,
                count=int(rng.integers(1, 3)) + branches // 5,
                fixed_cost=45,
                cost_per_km=0.9,
                cost_per_hour=float(rng.choice([0, 3])),
                max_minutes=float(rng.choice([300, math.inf])),
            ),
            Vehicle(
                name="van",
                capacity=22,
                count=None if rng.random() < 0.4 else int(rng.integers(1, 3)) + branches // 4,
                fixed_cost=25,
                cost_per_km=0.6,
                cost_per_stop=float(rng.choice([0, 1.5])),
                max_minutes=240,
            ),
        ),
    )


def random_traffic(rng):
    times = np.sort(rng.choice(np.arange(380.0, 860, 7.5), rng.integers(1, 6), replace=False))
    return tuple(zip(times.tolist(), rng.uniform(0.4, 1.5, len(times)).tolist(), strict=True))


def random_duty_problem(seed, **sizes):
    """As `random_problem`, with smaller fleets and some of trips, traffic, `ready` and a margin."""
    problem, rng = random_problem(seed, **sizes), np.random.default_rng([seed, 1])
    rules = 1 + seed % 7
    has_trips, has_traffic, has_ready = rules & 1, rules & 2, rules & 4

    def with_trips(vehicle):
        return replace(
            vehicle,
            max_trips=int(rng.integers(1, 4)) + (vehicle.name == "van"),
            capacity=0.8 * vehicle.capacity,
            max_minutes=vehicle.max_minutes + 60,
        )

    def changed(period):
        ready = (period.earliest - rng.uniform(20, 120, len(period.earliest))).round()
        return replace(
            period,
            vehicles=tuple(map(with_trips, period.vehicles)) if has_trips else period.vehicles,
            traffic=random_traffic(rng) if has_traffic else (),
            ready=ready * (rng.random(len(ready)) < 0.5) if has_ready else None,
            latest=period.latest + rng.choice([0, 120]),
        )

    return replace(
        problem,
        periods=tuple(map(changed, problem.periods)),
        reload_min=float(rng.choice([0, 15])),
        margin_min=float(rng.choice([0, 20])),
    )


BANK_RULES = ("against", "max_exposure", "site", "vehicles", "same_site", "fee", "streets")
FLEET_RULES = ("idle_cost", "count_at", "max_wait_min")
HOURS_RULES = ("windows", "break_min", "site_hours", "shift")


def with_rules(problem, rules, seed):
    """The problem with some of the rules above, drawn so that they usually bind."""
    rng, count = np.random.default_rng([seed, 2]), len(problem.branches)
    branches, periods = list(problem.branches), list(problem.periods)
    for at in range(count):
        if "site" in rules and rng.random() < 0.35:
            branches[at] = replace(branches[at], site=int(rng.choice(problem.usable_sites)))
        if "vehicles" in rules and rng.random() < 0.4:
            branches[at] = replace(branches[at], vehicles=frozenset({int(rng.integers(2))}))
        if "streets" in rules and rng.random() < 0.6:
            # Its exit is at a site's point, and the way back is longer and slower.
            end = count + int(rng.integers(len(problem.sites)))
            km, minutes = 1.2 * problem.km[at, end], 1.2 * problem.minutes[at, end]
            back = Way(end, at, 1.3 * problem.km[end, at], 1.4 * problem.minutes[end, at])
            street = {"exit": end, "service_km": km, "driving_min": minutes}
            turns = {"reversible": True, "reverse": back} if rng.random() < 0.6 else {}
            branches[at] = replace(branches[at], **street, **turns)
    for at, period in enumerate(periods):
        if "fee" in rules:
            fee = np.where(rng.random(count) < 0.6, rng.uniform(1, 45, count).round(), math.inf)
            period = replace(period, fee=fee)
        if "max_exposure" in rules:
            capped = (replace(v, max_exposure=rng.uniform(9, 30)) for v in period.vehicles)
            period = replace(period, vehicles=tuple(capped))
        if "idle_cost" in rules:
            # The van is hired by the day in a third of the problems.
            shares = (1.0, (1.0, 0.6, 0.0)[seed % 3])
            pairs = zip(period.vehicles, shares, strict=True)
            owned = (replace(v, idle_cost=share * v.fixed_cost) for v, share in pairs)
            period = replace(period, vehicles=tuple(owned))
        if "count_at" in rules:
            limits = ({seed % 2: 1, 1 - seed % 2: 0}, {0: 1, 1: 1})
            pairs = zip(period.vehicles, limits, strict=True)
            period = replace(period, vehicles=tuple(replace(v, count_at=at) for v, at in pairs))
        if "same_site" in rules:
            period = replace(period, site_capacity=np.full(len(problem.sites), 5.5 * count))
        periods[at] = _with_hours(period, rules, np.random.default_rng([seed, 3, at]))
    return replace(
        problem,
        branches=tuple(branches),
        periods=tuple(periods),
        against="exposure" if "against" in rules else "waiting",
        same_site="same_site" in rules,
        max_wait_min=(0, 10, 60)[seed % 3] if "max_wait_min" in rules else math.inf,
        break_min=(20, 45)[seed % 2] * ("break_min" in rules),
        break_after_min=(70, 110, 180)[seed % 3],
    )


def _with_hours(period, rules, rng):
    if "windows" in rules:
        windows, earliest, latest = {}, period.earliest.copy(), period.latest.copy()
        for branch in np.flatnonzero(rng.random(len(latest)) < 0.7).tolist():
            times = 430 + 10 * np.sort(rng.choice(36, 2 * rng.choice([2, 2, 2, 3]), replace=False))
            windows[branch] = tuple(map(tuple, times.reshape(-1, 2).astype(float).tolist()))
            earliest[branch], latest[branch] = times[0], times[-1]
        period = replace(period, windows=windows, earliest=earliest, latest=latest)
    if "site_hours" in rules:
        sites = len(period.site_cost)
        hours = np.c_[rng.choice([380, 480, 560], sites), rng.choice([640, 760, 900], sites)]
        period = replace(period, site_hours=hours.astype(float))
    if "shift" in rules:
        period = replace(period, shift=(rng.choice([370.0, 500]), rng.choice([700.0, 900])))
    return period


def random_street_problem(seed, *, streets=5):
    """Required streets with two ends, most of them reversible, and no clock."""
    rng = np.random.default_rng(seed)
    corners = rng.uniform(0, 10, (12, 2))
    km = np.linalg.norm(corners[:, None] - corners, axis=2)
    ends = [rng.choice(12, 2, replace=False).tolist() for _ in range(streets)]
    nothing = np.zeros(streets)
    period = Period(
        name="day",
        deliver=rng.integers(1, 9, streets).astype(float),
        collect=nothing,
        spread=nothing,
        earliest=nothing,
        latest=nothing + math.inf,
        service_min=nothing,
        site_cost=np.array([3.0, 4.0]),
        site_capacity=np.full(2, math.inf),
        vehicles=(Vehicle(name="truck", capacity=20, fixed_cost=2),),
    )
    return Problem(
        branches=tuple(
            Branch(id=f"E{i}", entry=a, exit=b, reversible=i % 4 > 0, service_km=km[a, b])
            for i, (a, b) in enumerate(ends)
        ),
        sites=(Site(id="S0", point=0), Site(id="S1", point=1)),
        periods=(period,),
        minutes=km,
        km=km,
        shift_end=math.inf,
    )
