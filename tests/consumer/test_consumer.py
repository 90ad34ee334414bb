import io
import os
import re
import select
import subprocess
import tracemalloc
from typing import NamedTuple

import pytest
from hypothesis import given
from hypothesis import strategies as st

import ippfax
from support import builder, needs
from support.builder import Document
from support.cli import spawn
from support.pictures import assembled, at_dpi, encode, events, ink, noise, photo, prose


def varied():
    """Two small pages that use as much of PDF/is as they can."""
    document = Document()
    profile = document.profile()
    mask = document.bilevel(ink(60, 60))
    logo = document.bilevel(ink(30, 30), "/ImageMask true /Fis_Cache true")
    lookup, space = document.palette(bytes(range(256)) * 3, profile)
    gray = document.jpeg(photo(60, 60, "L"), space)
    color = document.jpeg(photo(60, 60), f"[/ICCBased {profile}]", f" /Mask {mask}")
    color.late_length = document.number()
    band = f"{gray.drawn(14.4, 14.4, 0, 14.4)} /Fis_band <</Fis_band [14.4]>> DP"
    document.page(
        band,
        gray,
        profile,
        lookup,
        f"{color.drawn(14.4, 14.4)} {logo.drawn(7.2, 7.2)}",
        color,
        mask,
        logo,
        box="0 0 14.4 28.8",
    )
    return document.page(
        f"{logo.drawn(7.2, 7.2)} /Fis_cache <</Fis_cache [{logo}]>> DP",
        box="0 0 20 10",
        entries=" /Rotate 90",
        flate=True,
    ).bytes()


VARIED = varied()
TEXT_PLACES = [at for match in re.finditer(rb"[ -~\n]{12,}", VARIED) for at in range(*match.span())]


class Outcome(NamedTuple):
    events: list
    error: str | None
    invalid_pages: list
    problems: tuple


def outcome(data, sizes):
    """All that a consumer gives when it is fed pieces of these sizes, in turn."""
    consumer = ippfax.Consumer(ippfax.Device(100, "rgb"), max_pages=50)
    seen = []
    message = None
    at = 0
    try:
        while at < len(data):
            for size in sizes:
                seen.extend(consumer.feed(data[at : at + size]))
                at += size
        seen.extend(consumer.close())
    except ippfax.Error as error:
        message = str(error)
    return Outcome(seen, message, consumer.invalid_pages, consumer.problems)


def test_a_byte_at_a_time_gives_the_same_events():
    bytewise = outcome(VARIED, [1])
    assert bytewise == outcome(VARIED, [len(VARIED)])
    assert bytewise.error is None
    assert len(list(assembled(bytewise.events))) == 2


edits = st.lists(
    st.tuples(
        st.sampled_from(TEXT_PLACES) | st.integers(0, len(VARIED)),
        st.integers(0, 3),
        st.binary(max_size=2)
        | st.sampled_from([b"(", b"<<", b"[", b"-1", b"0", b"7", b" 4 0 R ", b"endobj", b"\nendstream\n"]),
    ),
    max_size=3,
)


@given(edits, st.integers(0, 3 * len(VARIED)), st.lists(st.integers(1, 700), min_size=1, max_size=5))
def test_any_mutation_gives_a_result_or_our_own_error_and_any_split_gives_the_same(changes, length, sizes):
    data = bytearray(VARIED)
    for at, removed, added in changes:
        data[at : at + removed] = added
    data = bytes(data[:length])
    whole = outcome(data, [len(data) + 1])
    assert outcome(data, sizes) == whole
    if ippfax.check(io.BytesIO(data)).conforms:
        assert whole.invalid_pages == []
        assert whole.problems == ()
        assert whole.error is None


def test_every_truncation_is_noticed():
    for length in range(0, len(VARIED) - 1, 13):
        assert outcome(VARIED[:length], [4096]).error is not None


@pytest.mark.parametrize("mode", ["bilevel", "color", "auto"])
def test_rows_leave_while_their_image_is_still_arriving(mode):
    data = encode(at_dpi(prose(1200, 3000)), mode=mode)
    rows = [event for event in ippfax.Consumer().feed(data[: len(data) // 2]) if isinstance(event, ippfax.Rows)]
    assert 1000 < sum(event.count for event in rows) < 2000


def test_a_page_ends_before_the_next_one_comes():
    data = builder.plain(2).bytes()
    first = data[: data.index(b"endobj\n", data.index(b"<</XObject")) + 7]
    assert list(ippfax.Consumer().feed(first))[-1] == ippfax.PageEnd(1)


def test_a_small_input_does_not_pile_up_a_large_page():
    document = Document()
    image = document.bilevel(ink(8, 8))
    data = document.page(image.drawn(2000, 2000), image, box="0 0 2000 2000").bytes()
    tracemalloc.start()
    total = sum(len(event.data) for event in events(data, color="gray") if isinstance(event, ippfax.Rows))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert total == 8333**2
    assert peak < total // 20


def test_events_that_are_not_taken_at_once_are_not_lost():
    data = builder.plain(3).bytes()
    consumer = ippfax.Consumer()
    first = next(consumer.feed(data[:3000]))
    consumer.feed(data[3000:])
    assert [first, *consumer.close()] == list(events(data))


def test_a_consumer_stops_at_max_pages():
    consumer = ippfax.Consumer(max_pages=2)
    with pytest.raises(ippfax.OverLimit, match="2 pages"):
        list(consumer.feed(builder.plain(3).bytes()))


def test_a_document_of_exactly_max_pages_is_taken():
    consumer = ippfax.Consumer(max_pages=3)
    assert len(list(assembled(events(builder.plain(3).bytes(), consumer=consumer)))) == 3


def test_max_pages_gives_the_same_pages_and_error_as_most_pages():
    def until_stopped(consumer):
        seen = []
        with pytest.raises(ippfax.OverLimit) as caught:
            seen.extend(events(builder.plain(3).bytes(), consumer=consumer))
        return seen, str(caught.value)

    seen, message = until_stopped(ippfax.Consumer(max_pages=2))
    assert len(list(assembled(seen))) == 2
    assert (seen, message) == until_stopped(ippfax.Consumer(most_pages=2))


def has_output(process):
    readable, _, _ = select.select([process.stdout], [], [], 0)
    return bool(readable)


def takes_input(process, timeout):
    _, writable, _ = select.select([], [process.stdin], [], timeout)
    return bool(writable)


def test_a_sink_that_does_not_read_stops_the_input():
    document = Document()
    for seed in range(8):
        image = document.bilevel(noise(1200, 1200, "1", seed))
        document.page(image.drawn(288, 288), image, box="0 0 288 288")
    data = document.bytes()
    sent = 0
    with spawn("render", "-", "-o", "-", stdin=subprocess.PIPE) as process:
        os.set_blocking(process.stdin.fileno(), False)
        while not has_output(process) or takes_input(process, timeout=1):
            if takes_input(process, timeout=0.05):
                sent += os.write(process.stdin.fileno(), data[sent : sent + 4096])
            assert sent < len(data) // 4
        process.kill()


def test_the_custom_sink_in_the_docs_works(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    at_dpi(ink(1200, 600)).save("scan.png", dpi=(300, 300))
    names = {}
    for example in re.findall(r"```python\n(.*?)```", (needs.ROOT / "docs/library.md").read_text(), re.DOTALL):
        exec(example, names)
    printed = (tmp_path / "printer.bin").read_bytes()
    assert printed.startswith(b"\x1dv0\0" + (102).to_bytes(2, "little"))
    assert printed.endswith(b"\x1dV\0")
    assert names["report"].conforms
