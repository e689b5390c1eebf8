"""What a check finds in the stages before the search."""

import re
from dataclasses import dataclass
from typing import Literal

from geo_larp.case.lifting import proofs
from geo_larp.case.stages import Case, Preparation, run_stages
from geo_larp.common.progress import SILENT, Progress
from geo_larp.errors import Fault, ImpossibleError, InputError
from geo_larp.history.fit import History
from geo_larp.inputs.in_memory import ALL_FILES, InMemoryInputs
from geo_larp.inputs.tables.places import Places
from geo_larp.network.build.roads import Roads
from geo_larp.network.network import Network
from geo_larp.network.stops.places import Snaps
from geo_larp.problem.model import Problem
from geo_larp.scenario.model import Scenario

Severity = Literal["error", "impossible", "warning"]


@dataclass(frozen=True)
class Remark:
    """A fault, how grave it is, and the input that it is in."""

    severity: Severity
    source: str
    """`streets`, `branches`, `sites`, `today`, `history` or `scenario`."""
    fault: Fault

    @property
    def message(self) -> str:
        """For a report that may be passed on, and so names none of the analyst's folders."""
        return re.sub(r"(?s)^(There is no such file) in .*", r"\1.", self.fault.message)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class CheckResults:
    """Each stage's outcome, or None where errors left it nothing to work on."""

    scenario: Scenario
    remarks: tuple[Remark, ...]
    """The gravest first."""
    roads: Roads | None
    places: dict[str, Places]
    """The sound rows of `branches` and of `sites`, where there are any."""
    snaps: dict[str, Snaps]
    served: tuple[Places, Places] | None
    """The branches and sites that lie on the streets: those of `network` and `problem`."""
    network: Network | None
    problem: Problem | None
    history: History | None = None

    @property
    def errors(self) -> tuple[Fault, ...]:
        """All that would stop a run."""
        return tuple(remark.fault for remark in self.remarks if remark.severity != "warning")

    @property
    def warnings(self) -> tuple[Fault, ...]:
        return tuple(remark.fault for remark in self.remarks if remark.severity == "warning")

    def require_sound(self) -> None:
        """Raise `InputError`, or `ImpossibleError` if only the numbers are against a plan."""
        if any(remark.severity == "error" for remark in self.remarks):
            raise InputError(*self.errors)
        if self.errors:
            raise ImpossibleError(*self.errors)


def check_inputs(
    scenario: Scenario,
    *,
    in_memory: InMemoryInputs = ALL_FILES,
    use_cache: bool = True,
    progress: Progress = SILENT,
) -> CheckResults:
    """Find all that is wrong with a scenario's inputs in one pass. Bad input raises nothing."""
    return _findings(run_stages(scenario, in_memory, use_cache, progress, past_errors=True))


def findings_of(case: Case) -> CheckResults:
    """What a check would find in a prepared case. No file is read again."""
    places = {"branches": case.branches, "sites": case.sites}
    done = Preparation(
        case.scenario,
        places=places,
        today=case.today,
        history=case.history,
        roads=case.network.roads,
        snaps=dict(zip(places, case.network.snaps, strict=True)),
        served=(case.branches, case.sites),
        network=case.network,
        problem=case.problem,
    )
    return _findings(done)


def _findings(done: Preparation) -> CheckResults:
    scenario = done.scenario
    errors = [Remark("error", source, one) for source, own in done.errors.items() for one in own]
    warnings = [
        Remark("warning", source, one) for source, own in done.warnings.items() for one in own
    ]
    return CheckResults(
        scenario=scenario,
        remarks=(*errors, *_impossibilities(scenario, done), *warnings),
        roads=done.roads,
        places={source: own for source, own in done.places.items() if len(own)},
        snaps=done.snaps,
        served=done.served,
        network=done.network,
        problem=done.problem,
        history=done.history,
    )


def _impossibilities(scenario: Scenario, done: Preparation) -> list[Remark]:
    if not (done.problem and done.served and done.network) or (
        scenario.history and not done.history
    ):
        return []
    rows = {(branch.file, branch.row) for branch in done.problem.branches}
    remarks = []
    for fault in proofs(scenario, done.problem, done.served[0], done.network):
        if (fault.file, fault.row) in rows:
            remarks.append(Remark("impossible", "branches", fault))
        elif not done.errors["sites"]:  # Totals over only some of the sites would prove nothing.
            remarks.append(Remark("impossible", "scenario", fault))
    return remarks
