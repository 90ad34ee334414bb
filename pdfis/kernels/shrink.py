"""Shrinks packed rows for a device that has only black and white, a few rows at a time.

Each device pixel stands for a cell of whole source pixels. A cell of one colour keeps it. For a cell of both:

- In type and line art it takes the colour of its centre, which makes strokes neither bolder nor lighter. A line that
  passes between two centres would be lost, so the cell that holds it takes the line's colour. Font rasterizers call
  this dropout control.
- In a halftone, which is known by its many dots, the cell's shade is dithered anew. Lines across a light one are kept.
"""

from array import array

from ippfax.pdfis.kernels import Buffer, Bytes

# The source is searched for dots in tiles. Each side has this many cells, but no fewer pixels than the minimum.
_TILE_CELLS = 4
_MIN_TILE_PIXELS = 8
# A tile is judged with the eight around it, so the answers for at least three rows of them are kept.
_TILE_ROWS_KEPT = 4
# Of nine tiles, how many have dots in a halftone. A dotted line crosses three, and the corner of a picture has four.
_MIN_DOTTED_TILES = 5
# A tile that has less of its area black than this, in hundredths, is light enough for a line to show on it.
_MAX_LIGHT_PERCENT = 30
_FULL_SHADE = 256

_UNKNOWN = 0
_NO = 1
_YES = 2


def _tile_side(size: int, target: int) -> int:
    return max((_TILE_CELLS * size + target - 1) // target, _MIN_TILE_PIXELS)


def _rows_ahead(tile_height: int) -> int:
    """The rows that judging a tile needs, from its top: its own, the next tile's, and a dot that begins at its foot."""
    return 2 * tile_height + tile_height // 2 + 2


def rows_kept(height: int, target: int) -> int:
    """How many source rows a `Shrinker` holds. It is a power of two, so that a row's place is quick to find."""
    tile_height = _tile_side(height, target)
    rows_behind = tile_height + 1
    rows = 1
    while rows < min(rows_behind + _rows_ahead(tile_height), height):
        rows *= 2
    return rows


class Window:
    """The latest rows of the source. Beyond its edges everything is white."""

    def __init__(self, width: int, height: int, rows: int) -> None:
        self.width = width
        self.height = height
        self.stride = (width + 7) >> 3
        self.loaded = 0
        self.row_mask = rows - 1
        self.data = bytearray(rows * self.stride)

    def start(self, y: int) -> int:
        """Where a row begins in `data`."""
        return (y & self.row_mask) * self.stride

    def pixel(self, x: int, y: int) -> int:
        if x < 0 or y < 0 or x >= self.width or y >= self.height:
            return 0
        return (self.data[(y & self.row_mask) * self.stride + (x >> 3)] >> (7 - (x & 7))) & 1

    def has(self, color: int, left: int, top: int, right: int, bottom: int) -> bool:
        """Whether a box has a pixel of this colour. Here a box includes its right column and its bottom row."""
        for y in range(top, bottom + 1):
            for x in range(left, right + 1):
                if self.pixel(x, y) == color:
                    return True
        return False

    def count(self, left: int, top: int, right: int, bottom: int) -> int:
        """The black pixels in a box that lies within the source."""
        data = self.data
        total = 0
        for y in range(top, bottom + 1):
            start = self.start(y)
            for x in range(left, right + 1):
                total += (data[start + (x >> 3)] >> (7 - (x & 7))) & 1
        return total

    def trace(self, x: int, y: int, step_x: int, step_y: int, limit: int) -> int:
        """How many steps a black line can be followed in one of the four directions. It may slant by 45 degrees."""
        for steps in range(limit):
            x += step_x
            y += step_y
            if self.pixel(x, y):
                continue
            if self.pixel(x + step_y, y + step_x):
                x += step_y
                y += step_x
            elif self.pixel(x - step_y, y - step_x):
                x -= step_y
                y -= step_x
            else:
                return steps
        return limit


class Halftones:
    """Tells where the source is a halftone. A tile is looked at only when it is asked about, and only once."""

    def __init__(self, window: Window, target: tuple[int, int]) -> None:
        self.window = window
        tile_width = _tile_side(window.width, target[0])
        tile_height = _tile_side(window.height, target[1])
        self.cells_across = (tile_width * target[0] + window.width // 2) // window.width
        self.cells_down = (tile_height * target[1] + window.height // 2) // window.height
        self.tile_width = tile_width
        self.tile_height = tile_height
        self.across = (window.width + tile_width - 1) // tile_width
        self.down = (window.height + tile_height - 1) // tile_height
        self.tile_rows = array("i", [-1]) * (_TILE_ROWS_KEPT * self.across)  # Whose answers each slot holds.
        self.dotted = bytearray(_TILE_ROWS_KEPT * self.across)
        self.halftone = bytearray(_TILE_ROWS_KEPT * self.across)
        self.dark = bytearray(_TILE_ROWS_KEPT * self.across)
        self.light = bytearray(_TILE_ROWS_KEPT * self.across)

    def _slot(self, column: int, row: int) -> int:
        slot = row % _TILE_ROWS_KEPT * self.across + column
        if self.tile_rows[slot] != row:
            self.tile_rows[slot] = row
            self.dotted[slot] = _UNKNOWN
            self.halftone[slot] = _UNKNOWN
            self.dark[slot] = _UNKNOWN
            self.light[slot] = _UNKNOWN
        return slot

    def is_halftone(self, column: int, row: int) -> bool:
        slot = self._slot(column, row)
        if self.halftone[slot] == _UNKNOWN:
            dotted_tiles = 1 if self._is_dotted(column, row) else 0  # So the tile itself counts twice.
            for near_row in range(row - 1, row + 2):
                for near_column in range(column - 1, column + 2):
                    dotted_tiles += self._is_dotted(near_column, near_row)
            self.halftone[slot] = _YES if dotted_tiles >= _MIN_DOTTED_TILES else _NO
        return self.halftone[slot] == _YES

    def is_light(self, column: int, row: int) -> bool:
        """Whether a tile and all those around it are light."""
        slot = self._slot(column, row)
        if self.light[slot] == _UNKNOWN:
            self.light[slot] = _YES
            for near_row in range(max(row - 1, 0), min(row + 2, self.down)):
                for near_column in range(max(column - 1, 0), min(column + 2, self.across)):
                    if self._is_dark(near_column, near_row):
                        self.light[slot] = _NO
                        return False
        return self.light[slot] == _YES

    def _is_dark(self, column: int, row: int) -> bool:
        slot = self._slot(column, row)
        if self.dark[slot] == _UNKNOWN:
            left = column * self.tile_width
            top = row * self.tile_height
            right = min(left + self.tile_width, self.window.width)
            bottom = min(top + self.tile_height, self.window.height)
            black = self.window.count(left, top, right - 1, bottom - 1)
            self.dark[slot] = _NO if 100 * black < _MAX_LIGHT_PERCENT * (right - left) * (bottom - top) else _YES
        return self.dark[slot] == _YES

    def _is_dotted(self, column: int, row: int) -> bool:
        if column < 0 or row < 0 or column >= self.across or row >= self.down:
            return False
        slot = self._slot(column, row)
        if self.dotted[slot] == _UNKNOWN:
            left = column * self.tile_width
            top = row * self.tile_height
            self.dotted[slot] = _YES if self._has_dot(left, top) or self._is_hatched(left, top) else _NO
        return self.dotted[slot] == _YES

    def _is_hatched(self, left: int, top: int) -> bool:
        """Whether the tile at this pixel has lines too close for the device to part. They count as dots."""
        window = self.window
        changes = 0
        for x in range(left, left + self.tile_width):
            changes += window.pixel(x, top) ^ window.pixel(x + 1, top)
        if changes > self.cells_across:
            return True
        changes = 0
        for y in range(top, top + self.tile_height):
            changes += window.pixel(left, y) ^ window.pixel(left, y + 1)
        return changes > self.cells_down

    def _has_dot(self, left: int, top: int) -> bool:
        """Whether a dot of either colour begins in the tile at this pixel."""
        window = self.window
        data = window.data
        right = min(left + self.tile_width, window.width)
        for y in range(max(top, 1), min(top + self.tile_height, window.height)):
            start = window.start(y)
            above = window.start(y - 1)
            for index in range(left >> 3, (right + 7) >> 3):
                byte = data[start + index]
                before = data[start + index - 1] if index else 0
                # A dot begins at a pixel that differs from the one above it and from the one on its left.
                corners = (byte ^ data[above + index]) & (byte ^ (byte >> 1 | before << 7))
                if not corners:
                    continue
                for x in range(max(index * 8, left), min(index * 8 + 8, right)):
                    if corners & (0x80 >> (x & 7)) and (self._is_checkered(x, y) or self._is_dot(x, y)):
                        return True
        return False

    def _is_checkered(self, x: int, y: int) -> bool:
        """Whether a corner pixel touches its own colour only diagonally, and not as a part of a straight line."""
        window = self.window
        color = window.pixel(x, y)
        if window.pixel(x + 1, y) == color or window.pixel(x, y + 1) == color:
            return False
        on_falling = window.pixel(x - 1, y - 1) == color or window.pixel(x + 1, y + 1) == color
        on_rising = window.pixel(x - 1, y + 1) == color or window.pixel(x + 1, y - 1) == color
        return on_falling and on_rising

    def _is_dot(self, x: int, y: int) -> bool:
        """Whether a pixel is at the top of a patch of its colour that is no larger than half a tile."""
        window = self.window
        color = window.pixel(x, y)
        left = right = x
        bottom = y
        while 2 * (right - left) < self.tile_width and 2 * (bottom - y) < self.tile_height:
            if window.has(color, left - 1, y - 1, right + 1, y - 1):
                return False
            if window.has(color, right + 1, y, right + 1, bottom + 1):
                right += 1
            elif window.has(color, left - 1, y, left - 1, bottom + 1):
                left -= 1
            elif window.has(color, left, bottom + 1, right, bottom + 1):
                bottom += 1
            else:
                return True
        return False


class Cells:
    """The source pixels that each device pixel stands for, along one axis. Where it enlarges, there is one."""

    def __init__(self, size: int, target: int) -> None:
        self.size = size
        self.target = target

    def first(self, cell: int) -> int:
        if self.size > self.target:
            return cell * self.size // self.target
        return (2 * cell + 1) * self.size // (2 * self.target)

    def last(self, cell: int) -> int:
        if self.size > self.target:
            return self.first(cell + 1) - 1
        return self.first(cell)

    def center(self, cell: int) -> int:
        """The middle pixel of a cell. Those beyond the ends have theirs just outside the source."""
        if cell < 0:
            return -1
        if cell >= self.target:
            return self.size
        return (self.first(cell) + self.last(cell)) >> 1


class Shrinker:
    """Maps a source of `size` to a `target` that is smaller on one axis or both. It is run as the scalers are.

    The first device pixel lands on bit `shift` of its byte, to line up with the page's own rows.
    """

    def __init__(
        self, size: tuple[int, int], target: tuple[int, int], left: int, right: int, top: int, shift: int
    ) -> None:
        self.window = Window(size[0], size[1], rows_kept(size[1], target[1]))
        self.halftones = Halftones(self.window, target)
        self.down = Cells(size[1], target[1])
        self.source_stride = self.window.stride
        self.stride = (shift + right - left + 7) >> 3
        self.row = top
        self.used = 0
        # For each column of the source, whether any of the current cells' rows is black there, and whether all are.
        self.any_black = bytearray(self.source_stride + 1)
        self.all_black = bytearray(self.source_stride + 1)
        # For each bit of a device row: its cell's columns, its centre and its neighbours', and its tile.
        self.firsts = array("i", [0]) * (8 * self.stride)
        self.lasts = array("i", [0]) * (8 * self.stride)
        self.centers = array("i", [0]) * (8 * self.stride)
        self.befores = array("i", [0]) * (8 * self.stride)
        self.afters = array("i", [0]) * (8 * self.stride)
        self.tiles = array("i", [0]) * (8 * self.stride)
        self.errors = array("i", [0]) * (8 * self.stride + 1)  # What dithering owes to the row below, from index 1.
        self.carry = 0  # What it owes to the next cell in the row.
        self._plan_columns(Cells(size[0], target[0]), left, right, shift)

    def _plan_columns(self, across: Cells, left: int, right: int, shift: int) -> None:
        for bit in range(8 * self.stride):
            column = min(max(left + bit - shift, left), right - 1)
            self.firsts[bit] = across.first(column)
            self.lasts[bit] = across.last(column)
            self.centers[bit] = across.center(column)
            self.befores[bit] = across.center(column - 1)
            self.afters[bit] = across.center(column + 1)
            self.tiles[bit] = self.centers[bit] // self.halftones.tile_width

    def _plan_row(self) -> None:
        self.top = self.down.first(self.row)
        self.bottom = self.down.last(self.row)
        self.middle = self.down.center(self.row)
        self.above = self.down.center(self.row - 1)
        self.below = self.down.center(self.row + 1)
        self.tile_row = self.middle // self.halftones.tile_height

    def run(self, source: Bytes, out: Buffer) -> int:
        window = self.window
        data = window.data
        size = self.source_stride
        available = len(source) // size
        tile_height = self.halftones.tile_height
        self.used = 0
        for done in range(len(out) // self.stride):
            self._plan_row()
            needed = min(self.tile_row * tile_height + _rows_ahead(tile_height), window.height)
            while window.loaded < needed:
                if self.used == available:
                    return done
                start = window.start(window.loaded)
                data[start : start + size] = source[self.used * size : (self.used + 1) * size]
                self.used += 1
                window.loaded += 1
            self._merge_rows()
            self._shrink_row(out, done * self.stride)
            self.row += 1
        return len(out) // self.stride

    def _merge_rows(self) -> None:
        data = self.window.data
        any_black = self.any_black
        all_black = self.all_black
        size = self.source_stride
        start = self.window.start(self.top)
        any_black[:size] = data[start : start + size]
        all_black[:size] = data[start : start + size]
        for y in range(self.top + 1, self.bottom + 1):
            start = self.window.start(y)
            for index in range(size):
                byte = data[start + index]
                any_black[index] |= byte
                all_black[index] &= byte

    def _shrink_row(self, out: Buffer, start: int) -> None:
        any_black = self.any_black
        firsts = self.firsts
        lasts = self.lasts
        self.carry = 0
        for index in range(self.stride):
            first = firsts[index * 8]
            last = lasts[index * 8 + 7]
            at = first >> 3
            while at < last >> 3 and any_black[at] == 0:
                at += 1
            if any_black[at] == 0:
                out[start + index] = 0
                continue
            byte = 0
            for bit in range(index * 8, index * 8 + 8):
                byte = byte << 1 | self._color(bit)
            out[start + index] = byte

    def _color(self, bit: int) -> int:
        """1 if this bit of the current row is black."""
        some = 0
        every = 1
        for x in range(self.firsts[bit], self.lasts[bit] + 1):
            some |= (self.any_black[x >> 3] >> (7 - (x & 7))) & 1
            every &= self.all_black[x >> 3] >> (7 - (x & 7))
        if some == every:
            return some
        if self.halftones.is_halftone(self.tiles[bit], self.tile_row):
            return self._dithered(bit)
        if self.window.pixel(self.centers[bit], self.middle):
            return not self._has_white_dropout(bit)
        return self._has_black_dropout(bit) or self._has_lone_dot(bit)

    def _dithered(self, bit: int) -> int:
        """Error diffusion among the cells of both colours, with the weights of Sierra's smallest filter."""
        first = self.firsts[bit]
        last = self.lasts[bit]
        area = (last - first + 1) * (self.bottom - self.top + 1)
        shade = self.window.count(first, self.top, last, self.bottom) * _FULL_SHADE // area
        shade += self.carry + self.errors[bit + 1]
        black = 2 * shade >= _FULL_SHADE or self._has_line_on_tint(bit)
        # A line must not run up a debt that would bleach the picture beside it.
        error = max(shade - black * _FULL_SHADE, -_FULL_SHADE)
        quarter = (error + 2) >> 2
        self.carry = error - 2 * quarter
        self.errors[bit] += quarter
        self.errors[bit + 1] = quarter
        return black

    def _has_line_on_tint(self, bit: int) -> bool:
        """Whether a long line crosses the middle row or column of a cell in a light halftone."""
        window = self.window
        if not self.halftones.is_light(self.tiles[bit], self.tile_row):
            return False
        center = self.centers[bit]
        reach = self.halftones.tile_height
        for x in range(self.firsts[bit], self.lasts[bit] + 1):
            if window.pixel(x, self.middle):
                length = window.trace(x, self.middle, 0, -1, reach) + window.trace(x, self.middle, 0, 1, reach)
                if length >= reach:
                    return True
        reach = min(self.halftones.tile_width, reach)
        for y in range(self.top, self.bottom + 1):
            if window.pixel(center, y):
                length = window.trace(center, y, -1, 0, reach) + window.trace(center, y, 1, 0, reach)
                if length >= reach:
                    return True
        return False

    def _has_black_dropout(self, bit: int) -> bool:
        """Whether a black line passes through a cell between its white centre and a neighbour's."""
        x, y = self.centers[bit], self.middle
        before, after = self.befores[bit], self.afters[bit]
        above, below = self.above, self.below
        if self._holds_line(1, x, y, -1, 0, x - self.firsts[bit], x - before) and self._goes_on_down(before, x):
            return True
        if self._holds_line(1, x, y, 1, 0, self.lasts[bit] - x, after - x) and self._goes_on_down(x, after):
            return True
        if self._holds_line(1, x, y, 0, -1, y - self.top, y - above) and self._goes_on_across(bit, above, y):
            return True
        return self._holds_line(1, x, y, 0, 1, self.bottom - y, below - y) and self._goes_on_across(bit, y, below)

    def _goes_on_down(self, left: int, right: int) -> bool:
        """Whether the black between two centres of the current row is more than a tip, which would show as a bump."""
        if self._is_tip_across(left, right, self.middle, self.above, self.below):
            return False
        return not self._is_tip_across(left, right, self.middle, self.below, self.above)

    def _goes_on_across(self, bit: int, top: int, bottom: int) -> bool:
        """Whether the black between two centres of this bit's column is more than a tip."""
        if self._is_tip_down(top, bottom, self.centers[bit], self.befores[bit], self.afters[bit]):
            return False
        return not self._is_tip_down(top, bottom, self.centers[bit], self.afters[bit], self.befores[bit])

    def _holds_line(self, color: int, x: int, y: int, step_x: int, step_y: int, own: int, distance: int) -> bool:
        """Whether it falls to a cell to show a line of `color` between its centre and the one `distance` steps away.

        The first `own` steps are within the cell. A line that lies in both cells falls to the left or upper one.
        """
        window = self.window
        if own == 0 or window.pixel(x + distance * step_x, y + distance * step_y) == color:
            return False
        for step in range(1, own + 1):
            if window.pixel(x + step * step_x, y + step * step_y) == color:
                break
        else:
            return False
        if color and step_x + step_y < 0:
            for step in range(own + 1, distance):
                if window.pixel(x + step * step_x, y + step * step_y) == color:
                    return False
        return True

    def _is_tip_across(self, left: int, right: int, y: int, body: int, beyond: int) -> bool:
        """Whether the black between two centres in row `y` is only the tip of what shows in the row `body`."""
        window = self.window
        if not window.pixel(left, body) and not window.pixel(right, body):
            return False
        top, bottom = min(y, beyond), max(y, beyond)
        return not (
            window.has(1, left, beyond, right, beyond)
            or window.has(1, left, top, left, bottom)
            or window.has(1, right, top, right, bottom)
        )

    def _is_tip_down(self, top: int, bottom: int, x: int, body: int, beyond: int) -> bool:
        """Whether the black between two centres in column `x` is only the tip of what shows in the column `body`."""
        window = self.window
        if not window.pixel(body, top) and not window.pixel(body, bottom):
            return False
        left, right = min(x, beyond), max(x, beyond)
        return not (
            window.has(1, beyond, top, beyond, bottom)
            or window.has(1, left, top, right, top)
            or window.has(1, left, bottom, right, bottom)
        )

    def _has_lone_dot(self, bit: int) -> bool:
        """Whether a cell has a mark, such as a decimal point, that touches no row or column of centres."""
        x, y = self.centers[bit], self.middle
        before, after = self.befores[bit], self.afters[bit]
        first, last = self.firsts[bit], self.lasts[bit]
        window = self.window
        if window.has(1, first, y, last, y) or window.has(1, x, self.top, x, self.bottom):
            return False
        return (
            (window.has(1, first, self.top, x - 1, y - 1) and self._is_clear(before, self.above, x, y))
            or (window.has(1, x + 1, self.top, last, y - 1) and self._is_clear(x, self.above, after, y))
            or (window.has(1, first, y + 1, x - 1, self.bottom) and self._is_clear(before, y, x, self.below))
            or (window.has(1, x + 1, y + 1, last, self.bottom) and self._is_clear(x, y, after, self.below))
        )

    def _is_clear(self, left: int, top: int, right: int, bottom: int) -> bool:
        """Whether the outline of a box is white."""
        window = self.window
        return not (
            window.has(1, left, top, right, top)
            or window.has(1, left, bottom, right, bottom)
            or window.has(1, left, top, left, bottom)
            or window.has(1, right, top, right, bottom)
        )

    def _has_white_dropout(self, bit: int) -> bool:
        """Whether a white line passes through a cell between two black centres, and black is thick enough to yield."""
        x, y = self.centers[bit], self.middle
        before, after = self.befores[bit], self.afters[bit]
        above, below = self.above, self.below
        upper_left = self._is_block(x, y, before, above)
        upper_right = self._is_block(x, y, after, above)
        lower_left = self._is_block(x, y, before, below)
        lower_right = self._is_block(x, y, after, below)
        if (upper_right or lower_right) and self._holds_line(0, x, y, -1, 0, x - self.firsts[bit], x - before):
            return True
        if (upper_left or lower_left) and self._holds_line(0, x, y, 1, 0, self.lasts[bit] - x, after - x):
            return True
        if (lower_left or lower_right) and self._holds_line(0, x, y, 0, -1, y - self.top, y - above):
            return True
        return (upper_left or upper_right) and self._holds_line(0, x, y, 0, 1, self.bottom - y, below - y)

    def _is_block(self, x: int, y: int, other_x: int, other_y: int) -> bool:
        """Whether three more centres make a black square with this one."""
        window = self.window
        return window.pixel(other_x, y) + window.pixel(x, other_y) + window.pixel(other_x, other_y) == 3
