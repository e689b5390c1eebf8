"""Saving a choice, opening it again and printing it, and keeping the reader's work."""

import json

import openpyxl
import pytest

from geo_larp.report.facts.run import Run
from geo_larp.report.folder.export import export_plans
from tests.support.report_page import choose, row, show, shown_plan, tab, text, texts
from tests.support.report_town import CREDIT, HOSTILE, changed

REMARK = f"زمین موجود است {' '.join(HOSTILE)}"
_FORBID_STORAGE = """Object.defineProperty(window, "localStorage", {
  get() { throw new DOMException("Access is denied", "SecurityError"); },
})"""


def work_on(page):
    """Rules that leave P01 and P02, a choice of the second, and half a remark on P04."""
    tab(page, "plans")
    page.fill("[name=most]", "2")
    page.click("#open-sites")
    page.check("[name=list-1][value=must]")
    show(page, "P04")
    page.click("#choose")
    page.fill("#remark", "Half a thought")
    page.click("#choice [value=cancel]")
    show(page, "P02")
    return choose(page, REMARK)


def work_in(page):
    """What of that the first screen shows."""
    page.evaluate("globalThis.pageReady")
    parts = texts(page, "#decision :is(.status, .in-force, .remark p)")
    return shown_plan(page), [*filter(None, parts)], page.input_value("[name=most]")


WORK = (
    "P02",
    [
        "The recommended plan is P01. You chose P02.",
        "Your rules: at most 2 centres · with =1+1 Clear",
        REMARK,
    ],
    "2",
)
UNTOUCHED = ("P01", [], "")


@pytest.mark.parametrize("has_storage", [True, False])
def test_the_readers_work_outlasts_a_reload_and_back(page, has_storage):
    if not has_storage:
        page.add_init_script(_FORBID_STORAGE)
        page.reload()
    work_on(page)
    page.reload()
    assert work_in(page) == WORK
    page.click("#language")
    page.goto("about:blank")
    page.go_back()
    page.wait_for_selector("html[lang=fa] #choose.chosen")
    page.click("#language")
    assert work_in(page) == WORK
    show(page, "P04")
    assert text(page, "#decision .remark p") == "Half a thought"


def test_work_stays_with_its_run_and_two_tabs_keep_each_others_remarks(open_run, run):
    first, second = open_run(run), open_run(run, "copy.html")
    work_on(first)
    second.wait_for_selector("#decision .status:has-text('You chose')")
    choose(second, "From the second tab")
    first.reload()
    assert work_in(first)[1][-1] == REMARK
    show(first, "P01")
    assert text(first, "#decision .remark p") == "From the second tab"
    # It has the same routes, and so the same fingerprint, but other costs.
    dearer = tuple(plan.model_copy(update={"cost": 2 * plan.cost}) for plan in run.result.plans)
    assert work_in(open_run(changed(run, plans=dearer))) == UNTOUCHED


def test_a_saved_choice_opens_again_and_only_in_its_own_run(page, open_run, run, tmp_path):
    def opened(target, path):
        target.set_input_files("#choice-file", path)
        target.wait_for_selector(f"#toast:has-text('{path.name}')")
        return text(target, "#toast")

    saved, other_file = tmp_path / "choice.json", tmp_path / "notes.json"
    work_on(page).save_as(saved)
    page.evaluate("localStorage.clear()")
    page.reload()
    other_file.write_text("no JSON")
    assert opened(page, other_file).startswith("notes.json is no saved choice.")
    assert work_in(page) == UNTOUCHED
    assert opened(page, saved) == "Opened choice.json."
    assert work_in(page) == WORK
    other = open_run(Run(run.result, run.drawing.model_copy(update={"plans": {}})))
    assert "saved from another run" in opened(other, saved)
    assert work_in(other) == UNTOUCHED


def test_a_saved_choice_becomes_crew_sheets_with_its_remark(page, open_page, copy, run, tmp_path):
    tab(page, "plans")
    page.fill("[name=waiting]", "150")
    download = choose(page, REMARK)
    assert download.suggested_filename == "choice-P02.json"
    assert "choice-P02.json" in text(page, "#toast")
    assert "Chosen" in text(page, row("P02"))
    saved = tmp_path / download.suggested_filename
    download.save_as(saved)
    assert json.loads(saved.read_bytes())["rules"]["most_waiting_min"] == 150

    assert not (copy / "duties" / "P02").exists()
    export_plans(copy, choices=[saved])
    assert text(open_page(copy / "maps" / "P02.html"), "#decision .remark p") == REMARK
    assert len(list((copy / "duties" / "P02").glob("*.gpx"))) == len(run.plan("P02").duties)
    book = openpyxl.load_workbook(copy / "schedule.xlsx")
    assert any(name.startswith("P02") for name in book.sheetnames)
    assert any(REMARK in str(cell) for sheet in book for cells in sheet.values for cell in cells)


def test_a_plan_that_breaks_the_rules_is_chosen_with_a_warning_or_not_at_all(page):
    tab(page, "plans")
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
    tab(page, "plans")
    page.fill("[name=least]", "3")
    choose(page, REMARK)
    page.evaluate("void (window.print = () => (window.printed = true))")
    page.click("#print")
    assert page.evaluate("printed")
    assert b"/Count 2\n" in page.pdf(format="A4")
    page.emulate_media(media="print")
    assert not page.is_visible("#review")
    printed = text(page, "#paper")
    for part in (
        *("By your rules, the best plan found is P03.", "You chose P03.", REMARK, CREDIT),
        *("Your rules: at least 3 centres", "spent little time on the centres of P03"),
        "[sites] min_open = 3",
    ):
        assert part in printed
    assert page.locator("#paper-plan .site.open").count() == 3
