"""A plan's fleet: the vehicles that the bank owns, and pays for on every day."""

from collections import Counter
from itertools import product

import numpy as np

from geo_larp.problem.model import Problem
from geo_larp.problem.plan import Plan


def duty_counts(plan: Plan) -> Counter[tuple[int, int, int]]:
    """By period, site and type."""
    firsts = (plan.routes[duty[0]] for duty in plan.duties)
    return Counter((route.period, route.site, route.vehicle) for route in firsts)


def fleet_of(problem: Problem, plan: Plan) -> dict[tuple[int, int], int]:
    """By site and type, in order: the most duties in any period. Hired types are left out."""
    fleet = Counter[tuple[int, int]]()
    for (_, site, kind), count in duty_counts(plan).items():
        if problem.idle_costs[kind]:
            fleet[site, kind] = max(fleet[site, kind], count)
    return dict(sorted(fleet.items()))


def idle_cost(problem: Problem, plan: Plan) -> float:
    """What the fleet's vehicles without a duty cost on an average day."""
    counts, fleet = duty_counts(plan), fleet_of(problem, plan)
    return (
        sum(
            problem.weights[index]
            * period.vehicles[kind].idle_cost
            * (owned - counts[index, site, kind])
            for (index, period), ((site, kind), owned) in product(
                enumerate(problem.periods), fleet.items()
            )
        )
        + 0.0
    )


def vehicle_numbers(plan: Plan) -> list[int]:
    """For each of `plan.duties`, its vehicle's number from 1 among those of its site and type.

    The period with the most duties numbers them in order. In each other period, a duty goes to the
    vehicle that has most of its branches already, so that a crew keeps its district.
    """
    # The streets have loaded these already, and `scipy.optimize` is slow to import.
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import min_weight_full_bipartite_matching

    groups: dict[tuple[int, int], dict[int, list[int]]] = {}
    for at, duty in enumerate(plan.duties):
        first = plan.routes[duty[0]]
        groups.setdefault((first.site, first.vehicle), {}).setdefault(first.period, []).append(at)
    served = [{b for place in duty for b in plan.routes[place].branches} for duty in plan.duties]
    numbers = [0] * len(served)
    for by_period in groups.values():
        busiest = max(by_period.values(), key=len)
        for duties in by_period.values():
            shared = np.array([[len(served[one] & served[at]) for at in busiest] for one in duties])
            pairs = min_weight_full_bipartite_matching(csr_array(shared + 1), maximize=True)
            for row, vehicle in zip(*pairs, strict=True):
                numbers[duties[row]] = int(vehicle) + 1
    return numbers
