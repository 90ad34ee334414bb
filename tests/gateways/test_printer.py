"""A printer's modem by IPP FaxOut. No hardware judges it: a stand-in does here, and real servers in tests/faults."""

import pytest

from ippfax.gateways import printer_formats
from ippfax.gateways.printer_jobs import FaxJob
from ippfax.ipp import attributes
from ippfax.ipp.attributes import View
from ippfax.ipp.constants import Operation
from ippfax.model.errors import GatewayDown
from support import peers, servers
from support.cli import ippfax
from support.daemon import until
from support.gateways import FAX, FaxPrinter, ask, ended, fax_job, faxout, gateway, queue, reason


@pytest.fixture(scope="module")
def started(tmp_path_factory):
    with peers.serving(FaxPrinter()) as printer:
        config = faxout(gateway(printer.uri, prefix="9,"))
        with servers.running(tmp_path_factory.mktemp("printer"), config=config) as daemon:
            daemon.add_user("alice")
            yield daemon, printer


def test_a_fax_goes_in_three_steps_in_a_format_that_the_printer_lists(started):
    daemon, printer = started
    printer.ending = fax_job(9, 9, 2)
    assert ended(daemon, queue(daemon, "2025550199;ext=12;isub=34")) == "delivered"
    steps = [Operation.VALIDATE_JOB, Operation.CREATE_JOB, Operation.SEND_DOCUMENT]
    assert [operation for operation in printer.operations if operation in steps][-3:] == steps
    ticket = printer.tickets[len(printer.tickets)]
    (destination,) = ticket.collections("destination-uris")
    assert destination.text("destination-uri") == "tel:9p12025550199"
    assert (destination.text("post-dial-string"), destination.one("t33-subaddress", int)) == ("12", 34)
    assert ticket.one("number-of-retries", int) == 0
    flags = "--format", "pwg", "--dpi", 200, "--color", "mono"
    assert printer.dialled[-1] == ippfax("render", "-", "-o", "-", *flags, input=FAX).data


def test_cancel_reaches_the_printers_job(started):
    daemon, printer = started
    printer.ending, before = fax_job(5, 5), len(printer.dialled)
    job_id = queue(daemon, "2025550199")
    until(lambda: len(printer.dialled) > before)
    ask(daemon, Operation.CANCEL_JOB, job_id)
    assert ended(daemon, job_id) == "canceled"
    assert printer.table[len(printer.tickets)]["job-state"] == 7


def test_another_job_under_the_same_id_is_not_taken_for_ours(started):
    daemon, printer = started
    printer.ending, before = fax_job(9, 9, 2) | {"job-name": "Somebody else's"}, len(printer.dialled)
    job_id = queue(daemon, "2025550199")
    assert ended(daemon, job_id) == "unknown"
    assert "forgotten" in reason(daemon, job_id)
    assert len(printer.dialled) == before + 1


@pytest.mark.parametrize(
    "job, result, words",
    [
        (fax_job(9, 9, 3), "delivered", None),
        (fax_job(9, 9), "delivered", None),
        (fax_job(9), "handed-over", None),
        (fax_job(9, 5), "handed-over", None),
        (fax_job(9, 9, 3, "queued-in-device"), "handed-over", None),
        (fax_job(9, 9, 2), "unknown", "2 of 3 pages"),
        (fax_job(8, 9, 3), "unknown", "does not agree"),
        (fax_job(7, 7, 3), "unknown", "3 of 3 pages"),
        (fax_job(9, 8, 0, "fax-modem-line-busy"), "failed", "busy"),
        (fax_job(8, 8, 1, "fax-modem-carrier-lost"), "failed", "cut off after page 1"),
        (fax_job(8, 8, 2, "fax-modem-carrier-lost"), "unknown", "cut off after page 2; the last page may have"),
        (fax_job(8, 8, None, "fax-modem-carrier-lost"), "unknown", "cut off; the last page may have"),
        (fax_job(7, 7, 2), "unknown", "canceled at the printer; the last page may have"),
        (fax_job(9, reasons="fax-modem-no-answer"), "failed", "no answer"),
        (fax_job(9, reasons="job-completed-with-errors"), "failed", "with-errors"),
        (fax_job(7), "canceled", "at the printer"),
    ],
)
def test_only_the_word_of_the_destination_delivers(job, result, words):
    outcome = FaxJob.of(View(attributes.build(job))).outcome(3)
    assert outcome.result == result
    assert words in outcome.reason if words else outcome.reason is None


@pytest.mark.parametrize(
    "reasons, result, redial",
    [
        ("fax-modem-carrier-lost", "unknown", False),
        ("fax-modem-inactivity-timeout", "unknown", False),
        ("fax-modem-line-busy", "failed", True),
        ("fax-modem-no-answer", "failed", True),
    ],
)
def test_a_fax_of_one_page_is_dialled_again_only_if_the_call_never_connected(reasons, result, redial):
    outcome = FaxJob.of(View(attributes.build(fax_job(8, 8, 0, reasons)))).outcome(1)
    assert (outcome.result, outcome.redial) == (result, redial)


@pytest.mark.parametrize(
    "listed, format",
    [
        (["application/pdf", "IMAGE/TIFF"], "faxtiff"),
        (["image/urf", "application/pdf"], "flatpdf"),
        (["image/urf"], "urf"),
    ],
)
def test_the_format_is_one_that_the_printer_lists(listed, format):
    assert printer_formats.choose(View(attributes.build({"document-format-supported": listed})), None).format == format


def test_a_printer_with_no_format_of_ours_is_down():
    with pytest.raises(GatewayDown, match="takes none"):
        printer_formats.choose(View(attributes.build({"document-format-supported": "image/jpeg"})), None)
