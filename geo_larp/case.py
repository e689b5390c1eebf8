"""Joins the stages before the search: a scenario's files become a problem."""

import hashlib
import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace

from geo_larp.errors import Fault, ImpossibleError, InputError
from geo_larp.inputs.branch_rules import match_rules
from geo_larp.inputs.branches import read_branches
from geo_larp.inputs.digest import file_digest, table_digest
from geo_larp.inputs.given import ALL_FILES, Given
from geo_larp.inputs.places import Places, PlacesError
from geo_larp.inputs.routes import RouteTable, Source, read_route_table
from geo_larp.inputs.sites import read_sites
from geo_larp.network.network import Network, ServiceWay
from geo_larp.network.prepare import connect, load_roads, streets_digest
from geo_larp.network.roads import Roads
from geo_larp.network.snapping import Kerbs
from geo_larp.network.stops import Snaps, snap_places
from geo_larp.problem.arcs import merge_arcs
from geo_larp.problem.diagnose import impossibilities
from geo_larp.problem.model import Branch, Period, Problem, Site, Vehicle, Way
from geo_larp.progress import SILENT, Progress
from geo_larp.scenario.model import Scenario
from geo_larp.scenario.settings import PeriodSettings, VehicleSettings, in_period

_INPUTS = ("streets", "branches", "sites", "today")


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


@dataclass
class Preparation:
    """What each stage before the search gave. Errors may leave it None, or absent."""

    errors: dict[str, list[Fault]] = field(default_factory=lambda: {name: [] for name in _INPUTS})
    places: dict[str, Places] = field(default_factory=dict)
    """The sound rows of `branches` and of `sites`."""
    today: RouteTable | None = None
    roads: Roads | None = None
    snaps: dict[str, Snaps] = field(default_factory=dict)
    served: tuple[Places, Places] | None = None
    """The branches and sites that lie on the streets: those of `network` and `problem`."""
    network: Network | None = None
    problem: Problem | None = None

    @property
    def warnings(self) -> dict[str, list[Fault]]:
        """By input, as `errors` are."""
        stages: dict[str, list[Roads | RouteTable | Places | Snaps | None]]
        stages = {"streets": [self.roads], "today": [self.today]}
        return {
            name: [
                warning
                for stage in stages.get(name, [self.places.get(name), self.snaps.get(name)])
                if stage is not None
                for warning in stage.warnings
            ]
            for name in _INPUTS
        }

    @contextmanager
    def reading(self, name: str) -> Iterator[None]:
        """Keep the errors of one input, and the sound rows of a table."""
        try:
            yield
        except InputError as error:
            self.errors[name] += error.faults
            if isinstance(error, PlacesError):
                self.places[name] = error.usable


def prepare(
    scenario: Scenario,
    *,
    given: Given = ALL_FILES,
    use_cache: bool = True,
    progress: Progress = SILENT,
) -> Case:
    """Do everything that comes before the search."""
    done = run_stages(scenario, given, use_cache, progress, past_errors=False)
    assert done.served and done.network and done.problem
    (branches, sites), network = done.served, done.network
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
    return Case(scenario, branches, sites, network, done.problem, digests, done.today)


def run_stages(
    scenario: Scenario, given: Given, use_cache: bool, progress: Progress, *, past_errors: bool
) -> Preparation:
    """Read, snap, route and merge.

    A stage's errors are raised together as an `InputError`. With `past_errors` they are kept, and
    the next stage goes on with what is left.
    """
    done = Preparation()

    def end_stage() -> None:
        if not past_errors and (faults := [one for own in done.errors.values() for one in own]):
            raise InputError(*faults)

    _read_tables(scenario, given, done)
    end_stage()
    with done.reading("streets"):
        done.roads = load_roads(
            scenario.streets,
            given.streets,
            shift=scenario.shift,
            use_cache=use_cache,
            progress=progress,
        )
        done.errors["streets"] += done.roads.faults
    end_stage()
    if done.roads is None or not done.roads.stoppable.any():
        return done
    with progress.stage("Snapping branches and sites"):
        kerbs, limit_m = Kerbs(done.roads), scenario.branches.max_snap_m
        for name, places in done.places.items():
            if len(places):
                done.snaps[name] = snap_places(kerbs, places, limit_m, has_yard=name == "sites")
                done.errors[name] += done.snaps[name].faults
    end_stage()
    kept = {name: ~own.table["refused"] for name, own in done.snaps.items()}
    if len(kept) == 2 and all(rows.any() for rows in kept.values()):
        snaps = [replace(own, table=own.table[kept[name]]) for name, own in done.snaps.items()]
        branches, sites = (
            replace(own, table=own.table[kept[name]].reset_index(drop=True))
            for name, own in done.places.items()
        )
        done.served, done.network = (
            (branches, sites),
            connect(scenario, done.roads, snaps, progress),
        )
        with progress.stage("Merging branches into required arcs"):
            done.problem = build_problem(scenario, branches, sites, done.network)
    return done


def _read_tables(scenario: Scenario, given: Given, done: Preparation) -> None:
    periods, places = [period.name for period in scenario.periods], done.places
    with done.reading("branches"):
        places["branches"] = read_branches(
            scenario.branches, periods, scenario.shift, frame=given.branches
        )
    with done.reading("sites"):
        places["sites"] = read_sites(scenario.sites, periods, frame=given.sites)
    if "branches" in places:
        site_ids = places["sites"].table["id"].to_list() if "sites" in places else []
        if done.errors["sites"]:  # A branch may be pinned to a site that could not be read.
            site_ids += [site for site in places["branches"].table.get("site", ()) if site]
        names = [vehicle.name for vehicle in scenario.vehicles]
        with done.reading("branches"):
            places["branches"] = match_rules(places["branches"], site_ids, names)
    if not any(done.errors.values()):
        with done.reading("today"):
            done.today = read_today(scenario, places["branches"], places["sites"], given)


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
