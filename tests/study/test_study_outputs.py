"""`geo-larp study` as a user runs it, and the files that it writes."""

import csv
import json

import pytest
from typer.testing import CliRunner

import geo_larp
from geo_larp.cli import build_app
from tests.support.browser import browser, open_page  # noqa: F401
from tests.support.demo import tiny_demo
from tests.support.study import QUICK

NAME = "بانک </script> {{ 1+1 }} <b>"


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    folder = tmp_path_factory.mktemp("study")
    arguments = ["study", str(tiny_demo(folder)), "--out", str(folder / "out"), "--no-cache"]
    arguments += ["--algorithm", "moda", "--algorithm", "nsga2", "--seeds", "1,2"]
    arguments += ["--levels", "0.4 0.8,500", "--realisations", "100"]
    arguments += [f"--set={setting}" for setting in (*QUICK, f"name={NAME}")]
    run = CliRunner().invoke(build_app(), arguments, catch_exceptions=False)
    assert run.exit_code == 0
    return folder / "out", run


def rows(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def test_the_terminal_shows_prices_claims_and_paths(written):
    folder, run = written
    assert "price of robustness" in run.stdout
    assert "4. MODA" in run.stdout
    assert str(folder / "study.html") in run.stdout
    assert "16/16 nsga2, level 500" in run.stderr


def test_table_3_holds_the_means_of_the_searches(written):
    table = rows(written[0] / "table3.csv")
    assert [(row["algorithm"], float(row["level"]), row["seeds"]) for row in table] == [
        (algorithm, level, seeds)
        for algorithm in ("moda", "nsga2")
        for level, seeds in ((0.4, "2"), (0.8, "2"), (500, "0"))
    ]
    searches = rows(written[0] / "searches.csv")
    for side, level in (("deterministic", "0.0"), ("robust", "0.8")):
        own = [row for row in searches if (row["algorithm"], row["level"]) == ("nsga2", level)]
        mean = sum(float(row["cost"]) for row in own) / 2
        assert float(table[4][f"cost_{side}"]) == pytest.approx(mean)
    assert table[2]["cost_robust"] == ""


def test_the_page_opens_offline_and_shows_the_figures_of_the_files(written, open_page):  # noqa: F811
    page = open_page(written[0] / "study.html")
    assert page.inner_text("h1") == NAME
    assert page.evaluate("[...document.images].map(image => image.naturalWidth > 0)") == [True] * 2
    shown = page.locator("#table3 tbody tr").first.locator("td").all_inner_texts()
    first = rows(written[0] / "table3.csv")[0]
    costs = [float(first[f"cost_{side}"]) for side in ("deterministic", "robust")]
    assert shown[:2] == ["MODA", "0.4"]
    assert [float(text.replace(",", "")) for text in shown[2:4]] == pytest.approx(costs, abs=0.5)
    assert page.locator("#choices table mark").count() == 2 * 3
    assert "level 500, Γ 3:12, seed 1 has no plan" in page.inner_text("header")


def test_each_marked_level_has_its_setting_and_gamma_is_explained(written, open_page):  # noqa: F811
    page = open_page(written[0] / "study.html")
    best = [row for row in rows(written[0] / "choices.csv") if row["best"] == "True"]
    best.sort(key=lambda row: (row["algorithm"], float(row["drawn_level"])))
    lines = [f"--set uncertainty.level={float(row['level']):g}" for row in best]
    assert page.locator("#settings td:last-child").all_inner_texts() == lines
    assert lines[0] in written[1].stdout
    assert "Γ 3:12 means 3 on each trip (uncertainty.gamma_vehicle)" in page.inner_text("#gamma")
    assert "Price, million rials" in page.inner_text("#prices")
    assert "Exposure, billion rials × hours" in page.inner_text("#table3")


def test_a_list_that_cannot_be_read_shows_how_to_write_it(tmp_path):
    run = CliRunner().invoke(build_app(), ["study", str(tiny_demo(tmp_path)), "--levels", "20%"])
    assert run.exit_code == 2
    assert "--levels 0.2,0.4" in run.stderr


def test_text_from_a_scenario_or_a_saved_search_stays_text(tmp_path, open_page):  # noqa: F811
    text = "=1+1 {{ 7*7 }} {% x {verdict} $\\frac$ <img src=x> ../.."
    changes = [*QUICK, "name=../{{ 7*7 }}", "report.currency={{ 6*6 }}<b>"]
    scenario = geo_larp.load_scenario(tiny_demo(tmp_path / "city"), changes)
    choices = {"algorithms": "moda", "levels": [0.4], "realisations": 10}
    geo_larp.run_study(scenario, tmp_path / "out", **choices)
    (saved,) = tmp_path.glob("out/searches/*level0.4*")
    saved.write_text(json.dumps({"workers": 1, "note": text}))
    written = geo_larp.run_study(scenario, tmp_path / "out", **choices).save(tmp_path / "out")
    assert {path.parent for path in written} == {tmp_path / "out"}
    header = open_page(written[0]).inner_text("header")
    assert [part for part in (text, "../{{ 7*7 }}", "{{ 6*6 }}<b>") if part not in header] == []
    assert rows(tmp_path / "out/searches.csv")[1]["note"] == f"'{text}"
