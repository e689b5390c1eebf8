"""Adds more plans to a finished run's folder: those named, and those in experts' saved choices."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any, Literal

from pydantic import Field, field_validator

from geo_larp.common.progress import SILENT, Progress
from geo_larp.errors import Fault, InputError
from geo_larp.inputs.files.overwriting import refuse_overwriting
from geo_larp.report.duty_pages.write import (
    DUTY_FILES,
    DUTY_LIST_MARK,
    LIST_FILE,
    list_path,
    write_duty_pages,
)
from geo_larp.report.facts.run import Run
from geo_larp.report.folder.stored import RESULT_FILE, load_run, no_result, require_own_page
from geo_larp.report.folder.write import (
    SHAPEFILE_FOLDER,
    duty_writers,
    export_writers,
    figure_writers,
    first_plans,
    map_writers,
    write_all,
)
from geo_larp.result.formats import result_file
from geo_larp.result.records import FORMAT, PlanResult, Stored
from geo_larp.storage.json_files import read_stored
from geo_larp.storage.publish import publish
from geo_larp.storage.turns import turn

EXPORTED_FILE = "exported.json"
"""Which plans the shared exports hold, with their remarks, in the form of a saved choice."""
_SPATIAL_INDEXES = tuple(f"{SHAPEFILE_FOLDER}/*.{kind}" for kind in ("qix", "sbn", "sbx"))
"""QGIS and ArcMap add these to shapefiles. One that is out of date hides features."""


class Origin(Stored):
    """Just enough of a JSON file to tell whether it is meant as a choice."""

    run: str | None = None


class MarkedPlan(Stored):
    id: str
    remark: str = ""

    @field_validator("remark")
    @classmethod
    def _whole_characters(cls, remark: str) -> str:
        """A browser can save half of an emoji, which no file in UTF-8 can hold."""
        return remark.encode("utf-8", errors="replace").decode("utf-8")


class Choice(Stored):
    format: Literal[1] = 1
    run: str
    """The `Run.fingerprint` of the run that was reviewed."""
    name: str = ""
    plans: tuple[MarkedPlan, ...] = Field(min_length=1)
    rules: dict[str, Any] = {}
    """The rules that the expert had set, for the record."""


def export_plans(
    folder: Path | str,
    *,
    plans: Sequence[str] = (),
    choices: Sequence[Path | str] = (),
    shapefiles: bool = False,
    progress: Progress = SILENT,
) -> list[Path]:
    """Write maps and exports for `plans`, and for those in `choices`, files saved by the page.

    Each gets its map, its picture and its duty pages with their GPX files, which show where and
    when cash travels. The shared exports keep the plans and remarks that they held, after the new
    ones. With no plan named, the recommended one is taken, and all their maps are written again.
    A replaced file that has been changed since it was written is kept in `earlier/`.

    Args:
        folder: A result folder.
        plans: Ids such as `P07`, `recommended`, or `today` for the bank's present routes.
        choices: Files that "Choose this plan" saved.
        shapefiles: Whether to write the layers as shapefiles too.
        progress: Is told of each stage, and of the files that are kept.

    Returns:
        The paths written. A plan's list of duties stands for the pages beside it.

    Raises:
        InputError: The folder is no result, lacks a plan, or a choice was made in another run.
        OutputError: A file cannot be written or replaced.
    """
    _refuse_choice_as_folder(Path(folder))
    source = result_file(folder)
    if not (Path(folder).exists() or source.name == RESULT_FILE):
        raise no_result(folder)
    # From reading to writing, so that no other command changes the folder in between.
    with turn(source.parent, progress):
        with progress.stage("Reading the result"):
            run = load_run(folder)
        choice_files = list(map(Path, choices))
        return _export(run, source.parent, plans, choice_files, shapefiles, progress)


def _export(
    run: Run,
    folder: Path,
    plans: Sequence[str],
    choices: Sequence[Path],
    shapefiles: bool,
    progress: Progress,
) -> list[Path]:
    asked = [MarkedPlan(id=run.plan(plan).id) for plan in plans]
    for path in choices:
        asked += _read_choice(run, path)
    is_default = not asked
    asked = asked or [MarkedPlan(id=run.recommended.id)]
    remarks = _merge(asked, _exported(run, folder))
    held = [run.plan(plan) for plan in remarks]
    named = [plan for plan in held if plan.id in {marked.id for marked in asked}]
    driven = [plan for plan in held if plan in named or (folder / list_path(plan)).is_file()]
    # Shapefiles that are there already must not fall behind the other exports.
    shapefiles = shapefiles or any((folder / SHAPEFILE_FOLDER).glob("*.shp"))
    drawn = held if is_default else named
    writers = map_writers(run, drawn, remarks, driven) | figure_writers(run, drawn)
    writers |= duty_writers(run, named) | export_writers(run, held, remarks, shapefiles=shapefiles)
    record = Choice(
        run=run.fingerprint,
        name=run.result.name,
        plans=tuple(MarkedPlan(id=plan, remark=remark) for plan, remark in remarks.items()),
    )
    refuse_overwriting([folder / name for name in (*writers, EXPORTED_FILE)], choices)
    with publish(folder, clear=_SPATIAL_INDEXES, record=True, progress=progress) as staging:
        written = write_all(writers, staging, progress)
        (staging / EXPORTED_FILE).write_text(record.model_dump_json(indent=1), encoding="utf-8")
    return [folder / path.relative_to(staging) for path in written]


def export_duty_pages(run: Run, plan: PlanResult, folder: Path) -> list[Path]:
    """One plan's duty pages in a folder of their own, in place of any that it held."""
    require_own_page(folder / LIST_FILE, DUTY_LIST_MARK, "list of duties")
    # Without a list beside them, files with such names are the user's own.
    earlier = DUTY_FILES if (folder / LIST_FILE).exists() else ()
    with publish(folder, clear=earlier, record=True) as staging:
        written = write_duty_pages(run, plan, staging / LIST_FILE)
    return [folder / path.name for path in written]


def _is_choice(path: Path) -> bool:
    """It may be a result, whose format is counted apart from a choice's."""
    return read_stored(path, Origin, newest=FORMAT).run is not None


def _refuse_choice_as_folder(path: Path) -> None:
    if path.is_file() and path.suffix == ".json" and _is_choice(path):
        remedy = f"Put the run's folder before it: geo-larp map RESULT_DIR {path.name}"
        raise InputError(Fault("This is a saved choice, not a result.", remedy, path.name))


def _read_choice(run: Run, path: Path) -> list[MarkedPlan]:
    if not _is_choice(path):
        remedy = 'Give the file that "Choose this plan" saves on the review page.'
        raise InputError(Fault("This is no saved choice.", remedy, path.name))
    choice = read_stored(path, Choice)
    if choice.run != run.fingerprint:
        message = f'This choice was made in another run of "{choice.name}", whose plans differ.'
        remedy = "Give that run's folder, or have the choice made again in this one's index.html."
        raise InputError(Fault(message, remedy, path.name))
    return [MarkedPlan(id=run.plan(marked.id).id, remark=marked.remark) for marked in choice.plans]


def _exported(run: Run, folder: Path) -> list[MarkedPlan]:
    path = folder / EXPORTED_FILE
    if path.exists():
        record = read_stored(path, Choice)
        if record.run == run.fingerprint:
            known = {plan.id for plan in run.with_today(run.result.plans)}
            return [marked for marked in record.plans if marked.id in known]
    return [MarkedPlan(id=plan.id) for plan in first_plans(run)]


def _merge(asked: list[MarkedPlan], earlier: list[MarkedPlan]) -> dict[str, str]:
    """Remarks by plan. Where several experts choose one plan, each one's remark is kept."""
    remarks = dict.fromkeys((marked.id for marked in (*asked, *earlier)), "")
    for marked in (*earlier, *asked):
        so_far = remarks[marked.id]
        if f"\n{marked.remark}\n" not in f"\n{so_far}\n":
            remarks[marked.id] = "\n".join(filter(None, [so_far, marked.remark]))
    return remarks
