"""The web inbox with 100,000 faxes that have text, as whole requests, against the same pages with 500."""

import datetime
import itertools
import random
import re
import statistics
import tempfile
import time
from pathlib import Path
from pydoc_data.topics import topics

from measure import report

from ippfax.model import times
from ippfax.model.delivery import Delivery, DeliveryState
from ippfax.storage.store import Store
from support import records
from support.browser import Browser
from support.daemon import Daemon

TARGET_MS = 100
WORDS_PER_PAGE = 200
# Who asks for what, and what the answer must have. The clerk's mailbox has one fax in a thousand.
LISTED, MATCHED = "Depot", "<mark>"
PAGES = {
    "The list": ("admin", "", LISTED),
    "The oldest page": ("admin", "?before=20&view=archive", LISTED),
    "The poll for new faxes": ("admin", "/news", LISTED),
    "Unread faxes of a mailbox": ("admin", "?mailbox=box3&unread=1", LISTED),
    "Assigned to me": ("manager", "?view=mine", LISTED),
    "The trash": ("admin", "?view=trash", LISTED),
    "A day": ("admin", "?q=2020-01-01", LISTED),
    "A sender": ("admin", "?q=from:depot7", LISTED),
    "A common word": ("admin", "?q=invoice", MATCHED),
    "The commonest word": ("admin", "?q=the", MATCHED),
    "A rare word": ("admin", "?q=anchovy", MATCHED),
    "A prefix": ("admin", "?q=inv", MATCHED),
    "A prefix of one letter": ("admin", "?q=a", MATCHED),
    "Three common words": ("admin", "?q=invoice+for+the", MATCHED),
    "A rare prefix with the commonest word": ("admin", "?q=tb+the", MATCHED),
    "A phrase": ("admin", "?q=%22of+the+invoice%22", MATCHED),
    "A common word in the trash": ("admin", "?q=invoice&view=trash", MATCHED),
    "A common word on the first day": ("admin", "?q=invoice&until=2020-01-01", MATCHED),
    "A common word in three large mailboxes": ("manager", "?q=invoice", MATCHED),
    "The list of a small mailbox": ("clerk", "", LISTED),
    "The poll in a small mailbox": ("clerk", "/news", LISTED),
    "A common word in a small mailbox": ("clerk", "?q=invoice", MATCHED),
    "A prefix in a small mailbox": ("clerk", "?q=inv", MATCHED),
    "A phrase in a small mailbox": ("clerk", "?q=%22of+the+invoice%22", MATCHED),
}


class Prose:
    """Sentences of Python's own manual, so that words and phrases are as frequent as in English.

    Its commonest noun becomes "invoice". Numbers and misread words, as a scan has them, make the vocabulary large.
    """

    def __init__(self):
        text = re.sub(r"\b(object|class)\b", "invoice", " ".join(topics.values()))
        self.sentences = [re.findall(r"[A-Za-z]+", each) for each in re.split(r"\.\s", text)]
        self.sentences = [each for each in self.sentences if 4 < len(each) < 40]
        self.words = sorted(set(itertools.chain(*self.sentences)))
        self.chance = random.Random(1)

    def page(self):
        chance, lines, count = self.chance, [], 0
        while count < WORDS_PER_PAGE:
            sentence = chance.choice(self.sentences)
            word = chance.choice(self.words)
            misread = word.replace(chance.choice(word), chance.choice("ilrnoc1"), 1)
            lines.append(f"{' '.join(sentence)} {chance.choice((misread, chance.randrange(10**6)))}.")
            count += len(sentence) + 1
        return "\n".join(lines)


def fill(data, count):
    """The office has archived all but its newest faxes, and a few that it has forgotten."""
    prose = Prose()
    store = Store(data)
    store.database.rows("PRAGMA synchronous = OFF")
    store.database.rows("PRAGMA cache_size = -200000")
    delivered = [Delivery(fax_id=0, sink="dir:out", state=DeliveryState.DELIVERED)]
    for start in range(0, count, 50):
        with store.atomically():
            for number in range(start, start + 50):
                is_small = number % 1000 == 7
                is_open = number >= count - 300 or number % 3000 == 7
                pages = [prose.page() for _ in range(1 + number % 2)]
                if number == 7:
                    pages[-1] += " anchovy of the invoice"
                fax = records.fax(
                    name=f"{number:012}",
                    mailbox="small" if is_small else f"box{number % 5}",
                    received=times.stamp(datetime.datetime(2020, 1, 1, 12) + datetime.timedelta(minutes=20 * number)),
                    sender=f"Depot{number % 90}",
                    subject=" ".join(prose.chance.choices(prose.words, k=4)),
                    pages=len(pages),
                    archived=not is_open,
                    unread=is_open and number % 2 == 1,
                    assignee="manager" if number % 10 == 1 else None,
                    deleted=times.now() if number % 400 == 9 else None,
                )
                store.pages.store_texts(store.faxes.add(fax, deliveries=delivered).id, pages)
    store.close()


def prepare(folder, count):
    daemon = Daemon(folder, [], "recognition.enabled = false")
    daemon.add_user("admin", "--admin")
    daemon.add_user("manager", *(f"--mailbox=box{number}" for number in range(3)))
    daemon.add_user("clerk", "--mailbox=small")
    fill(daemon.data, count)
    return daemon


def milliseconds(daemon):
    """Each request has a connection of its own, so the time includes TLS's handshake."""
    taken = {work: [] for work in PAGES}
    try:
        daemon.start()
        browsers = {name: Browser(daemon).log_in(name) for name in ("admin", "manager", "clerk")}
        for work, (user, query, expected) in [*PAGES.items()] * 9:
            start = time.perf_counter()
            answer = browsers[user].ask("GET", f"/inbox{query}")
            taken[work].append(1000 * (time.perf_counter() - start))
            assert expected in answer.text, work
    finally:
        daemon.kill()
    return {work: statistics.median(samples) for work, samples in taken.items()}


def run():
    with tempfile.TemporaryDirectory() as name:
        few, many = (milliseconds(prepare(Path(name, str(count)), count)) for count in (500, 100_000))
    for work in PAGES:
        result = f"{many[work] / few[work]:.1f}x ({many[work]:.0f} against {few[work]:.0f} ms)"
        report(work, result, f"{TARGET_MS} ms", many[work] < TARGET_MS)
