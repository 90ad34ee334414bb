"""Colour spaces, as ways to turn an image's samples into sRGB or grey."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from ippfax.consumer.parse.cache import Cache, Entry
from ippfax.pdfis.errors import Invalid, Unsupported
from ippfax.pdfis.kernels import Bytes
from ippfax.pdfis.srgb import is_srgb
from ippfax.pdfis.syntax import Ref, numbers, show

IDENTITY = bytes(range(256))
Convert = Callable[[Bytes], Bytes]


@dataclass(frozen=True)
class Space:
    """`palette` has three bytes for each index. `ranges` is each channel's span; an index has none."""

    families: tuple[str, ...]
    channels: int
    palette: bytes | None = None
    ranges: tuple[float, ...] = (0, 1) * 3
    to_srgb: Convert | None = None  # For three channels that are not sRGB already.


def read_space(value: Any, cache: Cache, named: Callable[[str], int], managed: bool, is_base: bool = False) -> Space:
    """Unless `managed`, a profile is taken to be sRGB, as section 4.13 says it is, and is not waited for."""
    if isinstance(value, str) and not value.startswith("Device"):
        value = Ref(named(value))
    if isinstance(value, Ref):
        entry = cache.whole(value.number)
        value = ["ICCBased", value] if entry.stream else entry.value
    value = value if isinstance(value, list) else [value]
    match value:
        # As in PDFium, calibrated colours are taken as they are: scanners use them to say sRGB.
        case ["DeviceGray" | "CalGray" as family, *_]:
            return Space((family,), 1)
        case ["DeviceRGB" | "CalRGB" as family, *_]:
            return Space((family,), 3)
        case ["Lab", details]:
            return _lab(cache.resolve(details))
        case ["ICCBased", Ref(number)]:
            return _icc(cache.whole(number) if managed else cache.find(number) if cache.seen(number) else None, managed)
        case ["Indexed", base, highest, lookup] if not is_base:
            inner = read_space(base, cache, named, managed, True)
            return Space(
                ("Indexed", *inner.families), 1, _palette(inner, cache.resolve(highest), cache.resolve(lookup)), ()
            )
    raise Unsupported(f"the colour space {show(value[0] if value else None)} is not supported", rule="4.15")


def _lab(details: Any) -> Space:
    from ippfax.consumer.parse.managed import from_lab

    ranges = numbers(details.get("Range", [-100, 100] * 2), 4) if isinstance(details, dict) else None
    if not ranges or ranges[0] >= ranges[1] or ranges[2] >= ranges[3]:
        raise Invalid("a Lab colour space has a wrong Range", rule="4.15")
    return Space(("Lab",), 3, ranges=(0, 100, *ranges), to_srgb=from_lab(ranges))


def _icc(profile: Entry | None, managed: bool) -> Space:
    count = profile.get("N") if profile else 3
    if type(count) is not int or count not in (1, 3):
        raise Unsupported(f"a colour profile has {show(count)} channels, not 1 or 3", rule="4.15")
    if profile and managed and count == 3 and not is_srgb(data := profile.plain_data()):
        from ippfax.consumer.parse.managed import from_profile

        return Space(("ICCBased",), 3, to_srgb=from_profile(data))
    return Space(("ICCBased",), count)


def _palette(base: Space, highest: Any, lookup: Any) -> bytes:
    table = lookup.plain_data() if isinstance(lookup, Entry) else lookup
    if type(highest) is not int or not 0 <= highest <= 255 or not isinstance(table, bytes):
        raise Invalid("an Indexed colour space needs a highest index of 0 to 255 and a table", rule="4.14")
    size = (highest + 1) * base.channels
    if len(table) < size:
        raise Invalid(f"a palette has {len(table)} bytes where {size} are needed", rule="4.14")
    if base.channels == 1:
        return bytes(level for level in table[:size] for _ in range(3))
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
