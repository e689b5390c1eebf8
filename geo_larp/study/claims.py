"""Counts the comparisons of a study that agree with each claim of the paper, and that do not."""

from collections.abc import Iterator

import pandas as pd

from geo_larp.problem.rules.rule import TOLERANCE
from geo_larp.study.compare import GAMMAS

_ROBUST_AGAINST_PLAIN = (
    (1, "Robust plans cost more nominally", "cost", 1),
    (2, "Realised, their mean cost is lower", "mean_cost", -1),
    (2, "Realised, their cost spreads less", "sd_cost", -1),
    (2, "Realised, their mean waiting is lower", "mean_waiting_min", -1),
    (2, "Realised, their waiting spreads less", "sd_waiting_min", -1),
)
_MODA_AGAINST_NSGA2 = (
    ("MODA's front has more hypervolume than NSGA-II's", "hypervolume", 1),
    ("MODA has more of the joint front than NSGA-II", "share", 1),
    ("MODA's front has more plans than NSGA-II's", "size", 1),
    ("MODA's front is spaced more evenly than NSGA-II's", "spacing", -1),
)
COLUMNS = ["claim", "statement", "algorithm", "agree", "tie", "disagree", "verdict"]


def judge_claims(searches: pd.DataFrame, pairs: pd.DataFrame) -> pd.DataFrame:
    """A row for each statement and algorithm that the study can speak to."""
    rows = []
    for claim, statement, algorithm, margins in _margins(searches, pairs):
        agree, disagree = int((margins > TOLERANCE).sum()), int((margins < -TOLERANCE).sum())
        if margins.count():
            counts = agree, margins.count() - agree - disagree, disagree
            rows.append((claim, statement, algorithm, *counts, _verdict(*counts)))
    return pd.DataFrame(rows, columns=COLUMNS)


def _verdict(agree: int, tie: int, disagree: int) -> str:
    if not agree:
        return "does not hold"
    if disagree:
        return "mixed"
    return "holds, with ties" if tie else "holds"


def _margins(
    searches: pd.DataFrame, pairs: pd.DataFrame
) -> Iterator[tuple[int, str, str, "pd.Series[float]"]]:
    """Each comparison's margin is positive where it agrees with the paper."""
    by_algorithm = [
        (name, pairs[pairs["algorithm"] == name]) for name in searches["algorithm"].unique()
    ]
    for claim, statement, measure, sign in _ROBUST_AGAINST_PLAIN:
        for name, own in by_algorithm:
            margins = sign * (own[f"{measure}_robust"] - own[f"{measure}_deterministic"])
            yield claim, statement, name, margins
    for measure in ("vehicles", "sites"):
        for name, own in by_algorithm:
            rising = own.sort_values("level")
            below = rising.groupby([*GAMMAS, "seed"])[f"{measure}_robust"].shift()
            steps = rising[f"{measure}_robust"] - below.fillna(rising[f"{measure}_deterministic"])
            yield 3, f"Each higher level needs more {measure}", name, steps
    fronts = searches.set_index([*GAMMAS, "level", "seed"])
    moda, nsga2 = (fronts[fronts["algorithm"] == name] for name in ("moda", "nsga2"))
    for statement, measure, sign in _MODA_AGAINST_NSGA2:
        yield 4, statement, "moda", sign * (moda[measure] - nsga2[measure])
