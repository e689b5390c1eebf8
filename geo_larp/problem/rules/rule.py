"""What a rule of the model is made of."""

import re
from collections.abc import Iterable, Sequence
from typing import ClassVar, NamedTuple

from geo_larp.problem.model import Problem
from geo_larp.problem.plan import Plan, Route
from geo_larp.problem.rules.violation import Breach, Phrase, Value, Violation
from geo_larp.problem.schedule import Duty, Schedule

TOLERANCE = 1e-6
"""Sums taken in another order may pass a limit by this much, in minutes or amounts."""


class Extension(NamedTuple):
    """Something beyond the paper's model that bears on a problem."""

    key: str
    """Its setting or column."""
    name: str
    settings: list[str]
    """What `--set` takes to turn it off."""
    narrows: bool = False
    """It may be why a search finds no plan, although the closest plan breaks another rule."""


class Obstacle(NamedTuple):
    """Why a trip to one branch must break a rule, whenever it leaves."""

    ratio: float
    """Of what it needs to what is allowed."""
    reason: str
    """Words that follow "No vehicle can serve it:"."""
    remedy: str


class Rule:
    """One rule of docs/model.md. It has only the checks that it needs, which yield `broken(...)`.

    `slack_min` is the minutes by which a time may pass its limit.
    """

    number: int
    limit: str
    """Words that follow "held by", for a branch that a search could not serve."""
    remedy: str
    title: Phrase
    """The heading of a list of its violations."""
    breaches: ClassVar[dict[str, Breach]]
    """By kind."""
    may_be_mended = False
    """A trip that breaks it might keep it at another time or with more stops: see `obstacle`."""

    def broken(self, kind: str, **values: Value) -> Violation:
        """With the values for the gaps of `breaches[kind]`. All times are in minutes."""
        plain = {k: v if isinstance(v, str | tuple) else float(v) for k, v in values.items()}
        return Violation(self.number, kind, plain, self.breaches[kind])

    def check_route(
        self, problem: Problem, schedule: Schedule, slack_min: float
    ) -> Iterable[Violation]:
        """What one route breaks on its own."""
        return ()

    def check_duty(
        self, problem: Problem, duty: Duty, slack_min: float
    ) -> Iterable[tuple[int, Violation]]:
        """Likewise for routes in a row, each with the trip at fault, counted from 0."""
        return ()

    def check_plan(self, problem: Problem, plan: Plan) -> Iterable[Violation]:
        """What only the whole plan shows."""
        return ()

    def obstacle(self, problem: Problem, trip: Route, branch: int) -> Obstacle | None:
        """For a rule that `may_be_mended`: a proof that nothing could mend it."""
        return None

    def extensions(self, problem: Problem) -> Iterable[Extension]:
        """The parts of it that the paper lacks, unless no plan of this problem could break them."""
        return ()


def load_slack(capacity: float) -> float:
    """Amounts in rials reach 1e12, where rounding alone passes a fixed tolerance."""
    return max(TOLERANCE, 1e-11 * capacity)


def fits(load: float, capacity: float) -> bool:
    return load <= capacity + load_slack(capacity)


def types_in_service(problem: Problem, period: int) -> set[int]:
    return {kind for kind, own in enumerate(problem.periods[period].vehicles) if own.count != 0}


def type_settings(problem: Problem, kinds: set[int], setting: str) -> list[str]:
    """For `--set`: the same setting in each of these types' tables."""
    names = [vehicle.name for vehicle in problem.periods[0].vehicles]
    return [f"vehicles.{table_key(names, kind)}.{setting}" for kind in sorted(kinds)]


def table_key(names: Sequence[str], position: int) -> str:
    """A table's name or, where a shell or `--set` might misread that, its position."""
    if re.fullmatch(r"[\w-]+", names[position], re.ASCII):
        return names[position]
    key = str(position)
    while key in names:  # A name is matched before a position.
        key = f"0{key}"
    return key
