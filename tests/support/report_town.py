"""A town on a grid with five plans made by hand, whose names try to break every output."""

import csv
import json

import pandas as pd
import pytest

import geo_larp
from geo_larp.case.stages import prepare
from geo_larp.commands.run.describe import Describer
from geo_larp.problem.evaluate import evaluate
from geo_larp.problem.plan import Plan, Route
from geo_larp.report.facts.run import Run
from geo_larp.result.ranking import with_recommendation
from geo_larp.result.records import AlternativeTo, Result, Risk, SearchResult, SitePriceResult
from geo_larp.scenario.load import load_scenario

SCRIPT, DOLLAR, BRACES, BLOCK, FORMULA = HOSTILE = ("</script>", "${x}", "{{ 1+1 }}", "{%", "=1+1")
MARKUP = '<img src="x" onerror="alert(1)">'
TITLE = f"Town {SCRIPT} {BRACES} {BLOCK} {DOLLAR}"
CREDIT = f"© Surveyors {MARKUP} {BRACES}"
AVENUE = f"Avenue {BRACES}"
PERSIAN = "بانک ملی ۱۲"
BLOCKS, STEP = 6, 0.004

# Column and row on the grid. The first six open early and the rest late.
BRANCHES = {
    "B01": (SCRIPT, 1.2, 1),
    "B02": (DOLLAR, 1.7, 1),
    "B03": (BRACES, 0.5, 3),
    "B04": (BLOCK, 4.3, 5),
    "B05": (FORMULA, 4.8, 5),
    "B06": (MARKUP, 5.5, 3),
    "B07": (PERSIAN, 2.5, 0),
    "B08": ("Bazaar", 0.5, 5),
    "B09": ("Bazaar North", 2.5, 6),
    "B10": ("Station", 5.5, 1),
    "011": ("Harbour", 3.5, 4),
    "@12": ("", 3.5, 2),
}
SITES = [
    ("S1", "Old Mint", 1.5, 2, "fixed", 100, 200),
    ("S2", FORMULA, 4.5, 4, "candidate", 60, 150),
    ("S3", f"{SCRIPT}{BRACES}", 4.5, 1, "candidate", 80, ""),
    ("=S4", "O'Neil $x$", 2.5, 5, "candidate", 300, 150),
    ("S5", "خزانه", 0.5, 0, "closed", 10, 150),
]
SCENARIO = """
name = {title}
model = "paper"
streets = {{ path = "streets.geojson", attribution = {credit} }}
branches = {{ path = "branches.csv", merge_m = 400 }}
sites = {{ path = "sites.csv", min_open = 2, max_open = 3 }}
shift = {{ start = "06:30", end = "16:00" }}
periods = [{{ name = "payday", days = 4 }}, {{ name = "ordinary", days = 22 }}]
vehicles = [{{ name = "+van", capacity = 120, fixed_cost = 50 }}]
uncertainty = {{ level = 0.2 }}
report = {{ currency = "IRR" }}
"""
# Each plan's routes, as a site and its branches by position. The last branch is only for payday.
ROUTES = {
    "P01": [(0, 0, 1, 2, 7, 8, 6), (1, 3, 4, 5, 9, 10, 11)],
    "P02": [(0, 0, 1, 2), (0, 7, 8, 6), (1, 3, 4, 5, 9, 10, 11)],
    "P03": [(0, 0, 1, 2), (0, 7, 8), (1, 3, 4, 5), (2, 6, 9, 10, 11)],
    "P04": [(0, 0, 1, 2, 7, 8), (2, 3, 4, 5, 9, 6, 10, 11)],
    "P05": [(0, 0, 1, 2, 6), (1, 5, 9, 10, 11), (3, 3, 4, 8, 7)],
}
ALTERNATIVES = {
    "P04": [AlternativeTo(kind="without", site="S2")],
    "P05": [AlternativeTo(kind="one_more")],
}

WORKING_DAY = {
    "vehicles.max_trips": 3,
    "shift.reload_min": 15,
    "periods.ordinary.traffic": {"07:00": 0.5, "09:00": 1},
    "uncertainty.margin_min": 5,
    "uncertainty.travel": 0.2,
}
# Each plan's vehicles, as a site and its trips. The first vehicle of P01 waits for late windows.
DUTIES = {
    "P01": [("S1", "B01 B02 B03 B08 B09 B07"), ("S2", "B04 B05", "B06", "B10 011 @12")],
    "P02": [("S1", "B01 B02 B03", "B08 B09 B07"), ("S2", "B04 B05", "B06", "B10 011 @12")],
}


def at(column, row):
    return [round(51.4 + STEP * column, 7), round(35.7 + STEP * row, 7)]


def street_lines():
    """Each street as its name, class, one-way flag and vertices. Odd rows run east only."""
    along = range(BLOCKS + 1)
    for i in along:
        name, kind = (AVENUE, "primary") if i == 2 else (f"Row {i}", "residential")
        yield name, kind, "yes" if i % 2 else "no", [at(column, i) for column in along]
        yield f"Column {i}", "residential", "no", [at(i, row) for row in along]


def build_town(folder):
    """Write the town's files, and return its case and its result."""
    features = [
        {
            "type": "Feature",
            "properties": {"name": name, "highway": kind, "oneway": oneway},
            "geometry": {"type": "LineString", "coordinates": vertices},
        }
        for name, kind, oneway, vertices in street_lines()
    ]
    collection = {"type": "FeatureCollection", "features": features}
    (folder / "streets.geojson").write_text(json.dumps(collection))
    _write_table(
        folder / "branches.csv",
        "id name lon lat deliver collect deliver_payday earliest latest service_min",
        [_branch_row(i, branch, *facts) for i, (branch, facts) in enumerate(BRANCHES.items())],
    )
    _write_table(
        folder / "sites.csv",
        "id name lon lat status cost capacity",
        [(site, name, *at(x, y + 0.05), *rest) for site, name, x, y, *rest in SITES],
    )
    text = SCENARIO.format(title=json.dumps(TITLE), credit=json.dumps(CREDIT))
    (folder / "scenario.toml").write_text(text)
    case = prepare(load_scenario(folder / "scenario.toml"), use_cache=False)
    return case, _result(case)


def build_working_day(folder):
    """The town with trips, a rush hour and a margin: its public case, and a run of `DUTIES`."""
    build_town(folder)
    scenario = geo_larp.load_scenario(folder / "scenario.toml", WORKING_DAY)
    with pytest.warns(geo_larp.InputWarning, match="unlimited"):
        case, plans = geo_larp.prepare(scenario, use_cache=False), []
    for name, duties in DUTIES.items():
        rows = [
            (period, duty, f"{duty}-{trip}", site, branch)
            for period in ("payday", "ordinary")
            for duty, (site, *trips) in enumerate(duties, start=1)
            for trip, branches in enumerate(trips)
            for branch in branches.split()
            if (period, branch) != ("ordinary", "@12")
        ]
        table = pd.DataFrame(rows, columns=["period", "duty", "route", "site", "branch"])
        plan = geo_larp.evaluate(case, table, plan_id=name)
        assert plan.broken_rules == ()
        plans.append(plan._record.model_copy(update={"pareto": True}))
    result = plan._run.result.model_copy(update={"plans": tuple(plans), "chosen": tuple(DUTIES)})
    return case, Run.of(case._inner, with_recommendation(result))


def changed(run, **update):
    """The run with other parts of its result, and with the recommendation that follows."""
    return Run(with_recommendation(run.result.model_copy(update=update)), run.drawing)


def with_idle_site(run):
    """With sites' prices. P06 is P01 and an idle S3, and P04, which swaps S2 for S3, is a tie."""
    first, *_, swap, fourth_site = run.result.plans
    extra = {"P04": swap.cost - first.cost, "P05": fourth_site.cost - first.cost, "P06": 80}
    idle = {"id": "P06", "pareto": False, "sites": (*first.sites, "S3"), "cost": first.cost + 80}
    prices = [
        ("S2", True, 60, extra["P04"], 60 + extra["P04"], True, "P04", "P01"),
        ("S3", False, 80, 80, 0, False, "P06", "P01"),
        ("=S4", False, 300, extra["P05"], 300 - extra["P05"], False, "P05", "P01"),
    ]
    fields = list(SitePriceResult.model_fields)
    return changed(
        run,
        plans=(*run.result.plans, first.model_copy(update=idle)),
        site_prices=tuple(SitePriceResult(**dict(zip(fields, p, strict=True))) for p in prices),
    )


def _branch_row(number, branch, name, column, row):
    amounts = (0, 0, 9) if branch == "@12" else (5 + number, 3, 6 + number)
    hours = ("07:30", "09:00") if number < 6 else ("11:00", "13:00")
    return (branch, name, *at(column, row + 0.05), *amounts, *hours, 10)


def _write_table(path, header, rows):
    with path.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows([header.split(), *rows])


def _result(case):
    problem, describer = case.problem, Describer(case.problem)
    plans = []
    for number, (plan, routes) in enumerate(ROUTES.items()):
        driven = tuple(
            Route(index, site, 0, tuple(stop for stop in stops if stop in period.required))
            for index, period in enumerate(problem.periods)
            for site, *stops in routes
        )
        judged = evaluate(problem, Plan(frozenset(route.site for route in driven), driven))
        assert judged.violations == ()
        risk = Risk(
            overflow_rate=number / 40,
            cost=judged.cost + 1,
            waiting_min=judged.waiting,
            late_min=0,
            realisations=10,
        )
        answers = ALTERNATIVES.get(plan, [])
        plans.append(describer.plan(plan, judged, risk, pareto=not answers, answers=answers))
    return Result(
        version="0",
        name=case.scenario.name,
        algorithm="default",
        seed=1,
        recommended="P01",
        chosen=("P01", "P03"),
        search=SearchResult(iterations=1, seconds=80),
        settings=case.scenario.model_dump(mode="json"),
        inputs=case.digests,
        required_arcs=describer.arcs,
        plans=tuple(plans),
    )
