"""Flood fills, on maps that are written as text."""

from ippfax.pdfis.kernels import flood

SIGNS = {".": flood.EMPTY, "#": flood.FILLED, "w": flood.WEAK, "S": flood.SEED}


def marks(*rows):
    return bytearray(SIGNS[sign] for row in rows for sign in row)


def test_a_fill_turns_back_and_crosses_corners_and_gives_its_box():
    area = marks(".w.w..", ".w.w..", "..w..w")
    assert flood.fill(area, 6, 1) == (1, 0, 4, 3)
    assert area == marks(".#.#..", ".#.#..", "..#..w")


def test_a_fill_does_not_run_from_the_end_of_a_row_into_the_next():
    area = marks("...S", "w...")
    flood.fill_seeded(area, 4)
    assert area == marks("...#", "w...")


def test_only_areas_that_have_a_seed_are_filled_and_each_counts_once():
    area = marks("SwS.w.w", "....w.S")
    assert flood.fill_seeded(area, 7) == 2
    assert area == marks("###.w.#", "....w.#")


def test_clearing_empties_only_what_is_filled_within_the_box():
    area = marks("#w##", "####")
    flood.clear(area, 4, 0, 0, 3, 1)
    assert area == marks(".w.#", "####")
