"""Fixtures for every test."""

import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")

ROOT = Path(__file__).resolve().parents[1]
SHARED = ROOT.parent / "shared"


def pytest_sessionstart(session):
    """With `-n`, compile each kernel once before the workers start, and not once in each."""
    if session.config.getoption("numprocesses", None):
        command = [sys.executable, "-m", "tests.support.kernels"]
        for process in [
            subprocess.Popen([*command, part], cwd=ROOT) for part in ("search", "rest")
        ]:
            process.wait()  # If it fails, so will the tests that need its kernels.


@pytest.fixture(scope="session", autouse=True)
def _own_network_cache(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("GEO_LARP_CACHE", str(tmp_path_factory.mktemp("cache")))
        yield


@pytest.fixture(scope="session")
def shared():
    """The folder of real data beside the checkout. It is not part of the project."""
    if not (SHARED / "tehran").is_dir():
        pytest.skip("the real data in ../shared is absent")
    return SHARED
