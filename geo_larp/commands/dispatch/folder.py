"""The result folder that a dispatch reads, and the day's folder that it writes there."""

from collections.abc import Sequence
from pathlib import Path

from geo_larp.common.progress import Progress
from geo_larp.errors import Fault, InputError, OutputError
from geo_larp.inputs.files.overwriting import refuse_overwriting
from geo_larp.report.day.write import DAY_FILES, write_day
from geo_larp.report.facts.run import Run
from geo_larp.report.folder.stored import RESULT_FILE, load_run
from geo_larp.result.records import PlanResult
from geo_larp.storage.publish import publish, require_writable


def adopted_plan(folder: Path, name: str) -> PlanResult:
    plan = load_run(folder).plan(name)
    if plan.day is not None:
        remedy = "Give the folder that `geo-larp run` wrote, two levels above it."
        raise InputError(Fault("This is the folder of one day.", remedy, str(folder)))
    return plan


def require_day_folder(folder: Path, inputs: Sequence[Path], progress: Progress) -> None:
    """The orders may be kept there, under any name that no output has."""
    require_writable(folder, progress)
    present = [path for pattern in DAY_FILES for path in folder.glob(pattern)]
    refuse_overwriting(present, inputs)
    if present and not (folder / RESULT_FILE).exists():
        message = "An output would replace this file, which belongs to no earlier dispatch."
        raise OutputError(Fault(message, "Move it.", str(present[0])))


def save_day(run: Run, folder: Path, progress: Progress) -> list[Path]:
    """An earlier version of the day moves to `earlier/`."""
    with publish(folder, DAY_FILES, keep_earlier=progress, record=True) as staging:
        written = write_day(run, staging, progress)
    return [folder / path.relative_to(staging) for path in written]
