"""The Taguchi experiment: its array, its arithmetic, its choice and its files."""

import tomllib
from collections import Counter
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

import geo_larp
from geo_larp.cli import build_app
from geo_larp.errors import InputError, OutputError
from geo_larp.report.study.tuning import remarks, tuned_toml, verdict
from geo_larp.study.tuning.experiment import design_experiment, orthogonal_array
from geo_larp.study.tuning.results import (
    Searched,
    TuningResults,
    main_effects,
    predicted_db,
    signal_to_noise,
)
from tests.support.demo import tiny_demo, tiny_scenario
from tests.support.study import Listener


@pytest.mark.parametrize(("factors", "runs"), [(3, 9), (4, 9), (6, 18), (7, 18)])
def test_any_two_columns_hold_each_pair_of_levels_equally_often(factors, runs):
    array = orthogonal_array(factors)
    assert array.shape == (runs, factors)
    assert len({tuple(row) for row in array}) == runs
    for one, other in combinations(array.T.tolist(), 2):
        assert sorted(Counter(zip(one, other, strict=True)).values()) == [runs // 9] * 9


def test_signal_to_noise_is_larger_the_better():
    assert signal_to_noise([0.1, 0.1]) == pytest.approx(-20)
    assert signal_to_noise([0.5, 1]) == pytest.approx(-10 * np.log10((4 + 1) / 2))
    assert -np.inf < signal_to_noise([0]) < signal_to_noise([(0.1 / 1.1) ** 2])


def test_effects_that_add_up_are_recovered():
    array = orthogonal_array(4)
    # The unused fourth column carries the noise, so the sums of squares are 54, 6, 0 and 1.5.
    parts = np.array([[-3, 0, 3], [1, 0, -1], [0, 0, 0], [0.5, -0.5, 0]])
    runs = pd.DataFrame(10 * (array[:, :3] + 1), columns=list("abc"))
    runs = runs.assign(sn_db=-5 + parts[range(4), array].sum(axis=1), hypervolume=0.5)
    effects = main_effects(runs, dict.fromkeys("abc", 20))
    assert effects["sn_db"].tolist() == pytest.approx(-5 + parts[:3].ravel())
    best = effects[effects["best"]]
    assert best["value"].tolist() == [30, 10, 20]  # A tie goes to the paper.
    assert best["range_db"].tolist() == pytest.approx([6, 2, 0])
    assert best["share"].tolist() == pytest.approx(np.array([54, 6, 0]) / 61.5)
    assert best["p_value"].tolist() == pytest.approx([1 / 37, 1 / 5, 1])  # 1 / (1 + F) for F(2, 2).
    assert predicted_db(runs, effects) == pytest.approx(-1)


def invented(scenario, cost):
    """A tuning of NSGA-II whose searches each found one plan of `cost(parameters, seed)`."""
    experiment = design_experiment(scenario, "nsga2", repeats=2)

    def searched(runs, seeds):
        return {
            experiment.task(run, seed): Searched(
                [(own, 0.0)] if (own := cost(dict(run), seed)) else [], 99_000, 1, "No luck."
            )
            for run in runs
            for seed in seeds
        }

    array = searched(experiment.runs, experiment.seeds)
    rivals = TuningResults(scenario, experiment, array).rivals.values()
    return TuningResults(
        scenario, experiment, array | searched(rivals, experiment.confirming_seeds)
    )


@pytest.mark.parametrize(
    ("lucky_seeds", "words"),
    [
        ({1, 2, 3, 4, 5}, "on all 3 new"),
        ({1, 2, 4}, "on 1 of 3 new"),
        ({1, 2}, "keep the defaults"),
    ],
)
def test_the_choice_is_confirmed_on_seeds_that_it_has_not_seen(study_case, lucky_seeds, words):
    def cost(run, seed):
        return 100 + (1 if seed in lucky_seeds else -1) * (
            run["population"] / 700 - run["crossover"]
        )

    tuning = invented(study_case.scenario, cost)
    assert (dict(tuning.best)["population"], dict(tuning.best)["crossover"]) == (100, 0.9)
    assert tuning.confirmation["population"].tolist() == [100, 350]
    assert words in verdict(tuning)
    assert words in tuned_toml(tuning).splitlines()[0]


def test_a_level_that_finds_no_plan_loses_and_is_reported(study_case):
    tuning = invented(study_case.scenario, lambda run, _: 100 * (run["mutation"] != 0.72))
    assert dict(tuning.best) == {"population": 350, "crossover": 0.36, "mutation": 1}
    assert "9 of 24 searches found no plan. No luck." in remarks(tuning)


def test_tune_writes_four_files_that_agree_and_resumes(tmp_path):
    path, out = tiny_demo(tmp_path, units=12), tmp_path / "tuned"
    settings = ["search.iterations=24", "search.workers=1", "search.moda.archive=7"]
    command = ["tune", str(path), "--algorithm", "moda", "--repeats", "1", "--out", str(out)]
    command += ["--levels", "population=12,4,6", *(f"--set={each}" for each in settings)]
    ended = CliRunner().invoke(build_app(), command, catch_exceptions=False)
    assert ended.exit_code == 0
    runs, effects = (pd.read_csv(out / f"{name}.csv") for name in ("runs", "effects"))
    assert runs["population"].value_counts().to_dict() == {4: 6, 6: 6, 12: 6}
    assert (runs["population"] * runs["generations"] == 24).all()  # Equal work for every size.
    assert runs["sn_db"].tolist() == pytest.approx(20 * np.log10(runs["hypervolume"]), abs=1e-3)
    assert runs["hypervolume"].nunique() > 1
    pasted = (out / "tuned.toml").read_text("utf-8")
    table = tomllib.loads(pasted)["search"]["moda"]
    assert table.pop("archive") == 7
    for name, value in table.items():
        means = runs.groupby(name)["sn_db"].mean()
        assert means[value] == pytest.approx(means.max(), abs=1e-5)
    assert effects.loc[effects["best"], "value"].tolist() == list(table.values())
    assert (out / "index.html").read_text("utf-8").count("data:image/png") == 2

    heard, scenario = Listener(), geo_larp.load_scenario(path, settings)
    levels = {"population": [4, 6, 12]}
    again = geo_larp.tune(scenario, out, algorithm="moda", repeats=1, levels=levels, progress=heard)
    assert heard.searches == 0
    assert 'so model = "paper" was taken' in " ".join(again.notes)
    path.write_text(path.read_text("utf-8") + pasted, "utf-8")
    own = geo_larp.load_scenario(path).settings["search"]["moda"]
    assert own == scenario.change(again.changes).settings["search"]["moda"]


@pytest.mark.parametrize(
    ("choices", "words"),
    [
        ({}, "Name the algorithm"),
        ({"algorithm": "exact"}, "cannot be tuned"),
        ({"algorithm": "moda", "repeats": 0}, "0 repeats"),
        ({"algorithm": "moda", "levels": {"cohesoin": [1, 2, 3]}}, "cohesion"),
        ({"algorithm": "moda", "levels": {"cohesion": [1, 1, 3]}}, "3 different levels"),
        ({"algorithm": "moda", "levels": {"population": [4.5, 6, 8]}}, "cannot be 4.5"),
        ({"algorithm": "nsga2", "levels": {"mutation": [0, 1, 2]}}, "cannot be 2"),
    ],
)
def test_a_bad_choice_is_refused(tmp_path, choices, words):
    with pytest.raises(InputError, match=words):
        design_experiment(tiny_scenario(tmp_path), **choices)


def test_a_review_page_is_not_replaced_and_a_refused_rule_costs_no_search(tmp_path):
    scenario = geo_larp.load_scenario(tiny_demo(tmp_path), ["search.against=exposure"])
    with pytest.raises(InputError, match=r"--set search\.against=waiting"):
        geo_larp.tune(scenario, tmp_path / "out", algorithm="nsga2")
    (tmp_path / "index.html").write_text("A review page")
    with pytest.raises(OutputError, match="no earlier tuning"):
        geo_larp.tune(scenario, tmp_path, algorithm="nsga2")
