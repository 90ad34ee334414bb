"""The first row out, for a fax that arrives at 1 Mbit/s. Each clock starts before its process does."""

import contextlib
import subprocess
import threading
import time

import inputs
from measure import GS, IPPFAX, report

from ippfax.pdfis import pwg_header

BYTES_A_SECOND = 125_000


def trickle(data, out, start):
    with contextlib.suppress(BrokenPipeError), out:
        for at in range(0, len(data), 1460):
            time.sleep(max(start + (at + 1460) / BYTES_A_SECOND - time.perf_counter(), 0))
            out.write(data[at : at + 1460])


def first_row(process, start):
    size = len(pwg_header.MAGIC) + pwg_header.SIZE + 1
    head = b""
    while len(head) < size:
        head += process.stdout.read(size - len(head)) or exit("no row came")
    seconds = time.perf_counter() - start
    process.kill()
    process.wait()
    header = pwg_header.unpack(head[len(pwg_header.MAGIC) : -1])
    assert (header.width, header.height, header.bits_per_pixel) == (2550, 3300, 1)
    return seconds


def run():
    data, pipes = (
        inputs.charts(100).read_bytes(),
        {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL, "bufsize": 0},
    )
    start = time.perf_counter()
    process = subprocess.Popen([IPPFAX, "render", "-", "-o", "-"], stdin=subprocess.PIPE, **pipes)
    threading.Thread(target=trickle, args=(data, process.stdin, start)).start()
    ours = first_row(process, start)
    start = time.perf_counter()
    with open("spooled.pdf", "wb") as spool:
        trickle(data, spool, start)
    mono = ["-sDEVICE=pwgraster", "-r300", "-dcupsColorSpace=3", "-dcupsBitsPerColor=1"]
    theirs = first_row(subprocess.Popen([*GS, *mono, "-o", "-", "spooled.pdf"], **pipes), start)
    result = f"{theirs / ours:.0f}x sooner ({ours:.2f} s against {theirs:.1f} s)"
    report("First row of 100 pages, against spooling for Ghostscript", result, "50x", theirs / ours >= 50)
