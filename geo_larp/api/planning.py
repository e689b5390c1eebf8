"""Finding plans and judging them."""

from collections.abc import Sequence
from pathlib import Path
from typing import TypeAlias

import pandas as pd

from geo_larp.api.case import Case, as_case, prepare
from geo_larp.api.plan import Plan
from geo_larp.api.result import Result
from geo_larp.api.scenario import FilePath, Scenario, Table, as_scenario
from geo_larp.case.stages import read_own_routes
from geo_larp.commands.run import save as saving
from geo_larp.commands.run import solve as solving
from geo_larp.commands.run import verify as verifying
from geo_larp.commands.run.interrupts import finishing, signals_as_ctrl_c
from geo_larp.commands.run.own_plan import judge_table
from geo_larp.commands.run.plan_file import PlanFile, read_plans
from geo_larp.commands.run.verify import Verdict
from geo_larp.common.progress import SILENT, Progress
from geo_larp.report.facts.run import Run
from geo_larp.report.folder.write import load_writers
from geo_larp.result import records
from geo_larp.result.formats import with_relative_paths
from geo_larp.scenario.overrides import resolved

Plans: TypeAlias = Result | Plan | FilePath


def run(
    scenario: Scenario | FilePath,
    folder: FilePath | None = None,
    *,
    start: Plans | None = None,
    shapefiles: bool = False,
    use_cache: bool = True,
    progress: Progress = SILENT,
) -> Result:
    """Go from a scenario to its result: `prepare`, `solve` and, given a folder, `Result.save`.

    What can fail early does: the folder and `start` are tried before the streets are read.

    Args:
        scenario: A scenario, or the path of its file.
        folder: Where to write the outputs. With none, nothing is written.
        start: Earlier plans to repair and improve: a result, a plan, or the path of a result.
        shapefiles: Whether to write shapefiles too.
        use_cache: Whether to reuse and store the prepared streets.
        progress: Receives the stages, the notes and the warnings.

    Returns:
        The front, the plans with other sites and, with `[today]`, today's routes.

    Raises:
        InputError: A setting, an input or `start` cannot be used.
        NoPlanError: No plan exists, or the search found none.
        OutputError: The folder cannot be written, or an output would replace an input.
    """
    scenario = as_scenario(scenario)
    earlier = None if start is None else _stated(start)
    if folder is None:
        return _solve(prepare(scenario, use_cache=use_cache, progress=progress), earlier, progress)
    folder, inputs = Path(folder), scenario._inputs
    saving.require_result_folder(folder, inputs, progress)
    progress.warn(saving.open_outputs(folder))
    case = prepare(scenario, use_cache=use_cache, progress=progress)
    load_writers()
    with signals_as_ctrl_c():
        record = _searched(case, earlier, progress)
        with saving.rescuing(record, progress), finishing(progress):
            with progress.stage("Tracing the routes"):
                traced = Run.of(case._inner, record)
            files = saving.save(traced, folder, inputs, shapefiles=shapefiles, progress=progress)
    return Result(traced, inputs, tuple(files))


def solve(case: Case, *, start: Plans | None = None, progress: Progress = SILENT) -> Result:
    """Search for the front as the scenario's `search` table says.

    Ctrl-C ends the search and returns the plans found until then. So do SIGTERM and SIGHUP,
    unless your program handles them.

    Args:
        case: From `prepare`.
        start: Earlier plans to repair and improve: a result, a plan, or the path of a result.
        progress: Receives the stages, the best cost so far and the notes.

    Returns:
        The front, the plans with other sites and, with `[today]`, today's routes.

    Raises:
        InputError: `start` cannot be used, or the algorithm does not know one of the rules.
        ImpossibleError: The numbers prove that no plan exists.
        NotFoundError: The search found no plan, although one may exist.
    """
    return _solve(_required(case), None if start is None else _stated(start), progress)


def evaluate(
    case: Case,
    routes: Table,
    *,
    open_sites: Sequence[str] = (),
    plan_id: str = "today",
    progress: Progress = SILENT,
) -> Plan:
    """Cost, check and draw your own routes. What they break is in the plan's `broken_rules`.

    A visit that has a fee and is in no route is left to another carrier.

    Args:
        case: From `prepare`.
        routes: A frame, a CSV file or a workbook with one row a stop, as for `[today]`. A table
            of only `branch` and `site` is routed first, in a fifth of the search's budget.
            The file that `[today]` names is read with the settings of that table.
        open_sites: The ids of further open sites. Fixed sites and those with a route are open.
        plan_id: What to call the plan.
        progress: Receives the warnings about the table, and the stage of routing it.

    Returns:
        The plan, whether or not it keeps the rules.

    Raises:
        InputError: The table cannot be read, or it or `open_sites` has an unknown id.
    """
    inner = _required(case)._inner
    source = routes if isinstance(routes, pd.DataFrame) else Path(routes)
    today = inner.scenario.today
    is_today = today and isinstance(source, Path) and resolved(source) == today.path
    table = read_own_routes(
        today if today and is_today else source, inner.scenario, inner.branches, inner.sites
    )
    progress.warn([fault for fault in table.warnings if fault not in inner.warnings])
    also_open = [open_sites] if isinstance(open_sites, str) else open_sites
    result, record = judge_table(inner, table, also_open, plan_id, progress)
    return Plan(Run.of(inner, result), record)


def verify(
    case: Case | Scenario | FilePath,
    plans: Plans,
    *,
    use_cache: bool = True,
    progress: Progress = SILENT,
) -> list[Verdict]:
    """Recompute plans under a case's rules, from their decisions alone.

    Args:
        case: A case, a scenario, or the path of a scenario file.
        plans: A result, a plan, a result folder, or a file in the format of `result.json`.
        use_cache: Whether to reuse and store the prepared streets.
        progress: Receives the stages, and a note if the inputs or the defaults have changed since.

    Returns:
        A verdict for each plan, in their order. A result's `today` is not among them.

    Raises:
        InputError: The plans or the inputs cannot be read. A broken rule raises nothing.
    """
    stated = _stated(plans)
    if not isinstance(case, Case):  # Today's routes have no bearing, so their faults have none.
        case = as_scenario(case).change({"today": None})
    return verifying.verify(as_case(case, use_cache, progress)._inner, stated, progress=progress)


def _solve(case: Case, start: PlanFile | None, progress: Progress) -> Result:
    with signals_as_ctrl_c():
        record = _searched(case, start, progress)
        with finishing(progress), progress.stage("Tracing the routes"):
            return Result(Run.of(case._inner, record), case.scenario._inputs)


def _searched(case: Case, start: PlanFile | None, progress: Progress) -> records.Result:
    with case._inner.searching():
        record = solving.solve(case._inner, start=start, progress=progress)
    file = case.scenario._file
    settings = with_relative_paths(record.settings, resolved(file.parent if file else Path()))
    return record.model_copy(update={"settings": settings})


def _stated(plans: Plans) -> PlanFile:
    if isinstance(plans, Plan):
        return read_plans(plans._run.result.model_copy(update={"plans": (plans._record,)}))
    return read_plans(plans._run.result if isinstance(plans, Result) else Path(plans))


def _required(case: object) -> Case:
    if not isinstance(case, Case):
        raise TypeError(f"Give a Case, as geo_larp.prepare returns, not a {type(case).__name__}.")
    return case
