"""The constants of a whole search. Those of one iteration are in `kernels/parameters.py`."""

from dataclasses import dataclass

HOT, WARM, MILD, COLD = 3.0, 0.5, 0.15, 0.04
"""Temperatures in units of the cost of a short leg. HOT forgets the routes that it starts from."""


@dataclass(frozen=True)
class AnnealingParameters:
    archive_size: int = 64
    blink: float = 0.01
    """The chance that an insertion overlooks a place."""
    random_walk_blink: float = 0.25
    waiting_heat: float = 0.08
    """The share of a short leg's minutes that a small move typically adds to the waiting."""
    collect_below: float = 0.6
    """Routes met at a higher temperature are too poor to be worth pooling."""
    repair_rounds: int = 5
    """Each raises the penalties tenfold, for a search that ended beyond a limit."""
    shortening: float = 0.25
    """The part of a search that shortens its routes, where kilometres cost nothing."""


@dataclass(frozen=True)
class PhaseParameters:
    days_exponent: float = 0.7
    """A search's gap falls slowly with its length, so a rare period gets more than its share."""
    tiny_units: int = 12
    """Up to this size the whole front is within reach of a random walk."""
    tiny_sets: int = 16
    """The sets of sites that get such a walk."""
    race_iterations_per_unit: int = 180
    """What one set of sites takes on average, over all rounds."""
    calm: float = 8
    """At the calm end, a minute of waiting costs as much as this many minutes of work."""
    least_to_recombine: int = 100_000
    """Iterations of one search, beyond those that its pool asks for each unit."""
    pooling: float = 0.55
    """The part of an end's search that fills the pools, where they are used."""
    recombining: float = 0.7
    """The most of a step's time that recombining may take."""
    middle_heat: float = 0.3
    ladder: float = 0.45
    """The part of the middle that walks the price of waiting. The rest aims at gaps."""
    step_iterations_per_unit: int = 150


ANNEALING = AnnealingParameters()
PHASES = PhaseParameters()
