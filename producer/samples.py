"""Grey pictures that remember their own buffer. Pillow's `tobytes` would copy a page twice."""

from PIL import Image

from ippfax.pdfis.kernels import Bytes


def gray_image(size: tuple[int, int], data: bytearray) -> Image.Image:
    image = Image.frombuffer("L", size, data, "raw", "L", 0, 1)
    image.info["samples"] = image.im, data
    return image


def of(image: Image.Image) -> Bytes:
    # A picture that is made from another, or changed, inherits its `info` but has a new core.
    core, data = image.info.get("samples", (None, b""))
    return data if core is image.im else image.tobytes()
