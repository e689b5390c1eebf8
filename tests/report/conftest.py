"""One town, written once. A test that changes its folder takes a `copy`."""

import shutil

import pytest

from geo_larp.report.folder import load_run
from geo_larp.report.run import Run
from geo_larp.report.write import write_outputs
from tests.support.report_town import build_town


@pytest.fixture(scope="session")
def town(tmp_path_factory):
    """The case and the result. The input files are gone, as they are on an expert's machine."""
    inputs = tmp_path_factory.mktemp("inputs")
    built = build_town(inputs)
    shutil.rmtree(inputs)
    return built


@pytest.fixture(scope="session")
def folder(town, tmp_path_factory):
    written = tmp_path_factory.mktemp("نتیجه و خروجی")
    write_outputs(Run.of(*town), written, shapefiles=True)
    return written


@pytest.fixture(scope="session")
def run(folder):
    return load_run(folder)


@pytest.fixture
def copy(folder, tmp_path):
    return shutil.copytree(folder, tmp_path / "result", ignore=shutil.ignore_patterns("shapefiles"))
