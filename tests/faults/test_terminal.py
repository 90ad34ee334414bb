"""What commands leave on a real terminal of 80 columns."""

import os
import pty
import re
import subprocess
import termios
from contextlib import suppress

import pytest

from support import numbered
from support.cli import COMMAND, ippfax
from support.daemon import PASSWORD
from support.faxout import start_sender, via

SUBJECT = "The signed contract for the rope, the anchor and the chain"


def screen(*arguments):
    """The lines that stay. It knows the controls that a progress bar uses: return, up, and erase the line."""
    ours, theirs = pty.openpty()
    termios.tcsetwinsize(theirs, (24, 80))
    environment = {name: value for name, value in os.environ.items() if name not in ("COLUMNS", "LINES")}
    command = [*COMMAND, *map(str, arguments)]
    with subprocess.Popen(command, stdin=theirs, stdout=theirs, stderr=theirs, env=environment | {"TERM": "xterm"}):
        os.close(theirs)
        output = b""
        with suppress(OSError):  # Linux ends a terminal's output in this way.
            while piece := os.read(ours, 4096):
                output += piece
    os.close(ours)
    lines, row, column = [""], 0, 0
    for token in re.findall(r"\x1b\[[0-9;?]*[a-zA-Z]|.", output.decode(), re.DOTALL):
        if token == "\r":
            column = 0
        elif token == "\n":
            row += 1
            lines.append("")
        elif token == "\x1b[1A":
            row -= 1
        elif token == "\x1b[2K":
            lines[row] = ""
        elif len(token) == 1:
            lines[row] = lines[row][:column].ljust(column) + token + lines[row][column + 1 :]
            column += 1
    return [line for line in lines if line], output.decode()


@pytest.fixture
def document(tmp_path):
    (tmp_path / "order.pdf").write_bytes(numbered.pdf(1, 2))
    return tmp_path / "order.pdf"


def test_the_first_contact_has_a_line_of_its_own_and_the_bar_leaves_nothing(serve, document):
    receiver = serve()
    (note, outcome), everything = screen("send", receiver.url, document)
    assert "Connecting" in everything
    assert (
        note == f"ippfax: first contact with 127.0.0.1:{receiver.port}: pinned its certificate {receiver.fingerprint}"
    )
    assert outcome.startswith("Delivered to")


def test_tables_fit_and_keep_their_words(serve, document, monkeypatch):
    monkeypatch.setenv("IPPFAX_PASSWORD", PASSWORD)
    receiver = serve()
    sender = start_sender(serve, receiver)
    ippfax("send", receiver.url, document, "--subject", SUBJECT, "--from", "Harbour Office", "--wait", *via(sender))
    for command in (["history"], ["queue", "list", *via(sender)], ["inbox", "list", "--data-dir", receiver.data]):
        lines, _ = screen(*command)
        assert max(map(len, lines)) <= 80
        assert f"    SUBJECT: {SUBJECT}" in lines
        assert SUBJECT in ippfax(*command).out.splitlines()[1]
