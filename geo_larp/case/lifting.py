"""Names the defaults of the bank's model that may leave no plan, since nobody typed them."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import reduce
from typing import NamedTuple

import numpy as np
import pandas as pd

from geo_larp.errors import Fault, NotFoundError
from geo_larp.inputs.tables.places import Places
from geo_larp.network.network import Network
from geo_larp.problem.diagnose import impossibilities
from geo_larp.problem.model import Problem
from geo_larp.scenario.defaults import left_to_model
from geo_larp.scenario.explain import dotted
from geo_larp.scenario.model import Scenario
from geo_larp.scenario.overrides import as_options, assignment


class _Default(NamedTuple):
    in_force: str
    lifted: str
    """Both are `key=value`."""
    without: Callable[[Problem], Problem]
    """The problem as it would be then, or an easier one."""


def proofs(scenario: Scenario, problem: Problem, branches: Places, network: Network) -> list[Fault]:
    """Proofs that no plan exists. The first that a default may be to blame for says so."""
    faults = impossibilities(problem)
    defaults = list(_defaults(scenario, problem, branches, network)) if faults else []
    # What can be tried exactly comes first. The streets' rules can only be guessed at.
    of_streets = [own for own in defaults if own.without is _without_driving]
    groups = [*([own] for own in defaults if own not in of_streets), of_streets, defaults]
    explained: set[int] = set()
    for group in filter(None, groups):
        easier = reduce(lambda so_far, own: own.without(so_far), group, problem)
        remaining = {(own.file, own.row) for own in impossibilities(easier)}
        ended = {at for at, own in enumerate(faults) if (own.file, own.row) not in remaining}
        if ended - explained:
            at = min(ended - explained)
            faults[at] = replace(faults[at], remedy=f"{faults[at].remedy} {_naming(group)}")
        explained |= ended
    return faults


def with_defaults_named(
    error: NotFoundError, scenario: Scenario, problem: Problem, branches: Places, network: Network
) -> NotFoundError:
    """The error, with the defaults that take time out of a vehicle's day."""
    # The search names `same_site` itself, whether it was typed or not.
    found = _defaults(scenario, problem, branches, network)
    if not (defaults := [own for own in found if own.without is not _with_any_site]):
        return error
    summary, *others = error.faults
    return NotFoundError(summary, _naming(defaults), *others)


def _naming(defaults: list[_Default]) -> Fault:
    settings = ", ".join(own.in_force for own in defaults)
    return Fault(
        f"The cause may be a default of the bank's model: {settings}.",
        f"To plan without: {as_options(own.lifted for own in defaults)}",
    )


def _defaults(
    scenario: Scenario, problem: Problem, branches: Places, network: Network
) -> Iterator[_Default]:
    """Those that the scenario leaves to the bank's model, and that bear on its inputs."""
    if scenario.model != "bank":
        return
    lines = network.roads.lines
    limits = pd.concat([lines.table["reason"], lines.barriers["kind"]]).astype(str)
    too_low, too_heavy = (limits.str.startswith(word).any() for word in ("height", "weight"))
    may_ban_lorries = (lines.table["status"] == "closed").any()
    has_sides = any((snaps.table["edge"] >= 0).any() for snaps in network.snaps)
    lifts: dict[str, tuple[object, object, Callable[[Problem], Problem]]] = {
        "streets.kerb": (has_sides, "any", _without_driving),
        "streets.vehicle_height_m": (too_low, 0, _without_driving),
        "streets.vehicle_weight_t": (too_heavy or may_ban_lorries, 0, _without_driving),
        "branches.same_site": (len(problem.periods) > 1, False, _with_any_site),
        "branches.defaults.service_min": ("service_min" not in branches.columns, 0, _no_service),
        "shift.reload_min": (True, 0, lambda own: replace(own, reload_min=0.0)),
        "uncertainty.margin_min": (True, 0, lambda own: replace(own, margin_min=0.0)),
    }
    for key, value in left_to_model(scenario):
        if (name := dotted(key)) in lifts and lifts[name][0]:
            _, lifted, without = lifts[name]
            yield _Default(assignment(name, value), assignment(name, lifted), without)


def _without_driving(problem: Problem) -> Problem:
    """Finding the paths under other rules would take as long as all before the search."""
    return replace(problem, minutes=np.broadcast_to(0.0, problem.minutes.shape))


def _with_any_site(problem: Problem) -> Problem:
    return replace(problem, same_site=False)


def _no_service(problem: Problem) -> Problem:
    periods = (replace(own, service_min=0 * own.service_min) for own in problem.periods)
    return replace(problem, periods=tuple(periods))
