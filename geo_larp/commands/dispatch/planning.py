"""Joins the stages of a dispatch, from the orders to a day that the judge has passed."""

import datetime
import hashlib
import secrets
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from geo_larp.case.stages import Case
from geo_larp.commands.dispatch.adopted import Adopted
from geo_larp.commands.dispatch.dates import dispatched_dates, start_times, times_to_avoid
from geo_larp.commands.dispatch.day import day_problem, period_of, require_carriable
from geo_larp.commands.dispatch.routing import Routed, route_day
from geo_larp.common.dates import Dated, date_text
from geo_larp.common.progress import Progress
from geo_larp.common.spans import last_begun
from geo_larp.inputs.files.parts import file_digest
from geo_larp.inputs.tables.orders import read_orders
from geo_larp.problem.evaluate import Evaluation, evaluate
from geo_larp.problem.model import Problem
from geo_larp.problem.plan import Plan
from geo_larp.result.records import PlanResult
from geo_larp.scenario.hints import listing
from geo_larp.scenario.overrides import IN_MEMORY
from geo_larp.solvers.default.day.centre import ROUNDING_MIN, only, with_windows

_SEED_BITS = 53
"""As many as any reader of JSON keeps."""


@dataclass(frozen=True)
class Request:
    orders: Path | pd.DataFrame
    date: Dated
    period: str | None
    without: Sequence[str]
    seed: int | None


@dataclass(frozen=True)
class PlannedDay:
    case: Case
    """Its `problem` is the day's, and its scenario has the seed that was used."""
    date: Dated
    adopted: Adopted
    without: list[str]
    earlier_dates: list[datetime.date]
    earlier: dict[str, list[float]]
    routed: Routed
    timed: Problem
    """Has only the visits that are made, and lets none start before its new time."""
    judged: Evaluation


def plan_day(
    case: Case, plan: PlanResult, request: Request, days: Path, progress: Progress
) -> PlannedDay:
    """`days` is the folder of the dates that have been dispatched."""
    scenario, settings, source = case.scenario, case.scenario.dispatch, request.orders
    index = period_of(case, request.date, request.period, progress)
    if isinstance(source, Path):
        reading, frame = settings.for_orders(source), None
    else:
        reading, frame = settings.for_orders(IN_MEMORY), source
    period = scenario.periods[index]
    orders = read_orders(reading, frame, request.date, case.branches, period, scenario.shift)
    progress.warn(orders.places.warnings)
    date, day = (
        request.date._replace(calendar=orders.calendar),
        day_problem(case.problem, index, orders),
    )
    hired = [kind for kind, cost in enumerate(case.problem.idle_costs) if not cost]
    adopted = Adopted(plan, day, hired)
    without = adopted.find_vehicles(request.without)
    require_carriable(day, orders, adopted.kinds)

    count, dates = settings.vary_days * bool(settings.vary_min), dispatched_dates(days)
    latest = [own for own in dates if own < date.date][::-1]
    before = latest[:count][::-1]
    earlier = start_times(days, before)
    older = start_times(days, latest[count : count + bool(count)])
    seed = secrets.randbits(_SEED_BITS) if request.seed is None else request.seed
    search = scenario.search.model_copy(update={"seed": seed, "algorithm": "default"})
    # One seed that is given every day must not draw the same delays every day.
    dated = search.model_copy(update={"seed": seed * 10**7 + date.date.toordinal()})
    times = times_to_avoid(
        day, earlier, older, settings.vary_min, np.random.default_rng(dated.seed)
    )
    routed = route_day(day, adopted, without, times, settings.vary_min, dated, progress)
    if routed.search.interrupted and "vehicles_full" in routed.left.values():
        raise KeyboardInterrupt  # Those visits may yet fit.
    if after := [date_text(own, date.calendar) for own in dates if own > date.date][:count]:
        progress.note(f"The times of {listing(after)} may repeat these. Dispatch them again.")

    timed, judged = judged_day(day, adopted.sites, routed)
    digest = _digest(source)
    own_case = replace(
        case,
        scenario=scenario.model_copy(update={"search": search}),
        problem=replace(day, periods=(replace(day.periods[0], merged=timed.periods[0].arcs),)),
        digests=case.digests | {"orders": digest},
    )
    return PlannedDay(own_case, date, adopted, without, before, earlier, routed, timed, judged)


def _digest(source: Path | pd.DataFrame) -> str:
    if isinstance(source, Path):
        return file_digest(source)
    return hashlib.sha256(ascii(source.to_csv()).encode()).hexdigest()


def judged_day(day: Problem, sites: Sequence[int], routed: Routed) -> tuple[Problem, Evaluation]:
    """`PlannedDay.timed`, and the routes as the judge drives them in it."""
    period = day.periods[0]
    windows = {
        at: ((first, last_begun(period.windows_of(at), first)[1]),)
        for at, first in routed.not_before.items()
    }
    visits = (at for at in period.required if at in windows or period.has_fee(at))
    timed = only(replace(day, periods=(with_windows(period, windows),)), visits)
    duties = enumerate(routed.routes.values())
    routes = tuple(replace(route, duty=number) for number, own in duties for route in own)
    judged = evaluate(timed, Plan(frozenset(sites), routes), slack_min=2 * ROUNDING_MIN)
    for violation in judged.violations:
        raise RuntimeError(f"The dispatch returned a plan that breaks a rule: {violation}")
    return timed, judged
