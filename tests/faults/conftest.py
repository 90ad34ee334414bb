"""Fixtures that the slow tests share."""

from support.chromium import browser  # noqa: F401
