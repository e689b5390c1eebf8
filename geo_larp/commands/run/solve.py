"""Searches a case, and has the evaluator judge every plan that the search returns."""

from dataclasses import replace

from geo_larp.case.stages import Case
from geo_larp.commands.run.describe import (
    Describer,
    case_risks,
    result_of,
    site_prices,
    unpriced_sites,
)
from geo_larp.commands.run.interrupts import finishing
from geo_larp.commands.run.own_plan import judged_record, table_plan
from geo_larp.commands.run.plan_file import PlanFile, as_start, earlier_plans
from geo_larp.common.progress import SILENT, Progress
from geo_larp.errors import InputError
from geo_larp.problem.diagnose import forced_out, want_of_trips
from geo_larp.problem.evaluate import Evaluation, evaluate, evaluate_all
from geo_larp.problem.front import best_plans, knee_index
from geo_larp.problem.model import Problem
from geo_larp.problem.plan import Plan
from geo_larp.result.ranking import distinct_indices
from geo_larp.result.records import TODAY, AlternativeTo, Result, SearchResult
from geo_larp.scenario.search import SearchSettings
from geo_larp.solvers import load_solver, refusals
from geo_larp.solvers.interface import Outcome


def solve(case: Case, *, start: PlanFile | None = None, progress: Progress = SILENT) -> Result:
    """Search for the Pareto front, as the scenario's `search` table says.

    `start` holds earlier plans, which are repaired to fit this case and improved. So are today's
    routes. Where they must first be found, that takes a part of the budget.
    """
    problem, search = case.problem, case.scenario.search
    case.require_possible()
    earlier = [] if start is None else earlier_plans(problem, start, progress)
    solver = load_solver(search.algorithm, problem, progress)
    if case.today is None:
        today, outcome = None, solver(problem, search, start=earlier, progress=progress)
    else:
        if faults := refusals(search.algorithm, problem):
            raise InputError(*faults)
        routed = table_plan(case, case.today, progress)
        today, outcome = routed.front[0], routed
        if not routed.interrupted:
            earlier.append(as_start(problem, today))
            outcome = solver(problem, _rest(search, routed), start=earlier, progress=progress)
            iterations, seconds = routed.iterations, routed.seconds
            outcome = replace(
                outcome,
                iterations=outcome.iterations + iterations,
                seconds=outcome.seconds + seconds,
            )
        elif not evaluate(problem, today).feasible:
            raise KeyboardInterrupt
    with finishing(progress):
        return _record(case, outcome, today, progress)


def _rest(search: SearchSettings, spent: Outcome) -> SearchSettings:
    """What is left of the budget, and at least half of it."""
    if search.iterations is None:
        seconds = max(search.seconds - spent.seconds, search.seconds / 2)
        return search.model_copy(update={"seconds": seconds})
    iterations = max(search.iterations - spent.iterations, (search.iterations + 1) // 2)
    return search.model_copy(update={"iterations": iterations})


def _record(case: Case, outcome: Outcome, today: Plan | None, progress: Progress) -> Result:
    problem, search = case.problem, case.scenario.search
    with progress.stage("Checking every plan"):
        front, others, answers = _sort_plans(
            problem, outcome, thinned=search.algorithm == "default"
        )
    plans = [*front, *others]
    with progress.stage(f"Driving the plans through {'real' if case.history else 'drawn'} days"):
        risks = case_risks(case, plans)
    notes = (*case.scenario.model_notes, *outcome.notes, *forced_out(problem, front[0]))
    # Only the default algorithm would use more trips.
    if search.algorithm == "default" and (hint := want_of_trips(problem, front[0])):
        notes += (hint,)
    if today is not None and (idle := today.sites - {route.site for route in today.routes}):
        names = ", ".join(problem.sites[site].id for site in sorted(idle))
        notes += (f"Today's cost includes sites that are open but have no route: {names}.",)

    ids = [f"P{number:02d}" for number in range(1, len(plans) + 1)]
    describer = Describer(problem)
    result = result_of(
        case,
        [
            describer.plan(
                ids[index],
                judged,
                risks[index],
                pareto=index < len(front),
                answers=answers.get(judged.plan, []),
            )
            for index, judged in enumerate(plans)
        ],
        chosen=(),
        search=SearchResult(
            iterations=outcome.iterations,
            seconds=round(outcome.seconds, 2),
            interrupted=outcome.interrupted,
            still_improving=outcome.still_improving,
            notes=notes,
            statistics=dict(outcome.statistics),
        ),
    )
    # From the recorded figures, so that whoever reads them breaks a near tie in the same way.
    knee = knee_index([(plan.cost, result.second(plan)) for plan in result.plans[: len(front)]])
    additions: dict[str, object] = {
        "chosen": tuple(ids[index] for index in sorted({0, knee, len(front) - 1})),
        "site_prices": site_prices(problem, outcome.site_prices, result.plans),
        "unpriced_sites": unpriced_sites(problem, outcome.site_prices),
    }
    if today is not None and case.today is not None:
        additions["today"] = judged_record(case, today, case.today, TODAY)
    return result.model_copy(update=additions)


def _sort_plans(
    problem: Problem, outcome: Outcome, *, thinned: bool
) -> tuple[list[Evaluation], list[Evaluation], dict[Plan, list[AlternativeTo]]]:
    """The front, the alternatives that are not on it, and the questions that each plan answers.

    The paper's algorithms are judged by their whole fronts, so those are not `thinned`.
    """
    answers: dict[Plan, list[AlternativeTo]] = {}
    for alternative in outcome.alternatives:
        site = None if alternative.site is None else problem.sites[alternative.site].id
        question = AlternativeTo(kind=alternative.kind, site=site)
        answers.setdefault(alternative.plan, []).append(question)
    judged = evaluate_all(problem, dict.fromkeys((*outcome.front, *answers)))
    for violation in (violation for plan in judged for violation in plan.violations):
        raise RuntimeError(f"The search returned a plan that breaks a rule: {violation}")
    front = best_plans(judged)
    if thinned:
        seconds = [plan.objectives[1] for plan in front]
        front = [front[index] for index in distinct_indices(problem.against, seconds)]
    on_front = {plan.plan for plan in front}
    others = [plan for plan in judged if plan.plan in answers and plan.plan not in on_front]
    return front, sorted(others, key=lambda plan: plan.cost), answers
