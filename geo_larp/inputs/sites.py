"""The table of candidate sites."""

import math
from collections.abc import Sequence

import numpy as np
import pandas as pd

from geo_larp.inputs.doubts import doubt_labels
from geo_larp.inputs.locations import locate
from geo_larp.inputs.numbers import is_blank
from geo_larp.inputs.places import Places
from geo_larp.inputs.reading import Reading
from geo_larp.inputs.sources import read_sheet
from geo_larp.inputs.text import identifier
from geo_larp.inputs.vocabulary import SITES, column_key
from geo_larp.scenario.hints import suggest
from geo_larp.scenario.settings import SiteSettings

_STATUSES = {
    "candidate": ("نامزد", "کاندید", "کاندیدا", "پیشنهادی"),
    "fixed": ("ثابت", "قطعی"),
    "closed": ("بسته", "تعطیل"),
}
_STATUS_OF = {
    column_key(word): status for status, words in _STATUSES.items() for word in (status, *words)
}


def read_sites(
    settings: SiteSettings, periods: Sequence[str], *, frame: pd.DataFrame | None = None
) -> Places:
    """Read the sites from their file or from `frame`, or raise an `InputError` with every fault."""
    reading = Reading(read_sheet(settings, SITES, frame), SITES, settings, periods)
    labels, points, statuses = reading.labels(), locate(reading), _statuses(reading)
    _override_statuses(reading, settings, labels["id"], statuses)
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
    doubt_labels(reading)
    return reading.finish({**labels, "status": statuses, **costs, **capacities}, points)


def _statuses(reading: Reading) -> list[str]:
    statuses = []
    for position, text in enumerate(reading.texts("status")):
        status = "candidate" if is_blank(text or None) else _STATUS_OF.get(column_key(text))
        if status is None:
            reading.bad_cell(position, "status", "which is not known", suggest(text, _STATUSES))
        statuses.append(status or text)
    return statuses


def _override_statuses(
    reading: Reading, settings: SiteSettings, ids: list[str], statuses: list[str]
) -> None:
    for status, chosen in (("fixed", settings.fixed), ("closed", settings.closed)):
        for site in map(identifier, chosen):
            if site in ids:
                statuses[ids.index(site)] = status
            else:
                message = f'`sites.{status}` holds "{site}", which is not the id of a site.'
                reading.refuse(message, suggest(site, ids))
