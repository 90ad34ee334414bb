"""The sRGB profile that we write, and how to recognise one that others wrote."""

import struct
from pathlib import Path

# The sRGB primaries, adapted to D50 as ICC profiles give them.
_PRIMARIES = {b"rXYZ": (0.436, 0.222, 0.014), b"gXYZ": (0.385, 0.717, 0.097), b"bXYZ": (0.143, 0.061, 0.714)}
_PRIMARY_TOLERANCE = 0.005

# An ICC profile has a header of 128 bytes, then the number of its tags, then a table of them.
_COLOR_SPACE = slice(16, 20)
_FILE_SIGNATURE = slice(36, 40)
_TAG_COUNT = slice(128, 132)
_TAG_TABLE_OFFSET = 132
_TAG_ENTRY = struct.Struct(">4sI4x")  # A name, an offset, and a size that we do not need.
_MAX_TAGS = 200  # A real profile has a few dozen.
_XYZ_TAG = struct.Struct(">8x3i")  # After its type, three numbers in 65,536ths.

# sRGB as nearly as PDF's calibrated spaces can say it.
_D65 = [0.9505, 1, 1.089]
_TO_XYZ = [0.4124, 0.2126, 0.0193, 0.3576, 0.7152, 0.1192, 0.1805, 0.0722, 0.9505]
CAL_GRAY = ["CalGray", {"WhitePoint": _D65, "Gamma": 2.2}]
CAL_RGB = ["CalRGB", {"WhitePoint": _D65, "Gamma": [2.2] * 3, "Matrix": _TO_XYZ}]


def color_space(profile: bytes) -> bytes:
    """The four letters for the device's colour space in an ICC profile, such as `CMYK`."""
    return profile[_COLOR_SPACE]


def tag_offsets(profile: bytes) -> dict[bytes, int]:
    """Where each tag of an ICC profile begins."""
    entries_that_fit = (len(profile) - _TAG_TABLE_OFFSET) // _TAG_ENTRY.size
    count = min(int.from_bytes(profile[_TAG_COUNT]), entries_that_fit, _MAX_TAGS)
    offsets = {}
    for index in range(count):
        name, offset = _TAG_ENTRY.unpack_from(profile, _TAG_TABLE_OFFSET + index * _TAG_ENTRY.size)
        offsets[name] = offset
    return offsets


def srgb_profile() -> bytes:
    """The ICC's version 2 profile, unmodified. PDF 1.4 has no version 4."""
    return (Path(__file__).parent / "data" / "sRGB2014.icc").read_bytes()


def is_srgb(profile: bytes) -> bool:
    """Whether an ICC profile is sRGB. There are many such profiles, so this goes by the primaries and not the bytes."""
    if profile[_FILE_SIGNATURE] != b"acsp" or color_space(profile) != b"RGB ":
        return False
    offsets = tag_offsets(profile)
    for tag, wanted_xyz in _PRIMARIES.items():
        try:
            found_xyz = _XYZ_TAG.unpack_from(profile, offsets[tag])
        except (KeyError, struct.error):
            return False
        for found, wanted in zip(found_xyz, wanted_xyz, strict=True):
            if abs(found / 65_536 - wanted) >= _PRIMARY_TOLERANCE:
                return False
    return True
