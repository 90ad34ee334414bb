"""Which receivers a daemon may send to, and how it treats a lost reply."""

import contextlib

import pytest

from ippfax.gateways.ippfax import IppfaxGateway
from ippfax.ipp.constants import Status
from ippfax.ipp.errors import StatusError
from ippfax.model.settings import FaxOut
from support import builder, peers, servers
from support.cli import ippfax
from support.daemon import PASSWORD, free_port, until
from support.faxout import AS_ALICE, start_sender, states, to, via

FAX = builder.plain(2).bytes()


@pytest.fixture(scope="module")
def ports():
    """Every address that the tests below name is one of these, and none may be called."""
    with (
        servers.never_called("127.0.0.2", free_port()) as allowed,
        servers.never_called("127.0.0.3", allowed),
        servers.never_called("127.0.0.2") as other,
    ):
        yield {"allowed": allowed, "other": other}


@pytest.fixture(scope="module")
def restricted(tmp_path_factory, ports):
    config = f'[faxout]\nenabled = true\nallow = ["127.0.0.2", "127.0.0.2:{ports["allowed"]}"]'
    with servers.running(tmp_path_factory.mktemp("restricted"), config=config) as daemon:
        daemon.add_user("alice")
        yield daemon


@pytest.mark.parametrize(
    "uri",
    [
        pytest.param("ippfax://127.0.0.3:{allowed}", id="another host"),
        pytest.param("ippfax://127.0.0.2:{other}", id="another port"),
        pytest.param("ipp://127.0.0.2:{allowed}", id="no TLS"),
        pytest.param("ippfax://127.0.0.2:{allowed}@127.0.0.3:{allowed}", id="the allowed host as a login"),
        pytest.param("tel:1234", id="a number that is not in the directory"),
        pytest.param("file://{folder}/a", id="a file"),
    ],
)
def test_faxout_reaches_only_allowed_destinations(restricted, ports, uri, tmp_path):
    reply = restricted.print(FAX, job=to(uri.format(**ports, folder=tmp_path)), **AS_ALICE)
    assert reply.status >= Status.BAD_REQUEST
    assert restricted.stored_files() == []


@pytest.fixture
def gateway(tmp_path):
    """It is only asked to resolve addresses, which makes no connection."""
    settings = FaxOut(enabled=True, allow=("a.example",))
    return IppfaxGateway(settings, own_uri="ipps://own.example", pins_file=tmp_path / "pins.json")


def test_a_host_without_a_port_allows_the_fax_port(gateway):
    assert gateway.resolve("ippfax://a.example").startswith("ippfax://a.example")


@pytest.mark.parametrize("uri", ["ippfax://b.example", "ippfax://a.example:22", "ipp://a.example:8631"])
def test_a_host_without_a_port_allows_nothing_else(gateway, uri):
    with pytest.raises(StatusError, match="may not send to"):
        gateway.resolve(uri)


def test_a_lost_reply_does_not_make_the_server_send_twice(serve, monkeypatch):
    monkeypatch.setenv("IPPFAX_PASSWORD", PASSWORD)
    receiver = serve()
    sender = start_sender(serve, receiver)
    with contextlib.closing(peers.Relay(receiver, "reply")) as relay:
        ippfax("send", relay.url, "-", *via(sender), input=FAX)
        until(lambda: states(sender) == [["delivered"]])
    assert relay.uploads == 1
    assert len(receiver.inbox()) == 1
