"""Printers and mail servers that misbehave for as long as real ones do, against the daemon's own timeouts."""

import asyncio
import random
import threading
import time
from collections import Counter

import pytest

from ippfax.ipp.constants import JobState, Operation, Status, Tag
from support import builder, peers
from support.daemon import until
from support.far_ends import FAX, JobPrinter, Mailroom, RawPrinter, as_pwg, hurried, noisy_fax, reaches
from support.relay import relaying

pytestmark = pytest.mark.timeout(600)
START = 3000  # Past the header of a page, and far enough into its rows to tell one fax from another.
OPEN = ("pending", "sending", "waiting", "printing")


def test_printers_that_pause_for_45_seconds_and_a_relay_that_takes_70_each_get_one_whole_copy(serve):
    def pauses(connection):
        connection.read(1)
        time.sleep(45)
        connection.read()

    class Scanning(Mailroom):
        async def before_answer(self, server):
            await asyncio.sleep(70)

    fax, mailroom = noisy_fax(), Scanning()
    with peers.serving(RawPrinter(pauses)) as spooled, peers.serving(RawPrinter(pauses)) as streamed:
        with relaying(mailroom) as port:
            config = f'mail = {{host = "127.0.0.1", port = {port}}}'
            daemon = serve("--sink", spooled.uri, "--sink", "mailto:a@example.org", config=config)
            daemon.print(fax)
            streamer = serve("--stream", "--sink", streamed.uri)
            connection = streamer.connect()
            connection.timeout = 120
            assert streamer.print(fax, on=connection).status == Status.OK
            assert streamed.jobs == [as_pwg(fax)]
            reaches(daemon, "delivered", sink=0, seconds=120)
            reaches(daemon, "delivered", sink=1, seconds=120)
    assert spooled.jobs == [as_pwg(fax)]
    assert mailroom.addresses == ["a@example.org"]


def storm(daemon, faxes, chance):
    """Sends the faxes while the daemon is killed now and then, and gives each one's delivery once all have ended."""
    for number, fax in enumerate(faxes):
        assert daemon.print(fax, {"job-name": str(number)}).status == Status.OK
        if number % 4 == 0:
            time.sleep(chance.uniform(0, 0.8))
            daemon.kill()
            daemon.start()
    until(lambda: all(fax["deliveries"][0]["state"] not in OPEN for fax in daemon.inbox()), 300)
    deliveries = [fax["deliveries"][0] for fax in daemon.inbox()]
    print(f"\noutcomes: {dict(Counter(delivery['state'] for delivery in deliveries))}")
    return deliveries


def distinct_faxes(count=40):
    return [builder.plain(2, seed=2 * number).bytes() for number in range(count)]


def test_a_raw_printer_that_breaks_off_resets_and_pauses(serve):
    chance, closed_in_order = random.Random(1), []

    def behave(connection):
        fault = chance.choice(["break off", "reset", "pause", "hang up", None, None, None])
        if fault == "hang up":
            return
        connection.read(START)
        if fault == "break off":
            return connection.reset()
        if fault == "pause":
            time.sleep(1)
        connection.read()
        if fault == "reset":
            return connection.reset()
        closed_in_order.append(bytes(connection.received))

    faxes = distinct_faxes()
    with peers.serving(RawPrinter(behave)) as printer:
        deliveries = storm(serve("--sink", printer.uri, command=hurried()), faxes, random.Random(2))
    assert sum(delivery["state"] == "delivered" for delivery in deliveries) > len(faxes) // 2
    for fax, delivery in zip(faxes, deliveries, strict=True):
        pages = as_pwg(fax)
        assert sum(job[:START] == pages[:START] for job in printer.jobs) <= 3
        assert pages in closed_in_order or delivery["state"] != "delivered"


def test_an_ipp_printer_that_aborts_cancels_forgets_and_garbles(serve):
    chance, fates = random.Random(1), {}
    states = {"abort": JobState.ABORTED, "cancel": JobState.CANCELED}

    def behave(handler, message, document):
        if message.code != Operation.PRINT_JOB:
            return chance.random() < 0.05 and handler.answer(b"", 404)
        if document not in whole_documents:
            return True  # A kill has cut it short.
        fault = chance.choice(["abort", "cancel", "forget", "garble", "busy", None, None, None])
        if fault == "busy":
            return handler.reply(Status.BUSY)
        job_id = printer.make_job(handler, message, document)
        fates.setdefault(document, []).append(fault)
        if fault == "forget":
            del printer.table[job_id]
        else:
            printer.change_job(JobState.PROCESSING, job_id=job_id)
            threading.Timer(0.3, printer.change_job, [states.get(fault, JobState.COMPLETED), "none", job_id]).start()
        if fault == "garble":
            return handler.answer(b"\x01\x01\x00")
        return handler.reply(0, Tag.JOB, {"job-id": job_id})

    faxes = distinct_faxes()
    whole_documents = set(map(as_pwg, faxes))
    with peers.serving(JobPrinter(fault=behave)) as printer:
        deliveries = storm(serve("--sink", printer.uri, command=hurried()), faxes, random.Random(2))
    expected = {"abort": "failed", "cancel": "canceled", "forget": "unknown", "garble": "delivered", None: "delivered"}
    assert {fault for faults in fates.values() for fault in faults} == set(expected)
    for fax, delivery in zip(faxes, deliveries, strict=True):
        *earlier, last = fates[as_pwg(fax)]
        assert set(earlier) <= {"forget"}  # Only a job that has left no trace, and whose answer a kill took, repeats.
        assert len(earlier) < 3
        assert delivery["state"] == expected[last]


def test_a_relay_that_greylists_defers_and_hangs_up(serve):
    chance, addresses = random.Random(1), ["a@example.org", "b@example.org", "c@example.org"]

    class Moody(Mailroom):
        async def before_answer(self, server):
            if chance.random() < 0.1:
                server.transport.abort()

    mailroom = Moody(
        on_recipient=lambda _: chance.random() < 0.3 and "450 4.2.0 Greylisted",
        on_data=lambda _: chance.random() < 0.2 and chance.choice(["451 4.3.0 Later", "421 4.3.2 Closing"]),
    )
    with relaying(mailroom) as port:
        config = f'mail = {{host = "127.0.0.1", port = {port}}}'
        daemon = serve("--sink", f"mailto:{','.join(addresses)}", config=config, command=hurried())
        deliveries = storm(daemon, [FAX] * 40, random.Random(2))
    copies = Counter((int(message["Subject"].rpartition(" ")[2]), address) for address, message in mailroom.mails)
    assert set(copies.values()) == {1}
    for number, delivery in enumerate(deliveries):
        states = {recipient["address"]: recipient["state"] for recipient in delivery["recipients"]}
        assert set(states.values()) <= {"delivered", "unknown"}
        assert (delivery["state"] == "delivered") == (states == dict.fromkeys(addresses, "delivered"))
        assert all(copies[number, address] for address in addresses if states[address] == "delivered")
