"""Which searches a study makes, and how it tests their plans."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple, cast, get_args

from geo_larp.errors import Fault, InputError
from geo_larp.problem.arcs import merge_arcs
from geo_larp.problem.model import Problem
from geo_larp.scenario.hints import suggest
from geo_larp.scenario.model import Scenario
from geo_larp.scenario.search import SearchSettings
from geo_larp.scenario.settings import Algorithm

PAPERS_LEVELS = (0.2, 0.4, 0.8, 1.0)
DEFAULT_ALGORITHMS = ("default", "moda", "nsga2")
MOST_REALISATIONS = 100_000
Pick = Literal["cheapest", "knee", "least-waiting", "least-exposure"]
Parameters = tuple[tuple[str, float], ...]


class Model(NamedTuple):
    """How much protection a plan has."""

    level: float
    gamma_vehicle: float
    gamma_site: float

    def of(self, problem: Problem, merge_m: float) -> Problem:
        """The problem that `geo-larp run` would solve with these settings."""
        return merge_arcs(replace(problem, **self._asdict()), merge_m)


DETERMINISTIC = Model(0.0, 0.0, 0.0)


@dataclass(frozen=True)
class Task:
    """One search."""

    algorithm: Algorithm
    model: Model
    seed: int
    parameters: Parameters = ()
    """Changes to the algorithm's own table, such as `search.moda`."""
    iterations: int | None = None
    """In place of the scenario's."""

    def settings(self, search: SearchSettings) -> SearchSettings:
        """The scenario's `search` table, as this search has it."""
        own: dict[str, object] = {"algorithm": self.algorithm, "seed": self.seed}
        if self.parameters:
            table = getattr(search, self.algorithm)
            own[self.algorithm] = table.model_copy(update=dict(self.parameters))
        return search.model_copy(update={**own, "iterations": self.iterations or search.iterations})

    def __str__(self) -> str:
        if self.parameters:
            values = ", ".join(f"{name} {value:g}" for name, value in self.parameters)
            return f"{values}, seed {self.seed}"
        robust = "level {:g}, Γ {:g}:{:g}".format(*self.model)
        model = "deterministic" if self.model == DETERMINISTIC else robust
        return f"{self.algorithm}, {model}, seed {self.seed}"


@dataclass(frozen=True, kw_only=True)
class Design:
    """Made by `design_study`. `gammas` are budgets for vehicles and for sites, in pairs."""

    algorithms: tuple[Algorithm, ...]
    seeds: tuple[int, ...]
    levels: tuple[float, ...]
    gammas: tuple[tuple[float, float], ...]
    realisations: int
    plan: Pick
    algorithms_chosen: bool = True
    """False where nobody named them, so that one which refuses the scenario may be left out."""
    left_out: tuple[str, ...] = ()
    """A sentence for each that was."""

    @property
    def tasks(self) -> list[Task]:
        """Seed by seed, so that a study that stops early can be reported with fewer seeds."""
        robust = [Model(level, *gamma) for gamma in self.gammas for level in self.levels]
        return [
            Task(algorithm, model, seed)
            for seed in self.seeds
            for model in (DETERMINISTIC, *robust)
            for algorithm in self.algorithms
        ]


def design_study(
    scenario: Scenario,
    *,
    algorithms: Sequence[str] = (),
    seeds: Sequence[int] = (),
    levels: Sequence[float] = (),
    gammas: Sequence[float | tuple[float, float]] = (),
    realisations: int = 1000,
    plan: str = "cheapest",
) -> Design:
    """Check the choices for a study, and fill in those that are left out.

    Without `algorithms` it uses the scenario's own, or if that names none, the default one, MODA
    and NSGA-II. Seed and Γ default to the scenario's, and the levels to the paper's. A single
    number in `gammas` is the budget for vehicles; sites then keep the scenario's. `plan` says
    which plan of each front is tested: `cheapest`, `knee`, or `least-waiting` or
    `least-exposure`, as the scenario's second objective is.
    """
    search, own = scenario.search, scenario.uncertainty
    usual = (search.algorithm,) if "algorithm" in search.model_fields_set else DEFAULT_ALGORITHMS
    pairs = [
        g if isinstance(g, tuple) else (g, own.gamma_site) for g in gammas or [own.gamma_vehicle]
    ]
    design = Design(
        algorithms=cast(tuple[Algorithm, ...], tuple(dict.fromkeys(algorithms or usual))),
        seeds=tuple(dict.fromkeys(seeds or [search.seed])),
        # Level 0 is the deterministic model, which every study solves.
        levels=tuple(sorted({float(level) for level in levels or PAPERS_LEVELS} - {0})),
        gammas=tuple(sorted({(float(vehicle), float(site)) for vehicle, site in pairs})),
        realisations=realisations,
        plan=cast(Pick, plan),
        algorithms_chosen=bool(algorithms) or usual != DEFAULT_ALGORITHMS,
    )
    if faults := [*_faults(design), *_wrong_end(design.plan, search.against)]:
        raise InputError(*faults)
    return design


def _wrong_end(plan: Pick, against: str) -> Iterator[Fault]:
    if plan in ("least-waiting", "least-exposure") and plan != f"least-{against}":
        message = (
            f"This scenario's fronts set cost against {against}, so none ends in the {plan} plan."
        )
        other = plan.removeprefix("least-")
        yield Fault(message, f"Use --plan least-{against}, or --set search.against={other}.")


def _faults(design: Design) -> Iterator[Fault]:
    names = [(name, "algorithm", get_args(Algorithm)) for name in design.algorithms]
    for name, kind, known in (*names, (design.plan, "plan", get_args(Pick))):
        if name not in known:
            yield Fault(f'There is no {kind} "{name}".', suggest(name, list(known)))
    numbers = {"seed": design.seeds, "level": design.levels, "Γ": sum(design.gammas, ())}
    for kind, values in numbers.items():
        for value in values:
            if not 0 <= value < math.inf:
                yield Fault(f"A {kind} of {value:g} cannot be used.", "Give a number from 0 up.")
    if not design.levels:
        yield Fault("Level 0 alone leaves nothing to compare.", "Add a level above 0, such as 0.2.")
    if not 2 <= design.realisations <= MOST_REALISATIONS:
        message = f"{design.realisations:,} realisations cannot be used."
        yield Fault(message, f"Give from 2 to {MOST_REALISATIONS:,}.")
