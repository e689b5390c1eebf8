"""Recomputes stated plans and lists what they break."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from geo_larp.case.stages import Case
from geo_larp.commands.run.as_made import changes_as_made
from geo_larp.commands.run.plan_file import ClaimedPlan, PlanFile
from geo_larp.common.progress import SILENT, Progress
from geo_larp.problem.evaluate import Evaluation, evaluate
from geo_larp.problem.model import Problem
from geo_larp.problem.stated import Translator
from geo_larp.result.records import TODAY
from geo_larp.scenario.hints import abridged
from geo_larp.scenario.overrides import as_options

ROUNDED_TIME_MIN = 0.01
"""A departure may be stated to two decimals, which moves every later time by up to this."""
_OBJECTIVES = ("cost", "waiting_min")
_IF_MISSTATED = (
    "Correct or delete it if the plan was edited. If not, the inputs or the rules of the streets "
    "have changed: plan again with --from."
)


@dataclass(frozen=True)
class Verdict:
    """One plan, recomputed. A plan with unknown ids has None for each figure.

    Attributes:
        id: The plan's.
        cost: For an average day, in the scenario's currency.
        waiting_min: Minutes of waiting in the street on an average day.
        broken_rules: A sentence for each broken rule, unknown id and misstated figure. One for
            all, if the plan was made under another model and the scenario names none.
        exposure: Amount × hours in the street on an average day.
        longest_wait_min: Minutes of the longest wait at one stop, in any period.
        left_out: The period and the branch of each visit that is left to another carrier.
    """

    id: str
    cost: float | None
    waiting_min: float | None
    broken_rules: tuple[str, ...]
    exposure: float | None = None
    longest_wait_min: float | None = None
    left_out: tuple[tuple[str, str], ...] = ()

    @property
    def passed(self) -> bool:
        """Whether it keeps every rule and states its figures rightly."""
        return not self.broken_rules


def verify(case: Case, stated: PlanFile, *, progress: Progress = SILENT) -> list[Verdict]:
    """Judge each plan by the case's rules."""
    digests = {role: digest for role, digest in stated.inputs.items() if role != TODAY}
    changed = [role for role, digest in digests.items() if case.digests.get(role) != digest]
    if changed:
        progress.note(f"These inputs have changed since the plans were made: {', '.join(changed)}.")
    scenario, problem = case.scenario, case.problem
    if not (changes := list(changes_as_made(scenario, stated.settings))):
        return [_verdict(problem, plan, _IF_MISSTATED, progress) for plan in stated.plans]
    model, line = stated.settings["model"], as_options(changes)
    made = "other settings than this scenario's defaults"
    if model != scenario.model:
        made = f'model = "{model}", and this scenario has "{scenario.model}"'
    progress.note(f"The plans were made with {made}. To check them as they were made: {line}")
    remedy = f"To check it as it was made: {line}"
    verdicts = [_verdict(problem, plan, remedy, progress) for plan in stated.plans]
    if model == scenario.model or scenario.states("model"):
        return verdicts
    # Nobody asked for these rules, and a list of all that they forbid would hide the cause.
    cause = f'It was made with model = "{model}", and does not pass under "{scenario.model}".'
    return [
        own if own.passed or own.cost is None else replace(own, broken_rules=(f"{cause} {remedy}",))
        for own in verdicts
    ]


def _verdict(problem: Problem, stated: ClaimedPlan, remedy: str, progress: Progress) -> Verdict:
    """`remedy` is for a misstated figure."""
    translator = Translator(problem)
    plan = translator.plan(stated)
    if translator.unknown:
        return Verdict(stated.id, None, None, tuple(translator.complaints()))
    judged = evaluate(problem, plan, slack_min=ROUNDED_TIME_MIN)
    faults = [str(violation) for violation in judged.violations]
    left_out = tuple(
        (problem.periods[period].name, problem.branches[branch].id)
        for period, branch in judged.left_out
    )
    faults += _mislisted(stated, left_out)
    for key, wrong in _misstatements(problem, stated, judged):
        # Who edits a plan deletes its cost and waiting, and need not know of any other figure.
        if key in _OBJECTIVES or any(getattr(stated, own) is not None for own in _OBJECTIVES):
            faults.append(f"{wrong} {remedy}")
        else:
            progress.note(f"{stated.id}: {wrong}")
    return Verdict(
        stated.id,
        judged.cost,
        judged.waiting,
        tuple(faults),
        judged.exposure,
        judged.longest_wait,
        left_out,
    )


def _mislisted(stated: ClaimedPlan, left_out: Sequence[tuple[str, str]]) -> Iterator[str]:
    """A plan need not list the visits that it leaves out, but a list must be true."""
    if stated.left_out is None:
        return
    listed = [(visit.period, visit.branch) for visit in stated.left_out]
    if unlisted := [f"{b} in {period}" for period, b in left_out if (period, b) not in listed]:
        yield f"`left_out` lacks {abridged(unlisted)}, which no route serves. List or serve each."
    if wrong := [f"{b} in {period}" for period, b in listed if (period, b) not in left_out]:
        yield (
            f"`left_out` lists {abridged(wrong)}. Only a visit that is needed, has a `fee` and is "
            "in no route is left out."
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
