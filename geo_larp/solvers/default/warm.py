"""Takes over earlier plans, which may no longer keep the rules."""

from collections.abc import Sequence
from functools import partial

from geo_larp.problem.plan import Plan
from geo_larp.solvers.default.annealing import run_job
from geo_larp.solvers.default.crew import Task
from geo_larp.solvers.default.job import COLD, Job, Routing, Sites
from geo_larp.solvers.default.shortlist import Choice
from geo_larp.solvers.default.tours import tour_of, trip_of
from geo_larp.solvers.default.workshop import Workshop


def take_over(
    workshop: Workshop, plans: Sequence[Plan], choice: Choice, otherwise: Sites, share: float
) -> list[Sites]:
    """Repair each plan, and return their sets of sites, the cheapest first.

    A plan that is still feasible is filed as it is, so the new front is never worse than the old.
    """
    jobs: dict[tuple[Sites, int, bytes], Job] = {}
    for plan in plans:
        sites = (plan.sites | choice.fixed) & (choice.fixed | choice.free)
        sites = sites if choice.allows(sites) else otherwise
        for period, workday in workshop.days.items():
            tour = tour_of(trip_of(route) for route in plan.routes if route.period == period)
            job = Job(workday, sites, COLD, Routing(tour), wants_front=workshop.wants_front)
            jobs[sites, period, tour.tobytes()] = job
    tasks = [Task(partial(run_job, job)) for job in jobs.values()]
    for (sites, period, _), found in zip(jobs, workshop.crew.run(tasks, share), strict=True):
        workshop.findings.add(sites, period, found)
    return workshop.findings.ranked(workshop.findings.site_sets)
