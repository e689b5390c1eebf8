"""The town of `report_town` under the bank's own rules, with today's routes and sites' prices."""

import json

from geo_larp.case.stages import prepare
from geo_larp.commands.run.describe import Describer, plan_risks, result_of
from geo_larp.problem.evaluate import evaluate
from geo_larp.problem.plan import Plan, Route
from geo_larp.report.facts.run import Run
from geo_larp.result.records import AlternativeTo, JudgedPlan, SearchResult, SitePriceResult
from geo_larp.scenario.load import load_scenario
from tests.support.report_town import MARKUP, SCRIPT, at, build_town

CONTACT = {"address": f"۱۲ Mint Lane {MARKUP}", "phone": "021 8876 5432", "note": f"Ring {SCRIPT}"}
# Each branch's place on the grid, or the ends of a street, its delivery, and its other columns.
BRANCHES = {
    "A": ([(0.5, 2.05)], 60, {"site": "S1", "vehicles": "+van", **CONTACT}),
    "B": ([(2.5, 0.05)], 30, {}),
    "C": ([(5.5, 4.05)], 10, {}),
    "F": ([(5.5, 6.05)], 2, {"fee": 7}),
    "L": ([(2, 4), (4, 4)], 5, {}),
}
SETTINGS = [
    "branches.merge_m=0",
    *(f"branches.columns.{rule}={rule}" for rule in ("site", "vehicles", "fee")),
    "search.against=exposure",
    "report.days_per_year=250",
    "vehicles.fixed_cost=2",
]
# Each plan's routes, as a site's number and its branches. A small l is the street backwards.
ROUTES = {
    "P01": [(0, "BA"), (1, "LC")],
    "P02": [(0, "A"), (0, "B"), (1, "Cl")],
    "P03": [(0, "AB"), (2, "LC")],
    "today": [(0, "AB"), (1, "F"), (3, "L")],
}


def build_ruled_town(folder):
    """A run against exposure. Its plans leave F to a carrier, and today's routes miss C."""
    build_town(folder)
    features = [_feature(branch, *facts) for branch, facts in BRANCHES.items()]
    collection = {"type": "FeatureCollection", "features": features}
    (folder / "ruled.geojson").write_text(json.dumps(collection))
    settings = [*SETTINGS, f"branches.path={(folder / 'ruled.geojson').as_posix()}"]
    case = prepare(load_scenario(folder / "scenario.toml", settings), use_cache=False)
    *plans, today = (_plan(case.problem, name) for name in ROUTES)
    extra = plans[2].cost - plans[0].cost
    prices = [
        ("S2", True, 60, extra, 60 + extra, False, "P03", "P01"),
        ("S3", False, 80, extra, 80 - extra, False, "P03", "P01"),
    ]
    fields = list(SitePriceResult.model_fields)
    result = result_of(
        case, plans, chosen=["P01", "P02"], search=SearchResult(iterations=1, seconds=1)
    )
    answers = {
        "today": today,
        "site_prices": tuple(SitePriceResult(**dict(zip(fields, p, strict=True))) for p in prices),
        "unpriced_sites": ("=S4",),
    }
    return Run.of(case, result.model_copy(update=answers))


def _feature(branch, places, deliver, columns):
    vertices = [at(*place) for place in places]
    kind, coordinates = ("LineString", vertices) if len(places) > 1 else ("Point", vertices[0])
    facts = {"id": branch, "name": f"Place {branch}", "deliver": deliver, "service_min": 10}
    return {
        "type": "Feature",
        "properties": facts | columns,
        "geometry": {"type": kind, "coordinates": coordinates},
    }


def _plan(problem, name):
    number = {branch: index for index, branch in enumerate(BRANCHES)}
    routes = tuple(
        Route(
            period,
            site,
            0,
            tuple(number[branch] for branch in stops.upper()),
            frozenset(number[branch.upper()] for branch in stops if branch.islower()),
        )
        for period in range(len(problem.periods))
        for site, stops in ROUTES[name]
    )
    judged = evaluate(problem, Plan(frozenset(route.site for route in routes), routes))
    (risk,) = plan_risks(problem, [judged], seed=1)
    answers = [AlternativeTo(kind="without", site="S2"), AlternativeTo(kind="with", site="S3")]
    answers = answers if name == "P03" else []
    pareto = name in ("P01", "P02")
    plan = Describer(problem).plan(name, judged, risk, pareto=pareto, answers=answers)
    if name == "today":
        return JudgedPlan(
            **dict(plan),
            broken_rules=tuple(map(str, judged.violations)),
            violations=judged.violations,
        )
    assert judged.violations == ()
    return plan
