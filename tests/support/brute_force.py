"""The true front of a tiny problem, found by trying every plan with the plain evaluator."""

from dataclasses import replace
from itertools import combinations, permutations, product

from geo_larp.problem.evaluate import evaluate, route_violations
from geo_larp.problem.plan import Plan, Route
from geo_larp.problem.schedule import drive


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
    routes = [_feasible_routes(problem, period) for period in range(len(problem.periods))]
    for size in range(len(problem.sites) + 1):
        for sites in map(frozenset, combinations(range(len(problem.sites)), size)):
            fronts = [_period_front(problem, index, sites, own) for index, own in enumerate(routes)]
            for choice in product(*fronts):
                weighted = list(zip(problem.weights, choice, strict=True))
                points.append(tuple(sum(w * point[i] for w, point in weighted) for i in (0, 1)))
    return nondominated(points)


def _feasible_routes(problem, index):
    period = problem.periods[index]
    pieces = [(branch,) for branch in period.required] if problem.split_arcs else period.arcs
    orders = (sum(o, ()) for size in range(len(pieces)) for o in permutations(pieces, size + 1))
    routes = (
        Route(index, site, vehicle, order)
        for order in orders
        for site in range(len(problem.sites))
        for vehicle in range(len(period.vehicles))
    )
    return [route for route in routes if not any(route_violations(problem, drive(problem, route)))]


def _period_front(problem, index, sites, routes):
    alone = replace(problem, periods=(problem.periods[index],))
    routes = [replace(route, period=0) for route in routes if route.site in sites]
    covers = _covers(frozenset(alone.periods[0].required), routes)
    judged = (evaluate(alone, Plan(sites, cover)) for cover in covers)
    return nondominated((plan.cost, plan.waiting) for plan in judged if plan.feasible)


def _covers(unserved, routes):
    if not unserved:
        yield ()
        return
    routes = [route for route in routes if unserved.issuperset(route.branches)]
    for route in routes:
        if min(unserved) in route.branches:
            for rest in _covers(unserved - set(route.branches), routes):
                yield (route, *rest)
