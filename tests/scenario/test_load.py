"""Scenario files as people write them."""

from pathlib import Path

import pytest

from geo_larp.errors import InputError
from geo_larp.scenario.load import load_scenario, make_scenario

LEAST = """\
[streets]
path = "streets.shp"
[branches]
path = "data/شعب بانک.csv"
[sites]
path = "sites.csv"
[[vehicles]]
capacity = 100
"""


def load(folder, text=LEAST, *overrides, encoding="utf-8"):
    (folder / "plan.toml").write_bytes(text.encode(encoding))
    return load_scenario(folder / "plan.toml", overrides)


def refusal(folder, text, *overrides, **options):
    with pytest.raises(InputError) as caught:
        load(folder, text, *overrides, **options)
    return str(caught.value)


def test_three_paths_and_a_capacity_suffice(tmp_path):
    scenario = load(tmp_path)
    assert scenario.branches.path == tmp_path.resolve() / "data" / "شعب بانک.csv"
    assert (scenario.format, scenario.name) == (1, "plan")
    assert [period.name for period in scenario.periods] == ["day"]
    assert scenario.model_validate_json(scenario.model_dump_json(warnings="error")) == scenario


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (LEAST, "utf-8-sig"),
        (LEAST, "utf-16"),
        (LEAST.replace("\n", "\r\n"), "utf-8"),
        (LEAST.replace(" =", "\xa0="), "utf-8"),
        (LEAST.replace('"data/شعب بانک.csv"', "'data\\شعب بانک.csv'"), "utf-8"),
        (LEAST.replace("data/", "data\\\\"), "utf-8"),
    ],
    ids=range(6),
)
def test_files_from_windows(tmp_path, text, encoding):
    assert load(tmp_path, text, encoding=encoding) == load(tmp_path)


@pytest.mark.parametrize("path", [r"C:\Users\gis\streets.shp", r"data\new\roads.shp", "data\\"])
def test_a_backslash_between_double_quotes_is_explained(tmp_path, path):
    message = refusal(tmp_path, LEAST.replace("streets.shp", path))
    assert message.startswith("plan.toml, line 2: ")
    assert "forward slashes" in message


def test_a_legacy_encoding_is_refused_by_line(tmp_path):
    assert "Line 4 is not in the UTF-8" in refusal(tmp_path, LEAST, encoding="cp1256")


@pytest.mark.parametrize(
    ("added", "line", "cause"),
    [
        ("cost_per_kn = 2", 9, 'Did you mean "cost_per_km"?'),
        ("level = 0.2", 9, "It belongs under [uncertainty]"),
        ("format = 1", 9, "at the top of the file"),
        ("count = -1", 9, "`vehicles.0.count` cannot be -1"),
        ("count = true", 9, "Give a number"),
        ("count = 1,200", 9, "no thousands separator"),
        ("count = ۱۲", 9, "Latin digits"),
        ("name = “van”", 9, "straight quotes"),
        ("count = { dy = 3 }", 9, 'Did you mean "day"?'),
        ("[uncertainity]", 9, 'Did you mean "uncertainty"?'),
        ("[sites]", 9, "each [table] once"),
        ("[shift]\nstart = 6:30", 10, "between quotes"),
        ("[shift]\nstart = 630", 10, "could be hours or minutes"),
        ("[branches.defaults]\nlatest = 13", 10, "could be hours or minutes"),
        ('[shift]\nstart = "7:00"\nend = "3:00"', 11, "24-hour clock"),
        ('[search]\nalgorithm = "nsga"', 10, '"nsga2"'),
        ('[report]\ntiles = "Thunderforest OpenCycleMap"', 10, "needs a key"),
        ('[report]\ntiles = "yes"', 10, "{z}"),
    ],
)
def test_a_mistake_is_told_with_its_line_and_remedy(tmp_path, added, line, cause):
    message = refusal(tmp_path, LEAST + added)
    assert message.startswith(f"plan.toml, line {line}: ")
    assert cause in message
    assert "\n" not in message


def test_all_mistakes_come_in_one_pass(tmp_path):
    text = LEAST.replace("capacity = 100", "count = 1.5").replace('path = "sites.csv"', "")
    assert len(refusal(tmp_path, text).splitlines()) == 3


def test_a_newer_format_is_refused_before_its_keys_are_judged(tmp_path):
    assert refusal(tmp_path, "format = 2\nnovelty = true\n") == (
        "plan.toml, line 1: The file has format 2, and this geo_larp reads format 1. "
        "Install a newer geo_larp."
    )


def test_what_is_no_scenario_file(tmp_path):
    (tmp_path / "streets.shp").write_bytes(b"\0\0'\n" * 9)
    for name, cause in [("none.toml", "no such file"), ("", "folder"), ("streets.shp", "not a")]:
        with pytest.raises(InputError, match=cause):
            load_scenario(tmp_path / name)


def test_overrides(tmp_path, monkeypatch):
    (tmp_path / "here").mkdir()
    monkeypatch.chdir(tmp_path / "here")
    scenario = load(
        tmp_path,
        LEAST + 'name = "truck"\n[[vehicles]]\nname = "van"\ncapacity = 5',
        "uncertainty.level=0.4",
        "branches.path=new\\a.xlsx",
        "branches.layer=1403",
        "vehicles.van.count={day = 3}",
        "sites.closed=[007,S2]",
        "shift.start=06:30",
    )
    assert scenario.uncertainty.level == 0.4
    assert scenario.branches.path == Path.cwd() / "new" / "a.xlsx"
    assert scenario.branches.layer == "1403"
    assert [vehicle.count for vehicle in scenario.vehicles] == [None, {"day": 3}]
    assert scenario.sites.closed == ("007", "S2")
    assert scenario.shift.start == 390


@pytest.mark.parametrize(
    ("override", "cause"),
    [
        ("level", "not key=value"),
        ("uncertainty.levl=1", 'Did you mean "level"?'),
        ("uncertainty.level=high", "Give a number"),
        ("vehicles.bus.count=1", 'None of the vehicles is called "bus"'),
        ("vehicles.0.capacity.day=1", "is a single value"),
    ],
)
def test_a_bad_override_is_blamed_and_not_the_file(tmp_path, override, cause):
    message = refusal(tmp_path, LEAST, override)
    assert message.startswith(f"--set {override}: ")
    assert cause in message


def test_a_scenario_from_dictionaries(tmp_path):
    paths = {"streets": Path("streets.shp"), "branches": "data/شعب بانک.csv", "sites": "sites.csv"}
    values = {role: {"path": path} for role, path in paths.items()}
    complete = {**values, "name": "plan", "vehicles": [{"capacity": 100}]}
    assert make_scenario(complete, tmp_path) == load(tmp_path)
    assert values["sites"]["path"] == "sites.csv"
    with pytest.raises(InputError, match="`vehicles` is missing"):
        make_scenario(values)


def test_a_percentage_is_not_taken_for_a_factor_on_speeds(tmp_path):
    period = '[[periods]]\nname = "day"\nspeed_factor = 90\n'
    assert "not a percentage" in refusal(tmp_path, LEAST + period)
