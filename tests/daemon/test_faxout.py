import datetime
import hashlib
from pathlib import Path

import pytest

from ippfax.ipp.constants import Operation, Status
from support import builder, needs, peers
from support.cli import ippfax, refused
from support.daemon import PASSWORD, free_port, until

FAX = builder.plain(2).bytes()
OUT = {"path": "/ipp/faxout", "user": "alice"}


@pytest.fixture
def pair(serve, monkeypatch):
    """A server that sends, and a receiver in its directory."""
    far = serve()
    directory = f'directory = {{"+1 (555) 0100" = "{far.url}/ipp/faxin/orders"}}'
    near = serve(config=f'[faxout]\nenabled = true\nallow = ["127.0.0.1:*"]\nretry_seconds = 1\n{directory}')
    near.add_user("alice")
    monkeypatch.setenv("IPPFAX_PASSWORD", PASSWORD)
    near.via = "--via", near.url, "--user", "alice"
    return near, far


def states(near):
    return [
        [item["state"] for item in job["destinations"]] for job in ippfax("queue", "list", "--json", *near.via).json
    ]


def to(*uris, **more):
    return {"destination-uris": [{"destination-uri": uri} for uri in uris], **more}


def test_a_fax_is_relayed_to_several_destinations_each_on_its_own(pair):
    near, far = pair
    nobody = f"ippfax://127.0.0.1:{free_port()}"
    done = ippfax(
        "send", f"{far.url},tel:+1-555-0100,{nobody}", "-", "--json", "--retries", 1, "--confirm", *near.via, input=FAX
    )
    assert done.json["state"] == "queued"
    until(lambda: states(near) == [["delivered", "delivered", "failed"]])
    assert sorted((fax["mailbox"], fax["sha256"]) for fax in far.inbox()) == [
        (name, hashlib.sha256(FAX).hexdigest()) for name in ("main", "orders")
    ]
    job = near.ipp(Operation.GET_JOB_ATTRIBUTES, {"job-id": 1}, **OUT).job
    assert [item.one("transmission-status", int) for item in job.collections("destination-statuses")] == [9, 9, 8]
    (sheet,) = until(near.inbox)
    assert (sheet["mailbox"], sheet["subject"]) == ("reports", "Transmission report for job 1")


def test_the_queue_survives_a_kill_and_waits_for_its_receiver(pair):
    near, far = pair
    far.stop()
    ippfax("send", far.url, "-", "--retries", 50, *near.via, input=FAX)
    until(lambda: states(near) == [["retrying"]])
    near.kill()
    near.start()
    far.start()
    until(lambda: states(near) == [["delivered"]])
    assert len(far.inbox()) == 1


def test_a_lost_reply_does_not_make_the_server_send_twice(pair):
    near, far = pair
    relay = peers.Relay(far, "reply")
    ippfax("send", relay.url, "-", *near.via, input=FAX)
    until(lambda: states(near) == [["delivered"]])
    assert (relay.uploads, len(far.inbox())) == (1, 1)


def test_a_fax_for_later_can_be_canceled_and_retried(pair):
    near, far = pair
    later = datetime.datetime.now() + datetime.timedelta(hours=5)
    said = ippfax("send", far.url, "-", "--at", f"{later:%H:%M}", *near.via, input=FAX).out
    assert f"to go at {later:%Y-%m-%d %H:%M}" in said and "queue list" in ippfax("history", 1).err
    assert f"held until {later:%Y-%m-%d %H:%M}" in ippfax("queue", "list", *near.via).out
    ippfax("queue", "cancel", 1, *near.via)
    assert states(near) == [["canceled"]] and far.inbox() == []
    refused("queue", "cancel", 1, *near.via, status=1, words="ended already")
    ippfax("queue", "retry", 1, *near.via)
    until(far.inbox)
    soon = datetime.datetime.now(datetime.UTC).replace(microsecond=0) + datetime.timedelta(seconds=3)
    near.print(FAX, job=to(far.url, **{"job-hold-until-time": soon}), **OUT)
    assert datetime.datetime.fromisoformat(until(lambda: far.inbox()[1:])[0]["received"]) >= soon


def test_create_job_send_document_and_close_job_make_a_fax_with_a_cover(pair):
    near, far = pair
    cover = {"from-name": "Harbour Office", "to-name": "Orders", "subject": "Rope", "logo": "http://127.0.0.1:9/"}
    created = near.ipp(Operation.CREATE_JOB, job=to("tel:+15550100", **{"cover-sheet-info": cover}), **OUT)
    assert created.status == Status.OK_IGNORED
    more = {"job-id": 1, "last-document": False}
    assert (
        near.ipp(Operation.SEND_DOCUMENT, more, data=builder.ordinary_pdf("9 9 9 9 re f"), **OUT).job.one(
            "job-state", int
        )
        == 4
    )
    assert near.ipp(Operation.SEND_DOCUMENT, more, data=FAX, **OUT).status == Status.MULTIPLE_DOCUMENTS_NOT_SUPPORTED
    assert near.ipp(Operation.CLOSE_JOB, {"job-id": 1}, **OUT).status == Status.OK
    (fax,) = until(far.inbox)
    assert (fax["sender"], fax["recipient"], fax["subject"], fax["pages"]) == ("Harbour Office", "Orders", "Rope", 2)
    near.ipp(Operation.CREATE_JOB, job=to(far.url), **OUT)
    assert {
        near.ipp(operation, **OUT).status for operation in (Operation.CANCEL_MY_JOBS, Operation.IDENTIFY_PRINTER)
    } == {Status.OK}
    assert states(near) == [["delivered"], ["canceled"]]


def test_faxout_needs_a_login_and_reaches_only_allowed_destinations(serve):
    daemon = serve(config='[faxout]\nenabled = true\nallow = ["127.0.0.2"]')
    daemon.add_user("alice")
    daemon.add_user("bob")
    assert daemon.print(FAX, job=to("ippfax://127.0.0.2"), path="/ipp/faxout").http == 401
    assert "faxout" in daemon.ipp(Operation.GET_PRINTER_ATTRIBUTES, path="/ipp/faxout").printer.all(
        "ipp-features-supported", str
    )
    for uri in (
        "ippfax://127.0.0.3",
        "ippfax://127.0.0.2:22",
        "ipp://127.0.0.2:8631",
        "ippfax://127.0.0.2@127.0.0.3",
        "tel:1234",
        "file:///a",
    ):
        assert daemon.print(FAX, job=to(uri), **OUT).status >= Status.BAD_REQUEST
    assert daemon.stored_files() == []
    daemon.ipp(Operation.CREATE_JOB, job=to("ippfax://127.0.0.2"), **OUT)
    assert daemon.ipp(Operation.GET_JOBS, path="/ipp/faxout", user="bob").jobs == []
    for operation in (Operation.GET_JOB_ATTRIBUTES, Operation.CANCEL_JOB, Operation.CLOSE_JOB, Operation.RESTART_JOB):
        assert daemon.ipp(operation, {"job-id": 1}, path="/ipp/faxout", user="bob").status == Status.NOT_FOUND


def test_cups_sends_a_fax_with_its_phone_option(pair, tmp_path):
    near, far = pair
    uri = f"ipps://127.0.0.1:{near.port}/ipp/faxout"
    (tmp_path / "fax.ppd").write_bytes(needs.run("/usr/lib/cups/driver/driverless-fax", "cat", f"driverless-fax:{uri}"))
    with peers.cupsd() as cups:
        login = f"//alice:{PASSWORD.replace(' ', '%20')}@"
        cups("lpadmin", "-p", "fax", "-E", "-v", uri.replace("//", login), "-P", tmp_path / "fax.ppd")
        cups("lp", "-d", "fax", "-o", "phone=+1-555-0100", needs.shared("corpus/documents/onepage-a4.pdf"))
        (fax,) = until(far.inbox)
    assert (fax["mailbox"], fax["pages"]) == ("orders", 1) and Path(fax["path"]).stat().st_size > 20_000
