"""The address book, previews, replies and sent faxes in Chromium."""

import datetime
import io

import pytest
from playwright.sync_api import expect

from ippfax.ipp.constants import Operation
from support import numbered, provider, servers
from support.chromium import DESKTOP, PHONE, browser, logged_in, violations  # noqa: F401
from support.cli import ippfax
from support.daemon import until
from support.faxout import AS_ALICE
from support.pictures import encode


@pytest.fixture(scope="module")
def office(tmp_path_factory):
    """It sends to itself, and to the provider."""
    folder = tmp_path_factory.mktemp("office")
    (folder / "calls").mkdir()
    config = provider.config(folder / "calls").replace("enabled = true", 'enabled = true\nallow = ["127.0.0.1:*"]')
    with servers.running(folder, config=config) as daemon:
        daemon.add_user("alice", "--admin")
        ippfax("address", "add", "Harbour Office", daemon.url, "--data-dir", daemon.data)
        ippfax("address", "add", "Smith, Jones & <b>Co</b>", "+1 202 555 0199", "--data-dir", daemon.data)
        yield daemon


@pytest.fixture
def page(browser, office):  # noqa: F811
    with logged_in(browser, office, "alice") as page:
        yield page


def judge(page, heading):
    expect(page.get_by_role("heading", level=1)).to_have_text(heading)
    page.wait_for_load_state()
    assert page.evaluate("[...document.images].slice(0, 1).every(image => image.naturalWidth > 0)")
    assert violations(page) == []
    page.set_viewport_size(PHONE)
    page.emulate_media(color_scheme="dark")
    assert violations(page) == []
    page.set_viewport_size(DESKTOP)
    page.emulate_media(color_scheme="light")


def press(page, name):
    page.get_by_role("button", name=name, exact=True).press("Enter")


def choose(page, label, name, content):
    page.get_by_label(label).set_input_files({"name": name, "mimeType": "application/octet-stream", "buffer": content})


def test_entries_are_added_imported_found_changed_and_removed(page):
    page.get_by_role("link", name="Addresses").click()
    page.get_by_label("Name", exact=True).fill("Ann Lee")
    page.get_by_label("Fax address or number").fill("555-O1OO")
    press(page, "Add")
    expect(page.get_by_role("alert")).to_contain_text("not a telephone number")
    judge(page, "Addresses")
    page.get_by_label("Fax address or number").fill("(202) 555-0100")
    press(page, "Add")
    page.get_by_role("link", name="Import").click()
    choose(page, "File of contacts", "c.csv", b"Name,Fax\nAnn Lee,202 555 0150\nEd,\n")
    page.get_by_label("replace it").check()
    judge(page, "Import addresses")
    press(page, "Import")
    judge(page, "Imported addresses")
    expect(page.locator("main")).to_contain_text("It was tel:+12025550100")
    page.get_by_role("link", name="Show the book").click()
    page.get_by_label("Find a name").fill("0150")
    press(page, "Search")
    expect(page.locator(".entries li")).to_have_count(1)
    page.get_by_role("link", name="Change Ann Lee").click()
    judge(page, "Change Ann Lee")
    press(page, "Remove")
    expect(page.get_by_role("status")).to_contain_text("Ann Lee, with tel:+12025550150, was removed")


def test_a_fax_is_addressed_from_the_book_previewed_changed_sent_and_viewed(page, office):
    before = len(office.inbox())
    page.goto("/inbox/addresses")
    page.get_by_role("link", name="Send a fax to Harbour Office").click()
    field = page.get_by_label("Fax address or number")
    field.press("End")
    field.press_sequentially(", jon")
    expect(page.locator("#directory option")).to_have_count(1)
    expect(page.locator("#directory option")).to_have_attribute("value", "Harbour Office, Smith, Jones & <b>Co</b>")
    field.fill(page.locator("#directory option").get_attribute("value"))
    choose(page, "Documents", "order.pdf", numbered.pdf(1, 2))
    page.get_by_label("Subject").fill("Rope order")
    page.get_by_label("Message for the cover").fill("Please confirm by Friday.")
    press(page, "Preview")
    judge(page, "Preview")
    expect(page.locator("figure")).to_have_count(3)
    page.get_by_role("link", name="Change").click()
    page.get_by_label("Add a cover sheet").uncheck()
    press(page, "Preview")
    expect(page.get_by_role("alert")).to_contain_text("remove the message")
    judge(page, "Send a fax")
    page.get_by_label("Message for the cover").clear()
    press(page, "Preview")
    expect(page.locator("figure")).to_have_count(2)
    page.get_by_role("button", name="Send fax").dblclick()
    expect(page.locator(".job").first.locator(".tag")).to_have_text(["Delivered", "Delivered"])
    judge(page, "Outgoing")
    (fax,) = office.inbox()[before:]
    assert numbered.numbers_in(fax) == [1, 2]
    page.get_by_role("link", name="View job").first.click()
    judge(page, "Rope order")


def test_a_reply_shows_the_claim_and_goes_by_way_of_a_preview(page, office):
    plain = {"job-name": "Anchors", "sender-uri": "tel:+12025550198"}
    fax_id = office.print(encode(io.BytesIO(numbered.pdf(4))), plain).job.one("job-id", int)
    before = len(provider.calls(office.folder / "calls"))
    page.goto(f"/inbox/{fax_id}")
    press(page, "Reply")
    judge(page, f"Reply to fax {fax_id}")
    expect(page.locator(".claims")).to_contain_text("only the sender's claim")
    page.get_by_label("Include the received fax").check()
    page.get_by_label("Subject").press("Enter")
    judge(page, "Preview")
    press(page, "Send fax")
    (call,) = until(lambda: provider.calls(office.folder / "calls")[before:])
    assert (call["number"], call["pages"]) == ("+12025550198", 2)


@pytest.mark.parametrize("day, utc_hour", [("2035-01-14", 14), ("2035-07-14", 13)])
def test_send_later_is_in_the_browsers_zone_on_that_day(browser, office, day, utc_hour):  # noqa: F811
    with logged_in(browser, office, "alice", timezone_id="America/New_York") as page:
        page.goto("/inbox/send")
        expect(page.locator("#zone")).to_contain_text("America/New_York")
        page.get_by_label("Fax address or number").fill("Harbour Office")
        page.get_by_label("Send later").fill(f"{day}T09:30")
        press(page, "Send fax")
        expect(page.get_by_role("status")).to_contain_text("queued as job")
    asked = {"requested-attributes": "all", "limit": 1}
    (job,) = office.ipp(Operation.GET_JOBS, asked, **AS_ALICE).jobs
    assert job.one("job-hold-until-time", datetime.datetime) == datetime.datetime.fromisoformat(f"{day}T{utc_hour}:30Z")


def test_a_preview_needs_no_script(browser, office):  # noqa: F811
    with logged_in(browser, office, "alice", java_script_enabled=False) as page:
        page.goto("/inbox/send")
        expect(page.locator("#zone")).to_contain_text("server's time")
        page.get_by_label("Fax address or number").fill("Harbour Office")
        press(page, "Preview")
        press(page, "Discard")
        expect(page.get_by_role("status")).to_contain_text("discarded")
