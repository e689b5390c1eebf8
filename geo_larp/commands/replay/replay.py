"""Drives one plan on every day of a ledger."""

from collections import defaultdict
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from geo_larp.case.history import require_one_unit
from geo_larp.case.stages import Case
from geo_larp.case.units import with_units
from geo_larp.common.arrays import Bools, Floats, Ints
from geo_larp.errors import Fault, InputError
from geo_larp.history.days import known_days, period_of_each_day
from geo_larp.history.pattern import Unusual, pattern_of, unusual_runs
from geo_larp.history.replay import Days, Driven, drive, known_amounts
from geo_larp.inputs.ledger.ledger import Ledger
from geo_larp.inputs.ledger.read import read_ledger
from geo_larp.problem.evaluate import Evaluation, evaluate
from geo_larp.problem.model import Problem
from geo_larp.problem.plan import Plan
from geo_larp.problem.stated import StatedPlan, Translator
from geo_larp.result.records import PlanResult, Result
from geo_larp.scenario.hints import abridged, listing
from geo_larp.scenario.overrides import IN_MEMORY, resolved
from geo_larp.scenario.settings import HistorySettings

_ROUNDED_MIN = 0.01
"""A result states its departures to a few decimals."""


@dataclass(frozen=True, eq=False)
class Replayed:
    """Arrays run over the ledger's days, unless told otherwise."""

    case: Case
    result: Result
    plan: PlanResult
    ledger: Ledger
    period_of_day: Ints
    driven: Driven
    cost: Floats
    cash: Floats
    """All that the plan's routes deliver and collect."""
    planned_cash: Floats
    fill: Floats
    """The mean share of its capacity with which a vehicle leaves."""
    unserved: Bools
    """By day and branch: visits that no route and no other carrier makes."""
    routed: Bools
    """By day and branch."""
    vehicles: dict[str, float]
    """For each vehicle's id, the share of its routes that overflow."""
    unusual: tuple[Unusual, ...]
    warnings: tuple[Fault, ...]

    @property
    def allowed(self) -> float:
        """The share of routes that the plan was meant to let overflow."""
        history = self.case.scenario.history or self.result.history
        return 1 - (history or HistorySettings(path=IN_MEMORY)).cover

    @property
    def mean_fill(self) -> float:
        """Over all routes driven."""
        return float(self.fill @ self.driven.routes / max(self.driven.routes.sum(), 1))

    @property
    def currency(self) -> str:
        return with_units(self.case).report.currency


def read_later_ledger(case: Case, source: Path | pd.DataFrame) -> Ledger:
    """With the settings of `[history]`, since it is mostly a later export of the same system."""
    frame = source if isinstance(source, pd.DataFrame) else None
    path = resolved(source) if isinstance(source, Path) else IN_MEMORY
    own = case.scenario.history or HistorySettings(path=path)
    of_its_file = {} if own.path.suffix == path.suffix else {"layer": None, "encoding": None}
    settings = own.model_copy(update={"path": path, **of_its_file})
    ledger = read_ledger(settings, case.branches.table["id"].to_list(), frame=frame, is_later=True)
    require_one_unit(
        ledger, case.branches, case.sites, case.history.ledger.unit if case.history else ""
    )
    if not known_days(ledger.amounts).any():
        raise InputError(Fault("The ledger has no amounts.", "Fill them in.", ledger.file))
    return ledger


def replay_plan(case: Case, result: Result, record: PlanResult, ledger: Ledger) -> Replayed:
    """`record` is one of the result's plans, or today's."""
    scenario, fit = case.scenario, result.history
    # Days of the month stay those that the plan was made for.
    as_fitted = replace(ledger, calendar=fit.calendar if fit else ledger.calendar)
    of_day = period_of_each_day(as_fitted, scenario.periods)
    counts = np.bincount(of_day, minlength=len(scenario.periods))
    plan = _plan(case.problem, record)
    days = Days(scenario.branches.scale * ledger.amounts.transpose(1, 0, 2), of_day)
    problem = _weighted(case.problem, counts)
    judged = evaluate(problem, plan, slack_min=_ROUNDED_MIN)
    duties = [_alone(judged, duty) for duty in plan.duties]
    driven, *of_duties = drive(problem, [judged, *duties], days, result.seed, _ROUNDED_MIN)
    overflows = defaultdict[str, Floats](lambda: np.zeros(2))
    for duty, own in zip(plan.duties, of_duties, strict=True):
        overflows[record.routes[duty[0]].vehicle_id] += own.tally.overflows.sum(), own.routes.sum()

    amounts = known_amounts(problem, days)
    routed, carried = np.zeros((2, len(counts), len(problem.branches)), dtype=bool)
    fill = np.zeros(len(of_day))
    for route in plan.routes:
        routed[route.period, list(route.branches)] = True
        load = amounts[:, 0, list(route.branches)].sum(axis=1)
        fill += (of_day == route.period) * load / problem.vehicle_of(route).capacity
    for period, branch in judged.left_out:
        carried[period, branch] = True
    planned = np.zeros(len(counts))
    for site in record.site_loads:
        planned[[own.name for own in problem.periods].index(site.period)] += (
            site.deliver + site.collect
        )
    day_costs = np.array(
        [evaluate(_weighted(problem, own), plan).cost for own in np.eye(len(counts))]
    )
    return Replayed(
        case=case,
        result=result,
        plan=record,
        ledger=ledger,
        period_of_day=of_day,
        driven=driven,
        cost=day_costs[of_day] + driven.extra_cost(problem.emergency_cost),
        cash=(amounts.sum(axis=1) * routed[of_day]).sum(axis=1),
        planned_cash=planned[of_day],
        fill=fill / np.maximum(driven.routes, 1),
        unserved=(days.amounts > 0).any(axis=1) & ~(routed | carried)[of_day],
        routed=routed[of_day],
        vehicles={name: float(own[0] / own[1]) for name, own in overflows.items() if own[1]},
        unusual=unusual_runs(ledger, pattern_of(ledger, ledger.amounts, of_day)),
        warnings=(*ledger.warnings, *_remarks(case, result, ledger)),
    )


def _plan(problem: Problem, record: PlanResult) -> Plan:
    translator = Translator(problem)
    plan = translator.plan(StatedPlan.model_validate(record))
    if translator.unknown:
        remedy = "Use the scenario and the tables that the plan was made with, or plan again."
        raise InputError(*(Fault(own, remedy) for own in translator.complaints()[:10]))
    return plan


def _weighted(problem: Problem, days: Floats | Ints) -> Problem:
    periods = (replace(own, days=float(n)) for own, n in zip(problem.periods, days, strict=True))
    return replace(problem, periods=tuple(periods))


def _alone(judged: Evaluation, duty: tuple[int, ...]) -> Evaluation:
    plan = Plan(frozenset(), tuple(judged.plan.routes[place] for place in duty))
    return replace(judged, plan=plan, schedules=tuple(judged.schedules[place] for place in duty))


def _remarks(case: Case, result: Result, ledger: Ledger) -> list[Fault]:
    scenario, fit, said = case.scenario, result.history, []
    if fit and (seen := sum(fit.first <= date <= fit.last for date in ledger.dates)):
        message = f"{seen:,} of its {len(ledger.dates):,} days are among those of the plan's fit."
        said.append((message, "For a fair test, give only later days."))
    first, *others = [own.name for own in scenario.periods if own.takes_the_rest] or [""]
    if others:
        message = (
            f'No day is taken as {listing(others)}, since "{first}" takes all that are unnamed.'
        )
        said.append((message, "Give each further period its `weekdays` or `days_of_month`."))
    absent = [
        own
        for own, day in zip(ledger.branches, ledger.first_days, strict=True)
        if day == len(ledger.dates)
    ]
    if absent:
        taken = "their planned amounts" if ledger.is_wide else "no visit"
        said.append((f"It lacks these branches, which had {taken}: {abridged(absent)}.", ""))
    if (scale := scenario.branches.scale) != 1:
        message = f"Its amounts were multiplied by `branches.scale`, {scale:g}."
        said.append((message, "If that stood for growth to come, add --set branches.scale=1."))
    return [Fault(message, remedy, ledger.file) for message, remedy in said]
