"""The manual keeps up with the code."""

import re
import tomllib
from pathlib import Path
from typing import get_args

import pytest
from pydantic import BaseModel

from geo_larp.inputs.files import limits
from geo_larp.inputs.tables.vocabulary import BRANCHES, SITES
from geo_larp.scenario.load import make_scenario
from geo_larp.scenario.model import Scenario
from geo_larp.scenario.streets import OnewayTable

DOCS = Path(__file__).resolve().parents[2] / "docs"
REFERENCE = (DOCS / "scenario.md").read_text("utf-8")
INPUTS = (DOCS / "inputs.md").read_text("utf-8")


def keys_of(model, table=""):
    for name, field in model.model_fields.items():
        key = field.alias or name
        kinds = (field.annotation, *get_args(field.annotation))
        inner = [kind for kind in kinds if isinstance(kind, type) and issubclass(kind, BaseModel)]
        if inner and inner != [OnewayTable]:
            yield from keys_of(inner[0], f"{table}.{key}".lstrip("."))
        else:
            yield table, key


def documented_keys():
    for section in re.split(r"^#+ ", REFERENCE, flags=re.MULTILINE):
        tables = re.findall(r"`\[+([\w.]+)\]+`", section.partition("\n")[0]) or [""]
        for key in re.findall(r"^\| `(\w+)` \|", section, flags=re.MULTILINE):
            yield from ((table, key) for table in tables)


def test_every_key_is_documented_under_its_table_and_no_other():
    assert sorted(documented_keys()) == sorted(keys_of(Scenario))


def test_the_first_example_is_a_whole_scenario():
    example = re.search(r"```toml\n(.*?)```", REFERENCE, re.DOTALL)[1]
    assert make_scenario(tomllib.loads(example)).vehicles[0].capacity == 100


@pytest.mark.parametrize("vocabulary", [BRANCHES, SITES], ids=["branches", "sites"])
def test_every_name_of_a_column_is_documented(vocabulary):
    listed = (*vocabulary.columns.items(), *vocabulary.rules.items())
    names = {name for column, others in listed for name in (column, *others)}
    assert {name for name in names if f"`{name}`" not in INPUTS} == set()


def test_the_stated_limits_are_those_applied():
    counts = (limits.MAX_STREET_LINES, limits.MAX_BRANCHES, limits.MAX_SITES)
    sizes = (limits.MAX_TABLE_BYTES, limits.MAX_WORKBOOK_BYTES, limits.MAX_UNPACKED_BYTES)
    sizes += (limits.MAX_GRAPHML_BYTES,)
    for stated in (*(f"| {n:,} |" for n in counts), *(f"| {n // 10**6:,} MB |" for n in sizes)):
        assert stated in INPUTS
