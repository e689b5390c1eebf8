"""How far `--algorithm exact` reaches, on invented cities of growing size.

    python benchmarks/exact.py [--arcs 6 7 8 10 12] [--seeds 1 2 3] [--seconds 120]

Each city is the demo's, with 3 sites, 2 periods, 2 vehicle types and protection. Each branch is a
required arc of its own, unless --merge-m is given: then arcs hold several branches and are served
whole. One JSON line is printed for each search.
"""

import argparse
import json
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np

import geo_larp
from geo_larp.case.stages import prepare
from geo_larp.errors import GeoLarpError
from geo_larp.problem.arcs import merge_arcs
from geo_larp.problem.model import Problem
from geo_larp.scenario.load import load_scenario
from geo_larp.scenario.search import SearchSettings
from geo_larp.solvers import solver_for

UNITS, SITES, CITY_SIZE = 80, 3, 0.15
SETTINGS = (
    "sites.min_open=1",
    # The paper's model, without the demo's further rules.
    "model=paper",
    *(f"vehicles.{name}.max_trips=1" for name in ("truck", "van")),
    *(f"periods.{name}.traffic={{}}" for name in ("ordinary", "payday")),
    "uncertainty.margin_min=0",
)


def city(seed: int) -> Problem:
    with tempfile.TemporaryDirectory() as folder:
        geo_larp.write_demo(Path(folder), units=UNITS, sites=SITES, seed=seed, size=CITY_SIZE)
        scenario = load_scenario(Path(folder) / "scenario.toml", SETTINGS)
        return prepare(scenario, use_cache=False).problem


def with_arcs(whole: Problem, arcs: int, merge_m: float, seed: int) -> Problem:
    """Let one random arc after another need service, until a period has this many."""
    needs_service = np.zeros(len(whole.branches))
    chains = merge_arcs(whole, merge_m).periods[-1].arcs
    for chain in np.random.default_rng(seed).permutation(len(chains)):
        needs_service[list(chains[chain])] = 1
        periods = tuple(
            replace(p, deliver=p.deliver * needs_service, collect=p.collect * needs_service)
            for p in whole.periods
        )
        problem = merge_arcs(replace(whole, periods=periods, split_arcs=False), merge_m)
        if max(len(period.arcs) for period in problem.periods) >= arcs:
            break
    return problem


def measure(problem: Problem, seconds: float) -> dict[str, object]:
    try:
        outcome = solver_for("exact")(problem, SearchSettings(seconds=seconds))
    except GeoLarpError as error:
        return {"proved": False, "error": error.faults[0].message}
    return {
        "proved": bool(outcome.statistics["proved"]),
        "seconds": round(outcome.seconds, 1),
        "plans": len(outcome.front),
        "gap_of_cheapest": round(outcome.statistics["gap"], 4),
    }


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("--arcs", type=int, nargs="+", default=[6, 7, 8, 10, 12])
    parser.add_argument("--seeds", type=int, nargs="+", default=[1, 2, 3])
    parser.add_argument("--seconds", type=float, default=120)
    parser.add_argument("--merge-m", type=float, default=0)
    asked = parser.parse_args()
    cities = {seed: city(seed) for seed in asked.seeds}
    for arcs in asked.arcs:
        for seed, whole in cities.items():
            problem = with_arcs(whole, arcs, asked.merge_m, seed)
            size = {"arcs": arcs, "branches": max(len(p.required) for p in problem.periods)}
            print(json.dumps(size | {"seed": seed} | measure(problem, asked.seconds)), flush=True)


if __name__ == "__main__":
    main()
