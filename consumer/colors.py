"""Colour spaces, as ways to turn an image's samples into sRGB or grey."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from ippfax.consumer.cache import Cache, Entry
from ippfax.pdfis.errors import Invalid, Unsupported
from ippfax.pdfis.kernels import Bytes
from ippfax.pdfis.syntax import Ref, show

IDENTITY = bytes(range(256))
Convert = Callable[[Bytes], Bytes]


@dataclass(frozen=True)
class Space:
    """`palette` has three bytes for each index. `ranges` is each channel's span; an index has none."""

    channels: int
    palette: bytes | None = None
    ranges: tuple[float, ...] = (0, 1) * 3
    to_srgb: Convert | None = None  # For three channels that are not sRGB already.


def read_space(value: Any, cache: Cache, named: Callable[[str], int], wait: bool, base_only: bool = False) -> Space:
    """Without `wait`, a profile that has not come yet is taken to have three channels."""
    if isinstance(value, str) and value not in ("DeviceGray", "DeviceRGB", "DeviceCMYK"):
        value = Ref(named(value))
    if isinstance(value, Ref):
        entry = cache.whole(value.number)
        value = ["ICCBased", value] if entry.stream else entry.value
    match value:
        case "DeviceGray" | ["DeviceGray"]:
            return Space(1)
        case "DeviceRGB" | ["DeviceRGB"]:
            return Space(3)
        case ["ICCBased", Ref(number)]:
            # Section 4.13: the profile is sRGB, so the samples are used as they are.
            known = cache.find(number) if cache.seen(number) or wait else None
            count = cache.resolve(known.get("N")) if known else 3
            if count in (1, 3):
                return Space(int(count))
        case ["Indexed", base, highest, lookup] if not base_only:
            palette = _palette(
                read_space(base, cache, named, wait, True), cache.resolve(highest), cache.resolve(lookup)
            )
            return Space(1, palette, ranges=())
    family = value[0] if isinstance(value, list) and value else value
    raise Unsupported(f"the colour space {show(family)} is not supported", rule="4.15")


def _palette(base: Space, highest: Any, lookup: Any) -> bytes:
    table = lookup.plain_data() if isinstance(lookup, Entry) else lookup
    if type(highest) is not int or not 0 <= highest <= 255 or not isinstance(table, bytes):
        raise Invalid("an Indexed colour space needs a highest index of 0 to 255 and a table", rule="4.14")
    size = (highest + 1) * base.channels
    if len(table) < size:
        raise Invalid(f"a palette has {len(table)} bytes where {size} are needed", rule="4.14")
    if base.channels == 1:
        levels = table[:size]
        return b"".join(
            base.palette[3 * level : 3 * level + 3] if base.palette else bytes([level] * 3) for level in levels
        )
    return bytes(base.to_srgb(table[:size])) if base.to_srgb else table[:size]


def sample_tables(space: Space, bits: int, decode: list[float] | None) -> tuple[bytes, bytes, bytes]:
    """For red, green and blue, the level that each value of the image's matching sample stands for."""
    top = (1 << min(bits, 8)) - 1
    indexed = not space.ranges

    def table(channel: int) -> bytes:
        floor, ceiling = (0, top) if indexed else space.ranges[2 * channel : 2 * channel + 2]
        low, high = decode[2 * channel : 2 * channel + 2] if decode else (floor, ceiling)
        scale = 1 if indexed else 255 / (ceiling - floor)
        if (low, high, top) == (floor, ceiling, 255):
            return IDENTITY
        values = (low + (high - low) * sample / top for sample in range(top + 1))
        return bytes(min(max(int((value - floor) * scale + 0.5), 0), 255) for value in values).ljust(256, b"\0")

    if space.channels == 3:
        return table(0), table(1), table(2)
    levels = table(0)
    if space.palette is None:
        return levels, levels, levels
    palette = space.palette + space.palette[-3:] * (256 - len(space.palette) // 3)
    return levels.translate(palette[0::3]), levels.translate(palette[1::3]), levels.translate(palette[2::3])
