"""Looks at a review page as its user does: by its text, and by the colours on its map."""

import re

from tests.support.report_town import BRANCHES, at

_PIXEL = """([side, lon, lat]) => {
  const map = window[review.model.maps[side]], frame = map.getContainer().getBoundingClientRect();
  const point = map.latLngToContainerPoint([lat, lon]);
  return [frame.left + point.x, frame.top + point.y];
}"""
_COLOUR = """([side, pane, x, y]) => {
  const canvas = document.querySelector(`#${side}-map .leaflet-${pane}-pane canvas`);
  const { left, top, width } = canvas.getBoundingClientRect(), scale = canvas.width / width;
  const pen = canvas.getContext("2d");
  return [...pen.getImageData((x - left) * scale, (y - top) * scale, 1, 1).data];
}"""
_RECORD = """() => {
  window.written = [];
  const write = CanvasRenderingContext2D.prototype.fillText;
  CanvasRenderingContext2D.prototype.fillText = function (text, ...place) {
    written.push(text);
    write.call(this, text, ...place);
  };
}"""


def pixel(page, column, row, side="main"):
    """Where a place of the town's grid is in the window."""
    return page.evaluate(_PIXEL, [side, *at(column, row)])


def paint_at(page, column, row, side="main", pane="plan"):
    """The colour of a layer at a place, and how opaque it is, from 0 to 255."""
    *colour, alpha = page.evaluate(_COLOUR, [side, pane, *pixel(page, column, row, side)])
    return "#{:02X}{:02X}{:02X}".format(*colour), alpha


def door(branch):
    _, column, row = BRANCHES[branch]
    return column, row + 0.05


def record_canvas_text(page):
    """From now on, `written` in the page lists each text that is painted."""
    page.evaluate(_RECORD)


def plain(text):
    """Without the invisible marks that keep the two directions apart."""
    return re.sub("[\u2067-\u2069]", "", text)


def texts(page, selector):
    found = page.locator(selector).all_inner_texts()
    return [" ".join(plain(text).split()) for text in found]


def text(page, selector):
    (found,) = texts(page, selector)
    return found


def shown_plan(page):
    return text(page, "#plan-name").split()[-1]


def row(plan):
    return f"#plan-table [data-plan={plan}]"


def show(page, plan):
    """Through its row, whichever tab is open."""
    page.dispatch_event(row(plan), "click")


def tab(page, name):
    page.click(f"#tabs [data-key={name}]")


def table(page, selector):
    """Each row's other cells, by its first."""
    read = "rows => rows.map((row) => [...row.cells].map((cell) => cell.textContent))"
    rows = page.locator(f"{selector} tr").evaluate_all(read)
    return {plain(first).strip(): [plain(cell) for cell in rest] for first, *rest in rows}


def choose(page, remark):
    page.click("#choose")
    page.fill("#remark", remark)
    with page.expect_download() as download:
        page.click("#save-choice")
    return download.value


def failing(page):
    """The reason in each faded row, by plan."""
    faded = page.locator("#plan-table .fails").evaluate_all(
        "rows => rows.map(row => row.dataset.plan)"
    )
    return {plan: text(page, f"{row(plan)} .failure") for plan in faded}


def find(page, query):
    page.fill("#find", query)
    page.press("#find", "Enter")
