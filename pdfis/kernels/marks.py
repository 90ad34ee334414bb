"""Finds the black type and lines on a page that also has tone, and moves them from its pixels into a mask.

A stroke that is thinner than a pixel is drawn grey, so no single pixel tells it from grey ink. A whole mark does: a
mark is the connected ink of a letter, a rule or a drawing. Where ink surrounds a pixel on all sides, it covers that
pixel, which therefore shows the ink's own colour. Such a pixel is called solid here if it is not black. Grey letters,
fills, pencil and photos have many. Black type, however thin, has next to none.

A pixel's level is its brightest channel, so that no dark colour passes for black.
"""

from array import array

from ippfax.pdfis.kernels import Buffer, Bytes

# Paper is flat and at least this light. Ink is darker than it by more than the tolerance.
_MIN_PAPER = 128
_PAPER_TOLERANCE = 2
# What is darker than its paper by less than this is not a stroke, but the fringe of one.
_MIN_CONTRAST = 20
# In a dark mark, a stroke has at least one part in so many of the darkest pixel's ink.
_MAX_INK_RATIO = 5
_MAX_HAZE = 28  # JPEG's ripples are seldom darker than the paper by more.
# These are the levels of `tiles.survey`: any ink below the first is black, and a narrow stroke is below the second.
_BLACK = 40
_NEARLY_BLACK = 72
# A black stroke that is about a pixel wide comes out darker than this, and the usual greys of type do not.
_DARK = 100
# How far a channel may be from a mixture of black and the paper's colour.
_MAX_TINT = 14
# What blurring puts beside a stroke is less than the stroke's own ink by at least these factors.
_PALE_BLUR_RATIO = 3
_DARK_BLUR_RATIO = 2
_MAX_MARK_PIXELS = 1_048_576  # This bounds the memory. A form's whole grid at 600 dpi has about half as many.

# Strokes that meet or crowd make a few pixels solid. A black mark has at least so many pixels for each odd one.
_MIN_PIXELS_PER_SOLID_IF_BLACK = 24
_MIN_PIXELS_PER_SOLID_IN_LETTER = 6
_MIN_PIXELS_PER_SOLID_IN_WORDS = 48
_MAX_SOLID_PIXELS = 64
_MIN_PIXELS_PER_FOREIGN = 16
_MIN_PIXELS_PER_HAZY = 16
_MAX_HAZY_PIXELS = 32
_MIN_PICTURE_PIXELS = 2048  # Solid or foreign ones. The rim of a letter has fewer.

# Renderers draw a black line at least a pixel wide. A line with less than this much of that ink, in tenths, is faint.
_MIN_LINE_TENTHS = 8
# A faint line is ruled where its level repeats at this distance both ways. So many such pixels make a grey rule.
_RULE_STEP = 12
_MIN_RULED_PIXELS = 48
# A smaller mark is a dot or a comma, whose middle may be solid whatever its ink.
_MAX_DOT_PIXELS = 40
# A dash or a dot is no thicker than this. So many of them in a row are a grey dashed line, and not punctuation.
_MAX_DASH_THICKNESS = 3
_MIN_DASHES_IN_LINE = 4
_MAX_DASH_PERIOD = 4  # In lengths of a dash.
# The palest that the darkest pixel of a black word can be, and that of one of its letters, in hundredths of the paper.
_MAX_WORD_PERCENT = 72
_MAX_LETTER_PERCENT = 88
# The words around a mark are those within so many tiles to each side, and above and below.
_TILES_BESIDE = 10
_TILES_ABOVE = 1

_ALL_NINE = 0x1FF
_FIRST_SEARCH = 1
_SECOND_SEARCH = 2


class Mark:
    """The pixels of one mark, and what they are like. One object is used for each mark in turn."""

    def __init__(self, pixels: Buffer, width: int, channels: int) -> None:
        self.pixels = pixels
        self.width = width
        self.channels = channels
        self.height = len(pixels) // (width * channels)
        self.seen = bytearray(width * self.height)  # The last search that came to each pixel.
        self.positions = array("i", [0]) * min(width * self.height, _MAX_MARK_PIXELS)
        self.paper_at = 0
        self.paper = 255

    def level(self, x: int, y: int) -> int:
        """Beyond the page's edges there is paper."""
        if x < 0 or y < 0 or x >= self.width or y >= self.height:
            return self.paper
        if self.channels == 1:
            return self.pixels[y * self.width + x]
        at = 3 * (y * self.width + x)
        return max(self.pixels[at], self.pixels[at + 1], self.pixels[at + 2])

    def begins(self, x: int, y: int, step_x: int, step_y: int) -> bool:
        """Whether a stroke begins at a pixel, for one who comes over flat paper by these steps. It notes the paper."""
        if x < 3 * step_x or y < 3 * step_y:
            return False
        far_x = x - 3 * step_x
        far_y = y - 3 * step_y
        paper = self.level(far_x, far_y)
        level = self.level(x, y)
        if paper < _MIN_PAPER or level >= paper - _PAPER_TOLERANCE:
            return False
        self.paper = paper
        self.paper_at = far_y * self.width + far_x
        # Paper is flat both ways, whereas the fringe of a straight stroke is flat only along it.
        if self.level(far_x - step_y, far_y - step_x) != paper or self.level(far_x + step_y, far_y + step_x) != paper:
            return False
        for steps in range(1, 3):
            if abs(self.level(x - steps * step_x, y - steps * step_y) - paper) > _PAPER_TOLERANCE:
                return False
        return min(level, self.level(x + step_x, y + step_y)) <= paper - _MIN_CONTRAST

    def gather(self, x: int, y: int, search: int) -> None:
        """Become the mark that has this pixel. It ends at solid pixels, so that of a picture it has only the rim."""
        self.count = 1
        self.solid = 0
        self.foreign = 0  # Pixels that have a colour of their own, or lie beside something lighter than the paper.
        self.darkest = 255
        self.left = self.right = x
        self.top = self.bottom = y
        self.positions[0] = y * self.width + x
        self.seen[y * self.width + x] = search
        done = 0
        while done < self.count:
            self._visit(self.positions[done] % self.width, self.positions[done] // self.width, search)
            done += 1

    def is_picture(self) -> bool:
        """Whether what has been gathered so far is already beyond doubt."""
        return self.solid + self.foreign > _MIN_PICTURE_PIXELS or self.count == _MAX_MARK_PIXELS

    def _visit(self, x: int, y: int, search: int) -> None:
        level = self.level(x, y)
        self.darkest = min(self.darkest, level)
        self.left = min(self.left, x)
        self.right = max(self.right, x)
        self.top = min(self.top, y)
        self.bottom = max(self.bottom, y)
        inked = 0  # A bit for each of the nine pixels here.
        darkest = 255
        lightest = 0
        for index in range(9):
            near = self.level(x + index % 3 - 1, y + index // 3 - 1)
            darkest = min(darkest, near)
            lightest = max(lightest, near)
            if near < self.paper - _PAPER_TOLERANCE:
                inked |= 1 << index
        if lightest > self.paper + _PAPER_TOLERANCE or self._is_tinted(y * self.width + x, level):
            self.foreign += 1
        if inked == _ALL_NINE and level >= _BLACK and self._is_solid(x, y, darkest):
            self.solid += 1
            return
        if inked == _ALL_NINE and self.is_picture():
            return  # No stroke begins in there.
        for index in range(9):
            at = (y + index // 3 - 1) * self.width + x + index % 3 - 1
            if inked >> index & 1 and self.seen[at] != search and self.count < _MAX_MARK_PIXELS:
                self.seen[at] = search
                self.positions[self.count] = at
                self.count += 1

    def _is_tinted(self, at: int, level: int) -> bool:
        if self.channels == 1:
            return False
        for channel in range(3):
            mixture = self.pixels[3 * self.paper_at + channel] * level // self.paper
            if abs(self.pixels[3 * at + channel] - mixture) > _MAX_TINT:
                return True
        return False

    def _is_solid(self, x: int, y: int, darkest_nearby: int) -> bool:
        """Whether a pixel that has ink all around it shows grey ink, and not the edge of black."""
        if darkest_nearby < _NEARLY_BLACK:
            return self._is_far_from_paper(x, y)
        # On a page with colour, PDFium blurs type sideways, so a trace of ink at each side proves nothing.
        # The darker a black stroke is drawn, the wider it is, and the more of its ink lies beside it.
        ink = self.paper - self.level(x, y)
        ink_beside = self.paper - max(self.level(x - 1, y), self.level(x + 1, y))
        if self.level(x, y) < _DARK:
            return _DARK_BLUR_RATIO * ink_beside >= ink
        return _PALE_BLUR_RATIO * ink_beside >= ink

    def _is_far_from_paper(self, x: int, y: int) -> bool:
        for row in range(y - 3, y + 4):
            for column in range(x - 3, x + 4):
                if 4 * self.level(column, row) > 3 * self.paper:
                    return False
        return True

    def count_haze(self) -> int:
        """The pale pixels that are beside no stroke, which the mask would lose: JPEG's ripples, or a pale line."""
        haze = 0
        for index in range(self.count):
            x = self.positions[index] % self.width
            y = self.positions[index] // self.width
            for near in range(9):
                level = self.level(x + near % 3 - 1, y + near // 3 - 1)
                if level <= self.paper - _MAX_HAZE and self._is_stroke(level):
                    break
            else:
                haze += 1
        return haze

    def measure_lines(self) -> None:
        """Count the pixels along the middles of strokes, those of them that are faint, and those that are ruled."""
        self.middles = 0
        self.faint = 0
        self.ruled = 0
        for index in range(self.count):
            x = self.positions[index] % self.width
            y = self.positions[index] // self.width
            level = self.level(x, y)
            if not self._is_middle(x, y, 1, 0) and not self._is_middle(x, y, 0, 1):
                continue
            self.middles += 1
            ink = 0
            for near in range(9):
                ink += self.paper - self.level(x + near % 3 - 1, y + near // 3 - 1)
            if 10 * ink >= _MIN_LINE_TENTHS * 3 * self.paper:
                continue
            self.faint += 1
            repeats_across = self.level(x - _RULE_STEP, y) == level and self.level(x + _RULE_STEP, y) == level
            repeats_down = self.level(x, y - _RULE_STEP) == level and self.level(x, y + _RULE_STEP) == level
            if repeats_across or repeats_down:
                self.ruled += 1

    def is_in_dashed_line(self) -> bool:
        """Whether the mark's cross section comes again and again in the direction of its length."""
        length = max(self.right - self.left, self.bottom - self.top) + 1
        step_x = 1 if self.right - self.left + 1 == length else 0
        step_y = 1 - step_x
        x = (self.left + self.right) >> 1
        y = (self.top + self.bottom) >> 1
        section = self._section(x, y, step_y, step_x)
        reach = _MIN_DASHES_IN_LINE * _MAX_DASH_PERIOD * length
        dashes = 0
        in_dash = False
        for step in range(-reach, reach + 1):
            was_in_dash = in_dash
            in_dash = self._section(x + step * step_x, y + step * step_y, step_y, step_x) == section
            if in_dash and not was_in_dash:
                dashes += 1
        return dashes >= _MIN_DASHES_IN_LINE

    def _section(self, x: int, y: int, step_x: int, step_y: int) -> int:
        """The levels of three pixels in a line, as one number."""
        levels = 0
        for step in range(-1, 2):
            levels = levels << 8 | self.level(x + step * step_x, y + step * step_y)
        return levels

    def _is_stroke(self, level: int) -> bool:
        ink = self.paper - level
        return ink >= _MIN_CONTRAST and _MAX_INK_RATIO * ink >= self.paper - self.darkest

    def _is_middle(self, x: int, y: int, step_x: int, step_y: int) -> bool:
        """Whether a pixel is the darkest across a stroke that these steps cross. Of two equals it is the first."""
        level = self.level(x, y)
        before = self.level(x - step_x, y - step_y)
        return level < before and level <= self.level(x + step_x, y + step_y) and self._is_stroke(level)

    def _goes_on(self, x: int, y: int, step_x: int, step_y: int) -> bool:
        """Whether the stroke that these steps cross goes on both ways. The fringe of a thick stroke does not."""
        ink = self.paper - self.level(x, y)
        if 2 * ink < self.paper - max(self.level(x - step_y, y - step_x), self.level(x + step_y, y + step_x)):
            return False  # It is the gap between two serifs.
        limit = self.paper - ink // 3
        for side in range(-1, 2, 2):
            next_x = x + side * step_y
            next_y = y + side * step_x
            before = self.level(next_x - step_x, next_y - step_y)
            after = self.level(next_x + step_x, next_y + step_y)
            if min(before, self.level(next_x, next_y), after) > limit:
                return False
        return True

    def _is_black(self, x: int, y: int) -> bool:
        """Whether the mask has a pixel: if ink covers half of it, or if a thin stroke or a dot needs it."""
        level = self.level(x, y)
        if 2 * level < self.paper or (level == self.darkest and self.count < _MAX_DOT_PIXELS):
            return True
        if self._is_middle(x, y, 1, 0) and self._goes_on(x, y, 1, 0):
            return True
        return self._is_middle(x, y, 0, 1) and self._goes_on(x, y, 0, 1)

    def _is_in(self, mask: Buffer, x: int, y: int) -> bool:
        if x < 0 or y < 0 or x >= self.width or y >= self.height:
            return False
        return mask[y * ((self.width + 7) >> 3) + (x >> 3)] & (0x80 >> (x & 7)) != 0

    def _closes_gap(self, mask: Buffer, x: int, y: int) -> bool:
        """Whether a pixel joins two pieces of the mask, and has half the ink of a thin stroke that leads up to it.

        Where a thin stroke meets another, its last pixel is not the darkest in any direction.
        """
        ink = self.paper - self.level(x, y)
        if not self._is_stroke(self.level(x, y)) or self._is_in(mask, x, y):
            return False
        # The pieces are counted by going round the pixel: each begins after a side that is not in the mask.
        pieces = 0
        palest = 0
        step_x, step_y = 1, 0
        for _ in range(4):
            next_x, next_y = -step_y, step_x
            has_side = self._is_in(mask, x + step_x, y + step_y)
            has_corner = self._is_in(mask, x + step_x + next_x, y + step_y + next_y)
            if not has_side and (has_corner or self._is_in(mask, x + next_x, y + next_y)):
                pieces += 1
            if has_side:
                palest = max(palest, self.level(x + step_x, y + step_y))
            if has_corner:
                palest = max(palest, self.level(x + step_x + next_x, y + step_y + next_y))
            step_x, step_y = next_x, next_y
        return pieces > 1 and 2 * ink >= self.paper - palest

    def move(self, gray: Buffer, mask: Buffer) -> None:
        """Add the mark to `mask`, and put paper in its place in the pixels and in their grey copy."""
        stride = (self.width + 7) >> 3
        for index in range(self.count):
            x = self.positions[index] % self.width
            y = self.positions[index] // self.width
            if self._is_black(x, y):
                mask[y * stride + (x >> 3)] |= 0x80 >> (x & 7)
        for index in range(self.count):
            x = self.positions[index] % self.width
            y = self.positions[index] // self.width
            if self._closes_gap(mask, x, y):
                mask[y * stride + (x >> 3)] |= 0x80 >> (x & 7)
        for index in range(self.count):
            at = self.positions[index]
            gray[at] = gray[self.paper_at]
            for channel in range(self.channels):
                self.pixels[at * self.channels + channel] = self.pixels[self.paper_at * self.channels + channel]


class Lifter:
    """Moves black marks from `pixels`, and from their grey copy `gray`, into `mask`. A grey page is its own copy.

    A letter with no black pixel is in doubt, since small grey letters have few solid pixels too. The first search
    counts such letters in each tile, and the second decides each by the words around it.
    """

    def __init__(self, pixels: Buffer, gray: Buffer, width: int, mask: Buffer, max_letter_size: int) -> None:
        self.mark = Mark(pixels, width, len(pixels) // len(gray))
        self.gray = gray
        self.mask = mask
        self.width = width
        self.height = len(gray) // width
        self.max_letter_size = max_letter_size
        self.across = (width + 15) >> 4
        self.down = (self.height + 15) >> 4
        self.moved = 0
        # For each tile, of the marks that begin in it:
        self.in_doubt = bytearray(self.across * self.down)  # Whether any is in doubt.
        self.doubtful_pixels = array("i", [0]) * (self.across * self.down)
        self.solid_pixels = array("i", [0]) * (self.across * self.down)  # Among the doubtful ones.
        self.hazy_pixels = array("i", [0]) * (self.across * self.down)
        self.black_pixels = array("i", [0]) * (self.across * self.down)
        self.thin_letters = array("i", [0]) * (self.across * self.down)

    def run(self, tiles: Bytes) -> int:
        """Move the black marks that reach the tiles which are not 0, and return how many they were."""
        self._search(tiles, _FIRST_SEARCH)
        self._search(self.in_doubt, _SECOND_SEARCH)
        return self.moved

    def _search(self, tiles: Bytes, search: int) -> None:
        for tile in range(self.across * self.down):
            if tiles[tile]:
                self._search_tile(tile, search)

    def _search_tile(self, tile: int, search: int) -> None:
        gray = self.gray
        mark = self.mark
        width = self.width
        left = tile % self.across * 16
        top = tile // self.across * 16
        for y in range(max(top, 1), min(top + 16, self.height)):
            for at in range(y * width + left, y * width + min(left + 16, width)):
                # Nearly all pixels of paper and of photos fail this quick test.
                darker = min(gray[at], gray[min(at + 1, len(gray) - 1)]) + _MIN_CONTRAST // 2
                if darker > max(gray[at - 1], gray[at - width]) or mark.seen[at] == search:
                    continue
                x = at - y * width
                if mark.begins(x, y, 1, 0) or mark.begins(x, y, 0, 1):
                    mark.gather(x, y, search)
                    self._judge(tile, search)

    def _judge(self, tile: int, search: int) -> None:
        mark = self.mark
        if mark.is_picture() or mark.foreign * _MIN_PIXELS_PER_FOREIGN > mark.count:
            return
        if mark.count_haze() > min(mark.count // _MIN_PIXELS_PER_HAZY, _MAX_HAZY_PIXELS):
            self.hazy_pixels[tile] += mark.count
            return
        has_few_solid = mark.solid <= min(mark.count // _MIN_PIXELS_PER_SOLID_IF_BLACK, _MAX_SOLID_PIXELS)
        if max(mark.right - mark.left, mark.bottom - mark.top) >= self.max_letter_size:
            if has_few_solid and not self._has_gray_lines():
                self._move()
        elif has_few_solid and mark.darkest < _NEARLY_BLACK:
            self.black_pixels[tile] += mark.count
            self._move()
        elif search == _FIRST_SEARCH:
            self._count_doubtful(tile)
        elif self._is_black_type(tile):
            self._move()

    def _move(self) -> None:
        self.mark.move(self.gray, self.mask)
        self.moved += 1

    def _has_gray_lines(self) -> bool:
        mark = self.mark
        mark.measure_lines()
        if mark.ruled >= _MIN_RULED_PIXELS:
            return True
        return mark.darkest >= _NEARLY_BLACK and 2 * mark.faint >= mark.middles

    def _is_dash(self) -> bool:
        mark = self.mark
        return min(mark.right - mark.left, mark.bottom - mark.top) < _MAX_DASH_THICKNESS

    def _count_doubtful(self, tile: int) -> None:
        mark = self.mark
        self.in_doubt[tile] = 1
        self.doubtful_pixels[tile] += mark.count
        if mark.count >= _MAX_DOT_PIXELS:
            self.solid_pixels[tile] += mark.solid
        if not self._is_dash() and 100 * mark.darkest <= _MAX_WORD_PERCENT * mark.paper:
            self.thin_letters[tile] += 1

    def _is_black_type(self, tile: int) -> bool:
        mark = self.mark
        if mark.solid * _MIN_PIXELS_PER_SOLID_IN_LETTER > mark.count and mark.count >= _MAX_DOT_PIXELS:
            return False
        black_pixels = self._nearby(self.black_pixels, tile)
        # Black words nearby count for less, since one word among them may well be grey.
        pixels = self._nearby(self.doubtful_pixels, tile) + black_pixels // 2
        if self._nearby(self.solid_pixels, tile) * _MIN_PIXELS_PER_SOLID_IN_WORDS > pixels:
            return False
        if self._nearby(self.hazy_pixels, tile) > pixels // 4:  # It is a speck of the same noise.
            return False
        if 100 * mark.darkest > _MAX_LETTER_PERCENT * mark.paper:
            return False
        thin_letters = self._nearby(self.thin_letters, tile)
        if not self._is_dash():
            return thin_letters > 0
        if thin_letters == 0 and 100 * mark.darkest > _MAX_WORD_PERCENT * mark.paper and mark.count < _MAX_DOT_PIXELS:
            return False  # A dot of black type would be darker.
        mark.measure_lines()
        if 2 * mark.faint < mark.middles:
            return True
        return (thin_letters > 0 or black_pixels > 0) and not mark.is_in_dashed_line()

    def _nearby(self, counts: "array[int]", tile: int) -> int:
        column = tile % self.across
        row = tile // self.across
        total = 0
        for near_row in range(max(row - _TILES_ABOVE, 0), min(row + _TILES_ABOVE + 1, self.down)):
            for near_column in range(max(column - _TILES_BESIDE, 0), min(column + _TILES_BESIDE + 1, self.across)):
                total += counts[near_row * self.across + near_column]
        return total
