"""Decodes positions into plans, for MODA and NSGA-II alike."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby

import numpy as np

from geo_larp.common.arrays import Bools, Floats
from geo_larp.problem.model import Problem
from geo_larp.problem.plan import Plan, Route
from geo_larp.solvers.paper.random_keys.kernels.decode import UNSERVED, Decoded, Encoded, decode
from geo_larp.solvers.paper.random_keys.kernels.layout import NONE, VISIT, Records
from geo_larp.solvers.paper.random_keys.keys import (
    BACKWARDS_ABOVE,
    FILL_REWARD,
    WAITING_PRICE,
    Keys,
)
from geo_larp.solvers.paper.random_keys.tables import (
    BASE_KEY_RANGE,
    base_keys,
    decoder_tables,
    empty_matrix,
)

PRICE_POWERS = (-4.5, -1.0)
"""A minute of waiting is priced between these powers of ten of a route's cost."""
MOST_FILL_REWARD = 0.5
"""A full vehicle earns at most this share of a route's cost, in the decoder's eyes only."""


@dataclass(frozen=True, eq=False)
class Batch:
    """Decoded individuals. Each array has a row for each."""

    positions: Floats
    """Rewritten to stand for the corrected plans."""
    objectives: Floats
    """Cost and waiting."""
    unserved: Floats
    """0 for a feasible plan, and otherwise at least the number of arcs left out."""
    sites: Bools
    visits: Records

    def __len__(self) -> int:
        return len(self.positions)

    def pick(self, individuals: Sequence[int]) -> "Batch":
        return Batch(*(array[list(individuals)] for array in vars(self).values()))


def joined(batches: Sequence[Batch]) -> Batch:
    columns = zip(*(vars(batch).values() for batch in batches), strict=True)
    return Batch(*(np.concatenate(arrays) for arrays in columns))


class Decoder:
    """It holds no state between calls, so threads may share it."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self.keys = problem, Keys(problem)
        self.periods = [decoder_tables(problem, period) for period in range(len(problem.periods))]
        self.base_keys = [base_keys(data) for data in self.periods]
        self._route_cost = np.dot(problem.weights, [data.route_cost for data in self.periods])

    def decode(self, positions: Floats, draws: Floats | None = None) -> Batch:
        """With `draws`, two for each key, routes are constructed at random (§5.3) instead."""
        count, rewritten = len(positions), positions.copy()
        draws = np.zeros((count, 0, 2)) if draws is None else draws
        ranked, open_count = self.keys.open_sites(positions)
        price = self._route_cost * 10 ** np.interp(
            positions[:, WAITING_PRICE], (0, 1), PRICE_POWERS
        )
        fill_reward = MOST_FILL_REWARD * positions[:, FILL_REWARD]
        totals, visits = np.zeros((count, UNSERVED + 1)), np.zeros(positions.shape, dtype=VISIT)
        visits["site"] = NONE
        for index, (data, own) in enumerate(zip(self.periods, self.keys.arcs, strict=True)):
            order = np.argsort(positions[:, own], axis=1, kind="stable")
            streets, directions = self.keys.streets[index], self.keys.directions[index]
            backwards = np.zeros(order.shape, dtype=np.bool_)
            backwards[:, streets] = positions[:, directions] > BACKWARDS_ABOVE
            encoded = Encoded(
                order, backwards, ranked, open_count, price, fill_reward, draws[:, own].copy()
            )
            out = Decoded(
                np.zeros_like(totals),
                visits[:, own].copy(),
                np.zeros(order.shape),
                backwards.copy(),
            )
            private = data._replace(nodes=data.nodes.copy(), turned=data.turned.copy())
            decode(private, empty_matrix(data), self.base_keys[index], encoded, out)
            rewritten[:, directions] = np.interp(out.backwards[:, streets], (0, 1), BASE_KEY_RANGE)
            visits[:, own], rewritten[:, own] = out.visits, out.keys.clip(0, 1)
            totals += out.totals * (self.problem.weights[index], self.problem.weights[index], 1)
        used = (visits["site"][..., None] == np.arange(len(self.problem.sites))).any(axis=1)
        sites = self.keys.sites_to_keep(used)
        totals[:, 0] += (sites * self.problem.site_costs).sum(axis=1)
        return Batch(rewritten, totals[:, :UNSERVED], totals[:, UNSERVED], sites, visits)

    def plan(self, batch: Batch, individual: int) -> Plan:
        """The plan of one individual, without any arcs that it leaves unserved."""
        routes = []
        for index, period in enumerate(self.problem.periods):
            visits = batch.visits[individual, self.keys.arcs[index]].tolist()
            keys = batch.positions[individual, self.keys.directions[index]]
            streets = zip(self.keys.streets[index], keys, strict=True)
            turned = frozenset(period.arcs[arc][0] for arc, key in streets if key > BACKWARDS_ABOVE)
            for (_, site, vehicle), row in groupby(visits, key=lambda visit: visit[1:]):
                if vehicle != NONE:
                    branches = tuple(branch for visit in row for branch in period.arcs[visit[0]])
                    routes.append(Route(index, site, vehicle, branches, turned & set(branches)))
        return Plan(frozenset(np.flatnonzero(batch.sites[individual]).tolist()), tuple(routes))
