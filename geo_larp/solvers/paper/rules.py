"""Which rules beyond the paper bear on a problem. One that no plan could break does not."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from geo_larp.problem.model import Problem


class Rule(NamedTuple):
    name: str
    settings: list[str]
    """What `--set` takes to turn it off."""
    instead: str | None = None
    """The stricter rule that may stand for it, if there is one."""


def rules_beyond(problem: Problem) -> list[Rule]:
    """A margin, and traffic that never changes during the shift, are restated with no loss."""
    return [*_of_the_day(problem), *_of_the_branches(problem), *_of_exposure(problem)]


def traffic_factors(problem: Problem, period: int) -> list[float]:
    return problem.travel(period).factors_between(problem.shift_start, problem.shift_end)


def types_for_all(problem: Problem, period: int) -> set[int]:
    """The vehicle types in service that every branch of the period allows."""
    branches = [problem.branches[at] for at in problem.periods[period].required]
    return {k for k in _in_service(problem, period) if all(b.allows_vehicle(k) for b in branches)}


def _of_the_day(problem: Problem) -> Iterator[Rule]:
    periods = problem.periods
    reloading = {
        kind
        for index, period in enumerate(periods)
        for kind in _in_service(problem, index)
        if period.vehicles[kind].max_trips > 1
    }
    if reloading:
        settings = _of_types(problem, reloading, "max_trips=1")
        yield Rule("several trips a vehicle", settings, "one trip a vehicle")
    changing = [
        f"periods.{_key([period.name for period in periods], index)}.traffic={{}}"
        for index in range(len(periods))
        if len(set(traffic_factors(problem, index))) > 1
    ]
    if changing:
        yield Rule("traffic by time of day", changing, "the shift's slowest traffic all day")
    if any(period.ready_time(period.required) > problem.shift_start for period in periods):
        yield Rule("the branches' `ready` times", ["branches.columns.ready="])


def _of_the_branches(problem: Problem) -> Iterator[Rule]:
    periods = problem.periods
    pins = {problem.branches[at].site for period in periods for at in period.required} - {None}
    if any(problem.usable_sites != (site,) for site in pins):
        yield Rule("the branches' own `site`", ["branches.columns.site="])
    if problem.same_site and len(periods) > 1 and max(problem.open_range, default=0) > 1:
        yield Rule("`same_site`", ["branches.same_site=false"])
    choosy = [
        i for i in range(len(periods)) if types_for_all(problem, i) != _in_service(problem, i)
    ]
    if choosy:
        possible = all(types_for_all(problem, index) for index in choosy)
        instead = "only the vehicle types that every branch allows" if possible else None
        yield Rule("the branches' own `vehicles`", ["branches.columns.vehicles="], instead)
    if any(period.mandatory != period.required for period in periods):
        instead = "the bank making every visit that it can"
        yield Rule("other carriers' fees", ["branches.columns.fee="], instead)


def _of_exposure(problem: Problem) -> Iterator[Rule]:
    if problem.against != "waiting":
        yield Rule("exposure as the second objective", ["search.against=waiting"])
    shift = problem.shift_end - problem.shift_start
    # A route carries at most a vehicleful out and another back, for at most all of its hours.
    capped = {
        kind
        for index, period in enumerate(problem.periods)
        for kind in _in_service(problem, index)
        if (own := period.vehicles[kind]).max_exposure
        < 2 * own.capacity * min(shift, own.max_minutes) / 60
    }
    if capped:
        yield Rule("a limit on exposure", _of_types(problem, capped, "max_exposure="))


def _in_service(problem: Problem, period: int) -> set[int]:
    return {kind for kind, own in enumerate(problem.periods[period].vehicles) if own.count != 0}


def _of_types(problem: Problem, kinds: set[int], setting: str) -> list[str]:
    names = [vehicle.name for vehicle in problem.periods[0].vehicles]
    return [f"vehicles.{_key(names, kind)}.{setting}" for kind in sorted(kinds)]


def _key(names: Sequence[str], position: int) -> str:
    """A table's name or, where a shell or `--set` might misread that, its position."""
    if re.fullmatch(r"[\w-]+", names[position], re.ASCII):
        return names[position]
    key = str(position)
    while key in names:  # A name is matched before a position.
        key = f"0{key}"
    return key
