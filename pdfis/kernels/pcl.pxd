cimport cython

cdef class Encoder:
    cdef long stride, mode, blank_rows
    cdef bytes blank, seed

    @cython.locals(whole=bytes, row=bytes, index=long, commands=list)
    cpdef bytes encode(self, rows)

    cdef bytes _transfer(self, bytes row)

@cython.locals(out="unsigned char[::1]", length=long, size=long, treated=long, at=long, end=long)
cpdef bytes delta(const unsigned char[::1] row, const unsigned char[::1] seed)

cdef inline long _command(long count, long offset, unsigned char[::1] out, long size) except -1
