"""The CSV tables of a run: its plans, its sites' prices, and the visits left to others."""

from pathlib import Path

from geo_larp.report.drawing.tracing import drawn_plans
from geo_larp.report.facts.run import Run, idle_sites, most_routes, on_time
from geo_larp.report.facts.vehicles import vehicles_of
from geo_larp.report.facts.what_if import verdict
from geo_larp.report.gis.layers import COLUMNS, left_out_rows
from geo_larp.report.markup import write_csv
from geo_larp.report.words import ISOLATES, Words
from geo_larp.result.records import PlanResult

SAVING_PARTS = ("day", "year", "share", "sites", "vehicles", "driving", "fees", "idle")
PRICE_COLUMNS = (
    "site",
    "name",
    "priced",
    "used",
    "cost",
    "extra_cost",
    "break_even",
    "tie",
    "plan",
    "measured_from",
    "verdict",
)


def write_pareto_table(run: Run, path: Path) -> None:
    rows = [plan_row(run, plan) for plan in run.result.plans]
    write_csv(path, list(rows[0]), [list(row.values()) for row in rows])


def plan_row(run: Run, plan: PlanResult) -> dict[str, object]:
    """A plan's figures by their columns. Those that the result does not state are None.

    The objective in use stands beside the cost.
    """
    risk, saving, vehicles = plan.risk, run.saving(plan), vehicles_of(plan)
    row: dict[str, object] = {
        "id": plan.id,
        "pareto": plan.pareto,
        "chosen": plan.id in run.result.chosen,
        "cost": plan.cost,
        "waiting_min": plan.waiting_min,
        "extra_cost": plan.cost - run.cheapest.cost,
        "site_count": len(plan.sites),
        "sites": " ".join(plan.sites),
        "vehicles": vehicles.count,
        "km": plan.km,
        "cost_sites": plan.cost_split.sites,
        "cost_vehicles": plan.cost_split.vehicles,
        "cost_driving": plan.cost_split.driving,
        "overflow_rate": risk.overflow_rate if risk else None,
        "realised_cost": risk.cost if risk else None,
        "realised_waiting_min": risk.waiting_min if risk else None,
        "late_min": risk.late_min if risk else None,
        "alternative": "; ".join(f"{to.kind} {to.site or ''}".strip() for to in plan.alternative),
        "routes": most_routes(plan),
        "on_time": on_time(plan),
        "longest_wait_min": plan.longest_wait_min,
        "exposure": plan.exposure,
        "calm": plan.id == run.calm.id,
        "cost_fees": plan.cost_split.fees,
        "left_out": len(plan.left_out),
        **{f"saving_{part}": saving and getattr(saving, part) for part in SAVING_PARTS},
        "cost_idle": plan.cost_split.idle,
        "fleet": vehicles.fleet,
        "hired": vehicles.hired_text(Words("en")).translate(ISOLATES),
        "recommended": plan.id == run.result.recommended,
        "idle_sites": " ".join(idle_sites(plan)),
    }
    swapped = {"waiting_min": "exposure", "exposure": "waiting_min"}
    keys = [swapped.get(key, key) for key in row] if run.against == "exposure" else row
    return {key: _rounded(row[key]) for key in keys}


def write_site_prices(run: Run, path: Path) -> None:
    write_csv(path, PRICE_COLUMNS, [list(row.values()) for row in site_price_rows(run)])


def site_price_rows(run: Run) -> list[dict[str, object]]:
    """One row a priced site, and then one with no price for each that was not priced."""
    points = run.drawing.points
    rows: list[list[object]] = [
        [
            *(price.site, points.site(price.site).name, True, price.used, price.site_cost),
            *(price.extra_cost, price.break_even_cost, price.tie, price.plan, price.measured_from),
            verdict(run, price, Words("en")).translate(ISOLATES),
        ]
        for price in run.result.site_prices
    ]
    rows += [
        [site.id, site.name, False, site.id in run.cheapest.sites, site.cost, *[None] * 6]
        for site in map(points.site, run.result.unpriced_sites)
    ]
    return [dict(zip(PRICE_COLUMNS, map(_rounded, row), strict=True)) for row in rows]


def write_left_out(run: Run, path: Path) -> None:
    """One row for each visit that any plan leaves to another carrier."""
    header = COLUMNS["left_out"].split()
    rows = (row for plan in drawn_plans(run.result) for row in left_out_rows(run, plan))
    write_csv(path, header, [[_rounded(row[key]) for key in header] for row in rows])


def _rounded(cell: object) -> object:
    return round(cell, 6) if isinstance(cell, float) else cell
