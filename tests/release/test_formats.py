"""What earlier releases wrote opens whole and keeps its figures, and a newer format is refused."""

import gzip
import json
import shutil
from pathlib import Path

import geopandas as gpd
import pytest

import geo_larp

RESULTS = ("format1/result", "format1/3e507e7", "format1/d7c4143", "format1/town/result")
every_result = pytest.mark.parametrize("stored", [*RESULTS, "format2/result"], indirect=True)


def as_it_was(changes=None):
    """The old scenario under the model that was the only one when it was written."""
    return geo_larp.load_scenario("scenario.toml", {"model": "paper", **(changes or {})})


@pytest.fixture(autouse=True)
def stored(request, tmp_path, monkeypatch):
    """Work beside a copy of one result, as `result/`, and of its inputs. Gives its content."""
    source = Path(__file__).parent / getattr(request, "param", "format1/result")
    shutil.copytree(source, tmp_path / "result")
    for file in source.parent.glob("*.*"):
        shutil.copy(file, tmp_path)
    monkeypatch.chdir(tmp_path)
    return json.loads(Path("result/result.json").read_bytes())


def leaves(value, key=""):
    """Each value that is no table or list, by its whole key. None counts as absent."""
    if not isinstance(value, dict | list):
        return {} if value is None else {key: value}
    parts = value.items() if isinstance(value, dict) else enumerate(value)
    return {k: v for part, inner in parts for k, v in leaves(inner, f"{key}.{part}").items()}


@every_result
def test_it_opens_without_its_inputs_keeps_every_value_and_gains_no_figure(stored):
    for file in Path().glob("*.*"):
        file.unlink()
    result = geo_larp.load_result("result")
    before, after = leaves(stored), leaves(result.to_dict())
    assert (before.pop(".format") < 3, after.pop(".format")) == (True, 3)
    before |= {key: Path(path).name for key, path in before.items() if key.endswith(".path")}
    assert {key: after[key] for key in before} == before
    assert after[".settings.model"] == "paper"
    gained = {key: after[key] for key in after.keys() - before if not key.startswith(".settings")}
    figures = {(key.rpartition(".")[2], value) for key, value in gained.items()}
    names = ("recommended", "vehicle_id", "measured_from")
    assert {one for one in figures if one[0] not in names} <= {
        ("fees", 0),
        ("idle", 0),
        ("idle_cost", 0),
    }
    routes = result.cheapest.routes
    assert list(routes["km"]) == [route["km"] for route in stored["plans"][0]["routes"]]
    assert list(routes.to_crs(32639).length / 1000) == pytest.approx(list(routes["km"]), rel=0.05)
    assert f"{stored['name']}</title>" in result.map().get_root().render()


@every_result
def test_saved_again_it_has_format_3_and_the_same_content(stored):
    result = geo_larp.load_result("result")
    result.save("again")
    assert json.loads(Path("again/result.json").read_bytes())["format"] == 3
    assert geo_larp.load_result("again").to_dict() == result.to_dict()


@every_result
def test_the_scenario_still_means_what_it_meant_to_its_plans(stored):
    verdicts = geo_larp.verify(as_it_was(), "result")
    assert [verdict.broken_rules for verdict in verdicts] == [()] * len(stored["plans"])
    costs = [plan["cost"] for plan in stored["plans"]]
    assert [verdict.cost for verdict in verdicts] == pytest.approx(costs, abs=1e-3)


@pytest.mark.filterwarnings("error::geo_larp.InputWarning")
@pytest.mark.parametrize("stored", ["format1/result", "format2/result"], indirect=True)
def test_the_scenario_opens_with_no_warning_and_the_choice_belongs_to_its_result(stored):
    assert geo_larp.prepare("scenario.toml").scenario.name == stored["name"]
    geo_larp.export_plans("result", choices=["choice.json"])
    assert Path("result/maps/P02.html").is_file()
    assert "P02" in set(gpd.read_file("result/plans.gpkg", layer="routes")["plan"])
    assert "شعبه بید" in set(gpd.read_file("result/plans.gpkg", layer="stops")["name"])


@every_result
def test_any_plan_can_be_mapped_and_the_file_stays_as_it_is(stored):
    before, plan = Path("result/result.json").read_bytes(), stored["plans"][-2]
    geo_larp.export_plans("result/result.json", plans=[plan["id"]])
    assert Path(f"result/maps/{plan['id']}.html").is_file()
    routes = gpd.read_file("result/plans.gpkg", layer="routes").query(f"plan == '{plan['id']}'")
    assert list(routes["km"]) == pytest.approx([route["km"] for route in plan["routes"]])
    assert Path("result/result.json").read_bytes() == before


@every_result
def test_a_search_goes_on_from_it_and_a_comparison_finds_only_what_was_changed(stored):
    """This fails where a setting is added, or a default changed, and not the migration."""
    later = geo_larp.run(as_it_was({"search.iterations": 200}), start="result")
    assert later.to_dict()["format"] == 3
    assert later.cheapest.cost <= stored["plans"][0]["cost"] + 1e-3
    found = geo_larp.compare("result", later)
    changed = set(found.settings.index) - {"search.seconds"}  # The town's was set by a flag.
    assert (changed, found.inputs) == ({"search.iterations"}, ("The inputs are the same.",))
    assert found.figures.loc["cost"].tolist()[:2] == [
        geo_larp.load_result("result").recommended.cost,
        later.recommended.cost,
    ]


@pytest.mark.parametrize("stored", ["format1/town/result"], indirect=True)
def test_a_plans_risk_is_what_the_first_release_found(stored):
    case, plan = geo_larp.prepare(as_it_was()), geo_larp.load_result("result").cheapest
    risk = geo_larp.evaluate(case, plan.stops, open_sites=plan.open_sites).to_dict()["risk"]
    assert 0 < risk.pop("on_time") <= 1
    assert risk == pytest.approx(stored["plans"][0]["risk"])


@pytest.mark.parametrize("stored", ["format2/result"], indirect=True)
def test_the_rules_of_format_2_keep_their_meaning(stored):
    result = geo_larp.load_result("result")
    safest = result.least_exposure
    assert (result.against, safest.id, safest.cost_split["fees"]) == ("exposure", "P06", 9)
    assert list(safest.left_out["branch"]) == ["B5", "B5"]
    assert result.cheapest.duties["routes"].max() > 1
    saved = stored["today"]["cost"] - stored["plans"][0]["cost"]
    assert result.cheapest.saving.year == pytest.approx(250 * saved)
    today = geo_larp.evaluate(geo_larp.prepare(as_it_was()), "today.csv")
    assert today.cost == pytest.approx(stored["today"]["cost"], abs=1e-3)


@pytest.mark.parametrize("stored", ["format1/town/result"], indirect=True)
def test_under_the_banks_model_verify_gives_the_line_and_a_search_goes_on(stored):
    case = geo_larp.prepare(geo_larp.load_scenario("scenario.toml", {"search.iterations": 200}))
    for verdict in geo_larp.verify(case, "result"):
        (cause,) = verdict.broken_rules
        assert cause.endswith("as it was made: --set model=paper")
    later = geo_larp.solve(case, start="result")
    assert later.to_dict()["settings"]["model"] == "bank"
    assert all(verdict.passed for verdict in geo_larp.verify(case, later))


def as_the_next_format(path):
    """With a key that this release does not know, and without one that it needs."""
    if path.suffix == ".toml":
        text = path.read_text(encoding="utf-8").replace("format = 1", "format = 2")
        path.write_text(text.replace("[[vehicles]]", "[[fleet]]"), encoding="utf-8")
        return
    pack, unpack = (gzip.compress, gzip.decompress) if path.suffix == ".gz" else (bytes, bytes)
    content = json.loads(unpack(path.read_bytes())) | {
        "format": 4 if path.name == "result.json" else 2
    }
    content["proposals"] = content.pop("plans")
    path.write_bytes(pack(json.dumps(content).encode()))


@pytest.mark.parametrize(
    ("file", "use"),
    [
        ("scenario.toml", lambda: geo_larp.load_scenario("scenario.toml")),
        ("result/result.json", lambda: geo_larp.load_result("result")),
        ("result/result.json", lambda: geo_larp.verify("scenario.toml", "result")),
        ("result/result.json", lambda: geo_larp.run("scenario.toml", start="result")),
        ("result/drawing.json.gz", lambda: geo_larp.load_result("result")),
        ("choice.json", lambda: geo_larp.export_plans("result", choices=["choice.json"])),
    ],
)
def test_a_newer_format_gets_one_message_that_says_to_upgrade(file, use):
    as_the_next_format(Path(file))
    with pytest.raises(geo_larp.InputError) as raised:
        use()
    (fault,) = raised.value.faults
    assert fault.file.startswith(Path(file).name)
    assert fault.remedy == "Install a newer geo_larp."
