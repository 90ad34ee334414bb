"""Has a worker, and the programs that it starts, use the processor only when others leave it free."""

import os
import sys
from contextlib import suppress
from pathlib import Path

from ippfax.model.recognition_settings import LOWEST_PRIORITY


def lower(pid: int, nice: int) -> None:
    """As far as the system allows. The process must be the leader of a session of its own."""
    if not nice or sys.platform == "win32":
        return
    with suppress(OSError):
        os.setpriority(os.PRIO_PROCESS, pid, nice)
    if sys.platform != "linux":
        return
    # Linux may share the processor equally among sessions, and niceness then counts only within one.
    with suppress(OSError):
        Path(f"/proc/{pid}/autogroup").write_text(str(nice))
    if nice == LOWEST_PRIORITY:
        with suppress(OSError):
            os.sched_setscheduler(pid, os.SCHED_IDLE, os.sched_param(0))
