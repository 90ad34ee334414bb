"""Real Chromium on the web inbox, and axe-core's verdict on what it shows."""

import contextlib
import sys
from pathlib import Path

import pytest
from playwright.sync_api import expect, sync_playwright

from support import needs
from support.daemon import PASSWORD

DESKTOP = {"width": 1280, "height": 900}
PHONE = {"width": 360, "height": 700}

_QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]
_ONLY_LOOPBACK = "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"
_AXE = Path(sys.prefix, "axe.min.js")


@pytest.fixture(scope="module")
def browser():
    expect.set_options(timeout=30_000)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=needs.tool("chromium"), args=[*_QUIET, _ONLY_LOOPBACK])
        yield browser
        browser.close()


@contextlib.contextmanager
def logged_in(browser, daemon, user, **options):
    """A page on which the user has logged in by keyboard. No page may break its policy, throw, or call out."""
    complaints = []

    def on_console(message):
        if "Content Security Policy" in message.text:
            complaints.append(message.text)

    def on_request(request):
        if "//127.0.0.1:" not in request.url:
            complaints.append(request.url)

    options = {"viewport": DESKTOP, **options}
    with browser.new_context(ignore_https_errors=True, base_url=f"https://127.0.0.1:{daemon.port}", **options) as tabs:
        page = tabs.new_page()
        page.on("console", on_console)
        page.on("request", on_request)
        page.on("pageerror", lambda error: complaints.append(str(error)))
        page.goto("/inbox")
        expect(page.get_by_label("User name")).to_be_focused()
        page.keyboard.type(user)
        page.keyboard.press("Tab")
        page.keyboard.type(f"{PASSWORD}\n")
        expect(page.get_by_role("heading", level=1)).to_have_text("Inbox")
        yield page
    assert complaints == []


def violations(page):
    """What is wrong with the page as it stands: axe-core's findings, and being wider than the screen."""
    if not _AXE.exists():
        needs.lack("axe-core is not installed: `make faults` fetches it")
    page.wait_for_load_state()
    page.evaluate(_AXE.read_text())
    found = page.evaluate("axe.run({preload: false}).then(results => results.violations)")
    faults = [f"{rule['id']}: {node['html']}" for rule in found for node in rule["nodes"]]
    if page.evaluate("document.documentElement.scrollWidth > document.documentElement.clientWidth"):
        faults.append("it is wider than the screen")
    return faults
