"""A duty as GPX 1.1. It holds no amounts, since a navigator may send its files elsewhere."""

from collections.abc import Sequence

import numpy as np
from markupsafe import Markup

from geo_larp.clock import clock
from geo_larp.report.bilingual import template, words_of
from geo_larp.report.duty_pages.trips import Trip, Visit
from geo_larp.report.run import Run
from geo_larp.report.xml_text import xml_text
from geo_larp.version import __version__


def gpx_text(run: Run, title: str, trips: Sequence[Trip]) -> str:
    """Each stop is a waypoint. Each trip is a route through its kerbs, and a track."""
    text = template("duty_pages/duty.gpx").render(
        version=__version__,
        title=title,
        warning=words_of(run.drawing.language)("confidential"),
        credit=run.drawing.attribution,
        site=run.drawing.points.site(trips[0].route.site),
        trips=trips,
        at=_at,
        name_of=lambda trip, visit: _name(visit, trip + 1 if len(trips) > 1 else None),
        facts_of=_facts,
        track_of=_track,
    )
    return xml_text(text) + "\n"


def _name(visit: Visit, trip: int | None) -> str:
    """It begins with numbers, since many branches share one name and navigators sort by it."""
    number = f"{trip}.{visit.number}" if trip else str(visit.number)
    return " ".join(filter(None, [number, visit.branch.id, visit.branch.name]))


def _facts(visit: Visit) -> str:
    branch = visit.branch
    facts = [clock(visit.stop.start_min), branch.address, branch.street, branch.phone, branch.note]
    return "\n".join(filter(None, facts))


def _at(lon: float, lat: float) -> Markup:
    return Markup(_position(lon, lat))


def _position(lon: float, lat: float) -> str:
    """GPX takes longitudes from -180 up to, but not including, 180."""
    return f'lat="{lat:.6f}" lon="{(round(lon, 6) + 180) % 360 - 180:.6f}"'


def _track(trip: Trip) -> Markup:
    vertices = np.concatenate([trip.legs[0].track[:1], *(leg.track[1:] for leg in trip.legs)])
    return Markup("\n".join(f"<trkpt {_position(*vertex)}/>" for vertex in vertices.tolist()))
