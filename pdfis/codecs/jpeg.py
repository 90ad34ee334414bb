"""JPEG data to rows, as it arrives. This is the only file that uses Pillow's private calls.

Pillow can only decode into a whole image. That image is an anonymous mapping here, which costs no memory
until it is written, and each finished row is given back to the system.
"""

import io
import mmap
import re
from contextlib import suppress
from typing import cast

from PIL import Image

from ippfax.pdfis import limits
from ippfax.pdfis.codecs import Decoder, jpeg_header
from ippfax.pdfis.errors import Invalid, OverLimit, Unsupported
from ippfax.pdfis.kernels import Bytes

# Any marker but a restart. FF 00 is a byte of data, and FF FF is fill.
_END_OF_SCAN = re.compile(rb"\xff[^\x00\xd0-\xd7\xff]")
# libjpeg hides damage: it invents the rest of a scan that stops early, and skips what is left of one
# that stops late. So it never sees the closing marker, only enough zeros to fill its bit buffer.
_FILL = bytes(8)
_MAX_LEFT_OVER_BYTES = 64
# Blank paper takes two bits for 64 pixels, so this much data can become 2 MB of rows.
_PIECE_BYTES = 2048
# Within so many rows of the end, pieces are small, to show how much data the last row leaves over.
_LAST_ROWS = 32
_MAX_HEIGHT = 65_500  # libjpeg's limit.
# For a JPEG that is decoded whole, on its pixels and on its bytes alike.
_MAX_WHOLE_SIZE = limits.MAX_WHOLE_IMAGE_PIXELS // 4
_PIXEL_BYTES = 4  # Pillow's RGBX.


class JpegDecoder(Decoder):
    """Decodes a sequential JPEG row by row, and any other kind once all of it has come.

    `transform` is PDF's ColorTransform: whether three channels are stored as YCbCr.
    """

    name = "JPEG"

    def __init__(self, width: int, height: int, channels: int, transform: bool = True) -> None:
        super().__init__(height, stride=width * channels)
        self.header: jpeg_header.Header | None = None
        self._width = width
        self._channels = channels
        self._transform = transform
        self._stream: _Stream | None = None
        self._scan_ended = False
        # These are for a JPEG that is decoded whole.
        self._whole_image: Image.Image | None = None
        self._pieces: list[bytes] = []
        self._pieces_size = 0

    def feed(self, data: bytes) -> None:
        self._ended = not data
        if self.header and not self._stream:
            self._keep_for_whole(data)
        elif not self._scan_ended:
            self._add_to_scan(data)

    def _keep_for_whole(self, data: bytes) -> None:
        self._pieces.append(data)
        self._pieces_size += len(data)
        if self._pieces_size > _MAX_WHOLE_SIZE:
            raise OverLimit("a JPEG that cannot be decoded row by row is too large", rule="4.5")

    def _add_to_scan(self, data: bytes) -> None:
        search_from = max(len(self._data) - 1, 0)  # A marker may lie across two pieces.
        self._data += data
        if not self.header:
            self.header = jpeg_header.parse(self._data)
            if not self.header:
                if len(self._data) > limits.CACHE_BYTES:
                    raise OverLimit("the JPEG data has no image in its first 4 MiB")
                return
            self._start(self.header)
            search_from = self.header.size
        if self._stream and (marker := _END_OF_SCAN.search(self._data, search_from)):
            self._data = self._data[: marker.start()].rstrip(b"\xff") + _FILL
            self._scan_ended = True

    def _start(self, header: jpeg_header.Header) -> None:
        if header.bits != 8 or header.components not in (1, 3):
            kind = f"{header.components} components of {header.bits} bits"
            raise Unsupported(f"the JPEG has {kind}, not 1 or 3 of 8 bits", rule="4.5")
        if header.width != self._width or header.height not in (0, self.height) or self.height > _MAX_HEIGHT:
            raise Invalid(f"the JPEG is {header.width}x{header.height}, not {self._width}x{self.height}")
        if header.components != self._channels:
            raise Invalid(f"the JPEG has {header.components} components, unlike its colour space")
        # A scanner that cannot know the height gives it after the scan, which libjpeg does not support.
        at = header.height_offset
        self._data = self._data[:at] + self.height.to_bytes(2) + self._data[at + 2 :]
        if header.sequential:
            is_plain_rgb = self._channels == 3 and not self._transform and not header.has_adobe_marker
            self._stream = open_stream(self._width, self.height, "RGB" if is_plain_rgb else "")

    def _decode(self, max_rows: int) -> Bytes:
        if self._stream:
            return self._decode_rows(self._stream, max_rows)
        if self.header and self._ended:
            return self._decode_whole(max_rows)
        return b""

    def _decode_rows(self, stream: "_Stream", max_rows: int) -> bytes:
        while stream.finished_rows() == self.row:
            usable = len(self._data)
            if self._data.endswith(b"\xff"):  # It may be half of the closing marker.
                usable -= 1
            if not usable:
                return b""
            near_end = self.height - self.row <= _LAST_ROWS
            size = min(usable, _MAX_LEFT_OVER_BYTES if near_end else _PIECE_BYTES)
            if not stream.decode(self._data[:size]):
                raise self._damaged()
            self._data = self._data[size:]
        count = min(max_rows, stream.finished_rows() - self.row)
        if self.row + count == self.height:
            # The last rows wait until it is known whether the scan stops with them.
            if not (self._scan_ended or self._ended or len(self._data) > _MAX_LEFT_OVER_BYTES):
                return b""
            if len(self._data.strip(b"\0\xff")) > _MAX_LEFT_OVER_BYTES:
                raise Invalid("the JPEG data is damaged: it holds more than its image needs")
        # Grey has been decoded to three equal channels, so any one of them will do.
        return stream.take(self.row, count, "RGB" if self._channels == 3 else "R")

    def _decode_whole(self, max_rows: int) -> bytes:
        if not self._whole_image:
            if self._width * self.height > _MAX_WHOLE_SIZE:
                raise OverLimit("a JPEG that cannot be decoded row by row has too many pixels", rule="4.5")
            # A sequential JPEG is spared loading the plugin, which takes 1.4 MB.
            from PIL.JpegImagePlugin import JpegImageFile

            try:
                self._whole_image = JpegImageFile(io.BytesIO(b"".join([self._data, *self._pieces])))
                self._whole_image.load()
            except (OSError, SyntaxError, ValueError):
                raise self._damaged() from None
        return self._whole_image.crop((0, self.row, self._width, self.row + max_rows)).tobytes()


class _Stream:
    """Pillow's own decoder, writing into the mapping. `stored_as` is the JPEG's colour space, or "" to let it say."""

    def __init__(self, width: int, height: int, stored_as: str) -> None:
        self._width = width
        self._height = height
        self._row_bytes = _PIXEL_BYTES * width
        self._unread = b""
        self._finished_rows = 0
        self._freed_bytes = 0
        self._decoder_stopped = False
        if hasattr(mmap, "MAP_PRIVATE"):  # The default is a shared mapping, whose pages MADV_DONTNEED does not free.
            self._pixels = mmap.mmap(-1, self._row_bytes * height, flags=mmap.MAP_PRIVATE)
        else:
            self._pixels = mmap.mmap(-1, self._row_bytes * height)
        if hasattr(mmap, "MADV_NOHUGEPAGE"):  # One row would bring in a whole huge page.
            self._advise(mmap.MADV_NOHUGEPAGE, 0, len(self._pixels))
        self._image = self._as_image(self._pixels, height)
        self._decoder = Image._getdecoder("RGBX", "jpeg", ("RGB", stored_as))
        self._decoder.setimage(self._image.im, (0, 0, width, height))

    def _as_image(self, pixels: mmap.mmap | memoryview, rows: int) -> Image.Image:
        # Pillow takes any buffer, though its types name only bytes.
        return Image.frombuffer("RGBX", (self._width, rows), cast(bytes, pixels), "raw", "RGBX", 0, 1)

    def _advise(self, advice: int, start: int, size: int) -> None:
        with suppress(OSError):  # Only advice: a kernel that does not take it uses more memory.
            self._pixels.madvise(advice, start, size)

    def decode(self, data: bytes) -> bool:
        """Decode some more, and say whether the data is sound so far."""
        self._unread += data
        if self._decoder_stopped or len(self._unread) > limits.CACHE_BYTES:
            return False
        # Pillow gives a negative count once it has stopped, and a negative status for an error.
        used, status = self._decoder.decode(self._unread)
        self._decoder_stopped = used < 0
        self._unread = self._unread[max(used, 0) :]
        return status >= 0

    def finished_rows(self) -> int:
        # The decoder sets the fourth byte of every pixel that it writes, so a row is done when its last byte is set.
        while self._finished_rows < self._height and self._pixels[self._row_bytes * (self._finished_rows + 1) - 1]:
            self._finished_rows += 1
        return self._finished_rows

    def take(self, row: int, count: int, channels: str) -> bytes:
        """`count` finished rows from `row`. The memory of these and all earlier rows is given back."""
        start = self._row_bytes * row
        end = self._row_bytes * (row + count)
        rows = self._as_image(memoryview(self._pixels)[start:end], count).tobytes("raw", channels)
        whole_pages_end = end - end % mmap.PAGESIZE
        if whole_pages_end > self._freed_bytes and hasattr(mmap, "MADV_DONTNEED"):
            self._advise(mmap.MADV_DONTNEED, self._freed_bytes, whole_pages_end - self._freed_bytes)
            self._freed_bytes = whole_pages_end
        return rows


def open_stream(width: int, height: int, stored_as: str) -> _Stream | None:
    """A row-by-row decoder, or None if this Pillow has changed the private calls."""
    try:
        return _Stream(width, height, stored_as)
    except (AttributeError, TypeError):
        return None
