"""PCL, as a decoder that is itself tried on Ghostscript's PCL draws it on the sheet."""

import pytest
from PIL import Image, ImageChops, ImageDraw

from support import builder, needs, pcl
from support.cli import ippfax, refused
from support.pictures import at_dpi, by_tool, difference, encode, ink, inked, noise, photo, render

A4, LETTER = (2480, 3507), (2550, 3300)


def framed(width, height, seed=1):
    """A page with ink on all four of its edges, blank rows, and rows that no mode can shorten."""
    page = ink(width, height, seed)
    page.paste(noise(400, 30, "1", seed), (width // 2, height // 2))
    ImageDraw.Draw(page).rectangle((0, 0, width - 1, height - 1), outline=0)
    page.paste(255, (0, height // 3, width, height // 3 + 70))
    return page


def fax_of(*pages):
    document = builder.Document()
    for page in pages:
        image = document.bilevel(page)
        width, height = (round(side * 72 / 300, 2) for side in page.size)
        document.page(image.drawn(width, height), image, box=f"0 0 {width} {height}")
    return document.bytes()


def as_pcl(fax, *flags):
    return ippfax("render", "-", "-o", "-", "--format", "pcl", *flags, input=fax).data


def differing_pixels(one, other):
    assert one.size == other.size
    return ImageChops.logical_xor(one, other).histogram()[255]


def ink_of(page):
    return page.crop(inked(page))


@pytest.mark.parametrize(("device", "paper", "dpi"), [("ljet4", "letter", 300), ("ljet4pjl", "a4", 600)])
def test_the_decoder_reads_what_ghostscript_writes(device, paper, dpi):
    source = b"%!\n/Times-Roman 60 selectfont 99 600 moveto (One) show .5 setgray 99 99 400 50 rectfill showpage "
    source += b"200 300 moveto (Two) show showpage"
    gs = "gs", "-q", "-dSAFER", f"-sPAPERSIZE={paper}", f"-r{dpi}"
    sheets = pcl.pages(needs.run(*gs, f"-sDEVICE={device}", "-o", "-", "-", input=source))
    drawn = by_tool(source, [*gs, "-sDEVICE=pbmraw", "-o", "out%d.pbm", "in"])
    assert len(sheets) == 2
    assert sheets[0].info["modes"].keys() == {2, 3}
    for sheet, page in zip(sheets, drawn, strict=True):
        assert differing_pixels(ink_of(sheet), ink_of(page)) == 0
        # Ghostscript moves the page down by a twentieth of an inch, and takes A4 to have the offset of Letter.
        assert inked(sheet) == pytest.approx(inked(page), abs=dpi / 20)


def test_every_pixel_lands_in_its_place_on_each_paper_and_either_way_round():
    sizes = [A4, LETTER, A4[::-1], LETTER[::-1], (2550, 4200), (1748, 2480)]
    pages = [framed(*size, seed) for seed, size in enumerate(sizes)]
    sheets = pcl.pages(as_pcl(fax_of(*pages)))
    assert [sheet.info["paper"] for sheet in sheets] == [26, 2, 26, 2, 3, 25]
    assert [differing_pixels(*pair) for pair in zip(sheets, pages, strict=True)] == [0] * 6
    assert sheets[0].info["modes"].keys() == {2, 3}


@pytest.mark.parametrize("dpi", [75, 100, 150, 200, 600])
def test_each_resolution_of_pcl_is_exact(dpi):
    fax = fax_of(framed(*LETTER))
    (sheet,) = pcl.pages(as_pcl(fax, "--dpi", dpi))
    assert sheet.info["dpi"] == dpi
    assert differing_pixels(sheet, render(fax, dpi, "mono")[0]) == 0


@pytest.mark.parametrize(("dpi", "engine"), [(150, 300), (200, 600), (600, 600)])
def test_the_job_is_wrapped_in_pjl(dpi, engine):
    data = as_pcl(builder.plain().bytes(), "--dpi", dpi)
    assert data.startswith(pcl.UEL + b"@PJL")
    assert b"@PJL SET RESOLUTION = %d\r\n@PJL ENTER LANGUAGE = PCL\r\n\x1bE" % engine in data
    assert data.endswith(b"\f\x1bE" + pcl.UEL + b"@PJL EOJ\r\n" + pcl.UEL)


@pytest.mark.parametrize(("size", "paper"), [((901, 600), 26), ((2540, 3000), 2), ((2540, 3600), 3), ((3000, 900), 26)])
def test_a_page_of_another_size_lies_whole_in_the_middle_of_a_paper_that_holds_it(size, paper):
    page = framed(*size)
    (sheet,) = pcl.pages(as_pcl(fax_of(page)))
    left, top, right, bottom = inked(sheet)
    assert sheet.info["paper"] == paper
    assert differing_pixels(ink_of(sheet), page) == 0
    assert (left, top) == pytest.approx((sheet.width - right, sheet.height - bottom), abs=25)


def test_a_blank_page_is_a_sheet_of_its_own():
    sheets = pcl.pages(as_pcl(fax_of(ink(), Image.new("1", (300, 300), 255), ink(seed=2))))
    assert [bool(inked(sheet)) for sheet in sheets] == [True, False, True]


@pytest.mark.parametrize("color", ["gray", "rgb"])
def test_grey_and_colour_become_a_halftone(color):
    fax = encode(at_dpi(photo(600, 600)))
    (sheet,) = pcl.pages(as_pcl(fax, "--color", color))
    assert difference(ink_of(sheet), render(fax, color="gray")[0], blur=15) < 3


@pytest.mark.parametrize("dpi", [203, 1200])
def test_a_resolution_that_pcl_lacks_is_refused(dpi, tmp_path):
    flags = "--dpi", dpi, "--format", "pcl", "-o", tmp_path / "out"
    refused("render", "-", *flags, input=builder.plain().bytes(), status=2, words="75, 100, 150, 200, 300, 600")
    assert list(tmp_path.iterdir()) == []


def test_a_page_that_no_paper_holds_is_refused_until_the_paper_is_named(tmp_path):
    fax = fax_of(framed(2400, 6000))
    refused("render", "-", "--format", "pcl", "-o", tmp_path / "out", input=fax, status=1, words="8x20 inches")
    assert len(pcl.pages(as_pcl(fax, "--media", "a4"))) == 2
