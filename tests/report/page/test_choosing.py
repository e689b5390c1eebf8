"""Saving a choice, and printing it."""

import json

from geo_larp.report.folder.export import export_plans
from tests.support.report_page import row, text, texts
from tests.support.report_town import CREDIT, HOSTILE

REMARK = f"زمین موجود است {' '.join(HOSTILE)}"


def choose(page, remark):
    page.click("#choose")
    page.fill("#remark", remark)
    with page.expect_download() as download:
        page.click("#save-choice")
    return download.value


def test_a_saved_choice_becomes_a_map_with_its_remark(page, open_page, copy, tmp_path):
    page.fill("[name=waiting]", "150")
    download = choose(page, REMARK)
    assert download.suggested_filename == "choice-P02.json"
    assert "choice-P02.json" in text(page, "#toast")
    assert "Chosen" in text(page, row("P02"))
    saved = tmp_path / download.suggested_filename
    download.save_as(saved)
    assert json.loads(saved.read_bytes())["rules"]["most_waiting_min"] == 150

    export_plans(copy, choices=[saved])
    assert text(open_page(copy / "maps" / "P02.html"), "#overview .remark p") == REMARK


def test_a_plan_that_breaks_the_rules_is_chosen_with_a_warning_or_not_at_all(page):
    page.fill("[name=most]", "2")
    page.click(row("P03"))
    page.click("#choose")
    assert text(page, "#choice-fails") == "This plan breaks your rules: more than 2 centres."
    page.fill("#remark", "Half a thought")
    page.click("#choice [value=cancel]")
    assert texts(page, ".badge.chosen") == []
    page.click("#choose")
    assert page.input_value("#remark") == "Half a thought"


def test_printing_gives_a_brief_of_two_pages_and_no_controls(page):
    page.fill("[name=least]", "3")
    choose(page, REMARK)
    page.evaluate("void (window.print = () => (window.printed = true))")
    page.click("#print")
    assert page.evaluate("printed")
    assert b"/Count 2\n" in page.pdf(format="A4")
    page.emulate_media(media="print")
    assert not page.is_visible("#review")
    printed = text(page, "#paper")
    for part in ("Plan P03 Chosen", REMARK, "Least centres 3", "Old Mint 5 2", CREDIT):
        assert part in printed
    assert page.locator("#paper-map .site.open").count() == 3
