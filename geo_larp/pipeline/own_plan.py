"""Judges the routes of a user's table, and records them as a result of one plan."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import pandas as pd

from geo_larp.case import Case
from geo_larp.errors import Fault, InputError
from geo_larp.inputs.routes import RouteRows, read_routes
from geo_larp.inputs.text import identifier
from geo_larp.pipeline.describe import Describer, in_record_order, plan_risks, result_of
from geo_larp.pipeline.verify import ROUNDED_TIME_MIN
from geo_larp.problem.evaluate import evaluate
from geo_larp.problem.model import Problem
from geo_larp.problem.plan import Plan
from geo_larp.problem.stated import StatedPlan, StatedRoute, StatedStop, Translator
from geo_larp.result import Result, SearchResult
from geo_larp.scenario.hints import suggest


def judge_table(
    case: Case, table: pd.DataFrame | Path | str, also_open: Sequence[str], plan_id: str
) -> tuple[Result, tuple[str, ...]]:
    """The record, and a sentence for each rule that the plan breaks."""
    problem = case.problem
    translator = Translator(problem)
    routes = tuple(_stated_routes(problem, read_routes(table, translator.ids)))
    sites = (
        *(route.site for route in routes),
        *(_site(translator.ids["site"], site) for site in also_open),
        *(problem.sites[site].id for site in problem.fixed_sites),
    )
    plan = translator.plan(StatedPlan(id=plan_id, sites=sites, routes=routes))
    # In the order of the record, so that a broken rule names its route by the same number.
    ordered = in_record_order(problem, evaluate(problem, plan))
    plan = Plan(plan.sites, tuple(schedule.route for schedule in ordered))
    judged = evaluate(problem, plan, slack_min=ROUNDED_TIME_MIN)
    (risk,) = plan_risks(problem, [judged], case.scenario.search.seed, ROUNDED_TIME_MIN)
    described = Describer(problem).plan(plan_id, judged, risk, pareto=True, answers=[])
    no_search = SearchResult(iterations=0, seconds=0)
    result = result_of(case, [described], chosen=[plan_id], search=no_search)
    return result, tuple(map(str, judged.violations))


def _stated_routes(problem: Problem, table: Sequence[RouteRows]) -> Iterator[StatedRoute]:
    """A route for all periods leaves out, in each, the branches that need no visit then."""
    numbers = {duty: number for number, duty in enumerate(rows.duty for rows in table) if duty}
    for period in problem.periods:
        required = {problem.branches[branch].id for branch in period.required}
        for rows in table:
            branches = [branch for _, branch in sorted(rows.stops.items())]
            if rows.period is None:
                branches = [branch for branch in branches if branch in required]
            if branches and rows.period in (None, period.name):
                yield StatedRoute(
                    period=period.name,
                    site=rows.facts["site"],
                    vehicle=rows.facts["vehicle"],
                    duty=None if rows.duty is None else numbers[rows.duty],
                    depart_min=rows.facts.get("depart"),
                    stops=tuple(StatedStop(branch=branch) for branch in branches),
                )


def _site(ids: list[str], given: str) -> str:
    if (site := identifier(str(given))) not in ids:
        raise InputError(Fault(f'The scenario has no site "{site}".', suggest(site, ids)))
    return site
