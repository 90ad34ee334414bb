import os

import pytest
from hypothesis import HealthCheck, settings

pytest.register_assert_rewrite("support")
from support.daemon import Daemon  # noqa: E402

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, max_examples=60, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def own_home(tmp_path, monkeypatch):
    """No test sees, or leaves, anything in the user's own folders."""
    for name in [name for name in os.environ if name.startswith("IPPFAX_") and name != "IPPFAX_TEST_STRICT"]:
        monkeypatch.delenv(name)
    for kind in ("CONFIG", "STATE", "DATA", "CACHE"):
        monkeypatch.setenv(f"XDG_{kind}_HOME", str(tmp_path / "home" / kind.lower()))


@pytest.fixture
def serve(tmp_path):
    """Starts real daemons, each with a folder of its own, and ends them after the test."""
    daemons = []

    def start(*flags, config="", **options):
        daemons.append(Daemon(tmp_path / f"daemon{len(daemons)}", flags, config, **options))
        return daemons[-1].start()

    yield start
    for daemon in daemons:
        daemon.kill()
    for daemon in daemons:
        assert "Traceback" not in daemon.log


@pytest.fixture(scope="module")
def shared_daemon(tmp_path_factory):
    """For tests that change nothing which another could notice."""
    daemon = Daemon(tmp_path_factory.mktemp("daemon"), (), "").start()
    yield daemon
    daemon.kill()
    assert "Traceback" not in daemon.log
