import random

import pytest

from ippfax.pdfis.codecs import jpeg_check
from ippfax.pdfis.errors import Invalid
from support.kernels import interpreted
from support.pictures import noise, saved


def outcome(data):
    try:
        return jpeg_check.check(data, jpeg_check.true_header(data)).joined(data)
    except Invalid as error:
        return str(error)


@pytest.mark.parametrize("progressive", [False, True])
@pytest.mark.parametrize("quality", [5, 100])
def test_a_sound_jpeg_is_kept_byte_for_byte(quality, progressive):
    data = saved(noise(93, 61, "RGB"), "JPEG", quality=quality, progressive=progressive)
    assert outcome(data) == data


@pytest.mark.parametrize("progressive", [False, True])
def test_the_kernel_finds_the_same_when_it_is_interpreted(progressive, monkeypatch):
    data = saved(noise(24, 24, "RGB"), "JPEG", progressive=progressive)
    cuts = random.Random(1).sample(range(len(data) - 300, len(data) - 20), 10)
    files = [data, *(data[:at] + data[at + 9 :] for at in cuts)]
    compiled = list(map(outcome, files))
    monkeypatch.setattr(jpeg_check, "jpeg_scan", interpreted(jpeg_check.jpeg_scan))
    assert list(map(outcome, files)) == compiled
    assert {type(result) for result in compiled} == {bytes, str}
