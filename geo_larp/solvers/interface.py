"""The one signature that every solver has."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal, Protocol

from geo_larp.common.progress import SILENT, Progress
from geo_larp.problem.model import Problem
from geo_larp.problem.plan import Plan
from geo_larp.scenario.search import SearchSettings, available_cores

AlternativeKind = Literal["without", "one_more", "one_fewer", "with", "other_number"]


@dataclass(frozen=True)
class Alternative:
    """The cheapest plan found under one change to the sites of the cheapest plan."""

    plan: Plan
    kind: AlternativeKind
    site: int | None = None
    """The site to do without, or with."""


@dataclass(frozen=True)
class SitePrice:
    """What one site is worth, against the cheapest plan. Its plan is among the alternatives."""

    site: int
    used: bool
    """Whether the cheapest plan opens it."""
    extra_cost: float | None
    """Of the best plan without it if it is used, and else with it. None if no plan was found."""
    tie: bool
    """Whether that is within the noise of the search."""


@dataclass(frozen=True)
class Outcome:
    """What a search found. `front` is never empty: a solver with no plan raises `NoPlanError`."""

    front: tuple[Plan, ...]
    iterations: int
    seconds: float
    """Search time, compiling excluded."""
    alternatives: tuple[Alternative, ...] = ()
    interrupted: bool = False
    """The user pressed Ctrl-C, and these are the plans found until then."""
    notes: tuple[str, ...] = ()
    """Sentences for the user, such as how far an exact search got."""
    statistics: Mapping[str, float] = field(default_factory=dict)
    site_prices: tuple[SitePrice, ...] = ()
    still_improving: bool | None = None
    """Whether more time is likely to give cheaper plans. None where the solver cannot tell."""


class Solver(Protocol):
    def __call__(
        self,
        problem: Problem,
        search: SearchSettings,
        *,
        start: Sequence[Plan] = (),
        progress: Progress = SILENT,
    ) -> Outcome:
        """Search for the front. `start` holds earlier plans, which may break today's rules."""


def worker_count(search: SearchSettings) -> int:
    """How many threads a search may use."""
    return search.workers or available_cores()
