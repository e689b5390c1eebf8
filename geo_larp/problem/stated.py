"""Plans by their ids, as files state them, and the translation to and from a problem's numbers.

They hold only the decisions, so that people can write their own.
"""

from typing import Annotated, TypeVar

from pydantic import BaseModel, ConfigDict, Field, FiniteFloat

from geo_larp.problem.model import Problem, Window
from geo_larp.problem.plan import Plan, Route
from geo_larp.scenario.hints import nearest

_Value = TypeVar("_Value")
MayBeAbsent = Annotated[_Value | None, Field(exclude_if=lambda value: value is None)]
"""A key that a file may lack. It is None then, and is left out when the file is written."""
OnlyIfTrue = Annotated[bool, Field(exclude_if=lambda value: not value)]

UNKNOWN = -1
"""In a route, a period, site or vehicle type that the problem lacks."""


class Stated(BaseModel):
    model_config = ConfigDict(frozen=True, coerce_numbers_to_str=True, from_attributes=True)


class StatedStop(Stated):
    branch: str
    backwards: OnlyIfTrue = False
    """Against the direction in which its line is drawn, which may be the only one permitted."""
    start_min: MayBeAbsent[FiniteFloat] = None
    """It tells in which of several windows the stop is served, and binds no further."""


class StatedRoute(Stated):
    """A `Route` by ids."""

    period: str
    site: str
    vehicle: str
    duty: MayBeAbsent[int] = None
    depart_min: MayBeAbsent[FiniteFloat] = None
    stops: tuple[StatedStop, ...]


class StatedPlan(Stated):
    id: str
    sites: tuple[str, ...]
    routes: tuple[StatedRoute, ...]


class Translator:
    """Turns ids into a problem's numbers and back. Ids that it lacks gather in `unknown`."""

    def __init__(self, problem: Problem) -> None:
        self._periods = problem.periods
        self._drawn_backwards = [branch.drawn_backwards for branch in problem.branches]
        self.ids = {
            "branch": [branch.id for branch in problem.branches],
            "site": [site.id for site in problem.sites],
            "period": [period.name for period in problem.periods],
            "vehicle": [vehicle.name for vehicle in problem.periods[0].vehicles],
        }
        self._numbers = {
            kind: {name: number for number, name in enumerate(names)}
            for kind, names in self.ids.items()
        }
        self._stops: dict[tuple[int, bool], StatedStop] = {}
        self.unknown: dict[tuple[str, str], None] = {}
        """Kinds and ids, in the order in which they were met."""

    def plan(self, stated: StatedPlan) -> Plan:
        """Unknown branches and open sites are left out; anything else unknown is `UNKNOWN`."""
        sites = frozenset(self._number("site", site) for site in stated.sites) - {UNKNOWN}
        return Plan(sites, tuple(map(self._route, stated.routes)))

    def stated(self, plan: Plan, plan_id: str) -> StatedPlan:
        """The inverse of `plan`."""
        sites = tuple(self.ids["site"][site] for site in sorted(plan.sites))
        return StatedPlan(id=plan_id, sites=sites, routes=tuple(map(self._stated, plan.routes)))

    def complaints(self) -> list[str]:
        """A sentence for each unknown id."""
        sentences = []
        for kind, name in self.unknown:
            near = nearest(name, self.ids[kind])
            hint = f' Did you mean "{near}"?' if near else ""
            sentences.append(f'The scenario has no {kind} "{name}".{hint}')
        return sentences

    def _route(self, stated: StatedRoute) -> Route:
        period = self._number("period", stated.period)
        site, vehicle = self._number("site", stated.site), self._number("vehicle", stated.vehicle)
        stops = [(self._number("branch", stop.branch), stop.backwards) for stop in stated.stops]
        known = [(branch, backwards) for branch, backwards in stops if branch != UNKNOWN]
        several = {} if period == UNKNOWN else self._periods[period].windows
        windows = frozenset(
            (branch, _nearest(several[branch], stop.start_min))
            for (branch, _), stop in zip(stops, stated.stops, strict=True)
            if branch in several and stop.start_min is not None
        )
        return Route(
            period=period,
            site=site,
            vehicle=vehicle,
            branches=tuple(branch for branch, _ in known),
            backwards=frozenset(at for at, turned in known if turned != self._drawn_backwards[at]),
            depart=stated.depart_min,
            duty=stated.duty,
            windows=windows,
        )

    def _stated(self, route: Route) -> StatedRoute:
        return StatedRoute(
            period=self.ids["period"][route.period],
            site=self.ids["site"][route.site],
            vehicle=self.ids["vehicle"][route.vehicle],
            duty=route.duty,
            depart_min=route.depart,
            stops=tuple(self._stop(branch, branch in route.backwards) for branch in route.branches),
        )

    def _stop(self, branch: int, backwards: bool) -> StatedStop:
        if (branch, backwards) not in self._stops:
            self._stops[branch, backwards] = StatedStop(
                branch=self.ids["branch"][branch],
                backwards=backwards != self._drawn_backwards[branch],
            )
        return self._stops[branch, backwards]

    def _number(self, kind: str, name: str) -> int:
        if name not in self._numbers[kind]:
            self.unknown[kind, name] = None
        return self._numbers[kind].get(name, UNKNOWN)


def _nearest(windows: tuple[Window, ...], start: float) -> int:
    """The number of the window that holds this time, or that it misses by least."""
    misses = [max(first - start, start - last) for first, last in windows]
    return misses.index(min(misses))
