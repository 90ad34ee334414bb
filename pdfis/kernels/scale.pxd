cimport cython

@cython.final
cdef class Axis:
    cdef readonly long long size, target
    cdef bint smooth
    cdef long long _center(self, long long pixel) noexcept
    cdef long long first(self, long long pixel) noexcept
    cdef long long last(self, long long pixel) noexcept
    cdef long long weight(self, long long pixel, long long source) noexcept

@cython.final
cdef class Scaler:
    cdef Axis down
    cdef long channels, width, row, loaded, tap
    cdef readonly long source_stride, stride, used
    cdef unsigned char[::1] recent
    cdef int[::1] sums, firsts, ends, weights
    cdef int _plan(self, Axis across, long left) except -1
    cpdef long run(self, const unsigned char[::1] source, unsigned char[::1] out)
    cdef int _scale_across(self, const unsigned char[::1] source, long start, long to) except -1

@cython.final
cdef class BitScaler:
    cdef Axis down
    cdef long row, loaded
    cdef bint doubles
    cdef readonly long source_stride, stride, used
    cdef unsigned char[::1] unscaled, scaled
    cdef int[::1] firsts
    cdef int _plan(self, Axis across, long left, long right, long shift) except -1
    cpdef long run(self, const unsigned char[::1] source, unsigned char[::1] out)
    cdef int _double(self) except -1
    cdef int _scale_across(self) except -1
