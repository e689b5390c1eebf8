"""Lists what a run took to be so because neither the scenario nor a file says.

A value that the user states is no assumption, and neither is a default that bears on no plan.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import compress

import pandas as pd

from geo_larp.case.stages import Case
from geo_larp.history.fit import History
from geo_larp.history.remarks import SHORT_DAYS
from geo_larp.inputs.tables.places import Places
from geo_larp.network.stops.places import FAR_M, behind_gates
from geo_larp.result.records import Assumption
from geo_larp.scenario.settings import Table


def assumptions_of(case: Case) -> tuple[Assumption, ...]:
    """Those that usually move a plan most come first."""
    parts = (
        _of_time,
        _of_hours,
        _of_costs,
        _of_fleet,
        _of_amounts,
        _of_streets,
        _of_stops,
        _of_columns,
    )
    return tuple(assumption for part in parts for assumption in part(case))


def _assumed(kind: str, names: Sequence[str] = (), file: str = "", **numbers: float) -> Assumption:
    return Assumption(kind=kind, numbers=numbers, names=tuple(names), file=file)


def _of_time(case: Case) -> Iterator[Assumption]:
    scenario, shift = case.scenario, case.scenario.shift
    defaults = scenario.branches.defaults
    if lacking := _lacking(case.branches, defaults, "service_min"):
        minutes = defaults.service_min
        if _has(case.branches, "service_min"):
            yield _assumed("service_in_part", n=lacking, minutes=minutes)
        else:
            yield _assumed("service", n=minutes) if minutes else _assumed("no_service")
    calm = [
        own.name
        for own in scenario.periods
        if not (own.states("traffic") or own.states("speed_factor"))
    ]
    if calm:
        everywhere = len(calm) == len(scenario.periods)
        yield _assumed("no_traffic") if everywhere else _assumed("no_traffic_in", calm)
    shifts = [period.own_shift(shift) for period in scenario.periods]
    if not all(own.states("start") or own.states("end") for own in shifts):
        yield _assumed("no_shift")
    always_open = all(
        (period.earliest <= own.start).all() and (period.latest >= own.end).all()
        for period, own in zip(case.problem.periods, shifts, strict=True)
    ) and not any(period.windows for period in case.problem.periods)
    if always_open and not (defaults.states("earliest") or defaults.states("latest")):
        yield _assumed("no_hours")
    if scenario.model == "bank" and not always_open and not shift.states("max_wait_min"):
        yield _assumed("max_wait", n=shift.max_wait_min)
    if scenario.uncertainty.margin_min and not scenario.uncertainty.states("margin_min"):
        yield _assumed("margin", n=scenario.uncertainty.margin_min)


def _of_hours(case: Case) -> Iterator[Assumption]:
    scenario, shift = case.scenario, case.scenario.shift
    defaulted = {*case.branches.defaulted, *case.sites.defaulted}
    if names := [own.name for own in scenario.periods if f"weekdays_{own.name}" in defaulted]:
        yield _assumed("shared_hours", names)
    # Where no day is long enough to need a break, neither setting bears on a plan.
    if replace(case.problem, break_min=1.0).needs_breaks:
        if not shift.states("break_min"):
            yield _assumed("no_break")
        elif shift.break_min and not shift.states("break_after_hours"):
            yield _assumed("break_after", n=shift.break_after_hours)


def _of_costs(case: Case) -> Iterator[Assumption]:
    scenario = case.scenario
    yield from _empty("free_sites", case.sites, scenario.sites.defaults, "cost")
    for kind, setting in (("free_vehicles", "fixed_cost"), ("cost_per_km", "cost_per_km")):
        if names := [own.name for own in scenario.vehicles if not own.states(setting)]:
            yield _assumed(kind, names)
    stated = any(own.states("days") for own in scenario.periods)
    if len(scenario.periods) > 1 and not stated and not case.history:
        yield _assumed("equal_days", [own.name for own in scenario.periods])
    if not scenario.report.states("days_per_year") and not case.history:
        yield _assumed("days_per_year", n=scenario.report.days_per_year)


def _of_fleet(case: Case) -> Iterator[Assumption]:
    scenario, is_bank = case.scenario, case.scenario.model == "bank"
    vehicles = scenario.vehicles
    if len(scenario.periods) > 1:
        if names := [
            own.name for own in vehicles if own.fixed_cost and not own.states("idle_cost")
        ]:
            yield _assumed("owned" if is_bank else "hired", names)
        if is_bank and len(case.sites) > 1 and not scenario.branches.states("same_site"):
            yield _assumed("same_site")
    if names := [own.name for own in vehicles if not own.states("max_trips")]:
        yield _assumed("any_trips" if is_bank else "one_trip", names)
    reloads = any(own.max_trips != 1 for own in vehicles)
    if reloads and not scenario.shift.states("reload_min"):
        minutes = scenario.shift.reload_min
        yield _assumed("reload", n=minutes) if minutes else _assumed("no_reload")


def _of_amounts(case: Case) -> Iterator[Assumption]:
    scenario, uncertainty = case.scenario, case.scenario.uncertainty
    yield from _empty("no_deliveries", case.branches, scenario.branches.defaults, "deliver")
    yield from _empty("no_collections", case.branches, scenario.branches.defaults, "collect")
    if case.history:
        yield from _of_ledger(case.history)
    if case.history and not uncertainty.states("level"):
        if case.scenario.history and not case.scenario.history.states("cover"):
            yield _assumed("cover", n=100 * case.history.cover)
    elif not uncertainty.states("level"):
        yield _assumed("certain_amounts")
    elif uncertainty.level and not uncertainty.states("gamma_vehicle"):
        yield _assumed("protection", n=uncertainty.gamma_vehicle)
    # An empty cell is the documented way to state that there is no limit.
    if _lacking(case.sites, scenario.sites.defaults, "capacity") == len(case.sites):
        yield _assumed("boundless_sites")


def _of_ledger(history: History) -> Iterator[Assumption]:
    ledger = history.ledger
    yield _assumed("like_the_ledger", file=ledger.file, n=len(ledger.dates))
    if ledger.day_numbers[-1] + 1 < SHORT_DAYS:
        yield _assumed("short_ledger")
    closed = history.lives.closed & ~history.amounts.any(axis=(0, 1))
    if names := list(compress(ledger.branches, closed)):
        yield _assumed("closed_branches", names)


def _of_streets(case: Case) -> Iterator[Assumption]:
    streets = case.scenario.streets
    if not streets.states("kerb"):
        yield _assumed(f"kerb_{streets.kerb}")
    sizes = {"height": "vehicle_height_m", "weight": "vehicle_weight_t"}
    unstated = {
        size: getattr(streets, key) for size, key in sizes.items() if not streets.states(key)
    }
    if taken := {size: value for size, value in unstated.items() if value}:
        yield Assumption(kind=f"vehicle_{'_'.join(taken)}", numbers=taken)
    for kind, numbers in case.network.roads.assumed.items():
        yield Assumption(kind=kind, numbers=numbers)


def _of_stops(case: Case) -> Iterator[Assumption]:
    branches, sites = (own.table for own in case.network.snaps)
    stops = pd.concat([branches, sites[case.sites.table["status"].to_numpy() != "closed"]])
    far = stops[stops["snap_m"] > FAR_M].sort_values("snap_m", ascending=False, kind="stable")
    if len(far):
        furthest = round(far["snap_m"].iloc[0])
        yield _assumed("far", far["id"].tolist(), n=len(far), least=FAR_M, furthest=furthest)
    if gated := stops["id"][behind_gates(case.network.roads, stops)].tolist():
        yield _assumed("through_gates", gated)


def _of_columns(case: Case) -> Iterator[Assumption]:
    for table in (case.branches, case.sites, case.today):
        if table is not None and table.unused:
            yield _assumed("unused_columns", table.unused, table.file)


def _lacking(places: Places, defaults: Table, column: str) -> int:
    """How many rows took a default that the scenario does not state."""
    return 0 if defaults.states(column) else places.defaulted.get(column, 0)


def _empty(kind: str, places: Places, defaults: Table, column: str) -> Iterator[Assumption]:
    if lacking := _lacking(places, defaults, column):
        yield _assumed(f"{kind}_in_part", n=lacking) if _has(places, column) else _assumed(kind)


def _has(places: Places, column: str) -> bool:
    """Whether the table has the column, if only for one period."""
    return any(name.startswith(column) for name in places.columns)
