"""The true front of a tiny problem, found by trying every plan with the plain evaluator."""

from collections import Counter
from dataclasses import replace
from itertools import combinations, pairwise, permutations, product

from geo_larp.problem.evaluate import duty_violations, evaluate_all
from geo_larp.problem.plan import Plan, Route
from geo_larp.problem.schedule import drive_duty


def nondominated(points, tolerance=1e-6):
    """The (cost, waiting) pairs that no other beats, cheapest first."""
    front = []
    for cost, waiting in sorted(points, key=lambda point: (round(point[0], 7), point[1])):
        if not front or waiting < front[-1][1] - tolerance:
            front.append((cost, waiting))
    return front


def true_front(problem):
    """Every Pareto pair of cost and the second objective; empty where no plan is feasible."""
    points = []
    duties = [_feasible_duties(problem, period) for period in range(len(problem.periods))]
    for size in range(len(problem.sites) + 1):
        for sites in map(frozenset, combinations(range(len(problem.sites)), size)):
            fronts = [_period_front(problem, index, sites, own) for index, own in enumerate(duties)]
            for choice in product(*fronts):
                homes = frozenset().union(*(homes for (homes, _), _ in choice))
                fleet = Counter()
                for (_, vehicles), _ in choice:
                    fleet |= Counter(vehicles)
                kinds = Counter(kind for _, kind in fleet.elements())
                if len(dict(homes)) == len(homes) and all(
                    count <= _most(problem, kind) for kind, count in kinds.items()
                ):
                    weighted = list(zip(problem.weights, choice, strict=True))
                    cost, second = (sum(w * at[i] for w, (_, at) in weighted) for i in (0, 1))
                    for period, (weight, ((_, used), _)) in zip(
                        problem.periods, weighted, strict=True
                    ):
                        idle = (fleet - Counter(used)).elements()
                        cost += weight * sum(period.vehicles[kind].idle_cost for _, kind in idle)
                    points.append((cost, second))
    return nondominated(points)


def _most(problem, kind):
    counts = [period.vehicles[kind].count for period in problem.periods]
    return float("inf") if None in counts else max(counts)


def _feasible_duties(problem, index):
    """Each as its routes, numbered by its lowest branch, which no other duty of a plan has."""
    period = problem.periods[index]
    pieces = [(branch,) for branch in period.required] if problem.split_arcs else period.arcs
    duties = (
        tuple(
            Route(index, site, kind, trip, turned & set(trip), duty=min(map(min, order)))
            for trip in trips
        )
        for size in range(len(pieces))
        for order in permutations(pieces, size + 1)
        for turned in _subsets([b for b in sum(order, ()) if problem.branches[b].reversible])
        for kind, vehicle in enumerate(period.vehicles)
        for trips in _cuts(order, vehicle.max_trips)
        for site in range(len(problem.sites))
    )
    # No rule of a whole plan can tell apart duties with the same site, type and branches.
    alike = {}
    for duty in (timed for untimed in duties for timed in _timetables(problem, untimed)):
        trips = drive_duty(problem, duty)
        if not any(duty_violations(problem, trips)):
            key = duty[0].site, duty[0].vehicle, frozenset(b for r in duty for b in r.branches)
            point = tuple(
                sum(getattr(t, name) for t in trips) for name in ("cost", problem.against)
            )
            alike.setdefault(key, {})[point] = duty
    return [own[point] for own in alike.values() for point in nondominated(own, 1e-9)]


def _timetables(problem, duty):
    """With every choice of windows, and of breaks that are needed."""
    several, options = problem.periods[duty[0].period].windows, []
    for trip, route in enumerate(duty):
        each = ([(b, n) for n in range(len(several[b]))] for b in route.branches if b in several)
        rests = (False, True) if trip and problem.break_min else (False,)
        choices = product(map(frozenset, product(*each)), rests)
        options.append([replace(route, windows=own, after_break=rest) for own, rest in choices])
    for timed in product(*options):
        rests = (at for at, route in enumerate(timed) if route.after_break)
        fewer = (
            (*timed[:at], replace(timed[at], after_break=False), *timed[at + 1 :]) for at in rests
        )
        if all(any(duty_violations(problem, drive_duty(problem, each))) for each in fewer):
            yield timed


def _subsets(items):
    return [frozenset(some) for size in range(len(items) + 1) for some in combinations(items, size)]


def _cuts(pieces, most):
    """Every way to make at most this many trips of pieces in a given order."""
    for count in range(most):
        for cuts in combinations(range(1, len(pieces)), count):
            yield [sum(pieces[a:b], ()) for a, b in pairwise((0, *cuts, len(pieces)))]


def _period_front(problem, index, sites, duties):
    """Points, each with its (branch, site) pairs under `same_site`, and its owned vehicles."""
    alone = replace(problem, periods=(problem.periods[index],))
    duties = [
        (
            {branch for route in duty for branch in route.branches},
            [replace(r, period=0) for r in duty],
        )
        for duty in duties
        if duty[0].site in sites
    ]
    period, by_homes = alone.periods[0], {}
    for left_out in _subsets([branch for branch in period.required if period.has_fee(branch)]):
        covers = _covers(frozenset(period.required) - left_out, duties)
        for judged in evaluate_all(alone, (Plan(sites, cover) for cover in covers)):
            if judged.feasible:
                cover = judged.plan.routes
                homes = ((b, route.site) for route in cover for b in route.branches)
                vehicles = {route.duty: (route.site, route.vehicle) for route in cover}.values()
                owned = tuple(sorted(each for each in vehicles if problem.idle_costs[each[1]]))
                key = frozenset(homes if problem.same_site else ()), owned
                by_homes.setdefault(key, []).append(judged.objectives)
    return [(homes, point) for homes, own in by_homes.items() for point in nondominated(own)]


def _covers(unserved, duties):
    if not unserved:
        yield ()
        return
    duties = [(served, routes) for served, routes in duties if served <= unserved]
    for served, routes in duties:
        if min(unserved) in served:
            for rest in _covers(unserved - served, duties):
                yield (*routes, *rest)
