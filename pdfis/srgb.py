"""The sRGB profile that we write, and how to recognise one that others wrote."""

import struct
from pathlib import Path

# The sRGB primaries, adapted to D50 as ICC profiles give them.
_PRIMARIES = {b"rXYZ": (0.436, 0.222, 0.014), b"gXYZ": (0.385, 0.717, 0.097), b"bXYZ": (0.143, 0.061, 0.714)}

# sRGB as nearly as PDF's calibrated spaces can say it.
_D65 = [0.9505, 1, 1.089]
_TO_XYZ = [0.4124, 0.2126, 0.0193, 0.3576, 0.7152, 0.1192, 0.1805, 0.0722, 0.9505]
CAL_GRAY = ["CalGray", {"WhitePoint": _D65, "Gamma": 2.2}]
CAL_RGB = ["CalRGB", {"WhitePoint": _D65, "Gamma": [2.2] * 3, "Matrix": _TO_XYZ}]


def tags(profile: bytes) -> dict[bytes, int]:
    """Where each tag of an ICC profile begins."""
    count = min(int.from_bytes(profile[128:132]), 200, (len(profile) - 132) // 12)
    return dict(struct.unpack_from(">4sI", profile, 132 + 12 * index) for index in range(count))


def srgb_profile() -> bytes:
    """The ICC's version 2 profile, unmodified. PDF 1.4 has no version 4."""
    return (Path(__file__).parent / "data" / "sRGB2014.icc").read_bytes()


def is_srgb(profile: bytes) -> bool:
    """There are many sRGB profiles, so this goes by the primaries and not by the bytes."""
    if profile[36:40] != b"acsp" or profile[16:20] != b"RGB ":
        return False
    try:
        return all(
            abs(found / 65536 - wanted) < 0.005
            for tag, primary in _PRIMARIES.items()
            for found, wanted in zip(struct.unpack_from(">3i", profile, tags(profile)[tag] + 8), primary, strict=True)
        )
    except (KeyError, struct.error):
        return False
