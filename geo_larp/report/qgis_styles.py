"""QGIS styles in the colours of the maps. Each plan and period is a group that can be ticked."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from jinja2 import Environment, StrictUndefined

from geo_larp.report.embed import asset
from geo_larp.report.run import Run
from geo_larp.report.xml_text import FORBIDDEN, xml_text
from geo_larp.result import PlanResult

ARC_COLOUR = "#3b3b3b"


class Rule(NamedTuple):
    label: str
    filter: str
    colour: str
    shape: str = "circle"


class Group(NamedTuple):
    label: str
    filter: str
    ticked: bool
    rules: list[Rule]


def layer_styles(run: Run, plans: Sequence[PlanResult]) -> dict[str, str]:
    """QML by layer. Only the first plan is ticked, as all of them would hide each other."""
    usual = run.usual_day.name
    periods = [day.name for day in run.drawing.periods]
    by_day = [
        Group(
            f"{plan.id} · {period}",
            f"{_equals('plan', plan.id)} AND {_equals('period', period)}",
            plan is plans[0] and period == usual,
            _site_rules(run, plan),
        )
        for plan in plans
        for period in periods
    ]
    unused = Rule(run.words("unused_site"), 'NOT "open"', "#ffffff")
    by_plan = [
        Group(
            plan.id, _equals("plan", plan.id), plan is plans[0], [*_site_rules(run, plan), unused]
        )
        for plan in plans
    ]
    arc = Rule(run.words("required_arc"), "", ARC_COLOUR)
    arcs = [Group(period, _equals("period", period), period == usual, [arc]) for period in periods]
    return {
        "routes": render_style(by_day, kind="line", size=0.4),
        "stops": render_style(by_day, kind="marker", size=2.2),
        "sites": render_style(by_plan, kind="site", size=5),
        "required_arcs": render_style(arcs, kind="line", size=1.6, opacity=0.35),
    }


def render_style(groups: Sequence[Group], *, kind: str, size: float, opacity: float = 1) -> str:
    """QML for a layer whose `kind` is line, marker or site (a labelled marker). `size` is in mm."""
    templates = Environment(autoescape=True, undefined=StrictUndefined)
    templates.filters["legend"] = _legend_text
    template = templates.from_string(asset("layer.qml"))
    return template.render(groups=groups, kind=kind, size=size, opacity=opacity)


def _site_rules(run: Run, plan: PlanResult) -> list[Rule]:
    points = run.drawing.points
    return [
        Rule(points.site(site).label, _equals("site", site), *run.marks[site])
        for site in plan.sites
    ]


def _legend_text(label: str) -> str:
    """QGIS computes what follows `[%` in a legend, unless an unseen joiner parts the two."""
    return xml_text(label).replace("[%", "[\u2060%")


def _equals(column: str, text: str) -> str:
    """An expression for QGIS. What an XML attribute would lose or change is given by its code."""
    literal = text.replace("\\", "\\\\").replace("'", "''")
    literal = re.sub(f"[\t\n\r{FORBIDDEN}]", lambda at: f"' || char({ord(at[0])}) || '", literal)
    return f"\"{column}\" = '{literal}'"
