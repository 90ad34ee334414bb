"""A letterhead in black ink."""

from support.pictures import differences, encode, noise, render
from support.produced import letter, sharp


def test_a_letterhead_in_black_ink_is_parted_from_the_text_once_it_recurs():
    pages = [sharp(letter(seed, noise(800, 200, "1"))) for seed in range(8)]
    data = encode(*pages)
    assert len(data) < sum(len(encode(page)) for page in pages) / 2
    assert differences(render(data, color="mono"), pages) == 0
