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
Tables = tuple[bytes, bytes, bytes]  # Red, green and blue.

_DEFAULT_LAB_RANGE = [-100, 100, -100, 100]


@dataclass(frozen=True, eq=False, kw_only=True)
class Space:
    """A colour space: how many samples a pixel has, and what they stand for."""

    families: tuple[str, ...]  # Its own name in PDF, and then its base's.
    channels: int
    palette: bytes | None = None  # Three bytes for each index.
    ranges: tuple[tuple[float, float], ...] = ((0, 1), (0, 1), (0, 1))  # Each channel's span, unless it is an index.
    to_srgb: Convert | None = None  # For three channels that are not sRGB already.


def read_space(
    value: Any, cache: Cache, find_named: Callable[[str], int], *, managed: bool, is_base: bool = False
) -> Space:
    """The colour space that a `ColorSpace` entry describes. `find_named` gives the object behind a resource name.

    Unless `managed`, a profile is taken to be sRGB, as section 4.13 says it is, and is not waited for.
    """
    if isinstance(value, str) and not value.startswith("Device"):
        value = Ref(find_named(value))
    if isinstance(value, Ref):
        entry = cache.whole(value.number)
        # A name or a reference may stand for the profile itself.
        value = ["ICCBased", value] if entry.stream else entry.value
    if not isinstance(value, list):
        value = [value]
    match value:
        # As in PDFium, calibrated colours are taken as they are: scanners use them to say sRGB.
        case ["DeviceGray" | "CalGray" as family, *_]:
            return Space(families=(family,), channels=1)
        case ["DeviceRGB" | "CalRGB" as family, *_]:
            return Space(families=(family,), channels=3)
        case ["Lab", details]:
            return _lab(cache.resolve(details))
        case ["ICCBased", Ref(number)] if managed:
            return _managed_icc(cache.whole(number))
        case ["ICCBased", Ref(number)] if cache.seen(number):
            return Space(families=("ICCBased",), channels=_profile_channels(cache.find(number)))
        case ["ICCBased", Ref()]:
            return Space(families=("ICCBased",), channels=3)
        case ["Indexed", base, max_index, lookup] if not is_base:
            base_space = read_space(base, cache, find_named, managed=managed, is_base=True)
            palette = _palette(base_space, cache.resolve(max_index), cache.resolve(lookup))
            return Space(families=("Indexed", *base_space.families), channels=1, palette=palette)
    unknown = value[0] if value else None
    raise Unsupported(f"the colour space {show(unknown)} is not supported", rule="4.15")


def _lab(details: Any) -> Space:
    from ippfax.consumer.parse.managed import from_lab  # Saves Pillow's 2 MB where colours are sRGB.

    ranges = None
    if isinstance(details, dict):
        ranges = numbers(details.get("Range", _DEFAULT_LAB_RANGE), 4)
    if not ranges or ranges[0] >= ranges[1] or ranges[2] >= ranges[3]:
        raise Invalid("a Lab colour space has a wrong Range", rule="4.15")
    a_range = (ranges[0], ranges[1])
    b_range = (ranges[2], ranges[3])
    return Space(families=("Lab",), channels=3, ranges=((0, 100), a_range, b_range), to_srgb=from_lab(a_range, b_range))


def _profile_channels(profile: Entry) -> int:
    channels = profile.get("N")
    if type(channels) is not int or channels not in (1, 3):
        raise Unsupported(f"a colour profile has {show(channels)} channels, not 1 or 3", rule="4.15")
    return channels


def _managed_icc(profile: Entry) -> Space:
    if _profile_channels(profile) == 1:
        return Space(families=("ICCBased",), channels=1)
    data = profile.plain_data()
    if is_srgb(data):
        return Space(families=("ICCBased",), channels=3)
    from ippfax.consumer.parse.managed import from_profile  # Saves Pillow's 2 MB where colours are sRGB.

    return Space(families=("ICCBased",), channels=3, to_srgb=from_profile(data))


def _palette(base: Space, max_index: Any, lookup: Any) -> bytes:
    table = lookup.plain_data() if isinstance(lookup, Entry) else lookup
    if type(max_index) is not int or not 0 <= max_index <= 255 or not isinstance(table, bytes):
        raise Invalid("an Indexed colour space needs a highest index of 0 to 255 and a table", rule="4.14")
    size = (max_index + 1) * base.channels
    if len(table) < size:
        raise Invalid(f"a palette has {len(table)} bytes where {size} are needed", rule="4.14")
    colors = table[:size]
    if base.channels == 1:
        return b"".join(bytes((gray, gray, gray)) for gray in colors)
    if base.to_srgb:
        return bytes(base.to_srgb(colors))
    return colors


def sample_tables(space: Space, bits: int, decode: list[float] | None) -> Tables:
    """For red, green and blue, the level that each value of the image's matching sample stands for."""
    max_sample = (1 << min(bits, 8)) - 1  # A decoder gives one byte of a 16-bit sample.
    if space.channels == 3:
        red, green, blue = (_channel_table(space, channel, max_sample, decode) for channel in range(3))
        return red, green, blue
    table = _channel_table(space, 0, max_sample, decode)
    if space.palette is None:
        return table, table, table
    # An index beyond the palette's end has its last colour.
    missing_colors = 256 - len(space.palette) // 3
    palette = space.palette + space.palette[-3:] * missing_colors
    return table.translate(palette[0::3]), table.translate(palette[1::3]), table.translate(palette[2::3])


def _channel_table(space: Space, channel: int, max_sample: int, decode: list[float] | None) -> bytes:
    """For each sample of one channel, after `Decode`: its level of 0 to 255, or its index in the palette."""
    if space.palette is None:
        floor, ceiling = space.ranges[channel]
        scale = 255 / (ceiling - floor)
    else:
        floor, ceiling = 0, max_sample
        scale = 1
    low, high = floor, ceiling
    if decode:
        low, high = decode[2 * channel : 2 * channel + 2]
    if low == floor and high == ceiling and max_sample == 255:
        return IDENTITY
    table = bytearray(256)
    for sample in range(max_sample + 1):
        value = low + (high - low) * sample / max_sample
        level = int((value - floor) * scale + 0.5)
        table[sample] = min(max(level, 0), 255)
    return bytes(table)
