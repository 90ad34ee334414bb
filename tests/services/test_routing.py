import pytest

from ippfax.ipp.constants import Status
from ippfax.model.settings import Route
from ippfax.services.routing import Routing
from support import builder, records, servers

FAX = builder.plain().bytes()
ROUTES = (
    Route(sinks=("a",), mailbox="sales", sender="*depot*"),
    Route(sinks=("b",), identity="user:*"),
    Route(sinks=(), mailbox="quiet"),
)


@pytest.mark.parametrize(
    "fields, sinks",
    [
        pytest.param({"mailbox": "sales", "sender": "North DEPOT", "identity": "user:x"}, ("a",), id="two match"),
        pytest.param({"mailbox": "sales", "sender": "Shop", "identity": "user:x"}, ("b",), id="half of the first"),
        pytest.param({"mailbox": "main", "sender": "user:x"}, ("rest",), id="a name is no identity"),
        pytest.param({"mailbox": "quiet"}, (), id="a route without sinks"),
    ],
)
def test_the_first_route_that_matches_decides_and_the_rest_is_caught(fields, sinks):
    assert Routing(routes=ROUTES, default=("rest",)).sinks_for(records.fax(**fields)) == sinks


@pytest.fixture(scope="module")
def daemon(tmp_path_factory):
    folder = tmp_path_factory.mktemp("routing")
    config = f"""
        mailboxes = ["sales"]
        sinks = "dir:{folder}/c"
        routes = [
            {{mailbox = "sales", sinks = "dir:{folder}/a"}},
            {{identity = "user:alice", sinks = "dir:{folder}/b"}},
        ]
    """
    with servers.running(folder, config=config) as daemon:
        daemon.add_user("alice")
        yield daemon


@pytest.mark.parametrize(
    "options, sink",
    [
        pytest.param({"path": "/ipp/faxin/sales"}, "a", id="mailbox"),
        pytest.param({"user": "alice"}, "b", id="identity"),
        pytest.param({"plain": {"requesting-user-name": "alice"}}, "c", id="a name is no identity"),
    ],
)
def test_the_daemon_routes_by_mailbox_and_identity(daemon, options, sink):
    before = len(daemon.inbox())
    daemon.print(FAX, **options)
    (delivery,) = daemon.delivered(before + 1)[-1]["deliveries"]
    assert delivery["sink"] == f"dir:{daemon.folder}/{sink}"


def test_a_mailbox_that_is_not_configured_is_not_found(daemon):
    before = len(daemon.inbox())
    assert daemon.print(FAX, path="/ipp/faxin/nobody").status == Status.NOT_FOUND
    assert len(daemon.inbox()) == before
