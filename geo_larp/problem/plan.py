"""What a solver decides. Numbers index the problem's periods, sites, vehicles and branches."""

from dataclasses import dataclass
from functools import cached_property


@dataclass(frozen=True)
class Route:
    """One trip, from a site and back."""

    period: int
    site: int
    vehicle: int
    branches: tuple[int, ...]
    backwards: frozenset[int] = frozenset()
    """The reversible branches that are served from exit to entry."""
    depart: float | None = None
    """None means the best departure: see `schedule.drive_duty`."""
    duty: int | None = None
    """Routes of one period with the same number are one vehicle's day. None is a day of its own."""
    windows: frozenset[tuple[int, int]] = frozenset()
    """Branches that have several, each with the number of the one in which it is served."""
    after_break: bool | None = None
    """Whether it waits for the crew to take a break. `depart` overrules it.

    Where these two leave a choice, `evaluate.judge_duty` makes it.
    """


@dataclass(frozen=True)
class Plan:
    """One set of open sites, and the routes of every period."""

    sites: frozenset[int]
    routes: tuple[Route, ...]

    @cached_property
    def duties(self) -> tuple[tuple[int, ...], ...]:
        """Each vehicle's day, as places in `routes`.

        A duty's routes are driven in the order of their departures or, unless all state one, in
        the order in which they are listed.
        """
        days: dict[object, list[int]] = {}
        for place, route in enumerate(self.routes):
            key = place if route.duty is None else (route.period, route.duty)
            days.setdefault(key, []).append(place)
        for places in days.values():
            if all(self.routes[place].depart is not None for place in places):
                places.sort(key=lambda place: self.routes[place].depart or 0.0)
        return tuple(map(tuple, days.values()))
