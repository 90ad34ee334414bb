"""Follows the Huffman codes of a JPEG scan (ITU-T T.81 annexes F and G) to see that they fit. It makes no pixels.

A table is looked up by the next bits of the data: first by QUICK_BITS of them and, where that gives 0, by 16 in its
second part. An entry has the length of the code word in its high byte, and the symbol in its low one.
"""

from array import array

from ippfax.pdfis.kernels import Buffer, Bytes

QUICK_BITS = 10  # `_symbol` has this as a literal, so that it is compiled as a constant.


class Walker:
    """Walks through one scan, a restart interval at a time.

    `blocks` has two numbers for each block of an MCU: where its DC table and its AC table begin in `tables`. The scan
    has the coefficients from `first` to `last`. `history` is for a progressive scan of AC coefficients, and otherwise
    empty: it has 64 bits for each block of the component, which say whether a coefficient is other than 0.
    """

    def __init__(
        self,
        data: Bytes,
        tables: "array[int]",
        blocks: "array[int]",
        first: int,
        last: int,
        refining: bool,
        history: Buffer,
    ) -> None:
        self.data = data
        self.tables = tables
        self.blocks = blocks
        self.first = first
        self.last = last
        self.refining = refining
        self.history = history
        self.at = 0  # After `walk`, the first byte that the interval did not need.
        self.padded = False  # After `walk`, whether the last byte was filled with ones, as the standard asks.
        self.bits = 0
        self.count = 0  # How many of `bits` have not been used.
        self.invented = 0  # How many of those lie beyond the data.
        self.empty_blocks = 0  # What is left of an end-of-band run.

    def walk(self, at: int, first_mcu: int, mcus: int) -> int:
        """Follow an interval that begins at `data[at]`, and say how many of its MCUs are sound."""
        self.at = at
        self.count = 0
        self.invented = 0
        self.empty_blocks = 0
        for done in range(mcus):
            if not self._mcu(first_mcu + done) or self.count < self.invented:
                return done
        self._give_back()
        return mcus

    def _give_back(self) -> None:
        """Step back over the bytes that were read ahead."""
        unused = self.count - self.invented
        padding = unused & 7
        self.padded = self._take(padding) == (1 << padding) - 1
        for _ in range(unused >> 3):
            self.at -= 1
            if self.data[self.at] == 0 and self.data[self.at - 1] == 0xFF:
                self.at -= 1

    def _mcu(self, index: int) -> bool:
        for block in range(0, len(self.blocks), 2):
            if self.first == 0 and not self._dc(self.blocks[block]):
                return False
            if self.last == 0:
                continue
            if self.refining:
                sound = self._ac_refinement(self.blocks[block + 1], 8 * index)
            else:
                sound = self._ac(self.blocks[block + 1], 8 * index)
            if not sound:
                return False
        return True

    def _dc(self, table: int) -> bool:
        if self.refining:
            self._take(1)
            return True
        size = self._symbol(table)
        if size < 0 or size > 15:
            return False
        self.count -= size
        return True

    def _ac(self, table: int, history_at: int) -> bool:
        if self.empty_blocks:
            self.empty_blocks -= 1
            return True
        progressive = self.first > 0
        index = max(self.first, 1)
        while index <= self.last:
            symbol = self._symbol(table)
            if symbol < 0:
                return False
            zeros = symbol >> 4
            size = symbol & 15
            if size == 0 and zeros < 15:  # The end of the block.
                if progressive:
                    self.empty_blocks = (1 << zeros) + self._take(zeros) - 1
                return True
            index += zeros
            if index > self.last:
                return False
            self.count -= size
            if size and progressive:
                self.history[history_at + (index >> 3)] |= 1 << (index & 7)
            index += 1
        return True

    def _ac_refinement(self, table: int, history_at: int) -> bool:
        index = self.first
        while index <= self.last and not self.empty_blocks:
            symbol = self._symbol(table)
            size = symbol & 15
            if symbol < 0 or size > 1:
                return False
            zeros = symbol >> 4
            if size == 0 and zeros < 15:
                self.empty_blocks = (1 << zeros) + self._take(zeros)
                break
            self.count -= size  # The sign of a new coefficient.
            index = self._pass_zeros(history_at, index, zeros)
            if index > self.last:
                return False
            self.history[history_at + (index >> 3)] |= size << (index & 7)
            index += 1
        if self.empty_blocks:
            self._pass_zeros(history_at, index, 64)
            self.empty_blocks -= 1
        return True

    def _pass_zeros(self, history_at: int, index: int, zeros: int) -> int:
        """The next coefficient that is 0, after so many others. Each one on the way that is not 0 has a bit."""
        while index <= self.last:
            if self.history[history_at + (index >> 3)] >> (index & 7) & 1:
                self._take(1)
            elif zeros == 0:
                break
            else:
                zeros -= 1
            index += 1
        return index

    def _symbol(self, table: int) -> int:
        """The next symbol, or -1. At least 16 more bits are ready after it."""
        if self.count < 32:
            self._fill()
        ahead = (self.bits >> (self.count - 16)) & 0xFFFF
        entry = self.tables[table + (ahead >> 6)]
        if entry == 0:
            entry = self.tables[table + 1024 + ahead]
            if entry == 0:
                return -1
        self.count -= entry >> 8
        return entry & 0xFF

    def _take(self, size: int) -> int:
        if self.count < size:
            self._fill()
        self.count -= size
        return (self.bits >> self.count) & ((1 << size) - 1)

    def _fill(self) -> None:
        """Read ahead. A byte of FF is followed by a 0, unless it begins a marker, where zeros are invented."""
        self.bits &= 0xFFFFFFFF
        while self.count < 48:
            byte = 0
            if self.at < len(self.data) and self.data[self.at] != 0xFF:
                byte = self.data[self.at]
                self.at += 1
            elif self.at + 1 < len(self.data) and self.data[self.at + 1] == 0:
                byte = 0xFF
                self.at += 2
            else:
                self.invented += 8
            self.bits = self.bits << 8 | byte
            self.count += 8
