"""Recomputes stated plans and lists what they break."""

from collections.abc import Iterator
from dataclasses import dataclass

from geo_larp.case import Case
from geo_larp.pipeline.plan_file import PlanFile, StatedPlan, Translator
from geo_larp.problem.evaluate import Evaluation, evaluate
from geo_larp.problem.model import Problem
from geo_larp.progress import SILENT, Progress

ROUNDED_TIME_MIN = 0.01
"""A departure may be stated to two decimals, which moves every later time by up to this."""


@dataclass(frozen=True)
class Verdict:
    """One plan, recomputed. A plan with unknown ids has no figures."""

    id: str
    cost: float | None
    waiting_min: float | None
    broken_rules: tuple[str, ...]
    """A sentence for each rule that it breaks, unknown id, and figure that it misstates."""

    @property
    def passed(self) -> bool:
        """Whether it keeps every rule and states its figures rightly."""
        return not self.broken_rules


def verify(case: Case, stated: PlanFile, *, progress: Progress = SILENT) -> list[Verdict]:
    """Judge each plan by the case's rules."""
    changed = [role for role, digest in stated.inputs.items() if case.digests.get(role) != digest]
    if changed:
        progress.note(f"These inputs have changed since the plans were made: {', '.join(changed)}.")
    return [_verdict(case.problem, plan) for plan in stated.plans]


def _verdict(problem: Problem, stated: StatedPlan) -> Verdict:
    translator = Translator(problem)
    plan = translator.plan(stated)
    if translator.unknown:
        return Verdict(stated.id, None, None, tuple(translator.complaints()))
    judged = evaluate(problem, plan, slack_min=ROUNDED_TIME_MIN)
    faults = (*map(str, judged.violations), *_misstatements(stated, judged))
    return Verdict(stated.id, judged.cost, judged.waiting, faults)


def _misstatements(stated: StatedPlan, judged: Evaluation) -> Iterator[str]:
    # Figures stated to one decimal pass, as do the rounded departures of many routes.
    allowed = 0.05 + ROUNDED_TIME_MIN / 2 * len(stated.routes)
    figures = [
        ("cost", stated.cost, judged.cost),
        ("waiting_min", stated.waiting_min, judged.waiting),
    ]
    for key, said, true in figures:
        if said is not None and abs(said - true) > max(allowed, 1e-6 * true):
            yield f"`{key}` says {said:,.2f} but comes to {true:,.2f}. Correct or delete it."
