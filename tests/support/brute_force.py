"""The true front of a tiny problem, found by trying every plan with the plain evaluator."""

from dataclasses import replace
from itertools import combinations, pairwise, permutations, product

from geo_larp.problem.evaluate import duty_violations, evaluate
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
    """Every Pareto (cost, waiting) pair; empty where no plan is feasible."""
    points = []
    duties = [_feasible_duties(problem, period) for period in range(len(problem.periods))]
    for size in range(len(problem.sites) + 1):
        for sites in map(frozenset, combinations(range(len(problem.sites)), size)):
            fronts = [_period_front(problem, index, sites, own) for index, own in enumerate(duties)]
            for choice in product(*fronts):
                weighted = list(zip(problem.weights, choice, strict=True))
                points.append(tuple(sum(w * point[i] for w, point in weighted) for i in (0, 1)))
    return nondominated(points)


def _feasible_duties(problem, index):
    """Each as its routes, numbered by its lowest branch, which no other duty of a plan has."""
    period = problem.periods[index]
    pieces = [(branch,) for branch in period.required] if problem.split_arcs else period.arcs
    duties = (
        tuple(Route(index, site, kind, trip, duty=min(map(min, order))) for trip in trips)
        for size in range(len(pieces))
        for order in permutations(pieces, size + 1)
        for kind, vehicle in enumerate(period.vehicles)
        for trips in _cuts(order, vehicle.max_trips)
        for site in range(len(problem.sites))
    )
    return [duty for duty in duties if not any(duty_violations(problem, drive_duty(problem, duty)))]


def _cuts(pieces, most):
    """Every way to make at most this many trips of pieces in a given order."""
    for count in range(most):
        for cuts in combinations(range(1, len(pieces)), count):
            yield [sum(pieces[a:b], ()) for a, b in pairwise((0, *cuts, len(pieces)))]


def _period_front(problem, index, sites, duties):
    alone = replace(problem, periods=(problem.periods[index],))
    duties = [
        (
            {branch for route in duty for branch in route.branches},
            [replace(r, period=0) for r in duty],
        )
        for duty in duties
        if duty[0].site in sites
    ]
    covers = _covers(frozenset(alone.periods[0].required), duties)
    judged = (evaluate(alone, Plan(sites, cover)) for cover in covers)
    return nondominated((plan.cost, plan.waiting) for plan in judged if plan.feasible)


def _covers(unserved, duties):
    if not unserved:
        yield ()
        return
    duties = [(served, routes) for served, routes in duties if served <= unserved]
    for served, routes in duties:
        if min(unserved) in served:
            for rest in _covers(unserved - served, duties):
                yield (*routes, *rest)
