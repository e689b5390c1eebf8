"""One run of the kernel: one period, with its sites and its price of the second objective fixed."""

import threading
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from geo_larp.common.arrays import Floats, Int32s
from geo_larp.problem.model import Branch, Period, Problem, Site, Vehicle
from geo_larp.solvers.default.annealing.solution import (
    UNROUTED,
    GiantTour,
    Sites,
    Solution,
    current_tour,
    make_archive,
    make_state,
)
from geo_larp.solvers.default.annealing.subproblem import Subproblem, make_subproblem, pack_legs
from geo_larp.solvers.default.kernels import layout
from geo_larp.solvers.default.kernels.anneal import anneal
from geo_larp.solvers.default.kernels.layout import (
    END,
    HUGE,
    LOAD,
    MISFIT,
    REMOVED,
    SITE,
    TIME,
    WAITING,
    Archive,
    Records,
    State,
)
from geo_larp.solvers.default.parameters import ANNEALING, COLD, HOT, SECOND
from geo_larp.solvers.default.workers import Budget


@dataclass(frozen=True, eq=False)
class Job:
    """One period with its sites fixed. It cools from `heat` to COLD."""

    subproblem: Subproblem
    sites: Sites
    heat: float
    start: Solution = UNROUTED
    second_price: float = 0.0
    target_second: float | None = None
    """The second objective is dearer above this and cheaper below, to hold the search near it."""
    wants_front: bool = False
    focus: Int32s | None = None
    """The units at which moves start, if not all."""
    random_walk: bool = False
    """Accept most moves, to meet the plans of a tiny problem that are best at no price."""
    seeks_feasible: bool = False
    """Hold the heat, and stop as soon as every limit is kept."""


def make_cooling(job: Job) -> Records:
    cooling, scale, usual = np.zeros(1, layout.COOLING), _scale(job), usual_penalties(job)
    cooling["hot"], cooling["cold"] = job.heat * scale, COLD * scale
    cooling["tolerated_infeasibility"] = job.heat / HOT
    for_fleet = ANNEALING.fleet_heat * job.subproblem.data.rules[0]["least_fixed"]
    cooling["hot"] += min(for_fleet, 2 * HOT * scale) * (job.heat / HOT) ** 2
    usual_rise = SECOND[job.subproblem.problem.against].insertion * _second_per_leg(job)
    cooling["margin"], cooling["widening_threshold"] = 1.5 * scale, 2 * scale + usual_rise
    cooling["second_price"], cooling["wants_front"] = job.second_price, job.wants_front
    cooling["target_second"] = -1 if job.target_second is None else job.target_second
    cooling["usual_penalty"], cooling["unit_load"] = usual, job.subproblem.unit_use[SITE]
    cooling["least_penalty"], cooling["most_penalty"] = usual / 100, usual * 1e6
    cooling["least_penalty"][0, [WAITING, MISFIT]] = (
        usual[[WAITING, MISFIT]] * ANNEALING.least_share
    )
    vehicles = job.subproblem.data.vehicles
    dearest = (vehicles["fixed"] + vehicles["purchase"]).max()
    cooling["fee_markup"] = dearest + ANNEALING.own_route * scale
    if job.seeks_feasible:
        cooling["cold"], cooling["tolerated_infeasibility"] = cooling["hot"], 0
        cooling["most_penalty"] = usual * ANNEALING.steady_penalty
    if job.random_walk:
        cooling["hot"] += dearest
        cooling["margin"], cooling["random_walk"] = HUGE, True
        # It is there to meet feasible plans, whatever their fleets.
        cooling["tolerated_infeasibility"] = 0
        cooling["least_penalty"][0, MISFIT] = max(usual[MISFIT], 3 * cooling["hot"][0])
        if job.subproblem.units <= ANNEALING.never_cools:
            cooling["cold"] = cooling["hot"] / 3
    return cooling


def heat_at(job: Job, progress: float) -> float:
    return float(job.heat * (COLD / job.heat) ** progress)


def usual_penalties(job: Job) -> Floats:
    """Shedding one unit's part of any limit costs a few legs, and its share of another vehicle."""
    vehicles, use = job.subproblem.data.vehicles, job.subproblem.unit_use
    fixed_per_load = (vehicles["fixed"] / vehicles["limit"][:, LOAD]).max()
    penalties: Floats = (6 * _scale(job) + 2 * fixed_per_load * use[LOAD]) / use
    penalties[[LOAD, SITE]] -= 3 * _scale(job) / use[LOAD]  # Load is the easiest to shed.
    penalties[TIME] += job.second_price * job.subproblem.second_per_minute
    return penalties


def _scale(job: Job) -> float:
    heat = SECOND[job.subproblem.problem.against].heat
    return job.subproblem.leg_cost + heat * _second_per_leg(job)


def _second_per_leg(job: Job) -> float:
    """The price of the second objective for a short leg's minutes."""
    return job.second_price * job.subproblem.leg_minutes * job.subproblem.second_per_minute


def run_job(
    job: Job,
    budget: Budget,
    share: float = 1.0,
    collect: Callable[[State], None] | None = None,
    watch: Callable[[float], None] | None = None,
) -> list[Solution]:
    """The feasible solutions that no other beats or, failing any, the one that it ended with.

    `collect` sees the routes now and then, once they have cooled, and `watch` the lowest cost.
    """
    state, archive, cooling = _set_up(job, int(budget.random.integers(2**63)))
    if (state.places["duty"] == REMOVED).any():  # No vehicle may leave these sites.
        return [Solution(current_tour(job.subproblem, state))]
    shortening = ANNEALING.shortening * share if job.subproblem.tie_break_cost else 0.0
    shortening *= not job.seeks_feasible
    spent = budget.spent
    for iterations, start, end in budget.chunks(share - shortening):
        if job.random_walk:
            state.control["blink"] = budget.random.uniform(*ANNEALING.random_walk_blink)
        anneal(job.subproblem.data, state, archive, cooling, iterations, start, end)
        if collect and heat_at(job, end) < ANNEALING.collect_below:
            collect(state)
        if watch and state.control[0]["archived"]:
            watch(float(archive.points[0]["cost"]))
        if job.seeks_feasible and state.control[0]["archived"]:
            break
    control = state.control[0]
    penalties = control["penalty"].copy()
    if not job.seeks_feasible:
        _repair(job, state, archive, cooling, budget, budget.spent - spent)
    if shortening:
        _shorten(job, state, archive, cooling, budget, shortening / (1 - share + shortening))

    found = [
        Solution(_trimmed(archive.tours[point["row"]]), point["cost"], point["second"], penalties)
        for point in archive.points[: control["archived"]]
    ]
    return found or [Solution(current_tour(job.subproblem, state), penalties=penalties)]


def loaded_state(job: Job) -> State:
    """The job's first routes, with all their figures."""
    return _set_up(job, 0)[0]


def load_kernel() -> None:
    """Compile the kernel, or load it, by searching a problem of one branch."""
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
    job = Job(make_subproblem(problem, 0, [(0,)], pack_legs(problem)), frozenset({0}), heat=1.0)
    run_job(job, Budget(0, None, np.random.default_rng(0), threading.Event()))


def _set_up(job: Job, seed: int) -> tuple[State, Archive, Records]:
    state = make_state(job.subproblem, sorted(job.sites), job.start.tour)
    if job.focus is not None and len(job.focus):
        state = state._replace(focus=job.focus)
    archive = make_archive(state, job.subproblem, ANNEALING.archive_size if job.wants_front else 2)
    cooling, usual, inherited = make_cooling(job), usual_penalties(job), job.start.penalties
    control = state.control[0]
    control["random"], control["blink"] = seed, ANNEALING.blink
    control["penalty"] = usual if inherited is None else np.clip(inherited, usual / 10, usual * 10)
    anneal(job.subproblem.data, state, archive, cooling, 0, 0.0, 0.0)
    return state, archive, cooling


def _repair(
    job: Job, state: State, archive: Archive, cooling: Records, budget: Budget, spent: int
) -> None:
    """If the search ends beyond a limit, raise the penalties until it gives way."""
    control, iterations = state.control[0], min(20 + 2 * job.subproblem.units, 2000)
    # The many short searches of a race would otherwise spend more on this than on all else.
    iterations = min(iterations, max(spent // 4, iterations // 4))
    for _ in range(ANNEALING.repair_rounds):
        if not control["broken"].any() or (control["archived"] and budget.stop.is_set()):
            return
        control["penalty"] = np.minimum(control["penalty"] * 10, cooling[0]["most_penalty"])
        anneal(job.subproblem.data, state, archive, cooling, iterations, 1.0, 1.0)
        budget.spend(iterations)


def _shorten(
    job: Job, state: State, archive: Archive, cooling: Records, budget: Budget, share: float
) -> None:
    """Cool again at the scale of free kilometres, to which the search so far was blind."""
    token = job.subproblem.tie_break_cost
    cooling["hot"], cooling["cold"] = HOT * token, COLD * token
    cooling["tolerated_infeasibility"] = 0
    for iterations, start, end in budget.chunks(share):
        anneal(job.subproblem.data, state, archive, cooling, iterations, start, end)


def _trimmed(row: Int32s) -> GiantTour:
    return row[: np.argmax(row == END) + 1].copy()
