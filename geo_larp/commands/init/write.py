"""Looks at a user's files, and writes the scenario."""

import itertools
import math
import os
import shutil
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from geo_larp.commands.init.draft import Draft
from geo_larp.commands.init.proposals import propose_sites, read_polygons
from geo_larp.commands.init.survey import (
    find_amounts,
    note_table,
    read_draft_branches,
    read_draft_sites,
    survey_streets,
)
from geo_larp.commands.init.template import render
from geo_larp.common.progress import SILENT, Progress
from geo_larp.errors import Fault, InputError, OutputError
from geo_larp.inputs.files.limits import MAX_SITES
from geo_larp.inputs.files.parts import require_file
from geo_larp.inputs.streets.model import StreetLines
from geo_larp.inputs.tables.branch_rules import match_rules, named_types
from geo_larp.inputs.tables.places import Places
from geo_larp.inputs.tables.vocabulary import AMOUNTS
from geo_larp.network.prepare import build_roads
from geo_larp.report.markup import write_csv
from geo_larp.scenario.defaults import left_to_model
from geo_larp.scenario.model import Scenario
from geo_larp.scenario.overrides import Changes, apply_override, as_overrides, assignment
from geo_larp.storage.publish import publish

_ROLES = ("streets", "branches", "sites")
_PROPOSALS = "sites.csv"
_STOPS_A_ROUTE = 10
_MOST_TYPES = 6
_FAULTS_IN_FILE = 10
_NONE_PROPOSED = Fault(
    "No sites were proposed.",
    "Mend the other faults, in the files or with --set, and run init again with --force.",
)


@dataclass(frozen=True)
class Starter:
    """A scenario file that has been written, and what was found on the way."""

    path: Path
    recognised: tuple[str, ...]
    assumed: tuple[str, ...]
    warnings: tuple[Fault, ...]
    errors: tuple[Fault, ...]
    """What must be mended, in the scenario or in the files, before it runs."""
    proposals: Path | None = None
    """The table of sites that was written beside it, if any."""


def write_scenario(
    streets: Path | str,
    branches: Path | str,
    sites: Path | str | None = None,
    *,
    path: Path | str = "scenario.toml",
    propose: int | None = None,
    within: Path | str | None = None,
    changes: Changes = (),
    force: bool = False,
    progress: Progress = SILENT,
) -> Starter:
    """Write a commented scenario for a user's files, and propose sites if there are none.

    It is written even where a file has faults, since most are mended by a line in it.

    Args:
        streets: A file of street lines.
        branches: A table or a layer of branches.
        sites: A table or a layer of candidate sites. Without one, sites are proposed in
            `sites.csv` beside the scenario, with assumed costs.
        path: The scenario file to write, or its folder.
        propose: How many sites to propose. By default 3 to 20, by the number of branches.
        within: A file of polygons, inside which the proposals must lie.
        changes: Settings to put in from the start, as for `load_scenario`.
        force: Whether to replace the scenario and `sites.csv`. A copy of the latter is kept.
        progress: Is told of each stage.

    Returns:
        The paths that were written, what was recognised and assumed, and the files' faults.

    Raises:
        InputError: A file is missing, a change is invalid, or `propose` or `within` cannot be met.
        OutputError: A file is in the way, or cannot be written.
    """
    path = Path(path) / "scenario.toml" if Path(path).is_dir() else Path(path)
    proposals = path.with_name(_PROPOSALS) if sites is None else None
    _require_sound_options(proposals, propose, within)
    _require_free(path, proposals, [streets, branches], force)
    files = {"streets": streets, "branches": branches, "sites": sites or path.with_name(_PROPOSALS)}
    draft = _start(files, changes, has_sites=proposals is None)
    area = None if within is None else (Path(within), read_polygons(Path(within)))
    with progress.stage("Reading the files"):
        lines, places = _survey(draft, has_sites=proposals is None)
    table = None
    if proposals and lines and places and not lines.faults:
        roads = build_roads(lines, draft.scenario.streets)
        table = propose_sites(
            draft.scenario, roads, places, count=propose, within=area, progress=progress
        )
        _note_proposals(draft, table)
    elif proposals:
        draft.faults.append(_NONE_PROPOSED)
    for role in _ROLES:
        draft.values[role]["path"] = _seen_from(path, Path(draft.values[role]["path"]))
    with publish(path.parent) as staging:
        if proposals and table is not None:
            write_csv(staging / _PROPOSALS, list(table.columns), table.itertuples(index=False))
            _keep_a_copy(draft, proposals, staging)
        text = render(draft.values, draft.hints, _remarks(draft))
        (staging / path.name).write_text(text, encoding="utf-8")
    said = (tuple(draft.recognised), tuple(draft.assumed), tuple(draft.warnings))
    return Starter(path, *said, tuple(draft.faults), None if table is None else proposals)


def _require_sound_options(proposals: Path | None, count: int | None, within: object) -> None:
    if not proposals and (count is not None or within is not None):
        message = "Sites are proposed only where no table of sites is given."
        raise InputError(Fault(message, "Leave out that table, or --propose and --within."))
    if count is not None and not 1 <= count <= MAX_SITES:
        remedy = f"Give --propose a number from 1 to {MAX_SITES}."
        raise InputError(Fault(f"{count} sites cannot be proposed.", remedy))


def _require_free(
    path: Path, proposals: Path | None, inputs: list[Path | str], force: bool
) -> None:
    if path.exists() and not force:
        remedy = "Use --force to replace it, or --out for another name."
        raise OutputError(Fault("The file exists already.", remedy, str(path)))
    if proposals and proposals.resolve() in [Path(own).resolve() for own in (path, *inputs)]:
        message = "The proposed sites would replace this file."
        raise OutputError(Fault(message, "Use --out for another folder.", str(proposals)))
    if proposals and proposals.exists() and not force:
        remedy = "Give it as SITES to use it, or use --force to replace it with proposals."
        raise OutputError(Fault("The file exists already.", remedy, str(proposals)))


def _start(paths: dict[str, Path | str], changes: Changes, *, has_sites: bool) -> Draft:
    draft = Draft({role: {"path": Path(path).resolve()} for role, path in paths.items()})
    for override in as_overrides(changes):
        apply_override(draft.values, override)
    scenario = draft.scenario
    for settings in (scenario.streets, scenario.branches, *[scenario.sites] * has_sites):
        with draft.gathering():
            require_file(settings.path)
    if draft.faults:
        raise InputError(*draft.faults)
    return draft


def _survey(draft: Draft, *, has_sites: bool) -> tuple[StreetLines | None, Places | None]:
    """The streets and the sound branches, where they can be read."""
    lines = branches = None
    with draft.gathering():
        lines = survey_streets(draft)
    with draft.gathering():
        find_amounts(draft)
        branches, faults = read_draft_branches(draft)
        note_table(draft, "branches", branches, faults)
    _assume_the_rest(draft, branches)
    if has_sites:
        with draft.gathering():
            sites, faults = read_draft_sites(draft)
            note_table(draft, "sites", sites, faults)
            if branches and not faults:
                types = [vehicle.name for vehicle in draft.scenario.vehicles]
                match_rules(branches, sites.table["id"].to_list(), types)
    return lines, branches


def _note_proposals(draft: Draft, table: pd.DataFrame) -> None:
    draft.assumed.insert(
        0,
        f"The sites in {_PROPOSALS} are proposals: {len(table)} places on the streets, near the "
        "demand by driving time. Whether there are premises is not known. Each has an assumed "
        f"cost of {table['cost'][0]:,} a day, and no limit on capacity.",
    )


def _keep_a_copy(draft: Draft, old: Path, staging: Path) -> None:
    """The table that is replaced may hold a user's own sites, or costs typed in since."""
    if old.is_file() and old.read_bytes() != (staging / old.name).read_bytes():
        copies = (old.with_stem(f"{old.stem}-earlier-{n}") for n in itertools.count(1))
        copy = next(copy for copy in copies if not copy.exists())
        shutil.copyfile(old, staging / copy.name)
        draft.warnings.append(Fault(f"It was replaced, and is kept as {copy.name}.", "", old.name))


def _assume_the_rest(draft: Draft, branches: Places | None) -> None:
    draft.values.setdefault("periods", [{"name": "day"}])
    timeless = "shift" not in draft.values
    for vehicle in draft.values.setdefault("vehicles", _fleet(branches)):
        _complete_vehicle(draft, vehicle, branches)
    if timeless:
        draft.assumed.append("Vehicles may be out at any hour: [shift].")
    scenario = draft.scenario
    if scenario.model == "bank":
        draft.assumed.append(_banks_defaults(scenario))
    if all(vehicle.max_trips == 1 for vehicle in scenario.vehicles):
        draft.assumed.append("A vehicle makes one trip a day: `max_trips` in [[vehicles]].")
    if not any(period.traffic for period in scenario.periods):
        draft.assumed.append("There are no rush hours: `traffic` in [[periods]].")
    if "uncertainty" not in draft.values:
        draft.assumed.append("The amounts are certain: [uncertainty].")
    if not scenario.uncertainty.margin_min:
        draft.assumed.append("Stops are planned to the last minute: `margin_min` in [uncertainty].")


def _banks_defaults(scenario: Scenario) -> str:
    chosen = (assignment(str(key[-1]), value) for key, value in left_to_model(scenario))
    return f"The bank's `model` gives these defaults: {', '.join(dict.fromkeys(chosen))}."


def _fleet(branches: Places | None) -> list[dict[str, Any]]:
    """A type for each name in the column `vehicles`, unless that holds counts or free text."""
    names = named_types(branches) if branches else []
    plausible = 0 < len(names) <= _MOST_TYPES and not any(name[0].isdigit() for name in names)
    return [{"name": name} for name in names] if plausible else [{}]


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
