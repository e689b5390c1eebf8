"""The bank's own rules and today's routes, from tables to results, on one straight street."""

import json
import sys
from dataclasses import astuple, replace

import geopandas as gpd
import pandas as pd
import pytest
from shapely import LineString, Point

import geo_larp
from geo_larp.cli import main
from geo_larp.cli.summary import show_result
from geo_larp.commands.run import solve as solving
from geo_larp.problem.plan import Plan, Route
from geo_larp.solvers.interface import Alternative, Outcome, SitePrice
from tests.support.working_day import CRS, EAST, NORTH

SCENARIO = """
model = "paper"
[streets]
path = "streets.gpkg"
[branches]
path = "branches.gpkg"
merge_m = 0
[sites]
path = "sites.gpkg"
[shift]
start = "07:00"
end = "15:00"
[[vehicles]]
name = "van"
capacity = 30
fixed_cost = 100
[[vehicles]]
name = "truck"
capacity = 40
fixed_cost = 150
[search]
iterations = 1000
workers = 1
"""
RULES = {"branches.columns": {"site": "Base", "vehicles": "Types", "fee": "Price"}}
TODAY = "route,branch,site,vehicle\n1,A,W,van\n2,B,E,truck\n2,C,E,truck\n"
"""It costs 10 + 50 for sites, 250 for vehicles and 2 + 16 for driving."""


def at(*kms):
    places = [(EAST + 1000 * km, NORTH) for km in kms]
    return Point(places) if len(kms) == 1 else LineString(places)


def near(value):
    """The projection's metres are not quite the earth's."""
    return pytest.approx(value, abs=0.03)


@pytest.fixture(scope="module")
def town(tmp_path_factory):
    """Sites at km 0, 10 and 5, and branches at km 1, 2 and 3. A kilometre takes two minutes."""
    folder = tmp_path_factory.mktemp("town")
    branches = {"id": [*"ABC"], "deliver": 10, "Base": ["", "", "E"], "Price": [None, 7, None]}
    layers = {
        "streets": ({"speed": [30], "oneway": ["no"]}, [at(-1, 11)]),
        "branches": (branches | {"Types": ["truck", "", ""]}, [at(1), at(2), at(3)]),
        "sites": ({"id": [*"WEM"], "cost": [10, 50, 30]}, [at(0), at(10), at(5)]),
    }
    for name, (columns, shapes) in layers.items():
        gpd.GeoDataFrame(columns, geometry=shapes, crs=CRS).to_file(folder / f"{name}.gpkg")
    (folder / "scenario.toml").write_text(SCENARIO)
    (folder / "today.csv").write_text(TODAY)
    return folder


@pytest.fixture(scope="module")
def plain(town):
    return geo_larp.load_scenario(town / "scenario.toml")


@pytest.fixture(scope="module")
def ruled(plain):
    return prepare(plain.change(RULES))


@pytest.fixture
def command(town, monkeypatch, capsys):
    monkeypatch.chdir(town)

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["geo-larp", *map(str, arguments)])
        with pytest.raises(SystemExit) as ended:
            main()
        return ended.value.code, *capsys.readouterr()

    return run


class Heard(geo_larp.Progress):
    def __init__(self):
        self.warnings = []

    def warn(self, faults):
        self.warnings += map(str, faults)


def prepare(scenario):
    return geo_larp.prepare(scenario, progress=Heard())


def one_route(branches, site="W", vehicle="van", **columns):
    return pd.DataFrame(
        {"route": 1, "branch": [*branches], "site": site, "vehicle": vehicle, **columns}
    )


def sites_alone(**sites):
    return pd.DataFrame({"branch": list(sites), "site": list(sites.values())})


def numbers(plan):
    return sorted(rule.split(":")[0] for rule in plan.broken_rules)


def test_a_column_of_another_name_is_a_rule_where_the_scenario_names_it(plain, ruled):
    assert geo_larp.evaluate(prepare(plain), one_route("ABC")).broken_rules == ()
    wrong_type, wrong_site = geo_larp.evaluate(ruled, one_route("ABC")).broken_rules[-2:]
    assert "serves A with its van; the branch allows only truck" in wrong_type
    assert "serves C, which must be served from E" in wrong_site


def test_the_rules_survive_an_edit_of_the_branches(ruled):
    again = prepare(ruled.scenario.change(branches=ruled.branches))
    assert numbers(geo_larp.evaluate(again, one_route("AC"))) == ["Rule 9", "Rule 9"]


def test_an_unknown_site_or_type_is_named_with_its_row(ruled):
    edited = ruled.branches.assign(site=["", "X", ""], vehicles=["", "", "trukc"])
    with pytest.raises(geo_larp.InputError) as raised:
        prepare(ruled.scenario.change(branches=edited))
    site, kind = raised.value.faults
    assert kind.row == site.row + 1
    assert '"X"' in site.message
    assert 'Did you mean "truck"' in kind.remedy


def test_a_visit_left_out_is_listed_priced_and_verified(ruled, tmp_path):
    plan = geo_larp.evaluate(ruled, one_route("CA", "E", "truck"))
    assert plan.broken_rules == ()
    assert plan.left_out[["period", "branch", "fee"]].values.tolist() == [["day", "B", 7]]
    assert plan.cost_split == near(
        {"sites": 50, "vehicles": 150, "idle": 0, "driving": 18, "fees": 7}
    )
    assert plan.cost == near(225)

    def verdict(**changes):
        content = {key: own for key, own in (plan.to_dict() | changes).items() if own is not None}
        (tmp_path / "plan.json").write_text(json.dumps({"plans": [content]}))
        return geo_larp.verify(ruled, tmp_path / "plan.json")[0]

    assert verdict().passed
    assert verdict(left_out=None).passed
    assert verdict(left_out=None).left_out == (("day", "B"),)
    assert "lacks B in day" in verdict(left_out=[]).broken_rules[0]
    both = [{"period": "day", "branch": branch} for branch in "AB"]
    assert "lists A in day" in verdict(left_out=both).broken_rules[0]


def test_scale_multiplies_the_amounts_once(plain):
    grown = prepare(plain.change(["branches.scale=1.5"]))
    for case in (grown, prepare(grown.scenario.change(branches=grown.branches))):
        plan = geo_larp.evaluate(case, one_route("ABC"))
        assert list(plan.stops["deliver"]) == [15] * 3
        assert "carries 45 as it leaves" in plan.broken_rules[0]


def test_a_cap_on_exposure_is_judged_and_can_be_taken_off(plain):
    capped = plain.change(["vehicles.van.max_exposure={day=1.9}"])
    (rule,) = geo_larp.evaluate(prepare(capped), one_route("ABC")).broken_rules
    assert "exposure of 2;" in rule  # 10 each for 2, 4 and 6 minutes.
    assert capped.change(["vehicles.van.max_exposure="]).settings == plain.settings


@pytest.mark.parametrize("oneway", ["no", "yes"])
def test_a_streets_direction_counts_from_its_line(plain, oneway):
    """The required street is drawn westward, and the quick way along it is eastward."""
    ring = [
        at(-1, 11),
        LineString([(EAST + 11_000, NORTH), (EAST, NORTH + 9000), at(-1).coords[0]]),
    ]
    streets = gpd.GeoDataFrame({"speed": 30, "oneway": [oneway] * 2}, geometry=ring, crs=CRS)
    streets = streets if oneway == "yes" else streets[:1]
    shapes = [at(3, 2), at(6)]
    branches = gpd.GeoDataFrame({"id": [*"LP"], "deliver": 10}, geometry=shapes, crs=CRS)
    case = prepare(plain.change(streets=streets, branches=branches))
    assert list(case.branches.geom_type) == ["LineString", "Point"]
    assert list(case.network.stops["role"]).count("reverse") == (oneway == "no")

    plan = geo_larp.evaluate(case, one_route("LP"))
    assert plan.to_dict()["routes"][0]["stops"][0]["backwards"] is True
    assert geo_larp.verify(case, plan)[0].passed
    assert geo_larp.evaluate(case, plan.stops).cost == plan.cost
    as_drawn = geo_larp.evaluate(case, one_route("LP", backwards=False))
    if oneway == "yes":
        assert "serves L against its direction" in as_drawn.broken_rules[0]
    else:
        assert as_drawn.cost > plan.cost + 1.9


@pytest.fixture(scope="module")
def with_today(plain, town):
    return geo_larp.solve(
        prepare(plain.change({"report.days_per_year": 250}, today=town / "today.csv"))
    )


def test_each_plan_states_its_saving_and_where_it_comes_from(with_today):
    assert (with_today.today.cost, with_today.cheapest.cost) == near((328, 116))
    assert "today" not in with_today.plans.index
    saving = with_today.cheapest.saving
    assert astuple(saving) == pytest.approx((212, 53_000, 212 / 328, 50, 150, 12, 0, 0), rel=1e-3)
    assert tuple(with_today.savings.loc["P01"]) == astuple(saving)
    assert list(with_today.today.routes["km"]) == near([2, 16])


def test_today_is_saved_with_the_result_and_keeps_format_1(with_today, tmp_path):
    with_today.save(tmp_path)
    stored = json.loads((tmp_path / "result.json").read_bytes())
    assert (stored["format"], stored["today"]["broken_rules"]) == (3, [])
    loaded = geo_larp.load_result(tmp_path)
    assert loaded.to_dict() == stored
    assert loaded.plan("today").cost == with_today.today.cost
    assert "53,000" in " ".join(loaded.recommendation())
    assert loaded.recommendation("fa") != loaded.recommendation()


def test_a_run_keeps_every_rule_and_leaves_out_what_nothing_can_serve(ruled):
    heavy = ruled.branches.assign(deliver=[10, 500, 10])
    case = prepare(ruled.scenario.change(branches=heavy))
    result = geo_larp.solve(case)
    assert result.cheapest.cost == near(50 + 150 + 18 + 7)
    assert list(result.cheapest.left_out["branch"]) == ["B"]
    assert "in day: its amount of 500" in result.notes[0]
    assert "E" not in result.site_prices.index  # C is pinned to it.
    assert all(verdict.passed for verdict in geo_larp.verify(case, result))


def test_a_run_may_leave_every_visit_out(ruled, tmp_path):
    cheap = ruled.branches.assign(fee=1)
    scenario = ruled.scenario.change(branches=cheap)
    result = geo_larp.run(scenario, tmp_path, progress=Heard())
    assert (result.cheapest.cost, result.cheapest.open_sites) == (10 + 3, ("W",))
    show_result(geo_larp.load_result(tmp_path))
    assert geo_larp.run(scenario, start=result.cheapest, progress=Heard()).cheapest.cost == 13


def stand_in(monkeypatch, outcome):
    """Put a fixed outcome in the main search's place, and return what that search was given."""
    given = {}

    def solve(problem, search, *, start, progress):
        given.update(search=search, start=start)
        return outcome

    monkeypatch.setattr(solving, "load_solver", lambda *_: solve)
    return given


def plan_of(*routes, idle=()):
    """Each route is a site and its branches, by their numbers."""
    sites = frozenset((*idle, *(site for site, _ in routes)))
    return Plan(sites, tuple(Route(0, site, 0, branches) for site, branches in routes))


CHEAPEST = Outcome((plan_of((0, (0, 1, 2))),), iterations=800, seconds=1)


def test_sites_alone_are_routed_within_the_budget_and_seed_the_search(plain, monkeypatch, capsys):
    given = stand_in(monkeypatch, CHEAPEST)
    result = geo_larp.solve(prepare(plain.change(today=sites_alone(A="E", B="W", C="W"))))
    today = result.today
    assert (today.routed_by_search, today.broken_rules) == (True, ())
    assert today.cost == near(60 + 200 + 18 + 6)
    (seed,) = given["start"]
    assert {route.site: set(route.branches) for route in seed.routes} == {1: {0}, 0: {1, 2}}
    assert 500 <= given["search"].iterations < 1000
    show_result(result)
    assert "routes were found by the search" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("changes", "broken"),
    [
        ({"sites.closed": ["E"]}, ["Rule 5"]),
        ({"sites.defaults.capacity": 15}, ["Rule 7"]),
        ({"vehicles.van.count": 1, "vehicles.truck.count": 0}, ["Rule 4"]),
        ({"branches.defaults.latest": "07:10"}, ["Rule 3"]),
    ],
)
def test_sites_alone_get_routes_even_against_the_rules(plain, changes, broken):
    plan = geo_larp.evaluate(prepare(plain.change(changes)), sites_alone(A="E", B="W", C="W"))
    assert numbers(plan) == broken
    assert dict(plan.stops[["branch", "site"]].values) == {"A": "E", "B": "W", "C": "W"}


def test_sites_alone_may_differ_by_period_and_leave_branches_out(ruled):
    two_days = {"periods": [{"name": "a"}, {"name": "b"}], "branches.same_site": True}
    table = pd.DataFrame({"period": [*"aab"], "branch": [*"ACC"], "site": [*"EEW"]})
    heard = Heard()
    plan = geo_larp.evaluate(prepare(ruled.scenario.change(two_days)), table, progress=heard)
    served = {tuple(row) for row in plan.stops[["period", "branch", "site"]].values}
    assert served == {("a", "A", "E"), ("a", "C", "E"), ("b", "A", "W"), ("b", "C", "W")}
    assert list(plan.left_out["branch"]) == ["B", "B"]
    assert "no site for A." in heard.warnings[-1]
    assert "branches.same_site" in plan.broken_rules[-1]


def test_each_site_has_its_price_and_its_break_even(plain, monkeypatch, capsys):
    from_middle = plan_of((2, (2, 1, 0)))
    outcome = replace(
        CHEAPEST,
        alternatives=(Alternative(from_middle, "without", 0), Alternative(from_middle, "with", 2)),
        site_prices=(SitePrice(2, False, 22, False), SitePrice(0, True, 22, False)),
        still_improving=True,
        statistics={"late_gain": 0.0031},
    )
    stand_in(monkeypatch, outcome)
    result = geo_larp.solve(prepare(plain))
    prices = result.site_prices
    assert list(prices.index) == ["W", "M"]
    assert (list(prices["used"]), list(prices["plan"])) == ([True, False], ["P02", "P02"])
    assert [*prices["extra_cost"], *prices["break_even_cost"]] == near([22, 22, 32, 8])
    assert result.unpriced_sites == ("E",)
    show_result(result)
    shown = capsys.readouterr().out
    for words in (*prices["verdict"], "still improving"):
        assert words in " ".join(shown.split())
    assert "the cheapest cost fell by 0.31%." in " ".join(shown.split())


def test_the_front_and_its_chosen_plans_follow_exposure(plain, monkeypatch, capsys):
    plans = (
        plan_of((0, (2, 1, 0))),  # As cheap as the next, but with more cash in the street.
        plan_of((0, (0, 1, 2))),
        plan_of((0, (0, 1)), (2, (2,))),
    )
    stand_in(monkeypatch, replace(CHEAPEST, front=plans))
    result = geo_larp.solve(prepare(plain.change(["search.against=exposure"])))
    assert list(result.front["exposure"]) == near([2, 10 / 6])
    assert (result.against, result.to_dict()["chosen"]) == ("exposure", ["P01", "P02"])
    assert (result.least_exposure.id, result.least_waiting.id) == ("P02", "P01")
    assert (result.to_dict()["format"], result.today, len(result.savings)) == (3, None, 0)
    show_result(result)
    assert ["Plan", "Cost", "Exposure"] in [
        line.split()[:3] for line in capsys.readouterr().out.splitlines()
    ]


def test_every_setting_is_stored_even_if_it_is_off(plain, monkeypatch):
    stand_in(monkeypatch, CHEAPEST)
    stored = geo_larp.solve(prepare(plain)).to_dict()["settings"]
    assert (stored["search"]["against"], stored["branches"]["same_site"]) == ("waiting", False)
    assert (stored["vehicles"][0]["max_exposure"], stored["today"]) == (None, None)


def test_the_command_scores_a_table_and_exits_by_its_rules(command):
    status, out, _ = command("evaluate", "scenario.toml", "today.csv", "--open", "M")
    assert status == 0
    assert "sites 90.0, vehicles 250.0, driving 18.0" in out
    status, out, _ = command(
        "evaluate", "scenario.toml", "today.csv", "--json", "--set", "sites.closed=E"
    )
    plan = json.loads(out)
    assert (status, plan["cost"]) == (1, near(328))
    assert plan["broken_rules"] == ["Rule 5: site E is closed, but the plan opens it."]


def test_a_fault_in_today_stops_a_run_but_no_other_table(command, tmp_path):
    (tmp_path / "old.csv").write_text(TODAY.replace("2,C", "2,GONE"))
    stale = ("--set", f"today.path={tmp_path / 'old.csv'}")
    status, _, err = command("run", "scenario.toml", "--out", tmp_path / "out", *stale)
    assert status == 2
    assert "old.csv, row 4" in err
    assert "--set today=" in err
    assert command("evaluate", "scenario.toml", "today.csv", *stale)[0] == 0
    assert "today.path=FILE" in command("run", "scenario.toml", "--set", "today=today.csv")[2]
    assert geo_larp.load_scenario("scenario.toml", [stale[1], "today="]).settings["today"] is None
