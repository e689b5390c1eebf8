"""Looks at a user's files, and writes the scenario."""

import os
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from geo_larp.commands.init.assumptions import assume_shift, assume_the_rest
from geo_larp.commands.init.draft import Draft
from geo_larp.commands.init.ledger import fit_draft, propose_from, survey_ledger
from geo_larp.commands.init.periods import (
    ask_for_days,
    change_periods,
    is_about_a_period,
    periods_named,
)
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
from geo_larp.inputs.files.overwriting import paths_in, refuse_overwriting
from geo_larp.inputs.files.parts import require_file
from geo_larp.inputs.streets.model import StreetLines
from geo_larp.inputs.tables.branch_rules import match_rules
from geo_larp.inputs.tables.places import Places
from geo_larp.inputs.tables.units import unit_faults
from geo_larp.network.prepare import build_roads
from geo_larp.report.markup import write_csv
from geo_larp.scenario.overrides import Changes, Override, apply_override, as_overrides
from geo_larp.storage.publish import publish

_ROLES = ("streets", "branches", "sites", "history")
_PROPOSALS = "sites.csv"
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
    history: Path | str | None = None,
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
        history: A ledger, from which periods are proposed. The branches then need no amounts.
        path: The scenario file to write, or its folder.
        propose: How many sites to propose. By default 3 to 20, by the number of branches.
        within: A file of polygons, inside which the proposals must lie.
        changes: Settings to put in from the start, as for `load_scenario`.
        force: Whether to replace the scenario and `sites.csv`. The old ones are kept.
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
    files |= {"history": history} if history else {}
    overrides = as_overrides(changes)
    waiting = list(filter(is_about_a_period, overrides))
    draft = _start(files, [own for own in overrides if own not in waiting], has_sites=not proposals)
    named = paths_in([draft.scenario, within and Path(within)])
    inputs = [own for own in named if not proposals or own != proposals.resolve()]
    refuse_overwriting(filter(None, [path, proposals]), inputs)
    area = None if within is None else (Path(within), read_polygons(Path(within)))
    with progress.stage("Reading the files"):
        lines, places = _survey(draft, waiting, has_sites=proposals is None)
    table = None
    if proposals and lines and places and not lines.faults:
        roads = build_roads(lines, draft.scenario.streets)
        table = propose_sites(
            draft.scenario, roads, places, count=propose, within=area, progress=progress
        )
        _note_proposals(draft, table)
    elif proposals:
        draft.faults.append(_NONE_PROPOSED)
    if "history" not in draft.values:
        ask_for_days(draft)
    for role in filter(draft.values.__contains__, _ROLES):
        draft.values[role]["path"] = _seen_from(path, Path(draft.values[role]["path"]))
    with publish(path.parent, progress=progress) as staging:
        if proposals and table is not None:
            write_csv(staging / _PROPOSALS, list(table.columns), table.itertuples(index=False))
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


def _start(paths: dict[str, Path | str], changes: list[Override], *, has_sites: bool) -> Draft:
    draft = Draft({role: {"path": Path(path).resolve()} for role, path in paths.items()})
    for override in changes:
        apply_override(draft.values, override)
    scenario = draft.scenario
    inputs = (scenario.streets, scenario.branches, *[scenario.sites] * has_sites, scenario.history)
    for settings in filter(None, inputs):
        with draft.gathering():
            require_file(settings.path)
    if draft.faults:
        raise InputError(*draft.faults)
    return draft


def _survey(
    draft: Draft, of_periods: list[Override], *, has_sites: bool
) -> tuple[StreetLines | None, Places | None]:
    """The streets and the sound branches, where they can be read."""
    lines = sheet = branches = sites = ledger = None
    has_periods, named = "periods" in draft.values, periods_named(of_periods)
    with draft.gathering():
        sheet = find_amounts(draft, named)
    if sheet is not None and draft.scenario.history:
        with draft.gathering():
            ledger = survey_ledger(draft)
        if ledger and not has_periods:
            propose_from(draft, ledger, named)
    change_periods(draft, of_periods, could_look=sheet is not None)
    assume_shift(draft)
    if sheet is not None:
        with draft.gathering():
            branches, faults = read_draft_branches(draft)
            note_table(draft, "branches", branches, faults)
    if has_sites:
        with draft.gathering():
            sites, of_sites = read_draft_sites(draft)
            note_table(draft, "sites", sites, of_sites)
    if branches and draft.scenario.history:
        branches = fit_draft(draft, None if faults else ledger, branches, sites)
    with draft.gathering():  # After the shift, by which streets may be closed.
        lines = survey_streets(draft)
    assume_the_rest(draft, branches, sites)
    if branches and sites and not of_sites:
        draft.faults += unit_faults(branches, sites)
        with draft.gathering():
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
