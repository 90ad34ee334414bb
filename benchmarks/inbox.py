"""The web inbox with 100,000 faxes, against the same pages with 100."""

import datetime
import random
import statistics
import tempfile
import time
from pathlib import Path

from measure import report

from ippfax.model import times
from ippfax.model.delivery import Delivery, DeliveryState
from ippfax.storage.store import Store
from support import needs, records
from support.browser import Browser
from support.daemon import Daemon

PAGES = {
    "The list": "",
    "The oldest page": "?before=20",
    "A common word": "?q=license",
    "A rare word": "?q=anchovy",
    "A sender": "?q=from:depot7",
    "A day": "?q=2020-01-01",
    "A mailbox's unread faxes": "?mailbox=box3&unread=1",
}


def fill(data, count):
    chance, words = random.Random(1), (needs.ROOT / "LICENSE").read_text().split()
    store = Store(data)
    store.database.rows("PRAGMA synchronous = OFF")
    for number in range(count):
        when = times.stamp(datetime.datetime(2020, 1, 1, 12) + datetime.timedelta(minutes=20 * number))
        names = {"sender": f"Depot{number % 90}", "subject": " ".join(chance.choices(words, k=4))}
        fax = records.fax(name=f"{number:012}", mailbox=f"box{number % 5}", received=when, **names)
        text = " ".join(chance.choices(words, k=200))
        if number == 7:
            text += " anchovy"
        store.faxes.add(fax, text=text, deliveries=[Delivery(fax_id=0, sink="dir:out", state=DeliveryState.DELIVERED)])
    store.close()


def milliseconds(count):
    with tempfile.TemporaryDirectory() as name:
        daemon = Daemon(Path(name), [], "")
        fill(daemon.data, count)
        daemon.add_user("admin", "--admin")
        try:
            browser, taken = Browser(daemon.start()).log_in("admin"), {work: [] for work in PAGES}
            for work, query in [*PAGES.items()] * 9:
                start = time.perf_counter()
                assert "Depot" in browser.ask("GET", f"/inbox{query}").text
                taken[work].append(1000 * (time.perf_counter() - start))
        finally:
            daemon.kill()
    return {work: statistics.median(samples) for work, samples in taken.items()}


def run():
    few, many = milliseconds(100), milliseconds(100_000)
    for work in PAGES:
        report(work, f"{many[work] / few[work]:.1f}x ({many[work]:.0f} against {few[work]:.0f} ms)")
