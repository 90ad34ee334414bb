cimport cython

@cython.locals(left=long, up=long, corner=long, guess=long, to_left=long, to_up=long, to_corner=long)
cpdef unfilter(unsigned char[::1] row, const unsigned char[::1] above, int kind, long unit)

@cython.locals(out="unsigned char[::1]")
cpdef bytes run_length(const unsigned char[::1] data)

@cython.locals(out="unsigned char[::1]", value="unsigned long")
cpdef bytes ascii85(const unsigned char[::1] data)
