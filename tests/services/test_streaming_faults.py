"""With --stream the sender's receipt stands for the printer's word, so it waits for that or goes without."""

import json

import pytest

from ippfax.ipp.constants import JobState, Operation
from support import peers
from support.cli import ippfax, spawn
from support.daemon import until
from support.far_ends import FAX, JobPrinter, RawPrinter, as_pwg, delivery, hurried


def send(daemon, tmp_path, status):
    flags = "--receipt", tmp_path / "receipt.json", "--json"
    return ippfax("send", daemon.url, "-", *flags, input=FAX, status=status).json


def test_the_sender_gets_no_receipt_until_a_paused_printer_has_every_byte(serve, tmp_path):
    def runs_out_of_paper(connection):
        connection.read(1)
        connection.server.paper.wait()
        connection.read()

    (tmp_path / "fax.pdf").write_bytes(FAX)
    with peers.serving(RawPrinter(runs_out_of_paper)) as printer:
        daemon = serve("--stream", "--sink", printer.uri, command=hurried())
        sender = spawn("send", daemon.url, tmp_path / "fax.pdf", "--json", "--fingerprint", daemon.fingerprint)
        until(lambda: "stopped-partly-warning" in ippfax("status", daemon.url).out)
        assert sender.poll() is None
        assert daemon.inbox() == []
        printer.paper.set()
        assert json.loads(sender.communicate(timeout=45)[0])["state"] == "delivered"
    assert printer.jobs == [as_pwg(FAX)]


@pytest.mark.parametrize("state", [JobState.ABORTED, JobState.CANCELED])
def test_a_job_that_the_printer_does_not_print_is_not_delivered_and_not_sent_again(serve, tmp_path, state):
    with peers.serving(JobPrinter(state)) as printer:
        daemon = serve("--stream", "--sink", printer.uri)
        assert send(daemon, tmp_path, 3)["state"] == "failed"
    assert len(printer.jobs) == 1
    assert not (tmp_path / "receipt.json").exists()


def test_a_job_that_the_printer_forgets_is_unknown_to_its_sender_too(serve, tmp_path):
    def forgets(handler, message, document):
        if message.code != Operation.PRINT_JOB:
            printer.table.clear()

    with peers.serving(JobPrinter(fault=forgets)) as printer:
        daemon = serve("--stream", "--sink", printer.uri)
        assert ippfax("send", daemon.url, "-", "--retries", 1, "--json", input=FAX, status=4).json["state"] == "unknown"
    assert printer.documents == [as_pwg(FAX)]
    assert delivery(daemon)["state"] == "unknown"
    assert ippfax("history", 1, "--json").json["receipt"] is None


def test_a_job_that_never_ends_is_unknown_after_the_time_limit(serve):
    with peers.serving(JobPrinter(JobState.PROCESSING)) as printer:
        daemon = serve("--stream", "--sink", printer.uri, config="limits.total_seconds = 4")
        job = daemon.print(FAX).job
    assert job.text("job-state-reasons") == "queued-in-device"
    assert "ippfax-receipt" not in job


def test_a_sender_who_keeps_trying_gets_a_printer_three_copies_at_most(serve):
    def resets_at_the_end(connection):
        connection.read()
        connection.reset()

    with peers.serving(RawPrinter(resets_at_the_end)) as printer:
        daemon = serve("--stream", "--sink", printer.uri)
        replies = [daemon.print(FAX, {"ippfax-transmission-id": "once"}) for _ in range(6)]
    assert len(printer.jobs) == 3
    assert not any("ippfax-receipt" in reply.job for reply in replies)
