"""Printers that ask for a login, and those whose TLS is old."""

import hashlib
import ssl
from urllib.request import parse_http_list, parse_keqv_list

import pytest

from ippfax import sinks
from ippfax.ipp import authentication
from ippfax.ipp.constants import Operation
from ippfax.model.errors import SinkTrouble
from ippfax.model.settings import Mail
from ippfax.sinks.base import SinkSettings
from support import keys, logins, peers
from support.cli import ippfax
from support.daemon import free_port, until
from support.far_ends import FAX, delivery, hurried
from support.logins import PASSWORD, USER, with_login
from support.margins import fax, from_pwg, page
from support.sinks import as_pwg
from support.stored_faxes import files_containing

PAGES = [page(seed, framed=False) for seed in range(3)]


@pytest.fixture
def password_file(tmp_path):
    path = tmp_path / "password"
    path.write_text(PASSWORD + "\n")
    path.chmod(0o600)
    return path


def make(uri, tmp_path):
    return sinks.make(uri, SinkSettings(pins_file=tmp_path / "pins.json", media=(), commands={}, mail=Mail()))


@pytest.mark.parametrize("flags", [(), ("--stream",)], ids=["spooled", "streamed"])
def test_a_real_printer_that_asks_for_a_login_prints_once(serve, tmp_path, password_file, flags):
    port = free_port()
    with logins.ippeveprinter(port, tmp_path / "jobs"):
        daemon = serve("--sink", with_login(f"ipps://127.0.0.1:{port}/ipp/print", password_file), *flags)
        assert daemon.print(fax(*PAGES)).status == 0
        if not flags:
            daemon.delivered()
        doctor = ippfax("doctor", "--data-dir", daemon.data).out
    (job,) = (tmp_path / "jobs").glob("*.pwg")
    sheets = from_pwg(job.read_bytes())
    assert [sheet.convert("1").tobytes() for sheet in sheets] == [picture.tobytes() for picture in PAGES]
    assert PASSWORD not in daemon.log + doctor
    assert not files_containing(daemon, PASSWORD.encode())


async def test_the_doctors_probe_tells_a_missing_login_from_a_wrong_one(tmp_path, password_file):
    port = free_port()
    uri = f"ipps://127.0.0.1:{port}/ipp/print"
    password_file.write_text("wrong")
    with logins.ippeveprinter(port, tmp_path / "jobs"):
        with pytest.raises(SinkTrouble, match=r"needs a login.*password_file=FILE"):
            await make(uri, tmp_path).probe()
        with pytest.raises(SinkTrouble, match="refused the user name or password"):
            await make(with_login(uri, password_file), tmp_path).probe()


class DigestGate:
    """Lets through only a right answer to its latest nonce, which changes before each of the requests in `stale_at`."""

    def __init__(self, guarded, stale_at=()):
        self.guarded, self.stale_at, self.nonce, self.counts, self.documents = guarded, list(stale_at), 1, set(), []

    def __call__(self, handler, message, document):
        if message.code == Operation.PRINT_JOB:
            self.documents.append(document)
        if message.code in self.stale_at:
            self.stale_at.remove(message.code)
            self.nonce += 1
        if message.code not in self.guarded or self.is_right(handler.headers.get("Authorization", "")):
            return False
        challenge = f'Digest realm="office", nonce="{self.nonce}", qop="auth,auth-int"'
        return handler.answer(b"", 401, **{"WWW-Authenticate": challenge})

    def is_right(self, header):
        if not header.startswith("Digest "):
            return False
        given = parse_keqv_list(parse_http_list(header.removeprefix("Digest ")))
        is_replay = (self.nonce, given["nc"]) in self.counts
        self.counts.add((int(given["nonce"]), given["nc"]))
        secret, request = md5(f"{USER}:office:{PASSWORD}"), md5("POST:/ipp/print")
        right = md5(f"{secret}:{self.nonce}:{given['nc']}:{given['cnonce']}:auth:{request}")
        return given["response"] == right and not is_replay


def md5(text):
    return hashlib.md5(text.encode()).hexdigest()


JOBS = (Operation.VALIDATE_JOB, Operation.PRINT_JOB, Operation.GET_JOB_ATTRIBUTES)


@pytest.mark.parametrize(
    "gate, uploads",
    [(DigestGate(JOBS), 1), (DigestGate(JOBS, [Operation.PRINT_JOB]), 2), (DigestGate([Operation.PRINT_JOB]), 2)],
    ids=["asks at once", "its nonce goes stale", "asks only with the fax"],
)
def test_a_printer_that_asks_for_digest_prints_once_and_never_gets_half_a_fax(serve, password_file, gate, uploads):
    with peers.serving(peers.Stub(gate)) as printer:
        daemon = serve("--sink", with_login(printer.uri, password_file), command=hurried())
        daemon.print(FAX)
        daemon.delivered()
    assert [document for _, document in printer.jobs] == [as_pwg(FAX)]
    assert gate.documents == [as_pwg(FAX)] * uploads


def test_a_printer_that_has_asked_for_a_login_gets_no_more_uploads_without_one(serve):
    gate = DigestGate(JOBS)
    with peers.serving(peers.Stub(gate)) as printer:
        daemon = serve("--sink", printer.uri, command=hurried())
        daemon.print(FAX)
        until(lambda: delivery(daemon)["attempts"] > 3)
        assert "needs a login" in delivery(daemon)["error"]
    assert len(gate.documents) == 1


async def test_another_machine_gets_no_password_without_tls_until_that_is_allowed(tmp_path, password_file, monkeypatch):
    monkeypatch.setattr(authentication, "_is_this_machine", lambda host: False)
    seen = []

    def basic(handler, *_):
        seen.append(handler.headers.get("Authorization"))
        return not seen[-1] and handler.answer(b"", 401, **{"WWW-Authenticate": 'Basic realm="office"'})

    with peers.serving(peers.Stub(basic)) as printer:
        with pytest.raises(SinkTrouble, match="use ipps://, or add cleartext_password=yes"):
            await make(with_login(printer.uri, password_file), tmp_path).probe()
        assert seen == [None]
        await make(with_login(printer.uri, password_file, "&cleartext_password=yes"), tmp_path).probe()


@pytest.mark.parametrize(
    "uri",
    [
        "ipps://fax:hunter2@127.0.0.1/ipp/print",
        "ipps://fax:hunter2/a?b@c@127.0.0.1/ipp/print",
        "ipsp://fax:hunter2@127.0.0.1/ipp/print",
        "ipps://fax@127.0.0.1/ipp/print?password=hunter2",
    ],
)
def test_a_password_in_the_uri_is_refused_and_not_repeated(uri, tmp_path):
    (tmp_path / "ippfax.toml").write_text(f'sinks = ["{uri}"]')
    where = "--config", tmp_path / "ippfax.toml", "--data-dir", tmp_path
    for done in (ippfax("serve", "--check", *where, status=2), ippfax("doctor", *where, status=1)):
        assert "***" in done.out + done.err
        assert "hunter2" not in done.out + done.err


@pytest.mark.parametrize(
    "uri, words",
    [
        ("ipps://fax@127.0.0.1", "go together"),
        ("ipps://127.0.0.1?password_file={}/empty", "go together"),
        ("ipps://fax@127.0.0.1?password_file={}/missing", "cannot be read"),
        ("ipps://fax@127.0.0.1?password_file={}/empty", "must have one line"),
        ("ipps://a%0Ab@127.0.0.1?password_file={}/empty", "control character"),
        ("ipps://127.0.0.1?rsa_key_exchange=maybe", "must be yes or no"),
    ],
)
def test_a_wrong_login_is_refused_at_the_start(uri, words, tmp_path):
    (tmp_path / "empty").touch()
    ippfax("serve", "--check", "--sink", uri.format(tmp_path), status=None).fails(2, words)


def test_the_doctor_finds_a_password_that_everyone_can_read(serve, password_file):
    password_file.chmod(0o644)
    with peers.serving(peers.Stub()) as printer:
        daemon = serve("--sink", with_login(printer.uri, password_file))
        assert f"chmod o-rwx {password_file}" in ippfax("doctor", "--data-dir", daemon.data, status=1).out


def tls_printer(folder, ciphers):
    """Behind OpenSSL, with only these suites. `suites` has the one that each request came by."""
    pair = keys.make(folder, "printer")
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.maximum_version = ssl.TLSVersion.TLSv1_2
    context.set_ciphers(ciphers)
    context.load_cert_chain(pair.certificate, pair.key)
    printer = peers.Stub(lambda handler, *_: printer.suites.add(handler.connection.cipher()[0]))
    printer.socket = context.wrap_socket(printer.socket, server_side=True)
    printer.uri, printer.suites = printer.uri.replace("ipp:", "ipps:"), set()
    return printer


@pytest.mark.parametrize("suite", ["AES128-SHA", "AES256-GCM-SHA384"])
def test_rsa_key_exchange_is_allowed_for_the_sink_that_names_it_and_no_other(serve, tmp_path, suite):
    with peers.serving(tls_printer(tmp_path, suite)) as printer:
        daemon = serve("--sink", printer.uri, "--sink", f"{printer.uri}?rsa_key_exchange=yes", command=hurried())
        daemon.print(FAX)
        until(lambda: delivery(daemon, sink=1)["state"] == "delivered" and delivery(daemon)["attempts"] > 2)
        assert "add rsa_key_exchange=yes" in delivery(daemon)["error"]
        findings = ippfax("doctor", "--json", "--data-dir", daemon.data, status=1).json["findings"]
    assert [finding["verdict"] for finding in findings if finding["check"] == "sinks"] == ["problem", "ok"]
    assert [document for _, document in printer.jobs] == [as_pwg(FAX)]
    assert printer.suites == {suite}


async def test_a_failure_of_tls_that_the_option_would_not_cure_does_not_name_it(tmp_path):
    with peers.serving(tls_printer(tmp_path, "CAMELLIA128-SHA")) as printer, pytest.raises(SinkTrouble) as caught:
        await make(printer.uri, tmp_path).probe()
    assert "rsa_key_exchange" not in str(caught.value)
