"""One town, written once. A test that changes its folder takes a `copy`."""

import shutil
from types import SimpleNamespace

import pytest

from geo_larp.report.facts.run import Run
from geo_larp.report.folder.stored import load_run
from geo_larp.report.folder.write import write_outputs
from tests.conftest import ROOT
from tests.support.report_town import build_town, build_working_day
from tests.support.ruled_town import build_ruled_town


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


@pytest.fixture(scope="session")
def working_day(tmp_path_factory):
    """The town with several trips a vehicle: its case, its run and its result folder."""
    case, run = build_working_day(tmp_path_factory.mktemp("working-day"))
    written = tmp_path_factory.mktemp("working-day-result")
    write_outputs(run, written, shapefiles=True)
    return SimpleNamespace(case=case, run=load_run(written), folder=written)


@pytest.fixture(scope="session")
def first_release():
    """A run that states no duties, exposure, longest wait or stops on time."""
    return load_run(ROOT / "tests" / "release" / "format1" / "result")


@pytest.fixture(scope="session")
def ruled(tmp_path_factory):
    """The town with fees, a required street, today's routes and prices: its run and its folder."""
    written = tmp_path_factory.mktemp("ruled-result")
    write_outputs(build_ruled_town(tmp_path_factory.mktemp("ruled")), written)
    return SimpleNamespace(run=load_run(written), folder=written)


@pytest.fixture
def ruled_copy(ruled, tmp_path):
    return shutil.copytree(ruled.folder, tmp_path / "result")
