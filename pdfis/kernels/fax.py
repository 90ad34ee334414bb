"""CCITT fax coding (ITU-T T.4 and T.6). A row is held as the columns at which its colour changes.

The names a0, a1 and b are T.4's changing elements: a0 is where coding has got to, a1 the next change in this row,
and b the change in the row above that a1 is coded against. Modes 0 to 6 are vertical, from three pixels left to three
right; 7 is pass mode and 8 is horizontal. A table's entry has the length of its code word in the low four bits.
"""

from array import array

from ippfax.pdfis.kernels import Buffer, Bytes, fax_codes

PADDING = bytes(8)  # What `decode` needs after the data, so that it can look ahead.
_LEADING_ZEROS = bytes(8 - byte.bit_length() for byte in range(256))


def _peek(data: Bytes, bit: int) -> int:
    """The 13 bits from this position: the longest code word."""
    at = bit >> 3
    return ((data[at] << 16 | data[at + 1] << 8 | data[at + 2]) >> (11 - (bit & 7))) & 0x1FFF


def find_line_end(data: Bytes, bit: int) -> int:
    """The position just after the next end-of-line code, which is eleven zeros and a one, or -1."""
    zeros = 0
    for at in range(bit, len(data) * 8):
        if not data[at >> 3] >> (7 - (at & 7)) & 1:
            zeros += 1
        elif zeros >= 11:
            return at + 1
        else:
            zeros = 0
    return -1


class Decoder:
    """Decodes whole rows. `k` is PDF's K: below 0 for Group 4, 0 for Group 3, above for its 2D form.

    `bit` is the position in the data. `failed` is set when more data cannot help. With `literal`, runs of
    no length count as changes in the row above, as libtiff has it and the standard and PDF readers do not.
    """

    def __init__(self, columns: int, k: int, aligned: bool, literal: bool = False) -> None:
        self.columns = columns
        self.k = k
        self.aligned = aligned
        self.literal = literal
        self.bit = 0
        self.failed = False
        self.line_ends = 0  # How many rows have had an end-of-line code before them.
        self.runs = fax_codes.RUN_BY_PREFIX
        self.modes = fax_codes.MODE_BY_PREFIX
        # Two rows of changes, each closed by three entries at the right edge.
        self.changes = array("i", [columns]) * (4 * columns + 16)
        self.above = 0  # Where the row above begins in `changes`.
        self.here = 2 * columns + 8  # Where this row begins. The two swap after each row.

    def decode(self, data: Bytes, out: Buffer, stride: int, rows: int) -> int:
        """Decode up to `rows` rows into zeroed `out`, and say how many. A stride of 0 only validates."""
        limit = (len(data) - 8) * 8
        done = 0
        while done < rows and not self.failed:
            start = self.bit
            count = self._row(data, limit)
            if count < 0 or self.bit > limit:
                self.failed = self.bit + 13 <= limit
                self.bit = start
                break
            if stride:
                self._draw(count, out, done * stride, min(self.columns, stride * 8))
            self.above, self.here = self.here, self.above
            done += 1
        return done

    def _row(self, data: Bytes, limit: int) -> int:
        """Decode a row into `changes`. Returns how many it has, or -1 if the data is damaged or runs out."""
        bit = self.bit
        if self.aligned:
            bit = (bit + 7) & ~7
        if _peek(data, bit) < 4:  # Eleven zeros can only be an end-of-line code, after any fill bits.
            while bit < limit and _peek(data, bit) < 0x1000:
                bit += 1
            bit += 1
            self.line_ends += 1
        two_dimensional = self.k < 0
        if self.k > 0:
            two_dimensional = _peek(data, bit) < 0x1000
            bit += 1
        self.bit = bit
        count = self._row_2d(data) if two_dimensional else self._row_1d(data)
        if count >= 0:
            for spare in range(3):
                self.changes[self.here + count + spare] = self.columns
        return count

    def _run(self, data: Bytes, color: int) -> int:
        """The length of the next run, or -1. It is any make-up codes and then one for less than 64 pixels."""
        total = 0
        while total <= self.columns:
            entry = self.runs[color << 13 | _peek(data, self.bit)]
            if entry == 0:
                break
            self.bit += entry & 15
            total += entry >> 4
            if entry < 64 << 4:
                return total
        return -1

    def _change(self, count: int, column: int) -> int:
        """Note a change. One at the place of the last cancels it, so that columns only increase."""
        if count and self.changes[self.here + count - 1] == column and not (self.literal and count < self.columns):
            return count - 1
        self.changes[self.here + count] = column
        return count + 1

    def _row_1d(self, data: Bytes) -> int:
        column = 0
        count = 0
        while column < self.columns:
            run = self._run(data, count & 1)
            column += run
            if run < 0 or column > self.columns:
                return -1
            count = self._change(count, column)
        return count

    def _row_2d(self, data: Bytes) -> int:
        columns = self.columns
        changes = self.changes
        a0 = -1
        count = 0
        b = self.above  # Its parity stays that of `count`: it points at a change to the other colour.
        while a0 < columns:
            entry = self.modes[_peek(data, self.bit) >> 6]
            if entry == 0:
                return -1
            self.bit += entry & 15
            mode = entry >> 4
            if mode == 8:
                a0 = max(a0, 0)
                for _ in range(2):
                    run = self._run(data, count & 1)
                    a0 += run
                    if run < 0 or a0 > columns:
                        return -1
                    count = self._change(count, a0)
                continue
            while changes[b] <= a0:
                b += 2
            if mode == 7:
                a0 = changes[b + 1]
                continue
            a1 = changes[b] + mode - 3
            if a1 < a0 or a1 < 0 or a1 > columns:
                return -1
            count = self._change(count, a1)
            a0 = a1
            b += 1
            while b >= self.above + 2 and changes[b - 2] > a0:
                b -= 2
        return count

    def _draw(self, count: int, out: Buffer, row: int, width: int) -> None:
        """Set the bits of this row's black runs, in the packed row that begins at `out[row]`."""
        for index in range(self.here, self.here + count, 2):
            start = self.changes[index]
            last = min(self.changes[index + 1], width) - 1
            if last < start:
                continue
            head = 0xFF >> (start & 7)
            tail = (0xFF00 >> ((last & 7) + 1)) & 0xFF
            if start >> 3 == last >> 3:
                out[row + (start >> 3)] |= head & tail
                continue
            out[row + (start >> 3)] |= head
            for at in range(row + (start >> 3) + 1, row + (last >> 3)):
                out[at] = 0xFF
            out[row + (last >> 3)] = tail


class Encoder:
    """Codes packed rows as Group 4, or else as the one-dimensional form of Group 3."""

    def __init__(self, columns: int) -> None:
        self.columns = columns
        self.runs = fax_codes.RUN_WORDS
        self.modes = fax_codes.MODE_WORDS
        self.zeros = _LEADING_ZEROS
        self.changes = array("i", [columns]) * (2 * columns + 32)
        self.above = 0
        self.here = columns + 16
        # Room for one row. A change takes at most 25 bits, and the long runs before it 12 for every 2,560 pixels.
        self.buffer = bytearray(4 * columns + 64)
        self.out = self.buffer
        self.size = 0
        self.pending = 0
        self.pending_bits = 0

    def encode(self, rows: Bytes) -> bytes:
        stride = (self.columns + 7) >> 3
        coded = bytearray()
        for row in range(len(rows) // stride):
            self._find_changes(rows, row * stride, stride)
            self._row()
            self.above, self.here = self.here, self.above
            coded += self._taken()
        return bytes(coded)

    def encode_lines(self, rows: Bytes) -> bytes:
        """Group 3 in one dimension (MH). Each row comes after an end-of-line code that ends a byte."""
        stride = (self.columns + 7) >> 3
        coded = bytearray()
        for row in range(len(rows) // stride):
            self._find_changes(rows, row * stride, stride)
            self._put((4 - self.pending_bits) & 7)
            self._put(1 << 4 | 12)
            self._row_1d()
            coded += self._taken()
        return bytes(coded)

    def finish_lines(self) -> bytes:
        """What is left of the last row, padded to a whole byte."""
        self._put((8 - self.pending_bits) & 7)
        return bytes(self._taken())

    def _taken(self) -> bytearray:
        size, self.size = self.size, 0
        return self.buffer[:size]

    def finish(self) -> bytes:
        """The end-of-block code, padded to a whole byte."""
        self._put(1 << 4 | 12)
        self._put(1 << 4 | 12)
        self._put((8 - self.pending_bits) & 7)
        return bytes(self._taken())

    def _find_changes(self, rows: Bytes, start: int, stride: int) -> None:
        changes = self.changes
        zeros = self.zeros
        at = self.here
        before = 0
        for index in range(stride):
            byte = rows[start + index]
            edges = (byte ^ (before << 8 | byte) >> 1) & 0xFF
            before = byte
            while edges:
                changes[at] = index * 8 + zeros[edges]
                at += 1
                edges ^= 0x80 >> zeros[edges]
        while at > self.here and changes[at - 1] >= self.columns:  # In the padding.
            at -= 1
        for spare in range(3):
            self.changes[at + spare] = self.columns

    def _row_1d(self) -> None:
        column = 0
        a = self.here
        while column < self.columns:
            self._put_run(self.changes[a] - column, (a - self.here) & 1)
            column = self.changes[a]
            a += 1

    def _row(self) -> None:
        changes = self.changes
        a0 = -1
        a = self.here
        b = self.above
        while a0 < self.columns:
            a1 = changes[a]
            while changes[b] <= a0:
                b += 2
            if changes[b + 1] < a1:
                self._put(self.modes[7])
                a0 = changes[b + 1]
            elif -3 <= a1 - changes[b] <= 3:
                self._put(self.modes[a1 - changes[b] + 3])
                a0 = a1
                a += 1
                b += 1
                while b >= self.above + 2 and changes[b - 2] > a0:
                    b -= 2
            else:
                color = (a - self.here) & 1
                self._put(self.modes[8])
                self._put_run(a1 - max(a0, 0), color)
                self._put_run(changes[a + 1] - a1, 1 - color)
                a0 = changes[a + 1]
                a += 2

    def _put_run(self, run: int, color: int) -> None:
        """Each colour has 104 code words: 64 for runs of 0 to 63, then 40 for the multiples of 64."""
        while run >= 64:
            steps = min(run >> 6, 40)
            self._put(self.runs[color * 104 + 63 + steps])
            run -= steps << 6
        self._put(self.runs[color * 104 + run])

    def _put(self, entry: int) -> None:
        self.pending = (self.pending & 0xFF) << (entry & 15) | entry >> 4
        self.pending_bits += entry & 15
        # Both bytes that may be full are written, and only those that are full are kept: a branch costs more.
        top = (self.pending << (24 - self.pending_bits)) & 0xFFFFFF
        self.out[self.size] = top >> 16
        self.out[self.size + 1] = (top >> 8) & 0xFF
        self.size += self.pending_bits >> 3
        self.pending_bits &= 7


def encode(rows: Bytes, columns: int) -> bytes:
    encoder = Encoder(columns)
    return encoder.encode(rows) + encoder.finish()
