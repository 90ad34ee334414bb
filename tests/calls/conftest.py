"""These tests make real calls, which are mostly waiting. `make calls` runs them side by side."""

import re

import pytest

from support.rig import BUSY, NO_ANSWER, mail_rig, rig  # noqa: F401

# The failures that the rig is wired for, and a cancel.
_PLANNED = re.compile(rf"{re.escape(BUSY)} .*Busy|{re.escape(NO_ANSWER)} .*No (answer|carrier)|aborted")


class LineFault(Exception):
    """T.30 runs in real time, so on a busy machine a call can fail by itself. Only such a test is run again."""


@pytest.hookimpl(wrapper=True)
def pytest_runtest_call(item):
    """A rig is gone once its test has ended, so a failure takes along what both sites were doing."""
    try:
        return (yield)
    except Exception as error:
        running = item.funcargs.get("rig")
        if running is None:
            raise
        error.add_note(f"NEAR\n{running.near.describe()}\nFAR\n{running.far.describe()}")
        for failure in re.findall("SEND FAILED: .*", "\n".join(running.near.call_logs())):
            if not _PLANNED.search(failure):
                raise LineFault(failure) from error
        raise
