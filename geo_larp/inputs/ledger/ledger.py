"""A ledger, as read."""

import datetime
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from geo_larp.common.arrays import Floats, Ints
from geo_larp.common.dates import Calendar, date_text
from geo_larp.errors import Fault


@dataclass(frozen=True, eq=False)
class Ledger:
    """Its working days in order, and the branches of the branch table in theirs."""

    file: str
    calendar: Calendar
    dates: tuple[datetime.date, ...]
    branches: tuple[str, ...]
    amounts: Floats
    """Deliveries and collections, by day and branch. NaN is unknown, and no visit is 0."""
    first_days: Ints
    """The day of each branch's first row. For a branch with none, the number of days."""
    first_rows: Ints
    """The number of each day's first row, for messages."""
    rows: int
    is_wide: bool
    columns: Mapping[str, str]
    """The file's own name of each column that was recognised."""
    unit: str = ""
    others: tuple[str, ...] = ()
    """Branches that it has and the table lacks, and that were left out."""
    warnings: tuple[Fault, ...] = ()

    @cached_property
    def day_numbers(self) -> Ints:
        """Each working day, counted in calendar days from the first."""
        return np.array([(date - self.dates[0]).days for date in self.dates], dtype=np.int64)

    def shown(self, day: int) -> str:
        """A day's date in the ledger's own calendar."""
        return date_text(self.dates[day], self.calendar)
