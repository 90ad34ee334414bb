"""What a program reads from a release, it can still read: JSON, routes, IPP attributes, metrics and CSV."""

import json
import sys

import pytest

from ippfax.ipp.constants import TRANSMISSION_ID, Operation, Status, Tag
from support import builder, keys, surface
from support.browser import Browser
from support.cli import ippfax
from support.daemon import PASSWORD, free_port, until
from support.pictures import at_dpi, encode, ink

FAX = builder.plain(2).bytes()
DAMAGED = builder.plain(2).bytes(b"/Height 300", b"/Height 900")


@pytest.fixture
def office(serve, tmp_path, monkeypatch):
    """A receiver with a signed fax, a damaged one, and an outgoing job that has failed."""
    signer = keys.make(tmp_path, "Signer")
    hook = [sys.executable, "-c", "import sys; open(sys.argv[1], 'w').write(sys.stdin.read())", str(tmp_path / "hook")]
    daemon = serve(
        config=f"""
        sinks = ["command:hook"]
        commands.hook = {json.dumps(hook)}
        faxout = {{enabled = true, allow = "127.0.0.1:*", retries = 0}}
        """
    )
    daemon.add_user("alice", "--admin", "--mailbox", "main")
    monkeypatch.setenv("IPPFAX_PASSWORD", PASSWORD)
    daemon.via = "--via", daemon.url, "--user", "alice"
    daemon.signed = encode(at_dpi(ink()), key=signer.key, certificate=signer.certificate)
    flags = "--subject", "Rope", "--to", "Depot", "--user", "alice", "--receipt", tmp_path / "receipt.json", "--json"
    daemon.sent = ippfax("send", daemon.url, "-", *flags, input=daemon.signed).json
    daemon.print(DAMAGED)
    daemon.delivered(2)
    ippfax("send", f"ippfax://127.0.0.1:{free_port()}", "-", *daemon.via, input=FAX)
    until(lambda: ippfax("queue", "list", "--json", *daemon.via).json[0]["state"] == "aborted")
    return daemon


def json_outputs(office, tmp_path):
    where = "--data-dir", office.data
    nobody = f"ippfax://127.0.0.1:{free_port()}"
    yield "command sink", json.loads((tmp_path / "hook").read_text())
    yield "receipt", json.loads((tmp_path / "receipt.json").read_text())
    yield "send", office.sent
    yield "send", ippfax("send", nobody, "-", "--retries", 0, "--json", input=FAX, status=3).json
    ippfax("send", nobody, "-", "--at", "2999-01-01T00:00", *office.via, input=FAX)
    yield "queue list", ippfax("queue", "list", "--json", *office.via).json
    yield "status", ippfax("status", office.url, "--json").json
    yield "history", ippfax("history", "--json").json
    yield "history ID", ippfax("history", 1, "--json").json
    yield "verify-receipt", ippfax("verify-receipt", tmp_path / "receipt.json", "--json").json
    yield "trust list", ippfax("trust", "list", "--json").json
    yield "contact import", ippfax("contact", "import", "-", "--json", input=b"Name,Fax\nDepot,5550100").json
    yield "contact list", ippfax("contact", "list", "--json").json
    yield "user list", ippfax("user", "list", "--json", *where).json
    yield "inbox list", ippfax("inbox", "list", "--json", *where).json
    yield "inbox show", ippfax("inbox", "show", 1, "--json", *where).json
    yield "inbox export", ippfax("inbox", "export", 1, "-o", tmp_path / "fax.pdf", "--json", *where).json
    yield "inbox reprint", ippfax("inbox", "reprint", 1, "--json", *where).json
    yield "inbox delete", ippfax("inbox", "delete", 2, "--json", *where).json
    yield "check", ippfax("check", "-", "--json", input=office.signed).json
    yield "check", ippfax("check", "-", "--json", input=DAMAGED, status=1).json
    ippfax("render", "-", "-o", "-", "--report", tmp_path / "report.json", input=DAMAGED, status=1)
    yield "render --report", json.loads((tmp_path / "report.json").read_text())


def json_lines(office, tmp_path):
    return [line for name, value in json_outputs(office, tmp_path) for line in surface.json_lines(name, value)]


def test_every_released_json_key_is_still_printed_with_its_type(office, tmp_path):
    assert surface.missing("json", json_lines(office, tmp_path)) == []


def ipp_lines(office):
    by_name = {"requested-attributes": ["all", "media-col-database"]}
    for path in ("/ipp/faxin", "/ipp/faxin/sales", "/ipp/print", "/ipp/faxout"):
        reply = office.ipp(Operation.GET_PRINTER_ATTRIBUTES, by_name, path=path)
        yield from (f"{path}: operation {code:#06x}" for code in reply.printer.all("operations-supported", int))
        if path in ("/ipp/faxin", "/ipp/faxout"):
            yield from surface.attribute_lines(f"{path} printer", reply, Tag.PRINTER)
    for path in ("/ipp/faxin", "/ipp/faxout"):
        reply = office.ipp(Operation.GET_JOB_ATTRIBUTES, path=f"{path}/jobs/1", user="alice")
        assert reply.status == Status.OK
        yield from surface.attribute_lines(f"{path} job", reply, Tag.JOB)
        assert TRANSMISSION_ID in reply.job
    for member in reply.job.collections("destination-statuses")[0].attributes:
        yield f"/ipp/faxout job: destination-statuses has {member}"


def test_every_released_ipp_path_operation_and_attribute_is_still_there(office):
    assert surface.missing("ipp", ipp_lines(office)) == []


def test_every_released_route_answers_as_it_did(office):
    """The lines are in an order that leaves the fax and the session until last."""
    browser = Browser(office).log_in("alice")
    form = {"sink": "command:hook", "destinations": office.url, "username": "alice", "password": PASSWORD}
    answers = []
    for line in surface.recorded("routes"):
        method, path, *_ = line.split()
        response = browser.ask(method, path, form)
        kind = response.headers.get("Location") or response.headers["Content-Type"].partition(";")[0]
        answers.append(f"{method} {path} {response.status} {kind}")
    assert answers == surface.recorded("routes")


def test_every_released_metric_is_still_there(office):
    assert surface.missing("metrics", surface.metric_names(office.get("/metrics")[1])) == []


def test_the_spreadsheet_keeps_its_columns_in_their_places(office):
    heading = Browser(office).log_in("alice").ask("GET", "/inbox/export.csv").text.splitlines()[0]
    assert heading.startswith(
        "\ufeffid,received,mailbox,sender,sender_uri,identity,recipient,subject,pages,state,sha256"
    )
