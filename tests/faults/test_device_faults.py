"""Each way in which a printer on a port or a pipe can stall, refuse or go away."""

import os
import pty
import select
from pathlib import Path

import pytest

from support import builder, needs
from support.daemon import until
from support.far_ends import FAX, as_pwg, delivery, hurried, noisy_fax, reaches

LARGE = noisy_fax()


def read(descriptor, count):
    data = b""
    while len(data) < count:
        assert select.select([descriptor], [], [], 30)[0], "nothing more came"
        data += os.read(descriptor, count - len(data))
    return data


@pytest.fixture
def pipe(tmp_path):
    os.mkfifo(tmp_path / "lp")
    return tmp_path / "lp"


def open_reader(pipe):
    return os.open(pipe, os.O_RDONLY | os.O_NONBLOCK)


@pytest.mark.parametrize("fax", [LARGE, builder.plain(2, 64).bytes()], ids=["larger than the pipe", "within the pipe"])
def test_a_fax_is_waiting_until_the_printer_has_read_its_last_byte(serve, pipe, fax):
    printer, pages = open_reader(pipe), as_pwg(fax)
    daemon = serve("--sink", f"device:{pipe}", command=hurried())
    daemon.print(fax)
    reaches(daemon, "waiting")
    assert read(printer, len(pages)) == pages
    assert reaches(daemon, "delivered")["attempts"] == 1
    os.close(printer)


def test_a_printer_that_goes_away_with_bytes_unread_gets_the_fax_again(serve, pipe):
    printer, pages = open_reader(pipe), as_pwg(FAX)
    daemon = serve("--sink", f"device:{pipe}", command=hurried())
    daemon.print(FAX)
    read(printer, 100)
    os.close(printer)
    until(lambda: delivery(daemon)["attempts"] == 2)
    printer = open_reader(pipe)
    assert read(printer, len(pages)) == pages
    reaches(daemon, "delivered")
    os.close(printer)


def test_a_serial_printer_that_talks_back_gets_the_bytes_unchanged(serve):
    printer, port = pty.openpty()
    pages = as_pwg(LARGE)
    assert b"\n" in pages
    daemon = serve("--sink", f"device:{os.ttyname(port)}", command=hurried())
    daemon.print(LARGE)
    start = read(printer, 100)
    os.write(printer, b"STATUS\n" * 50_000)  # This blocks unless the daemon listens.
    assert start + read(printer, len(pages) - 100) == pages
    reaches(daemon, "delivered")
    os.close(printer)
    os.close(port)


def test_a_printer_that_is_unplugged_keeps_the_fax_pending_and_no_file_takes_its_place(serve):
    node = Path(f"/dev/ippfax-test-{os.getpid()}")
    daemon = serve("--sink", f"device:{node}", command=hurried())
    daemon.print(FAX)
    until(lambda: delivery(daemon)["attempts"] > 4)
    assert "No such file" in reaches(daemon, "pending")["error"]
    assert not node.exists()


def test_a_file_on_a_disk_that_fills_gets_no_half_fax(serve, tmp_path):
    small = tmp_path / "small"
    small.mkdir()
    mount = f'mount -t tmpfs -o size=1m none {small} && head -c 900000 /dev/zero >{small}/filler && exec "$@"'
    daemon = serve(
        "--sink", f"device:{small}/lp", command=[*needs.namespace("--mount"), "sh", "-c", mount, "sh", *hurried()]
    )
    inside = Path(f"/proc/{daemon.process.pid}/root{small}")
    daemon.print(LARGE)
    until(lambda: delivery(daemon)["attempts"] > 4)
    (inside / "filler").unlink()
    reaches(daemon, "delivered")
    assert (inside / "lp").read_bytes() == as_pwg(LARGE)
