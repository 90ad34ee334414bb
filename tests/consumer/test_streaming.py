import io
import re
import subprocess
import tempfile
import tracemalloc

import pytest
from hypothesis import given
from hypothesis import strategies as st

import ippfax
from support import builder, needs
from support.builder import Document
from support.cli import spawn
from support.pictures import assembled, at_dpi, by_pdfium, differences, encode, events, ink, noise, photo, prose


def varied():
    document = Document()
    profile, mask, logo = (
        document.profile(),
        document.bilevel(ink(60, 60)),
        document.bilevel(ink(30, 30), "/ImageMask true /Fis_Cache true"),
    )
    lookup, space = document.palette(bytes(range(256)) * 3, profile)
    gray, color = (
        document.jpeg(photo(60, 60, "L"), space),
        document.jpeg(photo(60, 60), f"[/ICCBased {profile}]", f" /Mask {mask}"),
    )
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


def outcome(data, sizes):
    consumer, seen, at = ippfax.Consumer(ippfax.Device(100, "rgb"), max_pages=50), [], 0
    try:
        while at < len(data):
            for size in sizes:
                seen.extend(consumer.feed(data[at : at + size]))
                at += size
        seen.extend(consumer.close())
    except ippfax.Error as error:
        seen.append(str(error))
    return seen, consumer.invalid_pages, consumer.problems


def test_a_byte_at_a_time_gives_the_same_events():
    assert outcome(VARIED, [1]) == outcome(VARIED, [len(VARIED)])
    assert len(list(assembled(outcome(VARIED, [1])[0]))) == 2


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
    report = ippfax.check(io.BytesIO(data))
    assert not report.conforms or (whole[1:] == ([], ()) and not isinstance(whole[0][-1], str))


def test_every_truncation_is_noticed():
    for length in range(0, len(VARIED) - 1, 13):
        assert isinstance(outcome(VARIED[:length], [4096])[0][-1], str)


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
    assert total == 8333**2 and peak < total // 20


def test_events_that_are_not_taken_at_once_are_not_lost():
    data, consumer = builder.plain(3).bytes(), ippfax.Consumer()
    first = next(consumer.feed(data[:3000]))
    consumer.feed(data[3000:])
    assert [first, *consumer.close()] == list(events(data))


def test_a_sink_that_does_not_read_stops_the_input():
    document = Document()
    for seed in range(8):
        image = document.bilevel(noise(1200, 1200, "1", seed))
        document.page(image.drawn(288, 288), image, box="0 0 288 288")
    with spawn("render", "-", "-o", "-", stdin=subprocess.PIPE) as process:
        import os
        import select

        data, sent = document.bytes(), 0
        os.set_blocking(process.stdin.fileno(), False)
        while not select.select([process.stdout], [], [], 0)[0] or select.select([], [process.stdin], [], 1)[1]:
            if select.select([], [process.stdin], [], 0.05)[1]:
                sent += os.write(process.stdin.fileno(), data[sent : sent + 4096])
            assert sent < len(data) // 4
        process.kill()


def late_palette():
    document = Document()
    profile = document.profile()
    lookup, space = document.palette(bytes(255 - level for level in range(256) for _ in range(3)), profile)
    image = document.jpeg(noise(2400, 2400), space, quality=95)
    assert len(image.data) > 4_500_000
    return document.page(image.drawn(576, 576), image, profile, lookup, box="0 0 576 576").bytes()


def test_a_large_image_whose_palette_comes_after_it_spills_unless_that_is_forbidden(monkeypatch):
    data = late_palette()
    assert ippfax.check(io.BytesIO(data)).conforms
    assert differences(list(assembled(events(data, color="gray"))), by_pdfium(data)) == 0
    monkeypatch.setattr(tempfile, "TemporaryFile", None)
    with pytest.raises(ippfax.OverLimit, match="no spool"):
        list(events(data, consumer=ippfax.Consumer(spill=False)))


def test_a_bilevel_page_turns_without_a_disk(monkeypatch):
    monkeypatch.setattr(tempfile, "TemporaryFile", None)
    data = builder.plain(size=2400).bytes(b"/Type /Page ", b"/Type /Page /Rotate 90 ")
    assert differences(list(assembled(events(data, consumer=ippfax.Consumer(spill=False)))), by_pdfium(data)) == 0


def test_the_custom_sink_in_the_docs_works(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    at_dpi(ink(1200, 600)).save("scan.png", dpi=(300, 300))
    names = {}
    for example in re.findall(r"```python\n(.*?)```", (needs.ROOT / "docs/library.md").read_text(), re.DOTALL):
        exec(example, names)
    printed = (tmp_path / "printer.bin").read_bytes()
    assert printed.startswith(b"\x1dv0\0" + (102).to_bytes(2, "little")) and printed.endswith(b"\x1dV\0")
    assert names["report"].conforms
