"""What a receiver finds on the corpus's scans when they come as fax TIFFs, against plain `tesseract` on those files."""

import os
import sqlite3
import statistics
import subprocess
import tempfile
import time
from contextlib import closing, contextmanager
from pathlib import Path

import inputs
from measure import report
from PIL import Image
from reference_words import WORDS

from ippfax.ipp.constants import Status
from ippfax.model.fax import FaxQuery
from ippfax.services.access import OPERATOR
from support import needs, reading
from support.daemon import Daemon, until
from support.pictures import by_pdfium, saved

FINE, STANDARD = 196, 98
# A circuit, a graph, Japanese, and a poster beside a note in handwriting. English gives little hold on them.
HARD_PAGES = ("itu2", "itu6", "itu7", "itu8")
ARRIVALS = 30


def scan(name):
    """At 204 dpi each way."""
    if name == "ccitt":
        return by_pdfium(needs.shared("corpus/scans/ccitt.pdf").read_bytes(), 204, gray=True)[0]
    return Image.open(needs.shared(f"corpus/itu-charts/{name}.png")).convert("L").resize((1728, 2473), Image.BILINEAR)


def tiff(name, dpi_down, turn=0):
    """The page needs a clockwise turn of `turn` degrees to be read."""
    page = scan(name).rotate(turn, expand=True)
    page = page.resize((page.width, round(page.height * dpi_down / 204)), Image.Resampling.BOX)
    return saved(page.convert("1", dither=Image.Dither.NONE), "TIFF", compression="group4", dpi=(204, dpi_down))


@contextmanager
def receiver(config):
    with tempfile.TemporaryDirectory(dir=".") as name:
        daemon = Daemon(Path(name).absolute(), [], config).start()
        try:
            with reading.spool(daemon.data) as spool:
                yield daemon, spool
        finally:
            daemon.kill()


def tesseract_seconds(daemon):
    """The processor time of the worker that reads, and of the programs that it has waited for."""
    for pid in daemon.workers():
        if b"tesseract" in Path(f"/proc/{pid}/cmdline").read_bytes():
            return sum(map(int, Path(f"/proc/{pid}/stat").read_text().split()[13:17])) / os.sysconf("SC_CLK_TCK")
    return 0


def read(daemon, spool, document):
    """The fax's id, its page once that has been read, and the seconds that this has cost."""
    before = tesseract_seconds(daemon)
    fax_id = daemon.print(document).job.one("job-id", int)
    entry = spool.inbox.get(OPERATOR, fax_id)
    until(lambda: spool.pages.of(entry).pages[0].state in ("read", "failed"), 600)
    seconds = tesseract_seconds(daemon) - before
    assert seconds > 0, "the worker was replaced meanwhile"
    return fax_id, spool.pages.of(entry).pages[0], seconds


def by_plain_tesseract(document, words):
    """How many of the words an index like ours finds in its text, and the seconds that it takes with one thread."""
    before = os.times()
    environment = {**os.environ, "OMP_THREAD_LIMIT": "1"}
    text = subprocess.run(["tesseract", "-", "-"], input=document, capture_output=True, check=True, env=environment)
    after = os.times()
    with closing(sqlite3.connect(":memory:")) as index:
        index.execute("CREATE VIRTUAL TABLE words USING fts5 (text, tokenize = 'unicode61 remove_diacritics 2')")
        index.execute("INSERT INTO words VALUES (?)", [text.stdout.decode()])
        found = sum(len(index.execute("SELECT 1 FROM words(?)", [f'"{word}"*']).fetchall()) for word in words)
    return found, after.children_user + after.children_system - before.children_user - before.children_system


def count_found(spool, fax_id, words):
    return sum(fax_id in [fax.id for fax in spool.inbox.search(OPERATOR, FaxQuery(words=word))] for word in words)


def words_found(daemon, spool, dpi_down):
    """Returns the turn that each page was given."""
    plain = {name: by_plain_tesseract(tiff(name, dpi_down), words.split()) for name, words in WORDS.items()}
    results = {name: read(daemon, spool, tiff(name, dpi_down)) for name in WORDS}
    total = sum(len(words.split()) for words in WORDS.values())
    ours = sum(count_found(spool, results[name][0], WORDS[name].split()) for name in WORDS)
    theirs = sum(found for found, _ in plain.values())
    result = f"{ours / theirs:.2f}x ({ours / total:.1%} against {theirs / total:.1%} of {total})"
    report(f"Words found at 204x{dpi_down} dpi", result, "0.95x", ours >= 0.95 * theirs)
    our_seconds = statistics.mean(seconds for _, _, seconds in results.values())
    their_seconds = statistics.mean(seconds for _, seconds in plain.values())
    result = f"{our_seconds / their_seconds:.2f}x ({our_seconds:.1f} against {their_seconds:.1f} s)"
    report(f"Processor time for a page at 204x{dpi_down} dpi", result)
    return [page.turn for _, page, _ in results.values()]


def ways_up(daemon, spool, upright_turns):
    """Each page comes upside down at both resolutions, and once on its side."""
    cases = [(name, dpi_down, 180) for name in WORDS for dpi_down in (FINE, STANDARD)]
    cases += [(name, FINE, (90, 270)[index % 2]) for index, name in enumerate(WORDS)]
    results = [read(daemon, spool, tiff(*case)) for case in cases]
    right = sum(page.turn == turn for (_, _, turn), (_, page, _) in zip(cases, results, strict=True))
    wrong = sum(page.turn not in (0, turn) for (_, _, turn), (_, page, _) in zip(cases, results, strict=True))
    report(
        "Turned pages that are put right",
        f"{right} of {len(cases)}, and {wrong} turned wrongly",
        "none wrongly",
        not wrong,
    )
    report("Processor time for such a page", f"{statistics.mean(seconds for _, _, seconds in results):.1f} s")
    hard = [read(daemon, spool, tiff(name, FINE)) for name in HARD_PAGES]
    turns = upright_turns + [page.turn for _, page, _ in hard]
    report("Upright pages that are left so", f"{turns.count(0)} of {len(turns)}", "all", not any(turns))
    report("Processor time for a page with little to read", f"{statistics.mean(s for _, _, s in hard):.1f} s")


def intake():
    """A receiver that has hundreds of pages to read takes turns with one that reads nothing."""
    fax = inputs.charts(3).read_bytes()
    taken = {"on": [], "off": []}
    for _ in range(3):
        for name, config in (("on", "recognition.enabled = true"), ("off", "")):
            with receiver(config) as (daemon, _):
                daemon.print(inputs.charts(100).read_bytes())
                if name == "on":
                    until(lambda: tesseract_seconds(daemon), 600)
                for _ in range(ARRIVALS):
                    start = time.perf_counter()
                    assert daemon.print(fax).status == Status.OK
                    taken[name].append(1000 * (time.perf_counter() - start))
    on, off = (statistics.median(taken[name]) for name in ("on", "off"))
    result = f"{on / off:.2f}x ({on:.0f} against {off:.0f} ms)"
    report(
        "Taking a three-page fax while others are read, against with recognition off", result, "1.25x", on <= 1.25 * off
    )


def run():
    with receiver(reading.READING) as (daemon, spool):
        upright_turns = words_found(daemon, spool, FINE) + words_found(daemon, spool, STANDARD)
        ways_up(daemon, spool, upright_turns)
    intake()
