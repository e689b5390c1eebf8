import pytest

from tests.support.browser import browser, open_page  # noqa: F401
from tests.support.ruled_town import build_ruled_town


@pytest.fixture
def page(open_page, folder):  # noqa: F811
    return open_page(folder / "index.html")


@pytest.fixture(scope="session")
def ruled(tmp_path_factory):
    return build_ruled_town(tmp_path_factory.mktemp("ruled"))
