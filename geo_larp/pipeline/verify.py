"""Recomputes stated plans and lists what they break."""

from collections.abc import Iterator
from dataclasses import dataclass

from geo_larp.case import Case
from geo_larp.pipeline.plan_file import ClaimedPlan, PlanFile
from geo_larp.problem.evaluate import Evaluation, evaluate
from geo_larp.problem.model import Problem
from geo_larp.problem.stated import Translator
from geo_larp.progress import SILENT, Progress

ROUNDED_TIME_MIN = 0.01
"""A departure may be stated to two decimals, which moves every later time by up to this."""
_OBJECTIVES = ("cost", "waiting_min")


@dataclass(frozen=True)
class Verdict:
    """One plan, recomputed. A plan with unknown ids has no figures."""

    id: str
    cost: float | None
    waiting_min: float | None
    broken_rules: tuple[str, ...]
    """A sentence for each rule that it breaks, unknown id, and figure that it misstates."""
    exposure: float | None = None
    longest_wait_min: float | None = None

    @property
    def passed(self) -> bool:
        """Whether it keeps every rule and states its figures rightly."""
        return not self.broken_rules


def verify(case: Case, stated: PlanFile, *, progress: Progress = SILENT) -> list[Verdict]:
    """Judge each plan by the case's rules."""
    changed = [role for role, digest in stated.inputs.items() if case.digests.get(role) != digest]
    if changed:
        progress.note(f"These inputs have changed since the plans were made: {', '.join(changed)}.")
    return [_verdict(case.problem, plan, progress) for plan in stated.plans]


def _verdict(problem: Problem, stated: ClaimedPlan, progress: Progress) -> Verdict:
    translator = Translator(problem)
    plan = translator.plan(stated)
    if translator.unknown:
        return Verdict(stated.id, None, None, tuple(translator.complaints()))
    judged = evaluate(problem, plan, slack_min=ROUNDED_TIME_MIN)
    faults = [str(violation) for violation in judged.violations]
    for key, wrong in _misstatements(problem, stated, judged):
        # Who edits a plan deletes its cost and waiting, and need not know of any other figure.
        if key in _OBJECTIVES or any(getattr(stated, own) is not None for own in _OBJECTIVES):
            faults.append(
                f"{wrong} Correct or delete it if the plan was edited. If not, the inputs or the "
                "rules of the streets have changed: plan again with --from."
            )
        else:
            progress.note(f"{stated.id}: {wrong}")
    return Verdict(
        stated.id, judged.cost, judged.waiting, tuple(faults), judged.exposure, judged.longest_wait
    )


def _misstatements(
    problem: Problem, stated: ClaimedPlan, judged: Evaluation
) -> Iterator[tuple[str, str]]:
    """Figures stated to one decimal pass, as does what rounded departures can change."""
    minutes = ROUNDED_TIME_MIN / 2 * len(stated.routes)
    cash = max(float((period.deliver + period.collect).sum()) for period in problem.periods)
    figures = [
        ("cost", judged.cost, minutes),
        ("waiting_min", judged.waiting, minutes),
        ("longest_wait_min", judged.longest_wait, ROUNDED_TIME_MIN),
        ("exposure", judged.exposure, cash * ROUNDED_TIME_MIN / 60),
    ]
    for key, true, moved in figures:
        said = getattr(stated, key)
        if said is not None and abs(said - true) > max(0.05 + moved, 1e-6 * true):
            yield key, f"`{key}` says {said:,.2f} but comes to {true:,.2f}."
