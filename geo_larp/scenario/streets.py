"""The `streets` table of a scenario file."""

from pydantic import NonNegativeFloat, PositiveFloat

from geo_larp.scenario.settings import FileSettings


class StreetSettings(FileSettings):
    attribution: str = ""
    exclude: tuple[str, ...] = ()
    min_width_m: NonNegativeFloat = 0
    columns: dict[str, str] = {}
    speed_kmh: dict[str, PositiveFloat] = {}
