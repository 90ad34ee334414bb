"""The operations of IPP FaxOut, and who may use them."""

from pathlib import Path

import pytest

from ippfax.ipp.constants import JobState, Operation, Status
from support import builder, needs, peers, servers
from support.daemon import PASSWORD, until
from support.faxout import AS_ALICE, start_sender, states, to

FAX = builder.plain(2).bytes()
MORE_TO_COME = {"job-id": 1, "last-document": False}


@pytest.fixture
def receiver(shared_daemon):
    return shared_daemon


@pytest.fixture
def sender(serve, receiver, monkeypatch):
    monkeypatch.setenv("IPPFAX_PASSWORD", PASSWORD)
    return start_sender(serve, receiver)


@pytest.fixture(scope="module")
def office(tmp_path_factory, shared_daemon):
    """Job 1 is alice's, and is never closed. Bob has none."""
    config = f'faxout = {{enabled = true, allow = "127.0.0.1:{shared_daemon.port}"}}'
    with servers.running(tmp_path_factory.mktemp("office"), config=config) as daemon:
        daemon.add_user("alice")
        daemon.add_user("bob")
        assert daemon.ipp(Operation.CREATE_JOB, job=to(shared_daemon.url), **AS_ALICE).job.one("job-id", int) == 1
        yield daemon


def test_create_job_send_document_and_close_job_make_a_fax_with_a_cover(sender, receiver):
    before = len(receiver.inbox())
    with servers.never_called() as port:
        logo = f"http://127.0.0.1:{port}/"
        cover = {"from-name": "Harbour Office", "to-name": "Orders", "subject": "Rope", "logo": logo}
        created = sender.ipp(Operation.CREATE_JOB, job=to("tel:+15550100") | {"cover-sheet-info": cover}, **AS_ALICE)
        assert created.status == Status.OK_IGNORED
        sent = sender.ipp(Operation.SEND_DOCUMENT, MORE_TO_COME, data=builder.ordinary_pdf("9 9 9 9 re f"), **AS_ALICE)
        assert sent.job.one("job-state", int) == JobState.HELD
        assert sender.ipp(Operation.CLOSE_JOB, {"job-id": 1}, **AS_ALICE).status == Status.OK
        (fax,) = until(lambda: receiver.inbox()[before:])
    assert fax["sender"] == "Harbour Office"
    assert fax["recipient"] == "Orders"
    assert fax["subject"] == "Rope"
    assert fax["pages"] == 2


def test_a_job_takes_only_one_document(office):
    office.ipp(Operation.SEND_DOCUMENT, MORE_TO_COME, data=builder.plain(1).bytes(), **AS_ALICE)
    second = office.ipp(Operation.SEND_DOCUMENT, MORE_TO_COME, data=FAX, **AS_ALICE)
    assert second.status == Status.MULTIPLE_DOCUMENTS_NOT_SUPPORTED


def test_cancel_my_jobs_cancels_those_that_have_not_ended(sender, receiver):
    sender.print(FAX, job=to(receiver.url), **AS_ALICE)
    until(lambda: states(sender) == [["delivered"]])
    sender.ipp(Operation.CREATE_JOB, job=to(receiver.url), **AS_ALICE)
    assert sender.ipp(Operation.CANCEL_MY_JOBS, **AS_ALICE).status == Status.OK
    assert states(sender) == [["delivered"], ["canceled"]]


def test_identify_printer_is_answered(office):
    assert office.ipp(Operation.IDENTIFY_PRINTER, **AS_ALICE).status == Status.OK


def test_sending_needs_a_login(office, receiver):
    before = office.stored_files()
    assert office.print(FAX, job=to(receiver.url), path="/ipp/faxout").http == 401
    assert office.stored_files() == before


def test_the_description_needs_no_login(office):
    printer = office.ipp(Operation.GET_PRINTER_ATTRIBUTES, path="/ipp/faxout").printer
    assert "faxout" in printer.all("ipp-features-supported", str)


def test_a_user_lists_no_job_of_anothers(office):
    assert office.ipp(Operation.GET_JOBS, path="/ipp/faxout", user="bob").jobs == []


@pytest.mark.parametrize(
    "operation", [Operation.GET_JOB_ATTRIBUTES, Operation.CANCEL_JOB, Operation.CLOSE_JOB, Operation.RESTART_JOB]
)
def test_anothers_job_is_not_found(office, operation):
    assert office.ipp(operation, {"job-id": 1}, path="/ipp/faxout", user="bob").status == Status.NOT_FOUND


def test_cups_sends_a_fax_with_its_phone_option(sender, receiver, tmp_path):
    before = len(receiver.inbox())
    uri = f"ipps://127.0.0.1:{sender.port}/ipp/faxout"
    (tmp_path / "fax.ppd").write_bytes(needs.run("/usr/lib/cups/driver/driverless-fax", "cat", f"driverless-fax:{uri}"))
    with peers.cupsd() as cups:
        login = f"//alice:{PASSWORD.replace(' ', '%20')}@"
        cups("lpadmin", "-p", "fax", "-E", "-v", uri.replace("//", login), "-P", tmp_path / "fax.ppd")
        cups("lp", "-d", "fax", "-o", "phone=+1-555-0100", needs.shared("corpus/documents/onepage-a4.pdf"))
        (fax,) = until(lambda: receiver.inbox()[before:])
        until(lambda: not cups("lpstat", "-o"))  # Or its backend would outlive the scheduler.
    assert fax["mailbox"] == "orders"
    assert fax["pages"] == 1
    assert Path(fax["path"]).stat().st_size > 20_000
