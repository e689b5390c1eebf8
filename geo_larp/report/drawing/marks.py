"""A colour and a shape for each site, which stay the same in every plan and every output."""

import math
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from geo_larp.report.drawing.records import SitePlace
from geo_larp.result.records import PlanResult

COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#332288", "#661100")
"""Six of Okabe and Ito's and two of Tol's, from palettes made for colour-blind readers."""
SHAPES = ("circle", "square", "triangle", "diamond")


class Mark(NamedTuple):
    colour: str
    shape: str


def site_marks(sites: Sequence[SitePlace], plans: Sequence[PlanResult]) -> dict[str, Mark]:
    """The sites that open most often get colours of their own.

    Later ones take another shape, and the colour whose other holders are least often open with
    them, and then farthest away.
    """
    uses = Counter(site for plan in plans for site in plan.sites)
    holders: dict[str, list[SitePlace]] = {colour: [] for colour in COLOURS}
    marks = {}
    for number, site in enumerate(sorted(sites, key=lambda site: -uses[site.id])):
        turn = number // len(COLOURS)
        own_plans = [plan for plan in plans if site.id in plan.sites]
        room = {
            colour: (
                -sum(other.id in plan.sites for other in others for plan in own_plans),
                min((_apart(site, other) for other in others), default=math.inf),
            )
            for colour, others in holders.items()
            if len(others) == turn
        }
        colour = max(room, key=room.__getitem__)
        holders[colour].append(site)
        marks[site.id] = Mark(colour, SHAPES[turn % len(SHAPES)])
    return marks


def _apart(one: SitePlace, other: SitePlace) -> float:
    east = (one.lon - other.lon) * math.cos(math.radians(one.lat))
    return math.hypot(east, one.lat - other.lat)
