"""Nothing is lost, whatever happens to a real process."""

import json
import os
import shutil
import signal
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pytest

import geo_larp
from geo_larp.network.cache import MAX_BYTES
from tests.support.demo import tiny_demo

QUICK = ("--iterations", "2000", "--set", "search.cheapest_only=true")
posix_only = pytest.mark.skipif(os.name != "posix", reason="it needs POSIX signals or limits")


@pytest.fixture(scope="module")
def first_run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("first")
    changes = {"name": "earlier", "search.iterations": 2000, "search.cheapest_only": True}
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("GEO_LARP_CACHE", str(folder / "cache"))
        geo_larp.run(geo_larp.load_scenario(tiny_demo(folder), changes), folder / "out")
    return folder


@pytest.fixture
def start(first_run, tmp_path, monkeypatch):
    """Start `geo-larp run` beside an earlier result and its cache, after the code in `before`."""
    shutil.copytree(first_run, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("GEO_LARP_CACHE", str(tmp_path / "cache"))
    monkeypatch.setenv("TMPDIR", str(tmp_path))
    started = []

    def begin(*arguments, before=""):
        code = f"{before}\nfrom geo_larp.cli import main\nmain()"
        command = [sys.executable, "-c", code, "run", "scenario.toml", "--out", "out", *arguments]
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "encoding": "utf-8"}
        started.append(subprocess.Popen(command, **pipes))
        return started[-1]

    yield begin
    for process in started:
        with process:
            process.kill()


def finish(process, status):
    _, err = process.communicate(timeout=240)
    assert (process.returncode, "Traceback" in err) == (status, False), err
    return err


def content(folder):
    files = (path for path in Path(folder).rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}


def passes(plans):
    return all(verdict.passed for verdict in geo_larp.verify("scenario.toml", plans))


# Piped output has no bar, so this says when the search has plans and when it writes them.
ANNOUNCE = """
import contextlib, signal
from geo_larp.cli import console
signal.signal(signal.SIGINT, signal.default_int_handler)  # A job in the background ignores it.
quiet = console._Bars.stage
@contextlib.contextmanager
def stage(self, label):
    with quiet(self, label):
        yield lambda share: share > 1e-4 and print(label, flush=True)
console._Bars.stage = stage
"""
# Sent from outside, this second Ctrl-C could arrive after the run has ended.
PRESS_WHILE_WRITING = """
from geo_larp.commands.run import save
write = save.write_outputs
def pressed(*arguments, **options):
    signal.raise_signal(signal.SIGINT)
    return write(*arguments, **options)
save.write_outputs = pressed
"""


def wait_for(process, label):
    assert any(line.startswith(label) for line in process.stdout), process.stderr.read()


@posix_only
def test_ctrl_c_writes_the_plans_found_so_far_even_if_pressed_again(start):
    process = start("--iterations", "2000000000", before=ANNOUNCE + PRESS_WHILE_WRITING)
    wait_for(process, "Searching")
    process.send_signal(signal.SIGINT)
    err = finish(process, 0)
    assert "stopped early" in err and "are being kept" in err
    assert geo_larp.load_result("out").interrupted
    assert passes("out")


@posix_only
def test_sigterm_writes_the_plans_where_ctrl_c_is_ignored(start):
    before = ANNOUNCE.replace("signal.default_int_handler", "signal.SIG_IGN")
    before += PRESS_WHILE_WRITING.replace("SIGINT", "SIGTERM")
    process = start("--iterations", "2000000000", before=before)
    wait_for(process, "Searching")
    process.terminate()
    assert "stopped early" in finish(process, 0)
    assert geo_larp.load_result("out").interrupted
    assert passes("out")


@posix_only
def test_a_terminal_that_closes_costs_no_plans_nor_does_numbas_switch(start, monkeypatch):
    monkeypatch.setenv("NUMBA_DISABLE_JIT", "1")
    terminal, own_end = os.openpty()
    before = f"import os\nos.dup2(os.open({os.ttyname(own_end)!r}, os.O_WRONLY | os.O_NOCTTY), 2)"
    before += f"{ANNOUNCE}signal.signal(signal.SIGHUP, signal.SIG_DFL)"
    process = start("--iterations", "2000000000", before=before)
    wait_for(process, "Searching")
    os.close(terminal)
    os.close(own_end)
    process.send_signal(signal.SIGHUP)
    finish(process, 0)
    assert geo_larp.load_result("out").interrupted
    assert passes("out")


def test_a_run_that_is_killed_while_writing_leaves_the_earlier_result(start, first_run):
    stall = "import geo_larp.report.folder.write as w, time\n"
    stall += "w.write_drawing = lambda *_: time.sleep(999)"
    process = start(*QUICK, before=ANNOUNCE + stall)
    wait_for(process, "Writing maps")
    process.kill()
    process.wait()
    assert Path("out/.geo_larp-swap/new/index.html").is_file()
    assert geo_larp.load_result("out").name == "earlier"
    assert list(Path("out").glob(".*")) == []
    assert content("out") == content(first_run / "out")


@posix_only
def test_a_full_disk_costs_neither_the_earlier_result_nor_the_search(start, first_run):
    limit = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (200_000, 200_000))"
    err = finish(start(*QUICK, before=limit), 2)
    assert "cannot be written" in err
    assert content("out") == content(first_run / "out")
    (rescued,) = Path.cwd().glob("geo_larp-plans-*/result.json")
    assert f'--from "{rescued}"' in err
    assert passes(rescued)


def test_files_open_in_qgis_and_excel_are_named_and_the_new_outputs_are_kept(start):
    with closing(sqlite3.connect("out/plans.gpkg")) as qgis:
        qgis.execute("PRAGMA journal_mode=WAL")
        qgis.execute("SELECT * FROM routes").fetchall()
        Path("out/~$schedule.xlsx").touch()  # Excel's mark.
        err = finish(start(*QUICK), 2)
    (spare,) = Path("out").glob("new-*")
    before, after = err.split("Searching", 1)
    said = "{}: The file is open in another program".format
    assert f"Warning: {said(Path('out/schedule.xlsx'))}" in before
    assert f"Warning: {said(Path('out/plans.gpkg'))}" in before
    assert f"Error: {said(Path('out/plans.gpkg'))}" in after
    assert f"safe in {spare}" in err
    assert geo_larp.load_result("out").name == "earlier" != geo_larp.load_result(spare).name


def test_two_runs_at_once_mend_a_damaged_cache_and_leave_one_whole_result(start):
    entries = content("cache")
    assert {Path(name).suffix for name in entries} == {".npz"}
    for name, whole in entries.items():
        Path("cache", name).write_bytes(whole[: len(whole) // 2])
    runs = {name: start(*QUICK, "--set", f"name={name}") for name in ("Alpha", "Omega")}
    for process in runs.values():
        finish(process, 0)
    winner = geo_larp.load_result("out").name
    for page in ("index.html", "maps/P01.html"):
        assert f"{winner}</title>" in Path("out", page).read_text(encoding="utf-8")
    assert winner in runs and passes("out")
    kept = {geo_larp.load_result(folder).name for folder in Path("out/earlier").iterdir()}
    assert kept == {"earlier", *runs} - {winner}
    assert list(Path("out").glob(".*")) == []
    assert {name: len(mended) for name, mended in content("cache").items()} == {
        name: len(whole) for name, whole in entries.items()
    }


@pytest.mark.skipif(os.name != "posix", reason="it needs sparse files")
def test_a_full_cache_makes_room_by_dropping_what_was_used_longest_ago(start):
    folder = Path("cache", "networks")
    shutil.rmtree(folder)
    folder.mkdir()
    older, newer = folder / "older.npz", folder / "newer.npz"
    for used, path in enumerate((older, newer)):
        path.touch()
        os.truncate(path, MAX_BYTES // 2)
        os.utime(path, (used, used))
    finish(start(*QUICK), 0)
    sizes = {path: path.stat().st_size for path in folder.iterdir()}
    assert older not in sizes and newer in sizes
    assert MAX_BYTES // 2 < sum(sizes.values()) <= MAX_BYTES


def test_an_install_is_never_written_to_and_the_cache_need_not_be_writable(start, monkeypatch):
    install = Path("install", "geo_larp").absolute()
    shutil.copytree(Path(geo_larp.__file__).parent, install)
    for path in (install, *install.rglob("*")):
        path.chmod(0o555)
    before = content(install)
    # An administrator may write anywhere, but nobody can make a folder inside a file.
    monkeypatch.setenv("GEO_LARP_CACHE", str(install / "py.typed" / "cache"))
    monkeypatch.setenv("PYTHONPATH", str(install.parent))
    monkeypatch.setenv("PYTHONDONTWRITEBYTECODE", "1")
    check = f"import geo_larp; assert geo_larp.__path__ == [{str(install)!r}]"
    try:
        finish(start(*QUICK, before=check), 0)
    finally:
        for path in (install, *install.rglob("*")):
            path.chmod(0o755)
    assert content(install) == before
    assert json.loads(Path("out/result.json").read_bytes())["name"] != "earlier"


def test_a_replaced_result_is_kept_whole_with_its_remarks(start):
    geo_larp.export_plans("out", plans=["P01"], shapefiles=True)
    before = content("out")
    assert "exported.json" in before
    err = finish(start(*QUICK), 0)
    (kept,) = Path("out/earlier").iterdir()
    assert f"The earlier result has moved to {kept}." in err
    assert content(kept) == before
