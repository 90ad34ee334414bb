cimport cython

ctypedef unsigned char byte

@cython.locals(out="unsigned char[::1]", level=byte, depth=float, scale=float)
cpdef bytearray darkness(const byte[::1] gray, const byte[::1] ground)

@cython.locals(out="unsigned char[::1]", sums="unsigned short[::1]", above=long, start=long, below=long)
cpdef bytearray smoothed(const byte[::1] values, long width)

@cython.locals(
    out="unsigned char[::1]", low="unsigned char[::1]", high="unsigned char[::1]", above=long, start=long, below=long
)
cpdef bytearray edges(const byte[::1] values, long width)

@cython.locals(out="unsigned char[::1]", level=byte)
cpdef bytearray bodies(const byte[::1] dark, const byte[::1] peak, byte base, byte share, byte floor)

@cython.locals(out="unsigned char[::1]", far=long, at=long, value=byte, beside=byte, rise=byte, on_crest=byte, found=byte)
cpdef bytearray ridges(const byte[::1] dark, long step, long reach, byte floor, byte clear)

@cython.locals(out="unsigned char[::1]", mark=byte, seed=byte)
cpdef bytearray joined(
    const byte[::1] body, const byte[::1] across, const byte[::1] down, const byte[::1] edge, const byte[::1] dark,
    byte strong, byte certain,
)
