"""Ordinary jobs through a real cupsd, by a queue that `lpadmin -m everywhere` has made."""

import http.client
import re
from itertools import groupby

import pytest
from PIL import Image, ImageChops, ImageStat

from ippfax.ipp.constants import JobState, Operation
from support import builder, needs, numbered, peers, servers
from support.cli import ippfax
from support.daemon import PASSWORD, reply_from, request, until
from support.numbered import numbers_in, pages_of
from support.pictures import saved

MAX_PAGES = 8


@pytest.fixture(scope="module")
def receiver(tmp_path_factory):
    with servers.running(tmp_path_factory.mktemp("receiver"), config=f"limits.pages = {MAX_PAGES}") as daemon:
        yield daemon


@pytest.fixture(scope="module")
def office(tmp_path_factory, receiver):
    config = f"""
        [faxout]
        enabled = true
        directory."+1 555 0100" = "{receiver.url}/ipp/faxin/desk"
        directory."+1 555 0100 x12" = "{receiver.url}/ipp/faxin/sales"
        [limits]
        pages = {MAX_PAGES}"""
    with servers.running(tmp_path_factory.mktemp("office"), config=config) as daemon:
        daemon.add_user("alice")
        yield daemon


@pytest.fixture(scope="module")
def cups(receiver, office, tmp_path_factory):
    faxout = f"ipps://127.0.0.1:{office.port}/ipp/faxout"
    ppd = tmp_path_factory.mktemp("ppd") / "out.ppd"
    ppd.write_bytes(needs.run("/usr/lib/cups/driver/driverless-fax", "cat", f"driverless-fax:{faxout}"))
    login = f"//alice:{PASSWORD.replace(' ', '%20')}@"
    with peers.cupsd() as cups:
        peers.add_everywhere_queue(cups, "fax", receiver.uri)
        peers.add_everywhere_queue(cups, "upgraded", receiver.uri.replace("ipps:", "ipp:"))
        cups("lpadmin", "-p", "raw", "-E", "-v", receiver.uri)
        cups("lpadmin", "-p", "out", "-E", "-v", faxout.replace("//", login), "-P", ppd)
        yield cups


@pytest.fixture
def lp(cups, receiver, tmp_path):
    """Prints, waits until CUPS is done with the job, and gives the faxes that it made."""

    def run(*documents, options="", queue="fax"):
        before = len(receiver.inbox())
        paths = [tmp_path / str(index) for index in range(len(documents))]
        for path, document in zip(paths, documents, strict=True):
            path.write_bytes(document)
        said = cups("lp", "-d", queue, *options.split(), *paths).decode()
        run.job = re.search(r"request id is (\S+)", said)[1]
        until(lambda: not cups("lpstat", "-o"))
        return receiver.inbox()[before:]

    return run


def end_of(cups, job):
    """The job's state, as the scheduler itself has it."""
    connection = http.client.HTTPConnection(cups("lpstat", "-H").decode().strip())
    asked = request(Operation.GET_JOB_ATTRIBUTES, {"job-uri": f"ipp://localhost/jobs/{job.partition('-')[2]}"})
    asked = asked.replace(b"printer-uri", b"ignored-uri")
    connection.request("POST", "/", asked, {"Content-Type": "application/ipp"})
    return reply_from(connection).job.enum("job-state", JobState)


def has_color(page):
    red, _, blue = page.split()
    return ImageStat.Stat(ImageChops.difference(red, blue)).extrema[0][1] > 30


@pytest.mark.parametrize("queue", ["fax", "upgraded"])
def test_pages_arrive_in_order(lp, cups, queue):
    (fax,) = lp(numbered.pdf(1, 2, 3, 4), queue=queue)
    assert numbers_in(fax) == [1, 2, 3, 4]
    assert fax["notes"] == []
    assert end_of(cups, lp.job) is JobState.COMPLETED


def test_the_corpus_file_of_four_pages_arrives_in_order(lp):
    (fax,) = lp(needs.shared("hard-inputs/four-pages.pdf").read_bytes())
    words = needs.run("pdftotext", fax["path"].replace(".pdf", ".original"), "-").decode()
    assert re.findall(r"Page (\d)", words) == ["1", "2", "3", "4"]
    assert fax["pages"] == 4


@pytest.mark.parametrize("options", ["", "-o raw"])
@pytest.mark.parametrize("kinds", ["pdf pdf pdf", "jpeg jpeg", "pdf jpeg pdf"])
def test_several_files_all_arrive_in_order(lp, kinds, options):
    documents = [getattr(numbered, kind)(number) for number, kind in enumerate(kinds.split(), 1)]
    (fax,) = lp(*documents, options=options)
    assert numbers_in(fax) == list(range(1, len(documents) + 1))


@pytest.mark.parametrize("document", [numbered.pdf(2), numbered.jpeg(2)], ids=["pdf", "jpeg"])
def test_banners_arrive_around_the_document(lp, document):
    (fax,) = lp(document, options="-o job-sheets=standard,standard")
    assert fax["pages"] == 3
    assert numbers_in(fax)[1] == 2


@pytest.mark.parametrize(
    "document, options, queue, numbers",
    [
        (numbered.pdf(1, 2), "-n 3", "fax", [1, 2]),
        (numbered.pdf(1, 2), "-n 3 -o collate=true", "fax", [1, 2]),
        (numbered.jpeg(2), "-n 3", "fax", [2]),
        (numbered.pdf(1, 2), "-n 3", "raw", [1, 2]),
    ],
    ids=["pdf", "collated", "jpeg", "raw"],
)
def test_copies_do_not_multiply_a_fax(lp, document, options, queue, numbers):
    assert [numbers_in(fax) for fax in lp(document, options=options, queue=queue)] == [numbers]


@pytest.mark.parametrize("queue", ["fax", "raw"])
def test_page_ranges_are_applied_once(lp, queue):
    (fax,) = lp(numbered.pdf(1, 2, 3, 4, 5), options="-P 2,4-5", queue=queue)
    assert numbers_in(fax) == [2, 4, 5]


@pytest.mark.parametrize("option, is_colored", [("color", True), ("monochrome", False)])
def test_the_colour_mode_is_honoured(lp, option, is_colored):
    (fax,) = lp(numbered.pdf(1, 2, color="0.6 0 0"), options=f"-o print-color-mode={option}")
    assert numbers_in(fax) == [1, 2]
    assert [has_color(page) for page in pages_of(fax)] == [is_colored] * 2


def test_the_paper_is_honoured(lp):
    (fax,) = lp(numbered.pdf(1, 2), options="-o media=Letter")
    assert numbers_in(fax) == [1, 2]
    assert {page.size for page in pages_of(fax)} == {(425, 550)}


def in_the_corners(width, height):
    spots = [(x, y) for x in (2, width - 22) for y in (2, height - 22)]
    return builder.ordinary_pdf("".join(f"{x} {y} 20 20 re f " for x, y in spots), size=(width, height))


def photo_with_corners():
    image = Image.new("RGB", (1200, 1300), "white")
    for corner in [(x, y) for x in (0, 1150) for y in (0, 1250)]:
        image.paste("black", (*corner, corner[0] + 50, corner[1] + 50))
    return saved(image, "JPEG")


@pytest.mark.parametrize(
    "document, options, size",
    [
        (in_the_corners(595, 842), "", (414, 585)),
        (in_the_corners(595, 842), "-o media=Letter", (425, 550)),
        (in_the_corners(612, 1008), "-o media=Letter", (425, 550)),
        (photo_with_corners(), "", (414, 585)),
    ],
    ids=["the default paper", "A4 on Letter", "Legal on Letter", "photo"],
)
def test_cups_crops_nothing_to_fit_the_paper(lp, document, options, size):
    (fax,) = lp(document, options=options)
    (page,) = pages_of(fax)
    assert page.size == pytest.approx(size, abs=1)
    ink = page.convert("L").point(lambda level: 255 * (level < 128))
    assert [sum(is_ink for is_ink, _ in groupby(projection)) for projection in ink.getprojection()] == [2, 2]


def test_a_refused_document_fails_its_job_and_the_queue_goes_on(lp, cups):
    assert lp(numbered.pdf(*[1] * (MAX_PAGES + 1))) == []
    assert end_of(cups, lp.job) in (JobState.CANCELED, JobState.ABORTED)
    assert [numbers_in(fax) for fax in lp(numbered.pdf(3))] == [[3]]


def arrived(receiver, before):
    (fax,) = until(lambda: receiver.inbox()[before:])
    return fax


@pytest.mark.parametrize(
    "document, options",
    [(numbered.pdf(1), "-o phone=+1-555-0199"), (numbered.pdf(1), ""), (numbered.pdf(*[1] * 9), "-o phone=+15550100")],
    ids=["unknown number", "no number", "refused document"],
)
def test_a_job_that_faxout_refuses_fails_alone(lp, cups, receiver, document, options):
    assert lp(document, options=options, queue="out") == []
    assert end_of(cups, lp.job) in (JobState.CANCELED, JobState.ABORTED)
    before = len(receiver.inbox())
    lp(numbered.pdf(1, 2), numbered.pdf(3), options="-o phone=+1-555-0100", queue="out")
    fax = arrived(receiver, before)
    assert numbers_in(fax) == [1, 2, 3]
    assert fax["mailbox"] == "desk"


def test_an_extension_after_a_pause_reaches_its_own_mailbox(lp, receiver, office, monkeypatch):
    before = len(receiver.inbox())
    lp(numbered.pdf(2, 1), options="-o phone=+1-555-0100p12", queue="out")
    fax = arrived(receiver, before)
    assert numbers_in(fax) == [2, 1]
    assert fax["mailbox"] == "sales"
    monkeypatch.setenv("IPPFAX_PASSWORD", PASSWORD)
    assert "tel:+15550100;ext=12" in ippfax("queue", "list", "--via", office.url, "--user", "alice").out


def test_a_job_that_has_come_whole_is_filed_after_a_crash(serve, cups, tmp_path):
    """CUPS calls it complete as soon as the connection breaks."""
    daemon = serve()
    peers.add_everywhere_queue(cups, "crashing", daemon.uri)
    numbers = [1 + index % 7 for index in range(40)]
    (tmp_path / "long.pdf").write_bytes(numbered.pdf(*numbers))
    cups("lp", "-d", "crashing", "-t", "Long", "-o", "print-color-mode=monochrome", tmp_path / "long.pdf")
    until(lambda: list(daemon.data.glob("unfiled/*/job.json")))
    daemon.kill()
    assert daemon.inbox() == []
    daemon.start()
    until(lambda: daemon.inbox() and not cups("lpstat", "-o"), 90)
    (fax,) = daemon.inbox()
    assert numbers_in(fax) == numbers
    assert fax["subject"] == "Long"
    until(lambda: not list(daemon.data.glob("unfiled/*")))
