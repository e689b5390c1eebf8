"""One run of the kernel: one period, with its sites and its price of waiting fixed."""

import os
import threading
from dataclasses import dataclass

import numpy as np

from geo_larp.problem.model import Branch, Period, Problem, Site, Vehicle
from geo_larp.solvers.default.crew import Allowance
from geo_larp.solvers.default.days import Workday, make_workday, pack_legs
from geo_larp.solvers.default.kernels import layout
from geo_larp.solvers.default.kernels.anneal import anneal
from geo_larp.solvers.default.kernels.layout import Archive, Floats, Ints, Records, State
from geo_larp.solvers.default.state import current_tour, make_archive, make_state
from geo_larp.solvers.default.tours import NO_TOUR, Tour

Sites = frozenset[int]
_ARCHIVE_SIZE = 64
_REPAIR_ROUNDS = 5

TUNE = dict(
    removed=10,
    longest=10,
    split=0.5,
    beta=0.1,
    near=25,
    discount=0.05,
    reshape=0.15,
    then_ruin=0.5,
    refit=0.5,
    whole=30,
    drift=0.9,
    rehome=0.5,
    hot=1.0,
    cold=0.02,
    tolerated=0.2,
    until=0.8,
    adaptation=100,
    margin=0.5,
    wait_heat=0.3,
    warm=0.3,
    mild=0.1,
)
TUNE.update(eval(f"dict({os.environ.get('TUNE', '')})"))


@dataclass(frozen=True, eq=False)
class Routing:
    """One period's routes, and the penalties at which the search that found them had arrived."""

    tour: Tour
    cost: float = np.inf
    """Infinite if the routes break a rule."""
    waiting: float = 0.0
    penalties: Floats | None = None

    def price(self, waiting_price: float) -> float:
        return self.cost + waiting_price * self.waiting


UNROUTED = Routing(NO_TOUR)


@dataclass(frozen=True, eq=False)
class Job:
    """`heat` is the first temperature, in units of the cost of a short leg."""

    workday: Workday
    sites: Sites
    heat: float
    start: Routing = UNROUTED
    waiting_price: float = 0.0
    wants_front: bool = False
    focus: Ints | None = None
    """The units at which moves start, if not all."""


def run_job(job: Job, allowance: Allowance, share: float = 1.0) -> list[Routing]:
    """The feasible routings that no other beats or, failing any, the one that it ended with."""
    workday = job.workday
    state = make_state(workday, sorted(job.sites), job.start.tour)
    if job.focus is not None and len(job.focus):
        state = state._replace(focus=job.focus)
    archive = make_archive(state, workday, _ARCHIVE_SIZE if job.wants_front else 2)
    cooling, usual = _cooling(job), _usual_penalties(job)
    control = state.control[0]
    control["random"] = allowance.random.integers(2**63)
    control["waiting_price"] = job.waiting_price
    inherited = job.start.penalties
    control["penalty"] = usual if inherited is None else np.clip(inherited, usual / 10, usual * 10)

    anneal(workday.day, state, archive, cooling, 0, 0.0, 0.0)
    for iterations, start, end in allowance.chunks(share):
        anneal(workday.day, state, archive, cooling, iterations, start, end)
    penalties = control["penalty"].copy()
    _repair(job, state, archive, cooling, allowance)

    found = [
        Routing(_trimmed(archive.tours[point["row"]]), point["cost"], point["waiting"], penalties)
        for point in archive.points[: control["archived"]]
    ]
    return found or [Routing(current_tour(workday, state), penalties=penalties)]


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


def _scale(job: Job) -> float:
    return job.workday.leg_cost + TUNE["wait_heat"] * job.waiting_price * job.workday.leg_minutes


def _cooling(job: Job) -> Records:
    cooling, scale, usual = np.zeros(1, layout.COOLING), _scale(job), _usual_penalties(job)
    cooling["hot"], cooling["cold"] = job.heat * scale, min(TUNE["cold"], job.heat) * scale
    cooling["tolerated"], cooling["tolerant_until"] = (
        TUNE["tolerated"] * min(job.heat / TUNE["hot"], 1),
        TUNE["until"],
    )
    cooling["adaptation"], cooling["margin"] = TUNE["adaptation"], TUNE["margin"] * scale
    cooling["wants_front"] = job.wants_front
    cooling["least_penalty"], cooling["most_penalty"] = usual / 100, usual * 1e6
    cooling["tune"][0, :12] = list(TUNE.values())[:12]
    return cooling


def _usual_penalties(job: Job) -> Floats:
    """Shedding a unit's load or time costs a few legs, and its share of another vehicle."""
    day, scale = job.workday.day, _scale(job)
    vehicles, mean_load = day.vehicles, float(day.nodes["peak"].mean())
    per_load = 3 * scale / mean_load + 2 * float((vehicles["fixed"] / vehicles["capacity"]).max())
    per_minute = (3 * scale + per_load * mean_load) / (
        job.workday.leg_minutes + day.nodes["busy"].mean()
    )
    return np.array([per_load, per_minute + job.waiting_price, per_load])
