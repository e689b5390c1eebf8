"""Measures of fronts that were found for the same model."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import moocore
import numpy as np
from scipy.spatial.distance import cdist

from geo_larp.common.arrays import Floats
from geo_larp.problem.front import Point, pareto_indices
from geo_larp.problem.rules.rule import TOLERANCE
from geo_larp.study.design import Task

REFERENCE = 1.1
"""Beyond the worst point, so that the ends of a front count too."""


class Scale(NamedTuple):
    """Takes both objectives to 0..1 over some points."""

    least: Floats
    span: Floats

    @classmethod
    def of(cls, points: Floats) -> "Scale":
        span = np.ptp(points, axis=0)
        return cls(points.min(axis=0), np.where(span > TOLERANCE, span, 1))

    def scaled(self, front: Floats) -> Floats:
        return (front - self.least) / self.span

    def hypervolume(self, front: Floats) -> float:
        """The share of the square up to the reference point that the front beats."""
        if not len(front):
            return 0.0
        return float(moocore.hypervolume(self.scaled(front), ref=[REFERENCE] * 2)) / REFERENCE**2


def front_metrics(fronts: Mapping[Task, Sequence[Point]]) -> dict[Task, dict[str, float]]:
    """Objectives are scaled to 0..1 over all the fronts of a model. Rivals share a seed."""
    points = {task: np.array(front) for task, front in fronts.items() if front}
    metrics = {task: {"size": 0.0, "share": 0.0, "hypervolume": 0.0} for task in fronts}
    for task, own in points.items():
        alike = [other for other in points if other.model == task.model]
        scale = Scale.of(np.vstack([points[other] for other in alike]))
        rivals = np.vstack([points[other] for other in alike if other.seed == task.seed])
        metrics[task] = {
            "size": len(own),
            "spacing": spacing(scale.scaled(own)),
            "share": share(own, rivals),
            "hypervolume": scale.hypervolume(own),
        }
    return metrics


def spacing(front: Floats) -> float:
    """Schott's measure: the standard deviation of each point's distance to its nearest."""
    if len(front) < 3:
        return np.nan  # Two points are always evenly spaced.
    apart = cdist(front, front, "cityblock")
    np.fill_diagonal(apart, np.inf)
    return float(apart.min(axis=1).std(ddof=1))


def share(front: Floats, everything: Floats) -> float:
    """The part of the joint front that this front found. A point found twice counts for both."""
    joint = everything[pareto_indices(everything)]
    same = np.isclose(joint[:, None], front, rtol=1e-12, atol=TOLERANCE)
    return float(np.mean(np.any(np.all(same, axis=2), axis=1)))
