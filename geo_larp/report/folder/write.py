"""Fills a result folder.

Matplotlib, folium and XlsxWriter load slowly, so their users are imported only when needed. A fault
in the inputs is then reported without waiting for them.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from functools import cache, partial
from importlib import import_module
from pathlib import Path

from geo_larp.common.progress import SILENT, Progress
from geo_larp.report.duty_pages.write import duty_links, list_path, write_duty_pages
from geo_larp.report.facts.run import Run, file_stem
from geo_larp.report.facts.vehicles import vehicles_of
from geo_larp.report.folder.stored import DRAWING_FILE, RESULT_FILE, write_drawing, write_result
from geo_larp.report.gis.files import write_geopackage, write_shapefiles
from geo_larp.report.gis.layers import for_sending, plan_layers
from geo_larp.report.gis.qgis_styles import layer_styles
from geo_larp.report.workbook.csv_tables import (
    write_left_out,
    write_pareto_table,
    write_site_prices,
)
from geo_larp.result.records import PlanResult

SHAPEFILE_FOLDER = "shapefiles"

Writers = dict[str, Callable[[Path], object]]
"""What writes each output, by its path within the folder."""


def load_writers() -> None:
    """Before a search, so that after Ctrl-C nothing is left to do but to write."""
    for module in ("page.review", "figures.plan_map", "workbook.write"):
        import_module(f"geo_larp.report.{module}")


def write_outputs(
    run: Run, folder: Path, *, shapefiles: bool = False, progress: Progress = SILENT
) -> list[Path]:
    """Write every output of a run into an empty folder. Returns their paths, the page first."""
    from geo_larp.report.page.review import review_page

    plans, driven = first_plans(run), [run.recommended]
    links = duty_links(driven[0])
    writers: Writers = {
        "index.html": lambda path: review_page(run, links=links).save(path),
        RESULT_FILE: partial(write_result, run),
        "pareto.csv": partial(write_pareto_table, run),
        **({"site_prices.csv": partial(write_site_prices, run)} if run.result.site_prices else {}),
        **({"left_out.csv": partial(write_left_out, run)} if run.has_fees else {}),
        **map_writers(run, [*driven, *map(run.plan, run.result.chosen)], {}, driven),
        **figure_writers(run, plans),
        **duty_writers(run, driven),
        **export_writers(run, plans, remarks={}, shapefiles=shapefiles),
        DRAWING_FILE: partial(write_drawing, run),
    }
    return write_all(writers, folder, progress)


def first_plans(run: Run) -> list[PlanResult]:
    """Those that a run itself exports: the recommended one first, and the chosen ones.

    Under a limit on waiting, a plan with the same centres and vehicles differs only by minutes. It
    would add a second set of crew sheets for the same vehicles, so it gets only its map.
    """
    best = run.recommended
    others = [run.plans[plan] for plan in dict.fromkeys(run.result.chosen) if plan != best.id]
    if run.against == "waiting" and math.isfinite(run.result.max_wait_min):
        others = [plan for plan in others if _resources(plan) != _resources(best)]
    return [best, *others]


def _resources(plan: PlanResult) -> tuple[object, ...]:
    return plan.sites, plan.fleet, vehicles_of(plan).hired


def map_writers(
    run: Run, plans: Sequence[PlanResult], remarks: Mapping[str, str], driven: Sequence[PlanResult]
) -> Writers:
    """Each plan's map. Those of the `driven` ones link to their duty pages."""
    from geo_larp.report.page.review import plan_map

    def write_map(plan: PlanResult, path: Path) -> None:
        links = duty_links(plan, root="../") if plan in driven else {}
        plan_map(run, plan, remark=remarks.get(plan.id, ""), links=links).save(path)

    return {f"maps/{file_stem(plan)}.html": partial(write_map, plan) for plan in plans}


def figure_writers(run: Run, plans: Sequence[PlanResult]) -> Writers:
    """Each plan's picture."""
    from geo_larp.report.figures.plan_map import write_plan_figure

    draw = partial(write_plan_figure, run, streets={})
    return {f"figures/{file_stem(plan)}.png": partial(draw, plan) for plan in plans}


def duty_writers(run: Run, plans: Sequence[PlanResult]) -> Writers:
    """Each plan's list of duties, beside which its duty pages and GPX files are written."""
    return {list_path(plan): partial(write_duty_pages, run, plan) for plan in plans}


def export_writers(
    run: Run, plans: Sequence[PlanResult], remarks: Mapping[str, str], *, shapefiles: bool
) -> Writers:
    """The files that these plans share."""
    from geo_larp.report.figures.charts import write_front_figure
    from geo_larp.report.workbook.write import write_workbook

    # QGIS opens the first plan of the layers, and `evaluate` reads it.
    drawn = sorted(run.with_today(plans), key=lambda plan: plan is not run.recommended)
    layers = cache(lambda: for_sending(plan_layers(run, *drawn)))

    def write_styled(path: Path) -> None:
        styles = layer_styles(run, drawn).items()
        write_geopackage(layers(), {name: own for name, own in styles if name in layers()}, path)

    writers: Writers = {
        "figures/front.png": partial(write_front_figure, run, plans),
        "plans.gpkg": write_styled,
        "schedule.xlsx": partial(write_workbook, run, plans, remarks),
    }
    if shapefiles:
        writers[SHAPEFILE_FOLDER] = lambda path: write_shapefiles(layers(), path)
    return writers


def write_all(writers: Writers, folder: Path, progress: Progress) -> list[Path]:
    """Returns the paths written, in the order of `writers`."""
    with progress.stage("Writing maps and exports") as advance:
        for done, (name, write) in enumerate(writers.items(), start=1):
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            write(folder / name)
            advance(done / len(writers))
    return [folder / name for name in writers]
