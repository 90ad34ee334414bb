import random

import pytest
from PIL import Image, ImageChops

from ippfax.pdfis.kernels import shrink
from support.kernels import interpreted
from support.lines import slanted_lines
from support.pictures import noise
from support.rows import packed


def shrunk(picture, target, box=None, shift=0, rows_at_once=1000, module=shrink):
    left, top, right, bottom = box or (0, 0, *target)
    shrinker = module.Shrinker(picture.size, target, left, right, top, shift)
    source = packed(picture)
    out = bytearray(shrinker.stride * (bottom - top))
    done = 0
    while done < bottom - top:
        done += shrinker.run(source[: rows_at_once * shrinker.source_stride], memoryview(out)[done * shrinker.stride :])
        source = source[shrinker.used * shrinker.source_stride :]
    image = Image.frombytes("1", (8 * shrinker.stride, bottom - top), bytes(out), "raw", "1;I")
    return image.crop((shift, 0, shift + right - left, bottom - top))


@pytest.mark.parametrize("target", [39, 29, 20, 13, 5, 1])
def test_a_hairline_becomes_one_pixel_wherever_it_lies(target):
    for column in range(40):
        line = Image.new("1", (40, 1), 1)
        line.putpixel((column, 0), 0)
        assert shrunk(line, (target, 1)).histogram()[0] == 1, column


def test_a_part_is_the_same_as_that_part_of_the_whole():
    lines = slanted_lines(300)
    box = 13, 21, 90, 77
    assert shrunk(lines, (110, 110), box, shift=5).tobytes() == shrunk(lines, (110, 110)).crop(box).tobytes()


def test_any_size_gives_the_same_by_single_rows_as_at_once():
    chance = random.Random(1)
    for _ in range(200):
        picture = noise(chance.randint(1, 90), chance.randint(1, 200), "1")
        target = chance.randint(1, 100), chance.randint(1, 100)
        assert shrunk(picture, target, rows_at_once=1).tobytes() == shrunk(picture, target).tobytes()


def test_the_file_gives_the_same_result_when_interpreted():
    picture = slanted_lines(120)
    picture.paste(Image.linear_gradient("L").resize((60, 120)).convert("1"), (60, 0))
    picture = ImageChops.logical_and(picture, slanted_lines(120))
    assert shrunk(picture, (50, 45), module=interpreted(shrink)).tobytes() == shrunk(picture, (50, 45)).tobytes()
