"""Who is let in, and which operations there are."""

import pytest

from ippfax.ipp.constants import Status
from support import builder, keys, servers
from support.cli import ippfax, refused
from support.daemon import PASSWORD
from support.stored_faxes import files_containing

FAX = builder.plain().bytes()


@pytest.fixture(scope="module")
def listed(tmp_path_factory):
    config = 'access = {allow = ["127.0.0.0/29"], deny = ["127.0.0.3"]}'
    with servers.running(tmp_path_factory.mktemp("listed"), config=config) as daemon:
        yield daemon


@pytest.fixture(scope="module")
def guarded(tmp_path_factory):
    """It requires an identity: alice's password, or a certificate from Authority."""
    folder = tmp_path_factory.mktemp("guarded")
    authority = keys.make(folder, "Authority", authority=True)
    config = f'tls.client_ca = "{authority.certificate}"\naccess.require_identity = true'
    with servers.running(folder, config=config) as daemon:
        daemon.add_user("alice")
        yield daemon


def send_to(daemon):
    return "send", daemon.url, "-", "--retries", 0


def presenting(pair):
    return "--client-cert", pair.certificate, "--client-key", pair.key


@pytest.mark.parametrize(
    "source, status",
    [
        pytest.param("127.0.0.2", Status.OK, id="allowed"),
        pytest.param("127.0.0.3", Status.FORBIDDEN, id="denied"),
        pytest.param("127.0.0.9", Status.FORBIDDEN, id="in neither"),
    ],
)
def test_the_allow_and_deny_lists_decide_by_address(listed, source, status):
    assert listed.print(FAX, on=listed.connect(source=source)).status == status


@pytest.mark.parametrize("operation", [0x03, 0x07, 0x16], ids=["Print-URI", "Send-URI", "Create-Printer-Subscriptions"])
def test_no_operation_makes_the_daemon_call_out(listed, operation):
    with servers.never_called() as port:
        reply = listed.ipp(operation, {"document-uri": f"http://127.0.0.1:{port}/"})
    assert reply.status == Status.OPERATION_NOT_SUPPORTED


def test_an_identity_can_be_required(guarded):
    before = guarded.inbox()
    refused(*send_to(guarded), input=FAX, status=3, words="needs a login")
    assert guarded.inbox() == before


def test_a_certificate_from_another_authority_is_no_identity(guarded, tmp_path):
    before = guarded.inbox()
    ippfax(*send_to(guarded), *presenting(keys.make(tmp_path, "Other")), input=FAX, status=3)
    assert guarded.inbox() == before


def test_a_wrong_password_is_no_identity(guarded, monkeypatch):
    before = guarded.inbox()
    monkeypatch.setenv("IPPFAX_PASSWORD", "wrong")
    refused(*send_to(guarded), "--user", "alice", input=FAX, status=3, words="refused the user name or password")
    assert guarded.inbox() == before


def test_a_password_is_an_identity_and_is_stored_nowhere(guarded, monkeypatch):
    before = len(guarded.inbox())
    monkeypatch.setenv("IPPFAX_PASSWORD", PASSWORD)
    ippfax(*send_to(guarded), "--user", "alice", input=FAX)
    assert [fax["identity"] for fax in guarded.inbox()[before:]] == ["user:alice"]
    assert files_containing(guarded, PASSWORD.encode()) == []


def test_a_certificate_from_the_authority_is_an_identity(guarded):
    before = len(guarded.inbox())
    ippfax(*send_to(guarded), *presenting(keys.make(guarded.folder, "Depot", "Authority")), input=FAX)
    assert [fax["identity"] for fax in guarded.inbox()[before:]] == ["certificate:Depot"]
