cimport cython

cdef inline long _peek(const unsigned char[::1] data, long bit) except -1

@cython.locals(zeros=long, at=long)
cpdef long find_line_end(const unsigned char[::1] data, long bit) except -2

@cython.final
cdef class Decoder:
    cdef long columns, k, above, here
    cdef bint aligned, literal
    cdef public long bit, line_ends
    cdef public bint failed
    cdef int[::1] runs, modes, changes
    cpdef long decode(self, const unsigned char[::1] data, unsigned char[::1] out, long stride, long rows)

    @cython.locals(two_dimensional=bint)
    cdef long _row(self, const unsigned char[::1] data, long limit) except -2
    cdef inline long _run(self, const unsigned char[::1] data, long color) except -2
    cdef inline long _change(self, long count, long column) except -2
    cdef long _row_1d(self, const unsigned char[::1] data) except -2
    @cython.locals(changes="int[::1]")
    cdef long _row_2d(self, const unsigned char[::1] data) except -2
    cdef int _draw(self, long count, unsigned char[::1] out, long row, long width) except -1

@cython.final
cdef class Encoder:
    cdef long columns, above, here, size, pending, pending_bits
    cdef int[::1] runs, modes, changes
    cdef const unsigned char[::1] zeros
    cdef bytearray buffer
    cdef unsigned char[::1] out
    cdef bytearray _taken(self)
    cpdef bytes encode(self, const unsigned char[::1] rows)
    cpdef bytes encode_lines(self, const unsigned char[::1] rows)
    cdef int _row_1d(self) except -1
    cdef int _find_changes(self, const unsigned char[::1] rows, long start, long stride) except -1
    cdef int _row(self) except -1
    cdef int _put_run(self, long run, long color) except -1
    cdef inline int _put(self, long entry) except -1
