"""Every form in which another producer may write a page. `FORMS` has a maker of a document for each."""

from itertools import product

from support import builder
from support.builder import Document
from support.pictures import ink, photo, saved

FORMS = {}
GRAYS = bytes(level for level in range(256) for _ in range(3))


def form(*variants):
    """Adds a function to FORMS, once for each tuple of arguments."""

    def add(make):
        for index, variant in enumerate(variants or [()]):
            FORMS[f"{make.__name__}-{index}"] = lambda variant=variant: make(Document(), *variant)

    return add


@form(*product(("", " /BlackIs1 true"), ("", " /Decode [1 0]"), (True, False)))
def polarity(document, black_is_1, decode, stencil):
    profile = document.profile()
    lookup, space = document.palette(b"\0\0\0\xff\xff\xff", profile)
    if stencil:
        image = document.bilevel(text=f"/ImageMask true{decode}", parameters=black_is_1)
        return document.page(image.drawn(), image)
    image = document.bilevel(text=f"/ColorSpace {space}{decode}", parameters=black_is_1)
    return document.page(image.drawn(), image, profile, lookup)


@form((" /Rows 10",), (" /Rows 300 /EndOfLine false /DamagedRowsBeforeError 3",), (" /EndOfBlock false",))
def g4_parameters(document, parameters):
    data = builder.g4(ink())
    if "EndOfBlock" in parameters:
        bits = f"{int.from_bytes(data):0{8 * len(data)}b}".rstrip("0")
        bits = bits[:-24]  # The end-of-block code.
        size = (len(bits) + 7) // 8
        data = int(bits.ljust(8 * size, "0"), 2).to_bytes(size)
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
    image = document.jpeg(photo(), f"[/ICCBased {profile}]", entries)
    under = document.bilevel()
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
    under = document.jpeg(photo(), f"[/ICCBased {profile}]")
    image = document.bilevel(text=f"/ColorSpace {space}{entries}")
    return document.page(
        f"{under.drawn(72, 72, 18)} {image.drawn(72, 72, 0, 18)}", under, profile, image, lookup, box="0 0 90 90"
    )


@form(
    *[(size, order, "") for size in (300, 600) for order in ("after", "before")],
    (300, "after", " /Decode [1 0]"),
    (900, "announced", ""),
)
def explicit_mask(document, size, order, decode):
    profile = document.profile()
    mask = document.bilevel(ink().resize((size, size)), "/ImageMask true" + decode)
    image = document.jpeg(photo(), f"[/ICCBased {profile}]", f" /Mask {mask}")
    if order == "after":
        document.page(image.drawn(), image, mask, profile)
    else:
        document.page(image.drawn(), mask, image, profile)
    if order == "announced":
        document.objects[1].text += f" /IPPFAX_Uses [{mask}]"
    return document


@form()
def mask_coarser_than_its_image(document):
    profile = document.profile()
    mask = document.bilevel()
    image = document.jpeg(photo(600, 600), f"[/ICCBased {profile}]", f" /Mask {mask}")
    return document.page(image.drawn(), image, mask, profile)


@form(("reference",), ("name",), ("name of the profile",))
def colour_space_elsewhere(document, how):
    profile = document.profile()
    space = document.new(f"[/ICCBased {profile}]")
    if how == "reference":
        image = document.jpeg(photo(), space)
        return document.page(image.drawn(), image, space, profile)
    if how == "name":
        image = document.jpeg(photo(), f"/Cs{space.number}")
        resources = f" /ColorSpace <</Cs{space.number} {space}>>"
        return document.page(image.drawn(), image, space, profile, resources=resources)
    image = document.jpeg(photo(), f"/Cs{profile.number}")
    resources = f" /ColorSpace <</Cs{profile.number} [/ICCBased {profile}]>>"
    return document.page(image.drawn(), image, profile, resources=resources)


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
        program = image.drawn(72, 24, 0, y)
        if y > 0:  # The last band has no operator.
            program += f" /Fis_band <</Fis_band [{y}]>> DP"
        parts += [program, image]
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
    under = document.jpeg(photo(300, 600), f"[/ICCBased {profile}]")
    image = document.bilevel(ink(300, 600))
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
    profile = document.profile()
    trap = b"\nendstream\nendobj\n99 0 obj\n"
    late, direct = (document.jpeg(photo(), f"[/ICCBased {profile}]", comment=trap) for _ in range(2))
    late.late_length = document.number()
    return document.page(f"{late.drawn()} {direct.drawn(72, 72, 72)}", late, profile, direct, box="0 0 144 72")


@form()
def invisible_text_and_unknown_operators(document):
    image = document.bilevel()
    font = document.new("<</Type /Font /Subtype /Type1 /BaseFont /Courier>>")
    text = f"BT 3 Tr /F{font.number} 12 Tf 5 30 Td (Q \\) Do) Tj ET BX 1 2 Acme EX"
    return document.page(f"{text} {image.drawn()}", image, font, resources=f" /Font <</F{font.number} {font}>>")


@form()
def indirect_values(document):
    image = document.bilevel()
    box = document.new("[0 0 72 72]")
    width = document.new("300")
    image.text = image.text.replace("/Width 300", f"/Width {width}")
    document.page(image.drawn(), image, width, box)
    document.objects[0].text = document.objects[0].text.replace("[0 0 72 72]", str(box))
    return document


@form()
def blank_page(document):
    return document.page("q Q")
