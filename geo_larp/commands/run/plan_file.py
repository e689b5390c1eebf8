"""A file of plans, for `verify` and `--from`."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import groupby
from pathlib import Path
from typing import Any

from pydantic import Field, FiniteFloat

from geo_larp.common.progress import Progress
from geo_larp.errors import Fault, InputError
from geo_larp.problem.model import Problem
from geo_larp.problem.plan import Plan, Route
from geo_larp.problem.stated import UNKNOWN, Stated, StatedPlan, Translator
from geo_larp.result.formats import read_migrated, result_file
from geo_larp.result.records import Result


class StatedVisit(Stated):
    period: str
    branch: str


class ClaimedPlan(StatedPlan):
    """A plan with those of its figures that `verify` checks, if the file gives them."""

    cost: FiniteFloat | None = None
    waiting_min: FiniteFloat | None = None
    longest_wait_min: FiniteFloat | None = None
    exposure: FiniteFloat | None = None
    left_out: tuple[StatedVisit, ...] | None = None


class PlanFile(Stated):
    inputs: dict[str, str] = {}
    settings: Any = None
    plans: tuple[ClaimedPlan, ...] = Field(min_length=1)
    file: str = ""
    """The name of the file that was read, for messages."""


def read_plans(source: Result | Path | str) -> PlanFile:
    """The plans of a result, of a file in its format, or of a result folder."""
    if isinstance(source, Result):
        return PlanFile.model_validate(source)
    path = result_file(source)
    return read_migrated(path, PlanFile).model_copy(update={"file": path.name})


def earlier_plans(problem: Problem, source: PlanFile, progress: Progress) -> list[Plan]:
    """As much of each earlier plan as still means something. The solver repairs the rest."""
    translator = Translator(problem)
    plans = [as_start(problem, translator.plan(plan)) for plan in source.plans]
    left_to_others = all(plan.left_out and not plan.routes for plan in source.plans)
    if not any(plan.routes for plan in plans) and not left_to_others:
        message = "Its plans share no branch and period with this scenario."
        raise InputError(
            Fault(message, "Give a result of the same bank, or leave out --from.", source.file)
        )
    if translator.unknown:
        gone = [f"{kind} {name}" for kind, name in translator.unknown]
        more = f" and {len(gone) - 5} more" if len(gone) > 5 else ""
        progress.note(f"Left out of the earlier plans: {', '.join(gone[:5])}{more}.")
    return plans


def as_start(problem: Problem, plan: Plan) -> Plan:
    """The plan in the form that a solver takes.

    Each duty has one site, one type and no more trips than that type may make. Its routes are
    listed together, in driving order, and state no departure.
    """
    routes = (
        replace(route, duty=number if len(duty) > 1 else None)
        for number, duty in enumerate(_allowed_duties(problem, plan))
        for route in duty
    )
    return Plan(plan.sites, tuple(routes))


def _allowed_duties(problem: Problem, plan: Plan) -> Iterator[list[Route]]:
    """Trips that a vehicle may no longer make go to another."""
    # A route that has lost its site or its vehicle type still holds a good order of stops.
    other_site = min(plan.sites, default=problem.usable_sites[0])
    for places in plan.duties:
        routes = [
            replace(
                route,
                site=other_site if route.site == UNKNOWN else route.site,
                vehicle=0 if route.vehicle == UNKNOWN else route.vehicle,
                backwards=frozenset(b for b in route.backwards if problem.branches[b].reversible),
                depart=None,
            )
            for route in (plan.routes[place] for place in places)
            if route.period != UNKNOWN and route.branches
        ]
        for (period, _, vehicle), alike in groupby(routes, lambda r: (r.period, r.site, r.vehicle)):
            trips, most = list(alike), problem.periods[period].vehicles[vehicle].max_trips
            yield from (trips[first : first + most] for first in range(0, len(trips), most))
