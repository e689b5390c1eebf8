"""QGIS styles in the colours of the maps. Each plan and period is a group that can be ticked."""

import re
from collections.abc import Callable, Sequence
from functools import cache, partial
from typing import NamedTuple

from jinja2 import Environment, StrictUndefined, Template

from geo_larp.report.facts.run import Run, idle_sites
from geo_larp.report.facts.vehicles import vehicles_of
from geo_larp.report.markup import FORBIDDEN, asset, xml_text
from geo_larp.result.records import PlanResult

ARC_COLOUR = "#3b3b3b"
LEFT_OUT_COLOUR = "#767676"
_DISTRICT, _CLOSE_UP = "@map_scale < 30000", "@map_scale < 12000"


class Rule(NamedTuple):
    label: str
    filter: str
    colour: str
    shape: str = "circle"
    scale: float = 1
    """Of a marker, beside the layer's others."""


class Group(NamedTuple):
    label: str
    filter: str
    ticked: bool
    rules: list[Rule]


class Labels(NamedTuple):
    """`text` is an expression. Where labels would overlap, the higher `priority` stays."""

    text: str
    points: float
    priority: int
    bold: bool = False
    gap_mm: float = 1.4


_SITE = """coalesce(nullif("name", ''), "site")"""
_SITE_NAMES = Labels(f"""if("open" OR {_CLOSE_UP}, {_SITE}, '')""", 10, 10, bold=True, gap_mm=3)
_BRANCH = """coalesce(nullif("name", ''), "branch")"""
_STOP_NUMBERS = Labels(f"""concat("stop", if({_CLOSE_UP}, concat(' ', {_BRANCH}), ''))""", 8, 6)
_VEHICLE = """concat("vehicle_id", if("trip" > 1, concat(' (', "trip", ')'), ''))"""
_VEHICLE_IDS = Labels(f"""if({_DISTRICT}, {_VEHICLE}, '')""", 8, 3)


def layer_styles(run: Run, plans: Sequence[PlanResult]) -> dict[str, str]:
    """QML by layer. Only the first plan is ticked, as all of them would hide each other."""
    usual = run.usual_day.name
    periods = [day.name for day in run.drawing.periods]

    def by_day(rules: Callable[[PlanResult], list[Rule]]) -> list[Group]:
        return [
            Group(
                f"{_title(run, plan)} · {period}",
                f"{_equals('plan', plan.id)} AND {_equals('period', period)}",
                plan is plans[0] and period == usual,
                rules(plan),
            )
            for plan in plans
            for period in periods
        ]

    served = by_day(partial(_site_rules, run))
    left_out = by_day(lambda _: [Rule("left_out", "", LEFT_OUT_COLOUR, "pentagon")])
    unserved = Rule("left_out", '"left_out"', LEFT_OUT_COLOUR)
    streets = by_day(lambda plan: [*_site_rules(run, plan), unserved])
    unused = Rule(run.words("unused_site"), 'NOT "open"', "#ffffff", scale=0.6)
    by_plan = [
        Group(
            f"{_title(run, plan)} · {vehicles_of(plan).text(run.words)}",
            _equals("plan", plan.id),
            plan is plans[0],
            [*_fleet_rules(run, plan), unused],
        )
        for plan in plans
    ]
    arc = Rule(run.words("required_arc"), "", ARC_COLOUR)
    arcs = [Group(period, _equals("period", period), period == usual, [arc]) for period in periods]
    return {
        "routes": render_style(served, kind="line", size=0.4, arrows=True, labels=_VEHICLE_IDS),
        "stops": render_style(served, kind="marker", size=2.2, labels=_STOP_NUMBERS),
        "sites": render_style(by_plan, kind="site", size=5, labels=_SITE_NAMES),
        "left_out": render_style(left_out, kind="marker", size=3.2, labels=Labels(_BRANCH, 8, 5)),
        "required_streets": render_style(streets, kind="line", size=1.4, opacity=0.6),
        "required_arcs": render_style(arcs, kind="line", size=1.6, opacity=0.35),
    }


def render_style(
    groups: Sequence[Group],
    *,
    kind: str,
    size: float,
    opacity: float = 1,
    arrows: bool = False,
    labels: Labels | None = None,
) -> str:
    """QML for a layer whose `kind` is line, marker or site (an outlined marker). `size` is mm."""
    return _template().render(
        groups=groups, kind=kind, size=size, opacity=opacity, arrows=arrows, labels=labels
    )


@cache
def _template() -> Template:
    templates = Environment(autoescape=True, undefined=StrictUndefined)
    templates.filters["legend"] = _legend_text
    return templates.from_string(asset("gis/layer.qml"))


def _site_rules(run: Run, plan: PlanResult) -> list[Rule]:
    points = run.drawing.points
    return [
        Rule(points.site(site).label, _equals("site", site), *run.marks[site])
        for site in plan.sites
    ]


def _fleet_rules(run: Run, plan: PlanResult) -> list[Rule]:
    """Each centre with the vehicles that are paid for there."""
    say, vehicles, idle = run.words, vehicles_of(plan), idle_sites(plan)
    facts = (
        say("idle_centre") if own in idle else vehicles.at(own).text(say) for own in plan.sites
    )
    return [
        rule._replace(label=f"{say.name(rule.label)}: {fact}")
        for rule, fact in zip(_site_rules(run, plan), facts, strict=True)
    ]


def _title(run: Run, plan: PlanResult) -> str:
    return f"{plan.id} ({run.words('recommended').lower()})" if plan is run.recommended else plan.id


def _legend_text(label: str) -> str:
    """QGIS computes what follows `[%` in a legend, unless an unseen joiner parts the two."""
    return xml_text(label).replace("[%", "[\u2060%")


def _equals(column: str, text: str) -> str:
    """An expression for QGIS. What an XML attribute would lose or change is given by its code."""
    literal = text.replace("\\", "\\\\").replace("'", "''")
    literal = re.sub(f"[\t\n\r{FORBIDDEN}]", lambda at: f"' || char({ord(at[0])}) || '", literal)
    return f"\"{column}\" = '{literal}'"
