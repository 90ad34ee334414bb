"""Nothing is lost and nothing is doubled when a real daemon dies."""

import signal
import sys

import pytest

from ippfax.ipp.constants import TRANSMISSION_ID, Status
from support import builder
from support.cli import COMMAND
from support.stored_faxes import assert_holds

FAX = builder.plain(3).bytes()
ONCE = {TRANSMISSION_ID: "urn:uuid:1", "sender-uri": "ipps://a.example"}
# The real daemon, which kills itself before the nth call that changes the disk once an upload has begun.
DYING = """
import os, sys
from ippfax.cli import main
from ippfax.storage.database import Database
from ippfax.storage.spool import Spool
left = int(sys.argv.pop(1))
armed = False
def step(owner, name, arms=False):
    real = getattr(owner, name)
    def call(*arguments, **options):
        global left, armed
        armed |= arms
        left -= armed
        if left < 0:
            os.kill(os.getpid(), 9)
        return real(*arguments, **options)
    setattr(owner, name, call)
step(Spool, "changing", arms=True)
for owner, name in ((os, "fsync"), (os, "replace"), (os, "unlink"), (Database, "transaction")):
    step(owner, name)
main()
"""


@pytest.mark.parametrize("step", range(13))
def test_a_kill_at_any_step_loses_no_acknowledged_fax_and_doubles_none(serve, step, tmp_path):
    daemon = serve("--sink", f"dir:{tmp_path}/out", command=[sys.executable, "-c", DYING, str(step)])
    try:
        acknowledged = daemon.print(FAX, ONCE).status == Status.OK
    except OSError:
        acknowledged = False
    assert daemon.process.wait(30) == -signal.SIGKILL
    assert len(daemon.inbox()) >= acknowledged
    daemon.command = COMMAND
    daemon.start()
    assert_holds(daemon, FAX, len(daemon.inbox()))
    assert daemon.print(FAX, ONCE).job.one("job-id", int) == 1
    daemon.delivered()
    assert_holds(daemon, FAX, 1)
    assert [path.read_bytes() for path in (tmp_path / "out").iterdir()] == [FAX]


def test_a_lost_database_costs_no_file(serve):
    daemon = serve()
    daemon.print(FAX)
    daemon.stop()
    for path in daemon.data.glob("spool.sqlite*"):
        path.unlink()
    assert [path.read_bytes() for path in daemon.start().stored_files()] == [FAX]
