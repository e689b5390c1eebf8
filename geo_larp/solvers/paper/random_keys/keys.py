"""What the numbers of a position mean. Each is a random key between 0 and 1.

First come the price of waiting and the reward for full vehicles, then a key for each site, and
then one for each required arc of each period. Arcs are served in the order of their keys. Last
comes a key for each required street that may be served either way, in each period.

A site is open above 0.5. More open, in the order of their keys, until the rules and the total
cash allow. A plan that leaves arcs unserved loses to every feasible one.
"""

from itertools import accumulate, pairwise

import numpy as np

from geo_larp.common.arrays import Bools, Floats, Ints
from geo_larp.problem.model import Problem
from geo_larp.problem.plan import Plan
from geo_larp.problem.protection import site_loads
from geo_larp.solvers.paper.arcs import two_way_streets

WAITING_PRICE, FILL_REWARD = 0, 1
OPEN_ABOVE = BACKWARDS_ABOVE = 0.5


class Keys:
    """Reads and writes the keys of one problem. Positions have a row for each individual."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.streets = [two_way_streets(problem, period) for period in problem.periods]
        sizes = [FILL_REWARD + 1, len(problem.sites), *(len(p.arcs) for p in problem.periods)]
        sizes += map(len, self.streets)
        self.sites, *rest = (slice(*ends) for ends in pairwise(accumulate(sizes)))
        self.arcs, self.directions = rest[: len(problem.periods)], rest[len(problem.periods) :]
        self.size = sum(sizes)
        bias = {"fixed": 2, "candidate": 0, "closed": -2}
        self._status_bias = np.array([bias[site.status] for site in problem.sites])
        self._needs = [max(site_loads(problem, p, p.required)) for p in problem.periods]

    def random(self, rng: np.random.Generator, count: int) -> Floats:
        """Uniform keys, but few open sites are as likely as many."""
        positions = rng.random((count, self.size))
        opened = rng.random((count, len(self.problem.sites))) < rng.random((count, 1))
        positions[:, self.sites] = OPEN_ABOVE * (positions[:, self.sites] + opened)
        return positions

    def of_plan(self, plan: Plan, rng: np.random.Generator) -> Floats:
        """Keys for an earlier plan, whether or not it keeps today's rules or arcs."""
        position = rng.random(self.size)
        opened = np.isin(np.arange(len(self.problem.sites)), list(plan.sites))
        position[self.sites] = OPEN_ABOVE * (position[self.sites] + opened)
        for index, (period, keys) in enumerate(zip(self.problem.periods, self.arcs, strict=True)):
            served = [b for route in plan.routes if route.period == index for b in route.branches]
            place = {branch: rank / len(served) for rank, branch in enumerate(served)}
            position[keys] = [place.get(arc[0], 1.0) for arc in period.arcs]
            turned = {b for route in plan.routes if route.period == index for b in route.backwards}
            streets = (period.arcs[arc][0] for arc in self.streets[index])
            position[self.directions[index]] = [street in turned for street in streets]
        return position

    def open_sites(self, positions: Floats) -> tuple[Ints, Ints]:
        """The sites, most wanted first, and how many are open: enough to hold all the cash."""
        priorities = positions[:, self.sites] + self._status_bias
        ranked = np.argsort(-priorities, axis=1, kind="stable")
        count = (priorities > OPEN_ABOVE).sum(axis=1)
        for period, need in zip(self.problem.periods, self._needs, strict=True):
            too_few = (period.site_capacity[ranked].cumsum(axis=1) < need * (1 - 1e-9)).sum(axis=1)
            count = np.maximum(count, too_few + 1)
        allowed = self.problem.open_range
        return ranked, count.clip(allowed[0], allowed[-1])

    def sites_to_keep(self, used: Bools) -> Bools:
        """Close the sites that no route uses, but keep the cheapest that the rules ask for."""
        paid = used | (self._status_bias > 0)
        for site in sorted(self.problem.usable_sites, key=self.problem.site_costs.__getitem__):
            paid[:, site] |= paid.sum(axis=1) < self.problem.open_range.start
        return paid
