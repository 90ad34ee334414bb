"""Coded data that goes into a fax as it is."""

from support import builder
from support.pictures import encode, ink, photo, saved
from support.produced import DPI, coded_images

TIFF = saved(ink(), "TIFF", compression="group4", tiffinfo={262: 0}, dpi=(600, 600))
JPEG = saved(photo(), "JPEG", **DPI)


def test_g4_and_baseline_jpeg_that_fit_the_rules_pass_through():
    assert coded_images(encode(TIFF, JPEG)) == [builder.g4(ink()), JPEG]


def test_jpeg_passes_through_under_the_head_lines():
    assert coded_images(encode(TIFF, JPEG, sender_uri="ipps://a.example"))[-1] == JPEG


def test_jpeg_is_coded_again_for_another_resolution():
    assert JPEG not in coded_images(encode(JPEG, dpi=400))
