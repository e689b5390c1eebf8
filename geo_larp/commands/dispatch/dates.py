"""The dates that a result's `days/` holds, and the times at which their stops began."""

import datetime
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from geo_larp.common.spans import without
from geo_larp.errors import InputError
from geo_larp.problem.model import Problem
from geo_larp.problem.stated import Stated, StatedPlan
from geo_larp.report.folder.stored import RESULT_FILE
from geo_larp.result.formats import read_migrated
from geo_larp.storage.turns import ready_to_read

DAYS_FOLDER = "days"
_ALSO_OLDER, _LEAST_ROOM = 0.4, 1.5
"""The chance that a stop avoids one date more, if that leaves this many `vary_min` of its hours."""


class _Day(Stated):
    plans: tuple[StatedPlan, ...]


def dispatched_dates(days: Path) -> list[datetime.date]:
    """In order. The user's own folders beside them do not count."""
    dates = []
    for folder in days.glob("????-??-??"):
        with suppress(ValueError):
            date = datetime.date.fromisoformat(folder.name)
            ready_to_read(folder)
            dates += [date] * (folder / RESULT_FILE).is_file()
    return sorted(dates)


def start_times(days: Path, dates: Sequence[datetime.date]) -> dict[str, list[float]]:
    """By the id of each branch that was visited on any of these dates."""
    times: dict[str, list[float]] = {}
    for date in dates:
        try:
            day = read_migrated(days / str(date) / RESULT_FILE, _Day)
        except InputError as error:
            remedy = f"Dispatch {date} again, or move its folder out of {DAYS_FOLDER}/."
            file = f"{DAYS_FOLDER}/{date}/{RESULT_FILE}"
            raise InputError(replace(error.faults[0], remedy=remedy, file=file)) from None
        for route in (route for plan in day.plans[:1] for route in plan.routes):
            for stop in route.stops:
                if stop.start_min is not None:
                    times.setdefault(stop.branch, []).append(stop.start_min)
    return times


def times_to_avoid(
    day: Problem,
    earlier: Mapping[str, Sequence[float]],
    older: Mapping[str, Sequence[float]],
    vary_min: float,
    random: np.random.Generator,
) -> dict[int, Sequence[float]]:
    """By branch: its `earlier` times and, for some that have room, the `older` ones too.

    The cheapest way to differ from two days is to repeat the third, which a watcher would notice.
    """
    times = {}
    for at, branch in enumerate(day.branches):
        if own := earlier.get(branch.id):
            more = [*own, *older.get(branch.id, ())]
            windows = tuple(map(day.less_margin, day.periods[0].windows_of(at)))
            parts = without(windows, ((time - vary_min, time + vary_min) for time in more))
            has_room = sum(last - first for first, last in parts) >= _LEAST_ROOM * vary_min
            times[at] = more if has_room and random.random() < _ALSO_OLDER else own
    return times
