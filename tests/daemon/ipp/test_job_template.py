"""Each print option is honoured on the pages that arrive, or answered as RFC 8011 says."""

import hashlib
from pathlib import Path

import pytest
from PIL import Image, ImageChops

from ippfax.ipp import attributes
from ippfax.ipp.codec import Range, Resolution
from ippfax.ipp.constants import Operation, Status, Tag
from support import numbered, servers
from support.cli import ippfax
from support.numbered import numbers_in, pages_of
from support.pictures import encode, inked, photo, poppler_images, saved

THREE = numbered.pdf(1, 2, 3)
RED = numbered.pdf(1, 2, color="0.6 0 0")
FIDELITY = {"ipp-attribute-fidelity": True}
A4, LETTER, A5 = (414, 585), (425, 550), (292, 414)  # At 50 dpi.


@pytest.fixture(scope="module")
def daemon(shared_daemon):
    return shared_daemon


@pytest.fixture(scope="module")
def strict(tmp_path_factory):
    with servers.running(tmp_path_factory.mktemp("strict"), config="strict = true") as daemon:
        yield daemon


def printed(daemon, document, job, plain=None):
    reply = daemon.print(document, {**FIDELITY, **(plain or {})}, job=job)
    assert reply.status == Status.OK, reply.words
    return daemon.inbox()[-1]


def ignored(reply):
    return list(attributes.group(reply.message, Tag.UNSUPPORTED_GROUP).attributes)


def is_colored(page):
    red, _, blue = page.split()
    return ImageChops.difference(red, blue).getextrema()[1] > 30


def is_size(page, size):
    return abs(page.width - size[0]) <= 1 and abs(page.height - size[1]) <= 1


@pytest.mark.parametrize("kind", ["pdf", "pdfis", "pwgraster", "appleraster"])
def test_page_ranges_choose_pages_and_may_reach_past_the_end(daemon, kind):
    document = numbered.raster(kind, 1, 2, 3) if kind.endswith("raster") else THREE
    document = encode(THREE) if kind == "pdfis" else document
    fax = printed(daemon, document, {"page-ranges": [Range(1, 1), Range(3, 2**31 - 1)]})
    assert numbers_in(fax) == [1, 3]


def test_pages_that_were_left_out_are_neither_kept_nor_found(daemon):
    fax = printed(daemon, numbered.pdf(7, 8), {"page-ranges": Range(2, 2)})
    assert not Path(fax["path"]).with_suffix(".original").exists()

    def found(word):
        return [
            item["id"] for item in ippfax("inbox", "list", "--json", "--search", word, "--data-dir", daemon.data).json
        ]

    assert found("word8") == [fax["id"]]
    assert found("word7") == []


@pytest.mark.parametrize(
    "ranges, status",
    [
        (Range(4, 9), Status.ATTRIBUTES_NOT_SUPPORTED),
        ([Range(3, 3), Range(1, 1)], Status.BAD_REQUEST),
        ([Range(1, 2), Range(2, 3)], Status.BAD_REQUEST),
        (Range(0, 2), Status.BAD_REQUEST),
        ("1-2", Status.BAD_REQUEST),
    ],
)
def test_page_ranges_that_cannot_be_met_are_refused(daemon, ranges, status):
    before = daemon.inbox()
    assert daemon.print(THREE, job={"page-ranges": ranges}).status == status
    assert daemon.inbox() == before


@pytest.mark.parametrize("mode", ["monochrome", "bi-level"])
@pytest.mark.parametrize("kind", ["pdf", "pdfis", "jpeg"])
def test_monochrome_leaves_no_colour(daemon, kind, mode):
    document = {"pdf": RED, "pdfis": encode(RED), "jpeg": numbered.jpeg(2, dpi=(300, 300))}[kind]
    fax = printed(daemon, document, {"print-color-mode": mode})
    assert numbers_in(fax)[-1] == 2
    assert not any(map(is_colored, pages_of(fax)))


def test_colour_stays_by_default(daemon):
    assert all(map(is_colored, pages_of(printed(daemon, RED, {}))))


@pytest.mark.parametrize(
    "job, size",
    [
        ({"media": "na_letter_8.5x11in"}, LETTER),
        ({"media-col": {"media-size": {"x-dimension": 14800, "y-dimension": 21000}, "media-top-margin": 0}}, A5),
        ({"media": "custom_card_5x8in"}, (250, 400)),
    ],
)
def test_pages_are_fitted_to_the_media(daemon, job, size):
    fax = printed(daemon, THREE, job)
    assert numbers_in(fax) == [1, 2, 3]
    assert all(is_size(page, size) for page in pages_of(fax))


def test_a_fax_that_is_as_wanted_already_is_kept_as_it_came(daemon):
    document = encode(THREE)
    job = {"media": "iso_a4_210x297mm", "print-color-mode": "monochrome", "page-ranges": Range(1, 99)}
    assert printed(daemon, document, job)["sha256"] == hashlib.sha256(document).hexdigest()


def test_a_fax_on_other_paper_is_fitted(daemon):
    fax = printed(daemon, encode(THREE), {"media": "iso_a5_148x210mm"})
    assert all(is_size(page, A5) for page in pages_of(fax))


# The squares are at the left of the upright page, and below its middle.
@pytest.mark.parametrize(
    "orientation, size, is_low", [(3, A4, True), (4, A4[::-1], True), (5, A4[::-1], False), (6, A4, False)]
)
def test_the_orientation_is_honoured(daemon, orientation, size, is_low):
    (page,) = pages_of(printed(daemon, numbered.pdf(2), {"orientation-requested": orientation}))
    left, top, right, bottom = inked(page)
    assert is_size(page, size)
    assert right - left > bottom - top
    assert (top > page.height / 2) == is_low
    assert (right < page.width / 2) == is_low


def test_a_raster_that_its_client_has_turned_for_landscape_is_turned_back(daemon):
    (page,) = pages_of(printed(daemon, numbered.raster("appleraster", 2), {"orientation-requested": 4}))
    (upright,) = pages_of(printed(daemon, numbered.raster("appleraster", 2), {}))
    turned = upright.transpose(Image.Transpose.ROTATE_270)
    assert is_size(page, turned.size)
    assert inked(page) == pytest.approx(inked(turned), abs=2)


def test_the_resolution_is_honoured(daemon):
    fax = printed(daemon, numbered.pdf(1, size=(144, 360)), {"printer-resolution": Resolution(600, 600)})
    assert max(image.width for image in poppler_images(Path(fax["path"]).read_bytes())) == 1200


def test_the_quality_is_honoured(daemon):
    picture = saved(photo(600, 600), "TIFF", dpi=(300, 300))
    draft, normal, high = (printed(daemon, picture, {"print-quality": quality})["size"] for quality in (3, 4, 5))
    assert draft < normal < high


def test_an_encrypted_pdf_opens_with_its_document_password(daemon):
    fax = printed(daemon, numbered.pdf(1, 2, password="sésame"), {}, {"document-password": "sésame".encode()})
    assert numbers_in(fax) == [1, 2]
    assert not any("sésame".encode() in path.read_bytes() for path in daemon.data.glob("spool.sqlite*"))


def test_a_job_tells_its_sender_its_options(daemon):
    connection = daemon.connect()
    job = {"media": "na_letter_8.5x11in", "print-color-mode": "monochrome", "page-ranges": Range(2, 3)}
    job_id = daemon.print(THREE, job=job, on=connection).job.one("job-id", int)
    told = daemon.ipp(Operation.GET_JOB_ATTRIBUTES, {"job-id": job_id}, on=connection).job
    assert {name: told.attributes[name][0].data for name in job} == job


UNSUPPORTED = [
    {"copies": 3},
    {"sides": "two-sided-long-edge"},
    {"media": "parchment"},
    {"media-col": {"media-size": {"x-dimension": 1, "y-dimension": 1}}},
    {"media-col": {"media-top-margin": 3000}},
    {"media-col": {"media-color": "blue"}},
    {"media-col": "a4"},
    {"print-color-mode": "highlight"},
    {"print-color-mode": 3},
    {"orientation-requested": 9},
    {"number-up": 2},
    {"overrides": {"pages": Range(1, 1), "media": "na_letter_8.5x11in"}},
]


@pytest.mark.parametrize("job", UNSUPPORTED, ids=str)
def test_what_cannot_be_honoured_is_listed_and_makes_one_unchanged_fax(daemon, job):
    before = len(daemon.inbox())
    reply = daemon.print(numbered.pdf(2), job=job)
    assert reply.status == Status.OK_IGNORED
    assert ignored(reply) == list(job)
    assert [numbers_in(fax) for fax in daemon.inbox()[before:]] == [[2]]


@pytest.mark.parametrize("operation", [Operation.PRINT_JOB, Operation.VALIDATE_JOB, Operation.CREATE_JOB])
@pytest.mark.parametrize("job", UNSUPPORTED, ids=str)
def test_with_fidelity_what_cannot_be_honoured_is_refused(daemon, job, operation):
    reply = daemon.ipp(operation, FIDELITY, job, data=THREE)
    assert reply.status == Status.ATTRIBUTES_NOT_SUPPORTED
    assert ignored(reply) == list(job)


def test_an_option_that_comes_with_a_document_is_listed_as_ignored(daemon):
    job_id = daemon.ipp(Operation.CREATE_JOB).job.one("job-id", int)
    about = {"job-id": job_id, "last-document": True}
    reply = daemon.ipp(Operation.SEND_DOCUMENT, about, {"page-ranges": Range(1, 1)}, data=THREE)
    assert reply.status == Status.OK_IGNORED
    assert ignored(reply) == ["page-ranges"]


def test_a_queue_that_still_asks_for_face_up_gets_a_warning_on_its_fax(daemon):
    daemon.print(THREE, job={"output-bin": "face-up"}, headers={"User-Agent": "CUPS/2.4.2"})
    assert "may be in reverse order" in daemon.inbox()[-1]["notes"][0]


@pytest.mark.parametrize("job", [{"print-color-mode": "monochrome"}, {"page-ranges": Range(1, 1)}], ids=str)
def test_a_strict_receiver_says_what_it_ignores_and_keeps_the_fax_as_it_came(strict, job):
    document = encode(RED)
    reply = strict.print(document, job=job)
    assert reply.status == Status.OK_IGNORED
    assert ignored(reply) == list(job)
    assert strict.inbox()[-1]["sha256"] == hashlib.sha256(document).hexdigest()


def test_a_strict_receiver_offers_nothing_more_to_print_dialogs(strict):
    printer = strict.ipp(Operation.GET_PRINTER_ATTRIBUTES).printer
    assert printer.all("document-format-supported", str) == ["application/pdf"]
    assert printer.all("operations-supported", int) == [0x02, 0x04, 0x08, 0x09, 0x0A, 0x0B]
    assert "urf-supported" not in printer
    assert strict.ipp(Operation.CREATE_JOB).status == Status.OPERATION_NOT_SUPPORTED
