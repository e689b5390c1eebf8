"""Coded domains: the words that a file itself gives to the codes in a column."""

import json
import re
import sqlite3
from contextlib import closing, suppress
from pathlib import Path
from xml.etree import ElementTree

import pandas as pd
import pyogrio

from geo_larp.inputs.cells.text import SHAPEFILE_NAME_LENGTH
from geo_larp.inputs.layers.catalogue import GDAL_ERRORS, Entry

Domains = dict[str, dict[str, str]]
"""For each column that has a domain, the word for each code."""

_GEOPACKAGE_QUERY = """
    SELECT column_name, value, domain.description
    FROM gpkg_data_columns JOIN gpkg_data_column_constraints AS domain USING (constraint_name)
    WHERE lower(table_name) = lower(?) AND constraint_type = 'enum' AND domain.description <> ''
"""


def read_domains(entry: Entry, driver: str, table: pd.DataFrame) -> Domains:
    """The domains of a layer. One that cannot be read is absent, and its codes stay unknown."""
    domains = _described(table)
    if driver == "GPKG":
        with suppress(sqlite3.Error):  # The tables are optional.
            domains |= _of_geopackage(entry.opened, entry.layer)
    elif driver == "OpenFileGDB":
        with suppress(*GDAL_ERRORS, ElementTree.ParseError, KeyError):
            domains |= _of_geodatabase(entry.opened, entry.layer)
    elif driver == "ESRIJSON":
        with suppress(ValueError, KeyError, TypeError, AttributeError):
            domains |= _of_esri_json(entry.opened)
    return {column: words for column, words in domains.items() if words and column in table}


def _described(table: pd.DataFrame) -> Domains:
    """ArcGIS exports the words of a column CLASS as a column d_CLASS."""
    domains = {}
    for column in table.columns:
        names = {f"d_{column}", f"d_{column}"[:SHAPEFILE_NAME_LENGTH]}
        for twin in names.intersection(table.columns) - {column}:
            pairs = table[[column, twin]].dropna().drop_duplicates()
            domains[column] = {str(code): str(word) for code, word in pairs.to_numpy()}
    return domains


def _of_geopackage(path: Path, layer: str) -> Domains:
    domains: Domains = {}
    # An address with no host part, which SQLite wants also for a shared folder on Windows.
    address = re.sub(r"^file://(?!/)", "file:////", path.absolute().as_uri())
    with closing(sqlite3.connect(f"{address}?mode=ro", uri=True)) as database:
        for column, code, word in database.execute(_GEOPACKAGE_QUERY, (layer,)):
            domains.setdefault(column, {})[str(code)] = str(word)
    return domains


def _of_geodatabase(path: Path, layer: str) -> Domains:
    items = pyogrio.read_dataframe(
        path, layer="GDB_Items", read_geometry=False, LIST_ALL_TABLES="YES"
    )
    definitions = {
        name: ElementTree.fromstring(text)
        for name, text in zip(items["Name"], items["Definition"], strict=True)
        if isinstance(text, str) and (name == layer or "CodedValueDomain" in text)
    }

    def words(root: ElementTree.Element, item: str, code: str, word: str) -> dict[str, str]:
        return {one.findtext(code, ""): one.findtext(word, "") for one in root.iter(item)}

    own = definitions[layer]
    domains = {
        field.findtext("Name", ""): words(definitions[name], "CodedValue", "Code", "Name")
        for field in own.iter("GPFieldInfoEx")
        if (name := field.findtext("DomainName")) in definitions
    }
    if column := own.findtext("SubtypeFieldName"):
        domains[column] = words(own, "Subtype", "SubtypeCode", "SubtypeName")
    return domains


def _of_esri_json(path: Path) -> Domains:
    return {
        field["name"]: {str(one["code"]): one["name"] for one in domain.get("codedValues", ())}
        for field in json.loads(path.read_bytes())["fields"]
        if (domain := field.get("domain"))
    }
