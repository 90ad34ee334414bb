"""The real Tesseract, in real workers and a real receiver."""

import io
import os
import re
import shutil
import signal
import sys
from contextlib import suppress

import pypdfium2
import pytest
from PIL import Image

from ippfax.model.errors import WorkerError
from ippfax.model.settings import Limits
from ippfax.workers import landlock, tesseract
from ippfax.workers.pool import WorkerPool
from ippfax.workers.requests import ReadPage
from support import needs, reading, servers
from support.browser import Browser
from support.cli import ippfax
from support.daemon import Daemon, until
from support.pictures import at_dpi, encode, photo
from support.reading import READING, letter

pytestmark = pytest.mark.timeout(300)
UNIT = needs.ROOT / "systemd/ippfax.service"
HEAD_LINE = "From Harbour Supplies Limited, fax 5550199"


@pytest.fixture(autouse=True)
def needs_tesseract():
    needs.tool("tesseract")


@pytest.fixture
async def pool(tmp_path):
    (tmp_path / "data/scratch").mkdir(parents=True)
    made = WorkerPool(Limits(workers=1), tmp_path / "data/scratch")
    yield made
    await made.close()


async def read(pool, tmp_path, *pages, languages=("eng",)):
    path = tmp_path / "data/fax"
    path.write_bytes(encode(*pages))
    numbers = range(1, len(pages) + 1)
    return [await pool.run(ReadPage(path=path, page=number, languages=languages)) for number in numbers]


def found(daemon, words):
    return [fax["id"] for fax in ippfax("inbox", "list", "--search", words, "--json", "--data-dir", daemon.data).json]


def fetch(browser, path, **headers):
    connection = browser.daemon.connect()
    connection.request("GET", path, headers={"Cookie": "; ".join(map("=".join, browser.cookies.items())), **headers})
    response = connection.getresponse()
    response.body = response.read()
    return response


async def test_each_way_up_is_found_and_the_words_are_where_they_then_stand(pool, tmp_path):
    turns = [0, 90, 180, 270]
    readings = await read(pool, tmp_path, *(letter("anchovy", turned=turn) for turn in turns))
    assert [(each.turn, each.is_sure) for each in readings] == [(turn, True) for turn in turns]
    for each in readings:
        assert each.text.startswith("Please deliver the anchovy before\nMonday morning")
        assert (each.lines[0][0].left, each.lines[0][0].top) == pytest.approx((49, 62), abs=2)


async def test_a_head_line_neither_decides_the_way_up_nor_is_lost(pool, tmp_path):
    (upside_down,) = await read(pool, tmp_path, letter("anchovy", turned=180, head_line=HEAD_LINE))
    assert (upside_down.turn, upside_down.is_sure) == (180, True)
    assert "anchovy" in upside_down.text
    assert HEAD_LINE in upside_down.text


async def test_weak_evidence_turns_no_page(pool, tmp_path):
    only_head_line = at_dpi(letter("", lines=0, head_line=HEAD_LINE).rotate(180))
    pages = letter("", lines=0), at_dpi(photo(600, 600)), only_head_line, letter("anchovy", turned=180, lines=1)
    assert [(each.turn, each.is_sure) for each in await read(pool, tmp_path, *pages)] == [(0, False)] * 4


async def test_a_language_whose_data_is_broken_is_a_failure(pool, tmp_path, monkeypatch):
    (tmp_path / "eng.traineddata").symlink_to(tesseract.find().data_folder / "eng.traineddata")
    (tmp_path / "deu.traineddata").write_text("broken")
    monkeypatch.setenv("TESSDATA_PREFIX", str(tmp_path))
    assert "anchovy" in (await read(pool, tmp_path, letter("anchovy")))[0].text
    with pytest.raises(WorkerError, match="Tesseract"):
        await read(pool, tmp_path, letter("anchovy"), languages=("eng", "deu"))


# Stands for a page that has taken its worker over. It says what it could do, by itself and through Tesseract.
TAKEN_OVER = """
import socket, subprocess
from ippfax.model.page import PlacedWord, Reading
from ippfax.workers.tasks import recognition

def read_by_tesseract(source):
    if b"anchovy" not in subprocess.run(["tesseract", source, "stdout"], capture_output=True).stdout:
        raise OSError

def read_page(request):
    allowed = []
    for name, step in eval(request.path.read_text()).items():
        try:
            exec(step, globals())
            allowed.append((PlacedWord(text=name, left=0, top=0, right=0, bottom=0),))
        except OSError:
            pass
    return Reading(lines=tuple(allowed))

recognition.read_page = read_page
"""


async def test_neither_the_worker_nor_tesseract_reaches_the_network_the_spool_or_the_key(tmp_path, monkeypatch):
    if not landlock.is_available():
        needs.lack("this kernel has no Landlock")
    library = tmp_path / "lib"
    (library / "data/scratch").mkdir(parents=True)
    (library / "sitecustomize.py").write_text(TAKEN_OVER)
    monkeypatch.setenv("PYTHONPATH", str(library))
    files = {"public": library / "public", "spool": library / "data/fax", "key": library / "key"}
    steps = {"shell": "subprocess.run(['sh', '-c', ':'])"}
    for name, path in files.items():
        letter("anchovy").save(path, "PNG")
        steps[f"open-{name}"] = f"open({str(path)!r}, 'rb').read()"
        steps[f"tesseract-{name}"] = f"read_by_tesseract({str(path)!r})"
    pool = WorkerPool(Limits(workers=1), library / "data/scratch", private=[files["key"]])
    with servers.never_called() as port:
        steps["connect"] = f"socket.create_connection(('127.0.0.1', {port}))"
        steps["tesseract-url"] = f"read_by_tesseract('http://127.0.0.1:{port}/page.png')"
        (library / "data/steps").write_text(repr(steps))
        try:
            allowed = await pool.run(ReadPage(path=library / "data/steps", page=1, languages=("eng",)))
        finally:
            await pool.close()
    assert allowed.text.split() == ["open-public", "tesseract-public"]


# What MemoryDenyWriteExecute= does, and then a page is read as the receiver does it.
AS_UNDER_THE_UNIT = """
import asyncio, ctypes, pathlib, sys
from ippfax.model.settings import Limits
from ippfax.workers.pool import WorkerPool
from ippfax.workers.requests import ReadPage

ctypes.CDLL(None).prctl(*map(ctypes.c_ulong, (65, 1, 0, 0, 0)))

async def main(data):
    pool = WorkerPool(Limits(), data / "scratch", nice=1)
    print((await pool.run(ReadPage(path=data / "fax", page=1, languages=("eng",)))).text)
    await pool.close()

asyncio.run(main(pathlib.Path(sys.argv[1])))
"""


def calls_in(name):
    if not name.startswith("@"):
        return {name}
    _, *lines = needs.run("systemd-analyze", "syscall-filter", name).decode().splitlines()
    return {call for line in map(str.strip, lines) if line and not line.startswith("#") for call in calls_in(line)}


def test_reading_makes_only_the_system_calls_that_the_systemd_unit_allows(tmp_path):
    allowed = set()
    for is_denied, names in re.findall(r"^SystemCallFilter=(~?)(.*)", UNIT.read_text(), re.MULTILINE):
        calls = set().union(*map(calls_in, names.split()))
        allowed = allowed - calls if is_denied else allowed | calls
    (tmp_path / "scratch").mkdir()
    (tmp_path / "fax").write_bytes(encode(letter("anchovy")))
    trace = tmp_path / "trace"
    assert b"anchovy" in needs.run("strace", "-f", "-o", trace, sys.executable, "-c", AS_UNDER_THE_UNIT, tmp_path)
    made = set(re.findall(r"^\d+ +(\w+)\(", trace.read_text(), re.MULTILINE))
    assert {"execve", "setpriority", "landlock_restrict_self"} <= made
    assert (made | {"sched_setscheduler"}) - allowed == set()


@pytest.mark.parametrize(
    "config, nice, policy",
    [("# Nothing is said of recognition.", 10, os.SCHED_OTHER), ("recognition.nice = 19", 19, os.SCHED_IDLE)],
)
def test_a_receiver_reads_by_default_and_at_a_low_priority(serve, config, nice, policy):
    daemon = serve(config=config)
    daemon.print(encode(*[letter("anchovy")] * 20))

    def lowered():
        with suppress(OSError):  # A process or a thread may end meanwhile.
            priorities = [
                (os.getpriority(os.PRIO_PROCESS, pid), os.sched_getscheduler(pid)) for pid in daemon.workers()
            ]
            return priorities.count((nice, policy))

    assert until(lowered) == 1
    assert "Tesseract reads the text of faxes in eng" in daemon.log


def test_a_fax_is_read_through_a_kill_and_is_shown_and_downloaded_the_right_way_up(serve):
    daemon = serve(config=READING)
    daemon.add_user("ann", "--admin")
    document = encode(letter("anchovy", turned=90), letter("barnacle"), letter("capstan", turned=180))
    daemon.print(document)
    until(lambda: found(daemon, "anchovy"), 200)
    daemon.kill()
    daemon.start()
    until(lambda: found(daemon, "anchovy barnacle capstan"), 200)

    browser = Browser(daemon).log_in("ann")
    shown = browser.ask("GET", "/inbox/1").text
    assert "Turned 90° automatically" in shown
    assert "Please deliver the capstan before" in shown
    thumbnail = Image.open(io.BytesIO(fetch(browser, "/inbox/1/thumbnail.png").body))
    assert thumbnail.width > thumbnail.height
    assert fetch(browser, "/inbox/1/download").body == document
    with pypdfium2.PdfDocument(fetch(browser, "/inbox/1/download?format=searchable").body) as copy:
        assert [page.get_rotation() for page in copy] == [90, 0, 180]
        assert [page.get_textpage().get_text_range().split()[3] for page in copy] == ["anchovy", "barnacle", "capstan"]
    assert fetch(browser, "/inbox/1/download?format=text").body.count(b"Monday morning") == 3


def test_the_faxes_of_a_version_1_spool_are_read_once_a_reload_switches_that_on(tmp_path):
    data = shutil.copytree(needs.ROOT / "tests/stored/v1/spool", tmp_path / "spool")
    daemon = Daemon(tmp_path, (), "recognition.enabled = false", data=data).start()
    try:
        with reading.spool(data) as spool:
            faxes = [spool.store.faxes.get(fax["id"]) for fax in daemon.inbox()]

            def states():
                return {spool.store.pages.text(fax, range(1, 2)).pages[0].state for fax in faxes}

            assert states() == {"off"}
            (tmp_path / "ippfax.toml").write_text(READING)
            daemon.process.send_signal(signal.SIGHUP)
            until(lambda: states() == {"read"}, 200)
    finally:
        daemon.kill()


def test_without_tesseract_a_fax_is_taken_and_the_log_says_once_what_is_missing(serve, tmp_path):
    daemon = serve(config=READING, env={**os.environ, "PATH": str(tmp_path)})
    daemon.print(encode(letter("anchovy")))
    until(lambda: "Tesseract is not installed" in daemon.log)
    done = ippfax("inbox", "export", 1, "--format", "text", "-o", "-", "--data-dir", daemon.data)
    assert "has not been read" in done.out
    assert daemon.log.count("Tesseract") == 1


@pytest.fixture(scope="module")
def office(tmp_path_factory):
    with servers.running(tmp_path_factory.mktemp("office")) as daemon:
        daemon.add_user("ann", "--admin")
        daemon.add_user("bob", "--mailbox", "sales")
        yield daemon


def new_fax(office):
    return office.print(encode(letter("anchovy"), letter("barnacle"))).job.one("job-id", int)


def trail(office, fax_id):
    events = ippfax("audit", "--fax", fax_id, "--json", "--data-dir", office.data).json
    return sorted((event["user"], event["action"]) for event in events)


def test_the_wrong_user_and_a_form_without_its_token_get_nothing(office):
    fax_id = new_fax(office)
    ann, bob = Browser(office).log_in("ann"), Browser(office).log_in("bob")
    for path in ("page?page=1", "print", "page/1.png?dpi=300", "download?format=text", "download?format=searchable"):
        assert bob.ask("GET", f"/inbox/{fax_id}/{path}").status == 404
    for path in ("turn", "print"):
        assert bob.ask("POST", f"/inbox/{fax_id}/{path}", {"by": "90"}).status == 404
        assert ann.ask("POST", f"/inbox/{fax_id}/{path}", {"by": "90", "csrf": ""}).status == 403
    for form in ({}, {"by": "45"}, {"by": "-90"}, {"page": "x", "to": "90"}, {"page": "1", "to": "٩٠"}):
        assert ann.ask("POST", f"/inbox/{fax_id}/turn", form).status == 400
    assert trail(office, fax_id) == []


@pytest.mark.parametrize(
    "path, action",
    [
        ("page/2.png", "view"),
        ("print", "print"),
        ("download", "download"),
        ("download?original=1", "download"),
        ("download?format=tiff", "download"),
    ],
)
def test_nobody_gets_a_page_without_a_line_in_the_trail(office, path, action):
    fax_id = new_fax(office)
    assert fetch(Browser(office).log_in("ann"), f"/inbox/{fax_id}/{path}").status == 200
    assert trail(office, fax_id) == [("ann", action)]


def test_no_cache_keeps_a_picture_from_turning(office):
    fax_id = new_fax(office)
    ann = Browser(office).log_in("ann")
    path = f"/inbox/{fax_id}/thumbnail.png"
    before = fetch(ann, path)
    known = {"If-None-Match": before.headers["ETag"]}
    assert "no-cache" in before.headers["Cache-Control"]
    assert fetch(ann, path, **known).status == 304
    ann.ask("POST", f"/inbox/{fax_id}/turn", {"page": "1", "to": "90"})
    after = fetch(ann, path, **known)
    assert Image.open(io.BytesIO(after.body)).size == Image.open(io.BytesIO(before.body)).size[::-1]
    page = fetch(ann, f"/inbox/{fax_id}/page/1.png")
    assert page.headers["Cache-Control"] == "no-store"
    assert Image.open(io.BytesIO(page.body)).size == (347, 563)
