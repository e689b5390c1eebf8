"""What one annealing is asked to do, and what it gives back."""

from dataclasses import dataclass

import numpy as np

from geo_larp.solvers.default.days import Workday
from geo_larp.solvers.default.kernels.layout import Floats, Ints
from geo_larp.solvers.default.tours import NO_TOUR, Tour

Sites = frozenset[int]

HOT, WARM, MILD, COLD = 3.0, 0.5, 0.15, 0.04
"""Temperatures in units of the cost of a short leg. HOT forgets the routes that it starts from."""


@dataclass(frozen=True, eq=False)
class Routing:
    """One period's routes, and the penalties at which the search that found them had arrived."""

    tour: Tour
    cost: float = np.inf
    """Infinite if the routes break a rule."""
    waiting: float = 0.0
    penalties: Floats | None = None

    def price(self, waiting_price: float) -> float:
        return self.cost + waiting_price * self.waiting


UNROUTED = Routing(NO_TOUR)


@dataclass(frozen=True, eq=False)
class Job:
    """One period with its sites fixed. It cools from `heat` to COLD."""

    workday: Workday
    sites: Sites
    heat: float
    start: Routing = UNROUTED
    waiting_price: float = 0.0
    target_waiting: float | None = None
    """Waiting is dearer above this and cheaper below, which holds the search near it."""
    wants_front: bool = False
    focus: Ints | None = None
    """The units at which moves start, if not all."""
    roams: bool = False
    """Wander at random, to meet the plans of a tiny problem that are best at no price."""
