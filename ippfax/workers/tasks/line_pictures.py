"""Draws a sheet as a telephone line carries it."""

from PIL import Image

from ippfax.workers.requests import DrawSheet


def draw_sheet(request: DrawSheet) -> None:
    with Image.open(request.path, formats=["TIFF"]) as tiff:
        tiff.seek(request.sheet - 1)
        across, down = tiff.info["dpi"]  # A line's pixels are not square.
        size = round(tiff.width * request.dpi / across), max(round(tiff.height * request.dpi / down), 1)
        tiff.convert("L").resize(size, Image.Resampling.BOX).save(request.out, "PNG")
