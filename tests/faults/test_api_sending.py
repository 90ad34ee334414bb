"""What a program sends by the API, as a second receiver has it."""

import gzip
import hashlib
import itertools
import json
import os
import re
import signal
import subprocess
import sys
import uuid
from base64 import b64encode
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from types import SimpleNamespace
from urllib.parse import urlencode

import pytest

from ippfax.services import offline
from ippfax.services.access import OPERATOR
from support import needs, numbered
from support.api import BOUNDARY, FORM, Program, form, new_token, part
from support.cli import ippfax
from support.daemon import until
from support.pdf_sources import annotated
from support.pictures import by_pdfium
from support.servers import closed_port, never_called, running

MAX_BYTES = 300_000
LATER = "2999-01-01T00:00:00Z"
_mailboxes = (f"box{number}" for number in itertools.count())


@pytest.fixture(scope="module")
def office(tmp_path_factory):
    with running(tmp_path_factory.mktemp("far")) as far, closed_port() as closed:
        config = f"""
            [limits]
            document_bytes = {MAX_BYTES}
            [faxout]
            enabled = true
            allow = ["127.0.0.1:{far.port}", "127.0.0.1:{closed}"]
            directory = {{"+1 555 0100" = "{far.url}/ipp/faxin/by-number"}}
            retries = 0
        """
        with running(tmp_path_factory.mktemp("office"), config=config) as daemon:
            alice = Program.of_new_user(daemon, "alice", "--mailbox", "main")
            bob = Program.of_new_user(daemon, "bob")
            yield SimpleNamespace(daemon=daemon, far=far, alice=alice, bob=bob, dead_end=f"ippfax://127.0.0.1:{closed}")


@pytest.fixture
def to(office):
    """A mailbox at the far end that no other test uses."""
    return f"{office.far.url}/ipp/faxin/{next(_mailboxes)}"


@pytest.fixture
def key():
    return str(uuid.uuid4())


def arrived(office, to):
    return [fax for fax in office.far.inbox() if fax["mailbox"] == to.rpartition("/")[2]]


def pages_at(office, to):
    """Of every fax that is there, once the queue is empty."""
    for program in (office.alice, office.bob):
        until(lambda program=program: all(job["state"] == "held" for job in program.get("/jobs", done=0).json["jobs"]))
    return [numbered.numbers_in(fax) for fax in arrived(office, to)]


def job_ids(program):
    return [job["id"] for job in program.get("/jobs", limit=500).json["jobs"]]


def trail(office, job_id):
    events = ippfax("audit", "--json", "--data-dir", office.daemon.data).json
    return sorted((event["action"], event["user"], event["via"]) for event in events if event["job"] == job_id)


def test_several_files_arrive_as_one_fax_in_their_order(office, to):
    queued = office.alice.send(numbered.pdf(3, 1), numbered.jpeg(4), numbered.pdf(2), to=to, subject="Größe & <b>")
    assert queued.status == 201
    assert queued.headers["Location"] == f"/api/v1/jobs/{queued.json['id']}"
    job = office.alice.finished(queued.json["id"])
    (fax,) = arrived(office, to)
    assert numbered.numbers_in(fax) == [3, 1, 4, 2]
    assert (fax["subject"], fax["sender"]) == ("Größe & <b>", "alice")
    assert (job["state"], job["done"], job["pages"]) == ("delivered", True, 4)
    assert job["destinations"][0]["receipt"]["sha256"] == job["sha256"] == fax["sha256"]
    assert office.alice.get(f"/jobs/{job['id']}/document").data == Path(fax["path"]).read_bytes()
    assert len(by_pdfium(office.alice.get(f"/jobs/{job['id']}/report").data, 20)) == 1
    who = "alice", "token 1 from 127.0.0.1"
    assert trail(office, job["id"]) == [("download", *who), ("download", *who), ("send", *who)]


def test_what_the_conversion_says_reaches_the_program_and_its_repeat(office, to, key):
    notes = ["document1: page 1: an attached file is not sent, only its icon"]
    documents = numbered.pdf(1), annotated("FileAttachment")
    for _ in range(2):
        job = office.alice.send(*documents, to=to, key=key).json
        assert job["notes"] == notes
    assert office.alice.finished(job["id"])["notes"] == notes


@pytest.mark.parametrize("encoding", ["identity", "gzip", "chunked"])
def test_a_document_by_itself_takes_its_options_from_the_query(office, to, encoding):
    body, headers = numbered.pdf(2, 5), {"Content-Type": "application/pdf"}
    if encoding == "gzip":
        body, headers = gzip.compress(body), {**headers, "Content-Encoding": "gzip"}
    if encoding == "chunked":
        body = iter([body[:100], body[100:]])
    assert office.alice.ask("POST", f"/jobs?{urlencode({'to': to, 'from': 'Dépôt'})}", body, headers).status == 201
    assert pages_at(office, to) == [[2, 5]]
    assert arrived(office, to)[0]["sender"] == "Dépôt"


def test_fields_and_files_go_by_other_names_too(office, to):
    body = form(
        part("attachment", numbered.pdf(1), "C:\\scans\\one.pdf"),
        part("Destinations[]", to),
        part("to", "+1 (555) 0100", "to"),
        part("toName", "Orders"),
        part("document", numbered.pdf(3)),
    )
    assert office.alice.ask("POST", "/jobs", body, {"Content-Type": FORM}).status == 201
    assert pages_at(office, to) == pages_at(office, "/by-number") == [[1, 3]]
    assert arrived(office, to)[0]["recipient"] == "Orders"


@pytest.mark.parametrize("options, pages", [({"cover": "false"}, 1), ({"cover": "1"}, 2), ({"message": "Hello"}, 2)])
def test_a_cover_is_added_only_if_it_is_asked_for(office, to, options, pages):
    office.alice.send(numbered.pdf(4), to=to, **options)
    (numbers,) = pages_at(office, to)
    assert (len(numbers), numbers[-1]) == (pages, 4)


def test_one_missed_destination_makes_the_job_a_failure(office, to):
    job = office.alice.finished(office.alice.send(numbered.pdf(1), to=to, destination=office.dead_end).json["id"])
    assert job["state"] == "failed"
    assert [each["state"] for each in job["destinations"]] == ["delivered", "failed"]
    assert job["destinations"][1]["error"]
    assert office.alice.post(f"/jobs/{job['id']}/cancel").error == (409, "conflict")


def test_a_canceled_job_goes_nowhere_until_it_is_retried(office, to):
    held = office.alice.send(numbered.pdf(2, 3), to=to, at="2999-01-01T02:00:00+02:00").json
    assert (held["state"], held["not_before"]) == ("held", LATER)
    for _ in range(2):
        assert office.alice.post(f"/jobs/{held['id']}/cancel").json["state"] == "canceled"
    assert pages_at(office, to) == []
    assert office.alice.post(f"/jobs/{held['id']}/retry").status == 200
    assert pages_at(office, to) == [[2, 3]]
    assert office.alice.post(f"/jobs/{held['id']}/retry").error == (409, "conflict")
    assert [action for action, *_ in trail(office, held["id"])] == ["cancel", "retry", "send"]


def test_jobs_are_listed_a_page_at_a_time(office, to):
    made = [office.bob.send(numbered.pdf(1), to=to, at=LATER).json["id"] for _ in range(3)]
    first = office.bob.get("/jobs", limit=2).json
    second = office.bob.get("/jobs", limit=1, cursor=first["cursor"]).json
    assert [job["id"] for job in first["jobs"] + second["jobs"]] == made[::-1]
    assert not set(made) & set(job_ids(office.alice))


PDF = numbered.pdf(1, 2)
FILE = part("file", PDF, "a.pdf")
NESTED = f'--{BOUNDARY}\r\nContent-Disposition: form-data; name="file"\r\nContent-Type: multipart/mixed; boundary=i\r\n'
REFUSED = {
    "a time in the past": (form(FILE, part("at", "2001-01-01T00:00:00Z")), FORM, 422, "has passed"),
    "the first second": (form(FILE, part("at", "1970-01-01T00:00:00Z")), FORM, 422, "has passed"),
    "a time without a zone": (form(FILE, part("at", "2999-01-01T00:00:00")), FORM, 400, "its zone"),
    "a mistyped option": (form(FILE, part("not_befor", LATER)), FORM, 400, "not_befor"),
    "two subjects": (form(FILE, part("subject", "a"), part("Subject", "b")), FORM, 422, "two different"),
    "a subject that would be cut": (form(FILE, part("subject", "é" * 200)), FORM, 422, "255 bytes"),
    "a subject in Latin-1": (form(FILE, part("subject", b"M\xfcller")), FORM, 400, "UTF-8"),
    "a message without a cover": (form(FILE, part("message", "Hi"), part("cover", "false")), FORM, 422, "cover"),
    "an unknown contact": (form(FILE, part("to", "Nobody Known")), FORM, 422, "Nobody Known"),
    "no file": (form(part("subject", "a")), FORM, 422, "choose a file"),
    "an empty file": (form(FILE, part("file", b"", "empty.pdf")), FORM, 422, "empty.pdf"),
    "a file of no known kind": (form(FILE, part("file", bytes(range(256)), "b.bin")), FORM, 415, "b.bin"),
    "a form without its end": (FILE + FILE[:-200], FORM, 400, "could not be read"),
    "a form that ends between files": (FILE + f"--{BOUNDARY}\r\n".encode(), FORM, 400, "be read"),
    "a form without a boundary": (form(FILE), "multipart/form-data", 400, "could not be read"),
    "a part in a part": (form(FILE, f"{NESTED}\r\n--i\r\n\r\nx\r\n--i--\r\n".encode()), FORM, 400, "inside a part"),
    "base64": (form(part("file", b64encode(PDF), "a", "Content-Transfer-Encoding: base64\r\n")), FORM, 400, "as they"),
    "too many files": (form(*[part("file", "x", "a.txt")] * 121), FORM, 413, "too many"),
    "files that are too large together": (form(*[part("file", "x" * 160_000, "a")] * 2), FORM, 413, "300,000"),
    "a document that is too large": (b"x" * (MAX_BYTES + 1), "text/plain", 413, "300,000"),
    "options that would go as text": (b"subject=a", "application/x-www-form-urlencoded", 415, "multipart/form-data"),
}


@pytest.mark.parametrize("case", REFUSED)
def test_a_refused_request_queues_nothing_and_leaves_nothing(office, to, case):
    body, content_type, status, words = REFUSED[case]
    jobs = job_ids(office.alice)
    answer = office.alice.ask("POST", f"/jobs?{urlencode({'to': to})}", body, {"Content-Type": content_type})
    assert answer.status == status, answer.data
    assert words in answer.message
    assert job_ids(office.alice) == jobs
    until(lambda: not [path for path in office.daemon.stored_files() if "scratch" in path.parts])


def test_a_body_that_declares_too_much_is_refused_before_it_is_sent(office, to):
    headers = {"Content-Type": FORM, "Content-Length": str(2**40)}
    assert office.alice.ask("POST", "/jobs", None, headers).error == (413, "too-large")


def test_a_body_that_inflates_too_far_is_refused(office, to):
    headers = {"Content-Type": "text/plain", "Content-Encoding": "gzip"}
    body = gzip.compress(b"x" * 10 * MAX_BYTES)
    assert office.alice.ask("POST", f"/jobs?{urlencode({'to': to})}", body, headers).error == (413, "too-large")


def test_a_destination_that_is_not_allowed_is_never_called(office):
    with never_called() as port:
        assert office.alice.send(PDF, to=f"ippfax://127.0.0.1:{port}").error == (403, "forbidden")
    assert office.alice.send(PDF).error == (422, "refused")


def test_an_upload_that_breaks_off_sends_nothing(office, to, key):
    headers = {"Content-Type": "text/plain", "Content-Length": "5000", "Idempotency-Key": key}
    connection = office.alice.begin("POST", f"/jobs?{urlencode({'to': to})}", b"Half a letter\n", headers)
    until(lambda: [path for path in office.daemon.stored_files() if "scratch" in path.parts])
    connection.close()
    until(lambda: not [path for path in office.daemon.stored_files() if "scratch" in path.parts])
    assert office.alice.send(numbered.pdf(3), to=to, key=key).status == 201
    assert pages_at(office, to) == [[3]]


def test_a_token_that_is_revoked_during_an_upload_sends_nothing(office, to):
    program = Program(office.daemon, new_token(office.daemon, "alice"))
    headers = {"Content-Type": "text/plain", "Content-Length": "6"}
    connection = program.begin("POST", f"/jobs?{urlencode({'to': to})}", b"Hel", headers)
    until(lambda: [path for path in office.daemon.stored_files() if "scratch" in path.parts])
    ippfax("token", "remove", program.token, "--data-dir", office.daemon.data)
    connection.send(b"lo\n")
    assert connection.getresponse().status == 401
    assert pages_at(office, to) == []


def test_concurrent_repeats_are_one_fax_and_so_is_one_after_the_end(office, to, key):
    document = numbered.pdf(2, 1, 3)
    with ThreadPoolExecutor(8) as threads:
        answers = list(threads.map(lambda _: office.alice.send(document, to=to, key=key), range(8)))
    assert sorted(answer.status for answer in answers) == [200] * 7 + [201]
    (job_id,) = {answer.json["id"] for answer in answers}
    office.alice.finished(job_id)
    other_token = Program(office.daemon, new_token(office.daemon, "alice"))
    headers = {"Content-Type": "application/pdf", "Idempotency-Key": key}
    late = other_token.ask("POST", f"/jobs?{urlencode({'destination': to})}", document, headers)
    assert (late.status, late.json["id"], late.json["state"]) == (200, job_id, "delivered")
    assert late.headers["Idempotent-Replayed"] == "true"
    assert pages_at(office, to) == [[2, 1, 3]]
    assert [action for action, *_ in trail(office, job_id)] == ["send"]


def test_of_concurrent_different_faxes_with_one_key_only_the_one_that_was_told_so_is_sent(office, to, key):
    with ThreadPoolExecutor(5) as threads:
        answers = list(threads.map(lambda number: office.alice.send(numbered.pdf(number), to=to, key=key), range(1, 6)))
    statuses = [answer.status for answer in answers]
    assert sorted(statuses) == [201, 422, 422, 422, 422]
    assert pages_at(office, to) == [[statuses.index(201) + 1]]


def test_a_key_is_for_one_fax_of_one_user(office, to, key):
    one, two = numbered.pdf(1), numbered.pdf(2)
    assert office.alice.send(b"\0\1\2", to=to, key=key).status == 415  # That does not use it up.
    assert office.alice.send(one, two, to=to, key=key).status == 201
    for documents, options in [
        ((one,), {"to": to}),
        ((two, one), {"to": to}),
        ((one, two), {"to": f"{to}-other"}),
        ((one, two), {"to": to, "destination": f"{to}-other"}),
        ((one, two), {"to": to, "subject": "Other"}),
        ((one, two), {"to": to, "at": LATER}),
    ]:
        assert office.alice.send(*documents, key=key, **options).error == (422, "key-reused")
    assert office.bob.send(two, to=to, key=key).status == 201
    assert sorted(pages_at(office, to)) == [[1, 2], [2]]
    assert pages_at(office, f"{to}-other") == []


def test_a_repeat_gets_its_job_although_the_address_book_has_changed(office, to, key):
    with offline.opened(office.daemon.data) as services:
        entry = services.address_book.add(OPERATOR, "Harbour Office", to)
        first = office.alice.send(PDF, to="Harbour Office", key=key).json
        services.address_book.remove(OPERATOR, entry.id)
    assert office.alice.send(PDF, to="Harbour Office", key=key).json["id"] == first["id"]
    assert pages_at(office, to) == [[1, 2]]


@pytest.mark.parametrize("moment", ["uploaded", "queued", "reloaded"])
def test_a_repeat_after_an_answer_that_was_lost_is_one_fax(office, to, key, moment):
    daemon, document, jobs = office.daemon, numbered.pdf(4, 2, 5, 1), job_ids(office.alice)
    body = form(part("to", to), part("file", document, "a.pdf"))
    unread = office.alice.begin("POST", "/jobs", body, {"Content-Type": FORM, "Idempotency-Key": key})
    if moment == "queued":
        until(lambda: job_ids(office.alice) != jobs)
    else:
        until(lambda: job_ids(office.alice) != jobs or any("scratch" in path.parts for path in daemon.stored_files()))
    if moment == "reloaded":
        daemon.process.send_signal(signal.SIGHUP)
        until(lambda: "reloaded" in daemon.log)
    else:
        daemon.kill()
        daemon.start()
    assert office.alice.send(document, to=to, key=key).status in (200, 201)
    unread.close()
    assert len(job_ids(office.alice)) == len(jobs) + 1
    assert pages_at(office, to) == [[4, 2, 5, 1]]


def test_the_manuals_examples_do_what_it_says(office, to, tmp_path):
    examples = re.findall(r"```sh\n(.*?)```", (needs.ROOT / "docs/api.md").read_text(), re.DOTALL)
    assert not re.search(r" -k| --insecure", "".join(examples))
    for tool in ("curl", "jq", "openssl"):
        needs.tool(tool)
    for number, subject in enumerate(["Invoice 7", "Menu"], 1):
        office.daemon.print(numbered.pdf(number), {"job-name": subject, "document-format": "application/pdf"})
    (tmp_path / "letter.pdf").write_bytes(numbered.pdf(2, 3))
    (tmp_path / "drawing.jpg").write_bytes(numbered.jpeg(5))
    variables = {
        "PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}",
        "DATA": str(office.daemon.data),
        "API": f"https://127.0.0.1:{office.daemon.port}/api/v1",
        "TO": to,
    }
    script = "\n".join(["set -euo pipefail", *examples, *examples])  # The manual says that a second run sends nothing.
    assert needs.run("bash", "-c", script, cwd=tmp_path, env=variables).split() == [b"delivered", b"canceled"] * 2
    assert pages_at(office, to) == [[2, 3, 5]]
    assert "PRIVATE KEY" not in (tmp_path / "receiver.pem").read_text()
    assert (tmp_path / "report.pdf").read_bytes().startswith(b"%PDF")
    invoice, menu = office.daemon.inbox()
    for name, fax in [("fax.pdf", invoice), ("saved-1.pdf", invoice), ("saved-2.pdf", menu)]:
        assert hashlib.sha256((tmp_path / name).read_bytes()).hexdigest() == fax["sha256"]
        assert [note["text"] for note in fax["office_notes"]] == ["Saved to the records"]
    assert json.loads((tmp_path / "news.json").read_text())["faxes"] == []
    unverified = subprocess.run(["curl", "--silent", f"{variables['API']}/openapi.json"], env=variables)
    assert unverified.returncode == 60  # So it is the certificate in the examples that lets them through.
