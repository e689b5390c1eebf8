"""Runs the stages before the search, and goes on past each error with what is left."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import get_args

from geo_larp.case import Case, build_problem
from geo_larp.check.findings import Findings, Remark, Severity
from geo_larp.errors import Fault, InputError
from geo_larp.inputs.branches import read_branches
from geo_larp.inputs.given import ALL_FILES, Given
from geo_larp.inputs.places import Places, PlacesError
from geo_larp.inputs.sites import read_sites
from geo_larp.network.network import Network
from geo_larp.network.prepare import connect, load_roads
from geo_larp.network.roads import Roads
from geo_larp.network.snapping import Kerbs
from geo_larp.network.stops import Snaps, snap_places
from geo_larp.problem.diagnose import impossibilities
from geo_larp.problem.model import Problem
from geo_larp.progress import SILENT, Progress
from geo_larp.scenario.model import Scenario


class _Remarks(list[Remark]):
    def note(self, severity: Severity, source: str, faults: Iterable[Fault]) -> None:
        self.extend(Remark(severity, source, fault) for fault in faults)


def check_inputs(
    scenario: Scenario,
    *,
    given: Given = ALL_FILES,
    use_cache: bool = True,
    progress: Progress = SILENT,
) -> Findings:
    """Find all that is wrong with a scenario's inputs in one pass. Bad input raises nothing."""
    remarks = _Remarks()
    roads = _roads(scenario, given, remarks, use_cache, progress)
    places = _places(scenario, given, remarks)
    snaps: dict[str, Snaps] = {}
    network = problem = None
    if roads and roads.stoppable.any():
        with progress.stage("Snapping branches and sites"):
            kerbs = Kerbs(roads)
            for source, table in places.items():
                snaps[source] = snap_places(
                    kerbs, table, scenario.branches.max_snap_m, has_yard=source == "sites"
                )
                remarks.note("error", source, snaps[source].faults)
                remarks.note("warning", source, snaps[source].warnings)
        if len(snaps) == 2 and not any(own.table["refused"].all() for own in snaps.values()):
            network, problem = _problem(scenario, roads, places, snaps, progress)
            _diagnose(problem, remarks)
    return Findings(
        scenario=scenario,
        remarks=tuple(sorted(remarks, key=lambda note: get_args(Severity).index(note.severity))),
        roads=roads,
        places=places,
        snaps=snaps,
        network=network,
        problem=problem,
    )


def findings_of(case: Case) -> Findings:
    """What a check would find in a prepared case. No file is read again."""
    roads, places = case.network.roads, {"branches": case.branches, "sites": case.sites}
    kerbs, limit_m = Kerbs(roads), case.scenario.branches.max_snap_m
    snaps = {
        source: snap_places(kerbs, table, limit_m, has_yard=source == "sites")
        for source, table in places.items()
    }
    remarks = _Remarks()
    _diagnose(case.problem, remarks)
    remarks.note("warning", "streets", roads.warnings)
    for source, table in places.items():
        remarks.note("warning", source, (*table.warnings, *snaps[source].warnings))
    return Findings(
        scenario=case.scenario,
        remarks=tuple(remarks),
        roads=roads,
        places=places,
        snaps=snaps,
        network=case.network,
        problem=case.problem,
    )


def _roads(
    scenario: Scenario, given: Given, remarks: _Remarks, use_cache: bool, progress: Progress
) -> Roads | None:
    try:
        roads = load_roads(
            scenario.streets,
            given.streets,
            shift=scenario.shift,
            use_cache=use_cache,
            progress=progress,
        )
    except InputError as error:
        remarks.note("error", "streets", error.faults)
        return None
    remarks.note("error", "streets", roads.faults)
    remarks.note("warning", "streets", roads.warnings)
    return roads


def _places(scenario: Scenario, given: Given, remarks: _Remarks) -> dict[str, Places]:
    periods = [period.name for period in scenario.periods]
    readers: dict[str, Callable[[], Places]] = {
        "branches": lambda: read_branches(
            scenario.branches, periods, scenario.shift, frame=given.branches
        ),
        "sites": lambda: read_sites(scenario.sites, periods, frame=given.sites),
    }
    found = {}
    for source, read in readers.items():
        try:
            places = read()
        except InputError as error:
            remarks.note("error", source, error.faults)
            if not isinstance(error, PlacesError):
                continue
            places = error.usable
        remarks.note("warning", source, places.warnings)
        if len(places):
            found[source] = places
    return found


def _problem(
    scenario: Scenario,
    roads: Roads,
    places: dict[str, Places],
    snaps: dict[str, Snaps],
    progress: Progress,
) -> tuple[Network, Problem]:
    """The problem of the points that lie near a street."""
    near = {source: ~own.table["refused"] for source, own in snaps.items()}
    kept = [replace(own, table=own.table[near[source]]) for source, own in snaps.items()]
    branches, sites = (
        replace(own, table=own.table[near[source]].reset_index(drop=True))
        for source, own in places.items()
    )
    network = connect(scenario, roads, kept, progress)
    with progress.stage("Merging branches into required arcs"):
        return network, build_problem(scenario, branches, sites, network)


def _diagnose(problem: Problem, remarks: _Remarks) -> None:
    lacks_sites = any(note.source == "sites" and note.severity == "error" for note in remarks)
    rows = {(branch.file, branch.row) for branch in problem.branches}
    for fault in impossibilities(problem):
        if (fault.file, fault.row) in rows:
            remarks.note("impossible", "branches", [fault])
        elif not lacks_sites:  # Totals over only some of the sites would prove nothing.
            remarks.note("impossible", "scenario", [fault])
