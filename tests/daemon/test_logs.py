import os
import re

from support import builder


def test_lines_for_the_journal_have_a_priority_that_a_sender_cannot_forge(serve):
    daemon = serve()
    daemon.stop()
    log = (daemon.folder / "log").stat()
    daemon.env = {**os.environ, "JOURNAL_STREAM": f"{log.st_dev}:{log.st_ino}"}
    daemon.start().print(builder.plain().bytes(), {"document-format": "a\n<0>forged\x1b[2J"})
    lines = daemon.log[log.st_size :].splitlines()
    assert [line for line in lines if not re.fullmatch(r"<[46]>[a-z][ -~]*", line)] == []
    assert lines[-1].startswith("<4>refused")
