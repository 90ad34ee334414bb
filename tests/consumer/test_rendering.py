"""Every form that another producer may write, with PDFium's picture as the right answer."""

import io
import zlib

import pikepdf
import pytest
from PIL import Image

import ippfax
from support import builder, needs
from support.builder import Document
from support.pictures import by_mupdf, by_pdfium, darkness, difference, differences, ink, inked, photo, render, saved

FORMS = {}
GRAYS = bytes(level for level in range(256) for _ in range(3))


def form(*variants):
    def add(make):
        for index, variant in enumerate(variants or [()]):
            FORMS[f"{make.__name__}-{index}"] = lambda variant=variant: make(Document(), *variant)

    return add


@form(*[(b, d, m) for b in ("", " /BlackIs1 true") for d in ("", " /Decode [1 0]") for m in (True, False)])
def polarity(document, black_is_1, decode, stencil):
    profile = document.profile()
    lookup, space = document.palette(b"\0\0\0\xff\xff\xff", profile)
    image = document.bilevel(
        text=("/ImageMask true" if stencil else f"/ColorSpace {space}") + decode, parameters=black_is_1
    )
    return document.page(image.drawn(), image, *([] if stencil else [profile, lookup]))


@form((" /Rows 10",), (" /Rows 300 /EndOfLine false /DamagedRowsBeforeError 3",), (" /EndOfBlock false",))
def g4_parameters(document, parameters):
    data = builder.g4(ink())
    if "EndOfBlock" in parameters:
        bits = f"{int.from_bytes(data):0{8 * len(data)}b}".rstrip("0")[:-24]
        data = int(bits + "0" * (-len(bits) % 8), 2).to_bytes(-(-len(bits) // 8))
    image = document.bilevel(parameters=parameters, data=data)
    return document.page(image.drawn(), image)


@form()
def g4_byte_aligned(document):
    # White 64+0 and black 192+44 by the horizontal mode, then rows that repeat it: V0 twice.
    first = "001" + "11011" + "00110101" + "000011001001" + "000001010100"
    image = document.bilevel(parameters=" /EncodedByteAlign true", data=int(first, 2).to_bytes(5) + b"\xc0" * 299)
    return document.page(image.drawn(), image)


@form(
    ({},),
    ({"subsampling": 0},),
    ({"restart_marker_rows": 1},),
    ({"optimize": True},),
    ({"keep_rgb": True},),
    ({"qtables": [[300] * 64] * 2},),
)
def jpeg_codings(document, options):
    profile = document.profile()
    image = document.jpeg(photo(), f"[/ICCBased {profile}]", data=saved(photo(), "JPEG", **options))
    return document.page(image.drawn(), image, profile)


@form((" /Decode [1 0 0 1 0.2 0.6]",), (" /Interpolate true",), (" /Mask [0 120 0 255 0 200]",))
def jpeg_entries(document, entries):
    profile = document.profile()
    image, under = document.jpeg(photo(), f"[/ICCBased {profile}]", entries), document.bilevel()
    return document.page(f"{under.drawn()} {image.drawn()}", under, image, profile)


@form((GRAYS, ""), (GRAYS, " /Decode [255 0]"), (photo(256, 1).tobytes(), ""), (GRAYS, " /Mask [90 160]"))
def indexed_jpeg(document, table, entries):
    profile = document.profile()
    lookup, space = document.palette(table, profile)
    image = document.jpeg(photo(mode="L"), space, entries)
    return document.page(image.drawn(), image, profile, lookup)


@form(("",), (" /Mask [1 1]",))
def coloured_bilevel_over_a_picture(document, entries):
    profile = document.profile()
    lookup, space = document.palette(b"\xc0\x10\x10\xff\xff\xa0", profile)
    under, image = (
        document.jpeg(photo(), f"[/ICCBased {profile}]"),
        document.bilevel(text=f"/ColorSpace {space}{entries}"),
    )
    return document.page(
        f"{under.drawn(72, 72, 18)} {image.drawn(72, 72, 0, 18)}", under, profile, image, lookup, box="0 0 90 90"
    )


@form(
    *[(size, order, "") for size in (300, 600) for order in ("after", "before")],
    (300, "after", " /Decode [1 0]"),
    (900, "announced", ""),
)
def explicit_mask(document, size, order, decode):
    profile, mask = document.profile(), document.bilevel(ink().resize((size, size)), "/ImageMask true" + decode)
    image = document.jpeg(photo(), f"[/ICCBased {profile}]", f" /Mask {mask}")
    document.page(image.drawn(), *([image, mask] if order == "after" else [mask, image]), profile)
    document.objects[1].text += f" /IPPFAX_Uses [{mask}]" * (order == "announced")
    return document


@form()
def mask_coarser_than_its_image(document):
    profile, mask = document.profile(), document.bilevel()
    image = document.jpeg(photo(600, 600), f"[/ICCBased {profile}]", f" /Mask {mask}")
    return document.page(image.drawn(), image, mask, profile)


@form(("reference",), ("name",), ("name of the profile",))
def colour_space_elsewhere(document, how):
    profile = document.profile()
    space = document.new(f"[/ICCBased {profile}]")
    target = profile if how == "name of the profile" else space
    image = document.jpeg(photo(), space if how == "reference" else f"/Cs{target.number}")
    listed = f"{target}" if target is space else f"[/ICCBased {profile}]"
    resources = f" /ColorSpace <</Cs{target.number} {listed}>>" * (how != "reference")
    return document.page(image.drawn(), image, *[space] * (target is space), profile, resources=resources)


@form()
def nested_matrices_over_several_streams(document):
    one, two = document.bilevel(), document.bilevel(ink(seed=2))
    first = f"q 2 0 0 2 0 0 cm q 1 0 0 1 18 0 cm {one.drawn(36, 36)} Q"
    return document.page(
        first, one, f"0.5 0 0 0.5 0 9 cm 72 0 0 72 0 0 cm /Im{two.number}", "Do Q", two, box="0 0 108 90"
    )


@form(({},), ({"flate": True},), ({"chain_in_data": True},))
def bands(document, options):
    images = [document.bilevel(ink(300, 100, seed)) for seed in range(3)]
    parts = []
    for image, y in zip(images, (48, 24, 0), strict=True):
        parts += [image.drawn(72, 24, 0, y) + f" /Fis_band <</Fis_band [{y}]>> DP" * bool(y), image]
    return document.page(*parts, **options)


@form((0,), (108,))
def bands_in_one_stream_away_from_the_origin(document, counted_from):
    top, bottom = document.bilevel(ink(300, 150)), document.bilevel(ink(300, 150, 2))
    band = f"/Fis_band <</Fis_band [{144 - counted_from}]>> DP"
    program = f"{top.drawn(72, 36, 54, 144)} {band} {bottom.drawn(72, 36, 54, 108)}"
    return document.page(program, top, bottom, box="54 108 126 180")


@form()
def cached_then_released(document):
    logo = document.bilevel(text="/ImageMask true /Fis_Cache true")
    document.page(logo.drawn(), logo)
    return document.page(f"{logo.drawn(72, 72, 18)} /Fis_cache <</Fis_cache [{logo}]>> DP", box="0 0 90 72")


@form((90,), (180,), (270,), (-90,))
def rotate(document, degrees):
    profile = document.profile()
    under, image = document.jpeg(photo(300, 600), f"[/ICCBased {profile}]"), document.bilevel(ink(300, 600))
    return document.page(
        f"{under.drawn(72, 144)} {image.drawn(72, 144)}",
        under,
        profile,
        image,
        box="0 0 72 144",
        entries=f" /Rotate {degrees}",
    )


@form()
def image_partly_off_the_page(document):
    image = document.bilevel(ink(600, 600))
    return document.page(image.drawn(144, 144, -18, -36), image)


@form()
def length_after_data_that_looks_like_its_end(document):
    profile, trap = document.profile(), b"\nendstream\nendobj\n99 0 obj\n"
    late, direct = (document.jpeg(photo(), f"[/ICCBased {profile}]", comment=trap) for _ in range(2))
    late.late_length = document.number()
    return document.page(f"{late.drawn()} {direct.drawn(72, 72, 72)}", late, profile, direct, box="0 0 144 72")


@form()
def invisible_text_and_unknown_operators(document):
    image, font = document.bilevel(), document.new("<</Type /Font /Subtype /Type1 /BaseFont /Courier>>")
    text = f"BT 3 Tr /F{font.number} 12 Tf 5 30 Td (Q \\) Do) Tj ET BX 1 2 Acme EX"
    return document.page(f"{text} {image.drawn()}", image, font, resources=f" /Font <</F{font.number} {font}>>")


@form()
def indirect_values(document):
    image, box, width = document.bilevel(), document.new("[0 0 72 72]"), document.new("300")
    image.text = image.text.replace("/Width 300", f"/Width {width}")
    document.page(image.drawn(), image, width, box)
    document.objects[0].text = document.objects[0].text.replace("[0 0 72 72]", str(box))
    return document


@form()
def blank_page(document):
    return document.page("q Q")


@pytest.mark.parametrize("name", FORMS)
def test_each_form_conforms_and_looks_as_pdfium_draws_it(name):
    data = FORMS[name]().bytes()
    assert ippfax.check(io.BytesIO(data)).violations == []
    # PDFium believes a Rows that is below Height.
    theirs = by_pdfium(FORMS["g4_parameters-1"]().bytes() if name == "g4_parameters-0" else data)
    close = 1.2 if "origin" in name else 1  # There PDFium rounds a band up by one row, and blurs it.
    assert differences(render(data), theirs) < close
    assert differences(render(data, color="gray"), theirs) < close
    assert differences(render(data, color="mono"), theirs, blur=15) < 3
    for dpi in (100, 450):
        assert differences(render(data, dpi), by_pdfium(data, dpi), blur=dpi // 20) < 4


@pytest.mark.parametrize("line_end", [b"\r", b"\r\n"])
def test_any_line_end_will_do(line_end):
    document = FORMS["length_after_data_that_looks_like_its_end-0"]()
    assert differences(render(document.bytes(line_end=line_end)), by_pdfium(document.bytes())) == 0
    assert ippfax.check(io.BytesIO(document.bytes(line_end=line_end))).violations == []


def test_the_cache_mark_may_be_a_bare_name():
    document = FORMS["cached_then_released-0"]()
    assert differences(render(document.bytes(b"/Fis_Cache true", b"/Fis_Cache")), by_pdfium(document.bytes())) == 0


def test_interpolate_chooses_between_nearest_and_bilinear():
    def enlarged(entries):
        document = Document()
        image = document.bilevel(text=f"/ImageMask true{entries}")
        return render(document.page(image.drawn(), image).bytes(), 900, "gray")[0]

    assert difference(enlarged(""), ink().resize((900, 900))) == 0
    assert (
        difference(enlarged(" /Interpolate true"), ink().convert("L").resize((900, 900), Image.Resampling.BILINEAR))
        < 0.1
    )


@pytest.mark.parametrize("space, options, rule", [("/DeviceRGB", {}, "4.15"), (None, {"progressive": True}, "4.5")])
def test_what_breaks_a_rule_but_can_be_drawn_is_drawn(space, options, rule):
    document = Document()
    profile = document.profile()
    image = document.jpeg(photo(), space or f"[/ICCBased {profile}]", **options)
    data = document.page(image.drawn(), image, *[profile] * (not space)).bytes()
    assert differences(render(data), by_pdfium(data)) < 0.1
    assert [violation.rule for violation in ippfax.check(io.BytesIO(data)).violations] == [rule]


def test_palettes_and_profiles_may_be_deflated():
    document = FORMS["indexed_jpeg-2"]()
    expected = by_pdfium(document.bytes())
    for item in document.objects[3:5]:
        item.text, item.data = f"{item.text} /Filter /FlateDecode", zlib.compress(item.data)
    assert differences(render(document.bytes()), expected) == 0
    assert ippfax.check(io.BytesIO(document.bytes())).conforms


def test_all_96_jbig2_files_decode_exactly():
    reference = Image.open(needs.shared("corpus/jbig2/reference.bmp")).convert("1")
    width, height = (side * 72 / 300 for side in reference.size)
    for path in needs.corpus("jbig2/*.pdf", 96):
        with pikepdf.open(path) as pdf:
            (stream,) = pdf.pages[0].Resources.XObject.values()
            document, shared = Document(), stream.get("/DecodeParms", {}).get("/JBIG2Globals")
            after = [document.new("/Fis_Cache true", shared.read_bytes())] if shared is not None else []
            entries = "".join(f" /DecodeParms <</JBIG2Globals {item}>>" for item in after)
            image = document.image(
                reference.size, f"/ImageMask true /Filter /JBIG2Decode{entries}", stream.read_raw_bytes()
            )
        data = document.page(image.drawn(width, height), image, *after, box=f"0 0 {width} {height}").bytes()
        assert difference(render(data, color="mono")[0], reference) == 0, path.name


@pytest.mark.parametrize("place", ["before", "after"])
def test_jbig2_globals_may_come_before_or_after_their_image(place):
    from ippfax.producer.imaging import jbig2

    picture = Image.new("1", (300, 300), 1)
    for step in range(25):
        picture.paste(ink(40, 40, step % 2), (step % 5 * 60, step // 5 * 60))
    coded = jbig2.encode(picture.tobytes("raw", "1;I"), 300)
    end = 41 + int.from_bytes(coded[37:41])  # The page's segment takes 30 bytes, and then comes the dictionary.
    document = Document()
    shared = document.new("/Fis_Cache true", coded[30:36] + b"\0" + coded[37:end])
    image = document.image(
        (300, 300),
        f"/ImageMask true /Filter /JBIG2Decode /DecodeParms <</JBIG2Globals {shared}>>",
        coded[:30] + coded[end:],
    )
    data = document.page(image.drawn(), *([shared, image] if place == "before" else [image, shared])).bytes()
    assert coded[34] == 0 and difference(render(data, color="mono")[0], picture) == 0


def test_the_independent_samples_conform_and_look_as_others_draw_them():
    paths = [path for path in sorted(needs.shared("pdfis-samples").glob("*.pdf")) if "damaged" not in path.name]
    assert len(paths) == 6
    for path in paths:
        data = path.read_bytes()
        assert ippfax.check(path).violations == []
        assert differences(render(data), by_mupdf(data), blur=10) < 1.5, path.name
        assert differences(render(data), by_pdfium(data), blur=10) < 1.5, path.name


def framed(width, height, rotate=0):
    """A page with a line along each edge, and a block in its top left corner."""
    document, picture = Document(), Image.new("1", (round(width * 100 / 72), round(height * 100 / 72)), 0)
    picture.paste(1, (3, 3, picture.width - 3, picture.height - 3))
    picture.paste(0, (0, 0, 60, 60))
    image = document.bilevel(picture)
    return document.page(
        image.drawn(width, height), image, box=f"0 0 {width} {height}", entries=f" /Rotate {rotate}"
    ).bytes()


@pytest.mark.parametrize(
    "size, rotate, media, sheets, scale",
    [
        ((595.28, 841.89), 0, "a4", 1, 1),
        ((596, 842.5), 0, "a4", 1, 1),
        ((595.28, 841.89), 0, "letter", 1, 792 / 841.89),
        ((792, 612), 0, "letter", 1, 1),
        ((612, 792), 90, "letter", 1, 1),
        ((288, 360), 0, "a4", 1, 1),
        ((612, 1008), 0, "letter", 2, 1),
        ((1008, 612), 270, "letter", 2, 1),
        ((612, 2400), 0, "a4", 3, 595.28 / 612),
        ((841.89, 1190.55), 0, "a4", 2, 1),
    ],
)
def test_a_page_is_fitted_within_section_7_2_and_never_cropped(size, rotate, media, sheets, scale):
    data = framed(*size, rotate)
    (own,), fitted = render(data, 50, "gray"), render(data, 50, "gray", media=media)
    assert [page.size for page in fitted] == [{"a4": (413, 585), "letter": (425, 550)}[media]] * sheets
    assert [page.info["start"].sheet for page in fitted] == list(range(1, sheets + 1))
    amount = sum(darkness(page) * page.width * page.height for page in fitted)
    assert amount == pytest.approx(darkness(own) * own.width * own.height * scale**2, rel=0.015)


def test_a_page_that_no_sheet_can_take_gets_other_media_unless_it_may_shrink():
    data = framed(1700, 2400)
    assert render(data, 36, "gray", media="a4")[0].size == (850, 1200)
    (shrunk,) = render(data, 36, "gray", media="a4", shrink=True)
    assert shrunk.size == (298, 421) and inked(shrunk)[:2] == (0, 0)
