"""Fills a result folder."""

from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

from geo_larp.common.progress import SILENT, Progress
from geo_larp.report.duty_pages.write import duty_links, list_path, write_duty_pages
from geo_larp.report.figures import write_front_figure
from geo_larp.report.folder import DRAWING_FILE, RESULT_FILE, write_drawing, write_result
from geo_larp.report.gis_files import write_geopackage, write_shapefiles
from geo_larp.report.layers import plan_layers
from geo_larp.report.page import plan_map, review_page
from geo_larp.report.pareto_table import write_left_out, write_pareto_table, write_site_prices
from geo_larp.report.plan_figure import write_plan_figure
from geo_larp.report.qgis_styles import layer_styles
from geo_larp.report.recommendation import proposed
from geo_larp.report.run import Run, file_stem
from geo_larp.report.workbook import write_workbook
from geo_larp.result.records import PlanResult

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
    plans, driven = first_plans(run), [proposed(run)]
    links = duty_links(run, driven[0])
    writers: Writers = {
        "index.html": lambda path: review_page(run, links=links).save(path),
        RESULT_FILE: partial(write_result, run),
        "pareto.csv": partial(write_pareto_table, run),
        **({"site_prices.csv": partial(write_site_prices, run)} if run.result.site_prices else {}),
        **({"left_out.csv": partial(write_left_out, run)} if run.has_fees else {}),
        **plan_writers(run, plans, remarks={}, driven=driven),
        **duty_writers(run, driven),
        **export_writers(run, plans, remarks={}, shapefiles=shapefiles),
        DRAWING_FILE: partial(write_drawing, run),
    }
    return write_all(writers, folder, progress)


def first_plans(run: Run) -> list[PlanResult]:
    """Those that a run itself exports: the chosen ones, and the one that the page proposes."""
    return [run.plans[plan] for plan in dict.fromkeys((*run.result.chosen, proposed(run).id))]


def plan_writers(
    run: Run, plans: Sequence[PlanResult], remarks: Mapping[str, str], driven: Sequence[PlanResult]
) -> Writers:
    """Each plan's map and picture. The maps of the `driven` ones link to their duty pages."""

    def write_map(plan: PlanResult, path: Path) -> None:
        links = duty_links(run, plan, root="../") if plan in driven else {}
        plan_map(run, plan, remark=remarks.get(plan.id, ""), links=links).save(path)

    return {
        **{f"maps/{file_stem(plan)}.html": partial(write_map, plan) for plan in plans},
        **{
            f"figures/{file_stem(plan)}.png": partial(write_plan_figure, run, plan)
            for plan in plans
        },
    }


def duty_writers(run: Run, plans: Sequence[PlanResult]) -> Writers:
    """Each plan's list of duties, beside which its duty pages and GPX files are written."""
    return {list_path(plan): partial(write_duty_pages, run, plan) for plan in plans}


def export_writers(
    run: Run, plans: Sequence[PlanResult], remarks: Mapping[str, str], *, shapefiles: bool
) -> Writers:
    """The files that these plans share."""
    drawn = run.with_today(plans)
    layers = plan_layers(run, *drawn)
    styles = {name: style for name, style in layer_styles(run, drawn).items() if name in layers}
    writers: Writers = {
        "figures/front.png": partial(write_front_figure, run, plans),
        "plans.gpkg": partial(write_geopackage, layers, styles),
        "schedule.xlsx": partial(write_workbook, run, plans, remarks),
    }
    if shapefiles:
        writers[SHAPEFILE_FOLDER] = partial(write_shapefiles, layers)
    return writers


def write_all(writers: Writers, folder: Path, progress: Progress) -> list[Path]:
    """Pictures are drawn on a second thread, since packing a file leaves Python free meanwhile.

    They share that one thread, because Matplotlib's settings are global.
    """
    jobs = {folder / name: write for name, write in writers.items()}
    for path in jobs:
        path.parent.mkdir(parents=True, exist_ok=True)
    pool = ThreadPoolExecutor(1)
    try:
        pictures = {path: pool.submit(jobs[path], path) for path in jobs if path.suffix == ".png"}
        steps: list[Callable[[], object]] = [
            *(partial(write, path) for path, write in jobs.items() if path not in pictures),
            *(picture.result for picture in pictures.values()),
        ]
        with progress.stage("Writing maps and exports") as advance:
            for done, step in enumerate(steps, start=1):
                step()
                advance(done / len(jobs))
    finally:
        pool.shutdown(cancel_futures=True)
    return list(jobs)
