"""Faults that the real hfaxd cannot be made to have. tests/calls has the real one."""

import socket
import time

import pytest

from ippfax.hylafax import connection, jobs, received
from ippfax.hylafax.account import Account
from ippfax.hylafax.connection import HylafaxError, connect, quoted
from support.daemon import free_port
from support.hfaxd import serving


def account(port, **more):
    return Account(host="127.0.0.1", port=port, user="fax", **more)


def scripted(replies, heard=None, data=b"", passive="127,0,0,1"):
    """An hfaxd that has no EPSV, sends `data` for any transfer, and agrees to all that `replies` does not name."""

    def handle(client):
        client.sendall(b"220-Welcome\r\n220-\r\n220 ready\r\n")
        with socket.create_server(("127.0.0.1", 0)) as listener:
            high, low = divmod(listener.getsockname()[1], 256)
            usual = {"EPSV": "500 What?", "PASV": f"227 Passive ({passive},{high},{low})", **replies}
            for line in client.makefile("rb"):
                if heard is not None:
                    heard.append(line)
                verb = line.decode().split()[0]
                if verb == "RETR" and verb not in usual:
                    with listener.accept()[0] as transfer:
                        transfer.sendall(data)
                    client.sendall(b"150 Here.\r\n" + usual.get("end", "226 Done.").encode() + b"\r\n")
                else:
                    client.sendall(usual.get(verb, "200 Fine.").encode() + b"\r\n")

    return serving(handle)


async def test_a_status_of_several_lines_leaves_the_replies_in_step():
    with scripted({"JPARM": "213 One\\\n550 two"}) as port:
        async with connect(account(port)) as server:
            assert await server.command("JPARM STATUS") == (213, "One 550 two")
            assert await server.command("NOOP") == (200, "Fine.")


async def test_a_password_is_one_argument_and_is_in_no_message():
    heard = []
    with scripted({"USER": "331 Password?", "PASS": "530 Login incorrect."}, heard) as port:
        with pytest.raises(HylafaxError, match="refused the login of fax: Login incorrect.$"):
            async with connect(account(port, password='a "b", \\101')):
                pass
    assert heard[-1] == b'PASS "a \\"b\\", \\\\101"\r\n'


@pytest.mark.parametrize("text", ["a\r\nJKILL 1", "a\nb", "a\0"])
def test_a_control_character_is_never_sent(text):
    with pytest.raises(ValueError):
        quoted(text)


async def test_data_comes_from_the_servers_own_address_whatever_it_names():
    with scripted({}, data=b"data", passive="127,0,0,2") as port:
        async with connect(account(port)) as server:
            assert await server.text("RETR file") == "data"


@pytest.mark.parametrize(
    "replies, size, words", [({"end": "426 Aborted."}, 4, "refused RETR"), ({}, 9, "sent 4 bytes of recvq/fax1.tif")]
)
async def test_a_fax_that_comes_in_part_is_an_error(replies, size, words):
    fax = received.Received(
        name="fax1.tif", size=size, modified=0, is_arriving=False, station_id="", number="", caller=""
    )
    with scripted(replies, data=b"half") as port, pytest.raises(HylafaxError, match=words):
        async for _ in received.content(account(port), fax):
            pass


@pytest.mark.parametrize("replies, words", [({"RETR": "550 q1: Permission denied."}, "denied"), ({}, "makes no sense")])
async def test_a_job_that_cannot_be_read_is_not_taken_for_a_forgotten_one(replies, words):
    with scripted(replies) as port, pytest.raises(HylafaxError, match=words):
        await jobs.look_up(account(port), 1, "tag")


@pytest.mark.parametrize(
    "handle, words",
    [
        (lambda client: time.sleep(2), "does not answer$"),
        (lambda client: None, "has closed the connection"),
        (lambda client: client.sendall(b"SSH-2.0-OpenSSH\r\n"), "check the port"),
        (lambda client: client.sendall(b"x" * 200_000), "check the port"),
        (lambda client: client.sendall(b"220-more\r\n" * 1000), "check the port"),
    ],
)
async def test_a_server_that_is_not_an_hfaxd_is_named_and_every_wait_ends(handle, words, monkeypatch):
    if words.endswith("$"):
        monkeypatch.setattr(connection, "WAIT_SECONDS", 0.5)
    with serving(handle) as port, pytest.raises(HylafaxError, match=f"HylaFAX at 127.0.0.1:{port} .*{words}"):
        async with connect(account(port)):
            pass


async def test_a_closed_port_is_said_plainly():
    with pytest.raises(HylafaxError, match="cannot be reached: Connection refused"):
        async with connect(account(free_port())):
            pass
