cimport cython

ctypedef unsigned char byte

@cython.locals(common=byte)
cdef bint _is_white(const byte[::1] gray, long start, long width) noexcept

cdef void _extremes(const byte[::1] gray, long width, long y, long last, byte[::1] low, byte[::1] high) noexcept

@cython.locals(value=byte, dark=byte, light=byte, between=byte)
cdef void _count_row(
    const byte[::1] gray, long start, long width, const byte[::1] low, const byte[::1] high, byte[::1] columns
) noexcept

@cython.locals(
    least=byte, middling_count=int, toned_count=int,
    low="unsigned char[::1]", high="unsigned char[::1]", columns="unsigned char[::1]"
)
cpdef survey(const byte[::1] gray, long width, byte[::1] darkest, byte[::1] middling, byte[::1] toned)

@cython.locals(darker=byte, lighter=byte, room=byte)
cdef inline byte _is_ridge(byte before, byte value, byte after) noexcept

@cython.locals(value=byte, ridge=byte)
cdef void _mark_row(
    const byte[::1] gray, long start, long width, bint inner, const byte[::1] limits, byte[::1] marks
) noexcept

@cython.locals(
    out="unsigned char[::1]", marks="unsigned char[::1]", limits="unsigned char[::1]", words="unsigned long long[::1]", gather=cython.ulonglong
)
cpdef bytearray threshold(const byte[::1] gray, long width, const byte[::1] levels)
