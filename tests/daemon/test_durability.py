"""Nothing lost, nothing twice, with real processes."""

import hashlib
import os
import signal
import subprocess
import sys
import threading
from pathlib import Path

import pytest

from ippfax.ipp.constants import RETRYABLE, TRANSMISSION_ID, Operation, Status
from ippfax.workers.wire import MESSAGE, frame
from support import builder, needs
from support.cli import COMMAND, ippfax
from support.daemon import Upload, listening, until
from support.pictures import noise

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


def assert_whole(daemon, count):
    faxes = daemon.inbox()
    assert [hashlib.sha256(Path(fax["path"]).read_bytes()).hexdigest() for fax in faxes] == [
        hashlib.sha256(FAX).hexdigest()
    ] * count
    assert daemon.stored_files() == [Path(fax["path"]) for fax in faxes]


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
    assert_whole(daemon, len(daemon.inbox()))
    assert daemon.print(FAX, ONCE).job.one("job-id", int) == 1
    daemon.delivered()
    assert_whole(daemon, 1)
    assert [path.read_bytes() for path in (tmp_path / "out").iterdir()] == [FAX]


def test_nothing_is_committed_before_the_last_chunk(serve):
    daemon = serve()
    upload = Upload(daemon).send(FAX)
    until(daemon.stored_files)
    assert daemon.inbox() == []
    upload.connection.close()
    until(lambda: not daemon.stored_files())
    upload = Upload(daemon).send(FAX)
    until(daemon.stored_files)
    daemon.kill()
    assert_whole(daemon.start(), 0)


def test_a_repeat_is_stored_once_even_at_the_same_time_or_after_deletion(serve):
    daemon, replies = serve(), []
    threads = [threading.Thread(target=lambda: replies.append(daemon.print(FAX, ONCE))) for _ in range(6)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert {reply.job.one("job-id", int) for reply in replies if reply.status == Status.OK} == {1}
    assert_whole(daemon, 1)
    ippfax("inbox", "delete", 1, "--data-dir", daemon.data)
    assert daemon.print(FAX, ONCE).job.one("job-id", int) == 1
    assert_whole(daemon, 0)
    assert daemon.print(FAX, {**ONCE, "sender-uri": "ipps://another.example"}).job.one("job-id", int) == 2


def test_a_sender_can_cancel_an_upload_that_is_under_way(serve):
    daemon = serve()
    upload = Upload(daemon, ONCE).send(FAX)
    until(daemon.stored_files)
    assert daemon.ipp(Operation.CANCEL_JOB, {**ONCE, TRANSMISSION_ID: "a guess"}).status == Status.NOT_FOUND
    assert daemon.ipp(Operation.CANCEL_JOB, ONCE).status == Status.OK
    assert upload.finish().status == Status.JOB_CANCELED
    assert_whole(daemon, 0)


def test_sigterm_lets_an_upload_finish(serve):
    daemon = serve()
    upload = Upload(daemon).send(FAX[:999])
    until(daemon.stored_files)
    daemon.process.terminate()
    until(lambda: not listening(daemon.port))
    assert upload.send(FAX[999:]).finish().status == Status.OK
    assert daemon.process.wait(30) == 0
    assert_whole(daemon, 1)


@pytest.mark.parametrize("reserve", [0, 2_000_000])
def test_a_full_disk_refuses_with_a_retryable_status_and_recovers(serve, reserve, tmp_path):
    (data := tmp_path / "small").mkdir()
    mount = ["sh", "-c", f'mount -t tmpfs -o size=4m none {data} && exec "$@"', "sh"]
    daemon = serve(
        config=f"[limits]\nfree_bytes = {reserve}", command=[*needs.namespace("--mount"), *mount, *COMMAND], data=data
    )
    inside = Path(f"/proc/{daemon.process.pid}/root{data}")
    document = builder.Document()
    image = document.bilevel(noise(1200, 1200, "1"))
    large = document.page(image.drawn(288, 288), image, box="0 0 288 288").bytes()
    # With room for nothing, and then for the small file but not for its row.
    for fax, room in (large, 0), (FAX, 8192):
        with open(inside / "filler", "wb", 0) as filler:
            filler.write(bytes(5_000_000))
            filler.truncate(filler.tell() - room)
        assert daemon.print(fax).status in RETRYABLE
        assert not [path for path in inside.glob("[fs][ac]*/**/*") if path.is_file()]
    assert daemon.get("/healthz")[0] == (503 if reserve else 200)
    (inside / "filler").unlink()
    assert daemon.print(large).job.one("job-id", int) == 1


@pytest.mark.parametrize("fault", [signal.SIGKILL, signal.SIGSTOP])
def test_a_killed_or_hung_worker_fails_one_job(serve, fault):
    daemon = serve(config="[limits]\nworker_seconds = 4")
    assert daemon.print(FAX).status == Status.OK
    (worker,) = daemon.workers()
    os.kill(worker, signal.SIGSTOP)
    threading.Timer(1, os.kill, [worker, fault]).start()
    assert daemon.print(FAX).status in RETRYABLE
    assert daemon.print(FAX).status == Status.OK and worker not in daemon.workers()
    assert_whole(daemon, 2)


def test_a_lost_database_costs_no_file(serve):
    daemon = serve()
    daemon.print(FAX)
    daemon.stop()
    for path in daemon.data.glob("spool.sqlite*"):
        path.unlink()
    assert [path.read_bytes() for path in daemon.start().stored_files()] == [FAX]


def test_a_worker_whose_daemon_has_died_leaves_quietly():
    command = [sys.executable, "-m", "ippfax.workers.process", str(2**32)]
    worker = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.PIPE)
    worker.stdout.close()
    task = b'{"task": "Export", "seconds": 9, "arguments": {"path": "", "out": "", "rendition": {}}}'
    worker.stdin.write(frame(MESSAGE, task))
    worker.stdin.close()
    assert (worker.stderr.read(), worker.wait()) == (b"", 1)
