"""Which period a date belongs to."""

import datetime
from collections.abc import Sequence

from geo_larp.common.dates import Calendar, day_of_month, parse_date
from geo_larp.scenario.settings import PeriodSettings
from geo_larp.scenario.weekdays import WEEKDAYS


def periods_of(
    dates: Sequence[datetime.date], periods: Sequence[PeriodSettings], calendar: Calendar
) -> list[int | None]:
    """For each date, the position of the first period that holds it.

    The first period that names no days takes the rest. Without one, they get None.
    `calendar` is that of the periods' `days_of_month`.
    """
    rest = next((at for at, period in enumerate(periods) if period.takes_the_rest), None)
    listed = [{parse_date(text).date for text in period.dates} for period in periods]

    def holds(at: int, date: datetime.date) -> bool:
        days = periods[at].days_of_month
        return (
            WEEKDAYS[date.weekday()] in periods[at].weekdays
            or date in listed[at]
            or bool(days and set(days).intersection(day_of_month(date, calendar)))
        )

    return [next((at for at in range(len(periods)) if holds(at, date)), rest) for date in dates]
