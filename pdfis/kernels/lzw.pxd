cimport cython

@cython.final
cdef class Decoder:
    cdef int[::1] prefixes, lengths
    cdef unsigned char[::1] last_bytes
    cdef long next_code, code_bits, previous, bits, count
    cdef public long used
    cdef public bint stopped

    @cython.locals(size=long, code=long, link=long, length=long, at=long, is_new=bint)
    cpdef long decode(self, const unsigned char[::1] data, unsigned char[::1] out) except -1
    cdef inline int _add(self, unsigned char byte) except -1
