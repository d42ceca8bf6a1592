"""The board in a real browser. DRYEND_TEST_CHROMIUM names one that is not on the PATH."""

import os
import shutil

import pytest
from playwright.sync_api import expect, sync_playwright
from service.conftest import broker  # noqa: F401
from store.databases import postgres  # noqa: F401

QUIET = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
]
expect.set_options(timeout=20_000)


@pytest.fixture(scope="module")
def browser(site):
    """It starts after the site, whose set-up cannot run inside Playwright's event loop."""
    path = os.environ.get("DRYEND_TEST_CHROMIUM") or shutil.which("chromium")
    assert path, "Install Chromium, or name it in DRYEND_TEST_CHROMIUM."
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=QUIET)


@pytest.fixture
def page(browser, site, tmp_path):
    page, faults = browser.new_page(base_url=site.url), []
    page.on("pageerror", lambda error: faults.append(error))
    page.on("console", lambda x: "Content Security Policy" in x.text and faults.append(x.text))
    page.on("request", lambda x: x.url.startswith(site.url) or faults.append(x.url))
    page.set_default_timeout(20_000)
    yield page
    page.screenshot(path=tmp_path / "last.png")
    page.close()
    assert faults == []
