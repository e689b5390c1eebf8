"""Joins the stages before the search: a scenario's files become a problem."""

import hashlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import partial

from geo_larp.case.build_problem import build_problem
from geo_larp.case.history import fitted_branches, fitted_scenario, read_history
from geo_larp.case.lifting import proofs, with_defaults_named
from geo_larp.common.arrays import Floats
from geo_larp.common.progress import SILENT, Progress
from geo_larp.errors import Fault, ImpossibleError, InputError, NotFoundError
from geo_larp.history.fit import History
from geo_larp.history.remarks import remarks_on
from geo_larp.inputs.files.parts import file_digest
from geo_larp.inputs.in_memory import ALL_FILES, InMemoryInputs, table_digest
from geo_larp.inputs.ledger.columns import recognising_a_ledger
from geo_larp.inputs.tables.branch_rules import match_rules
from geo_larp.inputs.tables.branches import read_branches
from geo_larp.inputs.tables.hours import shut_but_visited
from geo_larp.inputs.tables.ids import Ids
from geo_larp.inputs.tables.places import Places, PlacesError
from geo_larp.inputs.tables.routes import RouteTable, Source, read_route_table
from geo_larp.inputs.tables.sites import read_sites
from geo_larp.inputs.tables.units import unit_faults
from geo_larp.network.build.roads import Roads
from geo_larp.network.network import Network
from geo_larp.network.prepare import connect, load_roads, streets_digest
from geo_larp.network.stops.places import Snaps, snap_places
from geo_larp.network.stops.snapping import Kerbs
from geo_larp.problem.model import Problem
from geo_larp.scenario.model import INPUTS, Scenario
from geo_larp.scenario.streets import StreetSettings


@dataclass(frozen=True)
class Case:
    """A scenario with its files read, its stops on the streets and its branches merged."""

    scenario: Scenario
    branches: Places
    sites: Places
    network: Network
    problem: Problem
    digests: dict[str, str]
    """The SHA-256 of `streets`, `branches`, `sites`, and any `today` and `history`."""
    today: RouteTable | None = None
    history: History | None = None
    """With one, `scenario` and `branches` hold what was fitted to it."""

    @property
    def warnings(self) -> tuple[Fault, ...]:
        of_today = self.today.warnings if self.today else ()
        of_history = remarks_on(self.history, self.scenario) if self.history else ()
        of_tables = (*self.branches.warnings, *self.sites.warnings, *of_history)
        return (*of_tables, *self.network.warnings, *of_today)

    def require_possible(self) -> None:
        """Raise `ImpossibleError` where the numbers alone rule out every plan."""
        if faults := proofs(self.scenario, self.problem, self.branches, self.network):
            raise ImpossibleError(*faults)

    @contextmanager
    def searching(self) -> Iterator[None]:
        """Where a search finds no plan, say which defaults it had to keep."""
        try:
            yield
        except NotFoundError as error:
            inputs = self.scenario, self.problem, self.branches, self.network
            raise with_defaults_named(error, *inputs) from None


@dataclass
class Preparation:
    """What each stage before the search gave. Errors may leave it None, or absent."""

    scenario: Scenario
    """With what a ledger gives, once that is fitted."""
    errors: dict[str, list[Fault]] = field(default_factory=lambda: {name: [] for name in INPUTS})
    places: dict[str, Places] = field(default_factory=dict)
    """The sound rows of `branches` and of `sites`."""
    today: RouteTable | None = None
    history: History | None = None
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
        found = {
            name: [
                warning
                for stage in stages.get(name, [self.places.get(name), self.snaps.get(name)])
                if stage is not None
                for warning in stage.warnings
            ]
            for name in INPUTS
        }
        return found | {"history": remarks_on(self.history, self.scenario) if self.history else []}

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
    in_memory: InMemoryInputs = ALL_FILES,
    use_cache: bool = True,
    progress: Progress = SILENT,
) -> Case:
    """Do everything that comes before the search."""
    done = run_stages(scenario, in_memory, use_cache, progress, past_errors=False)
    assert done.served and done.network and done.problem
    (branches, sites), network = done.served, done.network
    digests = {
        "streets": streets_digest(scenario.streets)
        if in_memory.streets is None
        else table_digest(network.streets),
        "branches": file_digest(scenario.branches.path)
        if in_memory.branches is None
        else table_digest(branches.table),
        "sites": file_digest(scenario.sites.path)
        if in_memory.sites is None
        else table_digest(sites.table),
    }
    if in_memory.today is not None:
        digests["today"] = hashlib.sha256(ascii(in_memory.today.to_csv()).encode()).hexdigest()
    elif scenario.today is not None:
        digests["today"] = file_digest(scenario.today.path)
    if done.history and scenario.history:
        digests["history"] = (
            file_digest(scenario.history.path)
            if in_memory.history is None
            else hashlib.sha256(done.history.ledger.amounts.tobytes()).hexdigest()
        )
    return Case(
        done.scenario, branches, sites, network, done.problem, digests, done.today, done.history
    )


def run_stages(
    scenario: Scenario,
    in_memory: InMemoryInputs,
    use_cache: bool,
    progress: Progress,
    *,
    past_errors: bool,
) -> Preparation:
    """Read, snap, route and merge.

    A stage's errors are raised together as an `InputError`. With `past_errors` they are kept, and
    the next stage goes on with what is left.
    """
    done = Preparation(scenario)

    def end_stage() -> None:
        if not past_errors and (faults := [one for own in done.errors.values() for one in own]):
            raise InputError(*faults)

    _read_tables(scenario, in_memory, done)
    if scenario.history and "branches" in done.places:
        with progress.stage("Reading and fitting the ledger"):
            _fit_to_ledger(in_memory, done)
        scenario = done.scenario
    end_stage()
    with done.reading("streets"):
        done.roads = load_roads(
            scenario.streets,
            in_memory.streets,
            shift=scenario.widest_shift,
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
        again = partial(_minutes_under, scenario, in_memory, use_cache, done.roads, branches, sites)
        done.served = branches, sites
        done.network = replace(connect(scenario, done.roads, snaps, progress), minutes_under=again)
        with progress.stage("Merging branches into required arcs"):
            done.problem = build_problem(scenario, branches, sites, done.network)
    return done


def _minutes_under(
    scenario: Scenario,
    in_memory: InMemoryInputs,
    use_cache: bool,
    roads: Roads,
    branches: Places,
    sites: Places,
    streets: StreetSettings,
) -> Floats | None:
    if (
        streets.model_copy(update={"kerb": roads.settings.kerb}).model_dump()
        == roads.settings.model_dump()
    ):
        roads = replace(roads, settings=streets)
    else:
        roads = load_roads(
            streets, in_memory.streets, shift=scenario.widest_shift, use_cache=use_cache
        )
    if roads.faults:
        return None
    kerbs, limit_m = Kerbs(roads), scenario.branches.max_snap_m
    snaps = snap_places(kerbs, branches, limit_m), snap_places(kerbs, sites, limit_m, has_yard=True)
    return None if any(own.faults for own in snaps) else connect(scenario, roads, snaps).minutes


def _read_tables(scenario: Scenario, in_memory: InMemoryInputs, done: Preparation) -> None:
    periods, shift, places = scenario.periods, scenario.shift, done.places
    with done.reading("branches"), recognising_a_ledger(scenario.branches, in_memory.branches):
        places["branches"] = read_branches(
            scenario.branches,
            periods,
            shift,
            frame=in_memory.branches,
            has_ledger=scenario.history is not None,
        )
    with done.reading("sites"):
        places["sites"] = read_sites(scenario.sites, periods, shift, frame=in_memory.sites)
        _require_counted_sites(scenario, places["sites"])
    if "branches" in places:
        site_ids = places["sites"].table["id"].to_list() if "sites" in places else []
        if done.errors["sites"]:  # A branch may be pinned to a site that could not be read.
            site_ids += [site for site in places["branches"].table.get("site", ()) if site]
        names = [vehicle.name for vehicle in scenario.vehicles]
        with done.reading("branches"):
            places["branches"] = match_rules(places["branches"], site_ids, names)
    if {"branches", "sites"} <= places.keys():
        done.errors["sites"] += unit_faults(places["branches"], places["sites"])
    if not any(done.errors.values()):
        with done.reading("today"):
            done.today = read_today(scenario, places["branches"], places["sites"], in_memory)


def _fit_to_ledger(in_memory: InMemoryInputs, done: Preparation) -> None:
    branches, sites = done.places["branches"], done.places.get("sites")
    if not done.errors["branches"]:  # Else the ledger would have branches that seem unknown.
        with done.reading("history"):
            done.history = read_history(done.scenario, branches, sites, in_memory.history)
            done.scenario = fitted_scenario(done.scenario, done.history)
    done.places["branches"] = fitted_branches(done.scenario, branches, done.history)
    if done.history:
        done.errors["branches"] += shut_but_visited(done.places["branches"], done.scenario.periods)


def _require_counted_sites(scenario: Scenario, sites: Places) -> None:
    known, faults = Ids(sites.table["id"].to_list()), []
    for vehicle in scenario.vehicles:
        key, seen = f"`vehicles.{vehicle.name}.count_at`", dict[str, str]()
        for site in vehicle.count_at:
            if (found := known.find(site)) is None:
                message = f'{key} names "{site}", which is not the id of a site.'
                faults.append(Fault(message, known.hint(site), sites.file))
            elif (earlier := seen.setdefault(found, site)) != site:
                message = f'{key} names "{earlier}" and "{site}", which are the same site.'
                faults.append(Fault(message, "Keep one of them.", sites.file))
    if faults:
        raise InputError(*faults)


def read_today(
    scenario: Scenario, branches: Places, sites: Places, in_memory: InMemoryInputs = ALL_FILES
) -> RouteTable | None:
    """The table that `[today]` names, if there is one."""
    if scenario.today is None:
        return None
    try:
        source = scenario.today if in_memory.today is None else in_memory.today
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
    return read_route_table(source, known, scenario.widest_shift)
