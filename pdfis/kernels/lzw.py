"""The LZW code of TIFF 6.0 (section 13), decoded a piece at a time. libtiff takes only a whole strip."""

from array import array

from ippfax.pdfis.kernels import Buffer, Bytes

MAX_STRING_BYTES = 4096  # The table has that many entries, each at most one byte longer than an earlier one.


class Decoder:
    """Code 256 clears the table, 257 ends the data, and the table's own entries begin at 258."""

    def __init__(self) -> None:
        self.prefixes = array("i", [0]) * 4096
        self.lengths = array("i", [1]) * 4096
        self.last_bytes = bytearray(range(256)) + bytearray(4096 - 256)
        self.next_code = 258
        self.code_bits = 9
        self.previous = -1
        self.bits = 0
        self.count = 0  # How many of `bits` have not been used.
        self.used = 0  # After `decode`, how many bytes of its data it took.
        self.stopped = False  # The data has ended, or is damaged.

    def decode(self, data: Bytes, out: Buffer) -> int:
        """Decode until the data runs out or `out` has no room for the longest string. Returns the bytes written."""
        size = 0
        self.used = 0
        while size + 4096 <= len(out) and not self.stopped:
            while self.count < self.code_bits and self.used < len(data):
                self.bits = (self.bits & 0xFFFF) << 8 | data[self.used]
                self.count += 8
                self.used += 1
            if self.count < self.code_bits:
                break
            self.count -= self.code_bits
            code = (self.bits >> self.count) & ((1 << self.code_bits) - 1)
            if code == 256:
                self.next_code = 258
                self.code_bits = 9
                self.previous = -1
                continue
            is_new = code == self.next_code  # Then it is the string before, and the first byte of that.
            if code == 257 or code > self.next_code or (is_new and self.previous < 0):
                self.stopped = True
                break
            link = self.previous if is_new else code
            length = self.lengths[link]
            for at in range(size + length - 1, size - 1, -1):
                out[at] = self.last_bytes[link]
                link = self.prefixes[link]
            if is_new:
                out[size + length] = out[size]
                length += 1
            if self.previous >= 0 and self.next_code < 4096:
                self._add(out[size])
            self.previous = code
            size += length
        return size

    def _add(self, byte: int) -> None:
        """Enter the string before, with one more byte. Codes grow one entry before they would have to."""
        self.prefixes[self.next_code] = self.previous
        self.lengths[self.next_code] = self.lengths[self.previous] + 1
        self.last_bytes[self.next_code] = byte
        self.next_code += 1
        if self.next_code + 1 == 1 << self.code_bits and self.code_bits < 12:
            self.code_bits += 1
