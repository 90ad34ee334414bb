"""These tests make real calls, which are mostly waiting. `make calls` runs them side by side."""

import re

import pytest

from support.rig import mail_rig, rig  # noqa: F401

# How HylaFAX says that two modems did not understand each other.
_LINE_FAULT = re.compile(r"SEND FAILED: .*(T\.30 T1 timeout|Failure to train|No response to|RSPREC|COMREC).*")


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
        if fault := _LINE_FAULT.search("\n".join(running.near.call_logs())):
            raise LineFault(fault[0]) from error
        raise
