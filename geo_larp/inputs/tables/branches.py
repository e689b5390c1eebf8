"""The table of branches."""

import re
from collections.abc import Sequence

import pandas as pd

from geo_larp.common.arrays import Floats
from geo_larp.inputs.cells.text import identifier
from geo_larp.inputs.cells.times import moment_of
from geo_larp.inputs.sheets.sheet import Cell, as_text
from geo_larp.inputs.sheets.sources import read_sheet
from geo_larp.inputs.tables import plausibility
from geo_larp.inputs.tables.branch_rules import read_rules
from geo_larp.inputs.tables.details import read_details
from geo_larp.inputs.tables.locations import locate_with_lines
from geo_larp.inputs.tables.places import Places
from geo_larp.inputs.tables.reading import Reading
from geo_larp.inputs.tables.vocabulary import AMOUNTS, BRANCHES
from geo_larp.inputs.tables.windows import read_windows
from geo_larp.scenario.hints import listing
from geo_larp.scenario.settings import BranchDefaults, BranchSettings, ShiftSettings


def read_branches(
    settings: BranchSettings,
    periods: Sequence[str],
    shift: ShiftSettings,
    *,
    frame: pd.DataFrame | None = None,
) -> Places:
    """Read the branches from their file or `frame`, or raise an `InputError` with every fault."""
    reading = Reading(read_sheet(settings, BRANCHES, frame), BRANCHES, settings, periods)
    for name in reading.present("service_min"):
        reading.cells[name] = [_as_minutes(cell) for cell in reading.cells[name]]
    defaults = settings.defaults
    labels = reading.labels()
    kinds = [identifier(kind).lower() or "branch" for kind in reading.texts("kind")]
    points, lines = locate_with_lines(reading)
    columns: dict[str, Floats] = {}
    for base in (*AMOUNTS, "spread", "service_min"):
        columns |= reading.quantity(base, getattr(defaults, base))
    columns |= read_windows(reading, columns, defaults, shift)
    rules, details = read_rules(reading), read_details(reading)
    _check_amounts(reading, columns, defaults)
    _check_units(reading)
    plausibility.warn_of_labels(reading)
    plausibility.warn_of_repeats(reading, points.to_list())
    plausibility.warn_of_shared_points(reading, points.to_list())
    plausibility.warn_of_closed_branches(reading)
    plausibility.warn_of_scales(reading, columns["service_min"], columns["spread"])
    return reading.finish({**labels, "kind": kinds, **columns, **rules, **details, **lines}, points)


def _check_amounts(reading: Reading, columns: dict[str, Floats], defaults: BranchDefaults) -> None:
    """A table with nothing to carry is a mistake; one with half of it may be."""
    if not any(reading.present(base) or getattr(defaults, base) for base in AMOUNTS):
        reading.refuse(
            f"The table has no column `deliver` or `collect`. It has "
            f"{listing(reading.sheet.header) or 'no columns'}.",
            'Add one, or name it under [branches.columns], as in deliver = "its name"; or give '
            "all branches one amount with deliver = 1 under [branches.defaults].",
        )
        return
    amounts = [values for name, values in columns.items() if name.startswith(AMOUNTS)]
    if not reading.faults and not any(values.any() for values in amounts):
        reading.refuse("No branch has anything to deliver or collect.", "Fill in the amounts.")
    for base in (*AMOUNTS, "service_min"):
        reading.warn_if_lacking(base, defaults)


def _check_units(reading: Reading) -> None:
    names = [name for base in AMOUNTS for name in reading.present(base) if name in reading.units]
    units = dict.fromkeys(reading.units[name] for name in names)
    if len(units) > 1:
        remedy = "They share one vehicle, so give them all in the unit of its `capacity`."
        reading.refuse(f"The amounts are in different units: {listing(units)}.", remedy)
    elif units:
        remedy = "The `capacity` of vehicles and sites must be in the same unit."
        reading.warn(f"The amounts are in {listing(units)}.", remedy)


def _as_minutes(cell: Cell) -> Cell:
    """A duration written as a time, such as 0:10. But 10:00 may be minutes and seconds."""
    moment = moment_of(cell) if re.search(r"\d[:h]\d", as_text(cell)) else None
    short = moment and not moment.date and moment.minutes <= plausibility.LONGEST_SERVICE_MIN
    return moment.minutes if moment and short else cell
