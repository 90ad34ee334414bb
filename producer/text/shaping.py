"""Sets a word with HarfBuzz, which joins letters, reorders vowels, places marks and mirrors brackets.

Pillow can do that only if the system has FriBiDi, and a page must not depend on it.
"""

import functools
from typing import NamedTuple

import uharfbuzz
from PIL import Image

# Positions are in this fraction of the unit that the caller draws in.
_SUBPIXELS = 64
# A pixel is ink if the glyph covers this much of it, out of 255. It is below half, so that thin strokes hold.
_MIN_COVERAGE = 110
_INK = [0] * _MIN_COVERAGE + [255] * (256 - _MIN_COVERAGE)
# OpenType's table of substitutions, and Apple's.
_SHAPING_TABLES = {"GSUB", "morx"}


class Glyph(NamedTuple):
    """A glyph of a font, and where it stands from the left end of its word's baseline. Up is positive."""

    id: int
    x: float
    y: float


class Shaped(NamedTuple):
    """A word as glyphs."""

    glyphs: tuple[Glyph, ...]
    width: float


class Bitmap(NamedTuple):
    """A glyph's ink, and where its top left corner is from the glyph's origin. Up is positive."""

    mask: Image.Image
    left: int
    top: int


@functools.lru_cache(16)
def _face(path: str) -> uharfbuzz.Face:
    return uharfbuzz.Face(uharfbuzz.Blob.from_file_path(path))


@functools.lru_cache(64)
def _font(path: str, size: float) -> uharfbuzz.Font:
    font = uharfbuzz.Font(_face(path))
    font.scale = (round(size * _SUBPIXELS),) * 2
    return font


def can_open(path: str) -> bool:
    """Whether the font is TrueType or OpenType. HarfBuzz reads no other."""
    return bool(_face(path).glyph_count)


def has_rules(path: str) -> bool:
    """Whether the font says how its letters combine."""
    return not _SHAPING_TABLES.isdisjoint(_face(path).table_tags)


@functools.lru_cache(4096)
def shape(path: str, size: float, text: str, right_to_left: bool) -> Shaped:
    """The glyphs for text that is in logical order, and all of one script and direction."""
    buffer = uharfbuzz.Buffer()
    buffer.add_str(text)
    buffer.direction = "rtl" if right_to_left else "ltr"
    buffer.language = "und"  # Or the process's locale would choose among the forms of letters.
    buffer.guess_segment_properties()
    uharfbuzz.shape(_font(path, size), buffer)
    glyphs = []
    pen = 0
    for info, position in zip(buffer.glyph_infos, buffer.glyph_positions, strict=True):
        glyphs.append(Glyph(info.codepoint, (pen + position.x_offset) / _SUBPIXELS, position.y_offset / _SUBPIXELS))
        pen += position.x_advance
    return Shaped(tuple(glyphs), pen / _SUBPIXELS)


@functools.lru_cache(2048)
def bitmap(path: str, size: float, glyph_id: int) -> Bitmap | None:
    """A glyph at a size in pixels, or None if it has no ink."""
    rasterizer = uharfbuzz.RasterDraw()
    rasterizer.scale_factor = (_SUBPIXELS, _SUBPIXELS)
    rasterizer.draw_glyph(_font(path, size), glyph_id)
    image = rasterizer.render()
    if image is None or not image.buffer:
        return None
    extents = image.extents
    bottom_up = -1
    coverage = Image.frombytes(
        "L", (extents.width, extents.height), image.buffer, "raw", "L", extents.stride, bottom_up
    )
    return Bitmap(coverage.point(_INK, "1"), extents.x_origin, extents.y_origin + extents.height)
