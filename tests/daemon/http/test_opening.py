"""TLS, an upgrade to it, and the clear, on both kinds of port."""

import base64
import http.client
import socket
import time

import pytest

from ippfax.ipp.constants import Operation, Status
from support import builder, needs, servers
from support.daemon import PASSWORD, free_port, request, unverified

FAX = builder.plain(2).bytes()
UPGRADE = b"OPTIONS * HTTP/1.1\r\nHost: a\r\nConnection: Upgrade\r\nUpgrade: TLS/1.2,TLS/1.1,TLS/1.0\r\n\r\n"


@pytest.fixture(scope="module")
def daemon(tmp_path_factory):
    port = free_port()
    with servers.running(tmp_path_factory.mktemp("daemon"), "--listen-plain", f"127.0.0.1:{port}") as daemon:
        daemon.ports = {"tls": daemon.port, "plain": port}
        daemon.add_user("alice")
        yield daemon


def head_from(sock):
    head = b""
    while not head.endswith(b"\r\n\r\n") and (byte := sock.recv(1)):
        head += byte
    return head


def upgraded(port, pieces=(UPGRADE,)):
    sock = socket.create_connection(("127.0.0.1", port), 30)
    for piece in pieces:
        sock.sendall(piece)
        time.sleep(0.05)
    assert head_from(sock).startswith(b"HTTP/1.1 101 ")
    connection = http.client.HTTPConnection("127.0.0.1", port)
    connection.sock = unverified().wrap_socket(sock)
    assert head_from(connection.sock).startswith(b"HTTP/1.1 200 ")
    return connection


@pytest.mark.parametrize("port", ["tls", "plain"])
def test_a_fax_arrives_after_an_upgrade(daemon, port):
    reply = daemon.print(FAX, {"job-name": port}, on=upgraded(daemon.ports[port]), user="alice")
    assert reply.status == Status.OK
    assert daemon.inbox()[-1]["subject"] == port
    assert daemon.inbox()[-1]["identity"] == "user:alice"


def test_a_request_to_upgrade_may_come_in_pieces(daemon):
    connection = upgraded(daemon.port, [UPGRADE[:3], UPGRADE[3:40], UPGRADE[40:]])
    printer = daemon.ipp(Operation.GET_PRINTER_ATTRIBUTES, on=connection).printer
    assert printer.text("printer-uri-supported").startswith("ipp://")
    assert printer.text("uri-security-supported") == "tls"


def test_the_plain_port_takes_tls_too(daemon):
    connection = http.client.HTTPSConnection("127.0.0.1", daemon.ports["plain"], context=unverified())
    assert daemon.ipp(Operation.GET_PRINTER_ATTRIBUTES, on=connection).printer.text("uri-security-supported") == "tls"


@pytest.mark.parametrize(
    "method, path, body",
    [
        ("POST", "/ipp/faxin", request(Operation.PRINT_JOB) + FAX),
        ("POST", "/ipp/faxin", request(Operation.GET_PRINTER_ATTRIBUTES)),
        ("GET", "/inbox/login", None),
        ("OPTIONS", "*", None),
    ],
    ids=["fax", "question", "login page", "options"],
)
def test_the_tls_port_answers_nothing_in_the_clear(daemon, method, path, body):
    before = daemon.inbox()
    login = "Basic " + base64.b64encode(f"alice:{PASSWORD}".encode()).decode()
    connection = http.client.HTTPConnection("127.0.0.1", daemon.port, timeout=30)
    connection.request(method, path, body, {"Content-Type": "application/ipp", "Authorization": login})
    response = connection.getresponse()
    assert response.status == 426
    assert response.headers["Upgrade"].startswith("TLS/")
    assert "WWW-Authenticate" not in response.headers
    assert b"ipps://" in response.read()
    assert daemon.inbox() == before


def test_a_client_that_waits_for_100_continue_is_never_invited_to_send_in_the_clear(daemon):
    with socket.create_connection(("127.0.0.1", daemon.port), 30) as sock:
        sock.sendall(b"POST /ipp/faxin HTTP/1.1\r\nHost: a\r\nExpect: 100-continue\r\nContent-Length: 9\r\n\r\n")
        assert head_from(sock).startswith(b"HTTP/1.1 426 ")


def test_a_request_sent_in_the_clear_behind_the_upgrade_is_not_answered(daemon):
    with socket.create_connection(("127.0.0.1", daemon.port), 30) as sock:
        sock.sendall(UPGRADE + b"GET /healthz HTTP/1.1\r\nHost: a\r\n\r\n")
        assert head_from(sock).startswith(b"HTTP/1.1 101 ")
        assert b"200 OK" not in sock.makefile("rb").read()


def test_no_session_ticket_is_sent(daemon):
    connection = daemon.connect()
    daemon.ipp(Operation.GET_PRINTER_ATTRIBUTES, on=connection)
    assert connection.sock.version() == "TLSv1.3"
    assert not connection.sock.session.has_ticket


@pytest.mark.parametrize("scheme, port, flags", [("ipps", "tls", []), ("ipp", "tls", []), ("ipp", "plain", ["-E"])])
def test_ipptool_with_a_timeout_prints_by_each_way_in(daemon, tmp_path, scheme, port, flags):
    before = len(daemon.inbox())
    (tmp_path / "fax.pdf").write_bytes(FAX)
    uri = f"{scheme}://127.0.0.1:{daemon.ports[port]}/ipp/print"
    said = needs.run("ipptool", "-t", "-T", "20", *flags, "-f", tmp_path / "fax.pdf", uri, "print-job.test")
    assert b"[PASS]" in said
    assert [fax["pages"] for fax in daemon.inbox()[before:]] == [2]
