"""A whole scenario."""

from typing import Literal

from pydantic import Field

from geo_larp.scenario.search import SearchSettings
from geo_larp.scenario.settings import (
    BranchSettings,
    PeriodSettings,
    ReportSettings,
    ShiftSettings,
    SiteSettings,
    Table,
    TodaySettings,
    UncertaintySettings,
    VehicleSettings,
)
from geo_larp.scenario.streets import StreetSettings


class Scenario(Table):
    """Everything that a scenario file says."""

    format: Literal[1] = 1
    name: str = "scenario"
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
