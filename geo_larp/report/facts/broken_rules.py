"""The rules that a plan of the bank's own breaks, told in the bank's words."""

import math
import re
from collections.abc import Iterator
from typing import NamedTuple

from geo_larp.common.clock import clock
from geo_larp.problem.rules import RULES
from geo_larp.problem.rules.violation import Forms, Phrase, filled
from geo_larp.report.drawing.records import Place
from geo_larp.report.facts.run import Run, route_labels
from geo_larp.report.words import Words
from geo_larp.result.records import JudgedPlan, PlanResult


class Broken(NamedTuple):
    """The faults of one kind, each a sentence of plain text."""

    title: str
    faults: list[str]


def broken_rules(run: Run, plan: PlanResult, say: Words) -> list[Broken]:
    """In the order of the rules, which is the same in each language."""
    groups: dict[tuple[int, Phrase | None], Broken] = {}
    for rule, title, fault in _told(run, plan, say) if isinstance(plan, JudgedPlan) else ():
        heading = getattr(title, say.language) if title else say("other_faults")
        groups.setdefault((rule, title), Broken(heading, [])).faults.append(fault)
    return [groups[key] for key in sorted(groups, key=lambda key: key[0])]


def _told(run: Run, plan: JudgedPlan, say: Words) -> Iterator[tuple[int, Phrase | None, str]]:
    labels, forms = route_labels(plan), _forms(run, say)
    for position, stored in enumerate(plan.broken_rules):
        try:
            broken = plan.violations[position]
            rule, values = RULES[broken.rule], dict(broken.values)
            breach = rule.breaches[broken.kind]
            if broken.route is not None:
                label, period = say.name(labels[broken.route]), forms["name"](values["period"])
                values["route"] = say("route_in", route=label, period=period)
            sentence = filled(getattr(breach, say.language), values, forms)
        except (LookupError, TypeError, ValueError):  # Format 2, or a file that was edited.
            yield _as_stored(stored, say)
        else:
            if not breach.en.startswith("{branch"):  # An id keeps its case.
                sentence = sentence[0].upper() + sentence[1:]
            yield rule.number, breach.title or rule.title, sentence


def _as_stored(sentence: str, say: Words) -> tuple[int, Phrase | None, str]:
    found = re.fullmatch(r"Rule (\d\d?): (.*)", sentence, re.DOTALL)
    if found and (rule := RULES.get(int(found[1]))):
        return rule.number, rule.title, say.name(found[2])
    return 0, None, say.name(sentence)


def _forms(run: Run, say: Words) -> Forms:
    """Times are rounded up, so that none that passes its limit looks equal to it."""
    points, unit = run.drawing.points, run.drawing.amount_unit

    def named(place: Place) -> str:
        own_id = say.name(place.id)
        return own_id if place.label == place.id else f"{say.name(place.name)} ({own_id})"

    return {
        "name": lambda name: say.name(say.default_name(name)),
        "names": lambda names: say.listing(list(map(say.name, names))),
        "branch": lambda branch: named(points.branch(branch)),
        "site": lambda site: named(points.site(site)),
        "number": say.amount,
        "amount": lambda amount: say.measured(say.amount(amount), unit),
        "exposure": lambda exposure: f"{say.amount(exposure)} ({say.exposure_unit(unit)})",
        "clock": lambda minutes: say.digits(clock(minutes)),
        "minutes": lambda minutes: say("n_min", n=say.amount(_rounded_up(minutes, 1))),
        "hours": lambda minutes: say("n_h", n=say.amount(_rounded_up(minutes / 60, 2))),
    }


def _rounded_up(value: float, digits: int) -> float:
    return math.ceil(round(value * 10.0**digits, 6)) / 10.0**digits
