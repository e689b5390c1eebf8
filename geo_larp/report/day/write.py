"""Fills the folder of one dispatched day."""

from functools import partial
from pathlib import Path

from geo_larp.common.progress import Progress
from geo_larp.report.day.facts import listings, summary
from geo_larp.report.day.page import write_page
from geo_larp.report.duty_pages.write import DUTY_FILES, DUTY_FOLDER
from geo_larp.report.facts.run import Run
from geo_larp.report.facts.titles import plan_title
from geo_larp.report.folder.stored import DRAWING_FILE, RESULT_FILE, write_drawing, write_result
from geo_larp.report.folder.write import Writers, duty_writers, write_all
from geo_larp.report.gis.files import write_geopackage
from geo_larp.report.gis.layers import for_sending, plan_layers
from geo_larp.report.gis.qgis_styles import layer_styles
from geo_larp.report.workbook.crew_sheets import CrewSheets, columns_of
from geo_larp.report.workbook.sheet import Book

_PAGE, _WORKBOOK, _LAYERS = "index.html", "schedule.xlsx", "plans.gpkg"
DAY_FILES = (
    *(_PAGE, _WORKBOOK, _LAYERS, RESULT_FILE, DRAWING_FILE),
    *(f"{DUTY_FOLDER}/*/{name}" for name in DUTY_FILES),
)
"""Patterns for all that is written."""


def write_day(run: Run, folder: Path, progress: Progress) -> list[Path]:
    """Into an empty folder. Returns the paths, the dispatcher's page first."""
    writers: Writers = {
        _PAGE: partial(write_page, run, _WORKBOOK),
        **duty_writers(run, [run.recommended]),
        _WORKBOOK: partial(_write_workbook, run),
        _LAYERS: partial(_write_layers, run),
        RESULT_FILE: partial(write_result, run),
        DRAWING_FILE: partial(write_drawing, run),
    }
    return write_all(writers, folder, progress)


def _write_workbook(run: Run, path: Path) -> None:
    say, plan, (day,) = run.words, run.recommended, run.drawing.periods
    book = Book(right_to_left=say.right_to_left, footer=say("confidential"))
    sheet = book.sheet(say("summary"))
    sheet.line(say.in_line(plan_title(plan, say), say.default_name(day.name)), "sheet title")
    sheet.line(say.in_line(run.result.name, run.drawing.attribution))
    sheet.line(say("confidential"))
    for sentence in summary(run, say):
        sheet.line(sentence)
    for key, layout, rows in listings(run, say):
        if rows:
            sheet.line()
            sheet.line(say(f"day_{key}"), "lead")
            sheet.table(columns_of(run, layout), rows)
    CrewSheets(book.sheet(say("day_crews")), run, plan, day).write()
    book.save(path)


def _write_layers(run: Run, path: Path) -> None:
    layers = for_sending(plan_layers(run, run.recommended))
    styles = layer_styles(run, [run.recommended]).items()
    write_geopackage(layers, {name: own for name, own in styles if name in layers}, path)
