cimport cython

cpdef paint_bits(
    unsigned char[::1] canvas, long stride, const unsigned char[::1] ink, long left, long right, bint opaque
)

@cython.locals(out="unsigned char[::1]")
cpdef bytearray expand_bits(const unsigned char[::1] bits, long stride, long skip, long width, int zero, int one)

@cython.locals(colored=bint)
cpdef blend(
    unsigned char[::1] canvas, long stride, long start, long size, long channels,
    const unsigned char[::1] color, const unsigned char[::1] alpha,
)

@cython.locals(out="unsigned char[::1]")
cpdef bytearray to_gray(const unsigned char[::1] rgb)

@cython.locals(out="unsigned char[::1]")
cpdef bytearray to_rgb(const unsigned char[::1] gray)

@cython.final
cdef class Halftoner:
    cdef long width
    cdef int[::1] errors

    @cython.locals(out="unsigned char[::1]", error=long, level=long, diagonal=long)
    cpdef bytearray run(self, const unsigned char[::1] gray)
