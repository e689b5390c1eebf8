"""Outputs appear whole or not at all."""

import itertools
import os
import shutil
import stat
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from geo_larp.commands.run.save import default_folder, require_result_folder
from geo_larp.common.progress import SILENT, Progress
from geo_larp.errors import OutputError
from geo_larp.storage import publish as publishing
from geo_larp.storage import swap, turns
from geo_larp.storage.publish import publish

NAMES = ("a.txt", "maps/P01.html", "schedule.xlsx")


class Notes(Progress):
    def __init__(self):
        self.said = []

    def note(self, text):
        self.said.append(text)


@pytest.fixture(autouse=True)
def _little_patience(monkeypatch):
    monkeypatch.setattr(swap, "_HELD_S", 0.01)


def write(folder, text, names=NAMES):
    for name in names:
        (folder / name).parent.mkdir(exist_ok=True, parents=True)
        (folder / name).write_text(text)


def content(folder):
    return {
        p.relative_to(folder).as_posix(): p.read_text() for p in folder.rglob("*") if p.is_file()
    }


def recorded(folder, text, names=NAMES, **options):
    with publish(folder, record=True, **options) as staging:
        write(staging, text, names)


def outputs(folder):
    return {name: text for name, text in content(folder).items() if name != "checksums.json"}


def test_new_files_replace_old_and_stale_ones_but_not_the_users(tmp_path):
    recorded(tmp_path, "old", [*NAMES, "maps/P09.html", "duties/P09/index.html"])
    theirs = ["maps/notes.txt", "days/2027-01-02/result.json"]
    write(tmp_path, "mine", theirs)
    recorded(tmp_path, "new", clear=["maps/P*.html", "duties/*/*"])
    assert outputs(tmp_path) == dict.fromkeys(NAMES, "new") | dict.fromkeys(theirs, "mine")
    assert not (tmp_path / "duties").exists()


def test_only_what_the_user_changed_is_kept_and_a_shapefile_stays_whole(tmp_path):
    notes, shapefile = Notes(), ["routes.shp", "routes.dbf"]
    recorded(tmp_path, "old", [*NAMES, *shapefile])
    recorded(tmp_path, "other", ["check.html"])
    write(tmp_path, "mine", ["schedule.xlsx", "routes.dbf"])
    recorded(tmp_path, "new", [*NAMES, *shapefile], progress=notes)
    (kept,) = (tmp_path / "earlier").iterdir()
    assert content(kept) == {"schedule.xlsx": "mine", "routes.dbf": "mine", "routes.shp": "old"}
    assert f"{kept}: routes.dbf, routes.shp, schedule.xlsx." in notes.said[0]


def test_a_first_run_after_a_check_has_no_earlier_result_to_keep(tmp_path):
    recorded(tmp_path, "checked", ["check.html"])
    recorded(tmp_path, "new", keep_earlier=SILENT)
    recorded(tmp_path, "checked again", ["check.html"])
    assert outputs(tmp_path) == dict.fromkeys(NAMES, "new") | {"check.html": "checked again"}


@pytest.mark.parametrize("record", [None, "", "[1]", '{"written_by_geo_larp": 3}'])
def test_without_a_sound_record_all_that_differs_is_kept(tmp_path, record):
    write(tmp_path, "old")
    write(tmp_path, "new", ["a.txt"])
    if record is not None:
        write(tmp_path, record, ["checksums.json"])
    recorded(tmp_path, "new")
    (kept,) = (tmp_path / "earlier").iterdir()
    assert outputs(kept) == dict.fromkeys(NAMES[1:], "old")
    assert content(kept).get("checksums.json") == record


@pytest.mark.parametrize(
    ("failure", "seen"), [(KeyboardInterrupt, KeyboardInterrupt), (OSError, OutputError)]
)
def test_a_failure_while_writing_leaves_the_earlier_result(tmp_path, failure, seen):
    write(tmp_path, "old")
    with pytest.raises(seen), publish(tmp_path) as staging:
        write(staging, "new", NAMES[:1])
        raise failure
    assert content(tmp_path) == dict.fromkeys(NAMES, "old")


def test_a_file_that_windows_holds_open_undoes_the_swap_and_keeps_the_new_files(
    tmp_path, monkeypatch
):
    write(tmp_path, "old")
    replace = Path.replace

    def held(source, target):
        if source == tmp_path / "schedule.xlsx":
            raise PermissionError(13, "It is being used by another process")
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", held)
    with (
        pytest.raises(OutputError, match=r"schedule\.xlsx.*Close") as raised,
        publish(tmp_path) as staging,
    ):
        write(staging, "new")
    (spare,) = tmp_path.glob("new-*")
    assert str(spare) in str(raised.value)
    assert content(spare) == dict.fromkeys(NAMES, "new")
    assert [content(tmp_path)[name] for name in NAMES] == ["old"] * 3


@pytest.mark.parametrize("mark", ["~$schedule.xlsx", ".~lock.schedule.xlsx#", "schedule.xlsx-wal"])
def test_a_file_that_is_marked_as_open_is_not_replaced(tmp_path, mark):
    write(tmp_path, "old", [*NAMES, mark])
    with pytest.raises(OutputError, match="open in another program"), publish(tmp_path) as staging:
        write(staging, "new")
    assert (tmp_path / "schedule.xlsx").read_text() == "old"


def test_commands_at_once_lose_none_of_each_others_changes(tmp_path):
    def add(number):
        with turns.turn(tmp_path):
            so_far = (tmp_path / "a.txt").read_text()
            recorded(tmp_path, f"{so_far} {number}", ["a.txt"])

    recorded(tmp_path, "", ["a.txt"])
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(add, range(12)))
    assert sorted(map(int, outputs(tmp_path).pop("a.txt").split())) == list(range(12))
    assert sorted(path.name for path in tmp_path.iterdir()) == ["a.txt", "checksums.json"]


def test_another_process_is_waited_for_and_its_lock_dies_with_it(tmp_path, monkeypatch):
    code = "import pathlib, sys; from geo_larp.storage.turns import turn\n"
    code += "with turn(pathlib.Path(sys.argv[1])): print(flush=True); input()"
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", code, tmp_path], **pipes) as holder:
        holder.stdout.readline()
        with monkeypatch.context() as patch, pytest.raises(OutputError, match="still writing"):
            patch.setattr(turns, "_LONGEST_WAIT_S", 0)
            recorded(tmp_path, "new")
        notes = Notes()
        notes.note = lambda text: (notes.said.append(text), holder.kill())
        recorded(tmp_path, "new", progress=notes)
    assert notes.said == [f"Waiting for another command that is writing {tmp_path}."]
    assert outputs(tmp_path) == dict.fromkeys(NAMES, "new")


def at_each_step(folder, snapshots, monkeypatch, work):
    """Copies of the folder as a kill after any of the steps of `work` would leave it."""
    copies = []

    def spied(step):
        def spy(*arguments, **options):
            step(*arguments, **options)
            copies.append(shutil.copytree(folder, snapshots / str(len(copies))))

        return spy

    with monkeypatch.context() as patch:
        for owner, name in ((Path, "replace"), (Path, "touch"), (os, "unlink"), (os, "rmdir")):
            patch.setattr(owner, name, spied(getattr(owner, name)))
        work()
    return copies


@pytest.mark.skipif(os.name != "posix", reason="Windows does not copy a lock that is held")
@pytest.mark.parametrize("keep_earlier", [SILENT, None])
def test_after_a_kill_at_any_step_a_reader_finds_one_whole_result(
    tmp_path, monkeypatch, keep_earlier
):
    folder, stale = tmp_path / "out", "maps/P09.html"
    recorded(folder, "old", [*NAMES, stale])
    write(folder, "mine", ["a.txt"])
    before, after, ends = outputs(folder), dict.fromkeys(NAMES, "new"), []

    def replace():
        recorded(folder, "new", clear=[stale], keep_earlier=keep_earlier)

    for killed in at_each_step(folder, tmp_path / "killed", monkeypatch, replace):
        again = tmp_path / "again" / killed.name  # The command that puts it right is killed too.
        copies = at_each_step(killed, again, monkeypatch, lambda at=killed: turns.ready_to_read(at))
        for copy in (killed, *copies[::3]):
            turns.ready_to_read(copy)
            found = outputs(copy)
            ends.append({name: found[name] for name in before if name in found})
            assert ends[-1] in (before, after)
            assert list(found.values()).count("mine") == 1
            assert list(found.values()).count("new") == 3
            assert not keep_earlier or list(found.values()).count("old") == 3
            assert list(copy.rglob(".*")) == []
    assert before in ends and after in ends


def test_a_file_that_was_saved_after_the_kill_is_not_replaced(tmp_path):
    write(tmp_path / swap.WORK_FOLDER / "old", "old")
    write(tmp_path, "mine", ["a.txt"])
    turns.ready_to_read(tmp_path)
    (kept,) = (tmp_path / "earlier").iterdir()
    assert content(kept) == {"a.txt": "old"}
    assert [content(tmp_path)[name] for name in NAMES] == ["mine", "old", "old"]


@pytest.mark.skipif(os.name != "posix", reason="it needs POSIX permissions")
def test_what_is_made_is_private_and_the_users_own_folder_stays_as_it_was(tmp_path):
    tmp_path.chmod(0o755)
    for text in ("first", "second"):
        recorded(tmp_path / "outputs" / "city", text, keep_earlier=SILENT)
    modes = {(path.is_dir(), stat.S_IMODE(path.stat().st_mode)) for path in tmp_path.rglob("*")}
    assert modes == {(True, 0o700), (False, 0o600)}
    assert stat.S_IMODE(tmp_path.stat().st_mode) == 0o755


def test_a_folder_with_the_users_own_index_is_refused(tmp_path):
    write(tmp_path, "mine", ["index.html"])
    with pytest.raises(OutputError, match=r"index\.html.*no earlier result"):
        require_result_folder(tmp_path)


@pytest.mark.parametrize(
    ("name", "folder"),
    [
        ("Tehran, 517 units", "Tehran, 517 units"),
        ("../a:b", "_a_b"),
        ("..", "scenario"),
        ("nul", "_nul"),
        ("تهران", "تهران"),
    ],
)
def test_a_scenario_name_becomes_one_folder_that_windows_accepts(name, folder):
    assert default_folder(name) == Path("outputs") / folder


@pytest.mark.parametrize("fatal", range(2 * len(NAMES) + 1))
def test_ctrl_c_after_any_move_of_the_swap_undoes_or_finishes_it(tmp_path, monkeypatch, fatal):
    write(tmp_path, "old")
    replace, moves = Path.replace, itertools.count()

    def interrupted(source, target):
        replace(source, target)
        if next(moves) == fatal:
            raise KeyboardInterrupt

    monkeypatch.setattr(Path, "replace", interrupted)
    with pytest.raises(KeyboardInterrupt), publish(tmp_path, keep_earlier=SILENT) as staging:
        write(staging, "new")
    found = content(tmp_path)
    assert [found[name] for name in NAMES] == ["old" if fatal < len(NAMES) else "new"] * 3
    assert sorted(found.values()) == ["new"] * 3 + ["old"] * 3
    assert list(tmp_path.glob(".*")) == []


def test_the_users_own_maps_and_shapefiles_are_not_taken_for_outputs(tmp_path):
    write(tmp_path, "mine", ["maps/Parks.html", "figures/Photo.png", "shapefiles/districts.shp"])
    require_result_folder(tmp_path)
    write(tmp_path, "mine", ["shapefiles/routes.shp"])
    with pytest.raises(OutputError, match=r"routes\.shp"):
        require_result_folder(tmp_path)


def test_each_replaced_result_is_kept_under_the_time_at_which_it_was_written(tmp_path):
    notes, written = Notes(), time.mktime((2026, 3, 2, 8, 5, 9, 0, 0, -1))
    write(tmp_path, "mine", ["notes.txt"])
    for text in ("first", "second", "third"):
        with publish(tmp_path, clear=["remarks.json"], keep_earlier=notes) as staging:
            write(staging, text)
        write(tmp_path, f"on the {text}", ["remarks.json"])
        os.utime(tmp_path / "a.txt", (written, written))
    kept = {"first": "2026-03-02_08-05-09", "second": "2026-03-02_08-05-09_2"}
    for (text, name), said in zip(kept.items(), notes.said, strict=True):
        earlier = tmp_path / "earlier" / name
        assert content(earlier) == dict.fromkeys(NAMES, text) | {"remarks.json": f"on the {text}"}
        assert str(earlier) in said
    assert [content(tmp_path)[name] for name in ("a.txt", "notes.txt")] == ["third", "mine"]


def test_runs_at_once_lose_none_of_their_results(tmp_path):
    def run(number):
        with publish(tmp_path, keep_earlier=SILENT) as staging:
            write(staging, str(number))

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(run, range(12)))
    results = [tmp_path, *(tmp_path / "earlier").iterdir()]
    found = sorted([int((result / name).read_text()) for name in NAMES] for result in results)
    assert found == [[number] * 3 for number in range(12)]


@pytest.mark.parametrize("kind", ["file", "link"])
def test_a_result_is_kept_within_its_folder_even_if_earlier_is_taken(tmp_path, kind):
    write(tmp_path / "out", "old", [*NAMES, *["earlier"] * (kind == "file")])
    (tmp_path / "elsewhere").mkdir()
    if kind == "link":
        if os.name != "posix":
            pytest.skip("it needs symbolic links")
        (tmp_path / "out" / "earlier").symlink_to(tmp_path / "elsewhere")
    recorded(tmp_path / "out", "new", keep_earlier=SILENT)
    (kept,) = (tmp_path / "out").glob("earlier-*")
    assert content(kept) == dict.fromkeys(NAMES, "old")
    assert content(tmp_path / "elsewhere") == {}


def scanned(monkeypatch, times):
    """Each new file, and so its folder, is held for the first few tries to move it."""
    replace, tries = Path.replace, {}

    def held(source, target):
        tries[source] = tries.get(source, 0) + 1
        if f"{swap.WORK_FOLDER}{os.sep}new" in str(source) and tries[source] <= times:
            raise PermissionError(13, "It is being used by another process")
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", held)
    monkeypatch.setattr(Path, "rename", held)


def test_a_virus_scanner_is_waited_for(tmp_path, monkeypatch):
    monkeypatch.setattr(swap, "_HELD_S", 60)
    scanned(monkeypatch, times=2)
    with publish(tmp_path) as staging:
        write(staging, "new")
    assert content(tmp_path) == dict.fromkeys(NAMES, "new")


def test_finished_files_that_cannot_be_moved_at_all_are_never_deleted(tmp_path, monkeypatch):
    with monkeypatch.context() as patch:
        scanned(patch, times=10**6)
        with pytest.raises(OutputError) as raised, publish(tmp_path) as staging:
            write(staging, "new")
    named = tmp_path / swap.WORK_FOLDER / "new"
    assert f"safe in {named}." in str(raised.value)
    assert content(named) == dict.fromkeys(NAMES, "new")
    publishing.require_writable(tmp_path)
    (spare,) = tmp_path.iterdir()
    assert content(spare) == dict.fromkeys(NAMES, "new")


@pytest.mark.skipif(os.name != "posix", reason="it needs symbolic links")
def test_a_link_among_the_files_of_a_killed_swap_brings_nothing_in(tmp_path):
    write(tmp_path / "elsewhere", "theirs")
    (tmp_path / "out" / swap.WORK_FOLDER).mkdir(parents=True)
    (tmp_path / "out" / swap.WORK_FOLDER / "old").symlink_to(tmp_path / "elsewhere")
    turns.ready_to_read(tmp_path / "out")
    assert content(tmp_path) == {f"elsewhere/{name}": "theirs" for name in NAMES}


@pytest.mark.skipif(os.name != "posix", reason="it needs symbolic links")
@pytest.mark.parametrize("link", ["maps", swap.WORK_FOLDER, turns.LOCK_FILE])
def test_no_link_in_a_folder_leads_outputs_out_of_it(tmp_path, link):
    write(tmp_path / "elsewhere", "theirs", ["P01.html"])
    write(tmp_path / "out", "old", ["a.txt"])
    (tmp_path / "out" / link).symlink_to(tmp_path / "elsewhere")
    with (
        pytest.raises(OutputError),
        publish(tmp_path / "out", keep_earlier=SILENT) as staging,
    ):
        write(staging, "new")
    assert content(tmp_path / "elsewhere") == {"P01.html": "theirs"}


@pytest.mark.skipif(os.name != "posix", reason="the limit of Windows can be switched off")
def test_a_folder_too_deep_for_the_outputs_is_refused_before_the_search(tmp_path):
    room = os.pathconf(tmp_path, "PC_PATH_MAX") - len(str(tmp_path)) - 40
    with pytest.raises(OutputError, match="too long"):
        publishing.require_writable(tmp_path.joinpath(*["d" * 9] * (room // 10)))
