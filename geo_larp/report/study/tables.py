"""A study's tables as people read them. The page and the terminal show the same text."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import pandas as pd

from geo_larp.report.words import ISOLATES, Words
from geo_larp.scenario.model import Scenario
from geo_larp.solvers.paper.gate import SIMPLIFIED
from geo_larp.study.compare import GAMMAS, SIDES
from geo_larp.study.results import StudyResults

NAMES = {"default": "Default", "moda": "MODA", "nsga2": "NSGA-II", "exact": "Exact"}
NO_VALUE = "–"

_NOMINAL = {
    "cost": ("Cost (O1)", "money"),
    "waiting_min": ("Waiting, min", ",.1f"),
    "seconds": ("Search, s (T)", ",.1f"),
    "sites": ("Sites", "count"),
    "vehicles": ("Vehicles", "count"),
    "exposure": ("Exposure", "exposure"),
}
_REALISED = {
    "mean_cost": ("Mean cost (M1)", "money"),
    "mean_waiting_min": ("Mean waiting, min (M2)", ",.1f"),
    "sd_cost": ("SD of cost (S1)", "money"),
    "sd_waiting_min": ("SD of waiting, min (S2)", ",.1f"),
    "overflow_rate": ("Routes that overflow", ".1%"),
    "late_min": ("Late, min", ",.1f"),
    "on_time": ("Stops on time", ".1%"),
}


class Table(NamedTuple):
    """The first `labels` columns say what a row is. `groups` are headings over pairs of columns."""

    header: list[str]
    rows: list[list[str]]
    labels: int
    groups: tuple[str, ...] = ()
    marked: frozenset[tuple[int, int]] = frozenset()

    def frame(self) -> pd.DataFrame:
        return pd.DataFrame(self.rows, columns=self.header).set_index(self.header[: self.labels])


def nominal_table(study: StudyResults) -> Table:
    measures = dict(_NOMINAL)
    title, form = measures[study.second]
    measures[study.second] = f"{title} (O2)", form
    return _side_by_side(study, measures)


def realised_table(study: StudyResults) -> Table:
    return _side_by_side(study, _REALISED)


def price_table(study: StudyResults) -> Table:
    columns = {"price": ("Price", "money"), "price_share": ("Price, share", "+z.1%")}
    if len(study.design.seeds) > 1:
        columns |= {"price_least": ("Least", "money"), "price_most": ("Most", "money")}
    columns |= {
        "emergencies_avoided": ("Emergencies avoided", "z,.2f"),
        "mean_saving": ("Mean saving", "money"),
        "break_even": ("Break-even emergency cost", "money"),
    }
    return _by_model(study, study.prices, columns)


def front_table(study: StudyResults) -> Table:
    columns = {
        "size": ("Plans", "count"),
        "spacing": ("Spacing", ".3f"),
        "share": ("Share of the joint front", ".0%"),
        "hypervolume": ("Hypervolume", ".3f"),
    }
    return _by_model(study, study.fronts, columns)


def choice_table(study: StudyResults) -> Table:
    """A row for each protection and a column for each level of the draws."""
    rows: list[list[str]] = []
    marked = set()
    header = _label_header(study)
    for algorithm in study.design.algorithms:
        own = study.choices[study.choices["algorithm"] == algorithm]
        for _, tested in own.groupby([*GAMMAS, "level"], sort=False):
            marked |= {
                (len(rows), len(header) + i) for i, best in enumerate(tested["best"]) if best
            }
            costs = [number(cost, "money") for cost in tested["mean_cost"]]
            rows.append([*_labels(study, tested.iloc[0]), *costs])
    drawn = [f"Amounts vary by ±{100 * level:g}%" for level in study.design.levels]
    return Table([*header, *drawn], rows, len(header), marked=frozenset(marked))


def setting_table(study: StudyResults) -> Table:
    """How to plan with each protection that `choice_table` marks."""
    own, rows = study.scenario.uncertainty, []
    scenarios = ((own.gamma_vehicle, own.gamma_site),)
    best = study.choices[study.choices["best"]]
    for algorithm in study.design.algorithms:
        for _, row in best[best["algorithm"] == algorithm].sort_values("drawn_level").iterrows():
            budgets = GAMMAS if row["level"] and study.design.gammas != scenarios else []
            line = " ".join(f"--set uncertainty.{key}={row[key]:g}" for key in ("level", *budgets))
            rows.append([NAMES[algorithm], f"±{100 * row['drawn_level']:g}%", line])
    header = ["Algorithm", "If amounts vary by", "Add to geo-larp run"]
    return Table(header, rows, len(header))


def gamma_note(study: StudyResults) -> str:
    vehicle, site = study.design.gammas[0]
    return (
        "Γ (gamma) is how many amounts a plan allows to be at their worst on the same day. "
        f"Γ {vehicle:g}:{site:g} means {vehicle:g} on each trip (uncertainty.gamma_vehicle) and "
        f"{site:g} at each site (uncertainty.gamma_site). The level (uncertainty.level) is how far "
        "an amount is off at its worst: at 0.2, by a fifth."
    )


def headed(scenario: Scenario, title: str, form: str) -> str:
    """With the currency of `money`, or the unit of `exposure`."""
    say, report = Words("en"), scenario.report
    units = {"money": report.currency, "exposure": say.exposure_unit(report.amount_unit or "")}
    unit = say.unit(units.get(form, "")).translate(ISOLATES)
    return f"{title}, {unit}" if unit else title


def claim_table(study: StudyResults) -> Table:
    """A row for each statement and a column for each algorithm."""
    rows = []
    for (claim, statement), own in study.claims.groupby(["claim", "statement"], sort=False):
        cells = {
            row["algorithm"]: "{verdict} ({agree}/{tie}/{disagree})".format_map(row)
            for _, row in own.iterrows()
        }
        rows.append([f"{claim}. {statement}", *(cells.get(a, "") for a in study.design.algorithms)])
    header = ["Claim (agree/tie/disagree)", *(NAMES[name] for name in study.design.algorithms)]
    return Table(header, rows, len(header))


def remarks(study: StudyResults) -> list[str]:
    """What a reader must know before comparing the rows."""
    said = [*study.scenario.model_notes, *study.design.left_out]
    for task, own in study.measured.items():
        if not own.front:
            said.append(f"{task} has no plan. {own.search['note']}")
        elif SIMPLIFIED in (note := str(own.search["note"])):
            said += [] if note in said else [note]
        elif task.algorithm == "exact" and "stopped" in str(own.search["note"]):
            said.append(f"{task}: {own.search['note']}")
    if not study.scenario.search.iterations and study.searches["workers"].nunique() > 1:
        said.append("The searches had the same time but not the same cores: see searches.csv.")
    kinds = {"moda" if name == "nsga2" else name for name in study.design.algorithms}
    if study.scenario.search.iterations and len(kinds) > 1:
        said.append("An iteration is not the same work in each algorithm: compare by --seconds.")
    if not study.scenario.uncertainty.emergency_cost:
        said.append("uncertainty.emergency_cost is 0, so an extra trip costs only its driving.")
    return said


def number(value: float, form: str) -> str:
    """`form` is a format, or `money`, `exposure` or `count`."""
    if math.isnan(value):
        return NO_VALUE
    if math.isinf(value):
        return "never"
    if form == "count":
        return f"{round(value, 1):,g}"
    if form in ("money", "exposure"):
        form = "z,.0f" if abs(value) >= 100_000 else "z,.1f"
    return format(value, form)


def _side_by_side(study: StudyResults, measures: Mapping[str, tuple[str, str]]) -> Table:
    columns = {
        f"{measure}_{side}": (side[0].upper(), form)
        for measure, (_, form) in measures.items()
        for side in SIDES
    }
    table = _by_model(study, study.table3, columns)
    return table._replace(
        header=[*table.header[: table.labels], *(letter for letter, _ in columns.values())],
        groups=tuple(headed(study.scenario, *measure) for measure in measures.values()),
    )


def _by_model(
    study: StudyResults, frame: pd.DataFrame, columns: Mapping[str, tuple[str, str]]
) -> Table:
    rows = [
        [*_labels(study, row), *(number(row[key], form) for key, (_, form) in columns.items())]
        for _, row in frame.iterrows()
    ]
    header = _label_header(study)
    titles = (headed(study.scenario, *column) for column in columns.values())
    return Table([*header, *titles], rows, len(header))


def _label_header(study: StudyResults) -> list[str]:
    return ["Algorithm", *(["Γ"] if len(study.design.gammas) > 1 else []), "Level"]


def _labels(study: StudyResults, row: Any) -> list[str]:
    gamma = f"{row['gamma_vehicle']:g}:{row['gamma_site']:g}" if row["level"] else NO_VALUE
    several = len(study.design.gammas) > 1
    return [NAMES[row["algorithm"]], *([gamma] if several else []), f"{row['level']:g}"]
