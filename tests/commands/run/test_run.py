"""`geo-larp run`, `verify` and `demo`, as a user calls them."""

import json
from pathlib import Path

import pandas as pd
import pytest

import geo_larp
from geo_larp.cli.options import scenario_with_flags
from tests.support.demo import tiny_demo

QUICK = ("--iterations", 5000)


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    """A scenario file, and the content of a result.json for it."""
    path = tiny_demo(tmp_path_factory.mktemp("city"))
    case = geo_larp.prepare(geo_larp.load_scenario(path, ["search.iterations=20000"]))
    return path, json.dumps(geo_larp.solve(case).to_dict())


def edit_table(path, row, column, value):
    table = pd.read_csv(path, dtype=str, encoding="utf-8-sig")
    if row is None:
        table = table.drop(columns=column)
    else:
        table.loc[row - 2, column] = value
    table.to_csv(path, index=False)


def test_the_demo_runs_from_the_files_that_are_there_to_plans_that_verify(geo_larp_command):
    scenario = tiny_demo(Path("gis_inputs/demo"))
    edit_table(scenario.with_name("sites.csv"), 2, "id", "EDITED")
    status, out, err = geo_larp_command("demo", *QUICK)
    assert status == 0, err
    assert "invented" in out.lower()
    assert "Searching" in err

    folder = Path("outputs/demo")
    result = json.loads((folder / "result.json").read_text(encoding="utf-8"))
    front = [plan for plan in result["plans"] if plan["pareto"]]
    assert result["plans"][: len(front)] == sorted(front, key=lambda plan: plan["cost"])
    assert (result["chosen"][0], result["chosen"][-1]) == ("P01", front[-1]["id"])
    assert "EDITED" in front[0]["sites"]
    assert set(result["inputs"]) == {"streets", "branches", "sites"}
    maps = [f"maps/{plan}.html" for plan in result["chosen"]]
    for name in ["index.html", "pareto.csv", "plans.gpkg", "schedule.xlsx", *maps]:
        assert (folder / name).stat().st_size
        assert str(folder / name) in out
    assert geo_larp_command("verify", scenario, folder / "result.json")[0] == 0


@pytest.mark.parametrize(
    ("damage", "status", "words"),
    [
        (lambda path: path.unlink(), 2, ["branches.csv", "no such file"]),
        (lambda path: edit_table(path, None, "lon", None), 2, ["branches.csv", "lon"]),
        (lambda path: edit_table(path, 5, "lat", "36.9"), 2, ["branches.csv, row 5", "street"]),
        (lambda path: edit_table(path, 7, "deliver", "9000"), 3, ["branches.csv, row 7", "9,000"]),
    ],
)
def test_bad_input_gets_one_message_and_leaves_the_outputs(geo_larp_command, damage, status, words):
    scenario = tiny_demo(Path("city"))
    Path("out").mkdir()
    Path("out/result.json").write_text("earlier")
    damage(scenario.with_name("branches.csv"))
    ended, out, err = geo_larp_command("run", scenario, "--out", "out", *QUICK)
    assert (ended, out, err.count("Error:")) == (status, "", 1)
    assert [word for word in words if word not in err] == []
    assert [(path.name, path.read_text()) for path in Path("out").iterdir()] == [
        ("result.json", "earlier")
    ]


def first_route(result):
    return result["plans"][0]["routes"][0]


@pytest.mark.parametrize(
    ("edit", "words"),
    [
        (lambda result: first_route(result)["stops"].pop(), "is not served"),
        (lambda result: first_route(result).update(depart_min=1300), "Rule 3"),
        (lambda result: first_route(result).update(vehicle="truk"), 'Did you mean "truck"'),
        (lambda result: result["plans"][0].update(sites=[]), "not open"),
        (lambda result: result["plans"][0].update(cost=1), "`cost` says 1.00"),
    ],
)
def test_verify_lists_what_an_edit_broke(geo_larp_command, finished, edit, words):
    result = json.loads(finished[1])
    edit(result)
    Path("edited.json").write_text(json.dumps(result))
    status, out, _ = geo_larp_command("verify", finished[0], "edited.json")
    assert (status, out.count("FAILS")) == (1, 1)
    assert words in out


def test_verify_needs_only_the_decisions_and_reads_what_notepad_saves(geo_larp_command, finished):
    plan = json.loads(finished[1])["plans"][0]
    routes = [
        {key: route[key] for key in ("period", "site", "vehicle", "duty")}
        | {"stops": [{"branch": stop["branch"]} for stop in route["stops"]]}
        for route in plan["routes"]
    ]
    mine = {"plans": [{"id": "today", "sites": plan["sites"], "routes": routes}]}
    Path("mine.json").write_text(json.dumps(mine), encoding="utf-16")
    status, out, _ = geo_larp_command("verify", finished[0], "mine.json")
    assert status == 0
    assert f"cost {plan['cost']:,.2f}" in out


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('{\n"plans": [,]}', "bad.json, row 2"),
        ('{"format": 4}', "newer geo_larp"),
        ('{"plans": [{"id": "P01", "sites": []}]}', "plans[0].routes"),
        ('{"plans": []}', "`plans`"),
    ],
)
def test_verify_refuses_a_file_that_it_cannot_read(geo_larp_command, finished, text, words):
    Path("bad.json").write_text(text)
    status, _, err = geo_larp_command("verify", finished[0], "bad.json")
    assert status == 2
    assert words in err


def test_run_from_earlier_plans_follows_changed_inputs(geo_larp_command, finished):
    scenario = tiny_demo(Path("city"))
    Path("earlier.json").write_text(finished[1], encoding="utf-8")
    edit_table(scenario.with_name("branches.csv"), 3, "id", "NEW")
    status, _, err = geo_larp_command(
        "run", scenario, "--from", "earlier.json", "--out", "out", *QUICK
    )
    assert status == 0, err
    assert "Left out of the earlier plans: branch" in err
    assert geo_larp_command("verify", scenario, "out")[0] == 0
    assert geo_larp_command("verify", scenario, "earlier.json")[0] == 1


@pytest.mark.parametrize("command", [("run", "--from"), ("verify",)])
def test_unreadable_plans_are_refused_before_the_streets_are_read(geo_larp_command, command):
    scenario = tiny_demo(Path("city"))
    status, _, err = geo_larp_command(command[0], scenario, *command[1:], "absent.json")
    assert status == 2
    assert err.startswith("Error: absent.json")


def test_seconds_replace_the_iterations_of_the_file(tmp_path):
    settings = ["search.iterations=5"]
    search = scenario_with_flags(tiny_demo(tmp_path), settings, seconds=2).settings["search"]
    assert (search["seconds"], search["iterations"]) == (2, None)
