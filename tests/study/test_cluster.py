"""A study on a Dask cluster of real worker processes, all on loopback."""

import socket
import subprocess
import sys

import pandas as pd
import pytest

from geo_larp.errors import InputError
from geo_larp.study import cluster
from geo_larp.study.design import design_study
from geo_larp.study.run import run_study
from geo_larp.study.tuning.experiment import design_experiment
from geo_larp.study.tuning.run import run_tuning
from tests.support.study import Listener

distributed = pytest.importorskip("distributed", reason="the extra `cluster` is not installed")
LOOPBACK = "127.0.0.1"


@pytest.fixture
def empty_cluster(tmp_path):
    """A client, and a function that starts a worker: a process of its own in an empty folder."""
    scheduler = distributed.LocalCluster(
        n_workers=0, host=LOOPBACK, dashboard_address=f"{LOOPBACK}:0", silence_logs=100
    )
    command = [sys.executable, "-m", "distributed.cli.dask_worker", scheduler.scheduler_address]
    command += ["--no-nanny", "--nthreads=1", f"--host={LOOPBACK}", "--no-dashboard"]
    command += [f"--dashboard-address={LOOPBACK}:0", "--local-directory=."]
    processes = []

    def start_worker(name):
        (folder := tmp_path / name).mkdir(exist_ok=True)
        own = [*command, f"--name={name}"]
        processes.append(subprocess.Popen(own, cwd=folder, stderr=subprocess.DEVNULL))
        return processes[-1]

    with scheduler, distributed.Client(scheduler, set_as_default=False) as client:
        try:
            yield client, start_worker
        finally:
            for process in processes:
                process.kill()
                process.wait()


def test_results_equal_the_local_ones_although_a_busy_worker_is_killed(
    study_case, empty_cluster, tmp_path
):
    client, start_worker = empty_cluster
    processes = {name: start_worker(name) for name in ("first", "second")}
    client.wait_for_workers(2, timeout=120)
    design = design_study(study_case.scenario, levels=[0.4, 0.8], seeds=[1, 2], realisations=50)
    local = run_study(study_case, tmp_path / "local", design=design)
    killed = []

    def kill_a_busy_worker(finished):
        if not killed and any((busy := client.processing()).values()):
            address = max(busy, key=lambda address: len(busy[address]))
            name = client.scheduler_info()["workers"][address]["name"]
            processes[name].kill()
            killed.append(finished)

    remote = run_study(
        study_case,
        tmp_path / "remote",
        design=design,
        scheduler=client.scheduler.address,
        progress=Listener(kill_a_busy_worker),
    )
    assert killed == [1]
    assert sum(process.poll() is None for process in processes.values()) == 1
    pd.testing.assert_frame_equal(remote.points, local.points, check_exact=True)
    pd.testing.assert_frame_equal(remote.realised, local.realised, check_exact=True)
    assert not [path for name in processes for path in (tmp_path / name).rglob("*.json")]


def test_a_worker_that_joins_late_with_another_version_makes_no_search(
    study_case, empty_cluster, tmp_path
):
    client, start_worker = empty_cluster
    # `python -m` looks in its own folder first, so the worker takes this for what is installed.
    (installed := tmp_path / "old/geo_larp-0.0.1.dist-info").mkdir(parents=True)
    (installed / "METADATA").write_text("Metadata-Version: 2.1\nName: geo_larp\nVersion: 0.0.1\n")

    class StartsAWorker(Listener):
        def note(self, text):
            if "no workers yet" in text:
                start_worker("old")

    with pytest.raises(InputError, match=r"Worker tcp://\S+ has geo_larp 0\.0\.1"):
        run_study(
            study_case,
            tmp_path / "study",
            design=design_study(study_case.scenario, algorithms=["moda"], levels=[0.4]),
            scheduler=client.scheduler.address,
            progress=StartsAWorker(),
        )
    assert not list(tmp_path.glob("study/searches/*.json"))


def test_an_address_with_no_scheduler_gets_a_clear_error(study_case, tmp_path, monkeypatch):
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.3)
    with socket.socket() as silent:
        silent.bind((LOOPBACK, 0))
        address = f"tcp://{LOOPBACK}:{silent.getsockname()[1]}"
        with pytest.raises(InputError, match=f"No Dask scheduler answers at {address}"):
            run_study(study_case, tmp_path, scheduler=address)


def test_a_tuning_on_the_cluster_equals_the_local_one(study_case, empty_cluster, tmp_path):
    client, start_worker = empty_cluster
    start_worker("only")
    levels = {"population": [4, 6, 12]}
    experiment = design_experiment(study_case.scenario, "nsga2", repeats=1, levels=levels)
    local = run_tuning(study_case, tmp_path / "local", experiment)
    remote = run_tuning(
        study_case, tmp_path / "far", experiment, scheduler=client.scheduler.address
    )
    pd.testing.assert_frame_equal(remote.runs, local.runs, check_exact=True)
    pd.testing.assert_frame_equal(remote.confirmation, local.confirmation, check_exact=True)
