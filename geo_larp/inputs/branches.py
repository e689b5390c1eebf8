"""The table of branches."""

from collections.abc import Sequence

from geo_larp.inputs.locations import locate
from geo_larp.inputs.places import Places
from geo_larp.inputs.reading import Floats, Reading
from geo_larp.inputs.sheet import Sheet
from geo_larp.inputs.sources import read_sheet
from geo_larp.inputs.text import identifier
from geo_larp.inputs.vocabulary import BRANCHES
from geo_larp.inputs.windows import read_windows
from geo_larp.scenario.hints import listing
from geo_larp.scenario.settings import BranchDefaults, BranchSettings, ShiftSettings

_AMOUNTS = ("deliver", "collect")


def read_branches(settings: BranchSettings, periods: Sequence[str], shift: ShiftSettings) -> Places:
    """Read the branches, or raise one `InputError` with every fault."""
    return branches_of(read_sheet(settings, BRANCHES), settings, periods, shift)


def branches_of(
    sheet: Sheet, settings: BranchSettings, periods: Sequence[str], shift: ShiftSettings
) -> Places:
    """The branches in a table that is already open."""
    reading = Reading(sheet, BRANCHES, settings, periods)
    defaults = settings.defaults
    labels = reading.labels()
    kinds = [identifier(kind).lower() or "branch" for kind in reading.texts("kind")]
    points = locate(reading)
    columns: dict[str, Floats] = {}
    for base in (*_AMOUNTS, "spread", "service_min"):
        columns |= reading.quantity(base, getattr(defaults, base))
    columns |= read_windows(reading, defaults, shift)
    _check_amounts(reading, columns, defaults)
    return reading.finish({**labels, "kind": kinds, **columns}, points)


def _check_amounts(reading: Reading, columns: dict[str, Floats], defaults: BranchDefaults) -> None:
    """A table with nothing to carry is a mistake; one with half of it may be."""
    if not any(reading.present(base) or getattr(defaults, base) for base in _AMOUNTS):
        reading.refuse(
            f"The table has no column `deliver` or `collect`. It has "
            f"{listing(reading.sheet.header) or 'no columns'}.",
            'Add one, or name it under [branches.columns], as in deliver = "its name"; or give '
            "all branches one amount with deliver = 1 under [branches.defaults].",
        )
        return
    amounts = [values for name, values in columns.items() if name.startswith(_AMOUNTS)]
    if not reading.faults and not any(values.any() for values in amounts):
        reading.refuse("No branch has anything to deliver or collect.", "Fill in the amounts.")
    for base in (*_AMOUNTS, "service_min"):
        reading.warn_if_lacking(base, defaults)
