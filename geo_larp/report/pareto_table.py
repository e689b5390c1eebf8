"""`pareto.csv`: one row a plan."""

from pathlib import Path

from geo_larp.report.csv_file import write_csv
from geo_larp.report.run import Run, fleet_size, most_routes, on_time
from geo_larp.result import PlanResult


def write_pareto_table(run: Run, path: Path) -> None:
    rows = [plan_row(run, plan) for plan in run.result.plans]
    write_csv(path, list(rows[0]), [list(row.values()) for row in rows])


def plan_row(run: Run, plan: PlanResult) -> dict[str, object]:
    """A plan's figures by their columns. Those that the result does not state are None."""
    risk = plan.risk
    row = {
        "id": plan.id,
        "pareto": plan.pareto,
        "chosen": plan.id in run.result.chosen,
        "cost": plan.cost,
        "waiting_min": plan.waiting_min,
        "extra_cost": plan.cost - run.cheapest.cost,
        "site_count": len(plan.sites),
        "sites": " ".join(plan.sites),
        "vehicles": fleet_size(plan),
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
    }
    return {key: round(cell, 6) if isinstance(cell, float) else cell for key, cell in row.items()}
