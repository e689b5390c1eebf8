"""Measures a study's searches: one plan of each against realisations, and each front."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import moocore
import numpy as np
from scipy.spatial.distance import cdist

from geo_larp.common.arrays import Floats
from geo_larp.problem.evaluate import Evaluation, evaluate
from geo_larp.problem.fleet import fleet_of
from geo_larp.problem.front import Point, knee_index, pareto_indices
from geo_larp.problem.model import Problem
from geo_larp.problem.realise import realise
from geo_larp.problem.rules.rule import TOLERANCE
from geo_larp.problem.stated import Translator
from geo_larp.study.design import Design, Pick, Task
from geo_larp.study.searches import SavedSearch

DRAWS_SEED = 1
"""The same in every study, so that all plans meet the same draws whatever their own seeds."""
Row = dict[str, str | float | None]
REFERENCE = 1.1
"""Beyond the worst point, so that the ends of a front count too."""


class BrokenPlanError(RuntimeError):
    """A search's plan breaks a rule: its file was edited, or its solver has a bug."""


@dataclass(frozen=True)
class Measured:
    """`search` is one row of the study's searches, and `realised` has a row for each level."""

    front: list[Point]
    search: Row
    realised: list[Row]


def judge_front(problem: Problem, task: Task, saved: SavedSearch) -> dict[str, Evaluation]:
    """The saved plans that no other beats, by their ids, cheapest first."""
    problem = replace(problem, **task.model._asdict())
    translator = Translator(problem)
    plans = [translator.plan(stated) for stated in saved.plans]
    if translator.unknown:
        raise BrokenPlanError(translator.complaints()[0])
    judged = [evaluate(problem, plan) for plan in plans]
    for broken in (violation for plan in judged for violation in plan.violations):
        raise BrokenPlanError(str(broken))
    kept = pareto_indices([plan.objectives for plan in judged])
    return {saved.plans[at].id: judged[at] for at in kept}


def measure(problem: Problem, design: Design, task: Task, saved: SavedSearch) -> Measured:
    plans = judge_front(problem, task, saved)
    problem = replace(problem, **task.model._asdict())
    front = [plan.objectives for plan in plans.values()]
    label: Row = {"algorithm": task.algorithm, **task.model._asdict(), "seed": task.seed}
    effort = saved.model_dump(include={"seconds", "iterations", "workers", "note"})
    if not front:
        return Measured(front, label | effort, [])
    name, picked = list(plans.items())[_pick(front, design.plan)]
    return Measured(
        front,
        label | {"plan": name} | _nominal(problem, picked) | effort,
        [
            label | _realised(replace(problem, level=level), picked, design)
            for level in design.levels
        ],
    )


def _pick(front: list[Point], plan: Pick) -> int:
    return {"cheapest": 0, "knee": knee_index(front)}.get(plan, len(front) - 1)


def _nominal(problem: Problem, judged: Evaluation) -> Row:
    """`vehicles` are those paid for on the busiest day: the whole fleet, and any that are hired."""
    firsts = (duty[0].route for duty in judged.duties)
    hired = Counter(route.period for route in firsts if not problem.idle_costs[route.vehicle])
    return {
        "cost": judged.cost,
        "waiting_min": judged.waiting,
        "sites": len(judged.plan.sites),
        "vehicles": sum(fleet_of(problem, judged.plan).values()) + max(hired.values(), default=0),
        "exposure": judged.exposure,
        "longest_wait_min": judged.longest_wait,
    }


def _realised(problem: Problem, judged: Evaluation, design: Design) -> Row:
    (realised,) = realise(problem, [judged], design.realisations, DRAWS_SEED)
    cost = realised.cost(problem.emergency_cost)
    return {
        "drawn_level": problem.level,
        "mean_cost": float(cost.mean()),
        "mean_waiting_min": float(realised.waiting.mean()),
        "sd_cost": float(cost.std(ddof=1)),
        "sd_waiting_min": float(realised.waiting.std(ddof=1)),
        "overflow_rate": float(realised.overflow_rate.mean()),
        "late_min": float(realised.late.mean()),
        "running_cost": float(realised.running_cost.mean()),
        "emergencies": float(realised.emergencies.mean()),
        "on_time": float(realised.on_time.mean()),
    }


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
