cimport cython

@cython.final
cdef class Coder:
    cdef int[::1] qe
    cdef const unsigned char[::1] after_likely, after_unlikely
    cdef unsigned char[::1] states
    cdef long symbol_bits, interval, code, countdown, byte
    cdef bytearray out
    cdef inline int _bit(self, long context, long bit) except -1
    cdef int _renormalize(self, long context, long bit) except -1
    cdef int _byte_out(self) except -1
    cpdef symbol(self, long index)

    @cython.locals(two_up=long, one_up=long, here=long, repeating=bint)
    cpdef bitmap(self, const unsigned char[::1] bits, long width, bint typical)

@cython.locals(xs="int[::1]", ys="int[::1]", x=long, y=long, left=long, right=long, bottom=long)
cpdef list take_marks(unsigned char[::1] page, long width, long side, long max_marks)

cpdef erase(unsigned char[::1] page, long stride, long left, long top, const unsigned char[::1] mark, long width)
