"""The SMTP listener under other configurations, when it sends, and with a daemon that is killed."""

import signal
import smtplib

import pytest

from support import builder, scans
from support.cli import COMMAND
from support.daemon import listening, until
from support.scans import Listener, faxes, mail, seeds_in

SCAN = ("scan.tif", scans.tiff(1, 2))


def test_a_connection_may_be_neither_idle_nor_endless(serve):
    listener = Listener()
    serve(config=f"limits = {{idle_seconds = 1, total_seconds = 2}}\n{listener.table}")
    idle, endless = listener.connect(), listener.connect()
    with pytest.raises(OSError):
        until(lambda: endless.send(b"x"))
    assert idle.getreply() == (421, b"4.4.2 the connection has been idle for too long")


def test_require_identity_needs_a_login_and_a_reload_drops_no_connection(serve):
    listener = Listener(mailbox="sales")
    daemon = serve(config=listener.table)
    daemon.add_user("alice")
    with listener.connect() as client:
        (daemon.folder / "ippfax.toml").write_text(f"mailboxes='sales'\naccess.require_identity=true\n{listener.table}")
        daemon.process.send_signal(signal.SIGHUP)
        until(lambda: "reloaded the configuration" in daemon.log)
        client.mail("a@office.test")
        assert client.rcpt("main@fax.test")[0] == 530
    assert listener.send(mail(SCAN), sender="").startswith("530")
    assert listener.send(mail(SCAN), "anybody@fax.test", user="alice").startswith("250")
    assert faxes(daemon, 1)[0]["mailbox"] == "sales"
    (daemon.folder / "ippfax.toml").write_text("")
    daemon.process.send_signal(signal.SIGHUP)
    until(lambda: not listening(listener.port))
    assert daemon.stop() == 0


def test_a_full_disk_is_a_reason_to_try_again(serve):
    listener = Listener()
    serve(config=f"limits.free_bytes = {2**52}\n{listener.table}")
    assert listener.send(mail(SCAN)).startswith("451 4.3.0 the receiver's disk is full")


def test_a_sink_that_mails_to_the_listener_makes_no_loop(serve):
    listener = Listener()
    config = f"sinks = 'mailto:main@fax.test'\nmail = {{host = '127.0.0.1', port = {listener.port}}}\n{listener.table}"
    daemon = serve(config=config)
    listener.send(mail(SCAN))
    error = until(lambda: daemon.inbox()[0]["deliveries"][0]["error"])
    assert "loop" in error
    assert len(daemon.inbox()) == 1


@pytest.mark.parametrize("when, call", [("before", 1), ("after", 1), ("after", 2)])
def test_a_kill_before_the_answer_and_a_repeat_store_each_document_once(serve, when, call):
    listener = Listener()
    daemon = serve(config=listener.table, command=scans.dying("ippfax.storage.faxes", "FaxRepository.add", when, call))
    message = mail(SCAN, ("more.tif", scans.tiff(3)))
    with pytest.raises(smtplib.SMTPServerDisconnected):
        listener.send(message)
    assert daemon.process.wait(45) == -signal.SIGKILL
    daemon.command = COMMAND
    daemon.start()
    assert listener.send(message) == "250 2.0.0 stored as 2 faxes"
    assert list(map(seeds_in, daemon.inbox())) == [[1, 2], [3]]


def test_require_signature_refuses_what_is_not_signed(serve, tmp_path):
    listener = Listener()
    daemon = serve(config=listener.table)
    daemon.kill()
    access = f"access = {{require_signature = true, trusted_signers = '{daemon.data}/identity.pem'}}\n"
    (daemon.folder / "ippfax.toml").write_text(access + listener.table)
    daemon.start()
    assert "a trusted key has signed" in listener.send(mail(("fax.pdf", builder.plain().bytes())))
    assert daemon.inbox() == []
