"""That a fax is faithful, small, and within the cache."""

import io
import re

import pikepdf
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image, ImageChops, ImageDraw, ImageFilter

import ippfax
from ippfax.pdfis import limits
from ippfax.producer.imaging import banding
from ippfax.producer.writers import pdfis, reuse
from support import needs
from support.builder import ordinary_pdf
from support.pictures import (
    at_dpi,
    by_mupdf,
    by_pdfium,
    by_poppler,
    darkness,
    difference,
    differences,
    encode,
    ink,
    noise,
    photo,
    poppler_images,
    prose,
    render,
)

LINES = " ".join(
    f"BT /F1 11 Tf 20 {y} Td (The quick brown fox jumps over 13 lazy dogs.) Tj ET" for y in range(110, 200, 14)
)


def sharp(image):
    return image.convert("1", dither=Image.Dither.NONE)


def images(data):
    """For each page, the filter and size of each image."""
    with pikepdf.open(io.BytesIO(data)) as pdf:
        pages = [page.Resources.XObject.values() for page in pdf.pages]
        return [[(str(image.Filter)[1:4], int(image.Width), int(image.Height)) for image in page] for page in pages]


@pytest.mark.parametrize(
    "options", [{}, {"mode": "mrc"}, {"mode": "gray"}, {"mode": "color"}, {"mode": "bilevel", "codec": "jbig2"}]
)
def test_qpdf_accepts_what_we_write_and_three_renderers_draw_it_as_we_do(options, tmp_path):
    source = needs.shared("corpus/documents/onepage-a4.pdf")
    (tmp_path / "fax.pdf").write_bytes(
        data := encode(source, at_dpi(photo()), sender_uri="ipps://a.example", **options)
    )
    needs.run("qpdf", "--check", tmp_path / "fax.pdf")
    ours = render(data)
    for judge in (by_pdfium, by_mupdf, by_poppler):
        assert differences(ours, judge(data), blur=12) < 2, judge.__name__


def test_a_real_document_is_faithful_and_its_text_page_is_bilevel():
    source = needs.shared("corpus/documents/document-a4.pdf")
    data = encode(source)
    assert differences(render(data), by_pdfium(source.read_bytes()), blur=8) < 2.5
    assert [[kind for kind, _, _ in page] for page in images(data)] == [["DCT", "CCI"]] * 3 + [["CCI"]]


@pytest.mark.parametrize("mode", ["auto", "mrc"])
@pytest.mark.parametrize(
    "drawing",
    [
        "0.7 g BT /F1 8 Tf 20 50 Td (pale small print) Tj ET",
        "0.45 g BT /F1 8 Tf 20 50 Td (grey small print) Tj ET",
        "1 1 0.85 rg 15 40 150 25 re f 0 g BT /F1 11 Tf 20 50 Td (highlighted) Tj ET",
        "0.95 g 15 40 150 25 re f",
        "0.8 0 0 RG 1 w 20 40 100 25 re S 0.8 0 0 rg BT /F1 12 Tf 25 48 Td (PAID) Tj ET",
        "0 0 0.5 RG 0.3 w 20 40 m 60 70 90 30 120 60 c S",
        "0.8 G 0.25 w 20 50 m 160 50 l S",
    ],
)
def test_grey_text_highlights_and_stamps_survive_while_black_text_stays_exact(drawing, mode):
    source = ordinary_pdf(f"{LINES} {drawing}")
    (ours,), (theirs,) = render(encode(source, mode=mode)), by_pdfium(source)
    below, above = (50, 600, 700, 750), (0, 0, 1200, 500)
    blank = Image.new("RGB", (650, 150), "white")
    assert difference(ours.crop(below), theirs.crop(below), 5) < difference(blank, theirs.crop(below), 5) / 3
    assert len(ours.crop(above).getcolors()) == 2
    # PDFium puts glyphs on whole pixels in a grey picture, and on thirds of a pixel in a coloured one.
    (theirs,) = by_pdfium(source, gray=" rg " not in drawing and " RG " not in drawing)
    assert difference(ours.crop(above), sharp(theirs.crop(above))) < 1


def test_black_text_on_a_highlight_is_in_the_lossless_mask():
    mask = poppler_images(encode(ordinary_pdf(f"1 1 0.6 rg 0 0 288 216 re f 0 g {LINES}")))[-1]
    assert (
        difference(ImageChops.invert(mask), sharp(by_pdfium(ordinary_pdf(f"1 1 0.9 rg 0 0 1 1 re f 0 g {LINES}"))[0]))
        < 0.5
    )


def test_a_black_hairline_between_two_rows_is_kept():
    for y in range(6):
        (page,) = render(
            encode(ordinary_pdf(f"0 w 20 {50 + y * 0.04} m 160 {50 + y * 0.04} l S"), mode="bilevel"), color="mono"
        )
        assert darkness(page.crop((100, 600, 600, 800))) >= 255 / 200


def photographed(page):
    """As a phone sees a page: soft, noisy, and darker towards one corner."""
    light = Image.linear_gradient("L").rotate(60, Image.Resampling.BILINEAR).crop((60, 60, 196, 196)).resize(page.size)
    shaded = ImageChops.multiply(
        page.convert("L").point(lambda level: 50 + level * 0.8), light.point(lambda level: 60 + level * 0.75)
    )
    return at_dpi(Image.blend(shaded.filter(ImageFilter.GaussianBlur(1)), noise(*page.size), 0.03))


def test_bilevel_thresholds_a_photographed_page_against_its_own_light():
    page = prose(1600, 1600)
    (ours,) = render(encode(photographed(page), mode="bilevel"), color="mono")
    assert difference(ours, page.convert("1", dither=Image.Dither.NONE)) < 255 * 0.02
    assert darkness(ours.crop((0, 0, 1600, 90))) < 1


def test_bilevel_dithers_a_picture_and_leaves_the_text_beside_it_solid():
    page = prose(1600, 1200)
    page.paste(photo(600, 600), (900, 500))
    (ours,) = render(encode(at_dpi(page), mode="bilevel"), color="mono")
    assert difference(ours.crop((900, 500, 1500, 1100)), photo(600, 600), 20) < 3
    assert (
        difference(ours.crop((0, 0, 800, 1200)), page.crop((0, 0, 800, 1200)).convert("1", dither=Image.Dither.NONE))
        < 0.3
    )


def test_mrc_puts_a_lossless_mask_over_jpeg_layers():
    page = ImageChops.multiply(prose(fill="navy"), photo(1200, 900).point(lambda level: 200 + level // 5))
    data = encode(at_dpi(page), mode="mrc")
    assert [kind for kind, _, _ in images(data)[0]] == ["DCT", "DCT"] and data.index(b"/ImageMask") < data.index(
        b"/Mask"
    )
    assert difference(render(data)[0], page) < 4


def test_jbig2_is_exact_for_everybody_and_a_quarter_smaller_on_the_itu_charts():
    charts = [at_dpi(Image.open(path)) for path in needs.corpus("itu-charts/*", 8)]
    data = encode(*charts, codec="jbig2")
    assert len(encode(*charts)) >= 1.25 * len(data)
    for pages in (
        render(data, color="mono"),
        by_pdfium(data),
        by_mupdf(data),
        map(ImageChops.invert, poppler_images(data)),
    ):
        assert differences(charts, list(pages)) == 0


def test_jbig2_is_exact_for_everybody_and_three_times_smaller_on_typeset_text():
    licence = (needs.ROOT / "LICENSE").read_text()
    lines = (re.sub(r"[()]", "", line) for line in licence.splitlines()[:60])
    page = ordinary_pdf(
        "BT /F1 11 Tf 12 TL 60 800 Td " + " ".join(f"({line}) '" for line in lines) + " ET", size=(595, 842)
    )
    for source in (page, licence[:3000].encode()):
        g4, data = encode(source), encode(source, codec="jbig2")
        assert len(g4) >= 3 * len(data)
        for judge in (render, by_pdfium, by_mupdf, poppler_images):
            assert differences(judge(data), judge(g4)) == 0


def test_marks_that_are_only_alike_never_share_a_symbol():
    page = Image.new("1", (900, 300), 1)
    for step in range(60):
        x, y = step % 20 * 44, step // 20 * 90 + step % 7
        ImageDraw.Draw(page).ellipse((x, y, x + 30, y + 40), None, 0, 5)
        page.putpixel((x + 2, y + 20), step % 3 == 0)
    data = encode(at_dpi(page), codec="jbig2")
    assert difference(by_pdfium(data)[0], page) == 0


@given(st.integers(1, 70), st.integers(1, 30), st.integers(0, 99))
def test_jbig2_is_lossless_at_any_size(width, height, seed):
    page = noise(width + 8, height + 8, "1", seed)
    assert difference(render(encode(at_dpi(page), codec="jbig2"), color="mono")[0], page) == 0


def test_a_jbig2_page_too_large_to_decode_in_2_mb_is_banded():
    page = at_dpi(ink(4800, 6000), 600)
    data = encode(page, codec="jbig2")
    assert [width * height // 8 <= 1_400_000 for _, width, height in images(data)[0]] == [True] * 3
    assert difference(render(data, 600, "mono")[0], page) == 0


def letter(seed, head):
    page = prose(seed=seed, height=1500).transform(
        (1200, 1500), Image.Transform.AFFINE, (1, 0, 0, 0, 1, -300), fillcolor="white"
    )
    page.paste(head, (96, 48))
    return at_dpi(page)


def test_a_letterhead_is_written_once_and_cached():
    pages = [letter(seed, photo(400, 200)) for seed in range(5)]
    data = encode(*pages)
    assert (data.count(b"/DCTDecode"), data.count(b"/Fis_cache")) == (1, 0)
    assert differences(render(data), pages, 10) < 1.5


def test_a_letterhead_in_black_ink_is_parted_from_the_text_once_it_recurs():
    pages = [letter(seed, noise(800, 200, "1")).convert("1", dither=Image.Dither.NONE) for seed in range(8)]
    data = encode(*pages)
    assert len(data) < sum(len(encode(page)) for page in pages) / 2
    assert differences(render(data, color="mono"), pages) == 0


def test_cached_images_are_released_when_the_ledger_needs_the_room():
    repeated = [at_dpi(noise(1100, 1100, "1", seed)) for seed in range(14) for _ in range(2)]
    data = encode(*repeated, repeated[0])
    assert b"/Fis_cache <<" in data
    assert differences(render(data, color="mono"), [*repeated, repeated[0]]) == 0


def test_a_noisy_1200_dpi_layered_page_is_banded_to_fit_the_cache():
    page = at_dpi(noise(3600, 3600, "RGB"), 1200)
    page.paste(noise(3600, 1800, "1").convert("RGB"), (0, 900))
    data = encode(page, mode="mrc", quality=100)
    assert len(data) > 3 * limits.CACHE_BYTES and len(re.findall(rb"/Fis_band <<", data)) > 1
    assert difference(render(data, 100)[0], page.resize((300, 300), Image.Resampling.BOX), 10) < 4


@settings(max_examples=25)
@given(
    st.lists(
        st.tuples(st.sampled_from(["1", "L", "RGB"]), st.integers(1, 6), st.integers(1, 8), st.integers(0, 1)),
        min_size=1,
        max_size=6,
    ),
    st.sampled_from(["auto", "mrc", "bilevel", "color"]),
    st.sampled_from(["g4", "jbig2"]),
    st.sampled_from([None, "ipps://a.example"]),
)
def test_no_input_takes_a_document_over_the_cache(pages, mode, codec, sender):
    """With every budget a fortieth of its size, so that small pages reach them."""
    with pytest.MonkeyPatch.context() as patch:
        budgets = (
            (limits, "CACHE_BYTES"),
            (banding, "BAND_BYTES"),
            (pdfis, "_SPARE"),
            (reuse, "_LARGEST"),
            (reuse, "_SPECULATIVE_BYTES"),
        )
        for module, name in budgets:
            patch.setattr(module, name, getattr(module, name) // 40)
        inputs = [at_dpi(noise(90 * width, 90 * height, kind, seed)) for kind, width, height, seed in pages]
        data = encode(*inputs, *inputs, mode=mode, codec=codec, sender_uri=sender)
        assert ippfax.check(io.BytesIO(data)).peak_cache_bytes <= 4_194_304 // 40
