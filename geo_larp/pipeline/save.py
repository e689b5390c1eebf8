"""Writes a result folder."""

import re
from pathlib import Path

from geo_larp.case import Case
from geo_larp.errors import Fault, OutputError
from geo_larp.progress import SILENT, Progress
from geo_larp.publish import publish, require_writable
from geo_larp.result import Result

_OF_EARLIER_PLANS = ("maps/P*.html", "figures/P*.png", "shapefiles/*", "exported.json")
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
    case: Case,
    result: Result,
    folder: Path | str,
    *,
    shapefiles: bool = False,
    progress: Progress = SILENT,
) -> list[Path]:
    """Write the review page, the maps and the exports, replacing an earlier result's."""
    from geo_larp.report.write import write_outputs

    folder = Path(folder)
    require_result_folder(folder)
    with publish(folder, clear=_OF_EARLIER_PLANS) as staging:
        written = write_outputs(case, result, staging, shapefiles=shapefiles, progress=progress)
    return [folder / path.relative_to(staging) for path in written]


def require_result_folder(folder: Path) -> None:
    """Refuse a folder that cannot be written, or where outputs would replace the user's files."""
    require_writable(folder)
    if (folder / "result.json").exists() or (folder / ".replacing").exists():
        return
    for pattern in (*_WRITTEN, *_OF_EARLIER_PLANS):
        for path in folder.glob(pattern):
            message = "An output would replace this file, which belongs to no earlier result."
            raise OutputError(Fault(message, "Move it, or choose another --out.", str(path)))


def default_folder(name: str) -> Path:
    """`outputs/<scenario name>`, less the characters that Windows forbids."""
    safe = re.sub(r'[<>:"/\\|?*\x00-\x1f]+', "_", name)[:100].strip(" .") or "scenario"
    return Path("outputs") / (f"_{safe}" if _RESERVED_BY_WINDOWS.fullmatch(safe) else safe)
