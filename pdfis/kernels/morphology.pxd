cimport cython

ctypedef unsigned char byte

cdef long _height(long size, long width) except -1

cdef void _spread_across(const byte[::1] source, byte[::1] target, long start, long width, long step) noexcept

cdef void _spread_down(const byte[::1] source, byte[::1] target, long above, long start, long below, long width) noexcept

@cython.locals(spare="unsigned char[::1]", reached=long, step=long)
cpdef dilate(byte[::1] values, long width, long radius)

@cython.locals(filled="unsigned char[::1]", draining=bint, level=byte, at=long, y=long)
cpdef bytearray fill_basins(const byte[::1] values, long width)

@cython.locals(out="unsigned char[::1]", columns="unsigned char[::1]", across=long, down=long, y=long)
cpdef bytearray lightest(const byte[::1] values, long width, long cell)
