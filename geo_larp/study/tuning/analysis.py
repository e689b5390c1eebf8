"""Taguchi's analysis: signal-to-noise ratios, main effects, and the best level of each factor."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from scipy import stats

from geo_larp.study.metrics import REFERENCE
from geo_larp.study.tuning.arrays import LEVELS

NO_PLAN = (1 - 1 / REFERENCE) ** 2 / 2
"""Half the hypervolume of the worst plan alone. With 0, one failure would drown every effect."""
SAME_DB = 1e-9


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
