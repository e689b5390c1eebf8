"""Looks at the three files, and writes the scenario."""

import math
import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from geo_larp.errors import Fault, InputError, OutputError
from geo_larp.inputs.files import require_file
from geo_larp.inputs.places import Places
from geo_larp.inputs.vocabulary import AMOUNTS
from geo_larp.progress import SILENT, Progress
from geo_larp.publish import publish
from geo_larp.scenario.overrides import Changes, apply_override, as_overrides
from geo_larp.starter.draft import Draft
from geo_larp.starter.places import survey_branches, survey_sites
from geo_larp.starter.streets import survey_streets
from geo_larp.starter.template import render

_ROLES = ("streets", "branches", "sites")
_STOPS_A_ROUTE = 10
_FAULTS_IN_FILE = 10


@dataclass(frozen=True)
class Starter:
    """A scenario file that has been written, and what was found on the way."""

    path: Path
    recognised: tuple[str, ...]
    assumed: tuple[str, ...]
    warnings: tuple[Fault, ...]
    errors: tuple[Fault, ...]
    """What must be mended, in the scenario or in the files, before it runs."""


def write_scenario(
    streets: Path | str,
    branches: Path | str,
    sites: Path | str,
    *,
    path: Path | str = "scenario.toml",
    changes: Changes = (),
    force: bool = False,
    progress: Progress = SILENT,
) -> Starter:
    """Write a commented scenario for three files, with `changes` as for `load_scenario`.

    It is written even where a file has faults, since most are mended by a line in it.
    """
    path = Path(path) / "scenario.toml" if Path(path).is_dir() else Path(path)
    if path.exists() and not force:
        remedy = "Use --force to replace it, or --out for another name."
        raise OutputError(Fault("The file exists already.", remedy, str(path)))
    draft = _start(dict(zip(_ROLES, (streets, branches, sites), strict=True)), changes)
    with progress.stage("Reading the files"):
        _survey(draft)
    for role in _ROLES:
        draft.values[role]["path"] = _seen_from(path, draft.values[role]["path"])
    with publish(path.parent) as staging:
        text = render(draft.values, draft.hints, _remarks(draft))
        (staging / path.name).write_text(text, encoding="utf-8")
    said = (tuple(draft.recognised), tuple(draft.assumed))
    return Starter(path, *said, tuple(draft.warnings), tuple(draft.faults))


def _start(paths: dict[str, Path | str], changes: Changes) -> Draft:
    draft = Draft({role: {"path": Path(path).resolve()} for role, path in paths.items()})
    for override in as_overrides(changes):
        apply_override(draft.values, override)
    scenario = draft.scenario
    for settings in (scenario.streets, scenario.branches, scenario.sites):
        with draft.gathering():
            require_file(settings.path)
    if draft.faults:
        raise InputError(*draft.faults)
    return draft


def _survey(draft: Draft) -> None:
    branches = None
    with draft.gathering():
        survey_streets(draft)
    with draft.gathering():
        branches = survey_branches(draft)
    with draft.gathering():
        survey_sites(draft)
    draft.values.setdefault("periods", [{"name": "day"}])
    timeless = "shift" not in draft.values
    for vehicle in draft.values.setdefault("vehicles", [{}]):
        _complete_vehicle(draft, vehicle, branches)
    if timeless:
        draft.assumed.append("Vehicles may be out at any hour: [shift].")
    scenario = draft.scenario
    if all(vehicle.max_trips == 1 for vehicle in scenario.vehicles):
        draft.assumed.append("A vehicle makes one trip a day: `max_trips` in [[vehicles]].")
    if not any(period.traffic for period in scenario.periods):
        draft.assumed.append("There are no rush hours: `traffic` in [[periods]].")
    if "uncertainty" not in draft.values:
        draft.assumed.append("The amounts are certain: [uncertainty].")
    if not scenario.uncertainty.margin_min:
        draft.assumed.append("Stops are planned to the last minute: `margin_min` in [uncertainty].")


def _complete_vehicle(draft: Draft, vehicle: dict[str, Any], branches: Places | None) -> None:
    vehicle.setdefault("name", "truck")
    guesses = {"capacity": _capacity(draft, branches), "fixed_cost": 100, "cost_per_km": 1}
    if lacking := {key: value for key, value in guesses.items() if key not in vehicle}:
        vehicle |= lacking
        told = ", ".join(f"{key} = {value}" for key, value in lacking.items())
        draft.assumed.append(f"The {vehicle['name']} is invented ({told}): [[vehicles]].")


def _capacity(draft: Draft, branches: Places | None) -> float:
    """A round number that holds a route's worth of usual amounts, and the largest with room."""
    scenario = draft.scenario
    if not branches:
        return 100
    periods = [period.name for period in scenario.periods]
    amounts = np.max([branches.numbers(base, name) for base in AMOUNTS for name in periods], axis=0)
    largest = amounts.max() * (1 + scenario.uncertainty.level)
    need = max(_STOPS_A_ROUTE * amounts.mean(), 2 * largest) or 100
    step = 10 ** math.floor(math.log10(need))
    return (
        float(f"{math.ceil(need / step) * step:g}") if step < 1 else math.ceil(need / step) * step
    )


def _seen_from(scenario: Path, file: Path) -> str:
    """Relative where the two lie near each other, so that their folder can be moved."""
    try:
        relative = Path(os.path.relpath(file, scenario.resolve().parent))
    except ValueError:  # They are on different drives.
        return file.as_posix()
    return (file if relative.parts.count("..") > 2 else relative).as_posix()


def _remarks(draft: Draft) -> list[str]:
    sections = {
        "To mend before a run": [f"- {fault}" for fault in draft.faults[:_FAULTS_IN_FILE]],
        "Recognised": [f"  {line}" for line in draft.recognised],
        "Assumed, and yours to correct": [f"- {line}" for line in draft.assumed],
    }
    return [line for title, lines in sections.items() if lines for line in (f"{title}:", *lines)]
