"""The one gate between a scenario's rules and the paper's model.

MODA, NSGA-II and the exact algorithm know one trip a vehicle, one speed all day, cash that is
ready when the shift starts, one window and any site and vehicle for each branch, and cost against
waiting. For each further rule the gate does one of three things:

- It restates the rule in the paper's terms, where that changes no plan.
- For MODA and NSGA-II it puts a stricter rule in its place, so that their plans keep the real one.
- It refuses, with the settings that turn the rule off.

It refuses whatever `_stand_ins` does not list, so a new rule needs nothing here.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from geo_larp.errors import Fault, ImpossibleError, InputError, NoPlanError, NotFoundError
from geo_larp.problem.diagnose import impossibilities
from geo_larp.problem.evaluate import evaluate, judge_duty
from geo_larp.problem.front import best_plans
from geo_larp.problem.model import Arc, Period, Problem, Vehicle
from geo_larp.problem.plan import Plan, Route
from geo_larp.problem.protection import site_loads
from geo_larp.problem.rules import RULES
from geo_larp.problem.rules.rule import Extension, fits, types_in_service
from geo_larp.problem.rules.visits import types_for_all
from geo_larp.scenario.overrides import as_options
from geo_larp.solvers.interface import Outcome
from geo_larp.solvers.paper.arcs import directions, still_valid

SIMPLIFIED = "knows only the paper's model"
"""In the note of every search that ran on other rules than the scenario's."""

_TIE_BREAK = 1e-5
"""The price of a kilometre that costs nothing, as a share of its vehicle's other costs."""


def extensions(problem: Problem) -> list[Extension]:
    """All beyond the paper's model that bears on a problem."""
    return [each for rule in RULES.values() for each in rule.extensions(problem)]


def _stand_ins(problem: Problem) -> dict[str, str]:
    """The extensions that `restated` replaces, each with the stricter rule that stands for it."""
    stand_ins = {
        "max_trips": "one trip a vehicle",
        "traffic": "the shift's slowest traffic all day",
        "fee": "the bank making every visit that it can",
        "windows": "only each branch's longest window",
        "site_hours": "only the hours that all sites share",
        "break_min": "days so short that they need no break",
    }
    periods = range(len(problem.periods))
    if all(types_for_all(problem, at) or not types_in_service(problem, at) for at in periods):
        stand_ins["vehicles"] = "only the vehicle types that every branch allows"
    return stand_ins


def refusals(problem: Problem, name: str, *, proving: bool) -> list[Fault]:
    """Why the algorithm of this `name` cannot take a problem. A proof allows no stricter rule."""
    supported = {} if proving else _stand_ins(problem)
    if not (rules := [each for each in extensions(problem) if each.key not in supported]):
        return []
    settings = as_options(line for rule in rules for line in rule.settings)
    message = f"{name} cannot plan with {_joined([rule.name for rule in rules], 'or')}."
    that = "that" if len(rules) == 1 else "those"
    return [Fault(message, f"Use --algorithm default, or plan without {that}: {settings}")]


def restated(problem: Problem) -> Problem:
    """The problem in the paper's terms: the same one, or a stricter one."""
    periods = tuple(_restated_period(problem, index) for index in range(len(problem.periods)))
    return replace(problem, periods=periods, margin_min=0.0, break_min=0.0)


def search_restated(
    name: str,
    search: Callable[[Problem, Sequence[Plan]], Outcome],
    problem: Problem,
    start: Sequence[Plan],
) -> Outcome:
    """Run a heuristic `search` on the restated problem, and judge its plans by the real one.

    Its plans state no departures, so the judge gives each the best under the real traffic. No leg
    is slower there, so every window, the shift and `max_hours` still hold.

    Raises `InputError` for a rule that has no stand-in, `ImpossibleError` only for the real
    problem, and `NotFoundError` where the stricter one yields no plan.
    """
    if faults := refusals(problem, name, proving=False):
        raise InputError(*faults)
    if faults := impossibilities(problem):
        raise ImpossibleError(*faults)
    bearing = {each.key for each in extensions(problem)}
    stricter = [words for key, words in _stand_ins(problem).items() if key in bearing]
    single_trips = [Plan(p.sites, tuple(replace(r, duty=None) for r in p.routes)) for p in start]
    try:
        simple = _with_priced_km(restated(problem))
        outcome = search(_with_servable_arcs(simple) if stricter else simple, single_trips)
    except NoPlanError as error:
        if not stricter:
            raise
        # The remedies of its faults are for a scenario that the user did not write.
        reasons = (replace(fault, remedy="") for fault in error.faults[:5])
        message = f"{name} {SIMPLIFIED}, and found no plan with {_joined(stricter, 'and')}."
        remedy = "A plan may still exist: use --algorithm default."
        raise NotFoundError(Fault(message, remedy), *reasons) from None

    if stricter or any(v.cost_per_km == 0 for p in problem.periods for v in p.vehicles):
        earlier = still_valid(problem, start, [period.arcs for period in problem.periods])
        judged = [
            *(evaluate(problem, _in_longest(problem, plan)) for plan in outcome.front),
            *earlier,
        ]
        outcome = replace(outcome, front=tuple(each.plan for each in best_plans(judged)))
    if problem.margin_min:
        stricter.append("windows that close sooner by the margin")
    if not stricter:
        return outcome
    note = (
        f"{name} {SIMPLIFIED}, so it planned with {_joined(stricter, 'and')}. Its plans were then "
        "timed and checked by the scenario's own rules."
    )
    return replace(outcome, notes=(note, *outcome.notes))


def _restated_period(problem: Problem, index: int) -> Period:
    period, allowed = problem.periods[index], types_for_all(problem, index)
    vehicles = (
        replace(
            vehicle,
            max_trips=1,
            max_minutes=min(vehicle.max_minutes, problem.longest_stretch),
            count=vehicle.count if kind in allowed else 0,
        )
        for kind, vehicle in enumerate(period.vehicles)
    )
    earliest, latest = period.earliest.copy(), problem.latest_starts[index].copy()
    for branch, number in _longest_windows(period).items():
        earliest[branch], latest[branch] = problem.less_margin(period.windows[branch][number])
    opens, closes = zip(*(problem.hours(index, site) for site in problem.usable_sites), strict=True)
    return replace(
        period,
        speed_factor=period.speed_factor * min(problem.traffic_factors(index)),
        traffic=(),
        shift=(max(opens), min(closes)),
        site_hours=None,
        earliest=earliest,
        latest=latest,
        windows={},
        ready=None,
        vehicles=tuple(vehicles),
    )


def _longest_windows(period: Period) -> dict[int, int]:
    return {at: int(np.diff(own).argmax()) for at, own in period.windows.items()}


def _in_longest(problem: Problem, plan: Plan) -> Plan:
    """The plan with the windows that it was made for."""
    windows = [frozenset(_longest_windows(period).items()) for period in problem.periods]
    return Plan(plan.sites, tuple(replace(r, windows=windows[r.period]) for r in plan.routes))


def _with_priced_km(problem: Problem) -> Problem:
    """Of equal plans the shorter is better, which a search notices only if kilometres cost."""

    def priced(vehicle: Vehicle) -> Vehicle:
        others = vehicle.fixed_cost + vehicle.running_cost(0.0, 60, 1)
        return replace(vehicle, cost_per_km=vehicle.cost_per_km or _TIE_BREAK * (others or 1))

    periods = (replace(p, vehicles=tuple(map(priced, p.vehicles))) for p in problem.periods)
    return replace(problem, periods=tuple(periods))


def _with_servable_arcs(problem: Problem) -> Problem:
    """An arc that was merged under the real rules may be too much under the stricter ones.

    The bank then makes every visit, but those with a fee that no vehicle could make.
    """
    if faults := impossibilities(problem):
        raise ImpossibleError(*faults)
    periods = tuple(_servable_period(problem, index) for index in range(len(problem.periods)))
    return replace(problem, periods=periods)


def _servable_period(problem: Problem, index: int) -> Period:
    period = problem.periods[index]
    broken = [a for a in period.arcs if len(a) > 1 and not _servable(problem, index, a)]
    if broken and not problem.split_arcs:
        first = problem.branches[broken[0][0]]
        message = f"No vehicle can serve the required arc of {first.label} in {period.name}."
        raise ImpossibleError(first.fault(message, ""))
    arcs = {*period.arcs, *((branch,) for arc in broken for branch in arc)}.difference(broken)
    with_fee = (arc for arc in arcs if len(arc) == 1 and period.has_fee(arc[0]))
    left_out = [arc for arc in with_fee if not _servable(problem, index, arc)]
    own = np.isin(np.arange(len(problem.branches)), left_out, invert=True)
    return replace(
        period,
        merged=tuple(sorted(arcs.difference(left_out))),
        deliver=period.deliver * own,
        collect=period.collect * own,
        fee=None,
    )


def _servable(problem: Problem, index: int, arc: Arc) -> bool:
    """Whether a route could serve it alone."""
    period = problem.periods[index]
    load = max(site_loads(problem, period, arc))
    return any(
        not judge_duty(problem, [Route(index, site, kind, arc, backwards)]).broken
        for backwards in directions(problem, arc)
        for site in problem.usable_sites
        if fits(load, period.site_capacity[site])
        for kind, vehicle in enumerate(period.vehicles)
        if vehicle.count != 0
    )


def _joined(parts: Sequence[str], word: str) -> str:
    return f" {word} ".join(filter(None, [", ".join(parts[:-1]), parts[-1]]))
