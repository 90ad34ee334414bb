"""Running under systemd."""

import os
import re
import socket
import sys
import threading

from ippfax.ipp.constants import Status
from support import builder, needs
from support.cli import COMMAND
from support.daemon import free_port, listening, until


def test_systemd_verifies_the_units(tmp_path):
    for unit in (needs.ROOT / "systemd").iterdir():
        (tmp_path / unit.name).write_text(unit.read_text().replace("/opt/ippfax/bin", os.path.dirname(sys.executable)))
    assert needs.run("systemd-analyze", "verify", *tmp_path.glob("ippfax.*")) == b""


def test_systemd_rates_the_service_2_or_better():
    said = needs.run("systemd-analyze", "security", "--offline=true", needs.ROOT / "systemd/ippfax.service").decode()
    assert float(re.search(r"exposure level for \S+ ([\d.]+)", said)[1]) <= 2.0


def test_the_daemon_takes_systemds_socket_and_tells_it_when_it_is_ready_and_when_it_stops(serve):
    port = free_port()
    name = f"ippfax-test-{os.getpid()}"
    activate = [needs.tool("systemd-socket-activate"), "-l", f"127.0.0.1:{port}", "-E", f"NOTIFY_SOCKET=@{name}"]
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as manager:
        manager.bind(f"\0{name}")
        manager.settimeout(30)
        # The daemon is started by the first connection.
        threading.Thread(target=until, args=[lambda: listening(port)]).start()
        daemon = serve(command=[*activate, *COMMAND])
        daemon.port = port
        assert manager.recv(99) == b"READY=1"
        assert daemon.print(builder.plain().bytes()).status == Status.OK
        assert daemon.stop() == 0
        assert manager.recv(99) == b"STOPPING=1"
