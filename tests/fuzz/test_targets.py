"""Keeps the harnesses working, and holds what they have found."""

import pytest
from fuzz.targets import TARGETS


@pytest.mark.parametrize("name", TARGETS)
def test_the_seeds_are_sound(name):
    target, seeds = TARGETS[name]
    assert len([target(seed) for seed in seeds()]) > 0
