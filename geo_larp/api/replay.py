"""A plan on the days of a later ledger."""

from pathlib import Path
from typing import Any

import pandas as pd

from geo_larp.api.case import Case, as_case
from geo_larp.api.display import card
from geo_larp.api.plan import Plan
from geo_larp.api.planning import evaluate
from geo_larp.api.result import Result, load_result
from geo_larp.api.scenario import FilePath, Scenario, Table, as_scenario
from geo_larp.commands.replay.page import chart_of, replay_page
from geo_larp.commands.replay.replay import Replayed, read_later_ledger, replay_plan
from geo_larp.commands.replay.verdict import findings, reasons_to_plan_again
from geo_larp.common.progress import SILENT, Progress
from geo_larp.errors import Fault, InputError
from geo_larp.inputs.files.overwriting import paths_in, refuse_overwriting
from geo_larp.report.words import ISOLATES, Words
from geo_larp.result.records import TODAY
from geo_larp.storage.publish import publish


class Replay:
    """How one plan fared on real days."""

    def __init__(self, inner: Replayed, inputs: tuple[Path, ...]) -> None:
        self._inner, self._inputs = inner, inputs

    @property
    def overflow_rate(self) -> float:
        """The share of all routes driven on which the load passed the vehicle's capacity."""
        return self._inner.driven.overflow_rate

    @property
    def cost(self) -> float:
        """Of an average day of the ledger, with extra trips and their `emergency_cost`."""
        return float(self._inner.cost.mean())

    @property
    def days(self) -> pd.DataFrame:
        """One row for each working day, indexed by its Gregorian date.

        The columns are `period`, `routes`, `overflows`, `extra_trips`, `site_overruns`, `cost`,
        `cash`, `planned_cash`, `fill`, `late_stops` and `unserved`.
        """
        inner, driven = self._inner, self._inner.driven
        counts = {
            "routes": driven.routes,
            "overflows": driven.tally.overflows,
            "extra_trips": driven.tally.extra_trips,
            "site_overruns": driven.overruns,
        }
        columns = {
            "period": [inner.case.scenario.periods[at].name for at in inner.period_of_day],
            **{name: values.astype(int) for name, values in counts.items()},
            "cost": inner.cost,
            "cash": inner.cash,
            "planned_cash": inner.planned_cash,
            "fill": inner.fill,
            "late_stops": driven.tally.late_stops.astype(int),
            "unserved": inner.unserved.sum(axis=1),
        }
        return pd.DataFrame(columns, pd.DatetimeIndex(inner.ledger.dates, name="date"))

    @property
    def findings(self) -> tuple[str, ...]:
        """What happened, in a few English sentences."""
        return tuple(text.translate(ISOLATES) for text in findings(self._inner, Words("en")))

    @property
    def reasons(self) -> tuple[str, ...]:
        """Why the plan should be made again. There are none while it holds."""
        reasons = reasons_to_plan_again(self._inner, Words("en"))
        return tuple(text.translate(ISOLATES) for text in reasons)

    def to_dict(self) -> dict[str, Any]:
        """What `geo-larp replay --json` prints."""
        inner, risk = self._inner, self._inner.plan.risk
        return {
            "plan": inner.plan.id,
            "days": len(inner.ledger.dates),
            "first": inner.ledger.dates[0].isoformat(),
            "last": inner.ledger.dates[-1].isoformat(),
            "overflow_rate": self.overflow_rate,
            "promised_overflow_rate": risk.overflow_rate if risk else None,
            "cost": self.cost,
            "planned_cost": inner.plan.cost,
            "fill": inner.mean_fill,
            "on_time": inner.driven.on_time,
            "site_overruns": int(inner.driven.overruns.sum()),
            "unserved_visits": int(inner.unserved.sum()),
            "plan_again": bool(self.reasons),
            "reasons": list(self.reasons),
        }

    def save(self, path: FilePath) -> Path:
        """Write a page in English and Persian, with a picture of when routes overflow.

        Args:
            path: The HTML file, or a folder in which to write `replay.html`.

        Returns:
            Its path.

        Raises:
            OutputError: The file cannot be written, or would replace an input.
        """
        path = Path(path)
        path = path if path.suffix.lower() in (".html", ".htm") else path / "replay.html"
        refuse_overwriting([path], self._inputs)
        page = replay_page(self._inner, self._inner.case.scenario.report.language)
        with publish(path.parent) as staging:
            (staging / path.name).write_text(page, encoding="utf-8")
        return path

    def __repr__(self) -> str:
        days, plan = len(self._inner.ledger.dates), self._inner.plan.id
        return f"<Replay of {plan}: {days:,} days, {self.overflow_rate:.1%} of routes overflow>"

    def _repr_html_(self) -> str:
        verdict = Words("en")("plan_again" if self.reasons else "plan_holds")
        notes = [*self.reasons, *self.findings]
        return card(verdict, notes=notes, svg=chart_of(self._inner, "en"))


def replay(
    case: Case | Scenario | FilePath,
    plans: Result | Plan | FilePath,
    ledger: Table,
    *,
    plan: str = "recommended",
    use_cache: bool = True,
    progress: Progress = SILENT,
) -> Replay:
    """Drive a plan on each day of a ledger, with that day's amounts.

    Args:
        case: A case, a scenario, or the path of a scenario file.
        plans: A result, its folder, or one plan.
        ledger: A path or a DataFrame, long or wide. It is read with the settings of `[history]`.
        plan: Which plan of a result: an id, `recommended`, `cheapest` or `today`.
        use_cache: Whether to reuse and store the prepared streets.
        progress: Receives the stages, and the warnings about this ledger.

    Returns:
        The figures of each day, and whether the plan should be made again.

    Raises:
        InputError: An input cannot be read, or the plan has an id that the scenario lacks.
    """
    if not isinstance(plans, Result | Plan):
        plans = load_result(plans)
    of_scenario = plan.strip().lower() == TODAY and isinstance(plans, Result) and not plans.today
    if not isinstance(case, Case) and not of_scenario:  # Then its faults have no bearing.
        case = as_scenario(case).change({"today": None})
    case = as_case(case, use_cache, progress)
    if of_scenario:
        chosen = _todays(case, progress)
    else:
        chosen = plans.plan(plan) if isinstance(plans, Result) else plans
    source = ledger if isinstance(ledger, pd.DataFrame) else Path(ledger)
    with progress.stage("Driving the plan through the ledger's days"):
        later = read_later_ledger(case._inner, source)
        inner = replay_plan(case._inner, chosen._run.result, chosen._record, later)
    progress.warn(inner.warnings)
    return Replay(inner, (*case.scenario._inputs, *paths_in(source)))


def _todays(case: Case, progress: Progress) -> Plan:
    if (settings := case._inner.scenario.today) is None:
        message = "Neither the result nor the scenario has today's routes."
        raise InputError(Fault(message, "Add --set today.path=FILE."))
    frame = case.scenario._in_memory.today
    return evaluate(case, settings.path if frame is None else frame, progress=progress)
