"""A picture as a series of bands: images of its full width, from the top down."""

from collections.abc import Callable, Iterator

from PIL import Image

from ippfax.pdfis.codecs import Decoder

# Each call gives all the rows of a picture anew.
Bands = Callable[[], Iterator[Image.Image]]
# The same, in bands of about so many rows. Asked for all the rows, it gives one band.
Reader = Callable[[int], Iterator[Image.Image]]

_BAND_PIXELS = 1_000_000


def band_rows(width: int) -> int:
    """How many rows a band should have."""
    return max(_BAND_PIXELS // width, 1)


def bands_of(image: Image.Image, rows: int = 0) -> Iterator[Image.Image]:
    rows = rows or band_rows(image.width)
    for top in range(0, image.height, rows):
        yield image.crop((0, top, image.width, min(top + rows, image.height)))


def joined(bands: Iterator[Image.Image], height: int) -> Image.Image:
    """The next bands as one image. They must come to exactly this height."""
    band = next(bands)
    if band.height == height:
        return band
    image = band.crop((0, 0, band.width, height))  # That keeps its palette and its `info`.
    top = band.height
    while top < height:
        band = next(bands)
        image.paste(band, (0, top))
        top += band.height
    return image


def assembled_bands(read_rows: Callable[[int], Image.Image], size: tuple[int, int], rows: int) -> Iterator[Image.Image]:
    """Bands from a function that gives so many further rows. It is asked for few at a time, to save memory."""
    width, height = size
    step = band_rows(width)
    for top in range(0, height, rows):
        count = min(rows, height - top)
        yield joined((read_rows(min(step, count - done)) for done in range(0, count, step)), count)


def decoded_bands(
    decoder: Decoder, pieces: Iterator[bytes], mode: str, raw_mode: str, width: int, rows: int
) -> Iterator[Image.Image]:
    """Bands from a decoder and its data. `raw_mode` is Pillow's name for the way that the decoder packs a row."""

    def read_rows(count: int) -> Image.Image:
        end = decoder.row + count
        parts = []
        while decoder.row < end:
            if part := decoder.read(end - decoder.row):
                parts.append(part)
            else:
                decoder.feed(next(pieces, b""))
        return Image.frombytes(mode, (width, count), b"".join(parts), "raw", raw_mode)

    return assembled_bands(read_rows, (width, decoder.height), rows)
