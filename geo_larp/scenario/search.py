"""The `search` table of a scenario file."""

from pydantic import NonNegativeInt, PositiveFloat, PositiveInt

from geo_larp.scenario.settings import Algorithm, Table


class SearchSettings(Table):
    """`iterations`, where given, replaces `seconds` and makes the search repeatable."""

    algorithm: Algorithm = "default"
    seconds: PositiveFloat = 60
    iterations: PositiveInt | None = None
    seed: NonNegativeInt = 1
    workers: PositiveInt | None = None
    """All cores where absent."""
