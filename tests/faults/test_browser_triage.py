"""A receptionist's day, in real Chromium."""

import re

import pytest
from playwright.sync_api import expect

from support import builder, servers
from support.chromium import logged_in, violations
from support.cli import ippfax
from support.daemon import PASSWORD, until

FAX = builder.plain(1, 64).bytes()
PHONE = {"width": 390, "height": 844}
CONFIG = 'mailboxes = ["sales"]\nrecognition.enabled = false'
SENDERS = ("Harbour Chandlers", "Dr. Amara Okafor", "Nordwind Logistik GmbH", "County Records Office")


def arrive(daemon, subject, document=FAX):
    """Gives its id."""
    sender = SENDERS[len(subject) % len(SENDERS)]
    plain = {"job-name": subject, "requesting-user-name": sender}
    return daemon.print(document, plain).job.one("job-id", int)


@pytest.fixture(scope="module")
def daemon(tmp_path_factory):
    with servers.running(tmp_path_factory.mktemp("triage"), config=CONFIG) as daemon:
        daemon.add_user("admin", "--admin")
        for name in ("rita", "sam"):
            daemon.add_user(name, "--mailbox", "main", "--mailbox", "sales")
        for number in range(30):
            arrive(daemon, f"Delivery note {7**number % 10 ** (2 + number % 4)}")
        yield daemon


@pytest.fixture(scope="module")
def page(browser, daemon):
    with logged_in(browser, daemon, "rita") as page:
        yield page


def shown(daemon, fax_id):
    return ippfax("inbox", "show", fax_id, "--trash", "--json", "--data-dir", daemon.data).json


def box(page, fax_id):
    return page.get_by_role("checkbox", name=f"Select fax {fax_id} from")


def press(page, name):
    with page.expect_navigation():
        page.get_by_role("button", name=name, exact=True).click()


def unfold(page, label):
    page.locator("summary").get_by_text(label, exact=True).click()


def poll_now(page):
    page.evaluate("document.dispatchEvent(new Event('visibilitychange'))")


@pytest.mark.parametrize("width, height, fewest", [(1280, 900, 20), (1366, 768, 16), (390, 844, 5)])
def test_a_screen_shows_many_faxes(page, width, height, fewest):
    page.goto("/inbox")
    usual = page.viewport_size
    page.set_viewport_size({"width": width, "height": height})
    whole = "rows => rows.filter(row => row.getBoundingClientRect().bottom <= innerHeight).length"
    count = page.locator(".list li").evaluate_all(whole)
    page.set_viewport_size(usual)
    assert count >= fewest


def test_a_new_fax_appears_and_disturbs_nothing(daemon, page):
    page.goto("/inbox")
    unread = int(re.match(r"\((\d+)\) Inbox", page.title())[1])
    last = int(page.locator(".list li").last.get_attribute("data-id"))
    box(page, last).check()
    box(page, last + 5).focus()
    page.evaluate("scrollTo(0, 9999)")
    place = box(page, last + 5).bounding_box()
    assert page.evaluate("scrollY") > 0
    ippfax("inbox", "note", last + 5, "--text", "Changed meanwhile", "--data-dir", daemon.data)
    arrive(daemon, "Fresh <b>fish</b>")
    expect(page.locator(".list li").first).to_contain_text("Fresh <b>fish</b>")
    expect(page).to_have_title(re.compile(rf"^\({unread + 1}\) Inbox"))
    expect(page.locator(f"#fax-{last + 5}")).to_contain_text("1 note")
    expect(box(page, last)).to_be_checked()
    expect(box(page, last + 5)).to_be_focused()
    assert box(page, last + 5).bounding_box() == pytest.approx(place, abs=1)


def test_selecting_all_leaves_out_a_fax_that_comes_afterwards(daemon, page):
    wanted = [arrive(daemon, "Batch") for _ in range(2)]
    page.goto("/inbox?q=batch")
    page.get_by_label("Select all on this page").check()
    late = arrive(daemon, "Batch")
    poll_now(page)
    expect(page.locator(".list li")).to_have_count(3)
    press(page, "Archive")
    assert [shown(daemon, each)["folder"] for each in (*wanted, late)] == ["archive", "archive", "inbox"]
    expect(page.locator(".list .tag", has_text="Archived")).to_have_count(2)


def test_deleting_by_keyboard_keeps_the_filter_and_can_be_undone(daemon, page):
    fax_id = arrive(daemon, "Mistake")
    page.goto("/inbox?q=mistake&mailbox=main")
    box(page, fax_id).press("Space")
    page.get_by_role("button", name="Delete").press("Enter")
    expect(page.get_by_role("status")).to_have_text("The fax was deleted.")
    expect(page.get_by_role("searchbox")).to_have_value("mistake")
    expect(page.locator(".list li")).to_have_count(0)
    assert violations(page) == []
    press(page, "Undo")
    expect(page.locator(".list li")).to_have_count(1)
    assert page.url.endswith("/inbox?q=mistake&mailbox=main")


def test_a_mistyped_mailbox_keeps_the_selection_and_enter_then_moves(daemon, page):
    fax_id = arrive(daemon, "For sales")
    page.goto("/inbox")
    box(page, fax_id).check()
    unfold(page, "Move")
    page.get_by_label("Move to the mailbox").fill("sails")
    press(page, "Move now")
    expect(page.get_by_role("alert")).to_contain_text("no mailbox 'sails'")
    expect(page.get_by_label("Move to the mailbox")).to_have_value("sails")
    assert violations(page) == []
    page.get_by_label("Move to the mailbox").fill("sales")
    page.keyboard.press("Enter")
    expect(page.get_by_role("status")).to_have_text("The fax was moved to sales.")


def test_a_fax_is_found_read_noted_and_assigned_and_the_next_follows(daemon, page):
    older = arrive(daemon, "Older")
    fax_id = arrive(daemon, "Order", builder.ordinary_pdf("BT /F1 9 Tf 9 9 Td (ten fathoms of anchor chain) Tj ET"))
    page.goto("/inbox?q=anchor")
    expect(page.locator(".match mark")).to_have_text("anchor")
    assert violations(page) == []
    page.locator(".match").click()
    expect(page.locator("#page-1")).to_be_in_viewport()
    with page.expect_navigation():
        page.locator("#page-1 .turning button").first.click()
    expect(page).to_have_url(re.compile(r"list=q%3Danchor#page-1$"))
    unfold(page, "Add a note")
    page.get_by_label("Note", exact=True).fill("Ring <them>")
    press(page, "Add note")
    expect(page.locator(".notes")).to_contain_text("Ring <them>")
    unfold(page, "Assign")
    page.get_by_label("Assign to").select_option("sam")
    press(page, "Assign now")
    assert page.url.endswith("/inbox?q=anchor")
    expect(page.locator(".list li")).to_contain_text("For sam")
    page.goto(f"/inbox/{fax_id}")
    page.get_by_role("link", name="Next unread fax").click()
    expect(page).to_have_url(re.compile(f"/inbox/{older}$"))


def test_a_sender_is_blocked_and_a_wanted_fax_rescued(daemon, page):
    def junk():
        return daemon.print(FAX, {"job-name": "Cheap toner", "sender-uri": "ipps://ads.example"}).job.one("job-id", int)

    page.goto(f"/inbox/{junk()}")
    unfold(page, "Block the sender")
    assert violations(page) == []
    press(page, "Block now")
    caught = junk()
    page.goto("/inbox")
    page.get_by_role("link", name="Trash 1 blocked").click()
    expect(page.locator(f"#fax-{caught}")).to_contain_text(re.compile(r"Blocked\s*To be purged \d"))
    page.locator(f"#fax-{caught} .open").click()
    expect(page.locator(".notice")).to_contain_text("rita has blocked the sender address ipps://ads.example")
    until(lambda: page.get_by_alt_text("Page 1").evaluate("image => image.naturalWidth"))
    press(page, "Restore")
    page.get_by_role("link", name="Block list").click()
    expect(page.locator(".blocks")).to_contain_text("caught 1 fax")
    assert violations(page) == []
    page.get_by_role("button", name="Lift").click()
    expect(page.get_by_text("Nobody is blocked.")).to_be_visible()
    assert [shown(daemon, each)["folder"] for each in (caught, junk())] == ["inbox", "inbox"]


def test_all_can_be_selected_without_scripts(browser, daemon):
    ids = [arrive(daemon, "Plain") for _ in range(2)]
    with logged_in(browser, daemon, "sam", java_script_enabled=False) as page:
        page.goto("/inbox?q=plain")
        page.get_by_label("Select all on this page").check()
        unfold(page, "Assign")
        press(page, "Assign now")
    assert [shown(daemon, each)["assignee"] for each in ids] == ["sam", "sam"]


@pytest.mark.parametrize("options", [{"viewport": PHONE}, {"color_scheme": "dark"}], ids=["phone", "dark"])
def test_every_screen_is_accessible_and_an_administrator_empties_the_trash(browser, daemon, options):
    gone = arrive(daemon, "Gone")
    ippfax("inbox", "delete", gone, "--data-dir", daemon.data)
    with logged_in(browser, daemon, "admin", **options) as page:
        for path in ("", "?view=mine", "/1", f"/{gone}", f"/trash/{gone}", "/blocks", "?view=trash"):
            page.goto(f"/inbox{path}")
            assert violations(page) == [], path
        box(page, gone).check()
        unfold(page, "Purge")
        assert violations(page) == []
        page.reload()
        unfold(page, "Empty the trash")
        assert violations(page) == []
        press(page, "Purge all for good")
        expect(page.get_by_text("The trash is empty.")).to_be_visible()


def test_the_list_says_when_it_is_stale_and_recovers_after_a_new_login(browser, tmp_path):
    with servers.running(tmp_path, config=CONFIG) as daemon:
        daemon.add_user("admin", "--admin")
        with logged_in(browser, daemon, "admin") as page:
            daemon.kill()
            expect(page.locator("#link")).to_contain_text("does not answer")
            expect(page).to_have_title(re.compile(r"^\(!\)"))
            fax_id = arrive(daemon.start(), "Meanwhile")
            poll_now(page)
            expect(page.get_by_role("link", name="Log in again")).to_be_visible()
            assert violations(page) == []
            other = page.context.new_page()
            other.goto("/inbox")
            other.get_by_label("User name").fill("admin")
            other.get_by_label("Password").fill(PASSWORD)
            press(other, "Log in")
            poll_now(page)
            box(page, fax_id).check()
            expect(page.locator("#link")).to_be_hidden()
            press(page, "Archive")
            expect(page.get_by_role("status")).to_have_text("The fax was archived.")
