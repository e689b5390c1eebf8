"""Changes whose quotes a shell has stripped, and changes to zones and layers."""

import pytest

from geo_larp.errors import InputError
from geo_larp.scenario.load import make_scenario, stated_values

BASE = {name: {"path": name} for name in ("streets", "branches", "sites")}
BASE |= {"vehicles": [{"capacity": 1}], "periods": [{"name": "ordinary"}]}


def changed(*overrides, folder=".", **streets):
    return make_scenario(BASE | {"streets": {"path": "s.shp", **streets}}, folder, overrides)


@pytest.mark.parametrize(
    ("change", "expected"),
    [
        ("traffic={07:00=0.75,09:00=1}", {"07:00": 0.75, "09:00": 1}),
        ('traffic={"07:00" = 0.75}', {"07:00": 0.75}),
        ("traffic={}", {}),
        ("traffic.07:00=0.75", {"07:00": 0.75}),
    ],
)
def test_traffic_with_and_without_quotes(change, expected):
    assert changed(f"periods.ordinary.{change}").periods[0].traffic == expected


@pytest.mark.parametrize("text", ["[main, 2024]", '["main","2024"]', "['main', '2024', main]"])
def test_a_list_of_layers(text):
    assert changed(f"streets.layer={text}").streets.layers == ("main", "2024")


def test_a_list_of_one_layer_is_that_layer_and_of_none_is_refused():
    assert changed(layer=["main"]).streets.layer == "main"
    with pytest.raises(InputError, match="a list such as"):
        changed(layer=[])


def test_zones_are_found_from_the_file_and_changed_ones_from_here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    zones = [{"path": "bazaar.kml", "closed": True}, {"path": "old.shp", "speed_factor": 0.5}]
    changes = "streets.zones.bazaar.closed=false", "streets.zones.1.speed_factor=0.7"
    scenario = changed(*changes, folder=tmp_path / "in", zones=zones)
    one, two = scenario.streets.zones
    assert (one.path, one.closed, two.speed_factor) == (tmp_path / "in" / "bazaar.kml", False, 0.7)
    assert make_scenario(stated_values(scenario)) == scenario
    for given in (
        ["streets.zones=[{path=a.kml,closed=true}]"],
        ['streets.zones=[{path="a.kml",closed=true}]'],
        ["streets.zones.path=a.kml", "streets.zones.closed=true"],
        [("streets.zones", [{"path": "a.kml", "closed": True}])],
    ):
        (zone,) = changed(*given, folder=tmp_path / "in").streets.zones
        assert (zone.path, zone.closed) == (tmp_path / "a.kml", True)
    assert changed("streets.zones=[]", zones=zones).streets.zones == ()


@pytest.mark.parametrize("effect", [{}, {"closed": True, "speed_factor": 0.5}])
def test_a_zone_has_one_effect(effect):
    with pytest.raises(InputError, match="closed = true"):
        changed(zones=[{"path": "a.kml", **effect}])


@pytest.mark.parametrize(
    "change",
    ["search.seed=" + "9" * 5000, f"vehicles.{'9' * 5000}.count=1", "sites.path=a\0b"],
    ids=["number", "position", "path"],
)
def test_absurd_changes_are_refused(change):
    with pytest.raises(InputError):
        changed(change)


def test_the_home_of_nobody_is_an_ordinary_path():
    assert changed("sites.path=~nobody9/a.csv").sites.path.name == "a.csv"


def test_an_empty_value_drops_what_was_said_of_the_old_file():
    old = {"path": "a.gpkg", "layer": "north", "crs": "EPSG:32639", "encoding": "cp1256"}
    values = {"streets": old, "branches": old, "sites": old, "vehicles": [{"capacity": 1}]}
    changes = ["sites.layer=", "sites.crs=", 'sites.encoding=""']
    scenario = make_scenario(values, overrides=changes)
    assert (scenario.sites.layer, scenario.sites.crs, scenario.sites.encoding) == (None,) * 3
    assert scenario.branches.layer == "north"


def test_an_empty_value_unsets_only_what_may_be_unset():
    limits = ["vehicles.count=3", "vehicles.max_exposure=9", "sites.defaults.capacity=5"]
    assert changed(*limits) != changed()
    assert changed(*limits, *(change[:-1] for change in limits)) == changed()
    assert changed("streets.columns.oneway=").streets.columns.oneway == ""
    with pytest.raises(InputError, match="max_trips"):
        changed("vehicles.max_trips=")


def test_a_shift_must_have_some_length():
    assert changed("shift.start=07:00", "shift.end=07:01").shift.end == 7 * 60 + 1
    with pytest.raises(InputError, match="ends at 07:00, not after its start at 07:00"):
        changed("shift.start=07:00", "shift.end=07:00")
