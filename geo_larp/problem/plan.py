"""What a solver decides. Numbers index the problem's periods, sites, vehicles and branches."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Route:
    """One vehicle's day."""

    period: int
    site: int
    vehicle: int
    branches: tuple[int, ...]
    backwards: frozenset[int] = frozenset()
    """The reversible branches that are served from exit to entry."""
    depart: float | None = None
    """None means the earliest departure that gives the least waiting."""


@dataclass(frozen=True)
class Plan:
    """One set of open sites, and the routes of every period."""

    sites: frozenset[int]
    routes: tuple[Route, ...]
