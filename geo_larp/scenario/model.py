"""A whole scenario."""

from typing import Literal, Self

from pydantic import Field, model_validator

from geo_larp.scenario.defaults import BANK_DEFAULTS, ModelName, with_defaults
from geo_larp.scenario.search import SearchSettings
from geo_larp.scenario.settings import (
    BranchSettings,
    DispatchSettings,
    HistorySettings,
    PeriodSettings,
    ReportSettings,
    ShiftSettings,
    SiteSettings,
    Table,
    TodaySettings,
    UncertaintySettings,
    VehicleSettings,
    widest_shift,
)
from geo_larp.scenario.streets import StreetSettings

INPUTS = ("streets", "branches", "sites", "today", "history")
"""The tables that name a file."""


class Scenario(Table):
    """Everything that a scenario file says."""

    format: Literal[1] = 1
    name: str = "scenario"
    model: ModelName = "bank"
    """Which defaults apply. Where it is not stated, the paper's algorithms take "paper"."""
    streets: StreetSettings
    branches: BranchSettings
    sites: SiteSettings
    shift: ShiftSettings = ShiftSettings()
    periods: tuple[PeriodSettings, ...] = Field(default=(PeriodSettings(name="day"),), min_length=1)
    vehicles: tuple[VehicleSettings, ...] = Field(min_length=1)
    uncertainty: UncertaintySettings = UncertaintySettings()
    search: SearchSettings = SearchSettings()
    report: ReportSettings = ReportSettings()
    today: TodaySettings | None = None
    history: HistorySettings | None = None
    dispatch: DispatchSettings = DispatchSettings()

    @model_validator(mode="after")
    def _take_the_models_defaults(self) -> Self:
        if not self.states("model") and self.search.algorithm != "default":
            vars(self)["model"] = "paper"
        if self.model == "bank":
            vars(self).update(vars(with_defaults(self, BANK_DEFAULTS)))
        return self

    @property
    def widest_shift(self) -> ShiftSettings:
        return widest_shift(self.periods, self.shift)

    @property
    def model_notes(self) -> tuple[str, ...]:
        """A sentence where the algorithm chose the model, and else none."""
        if self.states("model") or self.model == "bank":
            return ()
        return (
            'The scenario names no model, so model = "paper" was taken: MODA, NSGA-II and the '
            "exact model know only that one. These costs cannot be compared with those of the "
            "bank's model, which pays for idle vehicles and limits waiting.",
        )
