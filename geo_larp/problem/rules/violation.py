"""A broken rule as data, and the sentences that tell it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from string import Formatter
from typing import Any, NamedTuple, Self

from geo_larp.common.clock import clock
from geo_larp.problem.model import Problem
from geo_larp.problem.plan import Plan

Value = float | str | tuple[str, ...]
Forms = Mapping[str, Callable[[Any], str]]
"""How to write a value, by the form that its gap names: the keys are those of `_PLAIN`."""


class Phrase(NamedTuple):
    """One text in English and Persian, in the bank's words: it names no setting."""

    en: str
    fa: str


class Breach(NamedTuple):
    """One way of breaking a rule, as a sentence in English and Persian that names no setting.

    Each gap names a value and its form, as in `{depart:clock}`. The judge fills `{route}`, and for
    a route also gives its `period` and `site`.
    """

    en: str
    fa: str
    setting: str = ""
    """Where the limit is stated. Only analysts are told."""
    title: Phrase | None = None
    """A heading, if that of the rule would misname it."""


@dataclass(frozen=True)
class Violation:
    """One broken rule, numbered as in docs/model.md. Results store it, so a `kind` must last."""

    rule: int
    kind: str
    """A key of the rule's `breaches`."""
    values: dict[str, Value]
    breach: Breach
    route: int | None = None
    """The position in its plan of the route at fault, if one is."""

    def of_route(self, problem: Problem, plan: Plan, place: int) -> Self:
        route = plan.routes[place]
        where = {"period": problem.periods[route.period].name, "site": problem.sites[route.site].id}
        return replace(self, route=place, values={**self.values, **where})

    def __str__(self) -> str:
        """For analysts: with ids and the route's position as files have them, and the setting."""
        route, setting = "the route", self.breach.setting
        if self.route is not None:
            route = f"route {self.route} ({self.values['period']}, from {self.values['site']})"
        sentence = filled(self.breach.en, {**self.values, "route": route}, _PLAIN)
        return f"Rule {self.rule}: {sentence.removesuffix('.')}{setting and f' (`{setting}`)'}."


def filled(sentence: str, values: Mapping[str, Value], forms: Forms) -> str:
    """A gap that names no form takes its value as it is."""
    return "".join(
        text + ((forms[form] if form else str)(values[gap]) if gap else "")
        for text, gap, form, _ in Formatter().parse(sentence)
    )


def _figure(value: float) -> str:
    return f"{value:,.2f}".rstrip("0").rstrip(".")


_PLAIN: Forms = {
    **dict.fromkeys(("name", "branch", "site"), str),
    **dict.fromkeys(("number", "amount", "exposure"), _figure),
    "names": ", ".join,
    "clock": clock,
    "minutes": lambda minutes: f"{_figure(minutes)} min",
    "hours": lambda minutes: f"{_figure(minutes / 60)} h",
}
