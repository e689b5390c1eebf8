"""Names the defaults of the bank's model that leave no plan, since nobody typed them."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from geo_larp.common.arrays import Floats
from geo_larp.errors import Fault, NotFoundError
from geo_larp.inputs.tables.places import Places
from geo_larp.network.network import Network
from geo_larp.problem.diagnose import impossibilities
from geo_larp.problem.model import Problem
from geo_larp.scenario.defaults import left_to_model
from geo_larp.scenario.explain import dotted
from geo_larp.scenario.model import Scenario
from geo_larp.scenario.overrides import as_options, assignment

_NOTICEABLE_MIN = 0.1


class _Default(NamedTuple):
    key: str
    in_force: object
    lifted: object
    without: Callable[[Problem], Problem] | None
    """The problem as it would be then. None for a rule of the streets, which needs new paths."""


class _Trials:
    """Tries a problem without some of its defaults."""

    def __init__(self, scenario: Scenario, problem: Problem, network: Network) -> None:
        self._streets, self._problem, self._network = scenario.streets, problem, network
        self._found: dict[tuple[_Default, ...], Floats] = {(): problem.minutes}

    def minutes(self, defaults: Sequence[_Default]) -> Floats:
        """Finding paths takes as long as all before the search, so each set is tried once."""
        rules = tuple(own for own in defaults if own.without is None)
        if rules not in self._found:
            assert self._network.minutes_under
            changes = {own.key.removeprefix("streets."): own.lifted for own in rules}
            found = self._network.minutes_under(self._streets.model_copy(update=changes))
            # A required street may have gained a direction, which the problem has no point for.
            fits = found is not None and found.shape == self._problem.minutes.shape
            self._found[rules] = found if fits and found is not None else self._problem.minutes
        return self._found[rules]

    def ended(
        self, faults: list[Fault], defaults: Sequence[_Default], minutes: Floats | None = None
    ) -> set[int]:
        """The positions of the faults that no longer hold without the defaults."""
        easier = replace(
            self._problem, minutes=self.minutes(defaults) if minutes is None else minutes
        )
        for own in defaults:
            easier = own.without(easier) if own.without else easier
        remaining = {(own.file, own.row) for own in impossibilities(easier)}
        return {at for at, own in enumerate(faults) if (own.file, own.row) not in remaining}


def proofs(scenario: Scenario, problem: Problem, branches: Places, network: Network) -> list[Fault]:
    """Proofs that no plan exists. The first that a default is to blame for says so."""
    faults = impossibilities(problem)
    if not faults or not (defaults := list(_defaults(scenario, problem, branches, network))):
        return faults
    trials = _Trials(scenario, problem, network)
    # What holds even if driving takes no time needs no new paths.
    unexplained = trials.ended(faults, defaults, np.broadcast_to(0.0, problem.minutes.shape))
    for group in (*([own] for own in defaults), defaults):
        if unexplained and (ended := unexplained & trials.ended(faults, group)):
            at, needed = min(ended), group
            for own in group if len(group) > 1 else ():
                fewer = [other for other in needed if other is not own]
                needed = fewer if at in trials.ended(faults, fewer) else needed
            faults[at] = replace(faults[at], remedy=f"{faults[at].remedy} {_naming(needed, 'is')}")
            unexplained -= ended
    return faults


def with_defaults_named(
    error: NotFoundError, scenario: Scenario, problem: Problem, branches: Places, network: Network
) -> NotFoundError:
    """The error, with the defaults that take time out of a vehicle's day."""
    trials = _Trials(scenario, problem, network)
    defaults = [
        own
        for own in _defaults(scenario, problem, branches, network)
        # The search names `same_site` itself, whether it was typed or not.
        if own.without is not _with_any_site
        and (own.without or (trials.minutes([own]) < problem.minutes - _NOTICEABLE_MIN).any())
    ]
    if not defaults:
        return error
    summary, *others = error.faults
    return NotFoundError(summary, _naming(defaults, "may be"), *others)


def _naming(defaults: list[_Default], verb: str) -> Fault:
    settings = ", ".join(assignment(own.key, own.in_force) for own in defaults)
    return Fault(
        f"The cause {verb} a default of the bank's model: {settings}.",
        f"To plan without: {as_options(assignment(own.key, own.lifted) for own in defaults)}",
    )


def _defaults(
    scenario: Scenario, problem: Problem, branches: Places, network: Network
) -> Iterator[_Default]:
    """Those that the scenario leaves to the bank's model, and that bear on its inputs.

    The quickest to try come first.
    """
    if scenario.model != "bank":
        return
    sized = network.roads.lines.sized
    has_sides = any((snaps.table["edge"] >= 0).any() for snaps in network.snaps)
    lifts: dict[str, tuple[object, object, Callable[[Problem], Problem] | None]] = {
        "branches.same_site": (len(problem.periods) > 1, False, _with_any_site),
        "branches.defaults.service_min": ("service_min" not in branches.columns, 0, _no_service),
        "shift.reload_min": (True, 0, lambda own: replace(own, reload_min=0.0)),
        "uncertainty.margin_min": (True, 0, lambda own: replace(own, margin_min=0.0)),
        "streets.kerb": (has_sides, "any", None),
        "streets.vehicle_height_m": ("height" in sized, 0, None),
        "streets.vehicle_weight_t": ("weight" in sized, 0, None),
    }
    in_force = {dotted(key): value for key, value in left_to_model(scenario)}
    for key, (bears, lifted, without) in lifts.items():
        if bears and key in in_force:
            yield _Default(key, in_force[key], lifted, without)


def _with_any_site(problem: Problem) -> Problem:
    return replace(problem, same_site=False)


def _no_service(problem: Problem) -> Problem:
    periods = (replace(own, service_min=0 * own.service_min) for own in problem.periods)
    return replace(problem, periods=tuple(periods))
