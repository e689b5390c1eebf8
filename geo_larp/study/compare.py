"""Sets robust plans beside deterministic ones: Table 3, the price of robustness, and the claims."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from geo_larp.problem.rules.rule import TOLERANCE

GAMMAS = ["gamma_vehicle", "gamma_site"]
MODEL = ["algorithm", *GAMMAS, "level"]
SIDES = ("deterministic", "robust")
NOMINAL = ["cost", "waiting_min", "exposure", "longest_wait_min", "seconds", "sites", "vehicles"]
REALISED = [
    "mean_cost",
    "mean_waiting_min",
    "sd_cost",
    "sd_waiting_min",
    "overflow_rate",
    "late_min",
    "running_cost",
    "emergencies",
    "on_time",
]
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
_CLAIM_COLUMNS = ["claim", "statement", "algorithm", "agree", "tie", "disagree", "verdict"]


def pair_up(searches: pd.DataFrame, realised: pd.DataFrame) -> pd.DataFrame:
    """Each robust plan beside the deterministic one of its algorithm and seed, at its own level."""
    nominal = searches.reindex(columns=[*MODEL, "seed", *NOMINAL])
    tested = realised.merge(nominal, on=[*MODEL, "seed"])
    plain = tested[tested["level"] == 0].drop(columns=[*GAMMAS, "level"])
    robust = tested[tested["level"] == tested["drawn_level"]]
    keys = ["algorithm", "seed", "drawn_level"]
    return robust.merge(plain, on=keys, suffixes=("_robust", "_deterministic"))


def table3(searches: pd.DataFrame, pairs: pd.DataFrame) -> pd.DataFrame:
    """Means over the seeds that found both plans. A model with none keeps an empty row."""
    columns = [f"{measure}_{side}" for measure in (*NOMINAL, *REALISED) for side in SIDES]
    grouped = pairs.groupby(MODEL)
    means = grouped[columns].mean().join(grouped.size().rename("seeds"))
    table = _robust_models(searches).join(means, on=MODEL).fillna({"seeds": 0})
    return table.astype({"seeds": int})[[*MODEL, "seeds", *columns]]


def price_of_robustness(table: pd.DataFrame, pairs: pd.DataFrame) -> pd.DataFrame:
    """What protection costs on paper, what it saves when realised, and where the two meet."""
    by_seed = pairs.assign(price=_extra(pairs, "cost")).groupby(MODEL)["price"]
    spread = by_seed.agg(price_least="min", price_most="max")
    plain_cost = table["cost_deterministic"]
    prices = table[[*MODEL, "seeds"]].assign(
        price=_extra(table, "cost"),
        price_share=_extra(table, "cost") / plain_cost.where(plain_cost > 0),
        emergencies_avoided=-_extra(table, "emergencies"),
        mean_saving=-_extra(table, "mean_cost"),
    )
    extra = zip(_extra(table, "running_cost"), prices["emergencies_avoided"], strict=True)
    return prices.assign(break_even=[break_even(*pair) for pair in extra]).join(spread, on=MODEL)


def break_even(extra_running_cost: float, emergencies_avoided: float) -> float:
    """The `emergency_cost` above which the robust plan is always the cheaper on average.

    Mean cost is linear in it. The answer is 0 where any will do, and infinite where none will.
    """
    if np.isnan(extra_running_cost):
        return np.nan
    if emergencies_avoided > TOLERANCE:
        return max(0.0, extra_running_cost / emergencies_avoided)
    cheaper_anyway = emergencies_avoided > -TOLERANCE and extra_running_cost < -TOLERANCE
    return 0.0 if cheaper_anyway else np.inf


def protection_choices(realised: pd.DataFrame) -> pd.DataFrame:
    """The mean cost of every protection at every level of the draws, with the cheapest marked."""
    keys = [*MODEL, "drawn_level"]
    means = realised.groupby(keys, sort=False)[["mean_cost", "overflow_rate"]].mean().reset_index()
    means = means.sort_values([*GAMMAS, "level"], kind="stable", ignore_index=True)
    # Of equals the first is taken, which is the least protected.
    cheapest = means.round(6).groupby(["algorithm", "drawn_level"])["mean_cost"].idxmin()
    return means.assign(best=means.index.isin(cheapest))


def _extra(table: pd.DataFrame, measure: str) -> "pd.Series[float]":
    return table[f"{measure}_robust"] - table[f"{measure}_deterministic"]


def _robust_models(searches: pd.DataFrame) -> pd.DataFrame:
    models = searches.loc[searches["level"] > 0, MODEL].drop_duplicates()
    return pd.concat([own for _, own in models.groupby("algorithm", sort=False)], ignore_index=True)


def judge_claims(searches: pd.DataFrame, pairs: pd.DataFrame) -> pd.DataFrame:
    """A row for each statement and algorithm that the study can speak to."""
    rows = []
    for claim, statement, algorithm, margins in _margins(searches, pairs):
        agree, disagree = int((margins > TOLERANCE).sum()), int((margins < -TOLERANCE).sum())
        if margins.count():
            counts = agree, margins.count() - agree - disagree, disagree
            rows.append((claim, statement, algorithm, *counts, _verdict(*counts)))
    return pd.DataFrame(rows, columns=_CLAIM_COLUMNS)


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
