"""The tables of a scenario file. Paths are absolute once a file has been loaded."""

import datetime
import math
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Annotated, Literal, TypeVar

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    NonNegativeFloat,
    NonNegativeInt,
    PlainSerializer,
    PositiveFloat,
    StringConstraints,
    ValidationError,
    ValidatorFunctionWrapHandler,
    WrapValidator,
    field_validator,
)

from geo_larp.common.dates import parse_date
from geo_larp.scenario.tiles import tile_source
from geo_larp.scenario.times import MINUTES_A_DAY, parse_time
from geo_larp.scenario.weekdays import PERSIAN_WEEK, Weekday, weekdays_of

Number = TypeVar("Number", int, float)
Algorithm = Literal["default", "moda", "nsga2", "exact"]
Against = Literal["waiting", "exposure"]
DAYS_PER_YEAR = 300
UNANSWERED = "?"
"""What `init` writes for a value that only the user knows."""
Name = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1)]


def _minutes(value: object) -> object:
    if not isinstance(value, str | datetime.time):
        return value
    try:
        return parse_time(str(value))
    except ValueError:
        raise ValueError('Give a time of day, such as "07:30".') from None


TimeOfDay = Annotated[float, Field(ge=0, le=2 * MINUTES_A_DAY), BeforeValidator(_minutes)]


class Table(BaseModel):
    """A validated, read-only table in which an unknown key is an error."""

    model_config = ConfigDict(
        frozen=True, extra="forbid", allow_inf_nan=False, coerce_numbers_to_str=True
    )

    @field_validator("*", mode="wrap")
    @classmethod
    def _true_is_no_number(cls, value: object, validate: ValidatorFunctionWrapHandler) -> object:
        result = validate(value)
        if isinstance(value, bool) and not isinstance(result, bool):
            raise ValueError("Give a number.")
        return result

    def states(self, name: str) -> bool:
        """Whether a setting was given, and is no default."""
        return name in self.model_fields_set and getattr(self, name) is not None


def _inf_as_text(value: object) -> object:
    """JSON has no infinity. The text is read back as the number."""
    if isinstance(value, dict):
        return {key: _inf_as_text(inner) for key, inner in value.items()}
    return "inf" if value == math.inf else value


_INF_AS_TEXT = PlainSerializer(_inf_as_text, when_used="json")


def _layer_names(value: object, validate: ValidatorFunctionWrapHandler) -> object:
    try:
        names = validate(value)
    except ValidationError:
        names = ()
    if names == ():
        raise ValueError('Give a name between quotes, or a list such as ["north", "south"].')
    if isinstance(names, tuple):
        names = tuple(dict.fromkeys(names))
        return names[0] if len(names) == 1 else names
    return names


class FileSettings(Table):
    """Where a layer is and how to decode it."""

    path: Path
    layer: Annotated[str | tuple[str, ...] | None, WrapValidator(_layer_names)] = None
    """One name, or two or more to be read together."""
    crs: str | None = None
    encoding: str | None = None

    @property
    def layers(self) -> tuple[str | None, ...]:
        """Each layer to read. None stands for the only one that fits."""
        return self.layer if isinstance(self.layer, tuple) else (self.layer,)


class PlaceSettings(FileSettings):
    """A table of points. `columns` maps the documented names to the file's own."""

    columns: dict[str, str] = {}
    ignore: tuple[str, ...] = ()
    """Columns of the file that mean nothing here, whatever they are called."""
    decimal: Literal[".", ",", "/"] | None = None
    as_written: tuple[str, ...] = ()
    """Columns whose unlikely values are meant as they stand; or `location`, or `rows`."""
    zero_is_empty: tuple[str, ...] = ()
    """Columns in which 0 stands for an empty cell."""
    hidden_rows: Literal["read", "skip"] | None = None


class BranchDefaults(Table):
    """Values for columns that the file lacks, and for empty cells."""

    deliver: NonNegativeFloat = 0
    collect: NonNegativeFloat = 0
    spread: NonNegativeFloat = 1
    earliest: TimeOfDay | None = None
    """The start of the shift where absent."""
    latest: TimeOfDay | None = None
    """The end of the shift where absent."""
    service_min: NonNegativeFloat = 0


class SiteDefaults(Table):
    """Values for columns that the file lacks, and for empty cells."""

    cost: NonNegativeFloat = 0
    capacity: PositiveFloat | None = None
    """Unlimited where absent."""


class BranchSettings(PlaceSettings):
    defaults: BranchDefaults = BranchDefaults()
    max_snap_m: PositiveFloat = 500
    merge_m: NonNegativeFloat = 1000
    split_arcs: bool = True
    same_site: bool = False
    scale: float = Field(default=1, gt=0, le=1000)
    """Multiplies every amount."""


class TodaySettings(PlaceSettings):
    """The table of the routes that the bank drives today, or only of each branch's site."""

    plan: str | None = None
    """Which plan to take from an export that holds several."""


def _cover(share: float) -> float:
    if not 0.5 <= share <= 0.999:
        raise ValueError("Give a share of days from 0.5 to 0.999: 0.95 is 95%.")
    return share


class HistorySettings(PlaceSettings):
    """The ledger. Its `ignore` may also name branches."""

    cover: Annotated[float, AfterValidator(_cover)] = 0.95
    """The share of days on which a full route is to fit its vehicle."""


class DispatchSettings(Table):
    """How a day's times vary, and how its orders are read: as by `PlaceSettings`."""

    vary_min: float = Field(default=10, ge=0, le=MINUTES_A_DAY)
    vary_days: int = Field(default=2, ge=0, le=30)
    layer: str | None = None
    encoding: str | None = None
    columns: dict[str, str] = {}
    ignore: tuple[str, ...] = ()
    decimal: Literal[".", ",", "/"] | None = None
    as_written: tuple[str, ...] = ()
    hidden_rows: Literal["read", "skip"] | None = None

    def for_orders(self, path: Path) -> PlaceSettings:
        return PlaceSettings(path=path, **self.model_dump(exclude={"vary_min", "vary_days"}))


class SiteSettings(PlaceSettings):
    defaults: SiteDefaults = SiteDefaults()
    fixed: tuple[str, ...] = ()
    closed: tuple[str, ...] = ()
    """Like `fixed`, ids whose status is this, whatever the file says."""
    min_open: NonNegativeInt = 1
    max_open: int | None = Field(default=None, ge=1)


def _no_minutes(hours: float) -> float:
    if hours > 24:
        raise ValueError("Give hours, not minutes: 4.5 is four and a half hours.")
    return hours


class ShiftSettings(Table):
    """Minutes after midnight."""

    start: TimeOfDay = 0
    end: TimeOfDay = MINUTES_A_DAY
    reload_min: float = Field(default=0, ge=0, le=MINUTES_A_DAY)
    max_wait_min: Annotated[float, Field(ge=0, allow_inf_nan=True), _INF_AS_TEXT] = math.inf
    """In the street, for one route."""
    break_min: float = Field(default=0, ge=0, le=MINUTES_A_DAY)
    """The least stay at the site that counts as a break. With 0, crews need none."""
    break_after_hours: Annotated[PositiveFloat, AfterValidator(_no_minutes)] = 5


def _traffic_time(text: str) -> str:
    try:
        parse_time(text)
    except ValueError:
        raise ValueError('Begin each entry with a time of day, as in "07:00" = 0.75.') from None
    return text


def _traffic_factor(factor: float) -> float:
    # Beyond these it is a percentage or a speed in km/h.
    if not 0.05 <= factor <= 5:
        raise ValueError("Give a factor on speeds from 0.05 to 5: 0.75 is a quarter slower.")
    return factor


def _no_truth_value(value: object) -> object:
    if isinstance(value, bool):
        raise ValueError("Give a number.")
    return value


def _whole_or_inf(value: float) -> float:
    if value == math.inf:
        return value
    if not value.is_integer():
        raise ValueError("Give a whole number, or inf for no limit.")
    return int(value)


def _traffic_table(value: object) -> object:
    if not isinstance(value, dict):
        raise ValueError('Give times and factors, as in { "07:00" = 0.75, "09:00" = 1 }.')
    return {str(time): factor for time, factor in value.items()}


TrafficTable = Annotated[
    dict[
        Annotated[str, AfterValidator(_traffic_time)],
        Annotated[float, BeforeValidator(_no_truth_value), AfterValidator(_traffic_factor)],
    ],
    BeforeValidator(_traffic_table),
]
Trips = Annotated[
    float,
    Field(ge=1, allow_inf_nan=True),
    BeforeValidator(_no_truth_value),
    AfterValidator(_whole_or_inf),
]
Exposure = Annotated[float, BeforeValidator(_no_truth_value), Field(gt=0)]


def _answered(days: object) -> object:
    if days == UNANSWERED:
        raise ValueError("Give how many such days a month has, as in days = 22.")
    return days


def _no_percentage(factor: float) -> float:
    if factor > 10:
        raise ValueError("Give a factor on speeds, not a percentage: 0.9 is a tenth slower.")
    return factor


def _weekdays(value: object) -> object:
    """Any names and ranges of days become the documented names, in the order of the week."""
    names = re.split("[,،]", value) if isinstance(value, str) else value
    found = [weekdays_of(str(name)) for name in names] if isinstance(names, list | tuple) else [()]
    if not all(found):
        raise ValueError('Give days of the week, as in ["thu", "fri"] or ["sat-wed"].')
    return tuple(day for day in PERSIAN_WEEK if any(day in days for days in found))


def _days_of_month(value: object) -> object:
    days = value if isinstance(value, list | tuple) else [value]
    if not all(type(day) is int and 1 <= abs(day) <= 31 for day in days):
        raise ValueError("Give days from 1 to 31, as in [28, 29, -1], where -1 is the last.")
    return days


def _dates(value: object) -> object:
    """They stay text, so that each keeps its calendar."""
    texts = [str(date) for date in (value if isinstance(value, list | tuple) else [value])]
    for text in texts:
        parse_date(text)
    return texts


class PeriodSettings(Table):
    name: Name
    days: Annotated[PositiveFloat, BeforeValidator(_answered)] = 1
    speed_factor: Annotated[PositiveFloat, AfterValidator(_no_percentage)] = 1
    traffic: TrafficTable = {}
    """Factors on speeds, by the time of day from which each holds."""
    start: TimeOfDay | None = None
    end: TimeOfDay | None = None
    """Like `start`, the shift's where absent."""
    weekdays: Annotated[tuple[Weekday, ...], BeforeValidator(_weekdays)] = ()
    days_of_month: Annotated[tuple[int, ...], BeforeValidator(_days_of_month)] = ()
    dates: Annotated[tuple[str, ...], BeforeValidator(_dates)] = ()

    @property
    def takes_the_rest(self) -> bool:
        """Whether it names no days, and so holds those that no other period does."""
        return not (self.weekdays or self.days_of_month or self.dates)

    def own_shift(self, shift: ShiftSettings) -> ShiftSettings:
        """The scenario's `shift`, with this period's `start` and `end`."""
        own = {name: getattr(self, name) for name in ("start", "end") if self.states(name)}
        return shift.model_copy(update=own)

    def traffic_steps(self, shift: ShiftSettings) -> tuple[tuple[float, float], ...]:
        """Minutes after midnight with their factors, in order.

        Where the shift passes midnight and the table does not, the table holds again next day.
        """
        steps = sorted((parse_time(time), factor) for time, factor in self.traffic.items())
        if all(time < MINUTES_A_DAY for time, _ in steps):
            again = [(time + MINUTES_A_DAY, factor) for time, factor in steps]
            steps += [(time, factor) for time, factor in again if time < self.own_shift(shift).end]
        return tuple(steps)


def widest_shift(periods: Iterable[PeriodSettings], shift: ShiftSettings) -> ShiftSettings:
    """The shift from the earliest start of any period to the latest end."""
    shifts = [period.own_shift(shift) for period in periods]
    first = min(shifts, key=lambda own: own.start)
    end = max(own.end for own in shifts)
    return first if end == first.end else first.model_copy(update={"end": end})


class VehicleSettings(Table):
    """Each number is one value, or a table by period."""

    name: Name = "vehicle"
    capacity: PositiveFloat | dict[str, PositiveFloat]
    count: NonNegativeInt | dict[str, NonNegativeInt] | None = None
    count_at: dict[str, Annotated[NonNegativeInt, BeforeValidator(_no_truth_value)]] = {}
    """By the id of a site, and for all periods."""
    fixed_cost: NonNegativeFloat | dict[str, NonNegativeFloat] = 0.0
    idle_cost: NonNegativeFloat | dict[str, NonNegativeFloat] = 0.0
    cost_per_km: NonNegativeFloat | dict[str, NonNegativeFloat] = 1.0
    cost_per_hour: NonNegativeFloat | dict[str, NonNegativeFloat] = 0.0
    cost_per_stop: NonNegativeFloat | dict[str, NonNegativeFloat] = 0.0
    max_hours: PositiveFloat | dict[str, PositiveFloat] | None = None
    max_trips: Annotated[Trips | dict[str, Trips], _INF_AS_TEXT] = 1
    max_exposure: Exposure | dict[str, Exposure] | None = None
    """For one route, in amount times hours."""


def _share(value: float) -> float:
    if value >= 1:
        raise ValueError("Give a share below 1: 0.2 is 20%.")
    return value


class UncertaintySettings(Table):
    level: NonNegativeFloat = 0
    gamma_vehicle: NonNegativeFloat = 3
    gamma_site: NonNegativeFloat = 15
    emergency_cost: NonNegativeFloat = 0
    margin_min: float = Field(default=0, ge=0, le=MINUTES_A_DAY)
    travel: Annotated[NonNegativeFloat, AfterValidator(_share)] = 0


def _known_tiles(tiles: str) -> str:
    tile_source(tiles)
    return tiles


class ReportSettings(Table):
    language: Literal["en", "fa"] = "en"
    tiles: Annotated[str, AfterValidator(_known_tiles)] | None = None
    currency: str = ""
    amount_unit: str | None = None
    """From the amounts' header where absent."""
    days_per_year: float = Field(default=DAYS_PER_YEAR, gt=0, le=366)


def in_period(value: Number | dict[str, Number], period: str) -> Number:
    """The value that a number, or a table of numbers by period, has in one period."""
    return value[period] if isinstance(value, dict) else value
