"""The hot loops: plain Python, which Cython compiles with the C types in the .pxd file beside each.

Rows are top to bottom with no gaps. A bilevel row is packed, first pixel in the high bit, 1 for black.
"""

Bytes = bytes | bytearray | memoryview
Buffer = bytearray | memoryview


def compiled() -> bool:
    from ippfax.pdfis.kernels import fax, filters, jbig2, paint, pwg, scale, segment, tiles

    modules = fax, filters, jbig2, paint, pwg, scale, segment, tiles
    return not any(str(module.__file__).endswith(".py") for module in modules)
