"""`evaluate`: the bank's own routes from a table."""

import pandas as pd
import pytest

import geo_larp
from geo_larp.report.gis.files import write_geopackage
from geo_larp.report.gis.layers import plan_layers

COLUMNS = ["period", "route", "site", "vehicle", "stop", "branch"]


@pytest.fixture
def table(result):
    return pd.DataFrame(result.cheapest.stops[COLUMNS])


def test_a_plans_stops_give_that_plan_in_any_order(case, result):
    for plan in (result.cheapest, result.least_waiting):
        shuffled = plan.stops.sample(frac=1, random_state=0)
        own = geo_larp.evaluate(case, shuffled, open_sites=plan.open_sites)
        assert own.broken_rules == ()
        assert (own.cost, own.waiting_min) == pytest.approx((plan.cost, plan.waiting_min))
        assert own.to_dict()["risk"] == pytest.approx(plan.to_dict()["risk"])


@pytest.mark.parametrize("name", ["routes.csv", "routes.xlsx"])
def test_a_file_as_a_planner_types_it(case, table, tmp_path, name):
    """Persian headings, one set of routes for all days, and each route's facts only once."""
    day = table[table["period"] == "payday"].drop(columns=["period"])
    typed = day.assign(depart="7:05 AM").drop(columns="stop")
    typed.loc[day["stop"] > 1, ["site", "vehicle", "depart"]] = None
    typed = typed.rename(columns={"route": "مسیر", "branch": "کد شعبه", "site": "Site ID"})
    (typed.to_csv if name.endswith("csv") else typed.to_excel)(tmp_path / name, index=False)
    own = geo_larp.evaluate(case, tmp_path / name)
    assert set(own.routes["depart"]) == {"07:05"}
    for period in ("ordinary", "payday"):
        assert sorted(own.stops["branch"][own.stops["period"] == period]) == sorted(day["branch"])


def test_broken_rules_are_listed_by_the_routes_own_numbers(case, table):
    last = table["route"].max()
    table["depart"] = table["route"].map({last: "03:00"})
    own = geo_larp.evaluate(case, table.iloc[1:][::-1])
    (early,) = own.routes.query("depart == '03:00'")["route"]
    rules = "\n".join(own.broken_rules)
    assert f"{table['branch'][0]} is not served in ordinary" in rules
    assert f"route {early} (payday, from {table['site'].iloc[-1]}) leaves at 03:00" in rules
    assert "is not served" in own._repr_html_()
    assert not geo_larp.verify(case, own)[0].passed


def test_a_call_where_nothing_is_required_is_costed(case, table):
    idle = case.branches
    idle.loc[idle["id"] == table["branch"][0], ["deliver", "collect"]] = 0
    own = geo_larp.evaluate(geo_larp.prepare(case.scenario.change(branches=idle)), table)
    assert len(own.stops) == len(table)
    assert (own.stops["arc"] == "").sum() == 1


def with_cell(column, value):
    return lambda table: table.assign(
        **{column: table[column].astype(object).mask(table.index == 1, value)}
    )


@pytest.mark.parametrize(
    ("edit", "words"),
    [
        (with_cell("branch", "U9999"), 'row 1: The scenario has no branch "U9999"'),
        (with_cell("vehicle", "truk"), 'Did you mean "truck"'),
        (with_cell("route", None), "row 1: `route` is empty"),
        (lambda table: table.assign(stop=1), "has stop 1 twice"),
        (with_cell("stop", "first"), '`stop` is "first"'),
        (
            lambda table: table.assign(
                route=1, stop=table.index, site=["S01", "S02"] * (len(table) // 2)
            ),
            "another `site`",
        ),
        (lambda table: table.assign(depart=730), "Write a time"),
        (lambda table: table.drop(columns="vehicle"), "has no `vehicle`"),
        (lambda table: table.drop(columns="branch"), 'no column "branch"'),
        (lambda table: table.rename(columns={"period": "peroid"}), "Did you mean `period`"),
        (lambda table: table.iloc[:0], "no stops"),
    ],
)
def test_a_faulty_table_is_refused(case, table, edit, words):
    with pytest.raises(geo_larp.InputError, match=words):
        geo_larp.evaluate(case, edit(table))


def test_a_runs_own_export_is_scored_as_its_plan(case, result, tmp_path):
    plans = [result.recommended, result.plan(result.plans.index[-1])]
    run = result.recommended._run
    layers = plan_layers(run, *(plan.id for plan in plans))
    # An open site with no route is known from the layer of sites alone.
    idle = layers["sites"].index[~layers["sites"]["open"]][0]
    layers["sites"].loc[idle, "open"] = layers["sites"]["plan"][idle] == plans[0].id
    write_geopackage(layers, {"stops": ""}, package := tmp_path / "plans.gpkg")
    layers["stops"].to_csv(tmp_path / "stops.csv")
    with pytest.warns(geo_larp.InputWarning, match=f'The first, "{plans[0].id}", was taken'):
        whole, saved = (geo_larp.evaluate(case, path) for path in (package, tmp_path / "stops.csv"))
    assert (saved.broken_rules, saved.cost) == ((), pytest.approx(plans[0].cost))
    assert set(whole.open_sites) == {*plans[0].open_sites, layers["sites"]["site"][idle]}
    other = case.scenario.change({"today": {"path": package, "plan": plans[1].id}})
    assert geo_larp.evaluate(geo_larp.prepare(other), package).cost == pytest.approx(plans[1].cost)
