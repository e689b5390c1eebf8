"""The stops that a run exported, given back as a table of routes."""

from dataclasses import replace

import pandas as pd

from geo_larp.errors import Fault, InputError
from geo_larp.inputs.cells.cell import as_text
from geo_larp.inputs.cells.text import yes_or_no
from geo_larp.inputs.files.parts import refusal
from geo_larp.inputs.layers.read import read_layer
from geo_larp.inputs.sheets.frames import sheet_of_layer
from geo_larp.inputs.sheets.sheet import Row, Sheet
from geo_larp.inputs.tables.ids import Ids
from geo_larp.inputs.tables.route_columns import ROUTES
from geo_larp.inputs.tables.sources import read_sheet
from geo_larp.scenario.hints import listing
from geo_larp.scenario.settings import PlaceSettings, TodaySettings

_MARKS = {"plan", "period", "route", "site", "stop", "branch", "vehicle_id"}
"""The columns by which the layer `stops` is known, in whatever format it was saved since."""


def read_stops(settings: PlaceSettings, frame: pd.DataFrame | None) -> tuple[Sheet, list[str]]:
    """Any table of routes. Of an export it is one plan's stops, with that plan's open sites."""
    package = _layer(settings, "stops") if frame is None else None
    sheet = package or read_sheet(settings, ROUTES, frame)
    if not _MARKS.issubset(sheet.header) or not sheet.rows:
        return sheet, []
    plan, notes = _choose_plan(sheet, settings)
    stops = [
        (number, {**row, "vehicle": row.get("vehicle") or _type_of(row)})
        for number, row in _rows_of(sheet, plan)
    ]
    # The other columns are figures of the plan, which are worked out anew.
    header = [name for name in ROUTES.choices if name in (*sheet.header, "vehicle")]
    rows: list[Row] = [(number, [row[name] or None for name in header]) for number, row in stops]
    sites = _rows_of(layer, plan) if package and (layer := _layer(settings, "sites")) else []
    own = replace(sheet, header=header, rows=rows, warnings=notes, part_column=None)
    return own, [row.get("site", "") for _, row in sites if yes_or_no(row.get("open", ""))]


def _layer(settings: PlaceSettings, name: str) -> Sheet | None:
    """A layer of a GeoPackage or a result folder, unless the scenario names some other."""
    has_layers = settings.path.suffix.lower() == ".gpkg" or settings.path.is_dir()
    if not has_layers or settings.layer not in (None, "stops"):
        return None
    inner = settings.path / "plans.gpkg"
    own = {"path": inner if inner.is_file() else settings.path, "layer": name}
    try:
        layer = read_layer(settings.model_copy(update=own), want="shapes")
    except InputError:  # It is no export, and is read like any other table.
        return None
    return sheet_of_layer(layer.table, layer.file, layer.warnings)


def _choose_plan(sheet: Sheet, settings: PlaceSettings) -> tuple[str, list[Fault]]:
    """An export has the recommended plan first."""
    plans = list(dict.fromkeys(map(as_text, sheet.column(sheet.header.index("plan")))))
    if "" in plans:
        number = _rows_of(sheet, "")[0][0]
        raise InputError(Fault("`plan` is empty.", "Fill it in on every row.", sheet.file, number))
    if isinstance(settings, TodaySettings) and settings.plan:
        if plan := Ids(plans).find(settings.plan):
            return plan, []
        raise refusal(
            sheet.file, f'It has no plan "{settings.plan}".', Ids(plans).hint(settings.plan)
        )
    message = f'It holds the plans {listing(plans)}. The first, "{plans[0]}", was taken.'
    remedy = f'For another, give this file as [today], with plan = "{plans[-1]}".'
    return plans[0], [Fault(message, remedy, sheet.file)] * (len(plans) > 1)


def _rows_of(sheet: Sheet, plan: str) -> list[tuple[int, dict[str, str]]]:
    rows = (
        (number, dict(zip(sheet.header, map(as_text, cells), strict=True)))
        for number, cells in sheet.rows
    )
    return [(number, row) for number, row in rows if row.get("plan") == plan]


def _type_of(stop: dict[str, str]) -> str:
    """The `truck` of `S01-truck-3`."""
    return stop["vehicle_id"].removeprefix(f"{stop['site']}-").rpartition("-")[0]
