"""JPEG data to rows, as it arrives. This is the only file that uses Pillow's private calls.

Pillow can only decode into a whole image. That image is an anonymous mapping here, which costs no memory
until it is written, and each finished row is given back to the system.
"""

import io
import mmap
import re
from typing import Any

from PIL import Image

from ippfax.pdfis import limits
from ippfax.pdfis.codecs import Decoder, jpeg_header
from ippfax.pdfis.errors import Invalid, OverLimit, Unsupported
from ippfax.pdfis.kernels import Bytes

_END_OF_SCAN = re.compile(rb"\xff[^\x00\xd0-\xd7\xff]")
# libjpeg hides damage: it invents the rest of a scan that stops early, and skips what is left of one
# that stops late. So it never sees the closing marker, only enough zeros to fill its bit buffer.
_FILL = bytes(8)
_LEFT_OVER = 64
# Blank paper takes two bits for 64 pixels, so this much data can become 2 MB of rows.
_PIECE = 2048


class JpegDecoder(Decoder):
    name = "JPEG"

    def __init__(self, width: int, height: int, channels: int, transform: bool = True) -> None:
        super().__init__(height, width * channels)
        self.header: jpeg_header.Header | None = None
        self._width = width
        self._channels = channels
        self._transform = transform
        self._stream: _Stream | None = None
        self._whole: Image.Image | None = None
        self._pieces: list[bytes] = []
        self._size = 0
        self._scan_ended = False

    def feed(self, data: bytes) -> None:
        if self.header and not self._stream:
            self._pieces.append(data)
            self._size += len(data)
            self._ended = not data
            if self._size > limits.WHOLE_IMAGE_PIXELS // 4:
                raise OverLimit("a JPEG that cannot be decoded row by row is too large", rule="4.5")
            return
        if self._scan_ended:
            self._ended = not data
            return
        searched = max(len(self._data) - 1, 0)
        super().feed(data)
        if not self.header:
            searched = self._start()
        if self._stream and (end := _END_OF_SCAN.search(self._data, searched)):
            self._data, self._scan_ended = self._data[: end.start()].rstrip(b"\xff") + _FILL, True

    def _start(self) -> int:
        header = self.header = jpeg_header.parse(self._data)
        if not header:
            if len(self._data) > limits.CACHE_BYTES:
                raise OverLimit("the JPEG data has no image in its first 4 MiB")
            return 0
        if header.bits != 8 or header.components not in (1, 3):
            kind = f"{header.components} components of {header.bits} bits"
            raise Unsupported(f"the JPEG has {kind}, not 1 or 3 of 8 bits", rule="4.5")
        if (header.width, header.height or self.height) != (self._width, self.height) or self.height > 65_500:
            raise Invalid(f"the JPEG is {header.width}x{header.height}, not {self._width}x{self.height}")
        if header.components != self._channels:
            raise Invalid(f"the JPEG has {header.components} components, unlike its colour space")
        # A scanner that cannot know the height gives it after the scan, which libjpeg does not support.
        at = header.height_at
        self._data = self._data[:at] + self.height.to_bytes(2) + self._data[at + 2 :]
        if header.sequential:
            untransformed = self._channels == 3 and not self._transform and not header.adobe
            self._stream = open_stream(self._width, self.height, "RGB" if untransformed else "")
        return header.size

    def _decode(self, most: int) -> Bytes:
        if not self._stream:
            return self._decode_whole(most) if self._ended and self.header else b""
        stream = self._stream
        while stream.finished_rows() == self.row:
            # A lone FF may be half of the closing marker.
            usable = len(self._data) - self._data.endswith(b"\xff")
            if not usable:
                return b""
            # Small pieces at the end show how much data the last row leaves over.
            size = min(usable, _PIECE if self.row + 32 < self.height else _LEFT_OVER)
            if not stream.decode(self._data[:size]):
                raise self._damaged()
            self._data = self._data[size:]
        count = min(most, stream.finished_rows() - self.row)
        if self.row + count == self.height:
            if not (self._scan_ended or self._ended or len(self._data) > _LEFT_OVER):
                return b""
            if len(self._data.strip(b"\0\xff")) > _LEFT_OVER:
                raise Invalid("the JPEG data is damaged: it holds more than its image needs")
        return stream.take(self.row, count, "RGB" if self._channels == 3 else "R")

    def _decode_whole(self, most: int) -> bytes:
        if not self._whole:
            if self._width * self.height > limits.WHOLE_IMAGE_PIXELS // 4:
                raise OverLimit("a JPEG that cannot be decoded row by row has too many pixels", rule="4.5")
            from PIL.JpegImagePlugin import JpegImageFile

            try:
                self._whole = JpegImageFile(io.BytesIO(b"".join([self._data, *self._pieces])))
                self._whole.load()
            except (OSError, SyntaxError, ValueError):
                raise self._damaged() from None
        return self._whole.crop((0, self.row, self._width, self.row + most)).tobytes()


class _Stream:
    def __init__(self, width: int, height: int, stored_as: str) -> None:
        self._unread = b""
        self._width = width
        self._height = height
        self._finished = 0
        self._returned = 0
        self._done = False
        private: dict[str, Any] = {"flags": mmap.MAP_PRIVATE} if hasattr(mmap, "MAP_PRIVATE") else {}
        self._pixels = mmap.mmap(-1, 4 * width * height, **private)
        if hasattr(mmap, "MADV_NOHUGEPAGE"):
            self._advise(mmap.MADV_NOHUGEPAGE, 0, len(self._pixels))
        self._image = self._wrap(self._pixels, height)
        self._decoder = Image._getdecoder("RGBX", "jpeg", ("RGB", stored_as))
        self._decoder.setimage(self._image.im, (0, 0, width, height))

    def _wrap(self, pixels: Any, rows: int) -> Image.Image:
        return Image.frombuffer("RGBX", (self._width, rows), pixels, "raw", "RGBX", 0, 1)

    def _advise(self, advice: int, start: int, size: int) -> None:
        try:
            self._pixels.madvise(advice, start, size)
        except OSError:
            return  # Only advice: a kernel that does not take it uses more memory.

    def decode(self, data: bytes) -> bool:
        self._unread += data
        if self._done or len(self._unread) > limits.CACHE_BYTES:
            return False
        used, status = self._decoder.decode(self._unread)
        self._done = used < 0
        self._unread = self._unread[max(used, 0) :]
        return status >= 0

    def finished_rows(self) -> int:
        # The decoder sets the fourth byte of every pixel that it writes.
        while self._finished < self._height and self._pixels[4 * self._width * (self._finished + 1) - 1]:
            self._finished += 1
        return self._finished

    def take(self, row: int, count: int, channels: str) -> bytes:
        start, end = 4 * self._width * row, 4 * self._width * (row + count)
        rows = self._wrap(memoryview(self._pixels)[start:end], count).tobytes("raw", channels)
        end -= end % mmap.PAGESIZE
        if end > self._returned and hasattr(mmap, "MADV_DONTNEED"):
            self._advise(mmap.MADV_DONTNEED, self._returned, end - self._returned)
            self._returned = end
        return rows


def open_stream(width: int, height: int, stored_as: str) -> _Stream | None:
    """A row-by-row decoder, or None if this Pillow has changed the private calls."""
    try:
        return _Stream(width, height, stored_as)
    except (AttributeError, TypeError):
        return None
