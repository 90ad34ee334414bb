import io
import zlib

import pikepdf
import pytest
from PIL import Image

import ippfax
from ippfax.producer.imaging import jbig2
from support import needs
from support.builder import Document
from support.pdfis_forms import FORMS
from support.pictures import by_pdfium, difference, differences, ink, render


def test_palettes_and_profiles_may_be_deflated():
    document = FORMS["indexed_jpeg-2"]()
    expected = by_pdfium(document.bytes())
    for item in document.objects[3:5]:
        item.text += " /Filter /FlateDecode"
        item.data = zlib.compress(item.data)
    assert differences(render(document.bytes()), expected) == 0
    assert ippfax.check(io.BytesIO(document.bytes())).conforms


def test_all_96_jbig2_files_decode_exactly():
    reference = Image.open(needs.shared("corpus/jbig2/reference.bmp")).convert("1")
    width, height = (side * 72 / 300 for side in reference.size)
    for path in needs.corpus("jbig2/*.pdf", 96):
        with pikepdf.open(path) as pdf:
            (stream,) = pdf.pages[0].Resources.XObject.values()
            document = Document()
            after = []
            entries = ""
            shared = stream.get("/DecodeParms", {}).get("/JBIG2Globals")
            if shared is not None:
                after = [document.new("/Fis_Cache true", shared.read_bytes())]
                entries = f" /DecodeParms <</JBIG2Globals {after[0]}>>"
            image = document.image(
                reference.size, f"/ImageMask true /Filter /JBIG2Decode{entries}", stream.read_raw_bytes()
            )
        data = document.page(image.drawn(width, height), image, *after, box=f"0 0 {width} {height}").bytes()
        assert difference(render(data, color="mono")[0], reference) == 0, path.name


@pytest.mark.parametrize("place", ["before", "after"])
def test_jbig2_globals_may_come_before_or_after_their_image(place):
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
    objects = [shared, image] if place == "before" else [image, shared]
    data = document.page(image.drawn(), *objects).bytes()
    assert coded[34] == 0, "the second segment is not a symbol dictionary"
    assert difference(render(data, color="mono")[0], picture) == 0
