"""Apple raster (URF), which phones and Macs send."""

from ippfax.pdfis import pwg_header, urf_header
from ippfax.pdfis.errors import Unsupported
from ippfax.producer.inputs import Request, Source
from ippfax.producer.inputs.pictures import pwg


def _unpack(data: bytes) -> pwg_header.Header:
    header = urf_header.unpack(data)
    if not header or header.color_space == pwg_header.CIE_LAB:
        raise Unsupported("its colour space is none of grey, RGB and CMYK")
    # URF has no such depths. Ghostscript writes 1 bit all the same, with one header whether a set bit is ink or paper.
    if header.bits_per_color < 8:
        raise Unsupported("it has fewer than 8 bits for each colour, and so does not say which value is black")
    return header


URF = pwg.Dialect(
    name="Apple raster",
    magic=urf_header.MAGIC,
    count_size=len(urf_header.FILE_HEADER) - len(urf_header.MAGIC),
    header_size=urf_header.SIZE,
    unpack=_unpack,
)


def read(request: Request) -> Source:
    return pwg.read(request, URF)
