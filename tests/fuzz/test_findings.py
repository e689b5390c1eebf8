"""Inputs that once gave a traceback, took minutes, or were read as something else."""

import pytest

from geo_larp.errors import InputError
from geo_larp.scenario.load import load_scenario
from geo_larp.scenario.overrides import resolve_path
from tests.support.tables import as_text, branches, layer, refusal, save_text, table

SCENARIOS = {
    "a long number": ("format = " + "9" * 5000, "far too long"),
    "a long hexadecimal number": ("name = 0x" + "f" * 9000, "far too long"),
    "a long key": ("a" + ".a" * 200_000 + " = 1", "far too long"),
    "open brackets": ("name = " + "[" * 1500, "nested more than 20 deep"),
    "deep tables": ("name" + ".a" * 99 + " = 1", "nested more than 20 deep"),
    "many keys": ("".join(f"k{n} = 1\n" for n in range(5_000)), "not a known key"),
    "many spaces": ('name = """\na' + " " * 300_000 + 'b"""', "`streets` is missing"),
}


@pytest.mark.parametrize("case", SCENARIOS)
def test_scenarios(tmp_path, case):
    text, cause = SCENARIOS[case]
    with pytest.raises(InputError, match=cause):
        load_scenario(save_text(tmp_path, text, name="scenario.toml"))


@pytest.mark.parametrize(
    ("wkt", "cause"),
    [
        ("CIRCULARSTRING(1 1, 2 2, 3 1)", "no point or outline"),
        ("GEOMETRYCOLLECTION(" * 99 + "POINT(51 35)" + ")" * 99, "no point or outline"),
        ("POLYGON((51 35, nan 35, 52 36, 51 35))", "(nan, 35) is not a real place"),
        ("POINT(inf 3)", "(inf, 3) is not a real place"),
        ("GEOMETRYCOLLECTION(POLYGON EMPTY, POINT(51 35), POINT(52 35))", "several points"),
    ],
    ids=range(5),
)
def test_shapes(tmp_path, wkt, cause):
    rows = table(drop=["lon", "lat"], wkt=[wkt, "POINT(51 35)", "POINT(51 36)"])
    assert cause in refusal(save_text(tmp_path, rows))


@pytest.mark.parametrize("amount", [10**400, 1e308, "1e308"], ids=["whole", "float", "text"])
def test_amounts_whose_sum_would_be_infinite(amount):
    assert "not a number" in refusal(layer(deliver=[amount, 1, 1]))


def test_a_zone_that_no_place_has(tmp_path):
    assert "not a time" in refusal(save_text(tmp_path, table(latest=["09:00+99:99"] * 3)))


def test_a_codec_that_is_no_character_set(tmp_path):
    path = save_text(tmp_path, as_text(table()).replace("007", "\\ud800"))
    assert "is not known" in refusal(path, encoding="unicode_escape")


def test_a_name_that_no_file_can_have(tmp_path):
    with pytest.raises(InputError):
        branches(tmp_path / "a\0b.csv")


def test_a_home_folder_that_no_user_can_have(tmp_path):
    with pytest.raises(InputError):
        branches(resolve_path("~a\0b/table.csv", tmp_path))
