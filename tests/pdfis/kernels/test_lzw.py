import io

import pytest
from PIL import Image

from ippfax.pdfis.kernels import lzw
from support.kernels import interpreted
from support.pictures import noise, saved

STRIP_OFFSETS, STRIP_BYTE_COUNTS = 273, 279


@pytest.mark.parametrize("kernel", [lzw, interpreted(lzw)], ids=["as installed", "interpreted"])
def test_what_libtiff_codes_is_decoded_from_pieces_of_a_few_bytes(kernel):
    picture = noise(200, 150)  # Noise fills the table several times, and the flat part has long strings.
    picture.paste(255, (0, 50, 200, 100))
    data = saved(picture, "TIFF", compression="tiff_lzw")
    tags = Image.open(io.BytesIO(data)).tag_v2
    strip = data[tags[STRIP_OFFSETS][0] :][: tags[STRIP_BYTE_COUNTS][0]]
    decoder = kernel.Decoder()
    out = bytearray(lzw.MAX_STRING_BYTES + 100)
    decoded = bytearray()
    while not decoder.stopped:
        size = decoder.decode(strip[:7], out)
        decoded += out[:size]
        strip = strip[decoder.used :]
    assert decoded == picture.tobytes()
