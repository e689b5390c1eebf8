"""Follows docs/tutorial.md as it is written, but with short searches."""

import re
import shlex
from pathlib import Path

from typer.testing import CliRunner

import geo_larp
from geo_larp.cli import build_app

TUTORIAL = Path(__file__).parents[2] / "docs" / "tutorial.md"


def follow(text):
    scenario = Path("scenario.toml")
    for language, block in re.findall(r"```(\w+)\n(.*?)```", text, re.DOTALL):
        if language == "toml":
            earlier = "" if "[streets]" in block else scenario.read_text("utf-8")
            scenario.write_text(earlier + block, "utf-8")
            continue
        for line in block.splitlines():
            program, *arguments = shlex.split(line.replace("--seconds 20", "--iterations 20000"))
            if program == "python":
                exec(arguments[1])
            else:
                done = CliRunner().invoke(build_app(), arguments)
                assert (program, done.exit_code) == ("geo-larp", 0), (line, done.output)


def test_the_tutorial_and_its_recipes_do_what_they_say(tmp_path, monkeypatch):
    text = TUTORIAL.read_text("utf-8")
    monkeypatch.chdir(tmp_path)
    follow(text)
    for path in re.findall(r"`((?:town|checked|plans|fitted)/[^`]*)`", text):
        assert Path(path).exists()
    for picture in re.findall(r"\]\((images/.*)\)", text):
        assert (TUTORIAL.parent / picture).is_file()

    plans, growth, lost, one_trip, safer, closure = map(
        geo_larp.load_result, ["plans", "growth", "lost", "one-trip", "safer", "closure"]
    )
    assert (plans.recommended.id, plans.today.broken_rules) == ("P01", ())
    assert plans.recommended.saving.day > 0
    assert len(list(Path("plans/duties/P01").glob("*.gpx"))) == len(plans.plan("P01").duties)
    assert min(growth.cheapest.cost, one_trip.cheapest.cost) > plans.cheapest.cost
    assert "S01" in set(plans.cheapest.open_sites) - set(lost.cheapest.open_sites)
    assert safer.least_exposure.exposure < 0.8 * plans.cheapest.exposure
    first, second = (
        geo_larp.load_result(day).recommended.stops.set_index("branch")["start_min"]
        for day in sorted(Path("plans/days").glob("2*"))
    )
    assert ((first - second).abs() >= 10).mean() > 0.85
    fitted = geo_larp.load_result("fitted").outline()
    assert fitted["settings"]["periods"][1]["days_of_month"] == [-2, -1, 1, 2, 3]
    assert fitted["history"]["unusual"][0]["first"].startswith("2025-03-1")
    assert closure.today.cost != plans.today.cost
