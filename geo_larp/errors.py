"""The errors that users are meant to see. Anything else that is raised is a bug."""

from dataclasses import dataclass, field
from typing import ClassVar


@dataclass(frozen=True)
class Fault:
    """One thing that is wrong, where it is, and what to do about it."""

    message: str
    remedy: str = ""
    file: str = ""
    row: int | None = None
    """As the user's own program shows it: in a table with one header line, data starts at 2."""
    places: tuple[tuple[float, float], ...] = field(default=(), compare=False, repr=False)
    """Longitudes and latitudes at which a map can mark it; of very many, only the first."""
    rows: tuple[int, ...] = field(default=(), compare=False, repr=False)
    """For a map too: the rows that it is about, if the message names them in place of `row`."""

    def __str__(self) -> str:
        place = ", ".join(filter(None, [self.file, "" if self.row is None else f"row {self.row}"]))
        text = f"{place}: {self.message}" if place else self.message
        return f"{text} {self.remedy}".rstrip()


class GeoLarpError(Exception):
    """The root of all errors. Its `faults` are all that one pass found."""

    exit_status: ClassVar[int] = 2

    def __init__(self, *faults: Fault) -> None:
        super().__init__(*faults)
        self.faults = faults

    def __str__(self) -> str:
        return "\n".join(map(str, self.faults))


class InputWarning(UserWarning):
    """Something that could be used, but may not be what was meant."""


class InputError(GeoLarpError):
    """A file or a setting cannot be used as it is."""


class OutputError(GeoLarpError):
    """A result cannot be written."""


class DownloadError(GeoLarpError):
    """A server gave no usable answer."""


class NoPlanError(GeoLarpError):
    """There is no feasible plan to give."""

    exit_status = 3


class ImpossibleError(NoPlanError):
    """The numbers prove that no plan exists."""


class NotFoundError(NoPlanError):
    """The search ended without a plan, although one may exist."""
