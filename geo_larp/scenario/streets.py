"""The `streets` table of a scenario file."""

from typing import Annotated, Literal, Self

from pydantic import (
    BeforeValidator,
    ConfigDict,
    Field,
    NonNegativeFloat,
    PositiveFloat,
    ValidationError,
    ValidatorFunctionWrapHandler,
    WrapValidator,
    model_validator,
)

from geo_larp.scenario.settings import FileSettings, Table

Preset = Literal["osm", "geofabrik", "arcgis", "here", "signed"]


def _as_text(value: object) -> object:
    return str(value).lower() if isinstance(value, bool) else value


Codes = tuple[Annotated[str, BeforeValidator(_as_text)], ...]


class OnewayTable(Table):
    """What each value of the one-way column means. "" stands for an empty cell."""

    along: Codes = ()
    against: Codes = ()
    both: Codes = ()
    closed: Codes = ()


def _one_complaint(value: object, validate: ValidatorFunctionWrapHandler) -> object:
    try:
        return validate(value.strip().lower() if isinstance(value, str) else value)
    except ValidationError:
        raise ValueError(
            'Choose "osm", "geofabrik", "arcgis", "here" or "signed", or give a table such as '
            '{ along = ["1"], against = ["2"], both = ["0", ""], closed = [] }.'
        ) from None


class StreetColumns(Table):
    """The file's own names. An absent one is recognised, and "" says that there is none."""

    model_config = ConfigDict(validate_by_name=True, serialize_by_alias=True)

    oneway: str | None = None
    width: str | None = None
    length: str | None = None
    class_: str | None = Field(default=None, alias="class")
    speed: str | None = None
    name: str | None = None
    from_level: str | None = None
    to_level: str | None = None
    status: str | None = None


class TurnSeconds(Table):
    """What a turn at a junction takes, besides the driving."""

    left: float = Field(default=0, ge=0, le=3600)
    right: float = Field(default=0, ge=0, le=3600)
    u_turn: float = Field(default=0, ge=0, le=3600)


class ZoneSettings(FileSettings):
    """Drawn shapes that close the streets in them, or multiply their speed."""

    closed: bool = False
    speed_factor: float | None = Field(default=None, ge=0.01, le=10)

    @model_validator(mode="after")
    def _one_effect(self) -> Self:
        if self.closed and self.speed_factor is not None:
            raise ValueError("Give closed = true or a `speed_factor`, not both.")
        # `closed = false` switches a closure off for a what-if.
        if "closed" not in self.model_fields_set and self.speed_factor is None:
            raise ValueError("Add closed = true, or a factor such as speed_factor = 0.5.")
        return self


class StreetSettings(FileSettings):
    attribution: str = ""
    exclude: tuple[str, ...] = ()
    """Classes to leave out, besides footways and the like."""
    include: tuple[str, ...] = ()
    """Classes to permit although they are left out by default."""
    min_width_m: NonNegativeFloat = 2
    oneway_codes: Annotated[Preset | OnewayTable | None, WrapValidator(_one_complaint)] = None
    width_unit: Literal["m", "cm", "ft"] | None = None
    length_unit: Literal["m", "km", "ft", "mi"] | None = None
    speed_unit: Literal["kmh", "km/h", "mph"] | None = None
    join_m: float | None = Field(default=None, ge=0, le=25)
    columns: StreetColumns = StreetColumns()
    speed_kmh: dict[str, PositiveFloat] = {}
    kerb: Literal["any", "right", "left"] = "any"
    turn_seconds: TurnSeconds = TurnSeconds()
    vehicle_height_m: float | None = Field(default=None, ge=0, le=10)
    """Like the weight: 0 passes every limit."""
    vehicle_weight_t: float | None = Field(default=None, ge=0, le=200)
    join_crossings: bool = False
    zones: tuple[ZoneSettings, ...] = ()
