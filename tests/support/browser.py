"""One headless Chromium for a test module (import both fixtures), and a look through Firefox."""

import json
import shutil
import subprocess
import threading

import pytest

NAMES = ("chromium", "chromium-browser", "google-chrome", "chrome", "msedge")


def find_browser():
    return next(filter(None, map(shutil.which, NAMES)), None)


def in_firefox(path, function, width):
    """What an async JavaScript function returns on a saved page, which is changed to call it.

    Playwright cannot drive a Firefox that it did not build, so the page reports for itself.
    """
    executable = shutil.which("firefox") or shutil.which("firefox-esr")
    if executable is None:
        pytest.skip("no Firefox is on the PATH")
    answering = "(said) => dump(`ANSWER ${JSON.stringify(said)}\\n`)"
    probe = f"pageReady.then({function}).catch(String).then({answering})"
    frame = path.with_name("frame.html")
    # A window cannot be as narrow as a phone, but a frame can.
    frame.write_text(f'<iframe src="{path.name}" width="{width}" height="740"></iframe>')
    with path.open("a", encoding="utf-8") as page:
        page.write(f"<script>{probe}</script>")
    profile = path.with_name("profile")
    profile.mkdir()
    (profile / "user.js").write_text('user_pref("browser.dom.window.dump.enabled", true);')
    command = [
        executable,
        "--headless",
        "--offline",
        "--no-remote",
        "--profile",
        profile,
        frame.as_uri(),
    ]
    with subprocess.Popen(command, stdout=subprocess.PIPE, encoding="utf-8") as firefox:
        patience = threading.Timer(180, firefox.terminate)
        patience.start()
        answer = next((line for line in firefox.stdout if line.startswith("ANSWER ")), None)
        patience.cancel()
        firefox.terminate()
    assert answer, "Firefox did not start the page"
    return json.loads(answer.removeprefix("ANSWER "))


@pytest.fixture(scope="module")
def browser():
    executable = find_browser()
    if executable is None:
        pytest.skip("no Chromium, Chrome or Edge is on the PATH")
    api = pytest.importorskip("playwright.sync_api")
    with api.sync_playwright() as playwright:
        launched = playwright.chromium.launch(executable_path=executable)
        yield launched
        launched.close()


@pytest.fixture
def open_page(browser):
    """Open a file with the network blocked. The test fails on any request or console error."""
    context = browser.new_context(viewport={"width": 1280, "height": 720}, offline=True)
    context.set_default_timeout(15_000)
    faults = []

    def open_file(path):
        page, address = context.new_page(), path.as_uri()

        def on_request(request):
            if request.url != address and not request.url.startswith(("data:", "blob:")):
                faults.append(f"request for {request.url}")

        page.on("request", on_request)
        page.on("pageerror", lambda error: faults.append(error.stack))
        page.on("console", lambda said: said.type == "error" and faults.append(said.text))
        page.goto(address)
        page.evaluate("globalThis.pageReady")
        return page

    yield open_file
    context.close()
    assert faults == []
