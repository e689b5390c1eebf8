"""Finding plans and judging them."""

from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import TypeAlias

import pandas as pd

from geo_larp.api.case import Case, as_case, prepare
from geo_larp.api.plan import Plan
from geo_larp.api.result import Result
from geo_larp.api.scenario import FilePath, Scenario, Table, as_scenario
from geo_larp.pipeline import save as saving
from geo_larp.pipeline import solve as solving
from geo_larp.pipeline import verify as verifying
from geo_larp.pipeline.finishing import finishing
from geo_larp.pipeline.own_plan import judge_table
from geo_larp.pipeline.plan_file import PlanFile, read_plans
from geo_larp.pipeline.verify import Verdict
from geo_larp.progress import SILENT, Progress
from geo_larp.publish import SetAsideError
from geo_larp.report.run import Run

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
    """
    scenario = as_scenario(scenario)
    earlier = None if start is None else _stated(start)
    if folder is None:
        return _solve(prepare(scenario, use_cache=use_cache, progress=progress), earlier, progress)
    folder = Path(folder)
    saving.require_result_folder(folder)
    progress.warn(saving.open_outputs(folder))
    case = prepare(scenario, use_cache=use_cache, progress=progress)._inner
    record = solving.solve(case, start=earlier, progress=progress)
    try:
        with finishing(progress):
            with progress.stage("Tracing the routes"):
                traced = Run.of(case, record)
            files = saving.save(traced, folder, shapefiles=shapefiles, progress=progress)
    except SetAsideError:
        raise
    except (Exception, KeyboardInterrupt):
        with suppress(OSError):
            progress.note(
                f'The plans are safe. To go on from them: --from "{saving.rescue(record)}"'
            )
        raise
    return Result(traced, tuple(files))


def solve(case: Case, *, start: Plans | None = None, progress: Progress = SILENT) -> Result:
    """Search for the front as the scenario's `search` table says, or raise a `NoPlanError`.

    `start` holds earlier plans, which are repaired to fit this case and then improved. Ctrl-C
    ends the search and returns the plans found until then.
    """
    return _solve(_required(case), None if start is None else _stated(start), progress)


def evaluate(
    case: Case, routes: Table, *, open_sites: Sequence[str] = (), plan_id: str = "today"
) -> Plan:
    """Cost, check and draw your own routes. What they break is in the plan's `broken_rules`.

    `routes` is a frame, a CSV file or a workbook with one row a stop: `route`, `branch`, `site`,
    `vehicle`, and optionally `period`, `stop`, `depart`, `duty` and `trip`. Routes with the same
    `duty` are one vehicle's day. Fixed sites and those with a route are open, and so are
    `open_sites`.
    """
    inner = _required(case)._inner
    table = routes if isinstance(routes, pd.DataFrame) else Path(routes)
    also_open = [open_sites] if isinstance(open_sites, str) else open_sites
    record, broken_rules = judge_table(inner, table, also_open, plan_id)
    return Plan(Run.of(inner, record), record.plans[0], broken_rules)


def verify(
    case: Case | Scenario | FilePath,
    plans: Plans,
    *,
    use_cache: bool = True,
    progress: Progress = SILENT,
) -> list[Verdict]:
    """Recompute plans under a case's rules: a result, a plan, or a file in a result's format."""
    stated = _stated(plans)
    return verifying.verify(as_case(case, use_cache, progress)._inner, stated, progress=progress)


def _solve(case: Case, start: PlanFile | None, progress: Progress) -> Result:
    record = solving.solve(case._inner, start=start, progress=progress)
    with finishing(progress), progress.stage("Tracing the routes"):
        return Result(Run.of(case._inner, record))


def _stated(plans: Plans) -> PlanFile:
    if isinstance(plans, Plan):
        return read_plans(plans._run.result.model_copy(update={"plans": (plans._record,)}))
    return read_plans(plans._run.result if isinstance(plans, Result) else Path(plans))


def _required(case: object) -> Case:
    if not isinstance(case, Case):
        raise TypeError(f"Give a Case, as geo_larp.prepare returns, not a {type(case).__name__}.")
    return case
