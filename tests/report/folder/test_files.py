"""What a result folder holds, and that its pages need no network."""

import csv
import re

import numpy as np
import pytest
from PIL import Image

from geo_larp.report.facts.run import Run
from geo_larp.report.folder.write import first_plans
from geo_larp.report.page.review import plan_map, review_page
from geo_larp.result.formats import read_result, with_relative_paths
from geo_larp.result.records import FleetEntry


def test_the_folder_has_the_promised_files(folder, town):
    names = {path.relative_to(folder).as_posix() for path in folder.rglob("*.*")}
    assert {name for name in names if not name.startswith("shapefiles/")} == {
        *("index.html", "result.json", "pareto.csv", "plans.gpkg", "schedule.xlsx"),
        *("maps/P01.html", "maps/P03.html", "drawing.json.gz"),
        *("figures/P01.png", "figures/P03.png", "figures/front.png"),
        "duties/P01/index.html",
        *(
            f"duties/P01/{period}-{duty}.{kind}"
            for period in ("payday", "ordinary")
            for duty in ("S1-_van-01", "S2-_van-01")
            for kind in ("html", "gpx")
        ),
    }
    relative = {"settings": with_relative_paths(town[1].settings)}
    assert read_result(folder) == town[1].model_copy(update=relative)


@pytest.mark.parametrize(("limit", "exported"), [(10, "P01 P03"), ("inf", "P01 P02 P03")])
def test_under_a_limit_on_waiting_a_plan_with_the_same_means_is_not_exported(run, limit, exported):
    best = run.recommended
    fleet = (FleetEntry(site="S1", vehicle="truck", count=1),)
    twins = [best.model_copy(update=own) for own in ({"id": "P02"}, {"id": "P03", "fleet": fleet})]
    changes = {"plans": (best, *twins), "chosen": ("P01", "P02", "P03")}
    result = run.result.model_copy(
        update=changes | {"settings": {"shift": {"max_wait_min": limit}}}
    )
    assert [plan.id for plan in first_plans(Run(result, run.drawing))] == exported.split()


def test_a_run_that_is_loaded_again_is_the_one_that_was_saved(run, town):
    fresh = Run.of(*town)
    assert run.drawing.model_dump() == fresh.drawing.model_dump()
    assert run.fingerprint == fresh.fingerprint


def test_the_table_of_plans_opens_in_excel(folder, run):
    path = folder / "pareto.csv"
    assert path.read_bytes().startswith(b"\xef\xbb\xbf")
    with path.open(encoding="utf-8-sig", newline="") as file:
        rows = list(csv.DictReader(file))
    assert [row["id"] for row in rows] == list(run.plans)
    assert [row["chosen"] for row in rows] == ["True", "False", "True", "False", "False"]
    for row, plan in zip(rows, run.result.plans, strict=True):
        assert (float(row["cost"]), float(row["waiting_min"])) == (plan.cost, plan.waiting_min)
        parts = sum(float(row[f"cost_{part}"]) for part in ("sites", "vehicles", "driving"))
        assert parts == pytest.approx(plan.cost, abs=1e-3)
    assert (rows[3]["sites"], rows[3]["alternative"]) == ("S1 S3", "without S2")


def test_extra_cost_is_what_a_plan_costs_above_the_cheapest(folder):
    with (folder / "pareto.csv").open(encoding="utf-8-sig", newline="") as file:
        cheapest, *others = csv.DictReader(file)
    assert float(cheapest["extra_cost"]) == 0
    for row in others:
        assert float(row["extra_cost"]) > 0
        assert float(row["extra_cost"]) == pytest.approx(
            float(row["cost"]) - float(cheapest["cost"])
        )


@pytest.mark.parametrize("name", ["index.html", "maps/P01.html"])
def test_pages_are_folium_maps_that_link_nothing(folder, name):
    page = (folder / name).read_text(encoding="utf-8")
    assert 'class="folium-map"' in page
    assert "L.tileLayer(" not in page
    assert not re.findall(r"<(?:script|link|img)[^>]*(?:src|href)=\"(?!data:)", page)


@pytest.mark.parametrize(
    ("tiles", "address"),
    [
        ("https://tiles.example/{z}/{x}/{y}.png", "https://tiles.example/{z}/{x}/{y}.png"),
        ("OpenStreetMap Mapnik", "https://tile.openstreetmap.org/{z}/{x}/{y}.png"),
    ],
)
def test_tiles_come_only_on_request(run, tiles, address):
    tiled = Run(run.result, run.drawing.model_copy(update={"tiles": tiles}))
    assert address in review_page(tiled).get_root().render()


def test_a_map_shows_in_a_notebook_and_can_be_saved_twice(run, tmp_path):
    one = plan_map(run, "p2")
    assert "<iframe" in one._repr_html_()
    for name in ("first.html", "second.html"):
        one.save(tmp_path / name)
    assert (tmp_path / "first.html").read_bytes() == (tmp_path / "second.html").read_bytes()


def test_a_plans_picture_has_the_colours_of_its_centres_only(folder, run):
    for plan in map(run.plan, run.result.chosen):
        with Image.open(folder / "figures" / f"{plan.id}.png") as picture:
            pixels = np.asarray(picture.convert("RGB"))
        for site, mark in run.marks.items():
            painted = (pixels == tuple(bytes.fromhex(mark.colour[1:]))).all(axis=2).sum()
            assert (painted > 200) == (site in plan.sites)
