"""What a dispatch adds to its plan in `result.json`."""

import datetime
from typing import Literal

from pydantic import BaseModel, ConfigDict

from geo_larp.common.dates import Calendar

UnmadeReason = Literal[
    "no_vehicle",
    "too_large",
    "centre_shut",
    "centre_full",
    "out_of_reach",
    "exposure",
    "vehicles_full",
]
ChangeKind = Literal["moved", "added", "cancelled", "new_branch", "to_carrier"]


class _Stored(BaseModel):
    model_config = ConfigDict(frozen=True)


class Unmade(_Stored):
    branch: str
    site: str
    reason: UnmadeReason


class Change(_Stored):
    """How one visit differs from the adopted plan. A vehicle is empty where there is none."""

    branch: str
    kind: ChangeKind
    site: str
    adopted_vehicle: str = ""
    vehicle_id: str = ""


class Unvaried(_Stored):
    """A stop that starts less than `vary_min` from one of its earlier times."""

    branch: str
    vehicle_id: str
    start_min: float
    earlier_min: tuple[float, ...]
    reason: Literal["no_room", "too_dear"]


class DayRecord(_Stored):
    date: datetime.date
    calendar: Calendar
    """In which the outputs write dates."""
    period: str
    without: tuple[str, ...] = ()
    stepped_in: tuple[str, ...] = ()
    """The vehicles with a duty that the adopted plan leaves idle in this period, or lacks."""
    vary_min: float
    earlier_dates: tuple[datetime.date, ...] = ()
    """Those from whose times the stops were to differ."""
    adopted_km: float
    """Of the adopted plan's routes in this period."""
    unmade: tuple[Unmade, ...] = ()
    changes: tuple[Change, ...] = ()
    unvaried: tuple[Unvaried, ...] = ()
