"""Judges the routes of a user's table: today's, or any others."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from geo_larp.case.stages import Case
from geo_larp.commands.run.assignment import route_assignment
from geo_larp.commands.run.describe import Describer, case_risks, in_record_order, result_of
from geo_larp.commands.run.verify import ROUNDED_TIME_MIN
from geo_larp.common.progress import SILENT, Progress
from geo_larp.errors import Fault, InputError
from geo_larp.inputs.cells.text import identifier
from geo_larp.inputs.tables.routes import RouteRows, RouteTable
from geo_larp.problem.arcs import directions
from geo_larp.problem.evaluate import evaluate
from geo_larp.problem.model import Problem
from geo_larp.problem.plan import Plan, Route
from geo_larp.problem.stated import StatedPlan, StatedRoute, StatedStop, Translator
from geo_larp.result.records import BrokenRule, JudgedPlan, Result, SearchResult
from geo_larp.scenario.hints import suggest
from geo_larp.solvers.interface import Outcome


def judge_table(
    case: Case,
    table: RouteTable,
    also_open: Sequence[str],
    plan_id: str,
    progress: Progress = SILENT,
) -> tuple[Result, JudgedPlan]:
    """A result that holds the table's plan alone, and that plan with the rules that it breaks."""
    ids = [site.id for site in case.problem.sites]
    opened = [ids.index(_site(ids, site)) for site in also_open]
    outcome = table_plan(case, table, progress)
    plan = replace(outcome.front[0], sites=outcome.front[0].sites.union(opened))
    record = judged_record(case, plan, table, plan_id).model_copy(update={"pareto": True})
    search = SearchResult(
        iterations=outcome.iterations,
        seconds=round(outcome.seconds, 2),
        interrupted=outcome.interrupted,
    )
    return result_of(case, [record], chosen=[plan_id], search=search), record


def table_plan(case: Case, table: RouteTable, progress: Progress) -> Outcome:
    """A table's one plan, with what it took to route it. Fixed sites are open."""
    problem = case.problem
    if table.routes:
        routes = tuple(_stated_routes(problem, table.routes))
        stated = StatedPlan(id="", sites=tuple(route.site for route in routes), routes=routes)
        plan = Translator(problem).plan(stated)
        if not table.has_directions:
            plan = Plan(plan.sites, tuple(_quickest_ways(problem, own) for own in plan.routes))
        outcome = Outcome((plan,), iterations=0, seconds=0)
    else:
        outcome = route_assignment(case, table, progress)
    (plan,) = outcome.front
    fixed = (
        index
        for index, site in enumerate(problem.sites)
        if site.status == "fixed" or site.id in table.open_sites
    )
    return replace(outcome, front=(Plan(plan.sites.union(fixed), plan.routes),))


def judged_record(case: Case, plan: Plan, table: RouteTable, plan_id: str) -> JudgedPlan:
    """The record of a table's plan, on the same days as the search's plans."""
    problem = case.problem
    # In the order of the record, so that a broken rule names its route by the same number.
    ordered = in_record_order(problem, evaluate(problem, plan))
    plan = Plan(plan.sites, tuple(schedule.route for schedule in ordered))
    judged = evaluate(problem, plan, slack_min=ROUNDED_TIME_MIN)
    (risk,) = case_risks(case, [judged], ROUNDED_TIME_MIN)
    described = Describer(problem).plan(plan_id, judged, risk, pareto=False, answers=[])
    return JudgedPlan(
        **dict(described),
        broken_rules=tuple(map(str, judged.violations)),
        violations=tuple(map(BrokenRule.model_validate, judged.violations)),
        routed_by_search=not table.routes,
    )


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
                    stops=tuple(
                        StatedStop(branch=branch, backwards=branch in rows.backwards)
                        for branch in branches
                    ),
                )


def _quickest_ways(problem: Problem, route: Route) -> Route:
    """The route with each required street in the permitted direction that makes it quickest."""
    travel, home = problem.travel(route.period), problem.sites[route.site].point
    # For each way through the last stop: the minutes so far, where it ends, and what was turned.
    ends: list[tuple[float, int, tuple[int, ...]]] = [(0.0, home, ())]
    for branch in route.branches:
        record, before, ends = problem.branches[branch], ends, []
        for backwards in directions(record):
            way = record.way(backwards)
            minutes, turned = min(
                (so_far + travel.minutes(at, way.entry), own) for so_far, at, own in before
            )
            turned += (branch,) * backwards
            ends.append((minutes + travel.along(way.minutes), way.exit, turned))
    _, turned = min((so_far + travel.minutes(at, home), own) for so_far, at, own in ends)
    return replace(route, backwards=frozenset(turned))


def _site(ids: list[str], given: str) -> str:
    if (site := identifier(str(given))) not in ids:
        raise InputError(Fault(f'The scenario has no site "{site}".', suggest(site, ids)))
    return site
