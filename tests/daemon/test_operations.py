"""Configuration, systemd, logs, retention and upgrades."""

import datetime
import os
import re
import socket
import sqlite3
import sys
from dataclasses import fields, is_dataclass

import pytest

from ippfax.common import schema
from ippfax.daemon.config import Config
from ippfax.ipp.constants import Status
from ippfax.model import times
from ippfax.model.delivery import Delivery, DeliveryState
from ippfax.model.settings import Limits, Retention
from ippfax.services.deletion import Deletion
from ippfax.services.inbox import Inbox
from ippfax.services.retention import RetentionService
from ippfax.storage.store import Store
from support import builder, needs, records
from support.cli import COMMAND, ippfax, refused
from support.daemon import free_port, until

EXAMPLE = needs.ROOT / "conf/ippfax.toml"
FAX = builder.plain().bytes()


def test_the_example_is_valid_as_it_is_and_with_every_line_switched_on(tmp_path):
    assert "valid" in ippfax("serve", "--check", "--config", EXAMPLE, "--data-dir", tmp_path / "data").out
    assert not (tmp_path / "data").exists()
    (tmp_path / "all.toml").write_text(text := re.sub(r"(?m)^#(?=\S)", "", EXAMPLE.read_text()))
    config = schema.load(Config, tmp_path / "all.toml", print)
    assert config.limits == Limits(workers=2) and config.tls.key == tmp_path / "key.pem"
    for table in (config, config.routes[0], *filter(is_dataclass, vars(config).values())):
        assert [
            item.name for item in fields(table) if not re.search(rf"(?m)^{item.name} =|[\[.]{item.name}\]", text)
        ] == []


@pytest.mark.parametrize(
    "text, words",
    [
        ('sink = ["dir:a"]', "unknown key sink; did you mean 'sinks'?"),
        ("[limits]\npage = 3", "unknown key limits.page; did you mean 'pages'?"),
        ("idle_seconds = 3", "did you mean 'limits.idle_seconds'?"),
        ('strict = "yes"', "strict is 'yes', and must be true or false"),
        ('[mail]\nsecurity = "startls"', "did you mean 'starttls'?"),
        ("[limits]\npages = -1", "limits.pages is -1"),
        ('listen = "8631:x"', "write HOST:PORT"),
        ('sinks = ["dirr:/a"]', "did you mean 'dir'?"),
        ('sinks = ["dir:/a?fromat=png"]', "did you mean 'format'?"),
        ('sinks = ["command:print"]', "[commands]"),
        ('access.allow = ["office"]', "'office', which is not an address"),
        ("faxout.enabled = true", "it can reach nobody"),
        ('stream = true\nsinks = ["dir:/a"]', "exactly one sink"),
        ("version = 2", "reads version 1"),
        ('version = "1"', "must be a whole number"),
        ("name = Fax", "line 1"),
        ('name =\xa0"Fax"', "there is a no-break space"),
        ("name = \u201cFax\u201d", "there is a left double quotation mark"),
    ],
)
def test_a_wrong_key_or_value_is_named(text, words, tmp_path):
    (tmp_path / "c.toml").write_text(text + "\n")
    refused("serve", "--check", "--config", tmp_path / "c.toml", status=2, words=words)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_configuration_saved_on_windows_is_read(encoding, tmp_path):
    (tmp_path / "c.toml").write_bytes('name = "Büro"\r\nstrict = true\r\n'.encode(encoding))
    assert schema.load(Config, tmp_path / "c.toml", print).name == "Büro"


def test_a_port_or_a_folder_that_is_in_use_gets_one_line(shared_daemon, tmp_path):
    from support.cli import spawn

    for port, folder, words in (
        (shared_daemon.port, tmp_path / "new", b"already in use"),
        (0, shared_daemon.data, b"another receiver"),
    ):
        process = spawn("serve", "--listen", f"127.0.0.1:{port}", "--data-dir", folder)
        (line,) = process.communicate(timeout=30)[1].splitlines()
        assert process.returncode == 1 and words in line
    assert not (tmp_path / "new").exists()


def test_systemd_verifies_the_units_and_rates_them_2_or_better(tmp_path):
    for unit in (needs.ROOT / "systemd").iterdir():
        (tmp_path / unit.name).write_text(unit.read_text().replace("/opt/ippfax/bin", os.path.dirname(sys.executable)))
    assert needs.run("systemd-analyze", "verify", *tmp_path.glob("ippfax.*")) == b""
    said = needs.run("systemd-analyze", "security", "--offline=true", needs.ROOT / "systemd/ippfax.service").decode()
    assert float(re.search(r"exposure level for \S+ ([\d.]+)", said)[1]) <= 2.0


def test_the_daemon_takes_systemds_socket_and_tells_it_when_it_is_ready(serve, tmp_path):
    port, name = free_port(), f"ippfax-test-{os.getpid()}"
    activate = [needs.tool("systemd-socket-activate"), "-l", f"127.0.0.1:{port}", "-E", f"NOTIFY_SOCKET=@{name}"]
    import threading

    from support.daemon import listening

    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as manager:
        manager.bind(f"\0{name}")
        manager.settimeout(30)
        threading.Thread(target=until, args=[lambda: listening(port)]).start()
        daemon = serve(command=[*activate, *COMMAND])
        daemon.port = port
        assert manager.recv(99) == b"READY=1" and daemon.print(FAX).status == Status.OK
        assert daemon.stop() == 0 and manager.recv(99) == b"STOPPING=1"


def test_a_first_start_says_how_to_get_in_and_logs_suit_the_journal(serve):
    daemon = serve()
    until(lambda: "ippfax user add" in daemon.log)
    daemon.stop()
    log = (daemon.folder / "log").stat()
    daemon.env, start = {**os.environ, "JOURNAL_STREAM": f"{log.st_dev}:{log.st_ino}"}, log.st_size
    daemon.start().print(FAX, {"document-format": "a\n<0>forged\x1b[2J"})
    lines = daemon.log[start:].splitlines()
    assert all(re.fullmatch(r"<[46]>[a-z][ -~]*", line) for line in lines) and lines[-1].startswith("<4>refused")


def test_retention_is_by_age_and_size_and_spares_what_is_undelivered(tmp_path):
    store = Store(tmp_path / "data")
    old = times.ago(datetime.timedelta(9))

    def add(received, state, unread=True):
        (tmp_path / "fax").write_bytes(FAX)
        states = {"a": "delivered", "b": state} if state else {}
        deliveries = [Delivery(fax_id=0, sink=sink, state=DeliveryState(state)) for sink, state in states.items()]
        return store.faxes.add(
            records.fax(received=received, unread=unread), deliveries=deliveries, document=tmp_path / "fax"
        )

    def expire(**settings):
        deletion = Deletion(store.faxes, Inbox(store))
        return RetentionService(Retention(**settings), store, deletion, sends_faxes=False).expire_faxes()

    kept = [add(old, state) for state in ("pending", "sending", "failed", None)]
    gone = [add(old, "delivered"), add(old, None, unread=False)]
    recent = [add(times.now(), "delivered") for _ in range(3)]
    assert expire(days=7) == 2
    assert expire(bytes=550) == 2
    exist = [store.spool.document(fax.name).exists() for fax in (*kept, *gone, *recent)]
    assert exist == [True] * 4 + [False] * 4 + [True]


def test_the_daemon_applies_retention_only_when_it_is_configured(serve, tmp_path):
    daemon = serve("--sink", f"dir:{tmp_path}/out")
    daemon.print(FAX)
    daemon.delivered()
    daemon.stop()
    assert daemon.start().print(FAX).status == Status.OK and len(daemon.delivered(2)) == 2
    daemon.stop()
    (daemon.folder / "ippfax.toml").write_text("retention.bytes = 1")
    daemon.start()
    until(lambda: daemon.inbox() == [])


def test_a_spool_from_a_newer_version_is_refused_and_left_alone(tmp_path):
    Store(tmp_path).close()
    sqlite3.connect(tmp_path / "spool.sqlite").execute("PRAGMA user_version = 99").connection.close()
    refused("inbox", "list", "--data-dir", tmp_path, status=1, words="newer ippfax")
