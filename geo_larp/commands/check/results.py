"""What a check found."""

from dataclasses import dataclass
from typing import Literal

from geo_larp.errors import Fault, ImpossibleError, InputError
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
    """`streets`, `branches`, `sites`, `today` or `scenario`."""
    fault: Fault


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
