"""One tiny city, prepared and solved once."""

import pytest

import geo_larp
from tests.support.demo import tiny_demo


@pytest.fixture(scope="session")
def city(tmp_path_factory):
    return tiny_demo(tmp_path_factory.mktemp("city")).parent


@pytest.fixture(scope="session")
def scenario(city):
    return geo_larp.load_scenario(city / "scenario.toml", {"search.iterations": 5000})


@pytest.fixture(scope="session")
def case(scenario):
    return geo_larp.prepare(scenario)


@pytest.fixture(scope="session")
def result(case):
    return geo_larp.solve(case)
