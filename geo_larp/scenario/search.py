"""The `search` table of a scenario file."""

import os

from pydantic import Field, NonNegativeFloat, NonNegativeInt, PositiveFloat, PositiveInt

from geo_larp.scenario.settings import Against, Algorithm, Table


class ModaSettings(Table):
    """The dragonfly algorithm. The population and the five weights are the paper's Table 2."""

    population: int = Field(default=400, ge=2, le=5000)
    separation: NonNegativeFloat = 0.1
    alignment: NonNegativeFloat = 0.1
    cohesion: NonNegativeFloat = 0.7
    attraction: NonNegativeFloat = 1
    distraction: NonNegativeFloat = 1
    fade: bool = True
    """Let every weight but attraction fall to 0 during the search, so that the swarm settles."""
    archive: int = Field(default=100, ge=2, le=5000)


class Nsga2Settings(Table):
    """NSGA-II, with the paper's Table 2. The rates are for a pair of parents, and for a child."""

    population: int = Field(default=350, ge=4, le=5000)
    crossover: float = Field(default=0.36, ge=0, le=1)
    mutation: float = Field(default=0.72, ge=0, le=1)


class SearchSettings(Table):
    """`iterations`, where given, replaces `seconds` and makes the search repeatable."""

    algorithm: Algorithm = "default"
    against: Against = "waiting"
    """The second objective."""
    seconds: PositiveFloat = 60
    iterations: PositiveInt | None = None
    seed: NonNegativeInt = 1
    workers: PositiveInt | None = None
    """All cores where absent."""
    cheapest_only: bool = False
    """Give the whole search to the cheapest plan, with no front. Default algorithm only."""
    moda: ModaSettings = ModaSettings()
    nsga2: Nsga2Settings = Nsga2Settings()


def available_cores() -> int:
    """Those that this process may use, which in a container or a batch job are not all."""
    affinity = getattr(os, "sched_getaffinity", None)
    return len(affinity(0)) if affinity else os.cpu_count() or 1
