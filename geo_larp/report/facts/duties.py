"""A plan's routes gathered into the days of its vehicles."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import pairwise

from geo_larp.result.records import PlanResult, RouteResult


@dataclass(frozen=True)
class Duty:
    """One vehicle's day."""

    number: int
    """It is unique within the period, and joins the layers."""
    positions: tuple[int, ...]
    """Of its routes in the plan's, in driving order."""
    routes: tuple[RouteResult, ...]

    @property
    def period(self) -> str:
        return self.routes[0].period

    @property
    def site(self) -> str:
        return self.routes[0].site

    @property
    def vehicle(self) -> str:
        """The name of the type."""
        return self.routes[0].vehicle

    @property
    def vehicle_id(self) -> str:
        return self.routes[0].vehicle_id

    @property
    def depart_min(self) -> float:
        return self.routes[0].depart_min

    @property
    def return_min(self) -> float:
        return self.routes[-1].return_min

    @property
    def stays_min(self) -> list[float]:
        """For each route, the time at the centre since the one before; 0 for the first."""
        return [0.0, *(out.depart_min - back.return_min for back, out in pairwise(self.routes))]

    @property
    def breaks(self) -> list[int]:
        """The routes, counted from 0, before which the crew has its break."""
        return [trip for trip, route in enumerate(self.routes) if trip and route.after_break]

    @property
    def stops(self) -> int:
        return sum(len(route.stops) for route in self.routes)

    @property
    def km(self) -> float:
        return sum(route.km for route in self.routes)

    @property
    def cost(self) -> float:
        return sum(route.cost for route in self.routes)

    @property
    def waiting_min(self) -> float:
        return sum(route.waiting_min for route in self.routes)

    @property
    def exposure(self) -> float | None:
        """None in a result that does not state it."""
        stated = [route.exposure for route in self.routes if route.exposure is not None]
        return sum(stated) if len(stated) == len(self.routes) else None


def duties_of(plan: PlanResult) -> list[Duty]:
    """In the order of the plan's routes. A route with no `duty` gets the next free number."""
    highest: Counter[str] = Counter()
    for route in plan.routes:
        highest[route.period] = max(highest[route.period], route.duty or 0)
    duties = []
    for positions in plan.duties:
        routes = tuple(plan.routes[position] for position in positions)
        period, number = routes[0].period, routes[0].duty
        if number is None:
            highest[period] += 1
            number = highest[period]
        duties.append(Duty(number, positions, routes))
    return duties


def duties_in(plan: PlanResult, period: str, site_order: Mapping[str, int]) -> list[Duty]:
    """One period's, as a dispatcher lists them: centre by centre, the first to leave first."""
    duties = (duty for duty in duties_of(plan) if duty.period == period)
    return sorted(duties, key=lambda duty: (site_order[duty.site], duty.depart_min))


def last_load(route: RouteResult) -> float:
    """The cash that a route brings back to its centre."""
    return route.stops[-1].load if route.stops else route.load


def has_trips(plan: PlanResult) -> bool:
    """Whether any vehicle drives more than one route in a day."""
    return len(plan.duties) < len(plan.routes)
