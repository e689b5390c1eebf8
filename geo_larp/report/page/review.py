"""The review page, and the map of one plan, which is the same page without the choosing."""

from collections.abc import Sequence

import folium
from branca.element import Figure

from geo_larp.report.drawing.tracing import drawn_plans
from geo_larp.report.facts.run import Run
from geo_larp.report.markup import Verbatim, asset, script, style
from geo_larp.report.page.base_map import OfflineMap, ScriptCall, prepare_page
from geo_larp.report.page.data import DutyLinks, page_data
from geo_larp.result.records import PlanResult

STYLES = (
    *("controls", "frame", "decision", "rules", "chart", "choice", "toolbar", "map"),
    *("details", "timeline", "fleet", "phone", "print"),
)
SCRIPTS = (
    *("dom", "store", "language", "model", "rules", "memory", "marks", "cash", "scene"),
    *("territories", "plan-painter", "trip-painter", "site-markers", "plan-map", "maps"),
    *("legend", "finder", "toolbar", "timeline", "details", "fleet-chart", "fleet"),
    *("tables", "advice", "decision", "what-if", "chart", "plan-table", "rules-form", "tabs"),
    *("comparison", "choice", "print", "review"),
)
MAP_ROLES = ("main", "other", "paper_plan", "paper_other")


def review_page(run: Run, *, links: DutyLinks | None = None) -> folium.Map:
    """Every plan, with the controls for choosing one. `save` writes it as one file."""
    return _page(run, drawn_plans(run.result), run.result.name, links, single=False, remark="")


def plan_map(
    run: Run, plan: PlanResult | str, *, remark: str = "", links: DutyLinks | None = None
) -> folium.Map:
    """One plan with its routes and required arcs. `save` writes it as one file."""
    plan = run.plan(plan)
    return _page(run, [plan], f"{plan.id} · {run.result.name}", links, single=True, remark=remark)


def _page(
    run: Run,
    plans: Sequence[PlanResult],
    title: str,
    links: DutyLinks | None,
    *,
    single: bool,
    remark: str,
) -> folium.Map:
    page = Figure()
    prepare_page(page, title)
    for name in STYLES:
        page.header.add_child(style(asset(f"page/review/styles/{name}.css")))
    for name in SCRIPTS:
        page.header.add_child(script(asset(f"page/review/{name}.js")))
    page.html.add_child(Verbatim(asset("page/review/page.html")))
    maps = {role: OfflineMap(run.drawing.tiles) for role in MAP_ROLES}
    for one in maps.values():
        page.add_child(one)
    names = {role: one.get_name() for role, one in maps.items()}
    options = {"single": single, "remark": remark, "maps": names}
    data = page_data(run, plans, links) | options
    if single:
        data["questions"] = []  # Their answers are plans that this page lacks.
    del data["streets"]  # They are packed once for all pages.
    ScriptCall("startReview", data, run.packed_streets).add_to(maps["main"])
    return maps["main"]
