"""What a person sees who faxes a telephone number: from the command line, a browser and CUPS."""

import datetime
import re
import signal
from pathlib import Path

import pytest
from PIL import Image, ImageSequence
from playwright.sync_api import expect, sync_playwright

from ippfax.ipp import attributes
from ippfax.ipp.constants import JobState, Operation, Status
from support import builder, needs, numbered, peers, provider, servers
from support.cli import ippfax, refused, spawn
from support.daemon import PASSWORD, until
from support.faxout import AS_ALICE, to, via
from support.pictures import render
from support.produced import recognized
from support.provider import BUSY, CUT, HANDED_OVER, MACHINE, SILENT, SLOW

PAGES = [1, 2, 3]
DOCUMENT = numbered.pdf(*PAGES)
CLAIM = f'far machine calls itself "{MACHINE}"'
QUIET = ["--disable-background-networking", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"]


def start(folder, **limits):
    (folder / "calls").mkdir()
    return servers.running(folder, config=provider.config(folder / "calls", **limits))


@pytest.fixture(scope="module")
def office(tmp_path_factory):
    with start(tmp_path_factory.mktemp("office")) as daemon:
        daemon.add_user("alice", "--admin")
        yield daemon


@pytest.fixture
def own_office(tmp_path):
    """For a test that uses up its four pages, or stops it."""
    with start(tmp_path, pages_per_day=4) as daemon:
        daemon.add_user("alice", "--admin")
        yield daemon


@pytest.fixture(autouse=True)
def desk(own_home, monkeypatch, tmp_path):
    monkeypatch.setenv("IPPFAX_PASSWORD", PASSWORD)
    monkeypatch.chdir(tmp_path)
    Path("order.pdf").write_bytes(DOCUMENT)


def calls(office):
    return provider.calls(office.folder / "calls")


def pages_in(call):
    with Image.open(call["file"]) as tiff:
        return [numbered.number_on(page.convert("L").reduce(4)) for page in ImageSequence.Iterator(tiff)]


def send(office, number, *flags, status=0):
    return ippfax("send", number, "order.pdf", *via(office), *flags, status=status)


def job_of(office, job_id):
    return office.ipp(Operation.GET_JOB_ATTRIBUTES, {"job-id": job_id}, **AS_ALICE).job


def words_on(report):
    """Those of its banner, and then all the others."""
    (page,) = render(Path(report).read_bytes(), 200, "gray")
    return " ".join((recognized(page.crop((240, 370, 1400, 540))) + recognized(page)).split())


# The command line.


@pytest.mark.parametrize(
    "typed, extension",
    [("+1 (202) 555-0199", ""), ("(202) 555-0199", ""), ("1-202-555-0199 x12", "12"), ("202.555.0199,12", "12")],
)
def test_a_number_as_typed_gets_every_page(office, typed, extension):
    done = send(office, typed, "--wait")
    call = calls(office)[-1]
    assert (call["number"], call["extension"]) == ("+12025550199", extension)
    assert pages_in(call) == PAGES
    assert f"3 pages sent; the {CLAIM}" in done.out


def test_a_contact_in_national_form_is_read_by_the_servers_country(office):
    ippfax("contact", "add", "depot", "(202) 555-0198,7")
    assert "Queued for depot (tel:+12025550198;ext=7)" in send(office, "depot", "--wait").err
    assert calls(office)[-1]["extension"] == "7"


def test_the_clients_country_comes_before_the_servers(office):
    assert "+492025550199" in send(office, "0202 5550199", "--country", "DE", status=3).err


@pytest.mark.parametrize("number, words", [(SILENT, "no answer"), (CUT, "cut off after page 2; 2 of 3 pages sent")])
def test_a_failed_call_has_the_gateways_words_everywhere(office, number, words):
    assert f"failed: {words}" in send(office, number, "--wait", "--report", "report.pdf", status=3).err
    assert words in ippfax("history").out
    assert words in ippfax("history", 1).out
    assert words in ippfax("queue", "list", *via(office)).out.splitlines()[-1]
    assert words in words_on("report.pdf")
    assert words_on("report.pdf").startswith("NOT DELIVERED")


def test_a_cut_call_has_its_pages_and_the_far_machines_id_in_ipp_and_json(office):
    result = send(office, CUT, "--wait", "--json", status=3).json
    assert (result["state"], result["pages_sent"], result["remote_id"]) == ("failed", 2, MACHINE)
    (status,) = job_of(office, result["job_id"]).collections("destination-statuses")
    assert status.one("images-completed", int) == 2
    assert status.text("ippfax-remote-id") == MACHINE


def test_a_busy_number_shows_the_time_of_its_next_try(office):
    job_id = send(office, BUSY, "--json").json["job_id"]
    until(lambda: "busy" in ippfax("history").out)
    (destination,) = ippfax("history", 1, "--json", "--report", "report.pdf").json["destinations"]
    next_try = datetime.datetime.fromisoformat(destination["next_try"]).astimezone()
    assert next_try > datetime.datetime.now().astimezone() + datetime.timedelta(minutes=50)
    words = f"busy; next try at {next_try:%Y-%m-%d %H:%M}"
    assert words in ippfax("history").out
    assert words in ippfax("queue", "list", *via(office)).out
    assert words in words_on("report.pdf")
    ippfax("queue", "cancel", job_id, *via(office))


def test_a_fax_that_is_handed_over_is_nowhere_called_delivered(office):
    done = send(office, HANDED_OVER, "--wait", "--report", "report.pdf", status=4)
    shown = [
        done.out + done.err,
        ippfax("history").out,
        ippfax("history", 1).out,
        ippfax("history", "--json").out,
        ippfax("queue", "list", *via(office)).out.splitlines()[-1],
        words_on("report.pdf"),
    ]
    for words in shown:
        assert re.search("handed.over", words, re.IGNORECASE)
        assert not re.search("deliver|success|pages sent", words, re.IGNORECASE)
    assert shown[-1].startswith("HANDED OVER")
    refused("history", 1, "--receipt", "-", status=1, words="it is handed-over")


def test_ipp_does_not_call_a_fax_that_is_handed_over_a_success(office):
    job = job_of(office, send(office, HANDED_OVER, "--wait", "--json", status=4).json["job_id"])
    assert job.one("job-state", int) == JobState.COMPLETED
    assert job.all("job-state-reasons", str) == ["queued-in-device"]
    assert job.one("job-impressions-completed", int) == 0
    (status,) = job.collections("destination-statuses")
    assert status.one("images-completed", int) == 0
    assert [value.tag for value in status.attributes["transmission-status"]] == [attributes.UNKNOWN.tag]


@pytest.mark.parametrize(
    "number, words",
    [("911", "does not dial 911"), ("+1 900 555 0199", "premium"), ("+44 20 7946 0000", "nor among the numbers")],
)
def test_a_refused_number_is_explained_before_the_upload(office, number, words):
    before = len(calls(office))
    result = send(office, number, "--json", status=3).json
    assert words in result["error"]
    assert result["sha256"] is None, "the fax was encoded, so its upload had begun"
    assert len(calls(office)) == before


def test_the_days_limit_is_explained_before_the_upload(own_office):
    send(own_office, "202 555 0199", "--wait")
    result = send(own_office, "202 555 0199", "--json", status=3).json
    assert "needs 3 pages by telephone, and only 1" in result["error"]
    assert result["sha256"] is None


def test_a_repeat_of_the_fax_that_used_up_the_limit_gets_its_job_back(own_office):
    options = {"job": to("tel:+12025550199"), **AS_ALICE}
    fax = builder.plain(4).bytes()
    for _ in range(2):
        assert own_office.print(fax, {"ippfax-transmission-id": "urn:1"}, **options).job.one("job-id", int) == 1
    assert own_office.ipp(Operation.CREATE_JOB, **options).status == Status.ATTRIBUTES_NOT_SUPPORTED


def heed_ctrl_c():
    """A test run in the background ignores SIGINT, and its children would inherit that."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)


def waiting_on_a_slow_call(office, *flags):
    process = spawn("send", SLOW, "order.pdf", *via(office), "--wait", *flags, preexec_fn=heed_ctrl_c, text=True)
    next(line for line in process.stderr if "1 of 3 pages sent" in line)
    return process


def test_ctrl_c_ends_the_waiting_and_not_the_fax(own_office):
    process = waiting_on_a_slow_call(own_office)
    process.send_signal(signal.SIGINT)
    assert "ippfax queue cancel 1" in process.communicate()[1]
    assert process.returncode == 4
    (own_office.folder / "calls/hang up").touch()
    until(lambda: ippfax("history", "--json").json[0]["state"] == "delivered")


def test_waiting_outlasts_a_restart_of_the_server(own_office):
    process = waiting_on_a_slow_call(own_office)
    own_office.kill()
    assert "still waiting" in process.stderr.readline()
    (own_office.folder / "calls/hang up").touch()
    own_office.start()
    assert "Delivered" in process.communicate()[0]
    assert process.returncode == 0


def test_waiting_ends_as_unknown_if_the_server_stays_away(own_office):
    process = waiting_on_a_slow_call(own_office, "--deadline", 1)
    own_office.kill()
    assert "no longer waiting" in process.communicate()[1]
    assert process.returncode == 4


def test_a_cancel_that_has_not_reached_the_call_is_not_called_done(own_office):
    send(own_office, SLOW)
    until(lambda: "1 of 3 pages sent" in ippfax("history").out)
    assert "is being canceled" in ippfax("queue", "cancel", 1, *via(own_office)).out
    assert job_of(own_office, 1).all("job-state-reasons", str) == ["processing-to-stop-point"]


# A browser.


@pytest.fixture
def browser():
    """One for each test, since Playwright's event loop would stop any later command from running its own."""
    expect.set_options(timeout=30_000)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=needs.tool("chromium"), args=QUIET)
        yield browser
        browser.close()


def log_in(browser, office):
    page = browser.new_page(ignore_https_errors=True, base_url=f"https://127.0.0.1:{office.port}")
    page.goto("/inbox/send")
    page.get_by_label("User name").fill("alice")
    page.get_by_label("Password").fill(PASSWORD)
    page.keyboard.press("Enter")
    expect(page.get_by_role("heading")).to_have_text("Send a fax")
    return page


def fill_in(page, numbers):
    page.get_by_label("Documents").set_input_files("order.pdf")
    page.get_by_label("Add a cover sheet").uncheck()
    page.get_by_label("Fax address or number").fill(numbers)


def test_the_form_takes_several_numbers_and_the_queue_has_each_outcome(browser, office):
    before = len(calls(office))
    page = log_in(browser, office)
    fill_in(page, f"(202) 555-0199,12, +1 202 555 0101; 202-555-0103, {HANDED_OVER}")
    page.keyboard.press("Enter")
    job = page.locator(".job").first
    expect(job.locator(".tag")).to_have_text(["Delivered", "Retrying", "Failed", "Handed-over"])
    delivered, busy, cut, handed_over = job.locator(".rows li").all()
    expect(delivered).to_contain_text(CLAIM)
    expect(busy).to_contain_text(re.compile("Next try .*busy", re.DOTALL))
    expect(cut).to_contain_text(re.compile("cut off after page 2.*2 of 3 pages sent", re.DOTALL))
    expect(handed_over).to_contain_text("cannot confirm that it arrived")
    expect(handed_over.locator(".good, progress")).to_have_count(0)
    assert [pages_in(call) for call in calls(office)[before:]] == [PAGES] * 4
    assert {call["extension"] for call in calls(office)[before:]} == {"12", ""}
    page.set_viewport_size({"width": 360, "height": 700})
    assert page.evaluate("document.documentElement.scrollWidth") <= 360


def test_the_servers_report_does_not_call_a_fax_that_is_handed_over_delivered(browser, office):
    page = log_in(browser, office)
    fill_in(page, f"202 555 0199, {HANDED_OVER}")
    page.keyboard.press("Enter")
    expect(page.locator(".job").first.locator(".tag")).to_have_text(["Delivered", "Handed-over"])
    with page.expect_download() as started:
        page.get_by_role("link", name="Report").first.click()
    assert words_on(started.value.path()).startswith("HANDED OVER")


def test_the_form_checks_numbers_without_uploading(browser, office):
    page = log_in(browser, office)
    posted = []
    page.on("request", lambda request: posted.append(request.post_data or ""))
    for typed, words in [("+1 900 555 0199", "premium"), ("202 555 0199 x3", "would go to tel:+12025550199;ext=3")]:
        fill_in(page, typed)
        page.get_by_role("button", name="Check").click()
        expect(page.locator(".notice")).to_contain_text(words)
        expect(page.get_by_label("Fax address or number")).to_have_value(typed)
    assert 0 < max(map(len, posted)) < len(DOCUMENT)


def test_the_form_keeps_what_was_typed_when_the_fax_is_over_the_limit(browser, own_office):
    page = log_in(browser, own_office)
    fill_in(page, "202 555 0199, 202 555 0198")
    page.get_by_role("button", name="Send fax").click()
    expect(page.get_by_role("alert")).to_contain_text("needs 6 pages by telephone")
    expect(page.get_by_label("Fax address or number")).to_have_value("202 555 0199, 202 555 0198")
    assert calls(own_office) == []


def test_a_fax_is_forwarded_to_a_number_as_typed(browser, office):
    fax_id = office.print(DOCUMENT).job.one("job-id", int)
    before = len(calls(office))
    page = log_in(browser, office)
    for typed, words in [("911", "does not dial 911"), ("(202) 555-0197 x4", "queued as job")]:
        page.goto(f"/inbox/{fax_id}")
        page.get_by_text("Forward", exact=True).click()
        page.get_by_label("Fax address or number").fill(typed)
        page.get_by_role("button", name="Forward now").click()
        expect(page.locator("main")).to_contain_text(words)
    (call,) = until(lambda: calls(office)[before:])
    assert (call["number"], call["extension"]) == ("+12025550197", "4")
    assert pages_in(call) == PAGES


# CUPS.


@pytest.fixture(scope="module")
def cups(office, tmp_path_factory):
    faxout = f"ipps://127.0.0.1:{office.port}/ipp/faxout"
    ppd = tmp_path_factory.mktemp("ppd") / "fax.ppd"
    ppd.write_bytes(needs.run("/usr/lib/cups/driver/driverless-fax", "cat", f"driverless-fax:{faxout}"))
    login = f"//alice:{PASSWORD.replace(' ', '%20')}@"
    with peers.cupsd() as cups:
        cups("lpadmin", "-p", "fax", "-E", "-v", faxout.replace("//", login), "-P", ppd)
        yield cups


def lp(cups, office, phone):
    """Gives the calls that the job has made, once CUPS is done with it."""
    before = len(calls(office))
    cups("lp", "-d", "fax", "-o", f"phone='{phone}'", "order.pdf")
    until(lambda: not cups("lpstat", "-o"))
    return calls(office)[before:]


@pytest.mark.parametrize(
    "phone, extension",
    [("+1(202)555-0199", ""), ("202.555.0199", ""), ("202-555-0199,12", "12"), ("1-202-555-0199p12", "12")],
)
def test_cups_sends_to_a_number_as_typed(cups, office, phone, extension):
    (call,) = lp(cups, office, phone)
    assert (call["number"], call["extension"]) == ("+12025550199", extension)
    assert pages_in(call) == PAGES


@pytest.mark.parametrize(
    "phone, words",
    [
        ("1-900-555-0199", "premium"),
        ("+1 (202) 555-0199", "+1 is not a telephone number"),  # CUPS cuts it at the first space.
        ("202-555-0199x12", "202555019912"),  # CUPS drops the x.
    ],
)
def test_a_number_from_cups_that_is_refused_is_explained_in_the_log_and_stops_nothing(cups, office, phone, words):
    before = len(office.log)
    assert lp(cups, office, phone) == []
    assert words in office.log[before:]
    assert len(lp(cups, office, "202-555-0199")) == 1


def test_the_queue_has_the_truth_about_a_fax_from_cups_that_fails_later(cups, office):
    lp(cups, office, SILENT)
    last_line = ippfax("queue", "list", *via(office)).out.splitlines()[-1]
    assert re.search("failed .* no answer", last_line)
