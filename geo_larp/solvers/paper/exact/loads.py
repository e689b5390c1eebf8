"""One period's capacities, protected by the dual constraints of Bertsimas and Sim."""

import math
from collections.abc import Mapping, Sequence
from itertools import combinations, permutations
from typing import Any, NamedTuple

from geo_larp.problem.protection import protection, site_loads
from geo_larp.solvers.paper.exact.highs import Expression, constrain, total
from geo_larp.solvers.paper.exact.routing import SITE, RouteConstraints


class Share(NamedTuple):
    """A branch's part in a load: the amount counted, and how far it may deviate as a ratio."""

    amount: Expression
    ratio: float


class LoadConstraints:
    """Adds the capacities of vehicles and sites to a period's routing."""

    def __init__(self, routing: RouteConstraints) -> None:
        self.routing, self.model = routing, routing.model
        self.problem, self.period = routing.problem, routing.period
        # Amounts in rials would drown the solver's tolerances.
        self.scale = 100 / float(max(self.period.deliver.max(), self.period.collect.max(), 1e-9))
        self.deliver: list[float] = (self.scale * self.period.deliver).tolist()
        self.collect: list[float] = (self.scale * self.period.collect).tolist()
        self.ratio: list[float] = (self.problem.level * self.period.spread).tolist()
        largest = [(max(self.deliver[b], self.collect[b]), b) for b in self.period.required]
        self.everything = sum(amount for amount, _ in largest) + protection(
            (amount * self.ratio[branch] for amount, branch in largest), self.problem.gamma_vehicle
        )
        self.capacities = [
            min(self.everything, self.scale * vehicle.capacity) for vehicle in self.period.vehicles
        ]

    def require(self, is_open: Mapping[int, Expression]) -> None:
        self._require_nominal_flow()
        if self.problem.level > 0 and self.problem.gamma_vehicle > 0:
            self._require_vehicle_protection()
        for site, opened in is_open.items():
            self._require_site_capacity(site, opened)

    def _require_nominal_flow(self) -> None:
        """(11) on every leg. Cash comes from a site and goes to one, which also gives (6)."""
        routing = self.routing
        to_deliver = {link: self.model.addVariable() for link in routing.links if link[1] != SITE}
        collected = {link: self.model.addVariable() for link in routing.links if link[0] != SITE}
        for link, legs in routing.links.items():
            room = total(self.capacities[leg.vehicle] * routing.drives[leg] for leg in legs)
            constrain(self.model, to_deliver.get(link, 0) + collected.get(link, 0) <= room)
        for number, unit in enumerate(routing.units):
            bring = total(flow for link, flow in to_deliver.items() if link[1] == number)
            keep = total(flow for link, flow in to_deliver.items() if link[0] == number)
            had = total(flow for link, flow in collected.items() if link[1] == number)
            has = total(flow for link, flow in collected.items() if link[0] == number)
            constrain(self.model, bring - keep == sum(self.deliver[b] for b in unit))
            constrain(self.model, has - had == sum(self.collect[b] for b in unit))
            for done in range(1, len(unit)):
                own = sum(share.amount for share in self._own_shares(number, done))
                constrain(self.model, keep + had + own <= self._capacity_at(number))

    def _require_vehicle_protection(self) -> None:
        """(22) to (24), before each unit and after each of its branches."""
        ahead = self._order()
        for number, unit in enumerate(self.routing.units):
            others = [
                Share(
                    self.deliver[branch] * ahead[number, other]
                    + self.collect[branch] * ahead[other, number],
                    self.ratio[branch],
                )
                for other, other_unit in enumerate(self.routing.units)
                if other != number
                for branch in other_unit
            ]
            for done in range(len(unit) + 1):
                shares = [*others, *self._own_shares(number, done)]
                load = protected(self.model, shares, self.problem.gamma_vehicle)
                constrain(self.model, load <= self._capacity_at(number))

    def _order(self) -> dict[tuple[int, int], Expression]:
        """For each pair of units, a variable that is 1 if one route serves them in this order."""
        routing, units = self.routing, range(len(self.routing.units))
        ahead = {pair: self.model.addVariable(ub=1) for pair in permutations(units, 2)}
        for first, second in combinations(units, 2):
            constrain(self.model, ahead[first, second] + ahead[second, first] <= 1)
        for (origin, target), legs in routing.links.items():
            if SITE in (origin, target):
                continue
            driven = self.model.addVariable(ub=1)
            constrain(self.model, driven == routing.uses(legs))
            constrain(self.model, ahead[origin, target] >= driven)
            for other in set(units) - {origin, target}:
                constrain(self.model, ahead[other, target] >= ahead[other, origin] + driven - 1)
        return ahead

    def _require_site_capacity(self, site: int, opened: Expression) -> None:
        """(10) and (25) to (27), for deliveries and again for collections."""
        capacity = float(self.period.site_capacity[site])
        most = site_loads(self.problem, self.period, self.period.required)
        for amounts, load in zip((self.deliver, self.collect), most, strict=True):
            if load <= capacity:
                continue
            shares = [
                Share(amounts[branch] * self.routing.served_from(number, site), self.ratio[branch])
                for number, unit in enumerate(self.routing.units)
                for branch in unit
            ]
            held = protected(self.model, shares, self.problem.gamma_site)
            constrain(self.model, held <= self.scale * capacity * opened)

    def _own_shares(self, unit: int, done: int) -> list[Share]:
        """What is on board for a unit's own branches once `done` of them have been served."""
        return [
            Share((self.collect if position < done else self.deliver)[branch], self.ratio[branch])
            for position, branch in enumerate(self.routing.units[unit])
        ]

    def _capacity_at(self, unit: int) -> Expression:
        legs = self.routing.into[unit]
        return total(self.capacities[leg.vehicle] * self.routing.drives[leg] for leg in legs)


def protected(model: Any, shares: Sequence[Share], gamma: float) -> Expression:
    """Σ d + Γ q + Σ r, with q + r ≥ each deviation: at its least, the load with protection."""
    load = total(share.amount for share in shares)
    uncertain = [share for share in shares if not math.isclose(share.ratio, 0)]
    if not uncertain:
        return load
    q = model.addVariable()
    for share in uncertain:
        r = model.addVariable()
        constrain(model, q + r >= share.ratio * share.amount)
        load += r
    return load + min(gamma, len(uncertain)) * q
