"""What people send, and the right result for each."""

import gzip
import io

import pikepdf
import pytest
from PIL import Image, ImageChops, ImageCms, ImageOps

import ippfax
from ippfax.producer.imaging import samples
from ippfax.producer.text import fonts
from support import builder, needs
from support.builder import ordinary_pdf
from support.cli import ippfax as command
from support.cli import refused
from support.pictures import (
    at_dpi,
    by_pdfium,
    darkness,
    difference,
    differences,
    encode,
    ink,
    inked,
    photo,
    render,
    saved,
)

DPI = {"dpi": (300, 300)}


def sizes(data):
    with pikepdf.open(io.BytesIO(data)) as pdf:
        return [tuple(round(float(side), 1) for side in list(page.MediaBox)[2:]) for page in pdf.pages]


def coded_images(data):
    with pikepdf.open(io.BytesIO(data)) as pdf:
        return [image.read_raw_bytes() for page in pdf.pages for image in page.Resources.XObject.values()]


def text_of(data):
    return needs.run("pdftotext", "-layout", "-", "-", input=data).decode()


def content(page, size):
    """The part of a page that is not white, at the size of the picture that it came from."""
    return page.crop(page.convert("L").point(lambda level: 255 * (level < 250)).getbbox()).resize(
        size, Image.Resampling.BOX
    )


@pytest.mark.parametrize("format", ["PNG", "JPEG", "TIFF", "BMP", "PPM", "WEBP", "GIF"])
def test_each_kind_of_picture_is_told_by_its_content(format, tmp_path):
    (tmp_path / "misnamed.pdf").write_bytes(saved(photo(200, 280), format, **DPI))
    (page,) = render(encode(tmp_path / "misnamed.pdf"), 100)
    assert difference(content(page, (200, 280)), photo(200, 280), 10) < 6


def test_heic_is_read_with_its_extra():
    import pillow_heif

    pillow_heif.from_pillow(photo(200, 280)).save(out := io.BytesIO(), quality=90)
    assert difference(content(render(encode(out.getvalue()), 100)[0], (200, 280)), photo(200, 280), 10) < 6


def test_several_files_and_standard_input_make_one_fax(tmp_path):
    (tmp_path / "a").write_bytes(ordinary_pdf("0 0 9 9 re f", "0 0 99 9 re f"))
    (tmp_path / "b").write_bytes(saved(ink(), "PPM") + saved(photo(), "PPM"))
    data = command("encode", tmp_path / "a", "-", tmp_path / "b", "-o", "-", input=b"words").data
    assert ippfax.check(io.BytesIO(data)).conforms
    assert sizes(data) == [(288, 216)] * 2 + [(595.2, 841.9)] * 3


def test_each_axis_of_each_tiff_page_has_its_own_resolution(tmp_path):
    for name, dpi in enumerate((98, 196, 391)):
        ink(408, dpi).save(tmp_path / f"{name}.tif", compression="group3", dpi=(204, dpi))
    ink(2400, 600).save(tmp_path / "3.tif", compression="group4", dpi=(1200, 600))
    ink(4800, 400).save(tmp_path / "4.tif", compression="group4", dpi=(2400, 400))
    needs.run("tiffcp", *sorted(tmp_path.glob("?.tif")), tmp_path / "all.tiff")
    data = encode(tmp_path / "all.tiff")
    assert sizes(data) == [(144, 72)] * 5
    assert difference(render(data, 300, "gray")[0], ink(408, 98).resize((600, 300))) < 0.5


@pytest.mark.parametrize("coding", ["g4", "g3", "g3:2d", "g3:fill", "g3:2d:fill", "packbits", "lzw", "none"])
@pytest.mark.parametrize("flags", ["-r 999", "-r 999 -f lsb2msb", "-r 37", "-t"])
def test_every_way_to_store_a_fax_tiff_gives_the_same_page(coding, flags, tmp_path):
    for photometric in (0, 1):
        ink(301, 200).save(tmp_path / "in.tif", compression="group4", tiffinfo={262: photometric}, **DPI)
        needs.run("tiffcp", "-c", coding, *flags.split(), tmp_path / "in.tif", tmp_path / "out.tif")
        assert difference(render(encode(tmp_path / "out.tif"), color="mono")[0], ink(301, 200)) == 0


def test_every_corpus_tiff_is_as_libtiff_reads_it():
    for path in needs.corpus("fax-tiff/*", 10):
        theirs, notes = Image.open(path), []
        data = encode(path, notes=notes)
        if notes:
            assert "fitted to the paper" in notes[0] and sizes(data)[0] in ((595.2, 841.9), (841.9, 595.2))
        with pikepdf.open(io.BytesIO(data)) as pdf:
            (image,) = pdf.pages[0].Resources.XObject.values()
            ours = pikepdf.PdfImage(image).as_pil_image()
        assert difference(ours, theirs.resize(ours.size)) == 0, path.name


def test_both_corpus_scans_come_out_exact_and_the_g4_one_untouched():
    for path in needs.corpus("scans/*", 2):
        assert differences(render(encode(path)), by_pdfium(path.read_bytes())) == 0
    scan = needs.shared("corpus/scans/ccitt.pdf")
    assert coded_images(encode(scan)) == coded_images(scan.read_bytes())


def test_corpus_pwg_raster_is_as_cups_reads_it(tmp_path):
    for path in needs.corpus("pwg-raster/*", 3):
        (tmp_path / "in").write_bytes(gzip.decompress(path.read_bytes()) if path.suffix == ".gz" else path.read_bytes())
        theirs = by_pdfium(needs.run("rastertopdf", 1, "user", "title", 1, "", tmp_path / "in"), 75)
        assert differences(render(encode(tmp_path / "in"), 75, "gray"), theirs, 5) < 5


def test_g3_that_has_lost_its_line_ends_is_read_or_refused_but_never_blank():
    data = bytearray(saved(ink(), "TIFF", compression="tiff_ccitt", **DPI))
    data[data.index(b"\x03\x01\x03\x00\x01\x00\x00\x00\x02") + 8] = 3  # Now it claims to be Group 3.
    with pytest.raises(ippfax.Invalid, match="page 1.*damaged"):
        encode(bytes(data))


def test_g4_and_baseline_jpeg_that_fit_the_rules_pass_through():
    tiff, jpeg = (
        saved(ink(), "TIFF", compression="group4", tiffinfo={262: 0}, dpi=(600, 600)),
        saved(photo(), "JPEG", **DPI),
    )
    assert coded_images(encode(tiff, jpeg)) == [builder.g4(ink()), jpeg]
    assert coded_images(encode(tiff, jpeg, sender_uri="ipps://a.example"))[-1] == jpeg
    assert jpeg not in coded_images(encode(jpeg, dpi=400))


@pytest.mark.parametrize("height, sheets", [(842.3, 1), (846, 1), (1008, 1), (2500, 3)])
def test_a_long_page_shrinks_or_continues_and_is_never_cropped(height, sheets):
    data = encode(ordinary_pdf(f"0 0 595 10 re 0 {height - 10} 595 10 re f", size=(595, height)), media="a4")
    pages = render(data, 36, "gray")
    assert sizes(data) == [pytest.approx((595.3, 841.9), abs=0.5)] * sheets
    assert inked(pages[0])[1] == 0 and inked(pages[-1])[3] > 380


@pytest.mark.parametrize("options", [{}, {"dpi": (0, 0)}, {"dpi": (1, 1)}, {"dpi": (72, 72)}])
def test_a_photo_without_a_real_resolution_is_fitted_to_the_paper_with_a_note(options):
    notes = []
    assert sizes(encode(saved(photo(400, 300), "JPEG", **options), notes=notes, media="letter")) == [(792, 612)]
    assert "fitted to the paper" in notes[0]


@pytest.mark.parametrize("format", ["JPEG", "TIFF", "PNG"])
@pytest.mark.parametrize("orientation", range(9))
def test_exif_orientation_is_honoured(orientation, format):
    exif = Image.Exif()
    exif[274] = orientation
    if format == "TIFF" and not orientation:
        del exif[274]  # libtiff will not write 0.
    picture = photo(300, 150)
    data, picture.info["exif"] = saved(picture, format, exif=exif, **DPI), exif.tobytes()
    assert difference(render(encode(data))[0], ImageOps.exif_transpose(picture), 5) < 3


@pytest.mark.parametrize("mode, options", [("CMYK", {}), ("RGB", {"progressive": True})])
def test_cmyk_and_progressive_jpeg_become_baseline_srgb(mode, options):
    assert difference(render(encode(saved(photo(mode=mode), "JPEG", **DPI, **options)))[0], photo(), 5) < 3


def test_a_profile_other_than_srgb_is_converted():
    profile = bytearray(builder.SRGB)
    red, blue = profile.index(b"rXYZ"), profile.index(b"bXYZ")
    profile[red : red + 4], profile[blue : blue + 4] = b"bXYZ", b"rXYZ"
    (page,) = render(encode(saved(Image.new("RGB", (99, 99), "red"), "JPEG", icc_profile=bytes(profile), **DPI)))
    assert ImageCms.ImageCmsProfile(io.BytesIO(profile)) and difference(page, Image.new("RGB", (99, 99), "blue")) < 6


@pytest.mark.parametrize("mode", ["RGBA", "LA", "P"])
def test_transparent_black_is_laid_on_white(mode):
    picture = Image.new("RGBA", (300, 300), (0, 0, 0, 0))
    picture.paste((0, 0, 0, 255), (30, 60, 90, 120))
    assert inked(render(encode(saved(picture.convert(mode), "PNG", **DPI)))[0]) == (30, 60, 90, 120)


@pytest.mark.parametrize("format", ["PNG", "TIFF"])
def test_dark_16_bit_grey_stays_dark(format):
    (page,) = render(encode(saved(Image.new("I;16", (99, 99), 0x4040), format, **DPI)))
    assert darkness(page) == pytest.approx(191, abs=2)


def with_annotations(*annotations, **form):
    def change(pdf):
        pdf.pages[0].Annots = [pdf.make_indirect(pikepdf.Dictionary(item(pdf))) for item in annotations]
        if form:
            fonts = {"/Font": {"/Helv": pdf.pages[0].Resources.Font.F1}}
            pdf.Root.AcroForm = pikepdf.Dictionary(Fields=pdf.pages[0].Annots, DR=fonts, DA="/Helv 0 Tf 0 g", **form)

    return ordinary_pdf("", change=change)


def field(pdf):
    names = {"/Type": pikepdf.Name.Annot, "/Subtype": pikepdf.Name.Widget, "/FT": pikepdf.Name.Tx}
    return {**names, "/T": "sum", "/V": "4,711.00", "/Rect": [20, 100, 220, 130], "/F": 4, "/DA": "/Helv 18 Tf 0 g"}


@pytest.mark.parametrize("need", [True, False])
def test_a_filled_form_without_appearances_shows_its_values(need):
    (page,) = render(encode(with_annotations(field, NeedAppearances=need)), 72)
    left, top, right, bottom = inked(page)
    assert 18 < left < right < 120 and right - left > 50 and 84 < top < bottom < 118
    assert page.getpixel((200, 100)) == (255, 255, 255), "the field is highlighted"


def test_an_xfa_form_gets_a_warning():
    encode(with_annotations(field, XFA=["template"]), notes=(notes := []))
    assert "XFA" in notes[0]


@pytest.mark.parametrize("flags, shown", [(4, True), (0, False), (2, False)])
def test_only_annotations_that_print_are_sent(flags, shown):
    def stamp(pdf):
        look = pdf.make_stream(b"1 0 0 rg 0 0 1 1 re f", Subtype=pikepdf.Name.Form, BBox=[0, 0, 1, 1])
        return {"/Subtype": pikepdf.Name.Stamp, "/Rect": [10, 10, 60, 60], "/F": flags, "/AP": {"/N": look}}

    assert bool(inked(render(encode(with_annotations(stamp)), 72)[0])) == shown


def test_mixed_sizes_and_turned_pages_keep_their_look():
    def change(pdf):
        pdf.pages[1].Rotate, pdf.pages[2].CropBox = 90, [0, 0, 72, 144]

    source = ordinary_pdf(*["5 5 50 20 re f"] * 3, change=change)
    assert differences(render(encode(source), 72), by_pdfium(source, 72)) < 0.5


def test_a_pdf_with_a_password_needs_it(tmp_path):
    source = ordinary_pdf("5 5 50 20 re f", password="sesame")
    assert inked(render(encode(source, password="sesame"), 72)[0]) == (5, 191, 55, 211)
    refused("encode", "-", "-o", tmp_path / "x", input=source, status=1, words="needs a password")
    refused("encode", "-", "-o", tmp_path / "x", "--password", "no", input=source, status=1, words="password is wrong")


@pytest.mark.parametrize(
    "encoding, line_end", [("utf-8-sig", "\r\n"), ("utf-16", "\r\n"), ("utf-16-be", "\r"), ("cp1252", "\n")]
)
def test_text_looks_the_same_however_it_was_saved(encoding, line_end):
    text = "Grüße – 5 €\n\tindented\n"
    assert coded_images(encode(text.replace("\n", line_end).encode(encoding))) == coded_images(encode(text.encode()))


def test_tabs_form_feeds_and_long_lines_lose_nothing():
    words = [f"w{number}" for number in range(1500)]
    data = encode(f"a\tb\f{' '.join(words)}\n{'x' * 200}\n\f".encode(), searchable=True)
    first, *others = text_of(data).split("\f")
    assert first.split() == ["a", "b"] and len(sizes(data)) == 3
    assert "".join(others).split() == [*words, "x" * 80, "x" * 80, "x" * 40]
    assert all(inked(page)[0] > 30 and inked(page)[2] < 565 for page in render(data, 72))
    assert coded_images(encode(b"a\tb")) == coded_images(encode(b"a       b"))


def test_a_script_that_our_font_lacks_uses_a_system_font():
    if not needs.run("fc-list", ":charset=6f22"):
        needs.lack("no system font has Chinese characters")
    notes = []
    first, second = (render(encode(text.encode(), notes=notes), color="mono")[0] for text in ("漢", "字"))
    assert notes == [] and ImageChops.difference(first, second).getbbox()


def test_characters_that_no_font_has_are_named(monkeypatch):
    monkeypatch.setattr(fonts.shutil, "which", lambda _: None)
    encode("a \U00013000 b".encode(), notes=(notes := []))
    assert "\U00013000 (U+13000)" in notes[0]


def half(data):
    return data[: len(data) * 2 // 3]


BAD = {
    "empty": (b"", "is empty"),
    "blank": (b" \n\n", "is empty"),
    "binary": (bytes(range(256)) * 9, "not a document"),
    "office": (b"PK\x03\x04....", "export it as PDF"),
    "pdf": (half(ordinary_pdf("0 0 9 9 re f")), "cut short"),
    "not-pdf": (b"%PDF-1.4\nnothing\n%%EOF", "damaged"),
    "png": (half(saved(photo(), "PNG")), "cut short"),
    "jpeg": (half(saved(photo(), "JPEG", **DPI)), "cut short"),
    "tiff": (
        half(saved(ink(), "TIFF", compression="group4", save_all=True, append_images=[ink(), ink()])),
        "cut short",
    ),
    "pnm": (half(saved(photo(), "PPM")), "cut short"),
    "pwg": (b"RaS2" + bytes(99), "cut short"),
    "huge": (b"P4 99999 99999 \0", "limit"),
}


@pytest.mark.parametrize("kind", BAD)
def test_a_bad_file_is_named_with_its_cause_and_leaves_no_output(kind, tmp_path):
    (tmp_path / "good").write_text("fine")
    (tmp_path / "bad").write_bytes(BAD[kind][0])
    done = command("encode", tmp_path / "good", tmp_path / "bad", "-o", tmp_path / "out", status=1)
    assert f"{tmp_path / 'bad'}: " in done.err.splitlines()[-1] and BAD[kind][1] in done.err
    assert sorted(path.name for path in tmp_path.iterdir()) == ["bad", "good"]


def test_paths_that_cannot_serve_are_named(tmp_path):
    refused("encode", tmp_path / "gone", "-o", tmp_path / "x", status=1, words="gone: cannot be read: No such file")
    refused("encode", tmp_path, "-o", tmp_path / "x", status=1, words="Is a directory")
    refused("encode", "-", "-o", tmp_path / "no" / "x", input=b"a", status=1, words="no/x: No such file")
    (tmp_path / "same").write_text("a")
    refused("encode", tmp_path / "same", "-o", tmp_path / "same", status=2, words="lose the original")


def test_pages_come_from_an_iterator_one_at_a_time_and_go_to_a_pipe():
    written, begun = bytearray(), []

    class Pipe:
        write = written.extend

    def pages():
        for seed in range(4):
            begun.append(written.count(b"<</XObject"))
            yield at_dpi(ink(seed=seed))

    assert ippfax.encode(pages(), Pipe()).pages == 4
    assert begun == [0, 1, 2, 3] and ippfax.check(io.BytesIO(written)).conforms


def test_pages_that_are_drawn_ahead_are_the_same_as_pages_drawn_alone():
    contents = [f"{number % 3 // 2} 0 0 rg {number * 2} 9 5 {9 + number} re f" for number in range(28)]

    def resize(pdf):
        pdf.pages[4].MediaBox = [0, 0, 72, 144]

    pages = render(encode(ordinary_pdf(*contents, size=(72, 72), change=resize)))
    for number, (page, content) in enumerate(zip(pages, contents, strict=True)):
        (alone,) = render(encode(ordinary_pdf(content, size=(72, 144 if number == 4 else 72))))
        assert page.tobytes() == alone.tobytes()


def test_a_changed_picture_does_not_give_its_old_samples():
    image = samples.gray_image((2, 1), bytearray(b"ab"))
    assert (samples.of(image), samples.of(image.crop((1, 0, 2, 1)))) == (b"ab", b"b")
    image.paste(0, (0, 0, 1, 1))
    assert samples.of(image) == b"\0b"


def test_a_buffer_is_used_again_only_when_its_picture_has_gone():
    buffers = samples.Buffers()
    image = samples.gray_image((2, 1), view := buffers.take(2))
    memory = view.obj
    del view
    image.info.clear()
    assert buffers.take(2).obj is not memory
    del image
    assert buffers.take(2).obj is memory
