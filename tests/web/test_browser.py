"""The main flows, in real Chromium."""

import datetime
from pathlib import Path

import pytest
from playwright.sync_api import expect, sync_playwright

import ippfax
from support import builder, needs
from support.daemon import PASSWORD, free_port, until

FAX = builder.plain(2).bytes()
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]


@pytest.fixture
def site(serve, tmp_path):
    daemon = serve("--sink", f"dir:{tmp_path}/out", config='faxout = {enabled = true, allow = "127.0.0.1:*"}')
    daemon.add_user("admin", "--admin")
    expect.set_options(timeout=30_000)
    with sync_playwright() as playwright:
        rules = "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"
        browser = playwright.chromium.launch(executable_path=needs.tool("chromium"), args=[*QUIET, rules])
        page, complaints = (
            browser.new_context(ignore_https_errors=True, base_url=f"https://127.0.0.1:{daemon.port}").new_page(),
            [],
        )
        page.on(
            "console", lambda message: "Content Security Policy" in message.text and complaints.append(message.text)
        )
        page.on("request", lambda request: "//127.0.0.1:" in request.url or complaints.append(request.url))
        page.goto("/inbox")
        expect(page.get_by_label("User name")).to_be_focused()
        page.keyboard.type("admin")
        page.keyboard.press("Tab")
        page.keyboard.type(f"{PASSWORD}\n")
        expect(page.get_by_role("heading")).to_have_text("Inbox")
        yield daemon, page
        browser.close()
    assert complaints == []


def search(page, words):
    page.goto("/inbox")
    page.get_by_role("searchbox").fill(words)
    with page.expect_navigation():
        page.keyboard.press("Enter")
    return page.locator(".list li").count()


def test_finding_reading_reprinting_forwarding_and_deleting_a_fax(site, tmp_path):
    daemon, page = site
    for number in range(26):
        daemon.print(FAX, {"job-name": f"Filler {number}"})
    text = builder.ordinary_pdf("BT /F1 9 Tf 9 9 Td (anchor chain) Tj ET")
    daemon.print(text, {"job-name": "Rope order", "requesting-user-name": "Dépôt"}, user="admin")
    today = datetime.date.fromisoformat(
        f"{datetime.datetime.fromisoformat(daemon.delivered(27)[-1]['received']).astimezone():%Y-%m-%d}"
    )
    counts = [search(page, words) for words in ("depot", "rope", "anchor", "from:rope", "2001-01-01", str(today))]
    assert counts == [1, 1, 1, 0, 0, 25]
    page.get_by_role("link", name="Older").click()
    expect(page.locator(".list li")).to_have_count(2)
    page.goto("/inbox")
    until(lambda: page.locator(".thumb").first.evaluate("image => image.naturalWidth"))
    page.locator(".list a").first.focus()
    page.keyboard.press("Enter")
    expect(page.locator("dl")).to_contain_text("as user:admin")
    expect(page.locator("dl")).to_contain_text("Delivered")
    until(lambda: page.get_by_alt_text("Page 1").evaluate("image => image.naturalWidth") == 520)
    assert not daemon.inbox()[-1]["unread"]
    with page.expect_download() as download:
        page.get_by_role("link", name="Download PDF").click()
    assert Path(download.value.path()).read_bytes() == Path(daemon.inbox()[-1]["path"]).read_bytes()
    page.get_by_text("Reprint", exact=True).click()
    page.get_by_role("button", name="Reprint now").click()
    until(lambda: len(list((tmp_path / "out").glob("*.pdf"))) == 28)
    page.get_by_text("Forward", exact=True).click()
    page.get_by_label("Fax address or number").fill(daemon.url)
    page.get_by_role("button", name="Forward now").click()
    assert until(lambda: daemon.inbox()[27:])[0]["subject"] == "Fwd: Rope order"
    page.goto("/inbox/27")
    page.get_by_text("Delete", exact=True).click()
    page.get_by_role("button", name="Delete for good").click()
    expect(page.get_by_role("status")).to_have_text("The fax was deleted.")
    assert 27 not in [fax["id"] for fax in daemon.inbox()]


def test_sending_from_a_phone_and_following_the_queue(site):
    daemon, page = site
    page.set_viewport_size({"width": 360, "height": 700})
    page.get_by_role("link", name="Send").click()
    page.get_by_label("Fax address or number").fill(f"{daemon.url}, 127.0.0.1:{free_port()}")
    page.get_by_label("Subject").fill("Prices")
    for name, data in ("bad.docx", b"PK\x03\x04"), ("list.txt", b"words"):
        page.get_by_label("Documents").set_input_files({"name": name, "mimeType": "text/plain", "buffer": data})
        page.get_by_role("button", name="Send fax").click()
        expect(page.locator(".notice")).to_contain_text(
            "bad.docx: this is an office" if "bad" in name else "queued as job 1"
        )
    expect(page.locator(".rows .tag")).to_have_text(["Delivered", "Retrying"])
    assert [(fax["subject"], fax["pages"]) for fax in daemon.inbox()] == [("Prices", 2)]
    page.get_by_role("button", name="Cancel").click()
    expect(page.locator(".rows .tag")).to_have_text(["Delivered", "Canceled"])
    with page.expect_download() as download:
        page.get_by_role("link", name="Report").click()
    assert ippfax.check(download.value.path()).conforms
    page.get_by_role("button", name="Retry now").click()
    expect(page.locator(".rows .tag")).to_have_text(["Delivered", "Retrying"])
    daemon.print(builder.plain(2).bytes(b"/Height 300", b"/Height 900"))
    for path, words in (
        ("", "Damaged pages"),
        ("/2", "Damaged: page 1"),
        ("/send", "cover"),
        ("/queue", "refused"),
        ("/status", daemon.fingerprint),
    ):
        page.goto(f"/inbox{path}")
        expect(page.locator("main")).to_contain_text(words)
        assert page.evaluate("document.documentElement.scrollWidth") <= 360
