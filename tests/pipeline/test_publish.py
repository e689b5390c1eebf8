"""Outputs appear whole or not at all."""

import itertools
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from geo_larp import publish as publishing
from geo_larp.errors import OutputError
from geo_larp.pipeline.save import default_folder, require_result_folder
from geo_larp.publish import publish

NAMES = ("a.txt", "maps/P01.html", "schedule.xlsx")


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
    monkeypatch.setattr(publishing, "_LONGEST_SWAP_S", 0.01)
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


@pytest.mark.parametrize("fatal", range(2 * len(NAMES)))
def test_ctrl_c_after_any_move_of_the_swap_undoes_it(tmp_path, monkeypatch, fatal):
    write(tmp_path, "old")
    replace, moves = Path.replace, itertools.count()

    def interrupted(source, target):
        replace(source, target)
        if next(moves) == fatal:
            raise KeyboardInterrupt

    monkeypatch.setattr(Path, "replace", interrupted)
    with pytest.raises(KeyboardInterrupt), publish(tmp_path) as staging:
        write(staging, "new")
    assert content(tmp_path) == dict.fromkeys(NAMES, "old")


def test_the_users_own_maps_and_shapefiles_are_not_taken_for_outputs(tmp_path):
    write(tmp_path, "mine", ["maps/Parks.html", "figures/Photo.png", "shapefiles/districts.shp"])
    require_result_folder(tmp_path)
    write(tmp_path, "mine", ["shapefiles/routes.shp"])
    with pytest.raises(OutputError, match=r"routes\.shp"):
        require_result_folder(tmp_path)
