"""Pictures as the rows that kernels and decoders deal in."""


def packed(image):
    """A bilevel picture's rows, with 1 for black."""
    return image.tobytes("raw", "1;I")


def decoded(decoder, data):
    """All the rows that a decoder gives for the whole of `data`."""
    rows = b""
    for piece in (data, b""):
        decoder.feed(piece)
        while decoder.row < decoder.height and (more := decoder.read(50)):
            rows += more
    return rows
