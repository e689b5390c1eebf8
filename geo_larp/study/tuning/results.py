"""Taguchi's analysis of a tuning: signal-to-noise ratios, main effects and the best levels."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

from geo_larp.problem.front import Point
from geo_larp.scenario.model import Scenario
from geo_larp.study.design import Parameters, Task
from geo_larp.study.measure import REFERENCE, Scale
from geo_larp.study.tuning.experiment import LEVELS, Experiment

Verdict = Literal["better", "worse", "unclear", "same"]
_SAME_HYPERVOLUME = 1e-9
NO_PLAN = (1 - 1 / REFERENCE) ** 2 / 2
"""Half the hypervolume of the worst plan alone. With 0, one failure would drown every effect."""
SAME_DB = 1e-9


class Searched(NamedTuple):
    front: list[Point]
    iterations: int
    """Since the first generation."""
    workers: int
    note: str


@dataclass(frozen=True, eq=False, repr=False)
class TuningResults:
    """`searched` holds the array's searches and, once they are made, the confirming ones."""

    scenario: Scenario
    experiment: Experiment
    searched: Mapping[Task, Searched]

    @cached_property
    def runs(self) -> pd.DataFrame:
        """One row for each run of the array."""
        seeds = self.experiment.seeds
        return pd.DataFrame(
            {"run": number, **self._row(parameters, seeds)}
            for number, parameters in enumerate(self.experiment.runs, start=1)
        )

    @cached_property
    def effects(self) -> pd.DataFrame:
        """One row for each level of each parameter."""
        return main_effects(self.runs, dict(self.experiment.papers))

    @cached_property
    def best(self) -> Parameters:
        chosen = self.effects.loc[self.effects["best"], ["parameter", "level"]].to_numpy()
        return tuple((name, self.experiment.levels[name][level - 1]) for name, level in chosen)

    @property
    def predicted_db(self) -> float:
        return predicted_db(self.runs, self.effects)

    @property
    def rivals(self) -> dict[str, Parameters]:
        return {"tuned": self.best, "table2": self.experiment.papers}

    @cached_property
    def confirmation(self) -> pd.DataFrame:
        """The best levels beside Table 2, on new seeds."""
        seeds = self.experiment.confirming_seeds
        return pd.DataFrame(
            {"settings": name, **self._row(own, seeds)} for name, own in self.rivals.items()
        )

    @property
    def margins(self) -> list[float]:
        """For each confirming seed, the hypervolume that the best levels gain on Table 2."""
        by_seed = self.confirmation.filter(like="hypervolume_seed").to_numpy()
        return [0.0 if abs(gain) < _SAME_HYPERVOLUME else gain for gain in by_seed[0] - by_seed[1]]

    @property
    def verdict(self) -> Verdict:
        """Better or worse only where every seed says so."""
        if not any(self.margins):
            return "same"
        return (
            "better" if min(self.margins) > 0 else "worse" if max(self.margins) < 0 else "unclear"
        )

    def search(self, parameters: Parameters, seed: int) -> Searched:
        return self.searched[self.experiment.task(parameters, seed)]

    @cached_property
    def _scale(self) -> Scale:
        """Of the array's fronts alone, so that the confirming searches change no choice."""
        runs, seeds = self.experiment.runs, self.experiment.seeds
        points = [point for run in runs for seed in seeds for point in self.search(run, seed).front]
        return Scale.of(np.array(points))

    def _row(self, parameters: Parameters, seeds: tuple[int, ...]) -> dict[str, float]:
        searches = [self.search(parameters, seed) for seed in seeds]
        volumes = [self._scale.hypervolume(np.array(own.front)) for own in searches]
        cheapest = [own.front[0][0] for own in searches if own.front]
        generations = [1 + own.iterations / dict(parameters)["population"] for own in searches]
        return {
            **dict(parameters),
            "sn_db": signal_to_noise(volumes),
            "hypervolume": float(np.mean(volumes)),
            "cheapest": float(np.mean(cheapest)) if cheapest else np.nan,
            "plans": float(np.mean([len(own.front) for own in searches])),
            "generations": float(np.mean(generations)),
            **{f"hypervolume_seed{seed}": own for seed, own in zip(seeds, volumes, strict=True)},
        }


def signal_to_noise(hypervolumes: Sequence[float]) -> float:
    """Larger is better, in decibels. A bad repeat lowers it more than a good one raises it."""
    return float(-10 * np.log10(np.mean(np.maximum(hypervolumes, NO_PLAN) ** -2.0)))


def main_effects(runs: pd.DataFrame, papers: Mapping[str, float]) -> pd.DataFrame:
    """A row for each level of each parameter of `papers`, from the runs' `sn_db`.

    Of levels that tie, the best is the nearest to the paper's. The array's unused degrees of
    freedom give the error against which each parameter's variance is tested.
    """
    grand = runs["sn_db"].mean()
    total = float(((runs["sn_db"] - grand) ** 2).sum())
    means = {name: runs.groupby(name)[["hypervolume", "sn_db"]].mean() for name in papers}
    squares = {
        name: len(runs) / LEVELS * float(((own["sn_db"] - grand) ** 2).sum())
        for name, own in means.items()
    }
    freedom = len(runs) - 1 - (LEVELS - 1) * len(papers)
    error = max(total - sum(squares.values()), SAME_DB**2) / freedom
    rows = []
    for name, own in means.items():
        top = own.index[own["sn_db"] >= own["sn_db"].max() - SAME_DB]
        best = top[np.abs(top - papers[name]).argmin()]
        whole = {
            "range_db": np.ptp(own["sn_db"]),
            "share": squares[name] / total if total > SAME_DB**2 else 0.0,
            "p_value": stats.f.sf(squares[name] / (LEVELS - 1) / error, LEVELS - 1, freedom),
        }
        rows += [
            {"parameter": name, "level": level, "value": value, **own.loc[value].to_dict()}
            | {"best": value == best}
            | whole
            for level, value in enumerate(own.index, start=1)
        ]
    return pd.DataFrame(rows)


def predicted_db(runs: pd.DataFrame, effects: pd.DataFrame) -> float:
    """What the best levels together would give, if their effects simply added up."""
    grand = runs["sn_db"].mean()
    return float(grand + (effects.loc[effects["best"], "sn_db"] - grand).sum())
