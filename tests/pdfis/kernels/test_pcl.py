import random

import pytest

from ippfax.pdfis.kernels import pcl
from support.pcl import patched


def test_the_long_offset_of_the_manual_is_coded_as_there():
    assert pcl.delta(bytes(414) + b"\x01\x02", bytes(416)) == bytes([0b001_11111, 255, 128, 1, 2])


@pytest.mark.parametrize("offset", [0, 30, 31, 32, 285, 286, 287, 541])
@pytest.mark.parametrize("count", [1, 8, 9, 700])
def test_a_change_is_found_at_each_kind_of_offset(offset, count):
    row = bytes(offset) + b"\xff" * count
    assert patched(bytes(len(row)), pcl.delta(row, bytes(len(row)))) == row


def test_any_row_follows_from_any_seed():
    chance = random.Random(1)
    for _ in range(500):
        length = chance.randrange(1, 99)
        row, seed = (bytes(chance.choices(b"\0\xff", k=length)) for _ in range(2))
        assert patched(seed, pcl.delta(row, seed)) == row


def test_each_row_takes_the_shorter_mode_and_blank_rows_are_skipped():
    black, busy = b"\xff" * 40, bytes(range(1, 41))
    encoder = pcl.Encoder(40)
    assert encoder.encode(bytes(80)) == b""
    assert encoder.encode(bytes(40) + black) == b"\x1b*b3Y\x1b*b2m2W\xd9\xff"
    assert encoder.encode(busy + busy) == b"\x1b*b41W\x27" + busy + b"\x1b*b3m0W"
