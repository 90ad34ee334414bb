"""Images that are sent once and kept in the consumer's cache."""

from support.pictures import at_dpi, differences, encode, noise, photo, render
from support.produced import letter


def test_a_letterhead_is_written_once_and_cached():
    pages = [letter(seed, photo(400, 200)) for seed in range(5)]
    data = encode(*pages)
    assert data.count(b"/DCTDecode") == 1
    assert data.count(b"/Fis_cache") == 0, "it was released"
    assert differences(render(data), pages, 10) < 1.5


def test_cached_images_are_released_when_the_ledger_needs_the_room():
    repeated = [at_dpi(noise(1100, 1100, "1", seed)) for seed in range(14) for _ in range(2)]
    data = encode(*repeated, repeated[0])
    assert b"/Fis_cache <<" in data
    assert differences(render(data, color="mono"), [*repeated, repeated[0]]) == 0
