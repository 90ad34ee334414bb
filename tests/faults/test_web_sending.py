"""Previews, replies, names and held faxes, judged by what arrives at a second receiver or at a telephone gateway."""

import datetime
import html
import io
import os
import re
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from PIL import Image, ImageSequence

from ippfax.ipp import attributes
from ippfax.ipp.constants import Operation, Status
from support import builder, forms, numbered, provider, servers
from support.browser import Browser
from support.cli import ippfax
from support.daemon import PASSWORD, Daemon, until
from support.faxout import AS_ALICE, to, via
from support.pictures import by_pdfium, encode
from support.produced import recognized

FILES = [("first.pdf", numbered.pdf(1, 2)), ("second.pdf", numbered.pdf(3))]
NUMBER = "tel:+12025550199"
LATER = datetime.datetime(2099, 7, 14, 9, 30, tzinfo=datetime.UTC)


@pytest.fixture(scope="module")
def far(tmp_path_factory):
    with servers.running(tmp_path_factory.mktemp("far")) as daemon:
        yield daemon


@pytest.fixture(scope="module")
def office(tmp_path_factory, far):
    """It is nine hours east of UTC, and may reach only `far` and the provider."""
    folder = tmp_path_factory.mktemp("office")
    (folder / "calls").mkdir()
    config = provider.config(folder / "calls", pages_per_day=30)
    config = config.replace("enabled = true", f'enabled = true\nallow = ["127.0.0.1:{far.port}"]')
    daemon = Daemon(folder, (), config, env=os.environ | {"TZ": "JST-9"}).start()
    daemon.add_user("alice", "--mailbox", "front")
    daemon.add_user("bob", "--mailbox", "back")
    for name, address in {"Harbour Office": far.url, "Harbour Depot": NUMBER, "Hotline": "+1 900 555 0199"}.items():
        ippfax("address", "add", name, address, "--data-dir", daemon.data)
    yield daemon
    daemon.kill()
    assert "Traceback" not in daemon.log


@pytest.fixture(scope="module")
def alice(office):
    return Browser(office).log_in("alice")


@pytest.fixture(scope="module")
def bob(office):
    return Browser(office).log_in("bob")


@pytest.fixture
def arrival(far):
    """Waits for the one fax that the test sends."""
    before = len(far.inbox())

    def wait():
        (fax,) = until(lambda: far.inbox()[before:])
        return fax

    return wait


def preview(visitor, fields, files=FILES):
    response = forms.post(visitor, "/inbox/send/preview", fields, files)
    assert response.status == 303, response.text
    return response.headers["Location"]


def change(visitor, path):
    (link,) = re.findall(r'href="(/inbox/send\?draft=\w+)"', visitor.ask("GET", path).text)
    return forms.fields_of(visitor.ask("GET", link).text)


def error_in(response):
    """It must be inside the form."""
    assert response.status == 400
    (message,) = re.findall(r'<form class="card.*role="alert">(.*?)</p>.*</form>', response.text, re.DOTALL)
    return html.unescape(message)


def job_ids(visitor):
    return [int(each) for each in re.findall(r"<small>Job (\d+)", visitor.ask("GET", "/inbox/queue").text)]


def trail(office, **wanted):
    events = ippfax("audit", "--json", "--data-dir", office.data).json
    return sorted((each["user"], each["action"]) for each in events if wanted.items() <= each.items())


def received(office, plain, numbers=(4, 5)):
    return office.print(encode(io.BytesIO(numbered.pdf(*numbers))), plain, path="/ipp/faxin/front").job.one(
        "job-id", int
    )


def picture(visitor, path):
    return Image.open(io.BytesIO(forms.download(visitor, path)))


def number_on(page):
    return numbered.number_on(page.reduce(3))  # At a screen's resolution the head line would count as ink.


def words_on_first_page(document):
    return " ".join(recognized(by_pdfium(document, 300, gray=True)[0]).split())


# Previews.


def test_the_pages_that_arrive_are_those_that_were_previewed(alice, far, arrival):
    path = preview(alice, {"destinations": "harbour office", "cover": "on", "message": "Rope follows"})
    document = forms.download(alice, f"{path}/download")
    shown = [picture(alice, f"{path}/page/{page}.png") for page in (1, 2, 3, 4)]
    assert [number_on(page) for page in shown[1:]] == [1, 2, 3]
    assert alice.ask("GET", f"{path}/page/5.png").status == 404
    alice.ask("POST", f"{path}/send")
    fax = arrival()
    assert Path(fax["path"]).read_bytes() == document
    assert fax["recipient"] == "Harbour Office"
    assert "Rope follows" in recognized(shown[0])


def test_a_line_carries_the_sheets_that_were_previewed(alice, office, far, arrival):
    long_page = builder.ordinary_pdf("1 0 0 rg 60 100 100 2800 re f", size=(595, 3000))
    path = preview(alice, {"destinations": "Harbour Depot, Harbour Office"}, [FILES[1], ("long.pdf", long_page)])
    page = alice.ask("GET", path).text
    tiff = forms.download(alice, f"{path}/download")
    document = forms.download(alice, f"{path}/download?view=2")
    assert number_on(picture(alice, f"{path}/page/1.png")) == 3
    assert picture(alice, f"{path}/page/2.png").mode == "L"
    before = len(provider.calls(office.folder / "calls"))
    alice.ask("POST", f"{path}/send")
    (call,) = until(lambda: provider.calls(office.folder / "calls")[before:])

    def sheets(file):
        with Image.open(file) as opened:
            return [sheet.tobytes() for sheet in ImageSequence.Iterator(opened)]

    assert sheets(call["file"]) == sheets(io.BytesIO(tiff))
    assert call["pages"] > 2
    assert f"Page 1 of {call['pages']}<" in page
    assert Path(arrival()["path"]).read_bytes() == document


def test_a_change_needs_no_upload_and_the_old_preview_can_no_longer_be_sent(alice, far, arrival):
    old = preview(alice, {"destinations": far.url, "subject": "Old", "cover": "on"})
    fields = change(alice, old)
    del fields["cover"], fields[next(name for name in fields if name.startswith("keep-"))]
    new = preview(alice, fields | {"subject": "New"}, [FILES[1], ("third.pdf", numbered.pdf(6))])
    assert alice.ask("POST", f"{old}/send").status == 404
    alice.ask("POST", f"{new}/send")
    fax = arrival()
    assert fax["subject"] == "New"
    assert numbered.numbers_in(fax) == [3, 6]


@pytest.mark.parametrize("is_previewed", [True, False])
def test_many_clicks_send_once(alice, far, arrival, is_previewed):
    path = preview(alice, {"destinations": far.url}, FILES[1:])
    fields = change(alice, path)
    before = job_ids(alice)

    def click(_):
        return (alice.ask("POST", f"{path}/send") if is_previewed else forms.post(alice, "/inbox/send", fields)).status

    with ThreadPoolExecutor(3) as clicks:
        assert [*clicks.map(click, range(3)), click(None)] == [303] * 4
    assert job_ids(alice)[1:] == before[:24]
    assert numbered.numbers_in(arrival()) == [3]


def test_files_that_are_no_longer_kept_do_not_leave_a_cover_to_go_alone(alice, far):
    path = preview(alice, {"destinations": far.url, "cover": "on"}, FILES[1:])
    fields = change(alice, path)
    alice.ask("POST", f"{path}/discard")
    assert "no longer kept" in error_in(forms.post(alice, "/inbox/send", fields))


def test_a_crash_leaves_no_preview_behind(serve):
    with servers.never_called() as port:
        daemon = serve(config=f'faxout = {{enabled = true, allow = "127.0.0.1:{port}"}}')
        daemon.add_user("alice")
        path = preview(Browser(daemon).log_in("alice"), {"destinations": f"127.0.0.1:{port}"}, FILES[1:])
        assert len(daemon.stored_files()) == 2
        daemon.kill()
        assert daemon.start().stored_files() == []
        assert Browser(daemon).log_in("alice").ask("POST", f"{path}/send").status == 404


# Who may.


def test_nothing_of_a_preview_a_job_or_a_fax_is_for_another_user(alice, bob, office, far):
    fax = received(office, {"job-name": "Merger"})
    held = {"destinations": far.url, "subject": "Merger", "at": "2099-01-01T00:00"}
    forms.post(alice, "/inbox/send", held, FILES[1:])
    job, path = f"/inbox/queue/{job_ids(alice)[0]}", preview(alice, held, FILES[1:])
    fields = change(alice, path) | {"csrf": bob.token}
    private = [base + end for base in (job, path) for end in ("", "/page/1.png", "/download")]
    private += [f"/inbox/{fax}/reply", f"/inbox/send?draft={fields['draft']}"]
    for each in private:
        assert alice.ask("GET", each).status == 200
        assert (each, bob.ask("GET", each).status) == (each, 404)
    assert [bob.ask("POST", f"{path}/{action}").status for action in ("send", "discard")] == [404, 404]
    for action in ("/inbox/send", "/inbox/send/preview"):
        assert "no longer kept" in error_in(forms.post(bob, action, fields))
        stolen = forms.post(bob, action, {"destinations": far.url, "fax": str(fax), "include": "on", "reply": "on"})
        assert f"no fax {fax}" in error_in(stolen)
    assert job_ids(bob) == []
    assert alice.ask("GET", path).status == 200


def test_no_new_form_works_without_its_token(alice, far):
    path = preview(alice, {"destinations": far.url}, FILES[1:])
    for action in (f"{path}/send", f"{path}/discard", *(f"/inbox/addresses{end}" for end in ("", "/1", "/1/remove"))):
        assert alice.ask("POST", action, {"csrf": "guess", "name": "Eve", "address": NUMBER}).status == 403
    for action in ("/inbox/send/preview", "/inbox/addresses/import"):
        assert forms.post(alice, action, {"csrf": "guess"}, FILES[1:]).status == 403


# Names.


@pytest.mark.parametrize(
    "typed, words",
    [
        ("Harbour", "could be 'Harbour Depot' or 'Harbour Office'"),
        ("nobody", "nor a name in the address book"),
        ("Hotline", "premium"),
    ],
)
def test_a_bad_name_is_refused_at_the_form_which_keeps_everything(alice, office, far, arrival, typed, words):
    fax = received(office, {"job-name": "Rope"})
    forwarding = alice.ask("POST", f"/inbox/{fax}/forward", {"destinations": typed})
    sending = forms.post(alice, "/inbox/send", {"destinations": typed, "subject": "Rope"}, FILES)
    for response in (forwarding, sending):
        assert words in error_in(response)
        assert forms.fields_of(response.text)["destinations"] == typed
    mended = forms.fields_of(forwarding.text) | forms.fields_of(sending.text) | {"destinations": "Harbour Office"}
    forms.post(alice, "/inbox/send", mended)
    assert numbered.numbers_in(arrival()) == [1, 2, 3, 4, 5]


def test_the_days_limit_holds_for_a_name_and_a_preview(alice):
    files = [("long.pdf", numbered.pdf(*[1] * 31, size=(150, 150)))]
    refusal = forms.post(alice, "/inbox/send/preview", {"destinations": "Harbour Depot"}, files)
    assert "limit of 30 pages" in error_in(refusal)


def test_an_uploaded_file_of_contacts_is_imported_with_an_account_of_it(bob, office):
    content = "Name;Fax\nMüller;(202) 555-0150\nHarbour Depot;202 555 0151\nEd;\n".encode("utf-16")
    page = forms.post(bob, "/inbox/addresses/import", files=[("c.csv", content)], field="file").text
    assert "1 added, 0 changed, 1 skipped" in page
    assert f"the book has {NUMBER} for this name" in page
    assert "left out: Ed" in page
    assert "Müller,tel:+12025550150" in bob.ask("GET", "/inbox/addresses/export.csv").text
    assert trail(office, action="import-addresses") == [("bob", "import-addresses")]
    refusal = forms.post(bob, "/inbox/addresses/import", files=[("c.csv", b"A,B\n1,2")], field="file")
    assert "with “Name column” and “Fax column”" in error_in(refusal)


# Replies.


def test_a_reply_goes_to_the_sender_with_the_received_fax_after_it(alice, office, far, arrival):
    fax = received(office, {"job-name": "Rope", "sender-uri": far.uri})
    fields = forms.fields_of(alice.ask("GET", f"/inbox/{fax}/reply").text)
    assert fields["destinations"] == far.uri
    del fields["cover"]
    alice.ask("POST", preview(alice, fields | {"include": "on"}, FILES[1:]) + "/send")
    reply = arrival()
    assert reply["subject"] == "Re: Rope"
    assert numbered.numbers_in(reply) == [3, 4, 5]
    assert trail(office, fax=fax, action="forward") == [("alice", "forward")]


def card(line):
    return {"sending-user-vcard": f"BEGIN:VCARD\r\nVERSION:3.0\r\nFN:Eve\r\n{line}\r\nEND:VCARD\r\n"}


@pytest.mark.parametrize(
    "claim, filled, words",
    [
        (card("TEL;TYPE=FAX:(202) 555-0199"), NUMBER, "has it for <bdi>Harbour Depot"),
        ({"sender-uri": "tel:+12025550198"}, "tel:+12025550198", "not in the address book"),
        ({"sender-uri": "tel:+19005550199"}, "", "premium"),
        (card("TEL;TYPE=FAX:202 555 0199, 202 555 0198"), "", "gives no number"),
        (card("TEL;TYPE=CELL:202 555 0199"), "", "gives no number"),
        ({"sender-uri": "Harbour Office"}, "", "gives no number"),
        ({"sender-uri": "ipps://eve@laptop.invalid"}, "", "gives no number"),
        ({}, "", "gives no number"),
    ],
)
def test_a_reply_is_addressed_only_to_one_place_that_may_be_reached(alice, office, claim, filled, words):
    page = alice.ask("GET", f"/inbox/{received(office, claim, [1])}/reply").text
    assert forms.fields_of(page)["destinations"] == filled
    assert words in page
    assert ("nowhere to reply to" in page) == (not filled)


def test_a_host_that_a_stranger_names_is_shown_and_never_called(alice, office):
    with servers.never_called() as port:
        claim = f"ipps://127.0.0.1:{port}/ipp/faxin"
        page = alice.ask("GET", f"/inbox/{received(office, {'sender-uri': claim}, [1])}/reply").text
        fields = forms.fields_of(page)
        assert fields["destinations"] == ""
        assert f"may not send to {claim}" in page
        assert "may not send" in error_in(forms.post(alice, "/inbox/send/preview", fields | {"destinations": claim}))


# What was sent.


def test_a_job_shows_what_arrived_and_each_step_is_on_record(alice, office, far, arrival):
    forms.post(alice, "/inbox/send", {"destinations": far.url, "at": "2099-01-01T00:00"}, FILES)
    job = job_ids(alice)[0]
    path = f"/inbox/queue/{job}"
    for action in ("cancel", "cancel", "retry"):
        alice.ask("POST", f"{path}/{action}")
    assert forms.download(alice, f"{path}/download") == Path(arrival()["path"]).read_bytes()
    assert [number_on(picture(alice, f"{path}/page/{page}.png")) for page in (1, 2, 3)] == [1, 2, 3]
    until(lambda: ">Delivered<" in alice.ask("GET", path).text)
    assert "held until 2099-01-01 00:00 and goes sooner" in alice.ask("GET", path).text
    assert forms.download(alice, f"{path}/report.pdf").startswith(b"%PDF")
    actions = ["cancel", "download", "download", "retry", "send", "view"]
    assert trail(office, job=job) == [("alice", action) for action in actions]


# Covers and times.


def test_an_unticked_cover_is_not_sent_and_its_message_is_not_dropped(alice, office, far, arrival):
    fields = {"destinations": far.url, "message": "Rope follows", "recipient": "Ann", "subject": "Rope"}
    for refusal in (
        alice.ask("POST", f"/inbox/{received(office, {}, [1])}/forward", fields),
        forms.post(alice, "/inbox/send/preview", fields, FILES),
        forms.post(alice, "/inbox/send", fields, FILES),
    ):
        assert "add the cover sheet, or remove the message" in error_in(refusal)
        assert ">Rope follows</textarea>" in refusal.text
    forms.post(alice, "/inbox/send", forms.fields_of(refusal.text))
    assert numbered.numbers_in(arrival()) == [1, 2, 3]


def test_a_print_dialog_that_asks_for_no_cover_gets_none(office, far, arrival):
    office.print(numbered.pdf(1, 2), job=to(far.url) | {"cover-sheet-info": attributes.NO_VALUE}, **AS_ALICE)
    assert numbered.numbers_in(arrival()) == [1, 2]


@pytest.mark.parametrize(
    "hours_from_utc, offset, is_past", [(8, "", True), (10, "", False), (-4, "-300", False), (12, "780", True)]
)
def test_a_time_is_past_by_the_browsers_zone_or_else_by_the_servers(alice, far, hours_from_utc, offset, is_past):
    at = datetime.datetime.now(datetime.UTC) + datetime.timedelta(hours=hours_from_utc)
    fields = {"destinations": far.url, "at": f"{at:%Y-%m-%dT%H:%M}", "offset": offset}
    assert ("has passed" in alice.ask("POST", "/inbox/send/check", fields).text) == is_past


@pytest.mark.parametrize("at", ["2001-01-01T00:00", "1970-01-01T09:00", "0001-01-01T00:00", "9999-12-31T23:59", "soon"])
def test_a_time_that_cannot_be_kept_sends_nothing(alice, far, at):
    assert "time to send at" in error_in(forms.post(alice, "/inbox/send", {"destinations": far.url, "at": at}, FILES))


@pytest.mark.parametrize("operation", [Operation.VALIDATE_JOB, Operation.CREATE_JOB, Operation.PRINT_JOB])
def test_ipp_refuses_a_time_in_the_past(office, far, operation):
    past = datetime.datetime.now(datetime.UTC) - datetime.timedelta(minutes=10)
    reply = office.ipp(operation, job=to(far.url) | {"job-hold-until-time": past}, data=FILES[1][1], **AS_ALICE)
    assert reply.status == Status.ATTRIBUTES_NOT_SUPPORTED
    assert "has passed" in reply.words


def test_ipp_forgives_a_slow_clock_and_answers_a_late_repeat(office, far, arrival):
    def ask(minutes_ago):
        when = datetime.datetime.now(datetime.UTC) - datetime.timedelta(minutes=minutes_ago)
        plain = {"ippfax-transmission-id": "urn:uuid:4f0e0b52-7f3c-4d53-9a55-000000000001"}
        return office.print(FILES[1][1], plain, job=to(far.url) | {"job-hold-until-time": when}, **AS_ALICE)

    assert ask(2).job.one("job-id", int) == ask(60).job.one("job-id", int)
    assert numbered.numbers_in(arrival()) == [3]


@pytest.mark.parametrize("way", ["web", "ipp", "command"])
def test_a_held_fax_bears_the_time_at_which_it_is_to_go(alice, office, far, monkeypatch, way):
    shown = LATER.astimezone(datetime.timezone(datetime.timedelta(hours=9)))
    if way == "web":
        fields = {"destinations": far.url, "cover": "on", "at": "2099-07-14T04:30", "offset": "-300"}
        forms.post(alice, "/inbox/send", fields)
    elif way == "ipp":
        job = to(far.url) | {"job-hold-until-time": LATER, "cover-sheet-info": {"subject": "Rope"}}
        office.print(FILES[1][1], job=job, **AS_ALICE)
    else:
        monkeypatch.setenv("IPPFAX_PASSWORD", PASSWORD)
        ippfax("send", far.url, "--cover", "--at", LATER.isoformat(), *via(office))
        shown = LATER.astimezone()
    words = words_on_first_page(forms.download(alice, f"/inbox/queue/{job_ids(alice)[0]}/download"))
    assert f"{shown.day} July 2099, {shown:%H:%M}" in words
    assert f"{shown:%Y-%m-%d}" in words
