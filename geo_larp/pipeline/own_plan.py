"""Judges the routes of a user's table, and records them as a result of one plan."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import pandas as pd

from geo_larp.case import Case
from geo_larp.errors import Fault, InputError
from geo_larp.inputs.routes import OwnRoute, read_routes
from geo_larp.inputs.text import identifier
from geo_larp.pipeline.describe import Describer, result_of
from geo_larp.pipeline.verify import ROUNDED_TIME_MIN
from geo_larp.problem.evaluate import evaluate
from geo_larp.problem.model import Problem
from geo_larp.problem.plan import Plan, Route
from geo_larp.result import Result, SearchResult
from geo_larp.scenario.hints import suggest
from geo_larp.study.realise import plan_risks


def judge_table(
    case: Case, table: pd.DataFrame | Path | str, also_open: Sequence[str], plan_id: str
) -> tuple[Result, tuple[str, ...]]:
    """The record, and a sentence for each rule that the plan breaks."""
    problem = case.problem
    known = {
        "branch": [branch.id for branch in problem.branches],
        "site": [site.id for site in problem.sites],
        "period": [period.name for period in problem.periods],
        "vehicle": [vehicle.name for vehicle in problem.periods[0].vehicles],
    }
    routes = [route for own in read_routes(table, known) for route in _driven(problem, own)]
    sites = {route.site for route in routes} | {_site(known["site"], site) for site in also_open}
    # In the order of the record, so that a broken rule names its route by the same number.
    trial = evaluate(problem, Plan(problem.fixed_sites | sites, tuple(routes)))
    ordered = sorted(trial.schedules, key=lambda s: (s.route.period, s.route.site, s.depart))
    plan = Plan(trial.plan.sites, tuple(schedule.route for schedule in ordered))
    judged = evaluate(problem, plan, slack_min=ROUNDED_TIME_MIN)
    (risk,) = plan_risks(problem, [plan], seed=case.scenario.search.seed)
    described = Describer(problem).plan(plan_id, judged, risk, pareto=True, answers=[])
    no_search = SearchResult(iterations=0, seconds=0)
    result = result_of(case, [described], chosen=[plan_id], search=no_search)
    return result, tuple(map(str, judged.violations))


def _driven(problem: Problem, own: OwnRoute) -> Iterator[Route]:
    """A route for all periods leaves out, in each, the branches that need no visit then."""
    stops = [branch for _, branch in sorted(own.stops.items())]
    site, vehicle = int(own.facts["site"]), int(own.facts["vehicle"])
    for index, period in enumerate(problem.periods):
        if own.period in (None, index):
            needed = set(period.required if own.period is None else stops)
            if branches := tuple(branch for branch in stops if branch in needed):
                yield Route(index, site, vehicle, branches, depart=own.facts.get("depart"))


def _site(ids: list[str], given: str) -> int:
    if (site := identifier(str(given))) not in ids:
        raise InputError(Fault(f'The scenario has no site "{site}".', suggest(site, ids)))
    return ids.index(site)
