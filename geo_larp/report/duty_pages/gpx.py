"""A duty as GPX 1.1. It holds no amounts, since a navigator may send its files elsewhere."""

from collections.abc import Sequence
from typing import TypeVar

import numpy as np
from markupsafe import Markup

from geo_larp.common.arrays import Floats
from geo_larp.common.clock import clock
from geo_larp.report.duty_pages.trips import CrewStop, Trip
from geo_larp.report.facts.run import Run
from geo_larp.report.markup import xml_text
from geo_larp.report.words.bilingual import template
from geo_larp.version import __version__

Degrees = TypeVar("Degrees", float, Floats)
_POSITION = 'lat="%.6f" lon="%.6f"'


def gpx_text(run: Run, title: str, trips: Sequence[Trip]) -> str:
    """Each stop is a waypoint. Each trip is a route through its kerbs, and a track."""
    text = template("duty_pages/duty.gpx").render(
        version=__version__,
        title=title,
        warning=run.words("confidential"),
        credit=run.drawing.attribution,
        site=run.drawing.points.site(trips[0].route.site),
        trips=trips,
        at=_at,
        name_of=lambda trip, visit: _name(visit, trip + 1 if len(trips) > 1 else None),
        facts_of=_facts,
        track_of=_track,
    )
    return xml_text(text) + "\n"


def _name(visit: CrewStop, trip: int | None) -> str:
    """It begins with numbers, since many branches share one name and navigators sort by it."""
    number = f"{trip}.{visit.number}" if trip else str(visit.number)
    return f"{number} {visit.branch.id_and_name}"


def _facts(visit: CrewStop) -> str:
    branch = visit.branch
    facts = [clock(visit.stop.start_min), branch.address, branch.street, branch.phone, branch.note]
    return "\n".join(filter(None, facts))


def _at(lon: float, lat: float) -> Markup:
    return Markup(_POSITION % (lat, _longitude(lon)))


def _longitude(lon: Degrees) -> Degrees:
    """GPX takes them from -180 up to, but not including, 180, also once they are rounded."""
    return (lon + 180 + 5e-7) % 360 - 180 - 5e-7 + 1e-12


def _track(trip: Trip) -> Markup:
    lon, lat = np.concatenate([trip.legs[0].track[:1], *(leg.track[1:] for leg in trip.legs)]).T
    numbers = np.column_stack([lat, _longitude(lon)]).ravel().tolist()
    return Markup("\n".join([f"<trkpt {_POSITION}/>"] * len(lon)) % tuple(numbers))
