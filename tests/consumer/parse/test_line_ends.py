"""Lines may end in LF, CR or CR LF, and one file may have all three."""

import io
import itertools
import re

import pytest
from PIL import Image

import ippfax
from ippfax.consumer.parse.reader import Reader
from ippfax.ipp.constants import Status
from support import needs
from support.builder import Document
from support.pictures import assembled, by_pdfium, differences, events, ink, render

LF, CR, CR_LF = b"\n", b"\r", b"\r\n"
# The first colour begins with the byte of LF, and the last ends with that of CR.
PALETTE = b"\n\x40\x80\xff\xff\r"


def two_pages(late_length=False):
    document = Document()
    profile = document.profile()
    lookup, space = document.palette(PALETTE, profile)
    colored = document.bilevel(text=f"/ColorSpace {space}")
    document.page(colored.drawn(), colored, profile, lookup)
    image = document.bilevel(ink(seed=2))
    if late_length:
        image.late_length = document.number()
    return document.page(image.drawn(), image)


def written(document, lines, after_stream, before_endstream=None):
    """A document whose line ends of each kind are taken from these in turn. Its cross-reference table is right."""
    lines, after_stream = itertools.cycle(lines), itertools.cycle(after_stream)

    def ended(text):
        return re.sub(b"\n", lambda _: next(lines), text)

    out = ended(b"%PDF-1.4\n%\xe2\xe3\xcf\xd3\n")
    offsets = {}
    for item in document.all_objects():
        for number, part in item.serialized():
            offsets[number] = len(out)
            head, keyword, rest = part.partition(b"\nstream\n")
            out += ended(head)
            if keyword:
                data, _, tail = rest.rpartition(b"\nendstream")
                out += ended(b"\nstream") + next(after_stream) + data
                out += ended(b"\n") if before_endstream is None else before_endstream
                out += b"endstream" + ended(tail)
    start, size = len(out), max(offsets) + 1
    out += ended(b"xref\n0 %d\n" % size)
    for number in range(size):
        out += b"%010d 00000 n \r" % offsets[number] if number in offsets else b"0000000000 65535 f \r"
    trailer = document.bytes().partition(b"trailer")[2].partition(b"startxref")[0]
    return out + ended(b"trailer" + trailer + b"startxref\n%d\n%%%%EOF\n" % start)


@pytest.fixture(scope="module")
def expected():
    return by_pdfium(two_pages().bytes())


def parsed(data, step):
    reader = Reader()
    pieces = [data[at : at + step] for at in range(0, len(data), step)]
    return [event for piece in [*pieces, b""] for event in reader.feed(piece)]


LINES = [[LF], [CR], [CR_LF], [CR, LF, CR_LF], [CR, CR_LF], [LF, CR], [CR_LF, CR]]
AFTER_STREAM = [[LF], [CR], [CR_LF], [CR, CR_LF], [CR_LF, CR, LF]]


@pytest.mark.parametrize("late_length", [False, True])
@pytest.mark.parametrize("after_stream", AFTER_STREAM, ids=repr)
@pytest.mark.parametrize("lines", LINES, ids=repr)
def test_any_mixture_gives_both_pages_and_conforms(lines, after_stream, late_length, expected):
    data = written(two_pages(late_length), lines, after_stream)
    assert differences(render(data), expected) == 0
    assert ippfax.check(io.BytesIO(data)).violations == []


@pytest.mark.parametrize("after_stream", AFTER_STREAM, ids=repr)
def test_any_split_gives_the_same_events(after_stream):
    data = written(two_pages(), [CR, CR_LF], after_stream)
    assert parsed(data, 1) == parsed(data, len(data))


def test_data_that_ends_in_cr_needs_no_line_end_before_endstream(expected):
    assert differences(render(written(two_pages(), [CR], [CR_LF], before_endstream=b"")), expected) == 0


def test_data_of_unknown_length_may_begin_with_lf_where_cr_alone_always_follows_stream():
    picture = Image.new("1", (300, 300), 1)
    picture.paste(0, (298, 0, 300, 1))
    document = Document()
    image = document.bilevel(picture)
    image.late_length = document.number()
    assert image.data.startswith(LF)
    document.page(image.drawn(), image)
    assert differences(render(written(document, [CR], [CR])), [picture]) == 0


def test_a_blank_line_among_mixed_line_ends_is_still_a_violation():
    data = written(two_pages(), [CR], [CR_LF]).replace(b"endobj\r", b"endobj\r\n\n", 1)
    assert "7.1.14" in [violation.rule for violation in ippfax.check(io.BytesIO(data)).violations]


@pytest.mark.parametrize("step", [1, 7, 65_536])
def test_the_shared_sample_has_the_pages_that_pdfium_draws(step):
    data = needs.shared("hard-inputs/cr-line-ends.pdf").read_bytes()
    pages = list(assembled(events(data, step)))
    assert [page.info["problems"] for page in pages] == [(), ()]
    assert differences(pages, by_pdfium(data)) == 0


def test_a_receiver_takes_cr_lf_after_stream_among_lines_that_end_in_cr(shared_daemon):
    reply = shared_daemon.print(written(two_pages(), [CR], [CR_LF]))
    assert reply.status == Status.OK
    assert [(fax["pages"], fax["state"]) for fax in shared_daemon.inbox()] == [(2, "received")]
