"""Finds the long straight edges in a small grey picture, with a Hough transform."""

import math
from bisect import bisect_left
from collections import Counter
from dataclasses import dataclass
from typing import NamedTuple

from PIL import Image, ImageFilter

Point = tuple[float, float]

_MAX_LINES = 16
# The least change of level across an edge, over two pixels.
_MIN_GRADIENT = 3
# Only the strongest pixels of edges vote, which bounds the time that a busy picture takes.
_MAX_EDGE_PIXELS = 12_000
# The votes are counted by whole degrees and by this many pixels, and each pixel votes for this many degrees each way.
_DISTANCE_STEP = 3
_VOTE_DEGREES = 4
_MAX_PEAKS = 400
# How far from a line, and at what angle to it, a pixel is still part of it. Paper is seldom quite flat.
_DISTANCE_TOLERANCE = 2.5
_MIN_ALIGNMENT = math.cos(math.radians(20))
# A line has at least this share of the picture's shorter side.
_MIN_LENGTH_SHARE = 0.12


class _EdgePixel(NamedTuple):
    strength: float
    x: float
    y: float
    normal_x: float  # The normal points to the lighter side.
    normal_y: float


@dataclass(frozen=True, kw_only=True)
class Line:
    """The points that are at `distance` from the origin along a normal, which points to the line's lighter side."""

    angle: float  # Of the normal, in radians.
    distance: float
    seen: tuple[int, ...] = ()  # The positions along the line at which the picture has an edge, in order.

    def position(self, point: Point) -> float:
        return point[1] * math.cos(self.angle) - point[0] * math.sin(self.angle)

    def height(self, point: Point) -> float:
        """How far a point is on the lighter side."""
        return point[0] * math.cos(self.angle) + point[1] * math.sin(self.angle) - self.distance

    def seen_between(self, start: Point, end: Point) -> int:
        """For how many pixels between two of its points the line is an edge."""
        low, high = sorted((self.position(start), self.position(end)))
        return bisect_left(self.seen, high) - bisect_left(self.seen, low)

    def crossing(self, other: "Line") -> Point:
        determinant = math.sin(other.angle - self.angle)
        x = self.distance * math.sin(other.angle) - other.distance * math.sin(self.angle)
        y = other.distance * math.cos(self.angle) - self.distance * math.cos(other.angle)
        return x / determinant, y / determinant


def lines(picture: Image.Image) -> list[Line]:
    """The longest straight edges in a picture."""
    pixels = _edge_pixels(picture)
    min_length = _MIN_LENGTH_SHARE * min(picture.size)
    votes: Counter[tuple[int, int]] = Counter()
    for pixel in pixels:
        votes.update(_bins(pixel))
    found: list[Line] = []
    for peak, _ in votes.most_common(_MAX_PEAKS):
        if 2 * votes[peak] < min_length:  # Its pixels may have gone to an earlier line.
            continue
        degrees, steps = peak
        line = Line(angle=math.radians(degrees), distance=steps * _DISTANCE_STEP)
        own = _pixels_on(line, pixels)
        if 2 * len(own) < min_length:
            continue
        own = _pixels_on(_fitted(own), pixels) or own
        line = _fitted(own)
        if len(line.seen) >= min_length:
            found.append(line)
        if len(found) == _MAX_LINES:
            break
        for pixel in own:
            votes.subtract(_bins(pixel))
        pixels = sorted(set(pixels).difference(own))
    return found


def _edge_pixels(picture: Image.Image) -> list[_EdgePixel]:
    """The pixels at which the gradient is at its highest across an edge."""
    width, height = picture.size
    levels = picture.filter(ImageFilter.GaussianBlur(1.2)).tobytes()

    def gradient(at: int) -> tuple[int, int]:
        return levels[at + 1] - levels[at - 1], levels[at + width] - levels[at - width]

    pixels = []
    for y in range(2, height - 2):
        for x in range(2, width - 2):
            at = y * width + x
            across, down = gradient(at)
            strength = math.hypot(across, down)
            if strength < _MIN_GRADIENT:
                continue
            step = 1 if abs(across) > abs(down) else width
            if math.hypot(*gradient(at - step)) < strength >= math.hypot(*gradient(at + step)):
                # The neighbours along the edge make the direction of a weak one less coarse.
                along = width + 1 - step
                across, down = map(sum, zip(gradient(at - along), (across, down), gradient(at + along), strict=True))
                length = math.hypot(across, down) or 1
                pixels.append(_EdgePixel(strength, x + 0.5, y + 0.5, across / length, down / length))
    return sorted(pixels, reverse=True)[:_MAX_EDGE_PIXELS]


def _bins(pixel: _EdgePixel) -> list[tuple[int, int]]:
    """The lines that a pixel votes for, each as degrees and steps of distance."""
    middle = round(math.degrees(math.atan2(pixel.normal_y, pixel.normal_x)))
    bins = []
    for degrees in range(middle - _VOTE_DEGREES, middle + _VOTE_DEGREES + 1):
        angle = math.radians(degrees)
        distance = pixel.x * math.cos(angle) + pixel.y * math.sin(angle)
        bins.append((degrees % 360, round(distance / _DISTANCE_STEP)))
    return bins


def _pixels_on(line: Line, pixels: list[_EdgePixel]) -> list[_EdgePixel]:
    cos, sin = math.cos(line.angle), math.sin(line.angle)
    return [
        pixel
        for pixel in pixels
        if abs(pixel.x * cos + pixel.y * sin - line.distance) <= _DISTANCE_TOLERANCE
        and pixel.normal_x * cos + pixel.normal_y * sin >= _MIN_ALIGNMENT
    ]


def _fitted(pixels: list[_EdgePixel]) -> Line:
    """The line that is nearest to some pixels, by least squares."""
    middle_x = sum(pixel.x for pixel in pixels) / len(pixels)
    middle_y = sum(pixel.y for pixel in pixels) / len(pixels)
    spread = sum((pixel.x - middle_x) ** 2 - (pixel.y - middle_y) ** 2 for pixel in pixels)
    covariance = sum((pixel.x - middle_x) * (pixel.y - middle_y) for pixel in pixels)
    angle = math.atan2(2 * covariance, spread) / 2 + math.pi / 2
    if pixels[0].normal_x * math.cos(angle) + pixels[0].normal_y * math.sin(angle) < 0:
        angle += math.pi
    line = Line(angle=angle, distance=middle_x * math.cos(angle) + middle_y * math.sin(angle))
    # The pixels of a slanting edge are up to 1.4 apart, so each stands for two positions.
    positions = [line.position((pixel.x, pixel.y)) for pixel in pixels]
    seen = {whole for position in positions for whole in (math.floor(position), math.ceil(position))}
    return Line(angle=line.angle, distance=line.distance, seen=tuple(sorted(seen)))
