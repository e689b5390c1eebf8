"""Aims a search at a gap in one period's front."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from geo_larp.solvers.default.job import Job, Routing


def aim_at_gap(job: Job, front: Sequence[Routing], random: np.random.Generator) -> Job:
    """Wide gaps are the likeliest. The front's slope around the gap is the price of waiting."""
    if len(front) < 2:
        return job
    points = np.array([(routing.cost, routing.waiting) for routing in front])
    widths = np.hypot(*(np.diff(points, axis=0) / np.ptp(points, axis=0)).T) ** 1.5
    gap = int(random.choice(len(widths), p=widths / widths.sum()))
    cost, waiting = points[min(gap + 3, len(points) - 1)] - points[max(gap - 2, 0)]
    return replace(
        job,
        # Adding a vehicle to the cheaper side is easier than saving one on the other.
        start=front[gap if random.random() < 0.7 else gap + 1],
        waiting_price=-cost / waiting,
        target_waiting=points[gap : gap + 2, 1].mean(),
    )
