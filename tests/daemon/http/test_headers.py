import socket

import pytest

from ippfax.ipp.constants import Operation
from support.daemon import unverified


def test_expect_100_is_answered_before_any_of_the_body(shared_daemon):
    with unverified().wrap_socket(socket.create_connection(("127.0.0.1", shared_daemon.port), 20)) as sock:
        sock.sendall(b"POST /ipp/faxin HTTP/1.1\r\nHost: a\r\nContent-Type: application/ipp\r\n")
        sock.sendall(b"Content-Length: 99\r\nExpect: 100-continue\r\n\r\n")
        assert sock.recv(99).startswith(b"HTTP/1.1 100")


@pytest.mark.parametrize(
    "host, authority",
    [
        ("::1", "[::1]:"),
        ("[fe80::1%eth0]:631", "[fe80::1]:631"),
        ("[v1.fe80::1+eth0]", "[fe80::1]:"),
        ('"><x', "127.0.0.1:"),
    ],
)
def test_odd_host_headers_are_accepted(shared_daemon, host, authority):
    reply = shared_daemon.ipp(Operation.GET_PRINTER_ATTRIBUTES, headers={"Host": host})
    assert reply.printer.text("printer-uri-supported").startswith(f"ipps://{authority}")
