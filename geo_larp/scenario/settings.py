"""The tables of a scenario file. Paths are absolute once a file has been loaded."""

from pathlib import Path
from typing import Literal, TypeVar

from pydantic import BaseModel, ConfigDict, Field, NonNegativeFloat, NonNegativeInt, PositiveFloat

Number = TypeVar("Number", int, float)
Algorithm = Literal["default", "moda", "nsga2", "exact"]


class Table(BaseModel):
    """A validated, read-only table in which an unknown key is an error."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


class FileSettings(Table):
    """Where a layer is and how to decode it."""

    path: Path
    layer: str | None = None
    crs: str | None = None
    encoding: str | None = None


class BranchSettings(FileSettings):
    columns: dict[str, str] = {}
    max_snap_m: PositiveFloat = 500
    merge_m: NonNegativeFloat = 1000
    split_arcs: bool = True


class SiteSettings(FileSettings):
    columns: dict[str, str] = {}
    min_open: NonNegativeInt = 1
    max_open: int | None = Field(default=None, ge=1)


class ShiftSettings(Table):
    """Minutes after midnight."""

    start: float = 0
    end: float = 24 * 60


class PeriodSettings(Table):
    name: str
    days: PositiveFloat = 1
    speed_factor: PositiveFloat = 1


class VehicleSettings(Table):
    """Each number is one value, or a table by period."""

    name: str = "vehicle"
    capacity: PositiveFloat | dict[str, PositiveFloat]
    count: NonNegativeInt | dict[str, NonNegativeInt] | None = None
    fixed_cost: NonNegativeFloat | dict[str, NonNegativeFloat] = 0
    cost_per_km: NonNegativeFloat | dict[str, NonNegativeFloat] = 1
    cost_per_hour: NonNegativeFloat | dict[str, NonNegativeFloat] = 0
    cost_per_stop: NonNegativeFloat | dict[str, NonNegativeFloat] = 0
    max_hours: PositiveFloat | dict[str, PositiveFloat] | None = None


class UncertaintySettings(Table):
    level: NonNegativeFloat = 0
    gamma_vehicle: NonNegativeFloat = 3
    gamma_site: NonNegativeFloat = 15
    emergency_cost: NonNegativeFloat = 0


class ReportSettings(Table):
    language: Literal["en", "fa"] = "en"
    tiles: str | None = None
    currency: str = ""


def in_period(value: Number | dict[str, Number], period: str) -> Number:
    """The value that a number, or a table of numbers by period, has in one period."""
    return value[period] if isinstance(value, dict) else value
