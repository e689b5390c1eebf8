"""Finds unrecognised columns that could hold directions or classes, so that the user is asked.

A file in another language has both under names and in words that no list knows. What gives such a
column away is that it sorts the lines into a few groups.
"""

import re
from collections.abc import Callable, Collection
from typing import Any

import pandas as pd

from geo_larp.inputs.cells.text import fold
from geo_larp.inputs.streets.cells import code_of, is_set, read_cells, tally
from geo_larp.inputs.streets.classes import ANY_STREET, is_for_vehicles, osm_class

_MOST_DIRECTIONS = 6
_MOST_CLASSES = 60
_SAMPLE = 2000
_MOST_SHOWN = 12
# The Persian words are model-translated.
_OTHER_MATTERS = re.compile(
    r"(^|_)(name|lanes?|surface|paved|pavement|material|lit|sidewalk"
    r"|layer|level|z_order|district|region|ward|zone|city|county|country|state|zip|postcode|owner"
    r"|entity|handle|linetype|subclasses|space"
    r"|neighbou?rhood|condition|source|version|date|year|user|editor|creator|colou?r|style|notes?|comments?|remarks?"
    r"|نام|منطقه|ناحیه|محله|شهر|استان|پوشش|رویه|جنس|منبع|تاریخ|سال|توضیحات|تعداد)(_|$)"
)
_DIRECTION = re.compile(r"dir|way|flow|traf|جهت|طرفه|تردد")
_WORD = re.compile(r"[^\W\d_]{3}")
_CODE = re.compile(r"-?\d|\D.{0,59}")


def direction_columns(
    table: pd.DataFrame, holds_codes: Callable[["pd.Series[Any]"], bool], *, from_osm: bool
) -> list[str]:
    """Those with one-way codes, or with a few other words or small numbers. Words come first."""
    found = {}
    for name in table.columns:
        codes = _codes(table[name], _MOST_DIRECTIONS)
        if not codes or (_is_about_else(name) and not _DIRECTION.search(fold(name))):
            continue
        is_words = not all(code.lstrip("-").isdecimal() for code in codes if code)
        # An export has a column for each tag, whose words are its own and are lower-case.
        if from_osm and is_words and re.fullmatch(r"[a-z_:]+", name) and _is_lower(table[name]):
            continue
        groups = 1 < len(codes) < len(table) and all(map(_CODE.fullmatch, filter(None, codes)))
        are_classes = {*map(osm_class, codes)} - {None, ANY_STREET} and not _DIRECTION.search(
            "".join(codes)
        )
        if holds_codes(table[name]) or (groups and not are_classes):
            found[name] = is_words
    return sorted(found, key=lambda name: not found[name])


def classing_columns(table: pd.DataFrame, named: Collection[str]) -> list[str]:
    """Those with a class that the scenario has `named`, or with words for what is no street.

    If there are none, those with a few words that are not understood, and are not yes and no.
    """
    likely, possible = [], []
    for name in table.columns:
        codes = _codes(table[name], _MOST_CLASSES) - {""}
        classes = [own for own in map(osm_class, codes) if own not in (None, "no")]
        groups = 1 < len(codes) < len(table) and not _is_about_else(name)
        # Among the names of streets are a Canal Street and a Railway Road.
        sorts = groups and 2 * len(classes) >= len(codes) and not all(map(is_for_vehicles, classes))
        if sorts or not codes.isdisjoint(named):
            likely.append(name)
        elif groups and 2 * len(codes) <= len(table) and len(classes) < len(codes):
            possible += [name] * (all(map(_WORD.search, codes)) and all(map(is_set, codes)))
    return likely or possible


def shown(table: pd.DataFrame, names: list[str]) -> str:
    """A line for each column, with its values."""
    lines = (f'\n  "{name}": {tally(read_cells(table[name]))}' for name in names[:_MOST_SHOWN])
    return "".join(lines)


def _codes(column: "pd.Series[Any]", most: int) -> set[str]:
    """Its distinct values, or none if there are more than `most`."""
    for cells in (column.head(_SAMPLE), column):
        if column.dtype.kind in "mM" or len(codes := set(read_cells(cells, code_of))) > most:
            return set()
    return codes


def _is_about_else(name: str) -> bool:
    words = re.sub(r"(?<=[a-z])(?=[A-Z])|:", "_", name)
    return bool(_OTHER_MATTERS.search(fold(words)))


def _is_lower(column: "pd.Series[Any]") -> bool:
    return bool(
        read_cells(column, lambda text: text.isascii() and text == text.lower(), bool).all()
    )
