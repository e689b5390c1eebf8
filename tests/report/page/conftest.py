import pytest

from tests.support.browser import browser, open_page  # noqa: F401


@pytest.fixture
def page(open_page, folder):  # noqa: F811
    return open_page(folder / "index.html")
