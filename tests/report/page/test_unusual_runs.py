"""Runs that look nothing like the town's."""

import folium
import pytest

from geo_larp.report.facts.run import Run
from geo_larp.report.page.review import plan_map
from tests.support.report_page import failing, tab, table, text, texts
from tests.support.report_town import at, changed


@pytest.fixture
def open_with(open_run, run):
    def open_plans(plans, settings=None, **drawing):
        result = changed(run, plans=tuple(plans), settings=settings or {}).result
        page = open_run(Run(result, run.drawing.model_copy(update=drawing)))
        tab(page, "plans")
        return page

    return open_plans


def test_one_plan_with_no_waiting_no_risk_and_no_credit(open_with, run):
    plan = run.plan("P03").model_copy(update={"risk": None})
    page = open_with([plan], {"search": {"iterations": 200}}, attribution="", language="fa")
    assert page.get_attribute("html", "dir") == "rtl"
    assert not page.is_visible("#compare")
    assert "مسیرهای نیازمند سفر اضافه" not in table(page, "#decision .measures")
    assert page.locator("#chart [data-plan]").is_visible()
    page.fill("[name=cost]", "1")
    assert page.text_content("#new-run pre").endswith("[search]\niterations = 1000")


def test_costs_in_rials_fit_and_stay_distinct(open_with, run):
    plans = [plan.model_copy(update={"cost": 4e11 + 1e7 * plan.cost}) for plan in run.result.plans]
    page = open_with(plans)
    assert table(page, "#decision .measures")["Cost a day (IRR)"] == ["402.8B"]
    assert len(set(texts(page, "#plan-table td:nth-child(4)"))) == len(plans)
    page.fill("[name=cost]", "403,000,000,000")
    assert list(failing(page)) == ["P02", "P03", "P05"]
    for _ in ("en", "fa"):
        assert page.evaluate("views.scrollWidth <= views.clientWidth")
        page.click("#language")


def test_a_notebook_can_add_foliums_own_layers_and_stay_offline(open_page, run, tmp_path):
    one = plan_map(run, "P01")
    folium.Marker(at(3, 3)[::-1], popup="Head office").add_to(one)
    folium.LayerControl().add_to(one)
    one.save(tmp_path / "a.html")
    page = open_page(tmp_path / "a.html")
    assert page.locator("img.leaflet-marker-icon").evaluate("icon => icon.naturalWidth") > 0
    page.click("img.leaflet-marker-icon")
    assert text(page, ".leaflet-popup-content") == "Head office"
