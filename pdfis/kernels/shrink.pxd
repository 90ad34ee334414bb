cimport cython

cdef long _TILE_CELLS, _MIN_TILE_PIXELS, _TILE_ROWS_KEPT, _MIN_DOTTED_TILES, _MAX_LIGHT_PERCENT, _FULL_SHADE
cdef unsigned char _UNKNOWN, _NO, _YES

cdef long _rows_ahead(long tile_height) noexcept

@cython.final
cdef class Window:
    cdef readonly long width, height
    cdef long stride, loaded, row_mask
    cdef unsigned char[::1] data
    cdef long start(self, long y) noexcept
    cdef int pixel(self, long x, long y) except -1
    cdef bint has(self, int color, long left, long top, long right, long bottom) except -1
    @cython.locals(total=long)
    cdef long count(self, long left, long top, long right, long bottom) except -1
    cdef long trace(self, long x, long y, long step_x, long step_y, long limit) except -1

@cython.final
cdef class Halftones:
    cdef Window window
    cdef long tile_width, tile_height, across, down, cells_across, cells_down
    cdef int[::1] tile_rows
    cdef unsigned char[::1] dotted, halftone, dark, light
    cdef long _slot(self, long column, long row) except -1
    @cython.locals(dotted_tiles=long)
    cdef bint is_halftone(self, long column, long row) except -1
    cdef bint is_light(self, long column, long row) except -1
    cdef bint _is_dark(self, long column, long row) except -1
    cdef bint _is_dotted(self, long column, long row) except -1
    @cython.locals(changes=long)
    cdef bint _is_hatched(self, long left, long top) except -1
    @cython.locals(byte=int, before=int, corners=int)
    cdef bint _has_dot(self, long left, long top) except -1
    @cython.locals(on_falling=bint, on_rising=bint)
    cdef bint _is_checkered(self, long x, long y) except -1
    @cython.locals(left=long, right=long, bottom=long)
    cdef bint _is_dot(self, long x, long y) except -1

@cython.final
cdef class Cells:
    cdef long long size, target
    cdef long long first(self, long long cell) noexcept
    cdef long long last(self, long long cell) noexcept
    cdef long long center(self, long long cell) noexcept

@cython.final
cdef class Shrinker:
    cdef Window window
    cdef Halftones halftones
    cdef Cells down
    cdef readonly long source_stride, stride, used
    cdef long row, carry, top, bottom, middle, above, below, tile_row
    cdef unsigned char[::1] any_black, all_black
    cdef int[::1] firsts, lasts, centers, befores, afters, tiles, errors
    cdef int _plan_columns(self, Cells across, long left, long right, long shift) except -1
    cdef int _plan_row(self) except -1
    cpdef long run(self, const unsigned char[::1] source, unsigned char[::1] out)
    cdef int _merge_rows(self) except -1
    @cython.locals(byte=int, at=long, first=long, last=long)
    cdef int _shrink_row(self, unsigned char[::1] out, long start) except -1
    @cython.locals(some=int, every=int, x=long)
    cdef int _color(self, long bit) except -1
    @cython.locals(black=bint, shade=long, error=long, area=long, quarter=long)
    cdef int _dithered(self, long bit) except -1
    cdef bint _has_line_on_tint(self, long bit) except -1
    cdef bint _has_black_dropout(self, long bit) except -1
    cdef bint _goes_on_down(self, long left, long right) except -1
    cdef bint _goes_on_across(self, long bit, long top, long bottom) except -1
    cdef bint _holds_line(self, int color, long x, long y, long step_x, long step_y, long own, long distance) except -1
    cdef bint _is_tip_across(self, long left, long right, long y, long body, long beyond) except -1
    cdef bint _is_tip_down(self, long top, long bottom, long x, long body, long beyond) except -1
    cdef bint _has_lone_dot(self, long bit) except -1
    cdef bint _is_clear(self, long left, long top, long right, long bottom) except -1
    cdef bint _has_white_dropout(self, long bit) except -1
    cdef bint _is_block(self, long x, long y, long other_x, long other_y) except -1
