"""Tells of the signs that could not be obeyed as they stand."""

import numpy as np

from geo_larp.errors import Fault
from geo_larp.inputs.streets.attributes import Attributes
from geo_larp.inputs.streets.model import UNREAD_COLUMNS, counted, places_at, typed_table
from geo_larp.scenario.hints import abridged

_MEASURES = {"height": ("m", 2.6), "weight": ("t", 3.5)}
"""Each one's unit, and an example."""


def report(streets: Attributes) -> None:
    """Once the features, barriers and restrictions have been read."""
    for measure in _MEASURES:
        _report_unknown_size(streets, measure)
    _report_unread(streets)


def _report_unknown_size(streets: Attributes, measure: str) -> None:
    unit, example = _MEASURES[measure]
    setting = f"vehicle_{measure}_{unit}"
    signs = [sign for sign in streets.signs if sign.measure == measure]
    if not signs or getattr(streets.settings, setting) is not None:
        return
    signs.sort(key=lambda sign: np.nan_to_num(sign.limit, nan=np.inf))
    labels = list(dict.fromkeys(sign.label for sign in signs))
    lowest = "" if np.isnan(signs[0].limit) else f"; the lowest is {signs[0].limit:.3g} {unit}"
    message = (
        f"A limit (max{measure}) or a ban by {measure} holds at {counted(len(labels), 'place')} "
        f"({abridged(labels)}){lowest}. It was not obeyed: the vehicles' {measure} is unknown."
    )
    remedy = f"Give the largest vehicle's under [streets], as in {setting} = {example}."
    places = places_at(np.array([(sign.lon, sign.lat) for sign in signs]))
    streets.warnings.append(Fault(message, remedy, streets.raw.file, places=places))
    streets.assume(f"any_{measure}", n=len(labels))


def _report_unread(streets: Attributes) -> None:
    if not streets.unread:
        return
    found = [
        f'{label} at ({lon:.6f}, {lat:.6f}), "{tag[:120]}"'
        for label, tag, lon, lat in streets.unread
    ]
    message = (
        f"Some conditions cannot be read: {abridged(found)}. A ban among them was taken to hold "
        "always, and a permission never."
    )
    remedy = "`geo-larp check` maps them. Write each as in no @ (Mo-Fr 06:00-18:00)."
    places = places_at(typed_table(streets.unread, UNREAD_COLUMNS))
    streets.warnings.append(Fault(message, remedy, streets.raw.file, places=places))
    streets.assume("unread_signs", n=len(streets.unread))
