"""Front metrics, break-even costs and verdicts, on figures small enough to work out on paper."""

import math

import numpy as np
import pandas as pd
import pytest

from geo_larp.study.compare import (
    NOMINAL,
    REALISED,
    break_even,
    judge_claims,
    pair_up,
    protection_choices,
)
from geo_larp.study.design import DETERMINISTIC, Model, Task
from geo_larp.study.measure import front_metrics, spacing


def test_metrics_of_rival_fronts():
    moda, nsga2, exact = (Task(name, DETERMINISTIC, 1) for name in ("moda", "nsga2", "exact"))
    fronts = {
        moda: [(100, 40), (150, 20), (200, 0)],
        nsga2: [(100, 40), (125, 30), (175, 30 - 1e-3)],
        exact: [],
        Task("moda", Model(1, 3, 15), 1): [(1, 1)],
    }
    metrics = front_metrics(fronts)
    area = 0.5 * 0.1 + 0.5 * 0.6 + 0.1 * 1.1
    expected = {"size": 3, "spacing": 0, "share": 3 / 4, "hypervolume": area / 1.21}
    assert metrics[moda] == pytest.approx(expected)
    assert metrics[nsga2]["share"] == 2 / 4
    assert metrics[exact] == {"size": 0, "share": 0, "hypervolume": 0}


def test_spacing_is_schotts():
    front = np.array([[0, 1], [0.1, 0.9], [1, 0]])
    assert spacing(front) == pytest.approx(np.std([0.2, 0.2, 1.8], ddof=1))
    assert math.isnan(spacing(front[:2]))


@pytest.mark.parametrize(
    ("extra", "avoided", "expected"),
    [(300, 2, 150), (-5, 2, 0), (-5, 0, 0), (5, 0, math.inf), (0, 0, math.inf), (-5, -1, math.inf)],
)
def test_break_even(extra, avoided, expected):
    assert break_even(extra, avoided) == expected


def invented_study():
    searches, realised = [], []
    for algorithm, volume in (("moda", 0.5), ("nsga2", 0.6)):
        for level, cost, vehicles, sites in ((0, 100, 5, 3), (0.2, 110, 6, 2), (0.4, 120, 6, 3)):
            gammas = {"gamma_vehicle": 3 * (level > 0), "gamma_site": 15 * (level > 0)}
            label = {"algorithm": algorithm, "level": level, "seed": 1, **gammas}
            front = {"hypervolume": volume, "share": 0.5, "size": 1 / volume, "spacing": np.nan}
            plan = {"cost": cost, "vehicles": vehicles, "sites": sites}
            searches.append(label | dict.fromkeys(NOMINAL, 0) | plan | front)
            for drawn in (0.2, 0.4):
                fared = {"mean_cost": cost + 40 * (drawn == 0.4 and level == 0), "sd_cost": -level}
                realised.append(label | {"drawn_level": drawn} | dict.fromkeys(REALISED, 0) | fared)
    return pd.DataFrame(searches), pd.DataFrame(realised)


def test_claims_are_judged_by_the_figures():
    searches, realised = invented_study()
    claims = judge_claims(searches, pair_up(searches, realised)).query("algorithm == 'moda'")
    assert claims[["claim", "agree", "tie", "disagree", "verdict"]].to_numpy().tolist() == [
        [1, 2, 0, 0, "holds"],
        [2, 1, 0, 1, "mixed"],
        [2, 2, 0, 0, "holds"],
        [2, 0, 2, 0, "does not hold"],
        [2, 0, 2, 0, "does not hold"],
        [3, 1, 1, 0, "holds, with ties"],
        [3, 1, 0, 1, "mixed"],
        [4, 0, 0, 3, "does not hold"],
        [4, 0, 3, 0, "does not hold"],
        [4, 3, 0, 0, "holds"],
    ]


def test_the_best_protection_depends_on_how_much_amounts_vary():
    best = protection_choices(invented_study()[1]).query("best and algorithm == 'moda'")
    assert dict(zip(best["drawn_level"], best["level"], strict=True)) == {0.2: 0, 0.4: 0.2}
