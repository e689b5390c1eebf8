"""Whatever one value of a result folder is changed to, it is drawn or it is refused."""

import gzip
import json
import math
import os
import random

import pytest

from geo_larp.errors import GeoLarpError, InputError
from geo_larp.report.folder import stored as folders
from geo_larp.report.folder.stored import load_run
from geo_larp.report.folder.write import write_outputs
from geo_larp.report.gis.layers import duty_table, plan_layers
from geo_larp.report.gis.qgis_styles import layer_styles
from geo_larp.report.markup import pack
from geo_larp.report.page.data import page_data
from geo_larp.report.workbook.csv_tables import plan_row

TRIES = int(os.environ.get("GEO_LARP_FUZZ", "150"))
"""Where it is set, every tenth folder that opens also has all its outputs written."""
VALUES = [None, True, 0, -1, 7, 10**40, 1e-300, 1e25, 1e308, math.nan, math.inf]
VALUES += ["", "x", "S2", "P02", "\ud800", "\x00", "{{7*7}}", "../x", [], [[]], ["x"], {}]


def read(folder):
    result = json.loads((folder / "result.json").read_bytes())
    drawing = json.loads(gzip.decompress((folder / "drawing.json.gz").read_bytes()))
    return {"result": result, "drawing": drawing}


def write(folder, files):
    (folder / "result.json").write_text(json.dumps(files["result"]))
    (folder / "drawing.json.gz").write_bytes(
        gzip.compress(json.dumps(files["drawing"]).encode(), 1)
    )


def change_one_value(files, rng):
    """Return the way to it, and what it now is."""
    holder, way = files, []
    while True:
        key = rng.choice(list(holder) if isinstance(holder, dict) else range(len(holder)))
        if holder is files["result"] and rng.random() < 0.6:
            key = "plans"
        way.append(key)
        inner = holder[key]
        if not (inner and isinstance(inner, dict | list)) or (way[1:] and rng.random() < 0.1):
            break
        holder = inner
    if rng.random() < 0.15:
        del holder[key]
        return way, "deleted"
    holder[key] = rng.choice(VALUES)
    return way, holder[key]


def test_a_changed_folder_is_drawn_or_refused(working_day, tmp_path):
    opened = 0
    for seed in range(TRIES):
        files = read(working_day.folder)
        change = change_one_value(files, random.Random(seed))
        write(tmp_path, files)
        try:
            run = load_run(tmp_path)
        except GeoLarpError:
            continue
        opened += 1
        print(seed, change)
        plans = run.result.plans
        pack(page_data(run, plans, {}))
        plan_layers(run, *plans), layer_styles(run, plans), run.plan(run.result.chosen[0])
        for plan in plans:
            plan_row(run, plan), duty_table(plan)
        if "GEO_LARP_FUZZ" in os.environ and opened % 10 == 0:
            write_outputs(run, tmp_path, shapefiles=True)
    assert 0.1 * TRIES < opened < 0.9 * TRIES


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (lambda result: result["required_arcs"][0].update(branches=["X"]), 'no branch "X"'),
        (lambda result: result["plans"][0]["site_loads"][0].update(site="X"), 'no site "X"'),
        (lambda result: result["plans"][0].update(cost=math.nan), "`cost` is no usable number"),
        (lambda result: result.update(name="\ud800"), "half a character"),
        (lambda result: result.update(chosen=["P99"]), 'no plan "P99"'),
    ],
)
def test_an_edit_that_cannot_be_drawn_is_named(folder, tmp_path, edit, message):
    files = read(folder)
    edit(files["result"])
    write(tmp_path, files)
    with pytest.raises(InputError, match=rf"result\.json: .*{message}"):
        load_run(tmp_path)


def test_a_drawing_that_unpacks_past_its_limit_is_refused(folder, tmp_path, monkeypatch):
    write(tmp_path, read(folder))
    (tmp_path / "drawing.json.gz").write_bytes(gzip.compress(b" " * (10**6 + 1)))
    monkeypatch.setattr(folders, "MAX_DRAWING_BYTES", 10**6)
    with pytest.raises(InputError, match="limit of 1 MB"):
        load_run(tmp_path)


def test_a_trip_that_was_given_to_another_vehicle_is_refused(working_day, tmp_path):
    files = read(working_day.folder)
    files["result"]["plans"][1]["routes"][1]["duty"] = 7
    write(tmp_path, files)
    with pytest.raises(InputError, match="Plan P02 is not as"):
        load_run(tmp_path)
