cimport cython

cdef long _extremes(const unsigned char[::1] gray, long width, long height, long x, long y) except -1
cdef long _next_ink(const unsigned char[::1] gray, long at, long end) except -1
cdef bint _is_edge(const unsigned char[::1] gray, long width, long height, long x, long y) except -1
cdef bint _is_ridge(const unsigned char[::1] gray, long at, long step) except -1
cdef bint _touches_black(const unsigned char[::1] gray, long width, long height, long x, long y) except -1

@cython.locals(equals=long)
cdef long _plain_paper(const unsigned char[::1] gray, long width, long height, long x, long y) except -2

cpdef survey(
    const unsigned char[::1] gray, long width,
    unsigned char[::1] darkest, unsigned char[::1] middling, unsigned char[::1] toned,
)

cpdef count_color(const unsigned char[::1] rgb, long width, unsigned char[::1] colored)

@cython.locals(black=bint)
cpdef threshold(const unsigned char[::1] gray, long width, const unsigned char[::1] levels, unsigned char[::1] out)

cpdef lift_black(const unsigned char[::1] gray, unsigned char[::1] pixels, long width, unsigned char[::1] out)

cpdef fill_hidden(unsigned char[::1] pixels, long width, long channels, const unsigned char[::1] mask, int hidden)

@cython.locals(out="unsigned char[::1]")
cpdef bytearray divide(const unsigned char[::1] gray, const unsigned char[::1] paper)
