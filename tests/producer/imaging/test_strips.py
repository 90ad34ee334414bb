"""Pages that are separated a strip at a time. The room is made small, so that a small page has many strips."""

import pytest
from PIL import Image, ImageChops, ImageDraw

from ippfax.producer.imaging import overview, strips
from ippfax.producer.layout.compose import Composer
from ippfax.producer.model import Page
from ippfax.producer.options import Options
from support.pictures import (
    at_dpi,
    by_mupdf,
    by_pdfium,
    by_poppler,
    encode,
    noise,
    photo,
    poppler_images,
    prose,
    render,
)
from support.produced import coded_images, images, letter, sharp
from support.scenes import DESK_NOTE, SLANTED, captured, desk, f_measure, invoice, laid

WIDTH, HEIGHT = 1200, 1500
STRIP_ROWS = 400


@pytest.fixture
def in_strips(monkeypatch):
    """As `encode`, with room for only a few hundred rows."""

    def encoded(*inputs, **options):
        room = strips._Room(whole=WIDTH * STRIP_ROWS, strip=WIDTH * STRIP_ROWS)
        with monkeypatch.context() as patch:
            patch.setattr(strips, "_room", lambda mode, picture_mode: room)
            patch.setattr(strips, "_MAX_SECTION_PICTURE_PIXELS", WIDTH * STRIP_ROWS // 4)
            return encode(*inputs, **options)

    return encoded


@pytest.fixture
def separated(monkeypatch):
    """The size of each picture that is separated."""
    sizes = []
    separate = strips.separate

    def recording(page, *arguments, **keywords):
        sizes.append(page.size)
        return separate(page, *arguments, **keywords)

    monkeypatch.setattr(strips, "separate", recording)
    monkeypatch.setattr(overview, "separate", recording)
    return sizes


def illustrated(mode="RGB", top=300):
    page = prose(WIDTH, HEIGHT)
    page.paste(photo(500, 1300 - top, mode), (600, top))
    return at_dpi(page)


def as_coded(data):
    """A page of PDF/raster as Poppler decodes its strips, one below the other."""
    parts = poppler_images(data)
    rows = b"".join(part.convert("RGB").tobytes() for part in parts)
    return Image.frombytes("RGB", (parts[0].width, sum(part.height for part in parts)), rows)


def worst_row(ours, theirs):
    """The mean difference, out of 255, in the row where it is greatest."""
    errors = ImageChops.difference(ours, theirs).convert("L")
    return max(errors.resize((1, errors.height), Image.Resampling.BOX).tobytes())


@pytest.mark.parametrize("mode", ["auto", "gray", "color", "mrc"])
def test_no_row_shows_where_the_strips_meet(in_strips, separated, mode):
    (cut,) = render(in_strips(illustrated(), mode=mode))
    assert len(separated) >= 4
    (whole,) = render(encode(illustrated(), mode=mode))
    assert worst_row(cut, whole) <= 1


@pytest.mark.parametrize("judge", [by_pdfium, by_mupdf, by_poppler])
def test_other_renderers_leave_no_gap_between_strips(in_strips, judge):
    data = in_strips(at_dpi(Image.new("L", (WIDTH, HEIGHT), 100)), mode="gray")
    (page,) = judge(data, 110)
    assert page.convert("L").crop((1, 1, page.width - 1, page.height - 1)).getextrema()[1] <= 101


def test_a_dithered_picture_has_no_line_where_the_strips_meet(in_strips):
    ramp = Image.linear_gradient("L").transpose(Image.Transpose.ROTATE_90)
    page = at_dpi(ramp.resize((WIDTH, HEIGHT)).point(lambda level: 64 + level // 2))
    (cut,) = render(in_strips(page, mode="bilevel"), color="gray")
    (whole,) = render(encode(page, mode="bilevel"), color="gray")
    assert 60 < cut.resize((1, 1), Image.Resampling.BOX).getpixel((0, 0)) < 200
    means = [fax.resize((1, HEIGHT), Image.Resampling.BOX) for fax in (cut, whole)]
    assert worst_row(*means) <= 10


@pytest.mark.parametrize("kind", ["dark", "wooden"])
def test_a_desk_is_left_white_in_every_strip_with_a_note(in_strips, kind):
    sheet, _ = invoice()
    notes = []
    (cut,) = render(in_strips(captured(laid(sheet, desk(kind), SLANTED)), mode="bilevel", notes=notes), color="mono")
    assert f_measure(cut, sharp(laid(sheet, Image.new("RGB", cut.size, "white"), SLANTED))) > 75
    assert DESK_NOTE in notes


@pytest.mark.parametrize("codec", ["g4", "jbig2"])
def test_text_is_coded_to_the_same_bytes_as_on_a_whole_page(in_strips, codec):
    page = at_dpi(prose(WIDTH, HEIGHT).convert("L"))
    assert coded_images(in_strips(page, codec=codec)) == coded_images(encode(page, codec=codec))


def test_a_letterhead_is_still_sent_only_once(in_strips):
    pages = [sharp(letter(seed, noise(800, 200, "1"))) for seed in range(4)]
    assert len(in_strips(*pages)) == len(encode(*pages))


@pytest.mark.parametrize(
    "make, kind",
    [(lambda: at_dpi(prose(WIDTH, HEIGHT)), "CCI"), (lambda: illustrated("L", 1100), "DCT"), (illustrated, "DCT")],
    ids=["text", "grey at the foot", "colour"],
)
def test_the_strips_of_pdf_raster_are_all_of_the_kind_that_the_page_needs(in_strips, make, kind):
    options = {"format": "pdfraster", "media": "4.1x6in"}
    data = in_strips(make(), **options)
    assert {image[0] for image in images(data)[0]} == {kind}
    assert worst_row(as_coded(data), as_coded(encode(make(), **options))) <= 1


def test_pdfax_has_all_the_strips(in_strips):
    (cut,) = render(in_strips(illustrated(), format="pdfax"))
    assert worst_row(cut, render(encode(illustrated(), format="pdfax"))[0]) <= 1


def test_a_long_page_continues_on_further_sheets_without_losing_a_row(in_strips):
    page = at_dpi(noise(WIDTH, 2500, "1"))
    sheets = render(in_strips(page, media="4x4.5in"), color="mono")
    assert b"".join(sheet.tobytes() for sheet in sheets).startswith(page.tobytes())


def blank_page(inches, asked, picture_mode="L"):
    """A page that cannot be drawn whole, and notes the rows that it is asked for."""

    def draw_rows(width, height, gray, top, bottom):
        asked.append((top, bottom, width))
        return Image.new(picture_mode, (width, bottom - top), "white")

    return Page(width=inches[0] * 72, height=inches[1] * 72, draw=None, draw_rows=draw_rows)


def compose(page, notes=None, **options):
    composer = Composer(Options(**options), None, ([] if notes is None else notes).append)
    return [list(sheet.bands) for sheet in composer.sheets(page, 1)]


@pytest.mark.parametrize(
    "mode, picture_mode, max_pixels",
    [("auto", "RGB", 5_000_000), ("mrc", "RGB", 4_000_000), ("auto", "L", 16_000_000), ("bilevel", "1", 16_000_000)],
)
def test_a_large_page_is_asked_for_each_row_once_and_for_few_at_a_time(mode, picture_mode, max_pixels):
    asked = []
    compose(blank_page((55, 10), asked, picture_mode), mode=mode)
    assert max((bottom - top) * width for top, bottom, width in asked) <= max_pixels
    _for_the_mode, *strips_asked = asked
    assert [row for top, bottom, _ in strips_asked for row in range(top, bottom)] == list(range(3000))


def test_ordinary_paper_is_separated_whole(separated):
    encode(at_dpi(Image.new("RGB", (2550, 3300), "white")))
    assert separated == [(2550, 3300)]


def photo_page():
    def draw(width, height, gray):
        picture = Image.new("L", (width, height), "white")
        ImageDraw.Draw(picture).rectangle((width // 4, height // 2, width // 2, height // 2 + height // 200), 0)
        return picture

    return Page(width=3024, height=4032, draw=draw, pixels=(3024, 4032), sized=False)


def test_a_photo_becomes_black_and_white_in_one_piece(separated):
    notes = []
    compose(photo_page(), notes, mode="bilevel")
    assert separated == [(2480, 3307)]
    assert notes == []


def test_a_photo_that_is_too_large_for_that_is_made_smaller_for_it_with_a_note(separated):
    notes = []
    (bands,) = compose(photo_page(), notes, mode="bilevel", dpi=900)
    assert separated[0] == (3720, 4960)
    assert {layer.image.width for (layer,) in bands} == {7441}
    assert sum(layer.image.height for (layer,) in bands) == 9921
    assert notes == ["a photo is made black and white at 450 dpi, since more would take too much memory"]


def test_a_page_whose_source_is_heavy_is_cut_although_it_is_ordinary(separated):
    white = Image.new("RGB", (2400, 3000), "white")
    compose(Page(width=576, height=720, draw=lambda width, height, gray: white, heavy=True))
    assert max(width * height for width, height in separated) <= 5_000_000
