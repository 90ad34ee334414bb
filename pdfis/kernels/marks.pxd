cimport cython

cdef long _MIN_PAPER, _PAPER_TOLERANCE, _MIN_CONTRAST, _BLACK, _NEARLY_BLACK, _DARK, _MIN_PICTURE_PIXELS, _ALL_NINE, _MAX_TINT, _MAX_MARK_PIXELS
cdef long _MIN_PIXELS_PER_SOLID_IF_BLACK, _MIN_PIXELS_PER_SOLID_IN_LETTER, _MIN_PIXELS_PER_SOLID_IN_WORDS
cdef long _MAX_SOLID_PIXELS, _MIN_PIXELS_PER_FOREIGN, _MIN_LINE_TENTHS, _RULE_STEP, _MIN_RULED_PIXELS
cdef long _MAX_DASH_THICKNESS, _MIN_DASHES_IN_LINE, _MAX_LETTER_PERCENT, _TILES_BESIDE, _TILES_ABOVE
cdef long _MAX_INK_RATIO, _MAX_HAZE, _MIN_PIXELS_PER_HAZY, _MAX_HAZY_PIXELS
cdef long _PALE_BLUR_RATIO, _DARK_BLUR_RATIO, _MAX_DASH_PERIOD, _MAX_WORD_PERCENT, _MAX_DOT_PIXELS, _FIRST_SEARCH, _SECOND_SEARCH

@cython.final
cdef class Mark:
    cdef unsigned char[::1] pixels, seen
    cdef int[::1] positions
    cdef long width, height, channels, paper_at, paper
    cdef long count, solid, foreign, darkest, left, top, right, bottom, middles, faint, ruled
    cdef long level(self, long x, long y) except -1
    @cython.locals(steps=long)
    cdef bint begins(self, long x, long y, long step_x, long step_y) except -1
    @cython.locals(done=long)
    cdef int gather(self, long x, long y, long search) except -1
    cdef bint is_picture(self) noexcept
    @cython.locals(inked=long, index=long, darkest=long, lightest=long, at=long)
    cdef _visit(self, long x, long y, long search)
    @cython.locals(channel=long, mixture=long)
    cdef bint _is_tinted(self, long at, long level) except -1
    cdef bint _is_solid(self, long x, long y, long darkest_nearby) except -1
    cdef bint _is_far_from_paper(self, long x, long y) except -1
    @cython.locals(haze=long, near=long)
    cdef long count_haze(self) except -1
    @cython.locals(ink=long, near=long, repeats_across=bint, repeats_down=bint)
    cdef int measure_lines(self) except -1
    @cython.locals(step_x=long, step_y=long, dashes=long, in_dash=bint, was_in_dash=bint)
    cdef bint is_in_dashed_line(self) except -1
    @cython.locals(levels=long, step=long)
    cdef long _section(self, long x, long y, long step_x, long step_y) except -1
    cdef bint _is_stroke(self, long level) noexcept
    cdef bint _is_middle(self, long x, long y, long step_x, long step_y) except -1
    @cython.locals(side=long)
    cdef bint _goes_on(self, long x, long y, long step_x, long step_y) except -1
    cdef bint _is_black(self, long x, long y) except -1
    cdef bint _is_in(self, unsigned char[::1] mask, long x, long y) except -1
    @cython.locals(pieces=long, palest=long, step_x=long, step_y=long, next_x=long, next_y=long, _=long)
    cdef bint _closes_gap(self, unsigned char[::1] mask, long x, long y) except -1
    cdef int move(self, unsigned char[::1] gray, unsigned char[::1] mask) except -1

@cython.final
cdef class Lifter:
    cdef Mark mark
    cdef unsigned char[::1] gray, mask, in_doubt
    cdef int[::1] doubtful_pixels, solid_pixels, hazy_pixels, black_pixels, thin_letters
    cdef long width, height, max_letter_size, across, down, moved
    cpdef long run(self, const unsigned char[::1] tiles)
    cdef int _search(self, const unsigned char[::1] tiles, long search) except -1
    @cython.locals(at=long, x=long, y=long, darker=long)
    cdef int _search_tile(self, long tile, long search) except -1
    @cython.locals(has_few_solid=bint)
    cdef _judge(self, long tile, long search)
    cdef int _move(self) except -1
    cdef bint _has_gray_lines(self) except -1
    cdef bint _is_dash(self) except -1
    cdef int _count_doubtful(self, long tile) except -1
    cdef bint _is_black_type(self, long tile) except -1
    @cython.locals(total=long)
    cdef long _nearby(self, int[::1] counts, long tile) except -1
