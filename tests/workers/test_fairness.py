"""Nobody can keep the workers from somebody else, and nobody's work outlasts them."""

import asyncio
import base64
import os

import pytest

from ippfax.ipp.constants import TRANSMISSION_ID, Operation, Status
from ippfax.workers import shares
from support import builder
from support.browser import Browser
from support.daemon import PASSWORD, Upload, request, until

FAX = builder.plain().bytes()
# Within the limits, and minutes of work.
COSTLY = builder.ordinary_pdf(*["0 0 m 595 842 l S"] * 5000, size=(595, 842))
FOREVER = "time.sleep(600)"
FAXOUT = '[faxout]\nenabled = true\nallow = ["127.0.0.1:*"]'


@pytest.fixture
async def greedy(obedient):
    """Starts tasks that never end, and cancels them after the test."""
    tasks = []

    def start(*clients, step=FOREVER):
        tasks.extend(asyncio.create_task(obedient.do(step, client)) for client in clients)
        return tasks

    yield start
    for task in tasks:
        task.cancel()
    await asyncio.gather(*tasks, return_exceptions=True)


def busy_workers(scratch):
    return sum(os.path.exists(folder / "in/0") for folder in scratch.iterdir())


def is_at_rest(daemon):
    return not daemon.workers() and not os.listdir(daemon.data / "scratch")


async def wait_for_busy(obedient, count):
    async with asyncio.timeout(45):
        while busy_workers(obedient.scratch) != count:
            await asyncio.sleep(0.02)


def post(daemon, body, path="/ipp/faxin", source="127.0.0.1", **headers):
    """Sends a whole request, and does not wait for its answer."""
    connection = daemon.connect(source=source)
    connection.request("POST", path, body, {"Content-Type": "application/ipp", **headers})
    return connection


@pytest.mark.parametrize("obedient", [3], indirect=True)
async def test_one_client_alone_has_all_the_workers_and_no_more(obedient, greedy):
    greedy(*"aaaaaa")
    await wait_for_busy(obedient, 3)
    await obedient.do("", "b")  # By now a spare place would have been given.
    assert busy_workers(obedient.scratch) == 3


async def test_a_client_gets_a_worker_beside_three_greedy_ones(obedient, greedy):
    greedy(*"aaabbbccc")
    await wait_for_busy(obedient, 3)
    assert await obedient.do("", "d") == "allowed"


async def test_when_even_the_spare_places_are_taken_a_task_makes_way_and_starts_again(obedient, greedy, monkeypatch):
    monkeypatch.setattr(shares, "_SLOW_SECONDS", 0)
    monkeypatch.setattr(shares, "_EVICTION_SECONDS", 0.5)
    most = 1 + shares.SPARE_PLACES
    tasks = greedy(*"abcde")
    await wait_for_busy(obedient, most)
    newcomer = asyncio.create_task(obedient.do("", "f"))
    counts = set()
    while not newcomer.done():
        counts.add(sum(name.startswith("worker-") for name in os.listdir(obedient.scratch)))
        await asyncio.sleep(0.01)
    assert newcomer.result() == "allowed"
    assert max(counts) == most
    await wait_for_busy(obedient, most)
    assert [task for task in tasks if task.done()] == []


async def test_clients_take_turns():
    places, order = shares.Shares(1), []

    async def work(client):
        async with places.place(client):
            order.append(client)
            await asyncio.sleep(0)

    await asyncio.gather(*map(work, "aaaabb"))
    assert "".join(order) == "aababa"


def test_another_peers_fax_is_answered_while_one_peer_has_costly_ones(serve):
    daemon = serve(config="limits.workers = 1")
    costly = [post(daemon, request(Operation.PRINT_JOB) + COSTLY, source="127.0.0.2") for _ in range(3)]
    until(lambda: busy_workers(daemon.data / "scratch"))
    assert daemon.print(FAX).job.one("job-id", int) == 1
    assert busy_workers(daemon.data / "scratch") == 1
    for connection in costly:
        connection.close()


def test_running_and_queued_work_stops_when_its_sender_hangs_up_and_a_repeat_is_taken(serve):
    daemon = serve(config="limits.workers = 1")
    costly = [post(daemon, request(Operation.PRINT_JOB, {TRANSMISSION_ID: name}) + COSTLY) for name in "abc"]
    until(lambda: busy_workers(daemon.data / "scratch"))
    for connection in costly:
        connection.close()
    until(lambda: is_at_rest(daemon), 10)
    assert daemon.print(FAX, {TRANSMISSION_ID: "a"}).job.one("job-id", int) == 1


def by_print_job(daemon, job, **login):
    return post(daemon, request(Operation.PRINT_JOB, job=job) + COSTLY, "/ipp/faxout", **login)


def by_send_document(daemon, job, **login):
    daemon.ipp(Operation.CREATE_JOB, job=job, path="/ipp/faxout", user="alice")
    head = request(Operation.SEND_DOCUMENT, {"job-id": 1, "last-document": True})
    return post(daemon, head + COSTLY, "/ipp/faxout", **login)


def by_web_form(daemon, job, **login):
    browser = Browser(daemon).log_in("alice")
    parts = [('"csrf"', browser.token.encode()), ('"destinations"', daemon.url.encode()), ('"f"; filename="f"', COSTLY)]
    body = b"".join(
        b"--cut\r\nContent-Disposition: form-data; name=%s\r\n\r\n%s\r\n" % (name.encode(), value)
        for name, value in parts
    )
    headers = {
        "Content-Type": "multipart/form-data; boundary=cut",
        "Cookie": "; ".join(map("=".join, browser.cookies.items())),
    }
    return post(daemon, body + b"--cut--\r\n", "/inbox/send", **headers)


@pytest.mark.parametrize("send", [by_print_job, by_send_document, by_web_form])
def test_an_outgoing_fax_is_not_prepared_for_a_user_who_has_hung_up(serve, send):
    daemon = serve(config=FAXOUT)
    daemon.add_user("alice")
    job = {"destination-uris": [{"destination-uri": daemon.url}]}
    connection = send(daemon, job, Authorization="Basic " + base64.b64encode(f"alice:{PASSWORD}".encode()).decode())
    until(lambda: busy_workers(daemon.data / "scratch"))
    connection.close()
    until(lambda: is_at_rest(daemon), 10)


def test_a_streamed_fax_whose_sender_left_while_it_waited_is_not_printed(serve, tmp_path):
    daemon = serve("--stream", "--sink", f"device:{tmp_path}/lp")
    first = Upload(daemon).send(FAX[:500])
    until(daemon.workers)
    second = post(daemon, request(Operation.PRINT_JOB) + FAX)
    until(lambda: daemon.ipp(Operation.GET_PRINTER_ATTRIBUTES).printer.one("queued-job-count", int) == 2)
    second.close()
    until(lambda: "hung up" in daemon.log, 10)
    assert first.send(FAX[500:]).finish().status == Status.OK
    assert (tmp_path / "lp").read_bytes().count(b"PwgRaster") == 1
