cimport cython

@cython.final
cdef class Walker:
    cdef const unsigned char[::1] data
    cdef const unsigned short[::1] tables
    cdef const int[::1] blocks
    cdef unsigned char[::1] history
    cdef long first, last, count, invented, empty_blocks
    cdef unsigned long long bits
    cdef bint refining
    cdef public Py_ssize_t at
    cdef public bint padded

    cpdef long walk(self, Py_ssize_t at, long first_mcu, long mcus) except -1
    @cython.locals(unused=long, padding=long)
    cdef int _give_back(self) except -1
    @cython.locals(block=Py_ssize_t, sound=bint)
    cdef bint _mcu(self, long index) except -1
    cdef inline bint _dc(self, long table) except -1
    @cython.locals(progressive=bint, index=long, symbol=long, zeros=long, size=long)
    cdef bint _ac(self, long table, long history_at) except -1
    @cython.locals(index=long, symbol=long, zeros=long, size=long)
    cdef bint _ac_refinement(self, long table, long history_at) except -1
    cdef inline long _pass_zeros(self, long history_at, long index, long zeros) except -1
    @cython.locals(ahead=long, entry=long)
    cdef inline long _symbol(self, long table) except -2
    cdef inline long _take(self, long size) except -1
    @cython.locals(byte="unsigned char")
    cdef int _fill(self) except -1
