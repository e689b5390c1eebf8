"""Constraints that every plan keeps anyway, but that fractions of plans do not.

Each says under which rules it holds. The gate in `paper/gate.py` lets no others through.
"""

import math
from itertools import product

from geo_larp.problem.protection import fleet_load, peak_load
from geo_larp.problem.rules.rule import TOLERANCE, fits, load_slack
from geo_larp.solvers.paper.arcs import keeps_windows
from geo_larp.solvers.paper.exact.highs import constrain, total
from geo_larp.solvers.paper.exact.routing import SITE, RouteConstraints


def add_cuts(routing: RouteConstraints) -> None:
    if routing.drives:
        _count_departures(routing)
        _count_fleet(routing)
        _forbid_triples(routing)


def _count_departures(routing: RouteConstraints) -> None:
    """A site and vehicle type that serve anything send out a whole number of routes: always."""
    for fleet in sorted({(leg.site, leg.vehicle) for leg in routing.drives}):
        sent = routing.model.addIntegral(ub=len(routing.units))
        for unit in (SITE, *range(len(routing.units))):
            arrive = routing.uses(g for g in routing.into[unit] if (g.site, g.vehicle) == fleet)
            constrain(routing.model, arrive == sent if unit == SITE else arrive <= sent)


def _count_fleet(routing: RouteConstraints) -> None:
    """The vehicles that go out must together hold the protected total.

    It holds while each makes one trip, and the bank's own vehicles serve every branch.
    """
    problem, period, model = routing.problem, routing.period, routing.model
    need = fleet_load(problem, period)
    shares = [min(1.0, (v.capacity + load_slack(v.capacity)) / need) for v in period.vehicles]
    counts = [model.addIntegral(ub=len(routing.units)) for _ in shares]
    for kind, count in enumerate(counts):
        constrain(
            model, count == routing.uses(g for g in routing.out_of[SITE] if g.vehicle == kind)
        )
    constrain(model, total(share * count for share, count in zip(shares, counts, strict=True)) >= 1)
    constrain(model, total(counts) >= math.ceil(1 / max(shares) - TOLERANCE))


def _forbid_triples(routing: RouteConstraints) -> None:
    """A leg into a unit rules out each leg out of it with which it would break a rule.

    It holds while more stops make a route neither sooner nor lighter.
    """
    for kind in range(len(routing.period.vehicles)):
        for unit in range(len(routing.units)):
            into = [leg for leg in routing.into[unit] if leg.vehicle == kind]
            onward = [g for g in routing.out_of[unit] if g.vehicle == kind and g.target != SITE]
            targets = {leg.target for leg in onward}
            for origin in sorted({leg.origin for leg in into} - {SITE}):
                barred = {t for t in targets if not _possible(routing, (origin, unit, t), kind)}
                if barred:
                    rivals = [leg for leg in into if leg.origin == origin]
                    rivals += [leg for leg in onward if leg.target in barred]
                    constrain(routing.model, routing.uses(rivals) <= routing.uses(into))


def _possible(routing: RouteConstraints, order: tuple[int, int, int], kind: int) -> bool:
    if order[0] == order[2]:
        return False
    problem, period = routing.problem, routing.period
    branches = tuple(branch for unit in order for branch in routing.units[unit])
    ways = product(*(routing.ways[unit] for unit in order))
    choices = (a.backwards | b.backwards | c.backwards for a, b, c in ways)
    if not any(keeps_windows(problem, routing.index, branches, chosen) for chosen in choices):
        return False
    return fits(peak_load(problem, period, branches), period.vehicles[kind].capacity)
