"""Which lines are streets at all: not rails, water or walls, and not merely planned."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from geo_larp.common.arrays import Bools
from geo_larp.inputs.cells.text import column_key
from geo_larp.inputs.streets.attributes import Attributes
from geo_larp.inputs.streets.cells import code_of, is_set, parts_of, read_cells, tally
from geo_larp.inputs.streets.classes import (
    ANY_STREET,
    NOT_BUILT,
    OTHER_KINDS,
    ClassRules,
    is_for_vehicles,
    meaning_of,
    osm_class,
)
from geo_larp.inputs.streets.columns import class_columns

_MOST_NAMED = 200
# The Persian words are model-translated.
_IN_USE = (
    "existing exists exist built constructed open opened active in_service in_use operational "
    "current complete completed accepted public as_built approved موجود وضع_موجود باز فعال "
    "احداث_شده اجرا_شده ساخته_شده در_حال_بهره_برداری بهره_برداری"
)
_OUT_OF_USE = "closed inactive impassable blocked out_of_service طرح مسدود بسته غیر_فعال"


def read_classes(streets: Attributes) -> NDArray[Any]:
    """Each feature's class. Where the class column says nothing known, another may say "rail"."""
    classes = streets.read("class")
    table, own = streets.raw.table, streets.columns.get("class", "")
    if streets.settings.columns.class_ == "":
        return classes
    classes[(classes == "") & streets.read("route", _is_ferry, bool)] = "ferry"
    if column_key(own) == "highway" or (not own and "osm_id" in streets.columns):
        for key in OTHER_KINDS:
            if key in streets.columns:
                classes[(classes == "") & streets.read(key, is_set, bool)] = key
        if own:  # A line with no id was drawn by hand, and may well be a street.
            classes[(classes == "") & (streets.read("osm_id") != "")] = "no highway"
        return classes
    vague = streets.read("class", _is_vague, bool)
    for column in class_columns(table) if vague.any() else ():
        other = vague & read_cells(table[column], _is_no_street, bool)
        classes[other] = read_cells(table[column])[other]
    return classes


def read_unbuilt(streets: Attributes, rules: ClassRules, drivable: Bools) -> NDArray[Any]:
    """For each feature that is planned, abandoned or otherwise out of use, the word for that."""

    def verdict(text: str) -> str:
        code = code_of(text)
        if code in rules.exclude or code in rules.include:
            return "out" if code in rules.exclude else "in"
        if meaning_of(code) in NOT_BUILT or _among(code, _OUT_OF_USE):
            return "out"
        return "in" if not code or _among(code, _IN_USE) or meaning_of(code) == "driveway" else ""

    verdicts, words = streets.read("status", verdict), streets.read("status")
    if (unknown := drivable & (verdicts == "")).any():
        streets.warn(
            f'These values of "{streets.columns["status"]}" are not understood, and their lines '
            f"are driven on: {tally(words[unknown], _MOST_NAMED)}.",
            "List those that are not built in `exclude` under [streets], and the others in "
            '`include`. If the column is about something else, add status = "" under '
            "[streets.columns].",
        )
    unbuilt = np.where(verdicts == "out", words, "")
    for key in ("construction", "proposed", "abandoned", "disused", "impassable"):
        if key not in rules.include and key in streets.columns:
            unbuilt[streets.tag(key, code_of) == "yes"] = key
    unbuilt[streets.tag("smoothness", code_of) == "impassable"] = "impassable"
    return unbuilt


def report_unknown_classes(
    streets: Attributes, rules: ClassRules, classes: NDArray[Any], driven: Bools
) -> None:
    """Name each class that is driven on although neither the program nor the scenario knows it."""
    unknown = driven & read_cells(classes, rules.is_unknown, bool)
    if unknown.any() and (classes != "").any():
        streets.warn(
            "These classes are not understood, and are driven on: "
            f"{tally(classes[unknown], _MOST_NAMED)}.",
            "List those that are no streets in `exclude` under [streets], and give the others a "
            "speed under [streets.speed_kmh].",
        )


def _among(code: str, words: str) -> bool:
    return code.replace("_", "") in code_of(words.replace("_", "")).split("_")


def _is_ferry(text: str) -> bool:
    return code_of(text) in ("ferry", "shuttle_train")


def _is_vague(text: str) -> bool:
    return all(osm_class(code) in (None, ANY_STREET) for code in parts_of(text))


def _is_no_street(text: str) -> bool:
    name = osm_class(code_of(text))
    return name not in (None, "no") and not is_for_vehicles(name)
