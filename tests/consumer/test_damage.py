import io

import pytest
from PIL import ImageChops

import ippfax
from support import builder, needs
from support.builder import Document
from support.cli import ippfax as command
from support.pictures import assembled, darkness, difference, differences, events, ink, noise, photo, render

PAGE, CONTENT, IMAGE, LISTING, RESOURCES = range(5, 10)  # The second page's objects.


def broken(index, old, new):
    document = builder.plain(3)
    head = f"{document.objects[index].number} 0 obj\n".encode()
    part = document.objects[index].serialized()[0][1]
    assert old in part and part.startswith(head)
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
def test_a_broken_object_costs_its_page_and_no_other(index, old, new):
    sound, data = render(builder.plain(3).bytes(), color="gray"), broken(index, old, new)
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


def test_the_damaged_sample_keeps_its_other_pages_and_exits_with_1(tmp_path):
    path = needs.shared("pdfis-samples/damaged-page-2.pdf")
    sound = render(path.with_name("g4-three-pages.pdf").read_bytes())
    assert differences(render(path.read_bytes(), damaged=[2])[::2], sound[::2]) == 0
    done = command("render", path, "-o", tmp_path / "out.pwg", "--report", "-", status=1)
    assert (done.json["pages"], done.json["invalid_pages"]) == (3, [2])
    assert "page 2 is damaged" in done.err and (tmp_path / "out.pwg").exists()


def failure(data):
    seen = []
    with pytest.raises(ippfax.Error) as caught:
        seen.extend(events(data))
    return str(caught.value), list(assembled(seen))


def test_an_incremental_update_stops_the_document():
    message, pages = failure(builder.plain().bytes() + b"3 0 obj\n<</Type /Page>>\nendobj\n")
    assert "incremental update" in message and len(pages) == 1


def test_a_document_that_ends_early_has_its_open_page_finished_and_marked():
    data = builder.plain(2).bytes()
    message, pages = failure(data[: data.rindex(b"endstream") - 50])
    assert "ends early" in message and [bool(page.info["problems"]) for page in pages] == [False, True]


@pytest.mark.parametrize("cached", [True, False])
def test_use_of_a_released_object_is_named(cached):
    document = Document()
    logo = document.bilevel(text="/ImageMask true" + " /Fis_Cache true" * cached)
    document.page(f"{logo.drawn()} /Fis_cache <</Fis_cache [{logo}]>> DP", logo).page(logo.drawn())
    assert "used after it was released" in render(document.bytes(), damaged=[2])[1].info["problems"][0]


def layers(banded):
    document = Document()
    images = [document.bilevel(noise(3000, 3000, "1", seed)) for seed in range(3)]
    lines = [image.drawn(720, 720, 0, 1440 - 720 * row) for row, image in enumerate(images)]
    marks = [f"\n/Fis_band <</Fis_band [{y}]>> DP\n" * banded or "\n" for y in (1440, 720)]
    return document.page(lines[0] + marks[0] + lines[1] + marks[1] + lines[2], *images, box="0 0 720 2160").bytes()


def test_a_cache_overflow_is_named_and_bands_avoid_it():
    assert "cache overflow" in failure(layers(False))[0]
    assert [violation.rule for violation in ippfax.check(io.BytesIO(layers(False))).violations] == ["5"]
    assert ippfax.check(io.BytesIO(layers(True))).peak_cache_bytes < 1000


def test_a_lost_page_is_noticed_by_the_page_count():
    document, consumer = builder.plain(3), ippfax.Consumer()
    del document.objects[5:10]
    assert len(list(assembled(events(document.bytes(), consumer=consumer)))) == 2
    assert "lists 3 pages" in consumer.problems[0]


@pytest.mark.parametrize(
    "program, words",
    [
        ("q " * 100, "q nests"),
        ("q 1 0 0 1 0 0 cm /Im4 Do Q " * 200, "cross one row"),
        ("q 1 0 0 1 0 0 cm /Im4 Do Q " * 10_001, "10,000 images"),
        (" " * 5_000_000, "inflates"),
        ("BT (seen) Tj ET", "visible text"),
    ],
    ids=lambda value: value[:12],
)
def test_a_page_past_a_limit_is_refused_by_name(program, words):
    document = Document()
    image = document.bilevel(ink(5, 5))
    (page,) = render(document.page(program, image, flate=True).bytes(), 72, damaged=[1])
    assert any(words in problem for problem in page.info["problems"])


def test_a_document_past_a_limit_is_stopped_by_name():
    document = Document()
    many = [document.new("0") for _ in range(20_001)]
    assert "20,000 objects" in failure(document.page("q Q", *many).bytes())[0]
    head = builder.plain().bytes().partition(b"3 0 obj")[0]
    assert "too damaged" in failure(head + b"9 0 obj\n(\nendobj\n" * 30_000)[0]
    assert "not PDF" in failure(b"Dear sir")[0]
