import pytest

from geo_larp.report.page.review import review_page
from tests.support.browser import browser, open_page  # noqa: F401


@pytest.fixture
def page(open_page, folder):  # noqa: F811
    return open_page(folder / "index.html")


@pytest.fixture
def open_run(open_page, tmp_path):  # noqa: F811
    def open_review(run, name="page.html", **options):
        review_page(run, **options).save(tmp_path / name)
        return open_page(tmp_path / name)

    return open_review
