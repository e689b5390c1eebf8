"""A large run's pictures, workbook and records are written by a second process."""

import os
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import geo_larp
from geo_larp.common.progress import SILENT
from geo_larp.report.folder.second_process import second_process
from geo_larp.report.folder.write import write_all
from tests.support.demo import tiny_demo


def sign(path):
    path.write_text(str(os.getpid()))


def fail(path):
    raise PermissionError(path.name)


def writers_of(folder):
    return {path.name: int(path.read_text()) for path in folder.iterdir()}


def test_a_run_gives_the_same_files_with_it_as_without(tmp_path, monkeypatch):
    changes = {"search.iterations": 2000, "search.cheapest_only": True, "search.workers": 2}
    scenario = geo_larp.load_scenario(tiny_demo(tmp_path), changes)
    monkeypatch.setattr("geo_larp.commands.run.save._BRANCHES_FOR_TWO_PROCESSES", 1)
    with monkeypatch.context() as patch:
        patch.delattr("matplotlib.figure.Figure.draw")  # So only another process can draw.
        result = geo_larp.run(scenario, tmp_path / "two")
    result.save(tmp_path / "one")
    for name in ("figures/front.png", "figures/P01.png", "result.json", "drawing.json.gz"):
        assert (tmp_path / "two" / name).read_bytes() == (tmp_path / "one" / name).read_bytes()
    assert (tmp_path / "two" / "schedule.xlsx").is_file()


def test_what_it_fails_to_write_raises_the_error_in_the_first(tmp_path):
    with second_process(wanted=True) as second, pytest.raises(PermissionError, match=r"b\.png"):
        write_all({"a.png": sign, "b.png": fail}, tmp_path, SILENT, second)


def test_the_first_writes_everything_if_it_has_died(tmp_path):
    with second_process(wanted=True) as second:
        second.stop()
        write_all({"a.png": sign, "b.xlsx": sign, "c.csv": sign}, tmp_path, SILENT, second)
    assert writers_of(tmp_path) == dict.fromkeys(("a.png", "b.xlsx", "c.csv"), os.getpid())


def test_it_is_ended_when_the_first_fails(tmp_path):
    with second_process(wanted=True) as second:
        with pytest.raises(PermissionError, match=r"c\.csv"):
            write_all({"a.png": sign, "c.csv": fail}, tmp_path, SILENT, second)
        assert second._process.poll() is not None
    assert writers_of(tmp_path) == {}


def test_a_program_that_holds_python_is_never_started_again(monkeypatch):
    monkeypatch.setattr(sys, "executable", str(Path(sys.executable).with_name("ArcGISPro.exe")))
    monkeypatch.delattr(subprocess, "Popen")
    with second_process(wanted=True) as second:
        assert second is None


def test_without_it_a_failure_waits_for_no_picture_that_has_not_begun(tmp_path, monkeypatch):
    began, failed = threading.Event(), threading.Event()
    shutdown = ThreadPoolExecutor.shutdown
    monkeypatch.setattr(ThreadPoolExecutor, "shutdown", lambda own: failed.set() or shutdown(own))

    def slow(path):
        began.set()
        failed.wait()
        sign(path)

    writers = {"a.png": slow, "b.png": sign, "c.csv": lambda path: began.wait() and fail(path)}
    with pytest.raises(PermissionError, match=r"c\.csv"):
        write_all(writers, tmp_path, SILENT)
    assert list(writers_of(tmp_path)) == ["a.png"]
