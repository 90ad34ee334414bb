"""Each way in which an IPP printer can stall, refuse, half-accept, forget or answer nonsense."""

import pytest

from ippfax.ipp.constants import JobState, Operation, Status, Tag
from support import builder, needs, peers
from support.cli import ippfax
from support.daemon import free_port, until
from support.far_ends import FAX, JobPrinter, as_pwg, delivery, hurried, reaches

OTHER_FAX = builder.plain(2, seed=7).bytes()


@pytest.fixture
def printing(serve):
    """A daemon whose fax is a job that the printer has not finished."""
    with peers.serving(JobPrinter(JobState.PROCESSING)) as printer:
        daemon = serve("--sink", printer.uri, command=hurried())
        daemon.print(FAX)
        reaches(daemon, "printing")
        yield daemon, printer


def on_print_job(fault):
    return lambda handler, message, document: message.code == Operation.PRINT_JOB and fault(handler, message, document)


def test_a_job_is_followed_across_a_kill_and_delivered_only_when_it_is_completed(printing):
    daemon, printer = printing
    daemon.kill()
    printer.operations.clear()
    daemon.start()
    until(lambda: Operation.GET_JOB_ATTRIBUTES in printer.operations)
    assert delivery(daemon)["state"] == "printing"
    printer.change_job(JobState.COMPLETED)
    reaches(daemon, "delivered")
    assert printer.documents == [as_pwg(FAX)]


def test_the_printers_reasons_are_shown_while_its_job_waits_and_not_afterwards(printing):
    daemon, printer = printing
    printer.printer |= {"printer-state": 5, "printer-state-reasons": ["media-jam-error", "toner-low-warning"]}
    printer.change_job(JobState.STOPPED, "printer-stopped")
    assert "media-jam, toner-low" in reaches(daemon, "waiting")["error"]
    assert "media-jam-warning" in ippfax("status", daemon.url).out
    printer.printer |= {"printer-state": 3, "printer-state-reasons": "none"}
    printer.change_job(JobState.COMPLETED)
    reaches(daemon, "delivered")
    assert "media-jam" not in ippfax("status", daemon.url).out


@pytest.mark.parametrize(
    "job_state, reason, state",
    [
        (JobState.ABORTED, "document-format-error", "failed"),
        (JobState.COMPLETED, "job-completed-with-errors", "failed"),
        (JobState.CANCELED, "job-canceled-at-device", "canceled"),
    ],
)
def test_a_job_that_does_not_print_ends_with_its_reason_and_is_not_sent_again(printing, job_state, reason, state):
    daemon, printer = printing
    printer.change_job(job_state, reason)
    assert reason in reaches(daemon, state)["error"]
    assert len(printer.jobs) == 1


def test_a_server_that_only_passes_the_job_on_gives_an_unknown_outcome(printing):
    daemon, printer = printing
    printer.change_job(JobState.COMPLETED, "queued-in-device")
    assert "reports nothing back" in reaches(daemon, "unknown")["error"]


def test_a_printer_that_forgets_the_job_gives_an_unknown_outcome_and_gets_no_second_copy(printing):
    daemon, printer = printing
    printer.table.clear()
    assert "does not say what became of it" in reaches(daemon, "unknown")["error"]
    assert len(printer.jobs) == 1


def test_somebody_elses_job_under_the_same_id_is_not_taken_for_ours(printing):
    daemon, printer = printing
    until(lambda: printer.operations.count(Operation.GET_JOB_ATTRIBUTES) > 1)
    printer.table[598] = {"job-id": 598, "job-name": "Minutes", "job-state": int(JobState.COMPLETED)}
    reaches(daemon, "unknown")


@pytest.mark.parametrize("first_refused", [Operation.GET_PRINTER_ATTRIBUTES, Operation.GET_JOB_ATTRIBUTES])
def test_a_printer_that_is_unreachable_for_a_while_is_still_asked_about_its_job(printing, first_refused):
    daemon, printer = printing
    answer = printer.fault

    def not_found(handler, *_):
        return handler.reply(Status.NOT_FOUND)

    def go_down(handler, message, document):
        if message.code == first_refused:
            printer.fault = not_found
            return not_found(handler)
        return answer(handler, message, document)

    printer.fault = go_down
    reaches(daemon, "waiting")
    printer.change_job(JobState.COMPLETED)
    printer.fault = answer
    reaches(daemon, "delivered")
    assert len(printer.jobs) == 1


def test_a_held_job_does_not_hold_up_the_next_fax(serve):
    with peers.serving(JobPrinter(JobState.HELD)) as printer:
        daemon = serve("--sink", printer.uri)
        daemon.print(FAX)
        reaches(daemon, "waiting")
        printer.first_state = JobState.COMPLETED
        daemon.print(OTHER_FAX)
        reaches(daemon, "delivered", fax_id=2)
        assert delivery(daemon)["state"] == "waiting"
    assert printer.documents == [as_pwg(FAX), as_pwg(OTHER_FAX)]


def test_a_real_printers_broken_answer_still_gives_the_job_to_follow(serve):
    answer = needs.shared("corpus/ipp-malformed/xerox-b210-print-job.response").read_bytes()

    def as_a_xerox(handler, message, document):
        if message.code == Operation.GET_JOBS:
            return handler.reply(0)
        if message.code == Operation.PRINT_JOB:
            printer.make_job(handler, message, document)
            return handler.answer(answer)

    with peers.serving(JobPrinter(fault=as_a_xerox)) as printer:
        daemon = serve("--sink", printer.uri, command=hurried())
        daemon.print(FAX)
        reaches(daemon, "delivered")
    assert printer.documents == [as_pwg(FAX)]


@pytest.mark.parametrize(
    "answer",
    [
        lambda handler: handler.answer(b"<html>OK</html>"),
        lambda handler: True,
        lambda handler: handler.answer(b"", 500),
        lambda handler: handler.answer(b"", 202),
        lambda handler: handler.reply(Status.INTERNAL_ERROR),
    ],
    ids=["not IPP", "hangs up", "HTTP 500", "HTTP 202", "internal error"],
)
def test_a_printer_that_prints_without_saying_so_gets_three_copies_at_most(serve, answer):
    def keeps_no_list(handler, message, document):
        handler.keep(message, document)
        return answer(handler)

    with peers.serving(JobPrinter(fault=on_print_job(keeps_no_list))) as printer:
        daemon = serve("--sink", printer.uri, command=hurried())
        daemon.print(FAX)
        assert "3 times" in reaches(daemon, "unknown")["error"]
    assert len(printer.jobs) == 3


def test_a_job_whose_answer_was_lost_is_followed_to_its_end_too(serve):
    def hangs_up(handler, message, document):
        return printer.make_job(handler, message, document)

    with peers.serving(JobPrinter(JobState.ABORTED, on_print_job(hangs_up))) as printer:
        daemon = serve("--sink", printer.uri, command=hurried())
        daemon.print(FAX)
        reaches(daemon, "failed")
    assert len(printer.jobs) == 1


@pytest.mark.parametrize(
    "trouble",
    [
        lambda handler, *_: handler.answer(b"", 404),
        lambda handler, *_: handler.reply(Status.NOT_FOUND),
        lambda handler, *_: handler.reply(0, Tag.PRINTER, {"printer-state": 3}),
        on_print_job(lambda handler, *_: handler.answer(b"", 404)),
        on_print_job(lambda handler, *_: handler.answer(b"", 401)),
    ],
    ids=["HTTP 404", "not found", "no formats yet", "404 for the job", "wants a login"],
)
def test_a_printer_in_trouble_fails_no_fax_and_then_gets_all_in_order(serve, trouble):
    in_trouble = [True]
    with peers.serving(JobPrinter(fault=lambda *request: in_trouble and trouble(*request))) as printer:
        daemon = serve("--sink", printer.uri, command=hurried())
        daemon.print(FAX)
        daemon.print(OTHER_FAX)
        until(lambda: delivery(daemon)["attempts"] > 4)
        assert "ippfax_sinks_in_trouble 1.0" in daemon.get("/metrics")[1]
        in_trouble.clear()
        daemon.delivered(2)
    assert printer.documents == [as_pwg(FAX), as_pwg(OTHER_FAX)]


def test_a_printer_that_is_busy_with_other_work_gets_its_faxes_in_order_afterwards(serve):
    def busy(handler, *_):
        return printer.printer["printer-state"] == 4 and handler.reply(Status.BUSY)

    with peers.serving(JobPrinter(fault=on_print_job(busy))) as printer:
        printer.printer["printer-state"] = 4
        daemon = serve("--sink", printer.uri, command=hurried())
        daemon.print(FAX)
        daemon.print(OTHER_FAX)
        until(lambda: delivery(daemon)["attempts"] > 4)
        printer.printer["printer-state"] = 3
        daemon.delivered(2)
    assert printer.documents == [as_pwg(FAX), as_pwg(OTHER_FAX)]


@pytest.mark.parametrize("status", [Status.BUSY, Status.TEMPORARY_ERROR])
def test_faxes_that_a_printer_always_puts_off_do_not_hold_up_a_good_one(serve, status):
    bad = as_pwg(FAX)

    def picky(handler, message, document):
        return document == bad and handler.reply(status)

    with peers.serving(JobPrinter(fault=picky)) as printer:
        never_again = "failures._FIRST_DELAY = failures._MAX_DELAY = 3600"
        daemon = serve("--sink", printer.uri, command=hurried(never_again))
        for fax in (FAX, FAX, FAX, OTHER_FAX):
            daemon.print(fax)
        reaches(daemon, "delivered", fax_id=4)
    assert printer.documents == [as_pwg(OTHER_FAX)]


def test_a_refusal_of_one_fax_is_no_trouble_of_the_sink(serve):
    with peers.serving(JobPrinter(fault=on_print_job(lambda handler, *_: handler.reply(Status.TOO_LARGE)))) as printer:
        daemon = serve("--sink", printer.uri)
        daemon.print(FAX)
        reaches(daemon, "failed")
    assert "ippfax_sinks_in_trouble 0.0" in daemon.get("/metrics")[1]


def test_a_job_that_a_real_printer_aborts_is_a_failure(serve, tmp_path):
    port = free_port()
    with peers.ippeveprinter(port, tmp_path / "jobs", command="/bin/false"):
        daemon = serve("--sink", f"ipp://127.0.0.1:{port}/ipp/print")
        daemon.print(FAX)
        assert "aborted" in reaches(daemon, "failed")["error"]
    assert len(list((tmp_path / "jobs").glob("*.pwg"))) == 1
