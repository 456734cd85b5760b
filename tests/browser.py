"""Pages in a real browser."""

import shutil
from contextlib import contextmanager
from pathlib import Path

import pytest
from playwright.sync_api import sync_playwright


@contextmanager
def open_page(html, folder):
    """The page with all plots drawn, offline. It must raise no error and ask for nothing."""
    file = folder / "page.html"
    file.write_text(html, encoding="utf-8")
    with sync_playwright() as playwright:
        found = map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))
        program = next(filter(None, found), playwright.chromium.executable_path)
        if not Path(program).exists():
            pytest.skip("Chromium is not installed")
        browser = playwright.chromium.launch(executable_path=program)
        page = browser.new_page(offline=True, viewport={"width": 1100, "height": 900})
        faults, requests = [], []
        page.on("console", lambda message: message.type == "error" and faults.append(message.text))
        page.on("pageerror", lambda error: faults.append(str(error)))
        page.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
        page.on("request", lambda request: requests.append(request.url))
        page.goto(file.as_uri(), timeout=120_000)
        page.wait_for_selector("body[data-drawn]", timeout=120_000)
        yield page
        browser.close()
    assert faults == []
    assert [url for url in requests if not url.startswith(("data:", "blob:"))] == [file.as_uri()]
