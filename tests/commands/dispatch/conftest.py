import pytest

from tests.support.dispatch import adopt, street


@pytest.fixture(scope="session")
def varying():
    return street()


@pytest.fixture(scope="session")
def steady():
    return street({"dispatch.vary_min": 0})


@pytest.fixture
def folder(varying, tmp_path):
    return adopt(varying, tmp_path)
