"""Plans as a file states them. Only the decisions are needed, so people can write their own."""

from dataclasses import replace
from pathlib import Path

from pydantic import BaseModel, ConfigDict, Field, FiniteFloat

from geo_larp.errors import Fault, InputError
from geo_larp.problem.model import Problem
from geo_larp.problem.plan import Plan, Route
from geo_larp.progress import Progress
from geo_larp.result import Result, result_file
from geo_larp.scenario.hints import nearest
from geo_larp.stored import read_stored


class _Stated(BaseModel):
    model_config = ConfigDict(frozen=True, coerce_numbers_to_str=True, from_attributes=True)


class StatedStop(_Stated):
    branch: str


class StatedRoute(_Stated):
    period: str
    site: str
    vehicle: str
    depart_min: FiniteFloat | None = None
    stops: tuple[StatedStop, ...]


class StatedPlan(_Stated):
    id: str
    cost: FiniteFloat | None = None
    waiting_min: FiniteFloat | None = None
    sites: tuple[str, ...]
    routes: tuple[StatedRoute, ...]


class PlanFile(_Stated):
    inputs: dict[str, str] = {}
    plans: tuple[StatedPlan, ...] = Field(min_length=1)
    file: str = ""
    """The name of the file that was read, for messages."""


def read_plans(source: Result | Path | str) -> PlanFile:
    """The plans of a result, of a file in its format, or of a result folder."""
    if isinstance(source, Result):
        return PlanFile.model_validate(source)
    path = result_file(source)
    return read_stored(path, PlanFile).model_copy(update={"file": path.name})


class Translator:
    """Turns ids into a problem's numbers. What the problem lacks is left out and recorded."""

    def __init__(self, problem: Problem) -> None:
        self.unknown: dict[tuple[str, str], None] = {}
        self._numbers = {
            "branch": {branch.id: i for i, branch in enumerate(problem.branches)},
            "site": {site.id: i for i, site in enumerate(problem.sites)},
            "period": {period.name: i for i, period in enumerate(problem.periods)},
            "vehicle": {vehicle.name: i for i, vehicle in enumerate(problem.periods[0].vehicles)},
        }

    def plan(self, stated: StatedPlan) -> Plan:
        """An unknown period, site or vehicle becomes -1 in its route."""
        sites = frozenset(self._number("site", site) for site in stated.sites) - {-1}
        return Plan(sites, tuple(map(self._route, stated.routes)))

    def complaints(self) -> list[str]:
        """A sentence for each unknown id."""
        sentences = []
        for kind, name in self.unknown:
            near = nearest(name, list(self._numbers[kind]))
            hint = f' Did you mean "{near}"?' if near else ""
            sentences.append(f'The scenario has no {kind} "{name}".{hint}')
        return sentences

    def _route(self, stated: StatedRoute) -> Route:
        branches = (self._number("branch", stop.branch) for stop in stated.stops)
        return Route(
            period=self._number("period", stated.period),
            site=self._number("site", stated.site),
            vehicle=self._number("vehicle", stated.vehicle),
            branches=tuple(branch for branch in branches if branch >= 0),
            depart=stated.depart_min,
        )

    def _number(self, kind: str, name: str) -> int:
        if name not in self._numbers[kind]:
            self.unknown[kind, name] = None
        return self._numbers[kind].get(name, -1)


def earlier_plans(problem: Problem, source: PlanFile, progress: Progress) -> list[Plan]:
    """As much of each earlier plan as still means something. The solver repairs the rest."""
    translator = Translator(problem)
    plans = []
    for plan in map(translator.plan, source.plans):
        # A route that has lost its site or its vehicle type still holds a good order of stops.
        site = min(plan.sites, default=problem.usable_sites[0])
        routes = tuple(
            replace(
                route,
                site=site if route.site < 0 else route.site,
                vehicle=max(route.vehicle, 0),
                depart=None,
            )
            for route in plan.routes
            if route.period >= 0 and route.branches
        )
        plans.append(Plan(plan.sites, routes))
    if not any(plan.routes for plan in plans):
        message = "Its plans share no branch and period with this scenario."
        raise InputError(
            Fault(message, "Give a result of the same bank, or leave out --from.", source.file)
        )
    if translator.unknown:
        gone = [f"{kind} {name}" for kind, name in translator.unknown]
        more = f" and {len(gone) - 5} more" if len(gone) > 5 else ""
        progress.note(f"Left out of the earlier plans: {', '.join(gone[:5])}{more}.")
    return plans
