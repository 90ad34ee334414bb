import pytest

from support.daemon import Daemon


@pytest.fixture(scope="session")
def shared_daemon(tmp_path_factory):
    """One receiver for all the files here. A test looks only at the faxes that it has just sent."""
    daemon = Daemon(tmp_path_factory.mktemp("daemon"), (), "").start()
    yield daemon
    daemon.kill()
    assert "Traceback" not in daemon.log


@pytest.fixture
def unsent(shared_daemon):
    """The address of a receiver that must get nothing."""
    before = shared_daemon.inbox()
    yield shared_daemon.url
    assert shared_daemon.inbox() == before
