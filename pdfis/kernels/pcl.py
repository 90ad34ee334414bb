"""The rows of a PCL 5 raster, each in the shorter of two compression modes."""

from ippfax.pdfis.kernels import Buffer, Bytes, filters

_PACK_BITS = 2
_DELTA_ROW = 3
_MODE_CHANGE_BYTES = 2  # A digit and a letter, within the row's own command.


class Encoder:
    """Codes one raster, from its Start Raster Graphics command to its end."""

    def __init__(self, stride: int) -> None:
        self.stride = stride
        self.blank = bytes(stride)
        self.seed = self.blank  # The row above, as the printer remembers it.
        self.mode = 0
        self.blank_rows = 0  # Not sent until there is ink below them.

    def encode(self, rows: Bytes) -> bytes:
        whole = bytes(rows)
        commands = []
        for index in range(len(whole) // self.stride):
            row = whole[index * self.stride : (index + 1) * self.stride]
            if row == self.blank:
                self.blank_rows += 1
                continue
            if self.blank_rows:
                commands.append(b"\x1b*b%dY" % self.blank_rows)
                self.blank_rows = 0
                self.seed = self.blank  # Raster Y Offset clears it.
            commands.append(self._transfer(row))
            self.seed = row
        return b"".join(commands)

    def _transfer(self, row: bytes) -> bytes:
        # The printer fills a short row with white. PackBits is the code of PDF's RunLengthDecode.
        coded = {_PACK_BITS: filters.run_length(row.rstrip(b"\0")), _DELTA_ROW: delta(row, self.seed)}
        shortest = _DELTA_ROW if len(coded[_DELTA_ROW]) < len(coded[_PACK_BITS]) else _PACK_BITS
        if self.mode and len(coded[self.mode]) <= len(coded[shortest]) + _MODE_CHANGE_BYTES:
            return b"\x1b*b%dW%s" % (len(coded[self.mode]), coded[self.mode])
        self.mode = shortest
        return b"\x1b*b%dm%dW%s" % (shortest, len(coded[shortest]), coded[shortest])


def delta(row: Bytes, seed: Bytes) -> bytes:
    """Delta row compression: the bytes that differ from `seed`, up to eight at a time, each lot after its offset."""
    length = len(row)
    result = bytearray(length + length // 8 + 2)
    out = result
    size = 0
    treated = 0
    at = 0
    while at < length:
        if row[at] == seed[at]:
            at += 1
            continue
        end = at + 1
        while end < length and end - at < 8 and row[end] != seed[end]:
            end += 1
        size = _command(end - at, at - treated, out, size)
        while at < end:
            out[size] = row[at]
            size += 1
            at += 1
        treated = end
    return bytes(memoryview(result)[:size])


def _command(count: int, offset: int, out: Buffer, size: int) -> int:
    """Three bits of count and five of offset. An offset of 31 or more goes on in further bytes, up to one below 255."""
    out[size] = (count - 1) << 5 | min(offset, 31)
    size += 1
    offset -= 31
    while offset >= 0:
        out[size] = min(offset, 255)
        size += 1
        offset -= 255
    return size
