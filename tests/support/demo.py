"""A tiny invented city, generated once a process and copied for each test that wants one."""

import functools
import re
import shutil
import tempfile
from pathlib import Path

from geo_larp.commands.demo import write_demo
from geo_larp.scenario.load import load_scenario

UNITS, SITES, SIZE = 24, 4, 0.1
_KEYS = "max_trips|reload_min|traffic|margin_min|travel|vehicle_height_m|kerb|turn_seconds"
_WORKING_DAY = re.compile(rf"^(({_KEYS}) = .*\n|\[\[streets\.zones.*\n(.+\n)+)", re.MULTILINE)
_TODAY = re.compile(r"^\[today\].*\n(.+\n)+", re.MULTILINE)


@functools.cache
def _original(units, sites, seed):
    # The object, not its name, is cached: the folder lasts as long as it does.
    holder = tempfile.TemporaryDirectory(prefix="geo_larp-test-", ignore_cleanup_errors=True)
    write_demo(Path(holder.name), units=units, sites=sites, seed=seed, size=SIZE)
    return holder


def tiny_demo(folder, *, units=UNITS, sites=SITES, seed=1, working_day=False, today=False):
    """Put the city's files into `folder`, free to be edited, and return its scenario file.

    It has the paper's rules, with one trip a vehicle, unless `working_day` keeps the demo's own.
    `today` keeps those, and the bank's present routes too.
    """
    shutil.copytree(_original(units, sites, seed).name, folder, dirs_exist_ok=True)
    path = Path(folder) / "scenario.toml"
    if not today:
        text = _TODAY.sub("", path.read_text("utf-8"))
        papers = 'model = "paper"\n' + _WORKING_DAY.sub("", text)
        path.write_text(text if working_day else papers, "utf-8")
        path.with_name("today.csv").unlink()
    return path


def tiny_scenario(folder, *overrides, **city):
    """The loaded scenario of `tiny_demo`, with changes such as "uncertainty.level=0"."""
    return load_scenario(tiny_demo(folder, **city), overrides)
