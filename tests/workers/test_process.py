import subprocess
import sys

from ippfax.workers.wire import MESSAGE, frame


def test_a_worker_whose_daemon_has_died_leaves_quietly():
    command = [sys.executable, "-m", "ippfax.workers.process", str(2**32)]
    worker = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.PIPE)
    worker.stdout.close()
    task = b'{"task": "Export", "seconds": 9, "arguments": {"path": "", "out": "", "rendition": {}}}'
    worker.stdin.write(frame(MESSAGE, task))
    worker.stdin.close()
    assert worker.stderr.read() == b""
    assert worker.wait() == 1
