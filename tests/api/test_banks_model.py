"""The bank's model from tables to results, on one straight street. A kilometre takes 2 minutes."""

import json

import geopandas as gpd
import pandas as pd
import pytest
from shapely import LineString

import geo_larp
from tests.support.streets import degrees, write_town
from tests.support.study import QUICK, Listener
from tests.support.working_day import CRS, EAST, NORTH

pytestmark = pytest.mark.filterwarnings("ignore::geo_larp.InputWarning")

VAN = {"name": "van", "capacity": 20, "fixed_cost": 75, "cost_per_km": 0}
TRUCK = {"name": "truck", "capacity": 40, "fixed_cost": 100, "cost_per_km": 0}
MONTH = {"periods": [{"name": "ordinary", "days": 22}, {"name": "payday", "days": 4}]}
# One van that serves both must wait: it leaves A by 08:10, and is 2 minutes from B.
APART = {"earliest": ["08:00", "08:35"], "latest": ["08:00", "08:35"]}


def near(value):
    """The projection's metres are not quite the earth's."""
    return pytest.approx(value, abs=0.03)


def line(*kms):
    return LineString([(EAST + 1000 * km, NORTH) for km in kms])


def street(highway="residential", **limits):
    """The limits hold on its first kilometre. Only on a main street does the kerb count."""
    columns = {"speed": 30, "oneway": "no", "highway": highway}
    columns |= {key: [own, None] for key, own in limits.items()}
    return gpd.GeoDataFrame(columns, [0, 1], geometry=[line(-0.5, 0.5), line(0.5, 5.5)], crs=CRS)


def points(kms, metres_north=0, **columns):
    xy = [EAST + 1000 * km for km in kms], [NORTH + metres_north] * len(kms)
    return gpd.GeoDataFrame(columns, geometry=gpd.points_from_xy(*xy, crs=CRS))


def town(changes=(), *, count=2, north=0, tags=None, **columns):
    """Sites W and E lie at km 0 and 5, and branches A, B and so on at km 1, 2 and so on."""
    return geo_larp.make_scenario(
        {
            "shift": {"start": "07:00", "end": "15:00"},
            "branches": {"merge_m": 0},
            "vehicles": [VAN],
            "search": {"iterations": 300, "workers": 1},
        },
        streets=street(**tags or {}),
        branches=points(range(1, count + 1), north, id=[*"ABCD"[:count]], deliver=10, **columns),
        sites=points([0, 5], id=[*"WE"], cost=0),
    ).change(changes)


def sites_in_turn():
    """Only W has room on an ordinary day, and only E on payday."""
    return points([0, 5], id=[*"WE"], cost=0, capacity_ordinary=[99, 5], capacity_payday=[5, 99])


def routes(*rows):
    """Each is a period or None, a site, a type, its branches and perhaps a duty."""
    stops = [
        (number, period, site, vehicle, branch, duty[0] if duty else None)
        for number, (period, site, vehicle, branches, *duty) in enumerate(rows)
        for branch in branches
    ]
    return pd.DataFrame(stops, columns=["route", "period", "site", "vehicle", "branch", "duty"])


def judged(scenario, *rows):
    return geo_larp.evaluate(geo_larp.prepare(scenario), routes(*rows))


def numbers(plan):
    return sorted(rule.split(":")[0] for rule in plan.broken_rules)


THREE_VANS_AND_TWO_TRUCKS = (
    *(("ordinary", "W", "van", stops) for stops in ("AB", "C", "D")),
    *(("payday", "W", "van", stop) for stop in "AB"),
    *(("payday", "W", "truck", stop) for stop in "CD"),
)


@pytest.mark.parametrize(
    ("changes", "cost"),
    [
        ({}, 3 * 75 + 2 * 100),
        ({"model": "paper"}, (22 * 225 + 4 * 350) / 26),
        ({"vehicles.truck.idle_cost": 0}, 3 * 75 + 4 * 200 / 26),
        ({"vehicles.truck.idle_cost": {"ordinary": 13, "payday": 99}}, 225 + 22 + 4 * 200 / 26),
    ],
)
def test_a_fleet_is_paid_for_every_day_and_a_hired_vehicle_when_it_drives(changes, cost):
    scenario = town(MONTH | {"vehicles": [VAN, TRUCK]} | changes, count=4)
    plan = judged(scenario, *THREE_VANS_AND_TWO_TRUCKS)
    assert (plan.cost, plan.broken_rules) == (near(cost), ())


def test_today_and_the_search_pay_for_one_fleet():
    scenario = town(MONTH | {"vehicles": [VAN, TRUCK]}, count=4)
    result = geo_larp.run(scenario.change(today=routes(*THREE_VANS_AND_TWO_TRUCKS)))
    assert (result.today.cost, result.cheapest.cost) == (425, 75)  # One van, in two trips.
    assert result.recommended.saving.day == 350
    assert result.today.fleet.values.tolist() == [["W", "van", 3], ["W", "truck", 2]]
    assert result.today.cost_split["idle"] == near(425 - (22 * 225 + 4 * 350) / 26)


def test_a_visit_and_a_reload_take_time_and_a_vehicle_makes_any_number_of_trips():
    trips = [(None, "W", "van", stop, "Ali") for stop in "ABCD"]
    plan = judged(town(count=4), *trips)
    departures = [route["depart_min"] - 420 for route in plan.to_dict()["routes"]]
    assert departures == near([0, 4 + 10 + 20, 34 + 8 + 10 + 20, 72 + 12 + 10 + 20])
    assert plan.broken_rules == ()
    assert numbers(judged(town(["model=paper"], count=4), *trips)) == ["Rule 8"]


def test_a_route_waits_at_most_ten_minutes():
    (rule,) = judged(town(**APART), (None, "W", "van", "AB")).broken_rules
    assert "Rule 11" in rule and "waits 23 min" in rule
    assert geo_larp.run(town(**APART)).cheapest.cost == 150
    lifted = geo_larp.run(town(["shift.max_wait_min=inf"], **APART))
    assert (lifted.cheapest.cost, lifted.cheapest.waiting_min) == near((75, 23))
    stored = json.loads(json.dumps(lifted.to_dict(), allow_nan=False))
    assert stored["settings"]["shift"]["max_wait_min"] == "inf"


def test_a_branch_keeps_its_centre():
    moving = ("ordinary", "W", "van", "AB"), ("payday", "E", "van", "AB")
    plan = judged(town(MONTH), *moving)
    assert (plan.cost, numbers(plan)) == (150, ["Rule 9", "Rule 9"])
    assert judged(town(MONTH | {"model": "paper"}), *moving).broken_rules == ()


def test_count_at_limits_one_site():
    limited = town({"vehicles.count_at": {"w": 1}, "vehicles.cost_per_km": 1}, **APART)
    (rule,) = judged(limited, (None, "W", "van", "A"), (None, "W", "van", "B")).broken_rules
    assert rule.endswith("at W in day is 2; the limit there is 1 (`count_at`).")
    plan = geo_larp.run(limited).cheapest
    assert dict(plan.stops[["branch", "site"]].values) == {"A": "W", "B": "E"}
    assert plan.cost == near(150 + 2 + 6)


@pytest.mark.parametrize(
    ("counts", "words"),
    [({"WW": 1}, 'names "WW", .* Did you mean "W"'), ({"W": 1, "w": 2}, "the same site")],
)
def test_count_at_names_each_site_once_by_its_id(counts, words):
    with pytest.raises(geo_larp.InputError, match=words):
        geo_larp.prepare(town({"vehicles.count_at": counts}))


@pytest.mark.parametrize(
    ("changes", "broken", "cost"),
    [
        ({}, [], 150),
        ({"vehicles.count": 1}, ["Rule 11"], 75),
        ({"vehicles.count_at": {"W": 0}}, ["Rule 4"], 150),
    ],
)
def test_sites_alone_get_routes_that_break_no_more_than_they_must(changes, broken, cost):
    table = pd.DataFrame({"branch": [*"AB"], "site": "W"})
    plan = geo_larp.evaluate(geo_larp.prepare(town(changes, **APART)), table)
    assert (numbers(plan), plan.cost) == (broken, cost)


@pytest.mark.parametrize(
    ("scenario", "default", "lift"),
    [
        (lambda: town(latest=["07:04", "12:00"]), "margin_min=5", "uncertainty.margin_min=0"),
        (lambda: town(["shift.end=07:12"]), "service_min=10", "branches.defaults.service_min=0"),
        (
            # Its own side is reached by way of the street's far end.
            lambda: town(["sites.closed=E"], north=9, tags={"highway": "primary"}, latest="07:15"),
            "streets.kerb=right",
            "streets.kerb=any",
        ),
        (
            # The one van is back from A at 07:14, and B closes before it has reloaded.
            lambda: town(
                ["vehicles.count=1", "vehicles.capacity=10", "sites.closed=E"], latest="07:30"
            ),
            "shift.reload_min=20",
            "shift.reload_min=0",
        ),
        (
            lambda: town(MONTH).change(sites=sites_in_turn()),
            "same_site=true",
            "branches.same_site=false",
        ),
        (
            lambda: town(["branches.max_snap_m=100"], tags={"maxheight": 2.5}),
            "(it is 2.8)",
            "streets.vehicle_height_m=0",
        ),
        (
            lambda: town(["branches.max_snap_m=100"], tags={"maxweight": 4}),
            "(it is 5)",
            "streets.vehicle_weight_t=0",
        ),
        (
            lambda: town(["branches.max_snap_m=100"], tags={"hgv": "no"}),
            "(it is 5)",
            "streets.vehicle_weight_t=3.5",
        ),
        (
            lambda: town(working_hours="08:00-08:08"),
            "10 minutes of service",
            "branches.defaults.service_min=0",
        ),
    ],
    ids=["margin", "service", "kerb", "reload", "site", "height", "weight", "lorry", "hours"],
)
def test_a_default_that_leaves_no_plan_is_named_with_the_line_that_lifts_it(
    scenario, default, lift
):
    with pytest.raises(geo_larp.GeoLarpError) as raised:
        geo_larp.run(scenario())
    assert default in str(raised.value)
    assert f"--set {lift}" in str(raised.value)
    assert geo_larp.run(scenario().change([lift])).cheapest.cost >= 75


@pytest.mark.parametrize(
    ("sign", "cause"),
    [
        ({"maxheight": "2.5"}, "vehicle_height_m=2.8"),
        ({"hgv": "no"}, "vehicle_weight_t=5"),
        ({}, ""),
    ],
)
def test_of_the_streets_defaults_only_the_true_cause_is_named(tmp_path, sign, cause):
    """The short cut takes under 2 minutes and the way round 3. All three defaults bear on it."""
    spur = {8: (0, 260)}, {5: ([6, 8], {"maxheight": "2", "maxweight": "2"})}
    spur[1][2] = [4, 5], {"highway": "primary"}
    path = write_town(tmp_path, sign or {"access": "no"}, more=spur)
    (lon, east), (lat, north) = degrees([(0, 0), (620, -5)]).T
    scenario = town(["uncertainty.margin_min=0"]).change(
        streets=path,
        branches=pd.DataFrame(
            {"id": ["A"], "lon": east, "lat": north, "deliver": 1, "latest": "07:02"}
        ),
        sites=pd.DataFrame({"id": ["W"], "lon": lon, "lat": lat}),
    )
    (fault,) = geo_larp.check_inputs(scenario).errors
    blamed = fault.remedy.partition("The cause is a default of the bank's model: streets.")[2]
    assert blamed.partition(". To plan")[0] == cause
    if lifts := fault.remedy.partition("To plan without: ")[2].split()[1::2]:
        assert geo_larp.check_inputs(scenario.change(lifts)).errors == ()


def test_defaults_that_leave_no_plan_only_together_are_named_together():
    """The shift has 9 minutes. The service takes 10, and the way round by the street's end 22."""
    scenario = town(
        ["shift.end=07:09", "sites.closed=E"], count=1, north=9, tags={"highway": "primary"}
    )
    (fault,) = geo_larp.check_inputs(scenario).errors
    lifts = fault.remedy.partition("To plan without: ")[2].split()[1::2]
    assert set(lifts) == {"streets.kerb=any", "branches.defaults.service_min=0"}
    assert geo_larp.check_inputs(scenario.change(lifts)).errors == ()


def test_a_default_is_blamed_by_check_too_but_never_for_another_fault_or_once_stated():
    late = town(latest=["07:04", "12:00"])
    assert "--set uncertainty.margin_min=0" in geo_larp.check_inputs(late).errors[0].remedy
    for scenario in (late.change(["uncertainty.margin_min=5"]), town(["vehicles.capacity=9"])):
        errors = geo_larp.check_inputs(scenario).errors
        assert errors and not any("bank's model" in fault.remedy for fault in errors)


def test_streets_that_were_stored_under_one_model_do_not_serve_the_other(tmp_path):
    street(maxheight=2.5).to_file(tmp_path / "streets.gpkg")
    scenario = town(["branches.max_snap_m=600"]).change(streets=tmp_path / "streets.gpkg")
    for model, status in (("paper", "permitted"), ("bank", "narrow")):
        streets = geo_larp.prepare(scenario.change({"model": model})).network.streets
        assert streets["status"].iloc[0] == status


def verdict_and_note(scenario, plan):
    heard = Listener()
    (verdict,) = geo_larp.verify(scenario, plan, progress=heard)
    return verdict, heard.notes[-1] if heard.notes else ""


def test_verify_gives_the_line_that_checks_a_plan_of_the_other_model():
    scenario = town(MONTH, **APART)
    plan = judged(scenario.change(["model=paper"]), (None, "W", "van", "AB"))
    verdict, note = verdict_and_note(scenario, plan)
    (cause,) = verdict.broken_rules
    assert cause.endswith(": --set model=paper") and note.endswith(": --set model=paper")
    assert verdict_and_note(scenario.change(["model=paper"]), plan)[0].passed
    asked, note = verdict_and_note(scenario.change(["model=bank"]), plan)
    assert sum(rule.startswith("Rule 11") for rule in asked.broken_rules) == 2
    assert note.endswith(": --set model=paper")


@pytest.mark.parametrize(
    ("made", "checked", "options"),
    [
        (["shift.max_wait_min=inf"], [], "--set shift.max_wait_min=inf"),
        ([], ["model=paper"], "--set model=bank"),
        (
            ["model=paper", "branches.same_site=true", "vehicles.idle_cost={ordinary=1,payday=2}"],
            [],
            "--set model=paper --set branches.same_site=true "
            '--set "vehicles.van.idle_cost={ordinary=1,payday=2}"',
        ),
        ([], ["shift.max_wait_min=3", "vehicles.fixed_cost=50"], ""),
    ],
)
def test_verify_names_only_the_defaults_that_differ(made, checked, options):
    plan = judged(town(MONTH).change(made), (None, "W", "van", "AB"))
    _, note = verdict_and_note(town(MONTH).change(checked), plan)
    assert note.partition("as they were made: ")[2] == options


def test_a_result_in_the_present_format_that_names_no_model_is_the_papers(tmp_path):
    geo_larp.run(town(["model=paper"]), tmp_path)
    whole = json.loads((tmp_path / "result.json").read_bytes())
    older = json.loads(json.dumps(whole))
    settings, (van,) = older["settings"], older["settings"]["vehicles"]
    del settings["model"], settings["shift"]["max_wait_min"], van["idle_cost"], van["count_at"]
    (tmp_path / "result.json").write_text(json.dumps(older))
    assert geo_larp.load_result(tmp_path).to_dict() == whole


def test_moda_takes_the_papers_model_and_says_so_unless_one_is_named():
    scenario = town([*QUICK, "search.algorithm=moda"], **APART)
    taken, named = geo_larp.run(scenario), geo_larp.run(scenario.change(["model=paper"]))
    assert (taken.cheapest.cost, taken.cheapest.waiting_min) == near((75, 33))
    assert 'so model = "paper" was taken' in taken.notes[0]
    assert taken.notes[1:] == named.notes
    with pytest.raises(geo_larp.InputError, match=r"--set shift\.max_wait_min=inf"):
        geo_larp.run(scenario.change(["model=bank"]))


def test_a_study_takes_the_papers_model_only_with_its_algorithms(tmp_path):
    case = geo_larp.prepare(town(QUICK, **APART).change({"vehicles.capacity": 40}))
    choices = {"levels": [0.2], "realisations": 5}
    alone = geo_larp.run_study(case, tmp_path / "alone", algorithms=["default"], **choices)
    race = geo_larp.run_study(case, tmp_path / "race", algorithms=["default", "moda"], **choices)
    assert set(alone.tables["searches"]["cost"]) == {150}
    assert set(race.tables["searches"]["cost"]) == {75}
    assert [any('"paper"' in note for note in own.notes) for own in (alone, race)] == [False, True]
    saved = next((tmp_path / "race" / "searches").glob("moda-*"))
    assert "--set model=paper" in geo_larp.verify(case, saved)[0].broken_rules[0]


def test_a_study_counts_the_vehicles_that_are_paid_for(tmp_path):
    scenario = town(MONTH | {"branches.same_site": False}).change(sites=sites_in_turn())
    choices = {"algorithms": ["default"], "levels": [0.2], "realisations": 5}
    for idle_cost, vehicles in ((75, 2), (0, 1)):
        study = geo_larp.run_study(
            scenario.change({"vehicles.idle_cost": idle_cost}), tmp_path, **choices
        )
        assert set(study.tables["searches"]["vehicles"]) == {vehicles}
