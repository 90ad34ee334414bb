cimport cython

@cython.locals(
    at=long, x=long, y=long, row=long, first=long, end=long, left=long, top=long, right=long, bottom=long,
    in_run=bint, unfilled=bint,
)
cpdef tuple fill(unsigned char[::1] marks, long width, long start)

@cython.locals(count=long)
cpdef long fill_seeded(unsigned char[::1] marks, long width) except -1

cpdef clear(unsigned char[::1] marks, long width, long left, long top, long right, long bottom)
