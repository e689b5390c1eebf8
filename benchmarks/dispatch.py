"""Dispatches ten ordinary days from a plan, and measures varied times against kilometres.

    python benchmarks/dispatch.py SCENARIO RESULT_DIR [--vary-min 10 0] [--seconds 15] [--days 10]

Each day's amounts vary by up to a tenth, and 2% of its visits are cancelled. The command is run as
a dispatcher would run it, on a copy of the result, and every figure is worked out anew from the
days' files. Prints a JSON line for each day, and one for each `--vary-min`.
"""

import argparse
import datetime
import json
import math
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

from geo_larp.report.facts.run import Run
from geo_larp.report.folder.stored import DRAWING_FILE, RESULT_FILE, load_run
from geo_larp.result.formats import read_result
from geo_larp.result.records import RouteResult

FIRST_DATE = datetime.date(2027, 1, 2)
SPREAD, CANCELLED, DAYS_BEFORE = 0.1, 0.02, 2


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("scenario")
    parser.add_argument("result", type=Path)
    parser.add_argument("--vary-min", type=float, nargs="+", default=[10, 0])
    parser.add_argument("--seconds", default="15")
    parser.add_argument("--iterations", help="Replaces --seconds.")
    parser.add_argument("--days", type=int, default=10)
    options = parser.parse_args()
    budget = (
        ["--iterations", options.iterations]
        if options.iterations
        else ["--seconds", options.seconds]
    )
    for vary_min in options.vary_min:
        with tempfile.TemporaryDirectory() as scratch:
            for name in (RESULT_FILE, DRAWING_FILE):
                shutil.copy(options.result / name, scratch)
            flags = [*budget, "--set", f"dispatch.vary_min={vary_min}"]
            days = _dispatched(options.scenario, Path(scratch), flags, options.days, vary_min)
        # Only the days that have two before them.
        means = pd.DataFrame(days[DAYS_BEFORE:]).drop(columns="day").agg(["mean", "min", "max"])
        print(json.dumps({"vary_min": vary_min, **means.round(3).to_dict()}), flush=True)


def _dispatched(
    scenario: str, folder: Path, flags: list[str], count: int, vary_min: float
) -> list[dict[str, float]]:
    run, random = load_run(folder), np.random.default_rng(1)
    period = run.usual_day.name
    adopted = [route for route in run.recommended.routes if route.period == period]
    owner = {stop.branch: route.vehicle_id for route in adopted for stop in route.stops}
    starts: list[dict[str, float]] = []
    days = []
    for number in range(count):
        date, orders = str(FIRST_DATE + datetime.timedelta(number)), _orders(run, random)
        orders.to_csv(folder / "orders.csv")
        command = ["dispatch", scenario, folder, folder / "orders.csv", "--date", date]
        command += ["--period", period, "--seed", str(number), *flags]
        began = time.perf_counter()
        ended = subprocess.run([sys.executable, "-m", "geo_larp", *command], capture_output=True)
        seconds = time.perf_counter() - began
        if ended.returncode > 1 or not (folder / "days" / date / RESULT_FILE).exists():
            sys.exit(ended.stderr.decode())
        result = read_result(folder / "days" / date)
        (plan,) = result.plans
        stops = [(route.vehicle_id, stop) for route in plan.routes for stop in route.stops]
        now = {stop.branch: stop.start_min for _, stop in stops}
        moved = {stop.branch for vehicle, stop in stops if owner[stop.branch] != vehicle}
        holding = [stop.branch for own in adopted if _fits(own, orders) for stop in own.stops]
        figures = {
            "day": number + 1,
            "varied": _share_apart(now, starts[-DAYS_BEFORE:], vary_min or 10),
            "varied_from_third_day_before": _share_apart(now, starts[-3:-2], vary_min or 10)
            if number > DAYS_BEFORE
            else math.nan,
            "extra_km": plan.km / sum(route.km for route in adopted) - 1,
            "moved": len(moved) / len(stops),
            "moved_from_routes_that_fit": len(moved.intersection(holding)),
            "unmade": len(orders) - len(stops),
            "waiting_min_a_stop": plan.waiting_min / len(stops),
            "on_time": plan.risk.on_time,
            "iterations": result.search.iterations,
            "search_s": result.search.seconds,
            "other_s": seconds - result.search.seconds,
        }
        days.append({key: round(value, 3) for key, value in figures.items()})
        print(json.dumps(days[-1]), flush=True)
        starts.append(now)
    return days


def _orders(run: Run, random: np.random.Generator) -> pd.DataFrame:
    ids = pd.Index([branch.id for branch in run.drawing.points.branches], name="branch")
    usual = pd.DataFrame({"deliver": run.usual_day.deliver, "collect": run.usual_day.collect}, ids)
    orders = (usual * random.uniform(1 - SPREAD, 1 + SPREAD, usual.shape)).round(2)
    return orders[(random.random(len(orders)) >= CANCELLED) & orders.any(axis=1)]


def _fits(route: RouteResult, orders: pd.DataFrame) -> bool:
    own = orders.reindex([stop.branch for stop in route.stops], fill_value=0)
    loads = own["deliver"].sum() + (own["collect"] - own["deliver"]).cumsum()
    return bool(max(own["deliver"].sum(), loads.max()) <= route.capacity)


def _share_apart(now: dict[str, float], before: list[dict[str, float]], minutes: float) -> float:
    return statistics.mean(
        all(abs(start - day[branch]) >= minutes for day in before if branch in day)
        for branch, start in now.items()
    )


if __name__ == "__main__":
    main()
