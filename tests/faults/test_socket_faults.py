"""Each way in which a printer on port 9100 can stall, refuse, half-accept or go silent."""

import socket
import threading

import pytest

from support import builder, peers
from support.cli import ippfax
from support.daemon import free_port, until
from support.far_ends import FAX, RawPrinter, as_pwg, delivery, hurried, noisy_fax, reaches

LARGE = noisy_fax()
TINY = builder.plain(1, 64).bytes()


def reads_all(connection):
    connection.read()


def runs_out_of_paper(connection):
    connection.read(1)
    connection.server.paper.wait()
    connection.read()


def breaks_off(connection):
    connection.read(20_000)


@pytest.mark.parametrize("fax", [LARGE, TINY], ids=["larger than its buffers", "within its buffers"])
def test_a_paused_printer_is_shown_as_waiting_and_then_gets_every_byte_once(serve, fax):
    with peers.serving(RawPrinter(runs_out_of_paper)) as printer:
        daemon = serve("--sink", printer.uri, command=hurried())
        daemon.print(fax)
        assert "paper" in reaches(daemon, "waiting")["error"]
        assert "stopped-partly-warning" in ippfax("status", daemon.url).out
        printer.paper.set()
        assert reaches(daemon, "delivered")["error"] is None
    assert printer.jobs == [as_pwg(fax)]


def test_a_printer_that_reads_only_while_it_is_listened_to_gets_every_byte(serve):
    def talks_first(connection):
        connection.request.sendall(b"@PJL USTATUS\r\n" * 1_000_000)
        connection.read()
        connection.request.sendall(b"@PJL EOJ\r\n")

    with peers.serving(RawPrinter(talks_first)) as printer:
        daemon = serve("--sink", printer.uri)
        daemon.print(LARGE)
        reaches(daemon, "delivered")
    assert printer.jobs == [as_pwg(LARGE)]


def test_a_printer_that_breaks_off_once_gets_the_whole_fax_next(serve):
    with peers.serving(RawPrinter(breaks_off, reads_all)) as printer:
        daemon = serve("--sink", printer.uri, command=hurried())
        daemon.print(LARGE)
        reaches(daemon, "delivered")
    assert len(printer.jobs) == 2
    assert printer.jobs[1] == as_pwg(LARGE)


def test_a_printer_that_always_resets_gets_three_copies_and_more_only_by_a_reprint(serve):
    def resets_at_the_end(connection):
        connection.read()
        connection.reset()

    with peers.serving(RawPrinter(*[resets_at_the_end] * 3, reads_all)) as printer:
        daemon = serve("--sink", printer.uri, command=hurried())
        daemon.print(FAX)
        assert "3 times" in reaches(daemon, "unknown")["error"]
        assert len(printer.connections) == 3
        ippfax("inbox", "reprint", 1, "--data-dir", daemon.data)
        reaches(daemon, "delivered")
    assert printer.jobs == [as_pwg(FAX)] * 4


def test_the_count_of_copies_outlives_kills_of_the_daemon(serve):
    with peers.serving(RawPrinter(runs_out_of_paper)) as printer:
        daemon = serve("--sink", printer.uri, command=hurried())
        daemon.print(LARGE)
        for copies in (1, 2, 3):
            until(lambda copies=copies: len(printer.jobs) == copies)
            daemon.kill()
            daemon.start()
        until(lambda: delivery(daemon)["state"] in ("failed", "unknown"))
        printer.paper.set()
    assert len(printer.connections) == 3


def test_a_printer_that_hangs_up_at_once_costs_the_fax_none_of_its_copies(serve):
    with peers.serving(RawPrinter(*[lambda connection: None] * 5, reads_all)) as printer:
        daemon = serve("--sink", printer.uri, command=hurried())
        daemon.print(FAX)
        reaches(daemon, "delivered")
    assert printer.jobs == [as_pwg(FAX)]


def test_a_printer_that_is_off_keeps_the_fax_pending(serve):
    daemon = serve("--sink", f"socket://127.0.0.1:{free_port()}", command=hurried())
    daemon.print(FAX)
    until(lambda: delivery(daemon)["attempts"] > 4)
    assert "connection refused" in reaches(daemon, "pending")["error"]


def test_a_printer_that_never_closes_is_not_called_delivered_nor_sent_a_second_copy(serve):
    def stays_open(connection):
        connection.read()
        connection.server.paper.wait()

    with peers.serving(RawPrinter(stays_open)) as printer:
        daemon = serve("--sink", f"{printer.uri}?close_seconds=1", command=hurried())
        daemon.print(FAX)
        assert "did not close" in reaches(daemon, "unknown")["error"]
        printer.paper.set()
    assert printer.jobs == [as_pwg(FAX)]


def test_a_close_that_comes_before_the_fax_proves_nothing(serve):
    done = threading.Event()

    def closes_its_side_first(connection):
        connection.request.shutdown(socket.SHUT_WR)
        done.wait()

    with peers.serving(RawPrinter(closes_its_side_first)) as printer:
        daemon = serve("--sink", printer.uri, command=hurried())
        daemon.print(TINY)
        assert "closed its side before" in reaches(daemon, "unknown")["error"]
        done.set()


def test_deleting_a_fax_ends_the_wait_for_its_printer(serve):
    with peers.serving(RawPrinter(runs_out_of_paper, reads_all)) as printer:
        daemon = serve("--sink", printer.uri, command=hurried())
        daemon.print(LARGE)
        daemon.print(FAX)
        reaches(daemon, "waiting")
        ippfax("inbox", "delete", 1, "--force", "--data-dir", daemon.data)
        reaches(daemon, "delivered", fax_id=2)
        printer.paper.set()
    assert printer.jobs[1] == as_pwg(FAX)
