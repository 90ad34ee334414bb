"""These tests make real calls, which are mostly waiting. `make calls` runs them side by side."""

import pytest

from support.rig import mail_rig, rig  # noqa: F401


@pytest.hookimpl(wrapper=True)
def pytest_runtest_call(item):
    """A rig is gone once its test has ended, so a failure takes along what both sites were doing."""
    try:
        return (yield)
    except Exception as error:
        if running := item.funcargs.get("rig"):
            error.add_note(f"NEAR\n{running.near.describe()}\nFAR\n{running.far.describe()}")
        raise
