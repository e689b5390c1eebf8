"""The table of candidate sites."""

import math
from collections.abc import Sequence

import numpy as np
import pandas as pd

from geo_larp.inputs.sheets.sources import read_sheet
from geo_larp.inputs.tables.locations import locate
from geo_larp.inputs.tables.places import Places
from geo_larp.inputs.tables.plausibility import unused_times, warn_of_labels
from geo_larp.inputs.tables.reading import Reading
from geo_larp.inputs.tables.statuses import read_statuses
from geo_larp.inputs.tables.vocabulary import BRANCHES, HOURS, SITES, column_key, keys_of
from geo_larp.scenario.hints import listing
from geo_larp.scenario.settings import SiteSettings


def read_sites(
    settings: SiteSettings, periods: Sequence[str], *, frame: pd.DataFrame | None = None
) -> Places:
    """Read the sites from their file or from `frame`, or raise an `InputError` with every fault."""
    reading = Reading(read_sheet(settings, SITES, frame), SITES, settings, periods)
    labels, points = reading.labels(), locate(reading)
    statuses = read_statuses(reading, settings, labels["id"])
    costs = reading.quantity("cost", settings.defaults.cost)
    capacities = reading.quantity("capacity", settings.defaults.capacity or math.inf, limit=True)
    reading.warn_if_lacking("cost", settings.defaults)
    # ArcGIS writes 0 into a shapefile for an empty number.
    for name in reading.present("capacity"):
        if useless := np.flatnonzero(capacities[name] == 0).tolist():
            reading.warn(
                f"`{reading.titles[name]}` is 0 in {reading.rows_text(useless)}: "
                "such a site can serve no branch.",
                "For no limit, leave the cell empty.",
            )
    warn_of_labels(reading)
    _pass_over_hours(reading)
    return reading.finish({**labels, "status": statuses, **costs, **capacities}, points)


def _pass_over_hours(reading: Reading) -> None:
    header, timed, keys = (
        reading.sheet.header,
        unused_times(reading),
        keys_of(BRANCHES.columns, HOURS),
    )
    if hours := [at for at in reading.unused if at in timed or column_key(header[at]) in keys]:
        reading.unused = [at for at in reading.unused if at not in hours]
        reading.warn(
            f"Sites have no hours of their own, so these columns were not used: "
            f"{listing(header[at] for at in hours)}. Only [shift] counts.",
            "Set its `start` and `end` to hours in which every site is open.",
        )
