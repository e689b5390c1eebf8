"""Measures a result's review page: its size, the time to open it and the time to switch plan.

python benchmarks/page.py outputs/tehran
"""

import argparse
import json
import shutil
import statistics
from pathlib import Path

from playwright.sync_api import Browser, sync_playwright

BROWSERS = ("chromium", "chromium-browser", "google-chrome", "chrome", "msedge")

# A canvas is painted lazily: reading a pixel makes the browser finish, as the screen would.
_PAINTED = """async () => {
  await new Promise((drawn) => requestAnimationFrame(() => setTimeout(drawn)));
  for (const canvas of document.querySelectorAll("#main-map canvas")) {
    canvas.getContext("2d").getImageData(0, 0, 1, 1);
  }
  return performance.now() / 1000;
}"""
_OPEN = f"async () => {{ await pageReady; return ({_PAINTED})(); }}"
_SWITCH = f"""async (row) => {{
  const start = performance.now() / 1000;
  row.click();
  return (await ({_PAINTED})()) - start;
}}"""


def measure(browser: Browser, path: Path, repeats: int) -> dict[str, object]:
    """Each opening is in a fresh profile. Every plan is switched to, calm and with all layers."""
    openings = []
    for _ in range(repeats):
        page = browser.new_page(viewport={"width": 1280, "height": 720}, offline=True)
        page.goto(path.as_uri())
        openings.append(page.evaluate(_OPEN))
        if len(openings) < repeats:
            page.close()
    rows = page.locator("#plan-table tbody tr").all()
    figures: dict[str, object] = {
        "page_mb": round(path.stat().st_size / 1e6, 2),
        "plans": len(rows),
        "open_s": _summary(openings),
        "switch_s": _summary([row.evaluate(_SWITCH) for row in reversed(rows)]),
    }
    page.click("#fleet-toggle")
    vehicles = page.locator("#fleet .vehicle").all()[:20]
    figures["pick_vehicle_s"] = _summary([vehicle.evaluate(_SWITCH) for vehicle in vehicles])
    page.keyboard.press("Escape")
    page.click("#main-map .whole-city")
    page.check("#show-routes")
    page.check("#show-arcs")
    figures["switch_with_routes_s"] = _summary([row.evaluate(_SWITCH) for row in reversed(rows)])
    return figures


def _summary(seconds: list[float]) -> dict[str, float]:
    return {"median": round(statistics.median(seconds), 3), "worst": round(max(seconds), 3)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="a folder that `geo-larp run` wrote")
    parser.add_argument("--repeats", type=int, default=3, help="how often to open the page")
    arguments = parser.parse_args()
    path = arguments.folder.resolve() / "index.html"
    executable = next(filter(None, map(shutil.which, BROWSERS)), None)
    if not path.is_file():
        parser.error(f"there is no {path}")
    if executable is None:
        parser.error("no Chromium, Chrome or Edge is on the PATH")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=executable)
        print(json.dumps(measure(browser, path, max(1, arguments.repeats))))


if __name__ == "__main__":
    main()
