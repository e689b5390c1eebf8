"""Which settings a tuning tries, from an orthogonal array, and with which seeds."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Literal, cast

import numpy as np
from pydantic import ValidationError

from geo_larp.common.arrays import Ints
from geo_larp.errors import Fault, InputError
from geo_larp.scenario.hints import suggest
from geo_larp.scenario.model import Scenario
from geo_larp.scenario.search import ModaSettings, Nsga2Settings
from geo_larp.study.design import Model, Parameters, Task

Tuned = Literal["moda", "nsga2"]
TABLES: dict[str, type[ModaSettings | Nsga2Settings]] = {
    "moda": ModaSettings,
    "nsga2": Nsga2Settings,
}
USUAL_LEVELS: dict[str, dict[str, tuple[float, ...]]] = {
    "moda": {
        "population": (100, 400, 800),
        "separation": (0.01, 0.1, 0.5),
        "alignment": (0.01, 0.1, 0.5),
        "cohesion": (0.2, 0.7, 1.2),
        "attraction": (0.5, 1, 2),
        "distraction": (0.1, 1, 2),
    },
    "nsga2": {
        "population": (100, 350, 700),
        "crossover": (0.1, 0.36, 0.9),
        "mutation": (0.2, 0.72, 1),
    },
}
"""The paper gives its choices but not its levels, so Table 2's value is the middle one here."""
MOST_REPEATS = 100
LEAST_CONFIRMING_SEEDS = 3
LEVELS = 3
# In these, the difference of any two columns takes each value modulo 3 equally often.
_DIFFERENCE_SCHEMES = (
    ((0, 0, 0), (0, 1, 2), (0, 2, 1)),
    (
        (0, 0, 0, 0, 0, 0),
        (0, 0, 1, 1, 2, 2),
        (0, 1, 0, 2, 1, 2),
        (0, 2, 2, 1, 1, 0),
        (0, 1, 2, 0, 2, 1),
        (0, 2, 1, 2, 0, 1),
    ),
)


@dataclass(frozen=True, kw_only=True)
class Experiment:
    """Made by `design_experiment`."""

    algorithm: Tuned
    levels: Mapping[str, tuple[float, ...]]
    model: Model
    seeds: tuple[int, ...]
    confirming_seeds: tuple[int, ...]
    """Others than `seeds`, on which the chosen levels may only have been lucky."""
    iterations: int | None

    @property
    def runs(self) -> list[Parameters]:
        return [
            tuple((name, own[at]) for (name, own), at in zip(self.levels.items(), row, strict=True))
            for row in orthogonal_array(len(self.levels))
        ]

    @property
    def papers(self) -> Parameters:
        """Table 2, which the scenario's defaults are."""
        defaults = TABLES[self.algorithm]()
        return tuple((name, getattr(defaults, name)) for name in self.levels)

    def task(self, parameters: Parameters, seed: int) -> Task:
        """The first generation counts towards `iterations`, or a large one would be free work."""
        population = int(dict(parameters)["population"])
        iterations = self.iterations and max(1, self.iterations - population)
        return Task(self.algorithm, self.model, seed, parameters, iterations)


def design_experiment(
    scenario: Scenario,
    algorithm: str | None = None,
    *,
    repeats: int = 3,
    levels: Mapping[str, Sequence[float]] | None = None,
) -> Experiment:
    """Check the choices for a tuning. `levels` replaces the usual ones of some parameters."""
    search, own = scenario.search, scenario.uncertainty
    name = (algorithm or search.algorithm).lower()
    if name not in TABLES:
        message = (
            "Name the algorithm to tune." if algorithm is None else f'"{name}" cannot be tuned.'
        )
        raise InputError(Fault(message, "Give --algorithm moda or --algorithm nsga2."))
    given = {key: tuple(sorted(map(float, values))) for key, values in (levels or {}).items()}
    faults = [fault for pair in given.items() for fault in _level_faults(name, *pair)]
    if not 1 <= repeats <= MOST_REPEATS:
        faults.append(Fault(f"{repeats:,} repeats cannot be used.", f"Give 1 to {MOST_REPEATS}."))
    if faults:
        raise InputError(*faults)
    seeds = range(search.seed, search.seed + repeats + max(repeats, LEAST_CONFIRMING_SEEDS))
    return Experiment(
        algorithm=cast(Tuned, name),
        levels={
            key: tuple(_typed(name, key, value) for value in values)
            for key, values in (USUAL_LEVELS[name] | given).items()
        },
        model=Model(own.level, own.gamma_vehicle, own.gamma_site),
        seeds=tuple(seeds[:repeats]),
        confirming_seeds=tuple(seeds[repeats:]),
        iterations=search.iterations,
    )


def _typed(algorithm: str, name: str, value: float) -> float:
    """As the scenario would hold it: a population is a whole number."""
    typed: float = getattr(TABLES[algorithm].model_validate({name: value}), name)
    return typed


def _level_faults(algorithm: str, name: str, values: tuple[float, ...]) -> Iterator[Fault]:
    usual = USUAL_LEVELS[algorithm]
    if name not in usual:
        yield Fault(f'{algorithm} has no parameter "{name}" to tune.', suggest(name, list(usual)))
        return
    example = f"As in --levels {name}={','.join(f'{value:g}' for value in usual[name])}."
    if not len(values) == len(set(values)) == LEVELS:
        yield Fault(f"The array needs {LEVELS} different levels of {name}.", example)
    for value in values:
        try:
            _typed(algorithm, name, value)
        except ValidationError as error:
            yield Fault(f"{name} cannot be {value:g}: {error.errors()[0]['msg'].lower()}.", example)


def orthogonal_array(factors: int) -> Ints:
    """A row for each run and a column for each factor: L9 for up to 4 factors, L18 for up to 7.

    Each row of a difference scheme gives three runs, by adding 0, 1 and 2 to it. The first column
    is the row's own number (Bose and Bush's construction).
    """
    scheme = next(each for each in _DIFFERENCE_SCHEMES if factors <= len(each) + 1)
    runs = product(enumerate(scheme), range(LEVELS))
    rows = [(number, *(cell + shift for cell in row)) for (number, row), shift in runs]
    return np.array(rows, dtype=np.int64)[:, :factors] % LEVELS
