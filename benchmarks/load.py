"""Fifty senders at once over TLS, each fax on a new connection, to a daemon that renders it into a folder.

Recognition is off, as for every test's daemon. It would still be reading when the daemon is measured at rest.
"""

import hashlib
import os
import statistics
import tempfile
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import inputs
from measure import IPPFAX, mib_of, once, report

from ippfax.ipp.constants import Operation, Status
from support.daemon import Daemon, until

SENDERS, FAXES = 50, int(os.environ.get("FAXES", 1000))
# The daemon starts its threads as it needs them, and keeps them. Each has descriptors and memory of its own.
WARM_UP = 800


def send(daemon, numbers, out):
    fax = inputs.charts(3).read_bytes()

    def one(number):
        ticket = {"job-name": str(number), "ippfax-transmission-id": f"load-{number:08}"}
        assert daemon.print(fax, ticket).status == Status.OK

    with ThreadPoolExecutor(SENDERS) as senders:
        list(senders.map(one, numbers))
    until(lambda: sum(not name.startswith(".") for name in os.listdir(out)) >= numbers.stop, 600)


def watch(daemon, waits, done):
    connection = daemon.connect()
    connection.connect()
    while not done.wait(0.02):
        start = time.perf_counter()
        assert daemon.ipp(Operation.GET_PRINTER_ATTRIBUTES, on=connection).status == Status.OK
        waits.append(time.perf_counter() - start)
    connection.close()


def at_rest(daemon):
    until(lambda: not daemon.workers())  # They leave when they have been idle for a while.
    pid = daemon.process.pid
    return len(os.listdir(f"/proc/{pid}/fd")), len(os.listdir(daemon.data / "scratch")), mib_of([pid], "Rss")


def run():
    alone = 3000 / once([IPPFAX, "render", inputs.repeated(1000), "-o", "ours.pwg"]).seconds
    once([IPPFAX, "render", inputs.charts(3), "-o", "ours.pwg"])
    with tempfile.TemporaryDirectory(dir=".") as name:
        out, waits, done = Path(name, "out").absolute(), [], threading.Event()
        out.mkdir()
        daemon = Daemon(Path(name), ["--sink", f"dir:{out}?format=pwg"], "").start()
        try:
            send(daemon, range(WARM_UP), out)
            before = at_rest(daemon)
            with ThreadPoolExecutor(1) as watcher:
                watching, start = watcher.submit(watch, daemon, waits, done), time.perf_counter()
                try:
                    send(daemon, range(WARM_UP, WARM_UP + FAXES), out)
                finally:
                    done.set()
                rate = 3 * FAXES / (time.perf_counter() - start)
                watching.result()
            after = at_rest(daemon)
            subjects = sorted(int(fax["subject"]) for fax in daemon.inbox())
        finally:
            daemon.kill()
        digests = [hashlib.sha256(path.read_bytes()).digest() for path in (Path("ours.pwg"), *out.iterdir())]
    whole = subjects == list(range(WARM_UP + FAXES)) and digests[1:] == digests[:1] * (WARM_UP + FAXES)
    report(
        f"{FAXES:,} three-page faxes from {SENDERS} senders", f"{len(subjects) - WARM_UP:,} stored", "each once", whole
    )
    result = f"{rate / alone:.2f}x ({rate:.0f} against {alone:.0f} pages a second)"
    report("Pages stored and rendered, against `render` alone", result, "0.5x", rate >= alone / 2)
    slow = statistics.quantiles(waits, n=100)[98] * 1000
    report(f"Status queries meanwhile, 99th percentile of {len(waits)}", f"{slow:.0f} ms", "100 ms", slow < 100)
    for work, first, last, slack in zip(
        ("Descriptors", "Temporary files", "Resident MiB"), before, after, (1, 1, 1.05), strict=True
    ):
        report(f"{work} afterwards", f"{last:.0f}, from {first:.0f}", f"{slack}x", last <= first * slack)
