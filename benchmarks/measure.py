"""Times whole processes, and reports figures against their bounds."""

import os
import statistics
import subprocess
import sys
import time
from pathlib import Path
from typing import NamedTuple

FOLDER = Path(__file__).parents[1] / "build" / "bench"
RUNS = int(os.environ.get("RUNS", 3))
BIN = Path(sys.executable).parent
IPPFAX = str(BIN / "ippfax")
GS = ["gs", "-q", "-dSAFER"]
missed = []


class Cost(NamedTuple):
    seconds: float
    mib: float

    def __str__(self):
        return f"{self.seconds:.2f} s, {self.mib:.1f} MiB"


def once(command, stdin=os.devnull):
    """GNU time gives the peak of the largest process. A child of this one would inherit our own peak."""
    with open(stdin, "rb") as source:
        start = time.perf_counter()
        done = subprocess.run(["time", "-f", "%M", "-o", "peak", *map(str, command)], stdin=source, capture_output=True)
        seconds = time.perf_counter() - start
    assert done.returncode == 0, done.stderr.decode()
    return Cost(seconds, int(Path("peak").read_text()) / 1024)


def side_by_side(*commands, runs=RUNS):
    """Each command's median. They take turns, so that they meet the same machine."""
    rounds = [[once(command) for command in commands] for _ in range(runs)]
    return [Cost(*map(statistics.median, zip(*costs, strict=True))) for costs in zip(*rounds, strict=True)]


def report(work, result, bound="", holds=None):
    print(f"| {work} | {result} | {bound} | {'' if holds is None else 'met' if holds else 'MISSED'} |", flush=True)
    if holds is False:
        missed.append(work)


def compare(work, ours, theirs, max_time=None, max_memory=None):
    time_ratio, memory_ratio = ours.seconds / theirs.seconds, ours.mib / theirs.mib
    bounds = [("time", time_ratio, max_time), ("memory", memory_ratio, max_memory)]
    bounds = [bound for bound in bounds if bound[2]]
    report(
        work,
        f"time {time_ratio:.2f}x, memory {memory_ratio:.2f}x ({ours} against {theirs})",
        ", ".join(f"{name} {bound}x" for name, _, bound in bounds),
        all(ratio <= bound for _, ratio, bound in bounds) if bounds else None,
    )


def mib_of(pids, field="Pss"):
    lines = (line for pid in pids for line in Path(f"/proc/{pid}/smaps_rollup").read_text().splitlines())
    return sum(int(line.split()[1]) for line in lines if line.startswith(f"{field}:")) / 1024
