"""The loops of a JBIG2 encoder (ITU-T T.88): the arithmetic coder, and finding the marks on a page."""

from array import array

from ippfax.pdfis.kernels import Buffer, Bytes

# Table E.1: for each state, Qe, the next state after the likely symbol, and after the unlikely one.
_QE = """
5601 3401 1801 0AC1 0521 0221 5601 5401 4801 3801 3001 2401 1C01 1601 5601 5401 5101 4801 3801 3401 3001 2801
2401 2201 1C01 1801 1601 1401 1201 1101 0AC1 09C1 08A1 0521 0441 02A1 0221 0141 0111 0085 0049 0025 0015 0009
0005 0001 5601
"""
_AFTER_LIKELY = bytes([1, 2, 3, 4, 5, 38, *range(7, 14), 29, *range(15, 46), 45, 46])
_AFTER_UNLIKELY = bytes([1, 6, 9, 12, 29, 33, 6, 14, 14, 14, 17, 18, 20, 21, 14, 14, 15, 16, 17, 18, 19, 19])
_AFTER_UNLIKELY += bytes([*range(20, 44), 46])

# Table A.1: the least magnitude of each range, and the bits that follow its prefix.
_INTEGER_RANGES = ((4436, 32), (340, 12), (84, 8), (20, 6), (4, 4), (0, 2))
# Where each family of contexts starts, after the 65,536 of a generic region.
HEIGHT, WIDTH, EXPORT, STRIP, FIRST, GAP, OFFSET, SYMBOL = range(65536, 65536 + 8 * 512, 512)


class Coder:
    """The MQ coder of annex E, with the procedures that drive it."""

    def __init__(self, symbol_bits: int = 0) -> None:
        self.qe = array("i", [int(word, 16) for word in _QE.split()])
        self.after_likely = _AFTER_LIKELY
        self.after_unlikely = _AFTER_UNLIKELY
        self.symbol_bits = symbol_bits
        self.states = bytearray(SYMBOL + (1 << symbol_bits))  # Twice the state, plus the likely symbol.
        self.interval = 0x8000
        self.code = 0
        self.countdown = 12
        self.byte = 0
        self.out = bytearray()

    def _bit(self, context: int, bit: int) -> None:
        """Code one decision. Most are the likely symbol and leave the interval wide, which is the quick way."""
        qe = self.qe[self.states[context] >> 1]
        self.interval -= qe
        if bit == self.states[context] & 1 and self.interval & 0x8000:
            self.code += qe
        else:
            self._renormalize(context, bit)

    def _renormalize(self, context: int, bit: int) -> None:
        state = self.states[context] >> 1
        likely = self.states[context] & 1
        qe = self.qe[state]
        if (self.interval < qe) == (bit == likely):
            self.interval = qe
        else:
            self.code += qe
        if bit == likely:
            self.states[context] = self.after_likely[state] << 1 | likely
        else:
            # These are the states whose SWITCH is 1 in table E.1: the likely symbol changes.
            self.states[context] = self.after_unlikely[state] << 1 | (likely ^ (state in (0, 6, 14)))
        while not self.interval & 0x8000:
            self.interval <<= 1
            self.code <<= 1
            self.countdown -= 1
            if self.countdown == 0:
                self._byte_out()

    def _byte_out(self) -> None:
        if self.byte != 0xFF and self.code >= 0x8000000:
            self.byte += 1
            self.code &= 0x7FFFFFF
        self.out.append(self.byte)
        self.countdown = 7 if self.byte == 0xFF else 8
        self.byte = self.code >> (27 - self.countdown)
        self.code &= (1 << (27 - self.countdown)) - 1

    def finish(self) -> bytes:
        """Flush the coder, and return all its bytes with the closing marker FF AC."""
        top = self.code + self.interval
        self.code |= 0xFFFF
        if self.code >= top:
            self.code -= 0x8000
        for _ in range(2):
            self.code <<= self.countdown
            self._byte_out()
        self.out.append(self.byte)
        # The first byte only stood ready for a carry.
        return bytes(self.out[1:]) + (b"\xac" if self.byte == 0xFF else b"\xff\xac")

    def integer(self, family: int, value: int | None) -> None:
        """Code a number by annex A.2, in the contexts of `family`. None is the out-of-band value."""
        size = abs(value or 0)
        bits = "1" if value is None or value < 0 else "0"
        for place, (least, count) in enumerate(_INTEGER_RANGES):
            if size >= least:
                bits += "1" * (5 - place) + "0" * (place > 0) + format(size - least, f"0{count}b")
                break
        previous = 1
        for digit in bits:
            bit = 1 if digit == "1" else 0
            self._bit(family + previous, bit)
            previous = previous << 1 | bit if previous < 256 else (previous << 1 | bit) & 511 | 256

    def symbol(self, index: int) -> None:
        """Code a symbol's index by annex A.3."""
        previous = 1
        for place in range(self.symbol_bits):
            bit = (index >> (self.symbol_bits - 1 - place)) & 1
            self._bit(SYMBOL + previous, bit)
            previous = previous << 1 | bit

    def bitmap(self, bits: Bytes, width: int, typical: bool) -> None:
        """A generic region by template 0 with its usual adaptive pixels. Padding bits must be 0.

        With `typical`, a row that repeats the one above costs one decision.
        """
        stride = (width + 7) >> 3
        repeating = False
        for row in range(len(bits) // stride):
            start = row * stride
            if typical:
                index = 0
                while index < stride and bits[start + index] == (bits[start - stride + index] if row else 0):
                    index += 1
                # 0x9B25 is the context that template 0 sets aside for this decision.
                self._bit(0x9B25, (index == stride) != repeating)
                repeating = index == stride
                if repeating:
                    continue
            two_up = bits[start - 2 * stride] << 8 if row > 1 else 0
            one_up = bits[start - stride] << 8 if row > 0 else 0
            here = 0
            for index in range(stride):
                if index + 1 < stride and row > 0:
                    one_up |= bits[start - stride + index + 1]
                    two_up |= bits[start - 2 * stride + index + 1] if row > 1 else 0
                here |= bits[start + index]
                for bit in range(min(8, width - index * 8)):
                    context = (two_up >> (13 - bit) & 31) << 11 | (one_up >> (12 - bit) & 127) << 4
                    self._bit(context | (here >> (8 - bit) & 15), here >> (7 - bit) & 1)
                two_up = (two_up & 0xFFFF) << 8
                one_up = (one_up & 0xFFFF) << 8
                here = (here & 0xFF) << 8


def take_marks(page: Buffer, width: int, side: int, max_marks: int) -> list[tuple[int, int, int, bytes]]:
    """Lift connected marks of up to `side` pixels each way off the page: (x, y, width, packed rows).

    It stops after `max_marks` marks, since a page of noise has no use for symbols.
    """
    stride = (width + 7) >> 3
    height = len(page) // stride
    room = side * side
    xs = array("i", [0]) * (room + 9)
    ys = array("i", [0]) * (room + 9)
    marks: list[tuple[int, int, int, bytes]] = []
    for at in range(len(page)):
        while page[at] and len(marks) < max_marks:
            first = 0
            while not page[at] & (0x80 >> first):
                first += 1
            page[at] ^= 0x80 >> first
            left = at % stride * 8 + first
            top = at // stride
            right = left
            bottom = top
            xs[0] = left
            ys[0] = top
            count = 1
            visited = 0
            while visited < count and count < room:
                for y in range(max(ys[visited] - 1, 0), min(ys[visited] + 2, height)):
                    for x in range(max(xs[visited] - 1, 0), min(xs[visited] + 2, width)):
                        if page[y * stride + (x >> 3)] & (0x80 >> (x & 7)):
                            page[y * stride + (x >> 3)] ^= 0x80 >> (x & 7)
                            xs[count] = x
                            ys[count] = y
                            count += 1
                            left = min(left, x)
                            right = max(right, x)
                            bottom = max(bottom, y)
                visited += 1
            if right - left < side and bottom - top < side and visited == count:
                size = (right - left + 8) >> 3
                mark = bytearray(size * (bottom - top + 1))
                for index in range(count):
                    x = xs[index] - left
                    mark[(ys[index] - top) * size + (x >> 3)] |= 0x80 >> (x & 7)
                marks.append((left, top, right - left + 1, bytes(mark)))
    return marks


def erase(page: Buffer, stride: int, left: int, top: int, mark: Bytes, width: int) -> None:
    """Clear the black pixels of a packed `mark` from the page, where its corner is at `left` and `top`."""
    size = (width + 7) >> 3
    for index in range(len(mark)):
        at = (top + index // size) * stride + (left >> 3) + index % size
        spread = mark[index] << (8 - (left & 7))
        page[at] &= ~(spread >> 8) & 0xFF
        if spread & 0xFF:
            page[at + 1] &= ~spread & 0xFF
