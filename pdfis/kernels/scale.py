"""Resampling, a few rows at a time.

Both scalers map `size` source pixels to `target` device pixels on each axis, and produce only the device
columns from `left` to `right`, from row `top` down. `run` takes the source rows at hand and fills `out`;
it returns the rows produced, and leaves the number of source rows that it took in `used`.
"""

from array import array

from ippfax.pdfis.kernels import Buffer, Bytes


class Axis:
    """Which source pixels make each device pixel, with weights that add up to 65536.

    Shrinking averages areas. Enlarging takes the nearest pixel or, if `smooth`, the two around it.
    """

    def __init__(self, size: int, target: int, smooth: bool) -> None:
        self.size = size
        self.target = target
        self.smooth = smooth and target > size

    def _center(self, pixel: int) -> int:
        """The position of a device pixel among the source's centres, in steps of 1 / (2 * target)."""
        return max((2 * pixel + 1) * self.size - self.target, 0)

    def first(self, pixel: int) -> int:
        """The first source pixel that goes into a device pixel."""
        if self.size > self.target:
            return pixel * self.size // self.target
        if self.smooth:
            return self._center(pixel) // (2 * self.target)
        return (2 * pixel + 1) * self.size // (2 * self.target)

    def last(self, pixel: int) -> int:
        """The last source pixel that goes into a device pixel."""
        if self.size > self.target:
            return ((pixel + 1) * self.size - 1) // self.target
        return min(self.first(pixel) + self.smooth, self.size - 1)

    def weight(self, pixel: int, source: int) -> int:
        """The share of a source pixel in a device pixel, in 65,536ths."""
        if self.size > self.target:
            start = max(source * self.target - pixel * self.size, 0)
            end = min((source + 1) * self.target - pixel * self.size, self.size)
            return (end << 16) // self.size - (start << 16) // self.size
        if self.first(pixel) == self.last(pixel):
            return 65536
        share = ((self._center(pixel) % (2 * self.target)) << 16) // (2 * self.target)
        return 65536 - share if source == self.first(pixel) else share


class Scaler:
    """Scales rows of 8-bit samples."""

    def __init__(self, across: Axis, down: Axis, left: int, right: int, top: int, channels: int) -> None:
        self.down = down
        self.channels = channels
        self.width = right - left
        self.source_stride = across.size * channels
        self.stride = self.width * channels
        self.row = top
        self.used = 0
        self.loaded = 0  # Source rows taken so far. The last two are in `recent`, scaled across.
        self.tap = 0  # The source row at which `sums` stopped for want of input.
        self.recent = bytearray(2 * self.stride)
        self.sums = array("i", [0]) * self.stride
        self.firsts = array("i", [0]) * self.width
        self.ends = array("i", [0]) * self.width
        self.weights = array("i", [0]) * (across.size + 2 * self.width)
        self._plan(across, left)

    def _plan(self, across: Axis, left: int) -> None:
        count = 0
        for column in range(self.width):
            self.firsts[column] = across.first(left + column) * self.channels
            for source in range(across.first(left + column), across.last(left + column) + 1):
                self.weights[count] = across.weight(left + column, source)
                count += 1
            self.ends[column] = count

    def run(self, source: Bytes, out: Buffer) -> int:
        available = len(source) // self.source_stride
        stride = self.stride
        recent = self.recent
        sums = self.sums
        self.used = 0
        for done in range(len(out) // stride):
            first = self.down.first(self.row)
            last = self.down.last(self.row)
            for tap in range(max(first, self.tap), last + 1):
                while self.loaded <= tap:
                    if self.used == available:
                        self.tap = tap
                        return done
                    if self.loaded >= first:
                        self._scale_across(source, self.used * self.source_stride, (self.loaded & 1) * stride)
                    self.used += 1
                    self.loaded += 1
                start = (tap & 1) * stride
                if first == last:
                    out[done * stride : (done + 1) * stride] = recent[start : start + stride]
                else:
                    weight = self.down.weight(self.row, tap)
                    for index in range(stride):
                        sums[index] += recent[start + index] * weight
            if first != last:
                for index in range(stride):
                    out[done * stride + index] = (sums[index] + 32768) >> 16
                    sums[index] = 0
            self.tap = 0
            self.row += 1
        return len(out) // stride

    def _scale_across(self, source: Bytes, start: int, to: int) -> None:
        recent = self.recent
        weights = self.weights
        firsts = self.firsts
        ends = self.ends
        channels = self.channels
        begin = 0
        for column in range(self.width):
            end = ends[column]
            for channel in range(channels):
                at = start + firsts[column] + channel
                total = 32768
                for index in range(begin, end):
                    total += source[at] * weights[index]
                    at += channels
                recent[to] = total >> 16
                to += 1
            begin = end


class BitScaler:
    """Enlarges packed rows, or only cuts and shifts them. To make them smaller there is `shrink.Shrinker`.

    The first device pixel lands on bit `shift` of its byte, to line up with the page's own rows.
    """

    def __init__(self, across: Axis, down: Axis, left: int, right: int, top: int, shift: int) -> None:
        self.down = down
        self.source_stride = (across.size + 7) >> 3
        self.stride = (shift + right - left + 7) >> 3
        self.row = top
        self.used = 0
        self.loaded = 0
        self.unscaled = bytearray(self.source_stride)
        self.scaled = bytearray(self.stride)
        self.firsts = array("i", [0]) * (8 * self.stride)
        self.doubles = across.target == 2 * across.size and left == shift == 0
        self._plan(across, left, right, shift)

    def _plan(self, across: Axis, left: int, right: int, shift: int) -> None:
        for bit in range(8 * self.stride):
            column = min(max(left + bit - shift, left), right - 1)
            self.firsts[bit] = across.first(column)

    def run(self, source: Bytes, out: Buffer) -> int:
        available = len(source) // self.source_stride
        size = self.source_stride
        unscaled = self.unscaled
        self.used = 0
        for done in range(len(out) // self.stride):
            first = self.down.first(self.row)
            while self.loaded <= first:
                if self.used == available:
                    return done
                if self.loaded == first:
                    unscaled[:] = source[self.used * size : (self.used + 1) * size]
                    if self.doubles:
                        self._double()
                    else:
                        self._scale_across()
                self.used += 1
                self.loaded += 1
            out[done * self.stride : (done + 1) * self.stride] = self.scaled
            self.row += 1
        return len(out) // self.stride

    def _double(self) -> None:
        """Write each bit twice. 300 dpi on a 600 dpi printer is the commonest scaling of all."""
        unscaled = self.unscaled
        scaled = self.scaled
        for index in range(self.stride):
            half = unscaled[index >> 1] >> (0 if index & 1 else 4) & 15
            half = (half | half << 2) & 0x33
            scaled[index] = ((half | half << 1) & 0x55) * 3

    def _scale_across(self) -> None:
        unscaled = self.unscaled
        scaled = self.scaled
        firsts = self.firsts
        for index in range(self.stride):
            at = firsts[index * 8] >> 3
            end = firsts[index * 8 + 7] >> 3
            while at < end and unscaled[at] == 0:
                at += 1
            byte = 0
            if unscaled[at]:
                for bit in range(index * 8, index * 8 + 8):
                    first = firsts[bit]
                    byte = byte << 1 | (unscaled[first >> 3] >> (7 - (first & 7))) & 1
            scaled[index] = byte
