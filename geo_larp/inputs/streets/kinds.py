"""Which lines are streets at all: not rails, water or walls, and not merely planned."""

import json
import re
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
    is_osm_class,
    meaning_of,
    osm_class,
)
from geo_larp.inputs.streets.columns import class_columns
from geo_larp.inputs.streets.doubts import classing_columns, shown
from geo_larp.scenario.hints import listing, nearest, suggest

_MOST_NAMED = 200
_MISSPELT = 0.8
_RANK = re.compile("^fu?n?c|^frc|^fclass|hierarchy|daraje|درجه|رده|مراتب|عملکرد")
"""Names of columns whose numbers only rank streets for vehicles."""
# The Persian words are model-translated.
_IN_USE = (
    "existing exists exist built constructed open opened active in_service in_use operational "
    "current complete completed accepted public as_built approved موجود وضع_موجود باز فعال "
    "احداث_شده اجرا_شده ساخته_شده در_حال_بهره_برداری بهره_برداری"
)
_NOT_KNOWN = "unknown unspecified undefined نامشخص نامعلوم"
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
        in_use = _says_nothing(code) or _among(code, _IN_USE) or meaning_of(code) == "driveway"
        return "in" if in_use else ""

    verdicts, words = streets.read("status", verdict), streets.read("status")
    if (unknown := drivable & (verdicts == "")).any():
        streets.refuse(
            f'These values of "{streets.columns["status"]}" do not tell whether a street is built: '
            f"{tally(words[unknown], _MOST_NAMED)}.",
            f"{_sorting(words[unknown], 'are not built')} If the column is about something else, "
            'add status = "" under [streets.columns].',
            unknown,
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
    """Steps and pipes may hide among classes that neither the program nor the scenario knows."""
    if "class" not in streets.columns:
        _report_no_class_column(streets)
        return
    column = streets.columns["class"]
    unknown = driven & read_cells(classes, rules.is_unknown, bool)
    unknown &= ~read_cells(classes, lambda text: _says_nothing(code_of(text)), bool)
    if _RANK.search(column_key(column)):
        unknown &= ~read_cells(classes, lambda text: code_of(text).isdecimal(), bool)
    if not unknown.any():
        return
    held = f'These classes in "{column}" are not understood'
    counts = tally(classes[unknown], _MOST_NAMED)
    remedy = _sorting(classes[unknown], "are no streets")
    # Whoever names some of them has seen them all, and one class alone tells no line apart.
    codes = {code for text in set(classes) for code in parts_of(text)}
    named = {code for code in codes if rules.names(code)}
    if named or len(codes) == 1:
        streets.warn(f"{held}, and are driven on: {counts}.", remedy, unknown)
        streets.assume("unknown_classes", n=int(unknown.sum()))
    else:
        streets.refuse(f"{held}: {counts}.", remedy, unknown)


def _report_no_class_column(streets: Attributes) -> None:
    settings = streets.settings
    if settings.columns.class_ is not None:
        return
    named = {*map(code_of, (*settings.exclude, *settings.speed_kmh))} - {"default"}
    if likely := classing_columns(streets.unused, named):
        streets.refuse(
            f"No class column was recognised, but classes could be in {listing(likely)}.",
            'Under [streets.columns], add class = "ITS NAME", or class = "" if every line is a '
            f"street. They hold:{shown(streets.unused, likely)}",
        )
        return
    streets.assume("all_streets")
    if named and "status" not in streets.columns:
        message = "The scenario names classes, but no class column was recognised."
        streets.warn(message, 'Add class = "ITS NAME" under [streets.columns].')


def check_named_classes(streets: Attributes, classes: NDArray[Any]) -> None:
    """A misspelt class would exclude nothing, or give its speed to nothing."""
    if "class" not in streets.columns and "status" not in streets.columns:
        return
    present = sorted({*classes, *streets.read("status")} - {""})
    codes = {code for text in present for code in parts_of(text)}
    codes |= {"default", *streets.raw.class_words, *(osm_class(code) or "" for code in codes)}
    for key in ("exclude", "include", "speed_kmh"):
        for name in getattr(streets.settings, key):
            if code_of(name) in codes or (streets.from_osm and is_osm_class(name)):
                continue
            message = f'No street has the class "{name}", which `streets.{key}` names.'
            meant = osm_class(code_of(name)) is None and nearest(name, present, _MISSPELT)
            if meant and code_of(meant) not in map(code_of, getattr(streets.settings, key)):
                streets.refuse(
                    message, f'Did you mean "{meant}"? If not, remove it.', classes == meant
                )
            else:
                streets.warn(message, suggest(name, present))


def _sorting(values: NDArray[Any], unfit: str) -> str:
    """A remedy with the line that accepts all the values."""
    names = sorted({part.strip() for text in set(values) for part in re.split("[;|]", text)} - {""})
    line = json.dumps(names[:_MOST_NAMED], ensure_ascii=False)
    return f"Under [streets], add include = {line}, and move those that {unfit} to `exclude`."


def _says_nothing(code: str) -> bool:
    return not code or _among(code, _NOT_KNOWN)


def _among(code: str, words: str) -> bool:
    return code.replace("_", "") in code_of(words.replace("_", "")).split("_")


def _is_ferry(text: str) -> bool:
    return code_of(text) in ("ferry", "shuttle_train")


def _is_vague(text: str) -> bool:
    return all(osm_class(code) in (None, ANY_STREET) for code in parts_of(text))


def _is_no_street(text: str) -> bool:
    name = osm_class(code_of(text))
    return name not in (None, "no") and not is_for_vehicles(name)
