import io

from PIL import Image

from ippfax.pdfis.codecs import jpeg
from support.pictures import photo, saved
from support.rows import decoded


def test_pillows_private_calls_still_give_jpeg_rows_before_the_end():
    data = saved(photo(600, 600), "JPEG")
    decoder = jpeg.JpegDecoder(600, 600, 3)
    decoder.feed(data[: len(data) // 2])
    assert decoder.read(8) == Image.open(io.BytesIO(data)).crop((0, 0, 600, 8)).tobytes()


def test_jpeg_falls_back_on_pillows_public_calls(monkeypatch):
    monkeypatch.setattr(jpeg, "open_stream", lambda *_: None)
    data = saved(photo(), "JPEG")
    assert decoded(jpeg.JpegDecoder(300, 300, 3), data) == Image.open(io.BytesIO(data)).tobytes()
