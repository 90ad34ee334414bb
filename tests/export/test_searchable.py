"""Other people's readers judge the searchable PDF, which `inbox export` writes as the web and the API do."""

import re

import pypdfium2
import pytest

from ippfax.model.audit import AuditQuery
from ippfax.workers.tasks.inspection import is_pdfis
from support import needs, reading
from support.cli import ippfax, refused
from support.pictures import at_dpi, by_pdfium, difference, encode, ink, poppler_images, render
from support.reading import ANN

TURNS = (0, 90, 180, 270)
SCRIPTS = ["Größe Ωμέγα", "Счёт 請求書", "שלום", "مرحبا", "नमस्ते 𠮷野家"]


@pytest.fixture
def spool(tmp_path):
    with reading.spool(tmp_path / "data") as made:
        yield made


def pictures(count):
    return [at_dpi(ink(1200, 1500, seed)) for seed in range(count)]


def export(spool, *flags):
    return ippfax("inbox", "export", 1, "--data-dir", spool.store.spool.root, "-o", "-", *flags)


def searchable(spool, tmp_path):
    path = tmp_path / "searchable.pdf"
    path.write_bytes(export(spool, "--format", "searchable").data)
    needs.run("qpdf", "--check", path)
    return path


def texts(path):
    """As Poppler, MuPDF and PDFium read it."""
    with pypdfium2.PdfDocument(str(path)) as document:
        by_pdfium = "\f".join(page.get_textpage().get_text_range() for page in document)
    by_mupdf = needs.run("mutool", "draw", "-q", "-F", "txt", "-o", "-", path).decode()
    return needs.run("pdftotext", path, "-").decode(), by_mupdf, by_pdfium


def test_it_has_the_faxs_own_pixels_turned_and_each_word_in_its_place(spool, tmp_path):
    document = encode(*pictures(4))
    fax = spool.add(document, pages=4)
    readings = {page: reading.reading(f"page{page}\nrope tar", turn=turn) for page, turn in enumerate(TURNS, 1)}
    spool.store.pages.store(fax.id, readings)
    path = searchable(spool, tmp_path)
    copy = path.read_bytes()
    assert [image.tobytes() for image in poppler_images(copy)] == [
        image.tobytes() for image in poppler_images(document)
    ]
    for shown, as_it_came, turn in zip(by_pdfium(copy), by_pdfium(document), TURNS, strict=True):
        assert shown.tobytes() == as_it_came.rotate(-turn, expand=True).tobytes()
    boxes = needs.run("pdftotext", "-bbox", path, "-").decode()
    places = re.findall(r'xMin="(.*?)" yMin="(.*?)" xMax="(.*?)" yMax="(.*?)">tar<', boxes)
    assert [list(map(float, place)) for place in places] == [pytest.approx([120, 80, 210, 100], abs=5)] * 4
    for text in texts(path):
        assert re.findall(r"page\d", text) == ["page1", "page2", "page3", "page4"]
    assert not is_pdfis(path)
    assert export(spool).data == document


def test_the_words_stay_on_their_ink_when_a_person_turns_the_page(spool, tmp_path):
    fax = spool.add(encode(*pictures(1)))
    spool.store.pages.store(fax.id, {1: reading.reading("rope")})
    spool.pages.turn_page(ANN, fax.id, 1, to=180)
    boxes = needs.run("pdftotext", "-bbox", searchable(spool, tmp_path), "-").decode()
    (place,) = re.findall(r'xMin="(.*?)" yMin="(.*?)" xMax="(.*?)" yMax="(.*?)">rope<', boxes)
    assert list(map(float, place)) == pytest.approx([288 - 110, 360 - 60, 288 - 20, 360 - 40], abs=5)


@pytest.mark.parametrize("is_recognised", [True, False], ids=["recognised", "carried"])
def test_it_has_the_words_of_any_script(spool, tmp_path, is_recognised):
    text = "\n".join(SCRIPTS)
    fax = spool.add(encode(*pictures(1)), text="" if is_recognised else text)
    spool.store.pages.store(fax.id, {1: reading.reading(text if is_recognised else "x7 qq")})
    for read in texts(searchable(spool, tmp_path)):
        # Readers differ in whether they give right-to-left text in the order of reading or of showing.
        missing = [word for word in text.split() if word not in read]
        assert [word for word in missing if word not in ("שלום", "مرحبا") or word[::-1] not in read] == []


def test_a_fax_that_was_sent_fronts_first_has_each_text_on_its_own_page(spool, tmp_path):
    document = encode(*pictures(4), duplex_scan=True)
    fax = spool.add(document, pages=4)
    spool.store.pages.store(fax.id, {page: reading.reading(f"page{page}") for page in range(1, 5)})
    path = searchable(spool, tmp_path)
    shown = [page.tobytes() for page in by_pdfium(path.read_bytes(), gray=True)]
    by_number = sorted(render(document, color="gray"), key=lambda page: page.info["start"].number)
    assert shown == [page.tobytes() for page in by_number]
    assert texts(path)[0].split() == ["page1", "page2", "page3", "page4"]


def test_a_damaged_page_keeps_its_mark(spool, tmp_path):
    document = bytearray(encode(*pictures(1), codec="g4"))
    middle = document.index(b"stream", document.index(b"CCITTFaxDecode")) + 200
    document[middle : middle + 40] = bytes(40)
    fax = spool.add(bytes(document), damage={1: "bad data"})
    spool.store.pages.store(fax.id, {1: reading.reading("rope")})
    path = searchable(spool, tmp_path)
    (marked,) = render(bytes(document), color="gray", damaged=[1])
    assert difference(marked, by_pdfium(path.read_bytes(), gray=True)[0]) < 0.5
    assert texts(path)[0].split() == ["rope"]


def test_text_that_the_fax_hides_already_is_not_doubled(spool, tmp_path):
    fax = spool.add(encode(b"rope and tar", searchable=True), text="rope and tar")
    spool.store.pages.store(fax.id, {1: reading.reading("rope and tar")})
    assert [text.count("rope") for text in texts(searchable(spool, tmp_path))] == [1, 1, 1]


def test_the_command_says_which_pages_have_no_text_and_records_the_download(spool):
    fax = spool.add(encode(*pictures(2)), pages=2)
    spool.store.pages.queue.set_edition("eng")
    spool.store.pages.store_texts(fax.id, ["Größe"])
    assert "page 2 has not been read yet" in export(spool, "--format", "searchable").err
    assert export(spool, "--format", "text").out == "Größe\n\f[Page 2 has not been read yet.]\n\f"
    export(spool, "--original")
    events = [(event.user, event.action, event.detail) for event in spool.store.audit.search(AuditQuery(fax=1))]
    assert events == [("(operator)", "download", format) for format in ("original", "text", "searchable")]


def test_options_for_pixels_are_refused_with_text(spool):
    spool.add()
    where = "--data-dir", spool.store.spool.root
    refused("inbox", "export", 1, "-o", "fax.txt", "--dpi", 100, *where, status=2, words="goes with no option")
