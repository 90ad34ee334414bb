"""When a consumer spills to a temporary file, and what it does where it may not."""

import io
import tempfile

import pytest

import ippfax
from support import builder
from support.builder import Document
from support.pictures import assembled, by_pdfium, differences, events, noise


@pytest.fixture(scope="module")
def late_palette():
    """An image that is larger than the cache, and cannot be drawn until after it has come."""
    document = Document()
    profile = document.profile()
    lookup, space = document.palette(bytes(255 - level for level in range(256) for _ in range(3)), profile)
    image = document.jpeg(noise(2400, 2400), space, quality=95)
    assert len(image.data) > 4_500_000
    return document.page(image.drawn(576, 576), image, profile, lookup, box="0 0 576 576").bytes()


@pytest.fixture(scope="module")
def turned_noise():
    """A page to turn, whose 320,000 bytes of pixels do not compress."""
    document = Document()
    image = document.bilevel(noise(1600, 1600, "1"))
    return document.page(image.drawn(384, 384), image, box="0 0 384 384", entries=" /Rotate 90").bytes()


@pytest.fixture
def no_disk(monkeypatch):
    monkeypatch.setattr(tempfile, "TemporaryFile", None)


@pytest.fixture
def temporary_files(monkeypatch):
    """The temporary files that have been opened."""
    opened = []
    original = tempfile.TemporaryFile

    def recording():
        opened.append(original())
        return opened[-1]

    monkeypatch.setattr(tempfile, "TemporaryFile", recording)
    return opened


def test_a_large_image_may_come_before_its_palette(late_palette):
    assert ippfax.check(io.BytesIO(late_palette)).conforms


def test_a_large_image_whose_palette_comes_after_it_spills(late_palette, temporary_files):
    pages = list(assembled(events(late_palette, color="gray")))
    assert len(temporary_files) == 1
    assert differences(pages, by_pdfium(late_palette)) == 0


def test_a_large_image_whose_palette_comes_after_it_is_refused_if_it_may_not_spill(late_palette, no_disk):
    with pytest.raises(ippfax.OverLimit, match="no spool"):
        list(events(late_palette, consumer=ippfax.Consumer(spill=False)))


def test_pages_that_stream_do_not_spill(temporary_files):
    list(events(builder.plain(3).bytes()))
    assert temporary_files == []


def test_a_turned_page_that_compresses_to_over_256_kib_spills(turned_noise, temporary_files):
    list(events(turned_noise))
    assert len(temporary_files) == 1


def test_a_turned_page_stays_in_memory_if_it_may_not_spill(turned_noise, no_disk):
    pages = list(assembled(events(turned_noise, consumer=ippfax.Consumer(spill=False))))
    assert len(pages) == 1


def test_a_bilevel_page_turns_without_a_disk(no_disk):
    data = builder.plain(size=2400).bytes(b"/Type /Page ", b"/Type /Page /Rotate 90 ")
    assert differences(list(assembled(events(data, consumer=ippfax.Consumer(spill=False)))), by_pdfium(data)) == 0
