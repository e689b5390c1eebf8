"""A small study of an invented city whose vehicles are small enough to overflow."""

import pytest

from geo_larp.case.stages import prepare
from tests.support.demo import tiny_scenario
from tests.support.study import QUICK


@pytest.fixture(scope="session")
def study_case(tmp_path_factory):
    return prepare(
        tiny_scenario(tmp_path_factory.mktemp("city"), "model=paper", *QUICK), use_cache=False
    )
