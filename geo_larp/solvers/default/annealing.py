"""One run of the kernel: one period, with its sites and its price of waiting fixed."""

import threading

import numpy as np

from geo_larp.problem.model import Branch, Period, Problem, Site, Vehicle
from geo_larp.solvers.default.cooling import heat_at, make_cooling, usual_penalties
from geo_larp.solvers.default.crew import Allowance
from geo_larp.solvers.default.days import make_workday, pack_legs
from geo_larp.solvers.default.job import Job, Routing
from geo_larp.solvers.default.kernels.anneal import anneal
from geo_larp.solvers.default.kernels.layout import Archive, Ints, Records, State
from geo_larp.solvers.default.pool import Pool
from geo_larp.solvers.default.state import current_tour, make_archive, make_state
from geo_larp.solvers.default.tours import Tour

_ARCHIVE_SIZE = 64
_REPAIR_ROUNDS = 5
_BLINK, _ROAMING_BLINK = 0.01, 0.25
_HARVEST_BELOW = 0.6
"""Hotter routes are too poor to be worth pooling."""


def run_job(
    job: Job, allowance: Allowance, share: float = 1.0, pool: Pool | None = None
) -> list[Routing]:
    """The feasible routings that no other beats or, failing any, the one that it ended with."""
    state, archive, cooling = _set_up(job, int(allowance.random.integers(2**63)))
    for iterations, start, end in allowance.chunks(share):
        anneal(job.workday.day, state, archive, cooling, iterations, start, end)
        if pool is not None and heat_at(job, end) < _HARVEST_BELOW:
            pool.harvest(state)
    control = state.control[0]
    penalties = control["penalty"].copy()
    _repair(job, state, archive, cooling, allowance)

    found = [
        Routing(_trimmed(archive.tours[point["row"]]), point["cost"], point["waiting"], penalties)
        for point in archive.points[: control["archived"]]
    ]
    return found or [Routing(current_tour(job.workday, state), penalties=penalties)]


def loaded_state(job: Job) -> State:
    """The job's first routes, with all their figures."""
    return _set_up(job, 0)[0]


def load_kernel() -> None:
    """Compile the kernel, or load it from disk, by searching a problem of one branch."""
    one, nothing = np.ones(1), np.zeros((1, 1))
    period = Period(
        name="", deliver=one, collect=one, spread=one, earliest=one, latest=one, service_min=one,
        site_cost=one, site_capacity=one, vehicles=(Vehicle(name="", capacity=1),),
    )  # fmt: skip
    problem = Problem(
        branches=(Branch(id="", entry=0, exit=0),),
        sites=(Site(id="", point=0),),
        periods=(period,),
        minutes=nothing,
        km=nothing,
    )
    job = Job(make_workday(problem, 0, [(0,)], pack_legs(problem)), frozenset({0}), heat=1.0)
    run_job(job, Allowance(0, None, np.random.default_rng(0), threading.Event()))


def _set_up(job: Job, seed: int) -> tuple[State, Archive, Records]:
    state = make_state(job.workday, sorted(job.sites), job.start.tour)
    if job.focus is not None and len(job.focus):
        state = state._replace(focus=job.focus)
    archive = make_archive(state, job.workday, _ARCHIVE_SIZE if job.wants_front else 2)
    cooling, usual, inherited = make_cooling(job), usual_penalties(job), job.start.penalties
    control = state.control[0]
    control["random"], control["blink"] = seed, _ROAMING_BLINK if job.roams else _BLINK
    control["penalty"] = usual if inherited is None else np.clip(inherited, usual / 10, usual * 10)
    anneal(job.workday.day, state, archive, cooling, 0, 0.0, 0.0)
    return state, archive, cooling


def _repair(
    job: Job, state: State, archive: Archive, cooling: Records, allowance: Allowance
) -> None:
    """If the search ends beyond a limit, raise the penalties until it gives way."""
    control, iterations = state.control[0], min(20 + 2 * job.workday.units, 2000)
    for _ in range(_REPAIR_ROUNDS):
        is_feasible = not (control["overloaded"] or control["late"] or control["site_excess"])
        if is_feasible or (control["archived"] and allowance.stop.is_set()):
            return
        control["penalty"] = np.minimum(control["penalty"] * 10, cooling[0]["most_penalty"])
        anneal(job.workday.day, state, archive, cooling, iterations, 1.0, 1.0)
        allowance.spent += iterations


def _trimmed(row: Ints) -> Tour:
    return row[: np.argmax(row < 0) + 1].copy()
