"""Joins the stages before the search: a scenario's files become a problem."""

import hashlib
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from geo_larp.errors import Fault, ImpossibleError, InputError
from geo_larp.inputs.branch_rules import match_rules
from geo_larp.inputs.branches import read_branches
from geo_larp.inputs.digest import file_digest, table_digest
from geo_larp.inputs.given import ALL_FILES, Given
from geo_larp.inputs.places import Places
from geo_larp.inputs.routes import RouteTable, Source, read_route_table
from geo_larp.inputs.sites import read_sites
from geo_larp.network.network import Network, ServiceWay
from geo_larp.network.prepare import prepare_network, streets_digest
from geo_larp.problem.arcs import merge_arcs
from geo_larp.problem.diagnose import impossibilities
from geo_larp.problem.model import Branch, Period, Problem, Site, Vehicle, Way
from geo_larp.progress import SILENT, Progress
from geo_larp.scenario.model import Scenario
from geo_larp.scenario.settings import PeriodSettings, VehicleSettings, in_period


@dataclass(frozen=True)
class Case:
    """A scenario with its files read, its stops on the streets and its branches merged."""

    scenario: Scenario
    branches: Places
    sites: Places
    network: Network
    problem: Problem
    digests: dict[str, str]
    """The SHA-256 of `streets`, `branches`, `sites` and, if there is one, `today`."""
    today: RouteTable | None = None

    @property
    def warnings(self) -> tuple[Fault, ...]:
        of_today = self.today.warnings if self.today else ()
        return (*self.branches.warnings, *self.sites.warnings, *self.network.warnings, *of_today)

    def require_possible(self) -> None:
        """Raise `ImpossibleError` where the numbers alone rule out every plan."""
        if faults := impossibilities(self.problem):
            raise ImpossibleError(*faults)


def prepare(
    scenario: Scenario,
    *,
    given: Given = ALL_FILES,
    use_cache: bool = True,
    progress: Progress = SILENT,
) -> Case:
    """Do everything that comes before the search."""
    branches, sites = _read_places(scenario, given)
    today = read_today(scenario, branches, sites, given)
    network = prepare_network(
        scenario, branches, sites, use_cache=use_cache, progress=progress, streets=given.streets
    )
    with progress.stage("Merging branches into required arcs"):
        problem = build_problem(scenario, branches, sites, network)
    digests = {
        "streets": streets_digest(scenario.streets)
        if given.streets is None
        else table_digest(network.streets),
        "branches": file_digest(scenario.branches.path)
        if given.branches is None
        else table_digest(branches.table),
        "sites": file_digest(scenario.sites.path)
        if given.sites is None
        else table_digest(sites.table),
    }
    if given.today is not None:
        digests["today"] = hashlib.sha256(ascii(given.today.to_csv()).encode()).hexdigest()
    elif scenario.today is not None:
        digests["today"] = file_digest(scenario.today.path)
    return Case(scenario, branches, sites, network, problem, digests, today)


def match_places(scenario: Scenario, branches: Places, sites: Places) -> Places:
    """The branches with their `site` and `vehicles` as the scenario spells them, or an error."""
    names = [vehicle.name for vehicle in scenario.vehicles]
    return match_rules(branches, sites.table["id"].to_list(), names)


def read_today(
    scenario: Scenario, branches: Places, sites: Places, given: Given = ALL_FILES
) -> RouteTable | None:
    """The table that `[today]` names, if there is one."""
    if scenario.today is None:
        return None
    try:
        source = scenario.today if given.today is None else given.today
        return read_own_routes(source, scenario, branches, sites)
    except InputError as error:
        *faults, last = error.faults
        remedy = f"{last.remedy} To plan without today's routes: --set today=".lstrip()
        raise InputError(*faults, replace(last, remedy=remedy)) from None


def read_own_routes(
    source: Source, scenario: Scenario, branches: Places, sites: Places
) -> RouteTable:
    """A table of routes, or of each branch's site, with the ids of these inputs."""
    known = {
        "branch": branches.table["id"].to_list(),
        "site": sites.table["id"].to_list(),
        "period": [period.name for period in scenario.periods],
        "vehicle": [vehicle.name for vehicle in scenario.vehicles],
    }
    return read_route_table(source, known, scenario.shift)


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


def _read_places(scenario: Scenario, given: Given) -> tuple[Places, Places]:
    """Read both tables before raising, so that one run shows the faults of both."""
    periods = [period.name for period in scenario.periods]
    faults: list[Fault] = []
    try:
        branches = read_branches(scenario.branches, periods, scenario.shift, frame=given.branches)
    except InputError as error:
        faults += error.faults
    try:
        sites = read_sites(scenario.sites, periods, frame=given.sites)
    except InputError as error:
        faults += error.faults
    if faults:
        raise InputError(*faults)
    return match_places(scenario, branches, sites), sites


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
    return Period(
        name=period.name,
        days=period.days,
        speed_factor=period.speed_factor,
        traffic=period.traffic_steps(scenario.shift),
        deliver=scenario.branches.scale * branches.numbers("deliver", period.name),
        collect=scenario.branches.scale * branches.numbers("collect", period.name),
        spread=branches.numbers("spread", period.name),
        earliest=branches.numbers("earliest", period.name),
        latest=branches.numbers("latest", period.name),
        service_min=branches.numbers("service_min", period.name),
        ready=branches.numbers("ready", period.name) if "ready" in branches.table else None,
        fee=branches.numbers("fee", period.name) if "fee" in branches.table else None,
        site_cost=sites.numbers("cost", period.name),
        site_capacity=sites.numbers("capacity", period.name),
        vehicles=tuple(_vehicle(vehicle, period.name) for vehicle in scenario.vehicles),
    )


def _vehicle(vehicle: VehicleSettings, period: str) -> Vehicle:
    hours = math.inf if vehicle.max_hours is None else in_period(vehicle.max_hours, period)
    exposure = vehicle.max_exposure
    return Vehicle(
        name=vehicle.name,
        capacity=in_period(vehicle.capacity, period),
        count=None if vehicle.count is None else in_period(vehicle.count, period),
        fixed_cost=in_period(vehicle.fixed_cost, period),
        cost_per_km=in_period(vehicle.cost_per_km, period),
        cost_per_hour=in_period(vehicle.cost_per_hour, period),
        cost_per_stop=in_period(vehicle.cost_per_stop, period),
        max_minutes=60 * hours,
        max_trips=in_period(vehicle.max_trips, period),
        max_exposure=math.inf if exposure is None else in_period(exposure, period),
    )
