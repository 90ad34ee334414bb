import shutil
from typing import NamedTuple

import pytest

from ippfax.ipp.pins import Pins
from support import builder, keys
from support.cli import ippfax, refused
from support.daemon import Daemon

FAX = builder.plain(2).bytes()


class Change(NamedTuple):
    """A receiver that got one fax, and then a new certificate."""

    daemon: Daemon
    old_fingerprint: str
    first_contact: str  # What the sender said when it sent that fax.


@pytest.fixture(scope="module")
def changed_once(tmp_path_factory):
    """The change, and the file of pins that the sender had made before it."""
    daemon = Daemon(tmp_path_factory.mktemp("daemon"), (), "").start()
    try:
        with pytest.MonkeyPatch.context() as patch:
            for kind in ("CONFIG", "STATE"):
                patch.setenv(f"XDG_{kind}_HOME", str(tmp_path_factory.mktemp("home")))
            change = Change(daemon, daemon.fingerprint, ippfax("send", daemon.url, "-", input=FAX).err)
            pins = Pins().path
        daemon.stop()
        (daemon.data / "identity.pem").unlink()
        daemon.start()
        yield change, pins
    finally:
        daemon.kill()
    assert "Traceback" not in daemon.log


@pytest.fixture
def change(changed_once):
    """The change, with this test's sender still holding the old pin."""
    change, pins = changed_once
    Pins().path.parent.mkdir(parents=True)
    shutil.copy(pins, Pins().path)
    return change


def follow_the_advice(daemon):
    message = ippfax("send", daemon.url, "-", input=FAX, status=3).err
    _, _, command = message.partition("run: ippfax ")
    ippfax(*command.split())


def test_a_first_contact_shows_the_certificate_that_it_pins(change):
    assert change.old_fingerprint in change.first_contact


def test_a_changed_certificate_stops_the_send(change):
    before = change.daemon.inbox()
    message = ippfax("send", change.daemon.url, "-", input=FAX, status=3).err
    assert change.old_fingerprint in message
    assert change.daemon.fingerprint in message
    assert change.daemon.inbox() == before


def test_the_command_in_the_message_trusts_the_new_certificate(change):
    follow_the_advice(change.daemon)
    assert ippfax("send", change.daemon.url, "-", input=FAX).err == ""
    assert [pin["fingerprint"] for pin in ippfax("trust", "list", "--json").json] == [change.daemon.fingerprint]


def test_a_given_fingerprint_overrides_the_pin(change):
    follow_the_advice(change.daemon)
    flags = ("--fingerprint", change.old_fingerprint)
    refused("send", change.daemon.url, "-", *flags, input=FAX, status=3, words="nothing was sent")


def test_a_pin_can_be_removed(change):
    ippfax("trust", "remove", change.daemon.url)
    assert ippfax("trust", "list", "--json").json == []


def test_a_certificate_from_a_trusted_authority_may_be_renewed_but_not_replaced_by_a_self_signed_one(
    serve, tmp_path, monkeypatch
):
    monkeypatch.setenv("SSL_CERT_FILE", keys.make(tmp_path, "Authority", authority=True).certificate)
    pair = keys.make(tmp_path, "Server", "Authority")
    daemon = serve(config=f'tls = {{certificate = "{pair.certificate}", key = "{pair.key}"}}')
    for issuer, status in [("Authority", 0), ("Authority", 0), (None, 3)]:
        daemon.stop()
        keys.make(tmp_path, "Server", issuer)
        daemon.start()
        done = ippfax("send", f"ippfax://localhost:{daemon.port}", "-", input=FAX, status=status)
        assert "first contact" not in done.err
