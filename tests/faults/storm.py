"""Faults at random moments, under load: `make faults`. The suite has each fault alone; this has them together.

SEED chooses the moments and KILLS their number. Every test ends within a bound.
"""

import contextlib
import hashlib
import http.client
import itertools
import os
import random
import signal
import threading
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from ippfax.ipp.constants import Operation, Status
from support import builder, needs, peers
from support.cli import COMMAND, ippfax
from support.daemon import Upload, until

SEED, KILLS = int(os.environ.get("SEED", 1)), int(os.environ.get("KILLS", 200))
FAXES = [builder.plain(3, 600, seed).bytes() for seed in range(0, 30, 3)]
pytestmark = pytest.mark.timeout(900)


def ticket(number):
    return {"job-name": str(number), "ippfax-transmission-id": f"storm-{number:08}"}


@contextlib.contextmanager
def senders(daemon, count=4, pause=0.05):
    """Each repeats its fax until it is acknowledged, and never afterwards. Gives the list of those that were."""
    numbers, acknowledged, done, failures = itertools.count(), [], threading.Event(), Counter()

    def is_taken(number):
        try:
            status = daemon.print(FAXES[number % 10], ticket(number)).status
        except (OSError, http.client.HTTPException):
            status = "no reply"
        failures[str(status)] += status != Status.OK
        return status == Status.OK

    def send():
        while not done.wait(pause):
            number = next(numbers)
            until(lambda number=number: is_taken(number), 120)
            acknowledged.append(number)

    with ThreadPoolExecutor(count) as pool:
        running = [pool.submit(send) for _ in range(count)]
        try:
            yield acknowledged
        finally:
            done.set()
        for sender in running:
            sender.result()
    print(f"\n{len(acknowledged)} faxes acknowledged; tries that failed: {dict(+failures)}")


def assert_each_once(daemon, acknowledged, out):
    wanted = Counter(hashlib.sha256(FAXES[number % 10]).hexdigest() for number in acknowledged)
    faxes = daemon.delivered(len(acknowledged))
    assert acknowledged and sorted(int(fax["subject"]) for fax in faxes) == sorted(acknowledged)
    until(lambda: len(daemon.stored_files()) == len(faxes))
    for files in daemon.stored_files(), out.iterdir():
        assert Counter(hashlib.sha256(path.read_bytes()).hexdigest() for path in files) == wanted


def test_kills_of_the_daemon(serve, tmp_path):
    chance, daemon = random.Random(SEED), serve("--sink", f"dir:{tmp_path}/out")
    with senders(daemon) as acknowledged:
        for _ in range(KILLS):
            time.sleep(chance.uniform(0, 0.6))
            daemon.kill()
            daemon.start()
    assert_each_once(daemon, acknowledged, tmp_path / "out")


def test_killed_and_hung_workers(serve, tmp_path):
    chance, daemon = random.Random(SEED), serve("--sink", f"dir:{tmp_path}/out", config="limits.worker_seconds = 3")
    with senders(daemon) as acknowledged:
        for fault in [signal.SIGKILL, signal.SIGKILL, signal.SIGSTOP] * 5:
            time.sleep(chance.uniform(0.3, 1))
            with contextlib.suppress(ProcessLookupError):
                os.kill(chance.choice(until(daemon.workers)), fault)
    assert_each_once(daemon, acknowledged, tmp_path / "out")


def test_a_disk_that_fills_and_empties(serve, tmp_path):
    (data := tmp_path / "small").mkdir()
    mount = [*needs.namespace("--mount"), "sh", "-c", f'mount -t tmpfs -o size=48m none {data} && exec "$@"', "sh"]
    daemon = serve(
        "--sink", f"dir:{tmp_path}/out", config="limits.free_bytes = 0", command=[*mount, *COMMAND], data=data
    )
    chance, inside = random.Random(SEED), Path(f"/proc/{daemon.process.pid}/root{data}")
    with senders(daemon, pause=0.2) as acknowledged:
        for _ in range(10):
            time.sleep(chance.uniform(0.2, 0.6))
            with open(inside / "filler", "wb", 0) as filler:
                filler.write(bytes(50_000_000))
                filler.truncate(max(filler.tell() - chance.randrange(60_000), 0))
            time.sleep(chance.uniform(0.2, 0.6))
            (inside / "filler").unlink()
    wanted = sorted(FAXES[number % 10] for number in acknowledged)
    until(lambda: sum(not name.startswith(".") for name in os.listdir(tmp_path / "out")) >= len(wanted), 120)
    for files in inside.glob("faxes/*/*"), (tmp_path / "out").iterdir():
        assert sorted(path.read_bytes() for path in files) == wanted


def test_connections_cut_at_each_stage(serve, tmp_path):
    chance, daemon = random.Random(SEED), serve("--sink", f"dir:{tmp_path}/out")
    with senders(daemon) as acknowledged:
        for number, stage in enumerate(["header", "body", "last chunk", "reply"] * 2, 1_000_000):
            with contextlib.closing(peers.Relay(daemon, stage)) as relay:
                flags = ["--subject", number, "--fingerprint", daemon.fingerprint]
                ippfax("send", relay.url, "-", *flags, input=FAXES[number % 10])
            acknowledged.append(number)
        for _ in range(200):
            Upload(daemon).send(FAXES[0][: chance.randrange(1, len(FAXES[0]) + 1)]).connection.close()
    assert_each_once(daemon, acknowledged, tmp_path / "out")


def test_a_printer_that_stalls_drops_and_answers_garbage(serve):
    chance, struck = random.Random(SEED), Counter()
    faults = {
        "stalls": lambda handler, *job: time.sleep(2),
        "drops the job": lambda *_: True,
        "takes the job and hangs up": lambda handler, *job: handler.keep(*job) or True,
        "answers garbage": lambda handler, *job: handler.keep(*job) or handler.answer(chance.randbytes(40)),
        "is busy": lambda handler, *_: handler.reply(Status.BUSY),
    }
    turns = [*faults, *[None] * 5] * 2
    chance.shuffle(turns)

    def fault(handler, message, document):
        if message.code == Operation.PRINT_JOB and turns and (name := turns.pop()):
            struck[name] += 1
            return faults[name](handler, message, document)

    with peers.serving(peers.Stub(fault)) as printer:
        daemon = serve("--sink", printer.uri)
        for number in range(25):
            assert daemon.print(FAXES[number % 10], ticket(number)).status == Status.OK
        until(lambda: len(printer.jobs) >= 25, 300)
        daemon.delivered(25)
    print(f"\nfaults: {dict(struck)}")
    pages = [ippfax("render", "-", "-o", "-", input=fax).data for fax in FAXES]
    assert len(struck) == len(faults)
    assert sorted(document for _, document in printer.jobs) == sorted(pages[number % 10] for number in range(25))
