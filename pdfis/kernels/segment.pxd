cimport cython

cdef inline long _next_ink(const unsigned char[::1] gray, long at, long end) except -1
cdef bint _is_black_near(const unsigned char[::1] gray, long width, long height, long first, long last, long y) except -1

@cython.locals(equals=long, reach=long)
cdef long _plain_paper(const unsigned char[::1] gray, long width, long height, long x, long y) except -2

@cython.locals(count=int, x=long, tile_end=long)
cpdef count_color(const unsigned char[::1] rgb, long width, unsigned char[::1] colored, int enough)

cpdef lift_black(const unsigned char[::1] gray, unsigned char[::1] pixels, long width, unsigned char[::1] out)

cpdef fill_hidden(unsigned char[::1] pixels, long width, long channels, const unsigned char[::1] mask, int hidden)

@cython.locals(out="unsigned char[::1]")
cpdef bytearray divide(const unsigned char[::1] gray, const unsigned char[::1] paper)
