"""These tests make real calls, which are mostly waiting. `make calls` runs them side by side."""

from support.rig import mail_rig, rig  # noqa: F401
