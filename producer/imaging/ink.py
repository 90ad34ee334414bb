"""Finds the strokes of ink on a page whose ground is known.

The page is divided by its ground, as in Lu, Su and Tan (2010). A pixel may be ink if it is about halfway from the
ground to the darkest pixel near it, and a mark of such pixels is kept if one of them convinces, as in
ISauvola (Hadjadj and others, 2016). What convinces follows from the page's own ink and noise.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import accumulate
from typing import NamedTuple

from PIL import Image, ImageChops

from ippfax.pdfis.kernels import flood, morphology, strokes
from ippfax.producer.imaging import maps

# The page is worked on in bands of about this many pixels, which bounds memory and suits the processor's cache.
_BAND_PIXELS = 500_000
# The darkest pixel near another is sought within a hundredth of an inch.
_REACHES_PER_INCH = 100
_MIN_REACH = 2
# Of 256: how far from the ground to the darkest pixel a stroke begins. A lens spreads ink, and a renderer does not.
_SCANNED_SHARE = 120
_DRAWN_SHARE = 128

# The noise is the edge that three quarters of the bare paper stay within. Stains and the ringing of JPEG gather near
# ink, so it is measured within a few reaches of ink. Faint writing gathers there too, so it may be only so many times
# that of all the paper.
_NOISE_QUANTILE = 0.75
_NEAR_INK_REACHES = 3
_MAX_NEAR_NOISES = 3
# How far a pixel of ink stands out: by the page's typical edge, which Otsu's method gives, but within these noises.
_MIN_INK_NOISES = 2
_MAX_INK_NOISES = 5
_RIDGE_NOISES = 3
# A mark is ink if it has a thin stroke that stands out by so many noises; or an edge so many times the typical one;
# or a darkness of so many noises, or of this share of the page's typical ink. None counts with fewer than the first.
_SEED_NOISES = 4
_STRONG_EDGE = 1.8
_CERTAIN_NOISES = 12
_CERTAIN_SHARE = 0.7
# The least darkness of a pixel of ink, and of its mark. They keep grey of 90%.
_MIN_INK = 8
_MIN_SEED = 16
# However noisy the page, what is this dark is ink.
_MAX_LEVEL = 200

# JPEG leaves ripples around ink of this darkness. They are measured within the first number of reaches, and spread
# over a whole block, which is the second number at 75 dpi.
_MIN_RIPPLING_INK = 64
_RIPPLE_SAMPLE_REACHES = 2
_RIPPLE_REACHES = 10
_MAX_RIPPLE = 40

_FILLED_IS_SET = [255 * (value == flood.FILLED) for value in range(256)]


@dataclass(frozen=True, kw_only=True)
class _Levels:
    """What counts as ink on one page, as darkness from 0 to 255. `kernels.strokes` says how each is used."""

    noise: int
    base: int  # The darkness of bare paper.
    floor: int
    ridge: int
    clear_ridge: int
    strong: int
    certain: int


@dataclass(frozen=True, kw_only=True)
class _Band:
    """Some of a page's rows, with a margin above and below so that each has its neighbours."""

    top: int  # On the page, without the margin.
    bottom: int
    margin: int  # The rows above `top`.
    darkness: bytearray


class _Samples(NamedTuple):
    """A whole page's smoothed darkness, its edges and its peaks, as maps that have one pixel for each reach."""

    darkness: Image.Image
    edges: Image.Image
    peaks: Image.Image
    on_paper: Image.Image  # A mask of where it is fair to measure.


def find(page: Image.Image, ground: Image.Image, paper: Image.Image, cell: int, dpi: float) -> Image.Image:
    """The ink on a page, set in an image of mode 1.

    `ground` has the level behind the ink, and `paper` marks where it is fair to measure the noise. Both have a pixel
    for each square of `cell` pixels.
    """
    reach = max(round(dpi / _REACHES_PER_INCH), _MIN_REACH)
    bands = list(_bands(page, ground, cell, reach))
    samples = _samples(bands, page.width, reach, paper, cell)
    levels = _levels(samples)
    if not levels.noise and (ripples := _ripples(samples)):
        for band in bands:
            _lighten(band, ripples, page.size)
    del samples
    marks = bytearray()
    while bands:
        marks += _marks(bands.pop(0), page.width, reach, levels)
    flood.fill_seeded(marks, page.width)
    return maps.view(marks, page.width).point(_FILLED_IS_SET, "1")


def _bands(page: Image.Image, ground: Image.Image, cell: int, reach: int) -> Iterator[_Band]:
    margin = reach + 1  # Smoothing looks one row further.
    rows = max(_BAND_PIXELS // page.width, 8 * margin)
    for top in range(0, page.height, rows):
        bottom = min(top + rows, page.height)
        first, end = max(top - margin, 0), min(bottom + margin, page.height)
        gray = page.crop((0, first, page.width, end))
        behind = ground.resize(gray.size, Image.Resampling.BILINEAR, (0, first / cell, page.width / cell, end / cell))
        darkness = strokes.darkness(gray.tobytes(), behind.tobytes())
        yield _Band(top=top, bottom=bottom, margin=top - first, darkness=darkness)


def _peaks(darkness: bytearray, width: int, reach: int) -> bytearray:
    peaks = darkness.copy()
    morphology.dilate(peaks, width, reach)
    return peaks


def _levels(samples: _Samples) -> _Levels:
    darkness, edges, peaks, on_paper = samples
    typical_edge = _otsu(edges.histogram(on_paper))
    inked = maps.at_least(peaks, min(2 * typical_edge + 1, 255))
    bare = maps.without(on_paper, inked)
    noise = _noise(edges, bare, inked)
    base = maps.quantile(darkness.histogram(bare), 0.5)
    typical_ink = maps.quantile(peaks.histogram(maps.both(on_paper, inked)), 0.5) - base
    floor = max(min(typical_edge, _MAX_INK_NOISES * noise), _MIN_INK_NOISES * noise, _MIN_INK)
    least_seed = max(_SEED_NOISES * noise, _MIN_SEED)
    certain = max(min(_CERTAIN_NOISES * noise, round(_CERTAIN_SHARE * typical_ink)), least_seed)
    return _Levels(
        noise=noise,
        base=base,
        floor=min(base + floor, _MAX_LEVEL),
        ridge=min(max(_RIDGE_NOISES * noise, _MIN_INK), _MAX_LEVEL),
        clear_ridge=min(least_seed, _MAX_LEVEL),
        strong=min(max(round(_STRONG_EDGE * typical_edge), least_seed), _MAX_LEVEL),
        certain=min(base + certain, _MAX_LEVEL),
    )


def _noise(edges: Image.Image, bare: Image.Image, inked: Image.Image) -> int:
    everywhere = edges.histogram(bare)
    if maps.quantile(everywhere, 0.5) == 0:
        return 0  # The page was drawn, or its scanner has made the paper flat.
    overall = maps.quantile(everywhere, _NOISE_QUANTILE)
    near_ink = edges.histogram(maps.both(bare, maps.dilated(inked, _NEAR_INK_REACHES)))
    return min(max(maps.quantile(near_ink, _NOISE_QUANTILE), overall), _MAX_NEAR_NOISES * overall)


def _ripples(samples: _Samples) -> Image.Image | None:
    """How dark JPEG's ripples may be at each place, if there are any. On clean paper they would pass for ink."""
    inked = maps.at_least(samples.peaks, _MIN_RIPPLING_INK)
    beside = maps.both(samples.on_paper, maps.without(maps.dilated(inked, _RIPPLE_SAMPLE_REACHES), inked))
    by_peaks = 2 * maps.quantile(samples.peaks.histogram(beside), 0.5)
    # The pale rules of a tight table make peaks beside most of its ink too, but they cover little of its paper.
    by_cover = 3 * maps.quantile(samples.darkness.histogram(beside), _NOISE_QUANTILE) + _MIN_INK
    ripple = min(by_peaks, by_cover, _MAX_RIPPLE)
    if not ripple:
        return None
    return maps.dilated(inked, _RIPPLE_REACHES).point([0] * 255 + [ripple])


def _lighten(band: _Band, by: Image.Image, page_size: tuple[int, int]) -> None:
    """Subtract a small map of the whole page from a band's darkness."""
    width, height = page_size
    darkness = maps.view(band.darkness, width)
    first = band.top - band.margin
    box = 0, first * by.height / height, by.width, (first + darkness.height) * by.height / height
    band.darkness[:] = ImageChops.subtract(darkness, by.resize(darkness.size, Image.Resampling.NEAREST, box)).tobytes()


def _samples(bands: list[_Band], width: int, reach: int, paper: Image.Image, cell: int) -> _Samples:
    columns = math.ceil(width / reach)
    darkness, edges, peaks = bytearray(), bytearray(), bytearray()

    def sample(values: bytearray, band: _Band) -> bytes:
        rows = band.bottom - band.top
        box = 0, band.margin, width, band.margin + rows
        return (
            maps.view(values, width).resize((columns, math.ceil(rows / reach)), Image.Resampling.NEAREST, box).tobytes()
        )

    for band in bands:
        smooth = strokes.smoothed(band.darkness, width)
        darkness += sample(smooth, band)
        edges += sample(strokes.edges(smooth, width), band)
        peaks += sample(_peaks(smooth, width, reach), band)
    in_cells = 0, 0, width / cell, bands[-1].bottom / cell
    return _Samples(
        darkness=maps.view(darkness, columns),
        edges=maps.view(edges, columns),
        peaks=maps.view(peaks, columns),
        on_paper=paper.resize((columns, len(darkness) // columns), Image.Resampling.NEAREST, in_cells),
    )


def _otsu(histogram: list[int]) -> int:
    """The highest value in the lower of the two classes that differ most."""
    number, total = sum(histogram), maps.total(histogram)
    numbers = accumulate(histogram)
    totals = accumulate(value * times for value, times in enumerate(histogram))
    best, best_variance = 0, 0.0
    for value, (low_number, low_total) in enumerate(zip(numbers, totals, strict=True)):
        if 0 < low_number < number:
            variance = (total * low_number - low_total * number) ** 2 / (low_number * (number - low_number))
            if variance > best_variance:
                best, best_variance = value, variance
    return best


def _marks(band: _Band, width: int, reach: int, levels: _Levels) -> bytearray:
    """A band's rows as `kernels.flood` takes them: WEAK for what may be ink, and SEED for what is."""
    smooth = strokes.smoothed(band.darkness, width)
    if levels.noise:
        shape, share = smooth, _SCANNED_SHARE
    else:
        shape, share = band.darkness, _DRAWN_SHARE
    peaks = _peaks(shape, width, reach)
    marks = strokes.joined(
        strokes.bodies(shape, peaks, levels.base, share, levels.floor),
        strokes.ridges(shape, 1, reach, levels.ridge, levels.clear_ridge),
        strokes.ridges(shape, width, reach, levels.ridge, levels.clear_ridge),
        strokes.edges(shape, width),
        smooth,
        levels.strong,
        levels.certain,
    )
    return marks[band.margin * width : (band.margin + band.bottom - band.top) * width]
