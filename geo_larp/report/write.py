"""Fills a result folder."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path

from geo_larp.progress import SILENT, Progress
from geo_larp.report.figures import write_front_figure
from geo_larp.report.folder import DRAWING_FILE, RESULT_FILE, write_drawing, write_result
from geo_larp.report.gis_files import write_geopackage, write_shapefiles
from geo_larp.report.layers import plan_layers
from geo_larp.report.page import plan_map, review_page
from geo_larp.report.pareto_table import write_pareto_table
from geo_larp.report.plan_figure import write_plan_figure
from geo_larp.report.qgis_styles import layer_styles
from geo_larp.report.run import Run, file_stem
from geo_larp.report.workbook import write_workbook
from geo_larp.result import PlanResult

SHAPEFILE_FOLDER = "shapefiles"

Writers = dict[str, Callable[[Path], object]]
"""What writes each output, by its path within the folder."""


def write_outputs(
    run: Run,
    folder: Path,
    *,
    shapefiles: bool = False,
    progress: Progress = SILENT,
) -> list[Path]:
    """Write every output of a run into an empty folder. Returns their paths, the page first."""
    chosen = [run.plans[plan] for plan in run.result.chosen]
    writers: Writers = {
        "index.html": lambda path: review_page(run).save(path),
        RESULT_FILE: partial(write_result, run),
        "pareto.csv": partial(write_pareto_table, run),
        **plan_writers(run, chosen, remarks={}),
        **export_writers(run, chosen, remarks={}, shapefiles=shapefiles),
        DRAWING_FILE: partial(write_drawing, run),
    }
    return write_all(writers, folder, progress)


def plan_writers(run: Run, plans: Sequence[PlanResult], remarks: Mapping[str, str]) -> Writers:
    """The files that each plan has to itself."""

    def write_map(plan: PlanResult, path: Path) -> None:
        plan_map(run, plan, remark=remarks.get(plan.id, "")).save(path)

    return {
        **{f"maps/{file_stem(plan)}.html": partial(write_map, plan) for plan in plans},
        **{
            f"figures/{file_stem(plan)}.png": partial(write_plan_figure, run, plan)
            for plan in plans
        },
    }


def export_writers(
    run: Run, plans: Sequence[PlanResult], remarks: Mapping[str, str], *, shapefiles: bool
) -> Writers:
    """The files that these plans share."""
    layers = plan_layers(run, *plans)
    writers: Writers = {
        "figures/front.png": partial(write_front_figure, run, plans),
        "plans.gpkg": partial(write_geopackage, layers, layer_styles(run, plans)),
        "schedule.xlsx": partial(write_workbook, run, plans, remarks),
    }
    if shapefiles:
        writers[SHAPEFILE_FOLDER] = partial(write_shapefiles, layers)
    return writers


def write_all(writers: Writers, folder: Path, progress: Progress) -> list[Path]:
    paths = [folder / name for name in writers]
    with progress.stage("Writing maps and exports") as advance:
        for done, (path, write) in enumerate(zip(paths, writers.values(), strict=True), start=1):
            path.parent.mkdir(exist_ok=True)
            write(path)
            advance(done / len(paths))
    return paths
