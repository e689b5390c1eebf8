"""Makes the model's arrays from the scenario, its tables and the network."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from geo_larp.common.arrays import Floats
from geo_larp.inputs.tables.ids import Ids
from geo_larp.inputs.tables.places import Places
from geo_larp.network.network import Network, ServiceWay
from geo_larp.problem.arcs import merge_arcs
from geo_larp.problem.model import Branch, Period, Problem, Site, Vehicle, Way
from geo_larp.scenario.model import Scenario
from geo_larp.scenario.settings import PeriodSettings, VehicleSettings, in_period


def build_problem(scenario: Scenario, branches: Places, sites: Places, network: Network) -> Problem:
    """The arrays that the solvers need, with branches merged into required arcs."""
    problem = Problem(
        branches=tuple(_branches(scenario, branches, sites, network)),
        sites=tuple(
            Site(
                id=row["id"],
                name=row["name"],
                file=sites.file,
                row=row["row"],
                point=i,
                status=row["status"],
            )
            for i, row in enumerate(sites.table.to_dict("records"), start=len(branches))
        ),
        periods=tuple(_period(period, scenario, branches, sites) for period in scenario.periods),
        minutes=network.minutes,
        km=network.km,
        shift_start=scenario.shift.start,
        shift_end=scenario.shift.end,
        reload_min=scenario.shift.reload_min,
        break_min=scenario.shift.break_min,
        break_after_min=60 * scenario.shift.break_after_hours,
        max_wait_min=scenario.shift.max_wait_min,
        min_open=scenario.sites.min_open,
        max_open=scenario.sites.max_open,
        level=scenario.uncertainty.level,
        gamma_vehicle=scenario.uncertainty.gamma_vehicle,
        gamma_site=scenario.uncertainty.gamma_site,
        margin_min=scenario.uncertainty.margin_min,
        travel_spread=scenario.uncertainty.travel,
        emergency_cost=scenario.uncertainty.emergency_cost,
        split_arcs=scenario.branches.split_arcs,
        same_site=scenario.branches.same_site,
        against=scenario.search.against,
    )
    return merge_arcs(problem, scenario.branches.merge_m)


def _branches(
    scenario: Scenario, branches: Places, sites: Places, network: Network
) -> Iterator[Branch]:
    """A check goes on without the sites that have a fault, and so without the pins to them."""
    site_index = {site: index for index, site in enumerate(sites.table["id"])}
    kinds = {vehicle.name: kind for kind, vehicle in enumerate(scenario.vehicles)}
    for index, row in enumerate(branches.table.to_dict("records")):
        branch = Branch(
            id=row["id"],
            name=row["name"],
            file=branches.file,
            row=row["row"],
            entry=index,
            exit=index,
            site=site_index.get(row.get("site")),
            vehicles=frozenset(kinds[name] for name in row.get("vehicles", ())) or None,
        )
        yield _as_street(branch, network.ways[index]) if index in network.ways else branch


def _as_street(branch: Branch, ways: Sequence[ServiceWay]) -> Branch:
    """Each permitted direction is one point of the matrices, which stands for both of its ends."""
    first, *others = ways
    reverse = next((Way(way.point, way.point, way.km, way.minutes) for way in others), None)
    return replace(
        branch,
        service_km=first.km,
        driving_min=first.minutes,
        reversible=reverse is not None,
        reverse=reverse,
        drawn_backwards=first.backwards,
    )


def _period(period: PeriodSettings, scenario: Scenario, branches: Places, sites: Places) -> Period:
    shift, windows = period.own_shift(scenario.shift), branches.windows(period.name)
    return Period(
        name=period.name,
        days=period.days,
        speed_factor=period.speed_factor,
        traffic=period.traffic_steps(scenario.shift),
        shift=(shift.start, shift.end) if period.states("start") or period.states("end") else None,
        deliver=scenario.branches.scale * branches.numbers("deliver", period.name),
        collect=scenario.branches.scale * branches.numbers("collect", period.name),
        spread=branches.numbers("spread", period.name),
        earliest=branches.numbers("earliest", period.name),
        latest=branches.numbers("latest", period.name),
        windows={branch: own for branch, own in enumerate(windows) if len(own) > 1},
        service_min=branches.numbers("service_min", period.name),
        ready=branches.numbers("ready", period.name) if "ready" in branches.table else None,
        fee=branches.numbers("fee", period.name) if "fee" in branches.table else None,
        site_cost=sites.numbers("cost", period.name),
        site_capacity=sites.numbers("capacity", period.name),
        site_hours=_site_hours(sites, period.name),
        vehicles=tuple(_vehicle(own, period.name, branches, sites) for own in scenario.vehicles),
    )


def _site_hours(sites: Places, period: str) -> Floats | None:
    if "opens" not in sites.table:
        return None
    return np.column_stack([sites.numbers(end, period) for end in ("opens", "closes")])


def _vehicle(vehicle: VehicleSettings, period: str, branches: Places, sites: Places) -> Vehicle:
    hours = math.inf if vehicle.max_hours is None else in_period(vehicle.max_hours, period)
    exposure, trips = vehicle.max_exposure, in_period(vehicle.max_trips, period)
    return Vehicle(
        name=vehicle.name,
        capacity=in_period(vehicle.capacity, period),
        count=None if vehicle.count is None else in_period(vehicle.count, period),
        count_at=_counts_at(vehicle, sites),
        fixed_cost=in_period(vehicle.fixed_cost, period),
        idle_cost=in_period(vehicle.idle_cost, period),
        cost_per_km=in_period(vehicle.cost_per_km, period),
        cost_per_hour=in_period(vehicle.cost_per_hour, period),
        cost_per_stop=in_period(vehicle.cost_per_stop, period),
        max_minutes=60 * hours,
        max_trips=len(branches) if trips == math.inf else int(trips),  # Each serves a branch.
        max_exposure=math.inf if exposure is None else in_period(exposure, period),
    )


def _counts_at(vehicle: VehicleSettings, sites: Places) -> dict[int, int]:
    """A check goes on without the sites that have a fault, and so without their counts."""
    ids = sites.table["id"].to_list()
    known = Ids(ids)
    found = ((known.find(site), count) for site, count in vehicle.count_at.items())
    return {ids.index(site): count for site, count in found if site is not None}
