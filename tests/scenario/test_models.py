"""The defaults that `model` chooses, and the settings of the fleet and of waiting."""

import json
import math

import pytest

import geo_larp

BASE = {name: {"path": name} for name in ("streets", "branches", "sites")} | {
    "periods": [{"name": "ordinary"}, {"name": "payday"}],
    "vehicles": [{"name": "van", "capacity": 1, "fixed_cost": 75}],
}
# The bank's default, the paper's, and a value that is neither.
DEFAULTS = {
    "vehicles.0.idle_cost": (75, 0, 30),
    "vehicles.0.max_trips": ("inf", 1, 2),
    "shift.reload_min": (20, 0, 7),
    "shift.max_wait_min": (10, "inf", 7),
    "branches.same_site": (True, False, False),
    "branches.defaults.service_min": (10, 0, 7),
    "uncertainty.margin_min": (5, 0, 7),
    "streets.kerb": ("right", "any", "left"),
    "streets.vehicle_height_m": (2.8, None, 0),
    "streets.vehicle_weight_t": (5, None, 7),
}


def scenario(changes=()):
    return geo_larp.make_scenario(BASE).change(changes)


def flat(value, key=""):
    if not isinstance(value, dict | list):
        return {key[1:]: value}
    parts = value.items() if isinstance(value, dict) else enumerate(value)
    return {k: v for part, inner in parts for k, v in flat(inner, f"{key}.{part}").items()}


def test_the_models_differ_in_these_defaults_and_in_nothing_else():
    bank, paper = flat(scenario().settings), flat(scenario(["model=paper"]).settings)
    differences = {key: (bank[key], paper[key]) for key in bank | paper if bank[key] != paper[key]}
    assert differences.pop("model") == ("bank", "paper")
    assert differences == {key: values[:2] for key, values in DEFAULTS.items()}


@pytest.mark.parametrize("column", [0, 2])
def test_a_stated_setting_wins_through_every_change_of_model(column):
    stated = {key: values[column] for key, values in DEFAULTS.items()}
    changed = scenario(stated)
    for model in ("paper", "bank"):
        changed = changed.change({"model": model})
        assert {key: flat(changed.settings)[key] for key in stated} == stated


def test_a_default_never_sticks():
    assert scenario(["model=paper"]).change({"model": None}).settings == scenario().settings
    by_period = {"ordinary": 80, "payday": 90}
    (van,) = scenario().change({"vehicles.fixed_cost": by_period}).settings["vehicles"]
    assert van["idle_cost"] == by_period


@pytest.mark.parametrize("algorithm", ["moda", "nsga2", "exact"])
def test_the_papers_algorithms_take_its_model_unless_one_is_named(algorithm):
    taken = scenario({"search.algorithm": algorithm})
    assert (taken.settings["model"], taken.settings["shift"]["reload_min"]) == ("paper", 0)
    assert taken.change({"model": "bank"}).settings["shift"]["reload_min"] == 20
    assert taken.change({"search.algorithm": "default"}).settings["model"] == "bank"


def test_inf_lifts_a_limit_in_a_file_an_option_and_python_and_survives_json(tmp_path):
    paths = "".join(f'{role}.path = "{role}"\n' for role in ("streets", "branches", "sites"))
    van = "[[vehicles]]\ncapacity = 1\nmax_trips = { day = inf }\n"
    (tmp_path / "a.toml").write_text(f"{paths}shift.max_wait_min = inf\n{van}")
    lifted = geo_larp.load_scenario(tmp_path / "a.toml")
    limited = lifted.change(["shift.max_wait_min=3", "vehicles.max_trips={day=3}"])
    stored = json.loads(json.dumps(lifted.settings, allow_nan=False))
    assert stored["shift"]["max_wait_min"] == stored["vehicles"][0]["max_trips"]["day"] == "inf"
    for same in (
        limited.change(["shift.max_wait_min=inf", "vehicles.0.max_trips.day=inf"]),
        limited.change({"shift.max_wait_min": math.inf, "vehicles.0.max_trips.day": math.inf}),
        limited.change({"vehicles": stored["vehicles"], "shift.max_wait_min": "inf"}),
    ):
        assert same.settings == stored != limited.settings


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ("model=banks", 'Choose "bank" or "paper"'),
        ("vehicles.idle_cost=76", "is 76 in ordinary, above its `fixed_cost`, 75"),
        ("vehicles.idle_cost={ordinary=75,payday=80}", "is 80 in payday"),
        ("vehicles.idle_cost={ordinary=75}", 'idle_cost` has no value for "payday"'),
        ("vehicles.fixed_cost={ordinary=75}", 'fixed_cost` has no value for "payday"'),
        ("vehicles.count_at=3", "Give a table"),
        ("vehicles.van.count_at.S1=-1", "count_at.S1` cannot be -1"),
        ("vehicles.van.count_at.S1=true", "Give a number"),
        ("vehicles.max_trips=1.5", "a whole number, or inf"),
        ("vehicles.max_trips=-inf", "greater than or equal to 1"),
        ("shift.max_wait_min=nan", "greater than or equal to 0"),
    ],
)
def test_a_bad_value_gets_one_fault(change, words):
    with pytest.raises(geo_larp.InputError, match=words) as raised:
        scenario([change])
    assert len(raised.value.faults) == 1
