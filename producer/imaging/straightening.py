"""Squares up and trims the sheet in a photo."""

from ippfax.producer.model import Page, Warn


def straightened(page: Page, warn: Warn) -> Page:
    raise NotImplementedError
