"""One date's routes, from an adopted plan and that day's orders."""

import datetime
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from geo_larp.api.case import Case, as_case
from geo_larp.api.display import card
from geo_larp.api.plan import Plan
from geo_larp.api.scenario import FilePath, Scenario, Table, as_scenario
from geo_larp.commands.dispatch.dates import DAYS_FOLDER
from geo_larp.commands.dispatch.day import as_date
from geo_larp.commands.dispatch.folder import adopted_plan, require_day_folder, save_day
from geo_larp.commands.dispatch.planning import PlannedDay, Request, plan_day
from geo_larp.commands.dispatch.record import as_dispatch
from geo_larp.commands.run.describe import Describer, plan_risks, result_of
from geo_larp.commands.run.interrupts import finishing, signals_as_ctrl_c
from geo_larp.commands.run.verify import ROUNDED_TIME_MIN
from geo_larp.common.progress import SILENT, Progress
from geo_larp.errors import Fault, InputError
from geo_larp.report.day.facts import day_of, summary, unmade_sentences
from geo_larp.report.drawing.tracing import arcs_of
from geo_larp.report.facts.run import Run
from geo_larp.report.facts.titles import plan_title
from geo_larp.report.words import ISOLATES, LANGUAGES, Words
from geo_larp.result.day import Change, Unmade, Unvaried
from geo_larp.result.formats import result_file, with_relative_paths
from geo_larp.scenario.overrides import resolved
from geo_larp.storage.turns import turn


class Dispatch:
    """One date's routes, and how they differ from the adopted plan."""

    def __init__(self, run: Run, files: Sequence[Path]) -> None:
        self._run, self._day, self._files = run, day_of(run), tuple(files)

    @property
    def date(self) -> datetime.date:
        """In the Gregorian calendar."""
        return self._day.date

    @property
    def period(self) -> str:
        """The kind of day whose hours, traffic and adopted routes it takes."""
        return self._day.period

    @property
    def plan(self) -> Plan:
        """The routes, stops, duties and cost of the day."""
        return Plan(self._run, self._run.recommended)

    @property
    def unmade(self) -> pd.DataFrame:
        """One row a visit that could not be made: its `branch`, `site` and `reason`."""
        return pd.DataFrame(map(dict, self._day.unmade), columns=list(Unmade.model_fields))

    @property
    def changes(self) -> pd.DataFrame:
        """One row a visit that differs from the adopted plan, with the `kind` of change."""
        return pd.DataFrame(map(dict, self._day.changes), columns=list(Change.model_fields))

    @property
    def unvaried(self) -> pd.DataFrame:
        """One row a stop that starts within `vary_min` of one of its `earlier_min`."""
        return pd.DataFrame(map(dict, self._day.unvaried), columns=list(Unvaried.model_fields))

    @property
    def files(self) -> tuple[Path, ...]:
        """What was written, the dispatcher's page first."""
        return self._files

    def summary(self, language: str = "en") -> tuple[str, ...]:
        """The day in plain sentences.

        Args:
            language: `"en"` or `"fa"`.

        Returns:
            A title, the sentences of the dispatcher's page, and one for each unmade visit.

        Raises:
            InputError: The language is neither of those.
        """
        if language not in LANGUAGES:
            raise InputError(Fault(f'There is no language "{language}".', 'Choose "en" or "fa".'))
        run, say = self._run, Words(language)
        title = say.in_line(plan_title(run.recommended, say), say.default_name(self.period))
        lines = (title, *summary(run, say), *unmade_sentences(run, say))
        return tuple(line if say.right_to_left else line.translate(ISOLATES) for line in lines)

    def to_dict(self) -> dict[str, Any]:
        """The content of the day's `result.json`."""
        return self._run.result.model_dump(mode="json")

    def __repr__(self) -> str:
        counts = f"unmade {len(self._day.unmade)}, not varied {len(self._day.unvaried)}"
        return f"<Dispatch {self.date}: {counts}>"

    def _repr_html_(self) -> str:
        title, *sentences = self.summary()
        shown = ["vehicle_id", "routes", "stops", "depart", "return", "km"]
        duties = self.plan.duties.reindex(columns=shown)
        return card(title, notes=sentences, tables={"Vehicles' days": duties})


def dispatch(
    scenario: Case | Scenario | FilePath,
    folder: FilePath,
    orders: Table,
    date: str | datetime.date,
    *,
    plan: str = "recommended",
    period: str | None = None,
    without: Sequence[str] = (),
    seed: int | None = None,
    use_cache: bool = True,
    progress: Progress = SILENT,
) -> Dispatch:
    """Plan one date from an adopted plan, and write it to `days/<date>/` in the result's folder.

    The search takes the scenario's `seconds` or `iterations`, but never its `seed`.

    Args:
        scenario: A case, a scenario, or the path of a scenario file.
        folder: The result folder. Times are varied from those of the earlier dates in it.
        orders: A frame or a file with one row a visit: `branch`, `deliver`, `collect`, and any
            hours for that day alone.
        date: A date, or a text such as `"1405/10/12"` or `"2027-01-02"`.
        plan: The id of the adopted plan.
        period: The kind of day. With none, the period that holds the date.
        without: The ids of the vehicles that are out for the day, such as `S01-van-2`.
        seed: With none it comes from the system, so that nobody can work out the times.
        use_cache: Whether to reuse and store the prepared streets.
        progress: Receives the stages, the notes and the warnings.

    Returns:
        The day. A visit that cannot be made raises nothing, and is in its `unmade`.

    Raises:
        InputError: An input cannot be used, or the plan does not fit the scenario.
        OutputError: The folder cannot be written, or an output would replace an input.
    """
    if seed is not None and seed < 0:
        raise InputError(Fault(f"The seed is {seed}.", "Give 0 or more."))
    source = orders if isinstance(orders, pd.DataFrame) else Path(orders)
    out = [without] if isinstance(without, str) else without
    request = Request(source, as_date(date), period, out, seed)
    adopted = adopted_plan(Path(folder), str(plan))
    days = result_file(Path(folder)).parent / DAYS_FOLDER
    own_folder = days / str(request.date.date)
    # Today's routes have no bearing, so their faults have none.
    given = (
        scenario if isinstance(scenario, Case) else as_scenario(scenario).change({"today": None})
    )
    case = as_case(given, use_cache, progress)
    inputs = [*case.scenario._inputs, *([source] if isinstance(source, Path) else [])]
    # From reading the earlier dates to writing this one, so that the next date sees it.
    with turn(days, progress), signals_as_ctrl_c():
        require_day_folder(own_folder, inputs, progress)
        day = plan_day(case._inner, adopted, request, days, progress)
        with finishing(progress):
            with progress.stage("Tracing the routes"):
                run = _traced(case, day)
            return Dispatch(run, save_day(run, own_folder, progress))


def _traced(case: Case, day: PlannedDay) -> Run:
    name, search, file = day.adopted.plan.id, day.case.scenario.search, case.scenario._file
    (risk,) = plan_risks(day.timed, [day.judged], search.seed, ROUNDED_TIME_MIN)
    plan = Describer(day.timed).plan(name, day.judged, risk, pareto=True, answers=[])
    whole = replace(day.case, problem=case._inner.problem)
    result = result_of(whole, [as_dispatch(plan, day)], chosen=[name], search=day.routed.search)
    own = {
        "settings": with_relative_paths(result.settings, resolved(file.parent if file else Path())),
        "required_arcs": arcs_of(day.timed),
        "history": None,
    }
    return Run.of(day.case, result.model_copy(update=own))
