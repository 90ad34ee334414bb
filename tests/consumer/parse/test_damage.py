import io

import pytest
from PIL import ImageChops

import ippfax
from support import builder, needs
from support.builder import Document
from support.cli import ippfax as command
from support.consuming import failure
from support.pictures import assembled, darkness, difference, differences, events, ink, photo, render

PAGE, CONTENT, IMAGE, LISTING, RESOURCES = range(5, 10)  # The second page's objects.


@pytest.fixture(scope="module")
def sound():
    return render(builder.plain(3).bytes(), color="gray")


def broken(index, old, new):
    document = builder.plain(3)
    head = f"{document.objects[index].number} 0 obj\n".encode()
    part = document.objects[index].serialized()[0][1]
    assert old in part
    assert part.startswith(head)
    return document.bytes(part, part.replace(old, new, 1))


@pytest.mark.parametrize(
    "index, old, new",
    [
        (PAGE, b"/Parent", b"]] )"),
        (PAGE, b" 0 obj", b" 0 ojb"),
        (PAGE, b"[0 0 72.0 72.0]", b"[0 0 0 0]"),
        (PAGE, b"[0 0 72.0 72.0]", b"[0 0 99999 72]"),
        (PAGE, b"/MediaBox", b"/Rotate 45 /MediaBox"),
        (CONTENT, b"/Fis_NextCS", b"(("),
        (CONTENT, b" cm ", b" re "),
        (CONTENT, b"72.0 0 0", b"72.0 9 9"),
        (CONTENT, b"/Im", b"/I9"),
        (CONTENT, b"/Length ", b"/Filter /LZWDecode /Length "),
        (IMAGE, b"/Subtype", b"(unclosed"),
        (IMAGE, b"/Width 300", b"/Width -3"),
        (IMAGE, b"/Height 300", b"/Height 900"),
        (IMAGE, b"/Height 300", b"/Height 99999999"),
        (IMAGE, b"CCITTFaxDecode", b"JBIG2Decode"),
        (IMAGE, b"CCITTFaxDecode", b"JPXDecode"),
        (IMAGE, b"/Length ", b"/Length 1"),
        (IMAGE, b"/Length ", b"/Length 9999999"),
        (IMAGE, b"/Length ", b"/Length 5 /Was "),
        (IMAGE, b"/Length ", b"/Was "),
        (IMAGE, b"\nendobj", b""),
        (IMAGE, b"\nendstream", b""),
        (IMAGE, b" 0 obj", b" 0"),
        (IMAGE, b"/Intent", b"/Deep " + b"[" * 99),
        (LISTING, b"]", b"}"),
        (RESOURCES, b">>", b"> >"),
        (RESOURCES, b"0 R", b"0 R /Im1 1 0 R >"),
    ],
)
def test_a_broken_object_costs_its_page_and_no_other(sound, index, old, new):
    data = broken(index, old, new)
    pages = render(data, color="gray", damaged=[2])
    assert differences(pages[::2], sound[::2]) == 0
    assert darkness(ImageChops.invert(ImageChops.subtract(sound[1], pages[1]))) > 1, "the page carries no mark"
    assert list(ippfax.check(io.BytesIO(data)).damage) == [2]


def test_the_rows_before_the_damage_survive():
    document = builder.plain()
    image = document.objects[2]
    image.data = image.data[: len(image.data) * 2 // 3] + bytes(200)
    (page,) = render(document.bytes(), color="mono", damaged=[1])
    assert difference(page.crop((40, 0, 260, 100)), ink(seed=0).crop((40, 0, 260, 100))) == 0
    assert "damaged at row" in page.info["problems"][0]


@pytest.mark.parametrize(
    "change",
    [
        lambda data: data[:3000] + data[-2:],
        lambda data: data[:3000],
        lambda data: data[:3000] + data[2000:],
        lambda _: b"GIF89a",
    ],
)
def test_damage_that_libjpeg_would_hide_is_reported(change):
    document = Document()
    image = document.jpeg(photo(), "/DeviceRGB")
    image.data = change(image.data)
    assert "JPEG" in render(document.page(image.drawn(), image).bytes(), damaged=[1])[0].info["problems"][0]


def test_the_damaged_sample_keeps_its_other_pages():
    path = needs.shared("pdfis-samples/damaged-page-2.pdf")
    undamaged = render(path.with_name("g4-three-pages.pdf").read_bytes())
    assert differences(render(path.read_bytes(), damaged=[2])[::2], undamaged[::2]) == 0


def test_render_writes_the_damaged_sample_and_exits_with_1(tmp_path):
    path = needs.shared("pdfis-samples/damaged-page-2.pdf")
    done = command("render", path, "-o", tmp_path / "out.pwg", "--report", "-", status=1)
    assert done.json["pages"] == 3
    assert done.json["invalid_pages"] == [2]
    assert "page 2 is damaged" in done.err
    assert (tmp_path / "out.pwg").exists()


def test_an_incremental_update_stops_the_document():
    message, pages = failure(builder.plain().bytes() + b"3 0 obj\n<</Type /Page>>\nendobj\n")
    assert "incremental update" in message
    assert len(pages) == 1


def test_a_document_that_ends_early_has_its_open_page_finished_and_marked():
    data = builder.plain(2).bytes()
    message, pages = failure(data[: data.rindex(b"endstream") - 50])
    assert "ends early" in message
    assert [bool(page.info["problems"]) for page in pages] == [False, True]


def test_a_lost_page_is_noticed_by_the_page_count():
    document = builder.plain(3)
    consumer = ippfax.Consumer()
    del document.objects[5:10]
    assert len(list(assembled(events(document.bytes(), consumer=consumer)))) == 2
    assert "lists 3 pages" in consumer.problems[0]
