"""The hot loops: plain Python, which Cython compiles with the C types in the .pxd file beside each.

Rows are top to bottom with no gaps. A bilevel row is packed, first pixel in the high bit, 1 for black.

Cython knows a local's type only from the .pxd file or by inferring it, and one that it does not know can make a loop
many times slower. That is why a buffer often has two names here, as in `out = result`: one is the Python object, and
the other is a typed view of it.
"""

from importlib.util import find_spec

Bytes = bytes | bytearray | memoryview
Buffer = bytearray | memoryview  # Bytes that can be written to.

_KERNELS = (
    "fax",
    "filters",
    "flood",
    "jbig2",
    "jpeg_scan",
    "lzw",
    "marks",
    "morphology",
    "paint",
    "pcl",
    "pwg",
    "scale",
    "segment",
    "shrink",
    "strokes",
    "tiles",
)


def compiled() -> bool:
    """Whether every kernel is compiled. Where there was no C compiler, the .py files run instead."""
    for name in _KERNELS:
        spec = find_spec(f"{__name__}.{name}")
        if not spec or str(spec.origin).endswith(".py"):
            return False
    return True
