"""The daemon's log: one line for each event, on standard error or in systemd's journal."""

import logging
import os
import sys

from ippfax.common.text import clean

_SYSLOG_PRIORITIES = {logging.DEBUG: 7, logging.INFO: 6, logging.WARNING: 4}
_SYSLOG_ERROR = 3
_MAX_LINE_BYTES = 4000


class _OneLineFormatter(logging.Formatter):
    """Keeps an event to one line, whatever a peer put in it. The journal adds the time, and reads the priority."""

    def __init__(self, *, for_journal: bool) -> None:
        super().__init__()
        self._for_journal = for_journal

    def format(self, record: logging.LogRecord) -> str:
        line = record.getMessage()
        if record.exc_info and record.name == "ippfax":
            line += " " + self.formatException(record.exc_info)
        elif record.exc_info:  # aiohttp logs a traceback for each malformed request.
            line += f": {record.exc_info[1]!r}"
        line = clean(line, _MAX_LINE_BYTES)
        if self._for_journal:
            return f"<{_SYSLOG_PRIORITIES.get(record.levelno, _SYSLOG_ERROR)}>{line}"
        if record.levelno > logging.INFO:
            line = f"{record.levelname.lower()}: {line}"
        return f"{self.formatTime(record, '%Y-%m-%d %H:%M:%S')} {line}"


def start_logging() -> None:
    # The variable is inherited, so it counts only if it names the very file that standard error is.
    stream = os.fstat(sys.stderr.fileno())
    for_journal = os.environ.get("JOURNAL_STREAM") == f"{stream.st_dev}:{stream.st_ino}"
    handler = logging.StreamHandler()
    handler.setFormatter(_OneLineFormatter(for_journal=for_journal))
    logging.basicConfig(level=logging.WARNING, handlers=[handler])
    logging.getLogger("ippfax").setLevel(logging.INFO)
    logging.getLogger("asyncio").setLevel(logging.ERROR)
