"""A job's temperatures and penalties, all scaled from its own problem."""

import numpy as np

from geo_larp.solvers.default.job import COLD, HOT, Job
from geo_larp.solvers.default.kernels import layout
from geo_larp.solvers.default.kernels.layout import HUGE, Floats, Records

_WAITING_HEAT = 0.08
"""The share of a short leg's minutes that a small move typically adds to the waiting."""


def make_cooling(job: Job) -> Records:
    cooling, scale, usual = np.zeros(1, layout.COOLING), _scale(job), usual_penalties(job)
    cooling["hot"], cooling["cold"] = job.heat * scale, COLD * scale
    cooling["lenience"] = job.heat / HOT
    cooling["margin"], cooling["dear"] = 1.5 * scale, 2 * scale
    cooling["waiting_price"], cooling["wants_front"] = job.waiting_price, job.wants_front
    cooling["target_waiting"] = -1 if job.target_waiting is None else job.target_waiting
    cooling["least_penalty"], cooling["most_penalty"] = usual / 100, usual * 1e6
    if job.roams:
        cooling["hot"] += job.workday.day.vehicles["fixed"].max()
        cooling["margin"] = HUGE
    return cooling


def heat_at(job: Job, progress: float) -> float:
    return float(job.heat * (COLD / job.heat) ** progress)


def usual_penalties(job: Job) -> Floats:
    """Shedding a unit's load or time costs a few legs, and its share of another vehicle."""
    day, scale = job.workday.day, _scale(job)
    vehicles, mean_load = day.vehicles, float(day.nodes["peak"].mean())
    per_load = 3 * scale / mean_load + 2 * float((vehicles["fixed"] / vehicles["capacity"]).max())
    minutes = job.workday.leg_minutes + day.nodes["busy"].mean()
    per_minute = (3 * scale + per_load * mean_load) / minutes
    return np.array([per_load, per_minute + job.waiting_price, per_load])


def _scale(job: Job) -> float:
    return job.workday.leg_cost + _WAITING_HEAT * job.waiting_price * job.workday.leg_minutes
