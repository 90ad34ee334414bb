"""The main flows, in real Chromium."""

import contextlib
import datetime
from pathlib import Path

import pytest
from playwright.sync_api import expect

import ippfax
from support import builder, servers
from support.chromium import PHONE, logged_in, violations
from support.daemon import until

FAX = builder.plain(2).bytes()
CONFIG = 'faxout = {enabled = true, allow = "127.0.0.1:*"}'


@contextlib.contextmanager
def site(browser, folder, **options):
    """A daemon, and a page on which its admin has logged in."""
    with servers.running(folder, "--sink", f"dir:{folder}/out", config=CONFIG) as daemon:
        daemon.add_user("admin", "--admin")
        with logged_in(browser, daemon, "admin", **options) as page:
            yield daemon, page


@pytest.fixture(scope="module")
def full_inbox(browser, tmp_path_factory):
    """It has 27 faxes, of which the newest is an order for rope. No test adds or deletes one."""
    with site(browser, tmp_path_factory.mktemp("full")) as (daemon, page):
        for number in range(26):
            daemon.print(FAX, {"job-name": f"Filler {number}"})
        order = builder.ordinary_pdf("BT /F1 9 Tf 9 9 Td (anchor chain) Tj ET")
        daemon.print(order, {"job-name": "Rope order", "requesting-user-name": "Dépôt"}, user="admin")
        daemon.delivered(27)
        yield daemon, page


@pytest.fixture(scope="module")
def desk(browser, tmp_path_factory):
    """For tests that bring their own faxes."""
    with site(browser, tmp_path_factory.mktemp("desk")) as daemon_and_page:
        yield daemon_and_page


@pytest.fixture(scope="module")
def nobody():
    with servers.closed_port() as port:
        yield f"127.0.0.1:{port}"


@pytest.fixture
def phone(browser, nobody, tmp_path):
    with site(browser, tmp_path, viewport=PHONE) as daemon_and_page:
        yield daemon_and_page


@pytest.fixture(scope="module")
def troubled_phone(browser, nobody, tmp_path_factory):
    """Its fax 2 is damaged, and its job 1 cannot reach one of its destinations."""
    with site(browser, tmp_path_factory.mktemp("troubled"), viewport=PHONE) as (daemon, page):
        send_to_itself_and_nobody(daemon, page, nobody)
        daemon.print(builder.plain(2).bytes(b"/Height 300", b"/Height 900"))
        yield daemon, page


def search(page, words):
    page.goto("/inbox")
    page.get_by_role("searchbox").fill(words)
    with page.expect_navigation():
        page.keyboard.press("Enter")
    return page.locator(".list li").count()


def download(page, link):
    with page.expect_download() as started:
        page.get_by_role("link", name=link).click()
    return Path(started.value.path())


def open_new_fax(daemon, page):
    """Gives its id."""
    fax_id = daemon.print(FAX, {"job-name": "Rope order"}).job.one("job-id", int)
    daemon.delivered(len(daemon.inbox()))
    page.goto(f"/inbox/{fax_id}")
    return fax_id


def address_a_fax(page, recipients):
    page.get_by_role("link", name="Send").click()
    page.get_by_label("Fax address or number").fill(recipients)
    page.get_by_label("Subject").fill("Prices")


def send_document(page, name, data):
    page.get_by_label("Documents").set_input_files({"name": name, "mimeType": "text/plain", "buffer": data})
    page.get_by_role("button", name="Send fax").click()


def send_to_itself_and_nobody(daemon, page, nobody):
    address_a_fax(page, f"{daemon.url}, {nobody}")
    send_document(page, "list.txt", b"words")
    expect(page.locator(".rows .tag")).to_have_text(["Delivered", "Retrying"])


@pytest.mark.parametrize(
    "words, count", [("depot", 1), ("rope", 1), ("anchor", 1), ("from:rope", 0), ("2001-01-01", 0)]
)
def test_a_fax_is_found_by_its_sender_subject_or_text(full_inbox, words, count):
    _, page = full_inbox
    assert search(page, words) == count


def test_a_days_faxes_are_listed_25_at_a_time(full_inbox):
    daemon, page = full_inbox
    today = datetime.datetime.fromisoformat(daemon.inbox()[-1]["received"]).astimezone().date()
    assert search(page, str(today)) == 25
    page.get_by_role("link", name="Older").click()
    expect(page.locator(".list li")).to_have_count(2)


def test_the_list_has_thumbnails(full_inbox):
    _, page = full_inbox
    page.goto("/inbox")
    until(lambda: page.locator(".thumb").first.evaluate("image => image.naturalWidth"))


def test_a_fax_is_opened_by_keyboard_and_is_then_read(full_inbox):
    daemon, page = full_inbox
    page.goto("/inbox")
    page.locator(".list a").first.focus()
    page.keyboard.press("Enter")
    expect(page.locator(".lead dl")).to_contain_text("as user:admin")
    expect(page.locator("aside dl")).to_contain_text("Delivered")
    until(lambda: page.get_by_alt_text("Page 1").evaluate("image => image.naturalWidth") == 520)
    assert not daemon.inbox()[-1]["unread"]


def test_a_fax_is_downloaded_as_it_is_stored(full_inbox):
    daemon, page = full_inbox
    page.goto("/inbox/27")
    assert download(page, "Download PDF").read_bytes() == Path(daemon.inbox()[-1]["path"]).read_bytes()


def test_a_fax_is_reprinted(full_inbox):
    daemon, page = full_inbox
    page.goto("/inbox/27")
    page.get_by_text("Reprint", exact=True).click()
    page.get_by_role("button", name="Reprint now").click()
    until(lambda: len(list((daemon.folder / "out").glob("*.pdf"))) == 28)
    daemon.delivered(27)


def test_a_fax_is_forwarded(desk):
    daemon, page = desk
    open_new_fax(daemon, page)
    before = len(daemon.inbox())
    page.get_by_text("Forward", exact=True).click()
    page.get_by_label("Fax address or number").fill(daemon.url)
    page.get_by_role("button", name="Forward now").click()
    (forwarded,) = until(lambda: daemon.inbox()[before:])
    assert forwarded["subject"] == "Fwd: Rope order"


def test_a_fax_is_deleted(desk):
    daemon, page = desk
    fax_id = open_new_fax(daemon, page)
    page.get_by_role("button", name="Delete").click()
    expect(page.get_by_role("status")).to_have_text("The fax was deleted.")
    assert fax_id not in [fax["id"] for fax in daemon.inbox()]


def test_a_form_keeps_what_was_typed_when_its_document_is_refused_and_then_sends(phone, nobody):
    daemon, page = phone
    address_a_fax(page, f"{daemon.url}, {nobody}")
    send_document(page, "bad.docx", b"PK\x03\x04")
    expect(page.locator(".notice")).to_contain_text("bad.docx: this is an office")
    send_document(page, "list.txt", b"words")
    expect(page.locator(".notice")).to_contain_text("queued as job 1")
    expect(page.locator(".rows .tag")).to_have_text(["Delivered", "Retrying"])
    (fax,) = daemon.inbox()
    assert fax["subject"] == "Prices"
    assert fax["pages"] == 2


def test_a_job_that_is_canceled_has_a_report_and_can_be_retried(phone, nobody):
    daemon, page = phone
    send_to_itself_and_nobody(daemon, page, nobody)
    page.get_by_role("button", name="Cancel").click()
    expect(page.locator(".rows .tag")).to_have_text(["Delivered", "Canceled"])
    assert ippfax.check(download(page, "Report")).conforms
    page.get_by_role("button", name="Retry now").click()
    expect(page.locator(".rows .tag")).to_have_text(["Delivered", "Retrying"])


@pytest.mark.parametrize(
    "path, words",
    [
        ("/inbox", "Damaged pages"),
        ("/inbox/2", "Damaged: page 1"),
        ("/inbox/send", "cover"),
        ("/inbox/queue", "refused"),
        ("/inbox/status", "{fingerprint}"),
    ],
)
def test_every_page_says_what_matters_and_fits_a_phone(troubled_phone, path, words):
    daemon, page = troubled_phone
    page.goto(path)
    expect(page.locator("main")).to_contain_text(words.format(fingerprint=daemon.fingerprint))
    assert violations(page) == []
