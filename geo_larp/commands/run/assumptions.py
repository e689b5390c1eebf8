"""Lists what a run took to be so because neither the scenario nor a file says.

A value that the user states is no assumption, and neither is a default that bears on no plan.
"""

from collections.abc import Iterator, Sequence

from geo_larp.case.stages import Case
from geo_larp.inputs.tables.places import Places
from geo_larp.network.stops.places import Snaps
from geo_larp.result.records import Assumption

_FAR_M = 100
"""Further than this, a crew does not carry cash from the kerb."""


def assumptions_of(case: Case) -> tuple[Assumption, ...]:
    """Those that usually move a plan most come first."""
    parts = (_of_time, _of_costs, _of_fleet, _of_amounts, _of_streets, _of_tables)
    return tuple(assumption for part in parts for assumption in part(case))


def _assumed(kind: str, names: Sequence[str] = (), file: str = "", **numbers: float) -> Assumption:
    return Assumption(kind=kind, numbers=numbers, names=tuple(names), file=file)


def _of_time(case: Case) -> Iterator[Assumption]:
    scenario, shift = case.scenario, case.scenario.shift
    defaults = scenario.branches.defaults
    if not defaults.states("service_min") and not _has(case.branches, "service_min"):
        minutes = defaults.service_min
        yield _assumed("service", n=minutes) if minutes else _assumed("no_service")
    calm = [
        own.name
        for own in scenario.periods
        if not (own.states("traffic") or own.states("speed_factor"))
    ]
    if calm:
        everywhere = len(calm) == len(scenario.periods)
        yield _assumed("no_traffic") if everywhere else _assumed("no_traffic_in", calm)
    if not (shift.states("start") or shift.states("end")):
        yield _assumed("no_shift")
    always_open = all(
        (period.earliest <= shift.start).all() and (period.latest >= shift.end).all()
        for period in case.problem.periods
    )
    if always_open and not (defaults.states("earliest") or defaults.states("latest")):
        yield _assumed("no_hours")
    if scenario.model == "bank" and not always_open and not shift.states("max_wait_min"):
        yield _assumed("max_wait", n=shift.max_wait_min)
    if scenario.uncertainty.margin_min and not scenario.uncertainty.states("margin_min"):
        yield _assumed("margin", n=scenario.uncertainty.margin_min)


def _of_costs(case: Case) -> Iterator[Assumption]:
    scenario = case.scenario
    if not scenario.sites.defaults.states("cost") and not _has(case.sites, "cost"):
        yield _assumed("free_sites")
    for kind, setting in (("free_vehicles", "fixed_cost"), ("cost_per_km", "cost_per_km")):
        if names := [own.name for own in scenario.vehicles if not own.states(setting)]:
            yield _assumed(kind, names)
    if len(scenario.periods) > 1 and not any(own.states("days") for own in scenario.periods):
        yield _assumed("equal_days", [own.name for own in scenario.periods])
    if not scenario.report.states("days_per_year"):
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
    if not scenario.branches.defaults.states("deliver") and not _has(case.branches, "deliver"):
        yield _assumed("no_deliveries")
    if not scenario.branches.defaults.states("collect") and not _has(case.branches, "collect"):
        yield _assumed("no_collections")
    if not uncertainty.states("level"):
        yield _assumed("certain_amounts")
    elif uncertainty.level and not uncertainty.states("gamma_vehicle"):
        yield _assumed("protection", n=uncertainty.gamma_vehicle)
    if not scenario.sites.defaults.states("capacity") and not _has(case.sites, "capacity"):
        yield _assumed("boundless_sites")


def _of_streets(case: Case) -> Iterator[Assumption]:
    streets, lines = case.scenario.streets, case.network.roads.lines
    yield from (_assumed(kind, **numbers) for kind, numbers in lines.assumed.items())
    if not streets.states("kerb"):
        yield _assumed(f"kerb_{streets.kerb}")
    sizes = {"height": "vehicle_height_m", "weight": "vehicle_weight_t"}
    unstated = {
        size: getattr(streets, key) for size, key in sizes.items() if not streets.states(key)
    }
    if taken := {size: value for size, value in unstated.items() if value}:
        yield _assumed(f"vehicle_{'_'.join(taken)}", **taken)


def _of_tables(case: Case) -> Iterator[Assumption]:
    for places, snaps in zip((case.branches, case.sites), case.network.snaps, strict=True):
        yield from _far_from_streets(places, snaps)


def _far_from_streets(places: Places, snaps: Snaps) -> Iterator[Assumption]:
    in_use = places.table.get("status") != "closed"
    table = snaps.table.reset_index(drop=True)
    far = table[(table["snap_m"] > _FAR_M) & in_use].sort_values("snap_m", ascending=False)
    if len(far):
        furthest = round(far["snap_m"].iloc[0])
        yield _assumed("far", far["id"].tolist(), n=len(far), least=_FAR_M, furthest=furthest)


def _has(places: Places, column: str) -> bool:
    return any(name == column or name.startswith(f"{column}_") for name in places.columns)
