"""Every document of the test corpus, as a fax, beside another renderer's picture of it. No ink is lost or gained.

ippfax draws PDF with PDFium, so MuPDF is the usual judge. Where MuPDF is wrong, or a file is not one that it reads,
`SHOWN_BY` names another way to see the source.
"""

import gzip
import io

import pikepdf
import pytest
from PIL import Image, ImageChops, ImageDraw, ImageSequence

from ippfax.pdfis.errors import Error
from support import needs
from support.likeness import MAX_PIXELS, as_mupdf_shows, as_poppler_shows, mismatch
from support.pictures import by_tool, encode, inked
from support.produced import recognized

FOLDERS = "corpus", "hard-inputs", "pdfis-samples"
NOT_DOCUMENTS = "README.md", "ipp-replies/*", "ipp-malformed/*"
# Text has no picture but ours. The tests of plain text read these files.
TEXT = "*.txt"
REFUSED = {
    "scan-bad-jpx.pdf": "page 1 has an image that cannot be decoded",
    "scan-half-jpeg.pdf": "page 1 has an image that cannot be decoded",
    "damaged-page-2.pdf": "page 2 cannot be drawn",
    "mail.eml": "e-mail message",
    "page.html": "web page",
}
# The renderers differ among themselves on these, so each has a test of its own below.
JUDGED_APART = "annots-*.pdf", "form-*.pdf", "phone-72dpi.pdf", "four-pages.pdf"


def documents(*patterns, but=()):
    paths = sorted(path for folder in FOLDERS for path in (needs.SHARED / folder).rglob("*") if path.is_file())
    return [path for path in paths if matches(path, patterns) and not matches(path, but)]


def matches(path, patterns):
    return any(path.match(pattern) for pattern in patterns)


def content(path):
    if path.suffix == ".gz":
        return gzip.decompress(path.read_bytes())
    return path.read_bytes()


def fax_of(path):
    return as_mupdf_shows(encode(content(path)))


def by_mupdf(path):
    return as_mupdf_shows(path.read_bytes(), path.suffix[1:])


def by_poppler(path):
    return as_poppler_shows(path.read_bytes())


def by_ghostscript(path):
    smooth = "-dTextAlphaBits=4", "-dGraphicsAlphaBits=4"
    return by_tool(
        path.read_bytes(), ["gs", "-q", "-dSAFER", *smooth, "-sDEVICE=ppmraw", "-r200", "-o", "out%03d.ppm", "in"]
    )


def by_cups(path):
    return as_mupdf_shows(needs.run("rastertopdf", 1, "user", "title", 1, "", input=content(path)))


def by_libtiff(path):
    """With square pixels. MuPDF misreads fill bits, and stops at a bad line."""
    pages = []
    with Image.open(path) as file:
        for frame in ImageSequence.Iterator(file):
            across, down = frame.info.get("dpi", (1, 1))
            pages.append(frame.convert("L").resize((frame.width, round(frame.height * across / down))))
    return pages


def without_the_bad_line(path):
    """libtiff fills the rest of a bad line with black, as far as the right edge."""
    (page,) = by_libtiff(path)
    _, top, _, bottom = inked(page.crop((page.width - 1, 0, page.width, page.height)))
    page.paste(255, (0, top - 1, page.width, bottom + 1))
    return [page]


def cut_to_trim_box(path):
    with pikepdf.open(path) as pdf:
        pdf.pages[0].CropBox = pdf.pages[0].TrimBox
        pdf.save(trimmed := io.BytesIO())
    return as_mupdf_shows(trimmed.getvalue())


def each_attachment(path):
    with pikepdf.open(path) as pdf:
        files = [pdf.attachments[name].get_file().read_bytes() for name in sorted(pdf.attachments)]
    return [page for data in files for page in as_mupdf_shows(data)]


def each_joined_document(path):
    _, *files = path.read_bytes().split(b"%PDF-")
    assert len(files) == 2
    return [page for data in files for page in as_mupdf_shows(b"%PDF-" + data)]


def the_reference_bitmap(path):
    return [Image.open(path.with_name("reference.bmp"))]


SHOWN_BY = {
    "*.ps": by_ghostscript,
    "pwg-raster/*": by_cups,
    "fax-tiff/*": by_libtiff,
    "fax-one-bad-line.tif": without_the_bad_line,
    "pdfx-1a/*": cut_to_trim_box,
    "overprint.pdf": by_poppler,  # MuPDF simulates overprint. ippfax warns that it does not.
    "portfolio.pdf": each_attachment,
    "two-pdfs-joined.pdf": each_joined_document,
    "jbig2/*": the_reference_bitmap,
    "*": by_mupdf,
}
COMPARED = documents("*", but=(*NOT_DOCUMENTS, TEXT, *REFUSED, *JUDGED_APART))


def name_of(path):
    return f"{path.parent.name}/{path.name}"


def test_the_whole_corpus_is_there():
    for folder in FOLDERS:
        needs.shared(folder)
    assert len(COMPARED) > 170


@pytest.mark.parametrize("path", COMPARED, ids=name_of)
def test_a_fax_has_the_ink_of_its_source(path):
    show = next(show for pattern, show in SHOWN_BY.items() if path.match(pattern))
    for number, (ours, theirs) in enumerate(zip(fax_of(path), show(path), strict=True), 1):
        found = mismatch(ours, theirs)
        assert not found.is_visible, f"page {number}: {found}"


@pytest.mark.parametrize("path", documents(*REFUSED), ids=name_of)
def test_what_cannot_be_shown_is_refused_with_its_cause(path):
    with pytest.raises(Error, match=REFUSED[path.name]):
        encode(path)


@pytest.mark.parametrize("path", documents("annots-*.pdf"), ids=name_of)
def test_annotations_have_all_that_poppler_draws_and_nothing_that_neither_judge_draws(path):
    """Poppler does not draw a mark for redaction, and MuPDF does not draw a signature that has no value."""
    for ours, one, other in zip(fax_of(path), by_poppler(path), by_mupdf(path), strict=True):
        assert mismatch(ours, one).lost == 0
        assert mismatch(ours, ImageChops.darker(one, other.resize(one.size))).gained <= MAX_PIXELS


@pytest.mark.parametrize("path", documents("form-*.pdf"), ids=name_of)
def test_a_form_has_its_labels_as_mupdf_draws_them_and_a_value_beside_each(path):
    """Both judges leave out some values, and garble others."""
    ((ours,), (theirs,)) = fax_of(path), by_mupdf(path)
    labels = 0, 0, ours.width // 3, ours.height
    assert not mismatch(ours.crop(labels), theirs.crop(labels)).is_visible
    values = ours.crop((ours.width // 3, 0, ours.width, ours.height))
    assert count_lines(values) == count_lines(theirs.crop(labels)) == 9
    read = recognized(values)
    for value in ("ller 12", "Filled in", "900", "HELLO", "Two"):
        assert value in read


def count_lines(picture):
    _, rows = picture.convert("L").point(lambda level: level < 128).getprojection()
    return bytes([0, *rows]).count(bytes([0] * 20 + [1]))


def test_a_photo_at_a_false_size_has_its_ink_within_the_paper():
    path = needs.shared("hard-inputs/phone-72dpi.pdf")
    ((ours,), (theirs,)) = fax_of(path), by_mupdf(path)
    photo = ours.convert("L").point(lambda level: level < 240).getbbox()
    assert not mismatch(ours.crop(photo), theirs).is_visible


def test_large_type_in_a_font_that_is_not_embedded_differs_only_in_its_outline():
    """Each renderer has its own stand-in for Helvetica, which shows at this size but not at a third of it."""
    path = needs.shared("hard-inputs/four-pages.pdf")
    for ours, theirs in zip(fax_of(path), by_mupdf(path), strict=True):
        assert not mismatch(small(ours), small(theirs)).is_visible


def small(page):
    sheet = Image.new("RGB", page.size, "white")
    sheet.paste(page.reduce(3))
    return sheet


def test_the_comparison_finds_one_word_that_is_lost_or_gained():
    (page,) = by_mupdf(needs.shared("corpus/documents/pdflatex.pdf"))
    left, top, _, _ = inked(page)
    changed = page.copy()
    ImageDraw.Draw(changed).rectangle((left, top, left + 110, top + 24), "white")
    assert mismatch(changed, page).lost > MAX_PIXELS
    assert mismatch(page, changed).gained > MAX_PIXELS
