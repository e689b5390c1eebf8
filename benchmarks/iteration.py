"""Times one iteration of the search in a scenario's last period, as it is and with invented hours.

python benchmarks/iteration.py SCENARIO
"""

import argparse
import json
import threading
import time
from dataclasses import replace
from pathlib import Path

import numpy as np

from geo_larp.case.stages import prepare
from geo_larp.problem.model import Problem
from geo_larp.scenario.load import load_scenario
from geo_larp.solvers.default.annealing.job import Job, load_kernel, run_job
from geo_larp.solvers.default.annealing.subproblem import make_subproblem, pack_legs
from geo_larp.solvers.default.parameters import HOT
from geo_larp.solvers.default.sites.screening import SiteChoice, SiteScreening
from geo_larp.solvers.default.workers import Budget

ITERATIONS = 150_000
NOON = 12 * 60 + 45


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("scenario", type=Path)
    problem = prepare(load_scenario(parser.parse_args().scenario, [])).problem
    (sites,) = SiteScreening(problem).best(SiteChoice.of(problem), 1)
    load_kernel()
    problem = replace(problem, periods=problem.periods[-1:])
    cases = {
        "as it is": problem,
        "a break": _with_break(problem),
        "two windows": _with_windows(problem),
        "all": _with_own_hours(_with_break(_with_windows(problem))),
    }
    print(json.dumps({name: _microseconds(each, sites) for name, each in cases.items()}))


def _with_break(problem: Problem) -> Problem:
    return replace(problem, break_min=30, break_after_min=300)


def _with_windows(problem: Problem) -> Problem:
    """Each branch keeps its window, and gets another as long on the other side of noon."""
    (period,) = problem.periods
    windows = {}
    for branch in range(len(problem.branches)):
        ((first, last),) = period.windows_of(branch)
        other = NOON if last < NOON - 60 else 8 * 60
        windows[branch] = tuple(sorted([(first, last), (other, other + last - first)]))
    earliest, latest = np.array([(own[0][0], own[-1][1]) for own in windows.values()]).T
    period = replace(period, windows=windows, earliest=earliest, latest=latest)
    return replace(problem, periods=(period,))


def _with_own_hours(problem: Problem) -> Problem:
    start, end = problem.hours(0)
    hours = np.array([(start + 15 * (site % 3), end) for site in range(len(problem.sites))])
    period = replace(problem.periods[0], shift=(start, end - 10), site_hours=hours)
    return replace(problem, periods=(period,))


def _microseconds(problem: Problem, sites: frozenset[int]) -> float:
    units = [(branch,) for branch in problem.periods[0].required]
    subproblem = make_subproblem(problem, 0, units, pack_legs(problem))
    no_fleet = np.zeros(subproblem.fleet.shape, np.int64)
    budget = Budget(ITERATIONS, None, np.random.default_rng(1), threading.Event())
    began = time.process_time()
    run_job(Job(subproblem.with_fleet(no_fleet, 1.0), sites, HOT), budget)
    return round(1e6 * (time.process_time() - began) / budget.spent, 1)


if __name__ == "__main__":
    main()
