"""Moves a stop to another of its windows, where the one that it has is of no use.

An insertion tries each window of its own unit. The stops after it then follow as the duty is timed.
"""

from geo_larp.compiling.jit import inlined
from geo_larp.solvers.default.kernels.layout import (
    EXPOSURE,
    HUGE,
    TIME,
    WAITING,
    PeriodData,
    Record,
)
from geo_larp.solvers.default.kernels.prices import matters


@inlined
def minds_waiting(data: PeriodData, control: Record) -> bool:
    """Whether a later window may be better than the first that can be reached."""
    rules = data.rules[0]
    counts_hours = rules.pays_hours or min(rules.least_limit[TIME], rules.longest_stretch) < HUGE
    return bool(counts_hours or matters(data, control, WAITING) or matters(data, control, EXPOSURE))


@inlined
def may_delay(rules: Record) -> bool:
    """Whether an insertion counts on later stops taking later windows, which makes them wait."""
    return bool(rules.least_limit[WAITING] >= HUGE)


@inlined
def window_taken(data: PeriodData, control: Record, node: int, early: float, late: float) -> int:
    """The node that takes this one's place, for a vehicle that can come from `early` to `late`."""
    nodes, most = data.nodes, data.rules[0].least_limit[WAITING]
    while nodes[node].sooner >= 0 and early <= nodes[nodes[node].sooner].late:
        # The window before is no worse if it does not make the trip leave sooner.
        is_free = late <= nodes[nodes[node].sooner].late and not matters(data, control, EXPOSURE)
        if minds_waiting(data, control) and not is_free and nodes[node].early - late <= most:
            break
        node = nodes[node].sooner
    while nodes[node].later >= 0 and early > nodes[node].late:
        # Where either breaks a rule, the smaller excess is the easier to mend.
        if nodes[nodes[node].later].early - late > max(most, early - nodes[node].late):
            break
        node = nodes[node].later
    return node
