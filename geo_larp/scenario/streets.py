"""The `streets` table of a scenario file."""

from typing import Annotated, Literal

from pydantic import (
    BeforeValidator,
    ConfigDict,
    Field,
    NonNegativeFloat,
    PositiveFloat,
    ValidationError,
    ValidatorFunctionWrapHandler,
    WrapValidator,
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
