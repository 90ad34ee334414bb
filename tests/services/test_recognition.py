"""The order of reading, and its faults. A stand-in does the reading here; tests/faults has Tesseract do it."""

import asyncio
import errno
import logging

import pytest

from ippfax.ipp.constants import Status
from ippfax.model.errors import DiskError, WorkerError
from ippfax.model.fax import FaxQuery, FaxState
from ippfax.model.recognition_settings import Recognition
from ippfax.pdfis.errors import Usage
from ippfax.services import recognition, recognition_support
from ippfax.services.recognition import Recogniser
from ippfax.workers import tesseract
from support import reading, records
from support.reading import ANN

OLD = "2020-01-01T00:00:00Z"


class Workers:
    """A fax's document is its name here, and each page reads as that name with its number and the languages."""

    def __init__(self):
        self.asked = []
        self.meanwhile = lambda request: None
        self.is_sure = True

    async def run(self, request):
        name = f"{request.path.read_text()}{request.page}"
        self.asked.append(name)
        self.meanwhile(request)
        return reading.reading(f"{name} {''.join(request.languages)}", turn=request.turn, is_sure=self.is_sure)

    async def close(self):
        pass


@pytest.fixture
def installed(monkeypatch):
    languages = ["eng", "osd"]

    def find():
        return tesseract.Installation(languages=tuple(languages), data_folder=None) if languages else None

    monkeypatch.setattr(tesseract, "find", find)
    monkeypatch.setattr(recognition, "_INSTALLATION_SECONDS", 0)
    return languages


@pytest.fixture
def spool(tmp_path, installed):
    with reading.spool(tmp_path / "data") as made:
        made.workers = Workers()
        yield made


def started(spool, *languages, reserve_bytes=0):
    return Recogniser(
        spool.store, spool.workers, Recognition(languages=languages or ("eng",)), reserve_bytes=reserve_bytes
    )


async def finish(recogniser):
    for _ in range(99):
        if not await recogniser.step():
            return
    pytest.fail("it goes on for ever")


def found(spool, words):
    return [fax.id for fax in spool.inbox.search(ANN, FaxQuery(words=words))]


def states(spool, fax):
    return [page.state for page in spool.pages.text(ANN, fax.id).pages]


async def test_new_faxes_come_first_and_a_long_one_takes_turns(spool):
    spool.add(b"old", received=OLD)
    spool.add(b"short")
    spool.add(b"long", pages=7)
    recogniser = started(spool)
    await recogniser.step()
    spool.add(b"newest")
    await finish(recogniser)
    expected = "long1 newest1 long2 long3 long4 long5 short1 long6 long7 old1"
    assert spool.workers.asked == expected.split()


async def test_a_fax_whose_id_was_reserved_earlier_is_read_too(spool):
    reserved = spool.store.faxes.reserve_id()
    spool.add(b"second")
    recogniser = started(spool)
    await finish(recogniser)
    spool.add(b"first", id=reserved)
    await finish(recogniser)
    assert found(spool, "first1") == [reserved]


async def test_a_restart_goes_on_from_the_page_that_it_had_reached(spool):
    fax = spool.add(b"a", pages=3)
    await started(spool).step()
    assert states(spool, fax) == ["read", "waiting", "waiting"]
    assert found(spool, "a1") == [fax.id]
    await finish(started(spool))
    await finish(started(spool))
    assert spool.workers.asked == ["a1", "a2", "a3"]
    assert found(spool, "a1 a3") == [fax.id]


async def test_a_page_that_fails_is_tried_twice_at_each_start_and_costs_no_other(spool, caplog):
    def fail(request):
        if request.page == 2:
            raise WorkerError("it died", Status.TEMPORARY_ERROR)

    fax = spool.add(b"a", pages=3)
    spool.workers.meanwhile = fail
    await finish(started(spool))
    assert spool.workers.asked == ["a1", "a2", "a2", "a3"]
    assert states(spool, fax) == ["read", "failed", "read"]
    assert "fax 1: the text of page 2 could not be read: it died" in caplog.messages
    spool.workers = Workers()
    await finish(started(spool))
    assert spool.workers.asked == ["a2"]
    assert states(spool, fax) == ["read"] * 3


async def test_a_document_that_has_changed_is_not_read(spool):
    fax = spool.add(b"a", pages=2)
    spool.store.spool.document(fax.name).write_text("b")
    await finish(started(spool))
    assert spool.workers.asked == []
    assert states(spool, fax) == ["failed", "failed"]


async def test_a_damaged_record_keeps_no_other_fax_from_being_read(spool):
    spool.add(b"sound")
    spool.store.database.change("UPDATE faxes SET details = '{' WHERE id = :id", {"id": spool.add().id})
    recogniser = started(spool)
    await recogniser.step()
    await finish(recogniser)
    assert spool.workers.asked == ["sound1"]


async def test_trouble_with_the_disk_is_not_held_against_a_page(spool):
    def fail(request):
        raise DiskError("full")

    fax = spool.add()
    spool.workers.meanwhile = fail
    with pytest.raises(DiskError):
        await started(spool).step()
    assert states(spool, fax) == ["waiting"]


async def test_nothing_is_written_into_the_disks_reserve(spool):
    spool.add()
    await finish(started(spool, reserve_bytes=2**62))
    assert spool.workers.asked == []


async def test_a_streamed_fax_is_passed_over(spool):
    spool.store.faxes.add(records.fax(state=FaxState.STREAMED))
    await finish(started(spool))
    await finish(started(spool, "eng", "deu"))
    assert spool.workers.asked == []


async def test_a_fax_that_is_purged_while_it_is_read_leaves_no_text(spool):
    fax = spool.add(b"a", pages=3, text="carried")
    spool.workers.meanwhile = lambda request: request.page == 2 and spool.store.faxes.delete(fax)
    await finish(started(spool))
    assert spool.workers.asked == ["a1", "a2"]
    tables = ("words", "pages", "page_texts", "carried_texts", "readings")
    assert [table for table in tables if spool.store.database.rows(f"SELECT 1 FROM {table}")] == []


async def test_it_says_once_what_is_missing_and_catches_up_as_that_is_installed(spool, installed, caplog):
    caplog.set_level(logging.INFO)
    fax = spool.add(b"a")
    installed.clear()
    recogniser = started(spool, "eng", "deu")
    await finish(recogniser)
    await finish(recogniser)
    assert states(spool, fax) == ["off"]
    installed.append("eng")
    await finish(recogniser)
    assert found(spool, '"a1 eng"') == [fax.id]
    installed.append("deu")
    await finish(recogniser)
    assert found(spool, '"a1 engdeu"') == [fax.id]
    assert [message.partition(".")[0] for message in caplog.messages] == [
        "Tesseract is not installed, or does not start, so words on scanned pages cannot be found",
        "Tesseract has no data for deu, so faxes are read only in eng",
        "Tesseract reads the text of faxes in eng, deu",
    ]


@pytest.mark.parametrize("is_sure, expected_turn", [(True, 0), (False, 180)])
async def test_a_page_that_could_not_be_made_out_is_read_again_as_a_person_turns_it(spool, is_sure, expected_turn):
    fax = spool.add()
    spool.workers.is_sure = is_sure
    recogniser = started(spool)
    await finish(recogniser)
    spool.pages.turn_page(ANN, fax.id, 1, to=180)
    await finish(recogniser)
    assert spool.store.pages.reading(fax.id, 1).turn == expected_turn


def test_the_doctor_is_told_which_package_to_install(installed):
    (finding,) = recognition_support.check(Recognition(languages=("chi_sim",)))
    assert finding.verdict == "problem"
    assert "tesseract-ocr-chi-sim" in finding.advice


@pytest.mark.parametrize("languages", [(), ("eng+deu",), ("../eng",), ("-c",), ("osd",), ("",)])
def test_a_language_must_be_a_plain_name(languages):
    with pytest.raises(Usage, match="recognition.languages"):
        Recognition(languages=languages)


async def test_a_worker_that_cannot_be_started_only_puts_off_the_page(spool, monkeypatch, caplog):
    def no_descriptor_left(request):
        spool.workers.meanwhile = lambda request: None
        raise OSError(errno.EMFILE, "Too many open files")

    monkeypatch.setattr(recognition, "_REST_SECONDS", 0)
    spool.workers.meanwhile = no_descriptor_left
    fax = spool.add(b"a")
    running = asyncio.create_task(started(spool).run())
    while not running.done() and "a1" not in spool.pages.text(ANN, fax.id).plain:
        await asyncio.sleep(0.01)
    assert running.cancel()
    await asyncio.wait([running])
    assert "Too many open files" in caplog.text


async def test_faxes_that_come_while_a_page_is_being_read_count_as_waiting(spool):
    gaps = []

    def three_more(request):
        for mailbox in ("main", "main", "sales"):
            spool.add(mailbox=mailbox)
        gaps.extend(spool.pages.search_gaps(ANN))

    spool.add(b"a")
    spool.workers.meanwhile = three_more
    await started(spool).step()
    assert gaps == ["The text of 3 faxes is still being read."]
