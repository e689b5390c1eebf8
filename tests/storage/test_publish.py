"""Outputs appear whole or not at all."""

import itertools
import os
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from geo_larp.commands.run.save import default_folder, require_result_folder
from geo_larp.common.progress import SILENT, Progress
from geo_larp.errors import OutputError
from geo_larp.storage import publish as publishing
from geo_larp.storage.publish import publish

NAMES = ("a.txt", "maps/P01.html", "schedule.xlsx")


class Notes(Progress):
    def __init__(self):
        self.said = []

    def note(self, text):
        self.said.append(text)


@pytest.fixture(autouse=True)
def _little_patience(monkeypatch):
    monkeypatch.setattr(publishing, "_HELD_S", 0.01)


def write(folder, text, names=NAMES):
    for name in names:
        (folder / name).parent.mkdir(exist_ok=True, parents=True)
        (folder / name).write_text(text)


def content(folder):
    return {
        p.relative_to(folder).as_posix(): p.read_text() for p in folder.rglob("*") if p.is_file()
    }


def test_new_files_replace_old_and_stale_ones_but_not_the_users(tmp_path):
    write(tmp_path, "old", [*NAMES, "maps/P09.html", "maps/notes.txt"])
    with publish(tmp_path, clear=["maps/P*.html"]) as staging:
        write(staging, "new")
    assert content(tmp_path) == dict.fromkeys(NAMES, "new") | {"maps/notes.txt": "old"}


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


def test_runs_at_once_leave_the_files_of_one_of_them(tmp_path):
    def run(number):
        with publish(tmp_path / "out") as staging:
            write(staging, str(number), [f"{n}.txt" for n in range(30)])

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(run, range(12)))
    assert len(content(tmp_path)) == 30
    assert len(set(content(tmp_path).values())) == 1


def test_what_a_killed_swap_had_moved_aside_comes_back(tmp_path, monkeypatch):
    monkeypatch.setattr(publishing, "_STALE_LOCK_S", 0.01)
    write(tmp_path / ".replacing", "old")
    publishing.require_writable(tmp_path)
    assert content(tmp_path) == dict.fromkeys(NAMES, "old")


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
def test_ctrl_c_after_any_move_of_the_swap_undoes_it(tmp_path, monkeypatch, fatal):
    write(tmp_path, "old")
    replace, moves = Path.replace, itertools.count()

    def interrupted(source, target):
        replace(source, target)
        if next(moves) == fatal:
            raise KeyboardInterrupt

    monkeypatch.setattr(Path, "replace", interrupted)
    with pytest.raises(KeyboardInterrupt), publish(tmp_path, keep_earlier=SILENT) as staging:
        write(staging, "new")
    assert content(tmp_path) == dict.fromkeys(NAMES, "old")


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


def test_a_result_is_not_replaced_where_it_cannot_be_kept(tmp_path):
    write(tmp_path, "old", [*NAMES, "earlier"])
    with pytest.raises(OutputError, match="safe in"), publish(tmp_path, keep_earlier=SILENT) as new:
        write(new, "new")
    assert [content(tmp_path)[name] for name in NAMES] == ["old"] * 3


def scanned(monkeypatch, times):
    """Each new file, and so its folder, is held for the first few tries to move it."""
    replace, tries = Path.replace, {}

    def held(source, target):
        tries[source] = tries.get(source, 0) + 1
        if ".writing-" in str(source) and tries[source] <= times:
            raise PermissionError(13, "It is being used by another process")
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", held)
    monkeypatch.setattr(Path, "rename", held)


def test_a_virus_scanner_is_waited_for(tmp_path, monkeypatch):
    monkeypatch.setattr(publishing, "_HELD_S", 60)
    scanned(monkeypatch, times=2)
    with publish(tmp_path) as staging:
        write(staging, "new")
    assert content(tmp_path) == dict.fromkeys(NAMES, "new")


def test_finished_files_that_cannot_be_moved_at_all_are_never_deleted(tmp_path, monkeypatch):
    with monkeypatch.context() as patch:
        scanned(patch, times=10**6)
        with pytest.raises(OutputError) as raised, publish(tmp_path) as staging:
            write(staging, "new")
    (spare,) = tmp_path.iterdir()
    assert f"safe in {spare}." in str(raised.value)
    os.utime(spare, (0, 0))
    publishing.require_writable(tmp_path)
    assert [content(spare)[name] for name in NAMES] == ["new"] * 3


def test_a_swap_that_was_killed_at_its_end_loses_neither_result(tmp_path, monkeypatch):
    monkeypatch.setattr(publishing, "_STALE_LOCK_S", 0.01)
    write(tmp_path / ".replacing" / ".old", "old")
    write(tmp_path, "new")
    publishing.require_writable(tmp_path)
    (spare,) = tmp_path.glob("new-*")
    assert content(spare) == dict.fromkeys(NAMES, "new")
    assert [content(tmp_path)[name] for name in NAMES] == ["old"] * 3


@pytest.mark.skipif(os.name != "posix", reason="it needs symbolic links")
@pytest.mark.parametrize("link", ["maps", "earlier", ".replacing"])
def test_no_link_in_a_folder_leads_outputs_out_of_it(tmp_path, link):
    write(tmp_path / "elsewhere", "theirs", ["P01.html"])
    write(tmp_path / "out", "old", ["a.txt"])
    (tmp_path / "out" / link).symlink_to(tmp_path / "elsewhere")
    with (
        pytest.raises(OutputError, match=link),
        publish(tmp_path / "out", keep_earlier=SILENT) as staging,
    ):
        write(staging, "new")
    assert content(tmp_path / "elsewhere") == {"P01.html": "theirs"}


@pytest.mark.skipif(os.name != "posix", reason="the limit of Windows can be switched off")
def test_a_folder_too_deep_for_the_outputs_is_refused_before_the_search(tmp_path):
    room = os.pathconf(tmp_path, "PC_PATH_MAX") - len(str(tmp_path)) - 40
    with pytest.raises(OutputError, match="too long"):
        publishing.require_writable(tmp_path.joinpath(*["d" * 9] * (room // 10)))
