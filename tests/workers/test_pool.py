import os
import signal
import threading

import pytest

from ippfax.ipp.constants import RETRYABLE, Status
from support import builder
from support.stored_faxes import assert_holds

FAX = builder.plain(3).bytes()


@pytest.mark.parametrize("fault", [signal.SIGKILL, signal.SIGSTOP], ids=["killed", "hung"])
def test_a_killed_or_hung_worker_fails_one_job(serve, fault):
    daemon = serve(config="[limits]\nworker_seconds = 4")
    assert daemon.print(FAX).status == Status.OK
    (worker,) = daemon.workers()
    os.kill(worker, signal.SIGSTOP)  # So that it still has the next job when the fault strikes.
    threading.Timer(1, os.kill, [worker, fault]).start()
    assert daemon.print(FAX).status in RETRYABLE
    assert daemon.print(FAX).status == Status.OK
    assert worker not in daemon.workers()
    assert_holds(daemon, FAX, 2)
