"""All that a study found, as tables."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from geo_larp.scenario.model import Scenario
from geo_larp.study import compare
from geo_larp.study.design import Design, Task
from geo_larp.study.measure import Measured, front_metrics

METRICS = ["size", "spacing", "share", "hypervolume"]
_LABEL = [*compare.MODEL, "seed"]


def second_column(scenario: Scenario) -> str:
    return "exposure" if scenario.search.against == "exposure" else "waiting_min"


@dataclass(frozen=True, eq=False, repr=False)
class StudyResults:
    """Each table is a pandas frame. docs/study.md explains the columns."""

    scenario: Scenario
    design: Design
    measured: Mapping[Task, Measured]

    @property
    def second(self) -> str:
        """The column of `points` that the fronts set against cost."""
        return second_column(self.scenario)

    @cached_property
    def searches(self) -> pd.DataFrame:
        """One row a search: its tested plan, its effort and the measures of its front."""
        metrics = front_metrics({task: own.front for task, own in self.measured.items()})
        rows = [{**own.search, **metrics[task]} for task, own in self.measured.items()]
        effort = ["iterations", "workers", "note"]
        columns = [*_LABEL, "plan", *compare.NOMINAL, *METRICS, *effort]
        return pd.DataFrame(rows, columns=columns)

    @cached_property
    def realised(self) -> pd.DataFrame:
        """One row for each tested plan at each level of the draws."""
        rows = [row for own in self.measured.values() for row in own.realised]
        return pd.DataFrame(rows, columns=[*_LABEL, "drawn_level", *compare.REALISED])

    @cached_property
    def points(self) -> pd.DataFrame:
        """One row for each plan of each front."""
        rows = [
            (*(own.search[key] for key in _LABEL), *point)
            for own in self.measured.values()
            for point in own.front
        ]
        return pd.DataFrame(rows, columns=[*_LABEL, "cost", self.second])

    @cached_property
    def table3(self) -> pd.DataFrame:
        """The paper's Table 3, as means over the seeds."""
        return compare.table3(self.searches, self._pairs)

    @cached_property
    def prices(self) -> pd.DataFrame:
        """The price of robustness, and the emergency cost at which it breaks even."""
        return compare.price_of_robustness(self.table3, self._pairs)

    @cached_property
    def choices(self) -> pd.DataFrame:
        """Which protection is cheapest on average, for each level that the amounts may have."""
        return compare.protection_choices(self.realised)

    @cached_property
    def fronts(self) -> pd.DataFrame:
        """The measures of the fronts, as means over the seeds."""
        return self.searches.groupby(compare.MODEL, sort=False)[METRICS].mean().reset_index()

    @cached_property
    def claims(self) -> pd.DataFrame:
        """How many comparisons agree with each claim of the paper."""
        return compare.judge_claims(self.searches, self._pairs)

    @cached_property
    def _pairs(self) -> pd.DataFrame:
        return compare.pair_up(self.searches, self.realised)
