cimport cython

@cython.locals(out="unsigned char[::1]", data="const unsigned char[::1]", whole=bytes, count=long, repeats=long)
cpdef bytes encode(rows, long stride, long unit)

cdef inline long _matching(const unsigned char[::1] data, long start, long distance, long end) except -1

cdef inline bint _differs(const unsigned char[::1] data, long at, long unit) except -1

cdef long _encode_row(
    const unsigned char[::1] data, long at, long end, long unit, unsigned char[::1] out, long size
) except -1

cpdef long decode(
    const unsigned char[::1] data, long at, unsigned char[::1] out, long stride, long unit, int white
) except -2
