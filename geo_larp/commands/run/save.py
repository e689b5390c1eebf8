"""Writes a result folder."""

import re
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from geo_larp.common.progress import SILENT, Progress
from geo_larp.errors import Fault, OutputError
from geo_larp.inputs.files.overwriting import refuse_overwriting
from geo_larp.report.duty_pages.write import DUTY_FILES, DUTY_FOLDER
from geo_larp.report.facts.run import Run
from geo_larp.report.folder.stored import RESULT_FILE
from geo_larp.report.folder.write import write_outputs
from geo_larp.report.gis.layers import COLUMNS
from geo_larp.result.records import TODAY, Result
from geo_larp.storage.private import make_private
from geo_larp.storage.publish import SetAsideError, publish, require_writable
from geo_larp.storage.swap import held_open
from geo_larp.storage.turns import turn

# Narrow patterns, because users keep their own maps and figures beside ours.
_PLAN_IDS = (*("P" + "[0-9]" * digits for digits in (2, 3, 4)), TODAY)
_OF_EARLIER_PLANS = (
    *(f"maps/{plan}.html" for plan in _PLAN_IDS),
    *(f"figures/{plan}.png" for plan in _PLAN_IDS),
    *(f"{DUTY_FOLDER}/{plan}/{name}" for plan in _PLAN_IDS for name in DUTY_FILES),
    *(f"shapefiles/{layer}.*" for layer in COLUMNS),
    "exported.json",
    "site_prices.csv",
    "left_out.csv",
)
_WRITTEN = (
    "index.html",
    "pareto.csv",
    "plans.gpkg",
    "schedule.xlsx",
    "figures/front.png",
    "drawing.json.gz",
)
_RESERVED_BY_WINDOWS = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\..*)?", re.IGNORECASE)


def save(
    run: Run,
    folder: Path,
    inputs: Sequence[Path] = (),
    *,
    shapefiles: bool = False,
    progress: Progress = SILENT,
) -> list[Path]:
    """Write the review page, the maps and the exports. An earlier result moves to `earlier/`."""
    with turn(folder, progress):
        require_result_folder(folder, inputs, progress)
        with publish(folder, _OF_EARLIER_PLANS, keep_earlier=progress, record=True) as staging:
            written = write_outputs(run, staging, shapefiles=shapefiles, progress=progress)
    return [folder / path.relative_to(staging) for path in written]


def require_result_folder(
    folder: Path, inputs: Sequence[Path] = (), progress: Progress = SILENT
) -> None:
    """Refuse a folder that cannot be written, or where outputs would replace the user's files."""
    with turn(folder, progress):
        require_writable(folder)
        present = _outputs_in(folder)
        refuse_overwriting([*present, folder / RESULT_FILE], inputs)
        if present and not (folder / RESULT_FILE).exists():
            message = "An output would replace this file, which belongs to no earlier result."
            raise OutputError(Fault(message, "Move it, or choose another --out.", str(present[0])))


def open_outputs(folder: Path) -> list[Fault]:
    """The earlier outputs that must be closed before a new result can take their place."""
    return list(filter(None, map(held_open, _outputs_in(folder))))


@contextmanager
def rescuing(result: Result, progress: Progress) -> Iterator[None]:
    """If the outputs cannot be written, write the bare plans among the temporary files."""
    try:
        yield
    except SetAsideError:
        raise
    except (Exception, KeyboardInterrupt):
        with suppress(OSError):
            path = Path(tempfile.mkdtemp(prefix="geo_larp-plans-")) / RESULT_FILE
            path.write_text(result.model_dump_json(), encoding="utf-8")
            make_private(path)
            progress.note(f'The plans are safe. To go on from them: --from "{path}"')
        raise


def _outputs_in(folder: Path) -> list[Path]:
    return [path for pattern in (*_WRITTEN, *_OF_EARLIER_PLANS) for path in folder.glob(pattern)]


def default_folder(name: str) -> Path:
    """`outputs/<scenario name>`, less the characters that Windows forbids.

    Args:
        name: A scenario's name.

    Returns:
        The folder that `geo-larp run` writes when it is given none, relative to the current one.
    """
    safe = re.sub(r'[<>:"/\\|?*\x00-\x1f]+', "_", name)[:100].strip(" .") or "scenario"
    return Path("outputs") / (f"_{safe}" if _RESERVED_BY_WINDOWS.fullmatch(safe) else safe)
