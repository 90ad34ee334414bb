"""The sockets that the receiver listens on."""

import os
import socket
from dataclasses import dataclass

from ippfax.daemon import system
from ippfax.daemon.config import Config, host_and_port
from ippfax.pdfis.errors import Error

_BACKLOG = 1024


@dataclass(frozen=True, kw_only=True)
class Port:
    """A listening socket, and where it is bound."""

    socket: socket.socket
    host: str
    number: int
    secure: bool


def bind(config: Config) -> list[Port]:
    """The sockets that systemd passed, or else those of the configuration."""
    passed = system.passed_sockets()
    if passed is not None:
        return [_port(sock, secure=name != "plain") for sock, name in passed]
    everything = [*config.listen, *config.listen_plain]
    return [
        *(_port(_listen(address, everything), secure=True) for address in config.listen),
        *(_port(_listen(address, everything), secure=False) for address in config.listen_plain),
    ]


def _port(sock: socket.socket, *, secure: bool) -> Port:
    host, number, *_ = sock.getsockname()
    return Port(socket=sock, host=host, number=number, secure=secure)


def _listen(address: str, all_addresses: list[str]) -> socket.socket:
    host, port = host_and_port(address)
    # [::] takes IPv4 too, unless the configuration gives IPv4 a socket of its own on that port.
    dual_stack = host == "::" and ("0.0.0.0", port) not in map(host_and_port, all_addresses)
    try:
        candidates = socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)
        # A name with both kinds of address, such as localhost, gets IPv4.
        family, _, _, _, socket_address = min(candidates, key=lambda candidate: candidate[0])
        return socket.create_server(socket_address, family=family, backlog=_BACKLOG, dualstack_ipv6=dual_stack)
    except OSError as error:
        reason = error.strerror
        if error.errno and error.errno > 0:  # create_server has added the address to its words, and we name that too.
            reason = os.strerror(error.errno)
        raise Error(f"cannot listen on {address}: {reason}; choose another address with --listen") from None
