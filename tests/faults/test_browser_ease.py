"""What is in sight and in reach in the web inbox, and what it says before a fax goes, in real Chromium."""

import io
import re

import pytest
from playwright.sync_api import expect

from support import numbered, servers
from support.chromium import DESKTOP, logged_in, violations
from support.cli import ippfax
from support.pictures import encode

PHONE = {"width": 390, "height": 844}
CONFIG = """recognition.enabled = false
[faxout]
enabled = true
allow = ["127.0.0.1:*"]
directory = { "+12025550100" = "ippfax://127.0.0.1:9" }
"""
AS_IT_CAME = "goes as it came, without the turns"
PLAIN, TURNED, NOTED, DOOMED = 1, 2, 3, 4


@pytest.fixture(scope="module")
def office(tmp_path_factory):
    """Its one outgoing fax is held for years, so nothing is ever sent."""
    with servers.running(tmp_path_factory.mktemp("ease"), config=CONFIG) as daemon:
        daemon.add_user("alice", "--admin")
        document = encode(io.BytesIO(numbered.pdf(1, 2)))
        for subject in ("Anchors", "Rope", "Tar", "Junk"):
            daemon.print(document, {"job-name": subject, "requesting-user-name": "Harbour Chandlers"})
        book = {"Ann Lee": "+12025550100", "Depot": "ippfax://127.0.0.1:9", "Harbour Office": daemon.url}
        for name, address in book.items():
            ippfax("address", "add", name, address, "--data-dir", daemon.data)
        yield daemon


@pytest.fixture
def page(browser, office):
    with logged_in(browser, office, "alice") as page:
        yield page


def judge(page):
    for viewport in (PHONE, DESKTOP):
        page.set_viewport_size(viewport)
        assert violations(page) == []


def press(page, name):
    with page.expect_navigation():
        page.get_by_role("button", name=name, exact=True).press("Enter")


def test_a_phone_shows_the_fax_on_its_first_screen_and_leads_to_the_tools(page):
    page.set_viewport_size(PHONE)
    page.goto(f"/inbox/{PLAIN}")
    sender = page.get_by_text("Harbour Chandlers", exact=True).bounding_box()
    assert sender["y"] < page.get_by_alt_text("Page 1", exact=True).bounding_box()["y"] < PHONE["height"] * 2 / 3
    page.get_by_role("link", name="Details and tools").press("Enter")
    page.keyboard.press("Tab")
    expect(page.locator("summary", has_text="Add a note")).to_be_focused()
    page.keyboard.press("Enter")
    page.get_by_role("textbox", name="Note").fill(" ")
    press(page, "Add note")
    expect(page.get_by_role("alert")).to_be_in_viewport()
    judge(page)


@pytest.mark.parametrize("width", [360, 390])
def test_a_phone_shows_the_whole_of_each_date(page, width):
    page.set_viewport_size({**PHONE, "width": width})
    for label in ("Since", "Until"):
        field = page.get_by_label(label)
        given = field.bounding_box()["width"]
        needed = field.evaluate("field => (field.style.width = 'max-content', field.offsetWidth)")
        assert given >= needed


def test_the_keyboard_gets_to_the_first_fax_quickly_and_to_undo_at_once(page):
    for key in ("Tab", "Enter", "Tab"):
        page.keyboard.press(key)
    expect(page.get_by_role("link", name="Skip to the faxes")).to_be_focused()
    judge(page)
    for key in ("Enter", "Tab"):
        page.keyboard.press(key)
    expect(page.get_by_label(f"Select fax {DOOMED} from")).to_be_focused()
    page.keyboard.press("Space")
    press(page, "Delete")
    expect(page.get_by_role("button", name="Undo")).to_be_focused()
    judge(page)
    page.keyboard.press("Enter")
    expect(page.locator(f"#fax-{DOOMED}")).to_be_visible()


def test_a_search_shows_the_note_that_matched(page, office):
    for text in ("Müller rang", "Müller wants the <b>invoice</b>", "Filed away"):
        ippfax("inbox", "note", NOTED, "--text", text, "--data-dir", office.data)
    page.goto("/inbox?q=muller+subject:invoi")
    expect(page.locator(".match")).to_have_text("Note Müller wants the <b>invoice</b>")
    expect(page.locator("mark")).to_have_text(["Müller", "invoice"])
    judge(page)
    page.goto("/inbox?q=tar")
    expect(page.locator(".list li")).to_have_count(1)
    expect(page.locator(".match")).to_have_count(0)


def test_names_are_shown_from_the_preview_to_the_job(page):
    page.goto("/inbox/send")
    expect(page.locator("main")).to_contain_text("see each other's names")
    page.get_by_label("Fax address or number").fill("Ann Lee; Depot; Harbour Office; depot")
    page.get_by_label("Send later").fill("2035-01-14T09:30")
    press(page, "Preview")
    expect(page.locator("dd bdi")).to_have_text(["Ann Lee, Depot", "Harbour Office"])
    expect(page.locator(".notice")).to_contain_text("each sees that the fax is for Ann Lee, Depot, Harbour Office.")
    judge(page)
    press(page, "Send fax")
    for path in ("/inbox/queue", "/inbox/queue/1"):
        page.goto(path)
        expect(page.locator(".rows bdi")).to_have_text(["Depot", "Harbour Office"])
        expect(page.locator("main")).to_contain_text("Ann Lee, Depot, Harbour Office")
        expect(page.get_by_text("Held until").first).to_have_text(re.compile(r"Jan 2035, \d\d:\d\d [A-Z+-]\w+$"))
        judge(page)


def test_passing_on_a_turned_fax_says_that_it_goes_as_it_came(page):
    page.goto(f"/inbox/{TURNED}")
    press(page, "Turn page 2 right")
    for fax_id, warnings in ((PLAIN, 0), (TURNED, 1)):
        page.goto(f"/inbox/{fax_id}")
        page.locator("summary", has_text="Forward").click()
        expect(page.get_by_text(AS_IT_CAME)).to_have_count(warnings)
        press(page, "Reply")
        expect(page.get_by_text(AS_IT_CAME)).to_have_count(warnings)
    judge(page)
    page.get_by_label("Fax address or number").fill("Harbour Office")
    page.get_by_label("Include the received fax").check()
    press(page, "Preview")
    expect(page.get_by_text(AS_IT_CAME)).to_be_visible()


def test_an_enlarged_page_has_the_width_of_the_window(page):
    page.goto(f"/inbox/{PLAIN}")
    page.get_by_label("Zoom").select_option("200")
    assert page.locator(".picture").first.bounding_box()["width"] > 0.95 * DESKTOP["width"]
    judge(page)
