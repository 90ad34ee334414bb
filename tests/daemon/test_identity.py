"""A receiver renews its own certificate on the same key, and neither pins nor receipts suffer."""

import datetime
import json
import ssl
from pathlib import Path
from typing import NamedTuple

import pytest
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec

from ippfax.common import files
from ippfax.daemon.config import Config
from ippfax.daemon.identity import Identity
from ippfax.ipp import receipt
from ippfax.ipp.lineage import lineage_of, predecessor_extension
from ippfax.ipp.pins import Pins, fingerprint
from ippfax.pdfis.keys import der, read_certificates
from support import builder, keys, needs, peers
from support.cli import ippfax, refused
from support.daemon import PASSWORD, Daemon, until

FAX = builder.plain(1).bytes()
PEM = serialization.Encoding.PEM


class Own(NamedTuple):
    """A self-signed certificate and its key."""

    key: ec.EllipticCurvePrivateKey
    certificate: x509.Certificate

    @property
    def der(self):
        return der(self.certificate)

    @property
    def fingerprint(self):
        return fingerprint(self.der)

    def install(self, data):
        key = self.key.private_bytes(PEM, serialization.PrivateFormat.PKCS8, serialization.NoEncryption())
        files.write_private(data / "identity.pem", self.certificate.public_bytes(PEM) + key)
        return self

    def receipt(self):
        fields = {"sha256": "0" * 64, "pages": 1, "time": "2020-01-01T00:00:00Z", "sender": "a", "receiver": "b"}
        return json.dumps(receipt.sign(fields, self.key, self.der)).encode()


def own(*, key=None, carrying=None, **left):
    key = key or ec.generate_private_key(ec.SECP256R1())
    name = x509.Name([x509.NameAttribute(x509.NameOID.COMMON_NAME, "fax")])
    now = datetime.datetime.now(datetime.UTC)
    span = now - datetime.timedelta(days=3650), now + datetime.timedelta(**left)
    draft = x509.CertificateBuilder(name, name, key.public_key(), x509.random_serial_number(), *span)
    draft = draft.add_extension(x509.SubjectAlternativeName([x509.DNSName("old.example")]), False)
    if carrying:
        draft = draft.add_extension(predecessor_extension(carrying), False)
    return Own(key, draft.sign(key, hashes.SHA256()))


def pin_as_the_first_release_did(daemon, digest, source="first use", path=None):
    pin = {"fingerprint": digest, "source": source, "added": "2020-01-01"}
    content = json.dumps({"version": 1, "pins": {f"127.0.0.1:{daemon.port}": pin}})
    files.write_private(path or Pins().path, content.encode())


def shown(daemon):
    return x509.load_pem_x509_certificate(ssl.get_server_certificate(("127.0.0.1", daemon.port)).encode())


def send(daemon, *flags, status=0):
    return ippfax("send", daemon.url, "-", *flags, input=FAX, status=status)


def verified(signed, *flags):
    return ippfax("verify-receipt", "-", "--json", *flags, input=signed).json


def last_receipt():
    return ippfax("history", ippfax("history", "--json").json[-1]["id"], "--receipt", "-").data


@pytest.fixture(scope="module")
def renewed(tmp_path_factory):
    """A receiver that was started with a certificate that had expired, which is its `old`."""
    daemon = Daemon(tmp_path_factory.mktemp("daemon"), (), "")
    daemon.old = own(days=-1).install(daemon.data)
    yield daemon.start()
    daemon.kill()
    assert "Traceback" not in daemon.log


def test_an_expired_certificate_is_renewed_at_the_start_on_the_same_key(renewed):
    certificate = shown(renewed)
    assert certificate.not_valid_after_utc > datetime.datetime.now(datetime.UTC) + datetime.timedelta(days=3000)
    assert certificate.public_key() == renewed.old.key.public_key()
    assert read_certificates(renewed.data / "identity.pem") == [certificate]


def test_other_software_accepts_the_renewed_certificate_for_the_old_name(renewed, tmp_path):
    path = tmp_path / "shown.pem"
    path.write_bytes(shown(renewed).public_bytes(PEM))
    assert b"OK" in needs.run("openssl", "verify", "-CAfile", path, "-verify_hostname", "old.example", path)


@pytest.mark.parametrize("source", ["first use", "given"])
def test_a_pin_of_the_old_fingerprint_alone_follows_the_renewal(renewed, source):
    pin_as_the_first_release_did(renewed, renewed.old.fingerprint, source)
    assert send(renewed).err == ""
    (pin,) = ippfax("trust", "list", "--json").json
    assert pin["fingerprint"] == renewed.fingerprint
    assert pin["former"] == [renewed.old.fingerprint]
    assert pin["source"] == source


def test_the_file_of_pins_stays_as_version_1_has_it(renewed):
    send(renewed)
    stored = json.loads(Pins().path.read_text())
    assert stored["version"] == 1
    assert {type(value) for pin in stored["pins"].values() for value in pin.values()} == {str}


def test_a_pin_that_cannot_be_rewritten_still_lets_the_fax_go(renewed):
    pin_as_the_first_release_did(renewed, renewed.old.fingerprint)
    Pins().path.with_name(".pins.json.lock").mkdir()
    assert "Delivered" in send(renewed).out


def test_the_old_fingerprint_on_the_command_line_still_names_the_receiver(renewed):
    assert "Delivered" in send(renewed, "--fingerprint", renewed.old.fingerprint).out


def test_a_servers_own_pin_follows_the_renewal(renewed, serve, monkeypatch):
    server = serve(config='[faxout]\nenabled = true\nallow = ["127.0.0.1:*"]')
    server.add_user("alice")
    pin_as_the_first_release_did(renewed, renewed.old.fingerprint, path=server.data / "pins.json")
    monkeypatch.setenv("IPPFAX_PASSWORD", PASSWORD)
    send(renewed, "--via", server.url, "--user", "alice", "--subject", "Relayed")
    until(lambda: "Relayed" in [fax["subject"] for fax in renewed.inbox()])


def test_a_receipt_from_before_the_renewal_is_trusted_by_one_who_pinned_after_it(renewed):
    send(renewed)
    facts = verified(renewed.old.receipt(), "--fingerprint", renewed.fingerprint)
    assert facts["pinned_for"] == [f"127.0.0.1:{renewed.port}"]
    assert facts["superseded"] is False


def test_a_receipt_from_after_the_renewal_is_trusted_by_a_pin_from_before_it(renewed):
    send(renewed)
    pin_as_the_first_release_did(renewed, renewed.old.fingerprint)
    assert verified(last_receipt())["trusted"] is True


def test_a_receipt_from_before_an_accepted_change_of_key_stays_trusted(renewed):
    before = own(days=100)
    pin_as_the_first_release_did(renewed, before.fingerprint)
    ippfax("trust", "add", renewed.url, renewed.fingerprint)
    send(renewed)
    facts = verified(before.receipt())
    assert facts["trusted"] is True
    assert facts["superseded"] is True


def test_a_former_key_gets_no_more_faxes(renewed):
    send(renewed)
    ippfax("trust", "add", renewed.url, "0" * 64)
    assert "has changed" in send(renewed, status=3).err


def test_removing_a_pin_ends_the_trust_in_its_former_certificates(renewed):
    send(renewed)
    ippfax("trust", "remove", renewed.url)
    assert verified(renewed.old.receipt())["trusted"] is False


def test_a_receipt_from_before_a_change_of_key_that_an_authority_vouched_for_stays_trusted(
    serve, tmp_path, monkeypatch
):
    monkeypatch.setenv("SSL_CERT_FILE", keys.make(tmp_path, "Authority", authority=True).certificate)
    pair = keys.make(tmp_path, "Server", "Authority", curve=True)
    daemon = serve(config=f'tls = {{certificate = "{pair.certificate}", key = "{pair.key}"}}')
    url = f"ippfax://localhost:{daemon.port}"
    ippfax("send", url, "-", input=FAX)
    daemon.stop()
    keys.make(tmp_path, "Server", "Authority")
    daemon.start()
    ippfax("trust", "add", url)
    facts = verified(last_receipt())
    assert facts["trusted"] is True
    assert facts["superseded"] is True


def test_another_key_that_carries_the_pinned_certificate_gets_nothing(serve, tmp_path):
    pinned = own(days=100)
    own(days=100, carrying=pinned.der).install(tmp_path / "data")
    daemon = serve(data=tmp_path / "data")
    pin_as_the_first_release_did(daemon, pinned.fingerprint)
    send(daemon, status=3).fails(3, "has changed")
    assert daemon.inbox() == []


def test_a_receipt_by_another_key_that_carries_the_named_certificate_is_refused():
    named = own(days=100)
    signed = own(days=100, carrying=named.der).receipt()
    refused("verify-receipt", "-", "--fingerprint", named.fingerprint, input=signed, status=1, words="another")


def test_a_pin_that_has_seen_the_key_takes_a_certificate_reissued_by_hand(serve, tmp_path):
    first = own(days=100).install(tmp_path / "data")
    daemon = serve(data=tmp_path / "data")
    send(daemon)
    daemon.stop()
    own(days=200, key=first.key).install(daemon.data)
    daemon.start()
    assert send(daemon).err == ""


def test_a_running_receiver_renews_its_certificate_and_signs_with_the_new_one(serve, tmp_path):
    old = own(days=30, seconds=4).install(tmp_path / "data")
    daemon = serve(data=tmp_path / "data")
    until(lambda: daemon.fingerprint != old.fingerprint)
    send(daemon, "--fingerprint", old.fingerprint)
    assert fingerprint(der(shown(daemon))) == daemon.fingerprint
    assert verified(last_receipt())["receiver_fingerprint"] == daemon.fingerprint


def test_a_receipt_is_kept_if_the_connection_began_before_the_renewal(renewed, tmp_path):
    renewed.old.install(tmp_path / "data")
    before = Daemon(tmp_path, (), "")
    before.port = renewed.port
    relay = peers.Relay(before)  # It shows the old certificate, and the receipt has the new one.
    ippfax("send", relay.url, "-", input=FAX)
    relay.close()
    assert verified(last_receipt())["receiver_fingerprint"] == renewed.fingerprint


def test_a_certificate_in_the_configuration_is_never_rewritten(serve, tmp_path):
    old = own(days=-1).install(tmp_path / "data")
    path = tmp_path / "data/identity.pem"
    before = path.read_bytes()
    daemon = serve(config=f'tls = {{certificate = "{path}", key = "{path}"}}', data=tmp_path / "data")
    assert shown(daemon) == old.certificate
    assert path.read_bytes() == before


async def test_a_second_renewal_still_shows_the_first_certificate(tmp_path):
    first = own(days=-1)
    second = own(days=-1, key=first.key, carrying=first.der).install(tmp_path)
    identity = Identity(Config(data_dir=tmp_path))
    await identity.renew_if_due()
    assert lineage_of(identity.der).earlier == (second.fingerprint, first.fingerprint)


async def test_a_full_disk_leaves_the_old_certificate_in_use(tmp_path, monkeypatch, caplog):
    old = own(days=-1).install(tmp_path)
    identity = Identity(Config(data_dir=tmp_path))
    monkeypatch.setattr(files, "write_private", lambda _, data: Path("/dev/full").write_bytes(data))
    await identity.renew_if_due()
    assert identity.fingerprint == old.fingerprint
    assert "No space left" in caplog.text


def test_a_certificate_that_cannot_be_read_is_known_by_its_fingerprint_alone():
    lineage = lineage_of(b"junk")
    assert lineage.continues(fingerprint(b"junk"))
    assert not lineage.continues(fingerprint(b"other junk"), lineage_of(b"other junk").key)
