cimport cython

@cython.locals(out="unsigned char[::1]")
cpdef bytes encode(const unsigned char[::1] rows, long stride, long unit)

cdef long _matching(const unsigned char[::1] data, long start, long distance, long end) except -1

cdef long _encode_row(
    const unsigned char[::1] data, long at, long end, long unit, unsigned char[::1] out, long size
) except -1

cpdef long decode(
    const unsigned char[::1] data, long at, unsigned char[::1] out, long stride, long unit, int white
) except -2
