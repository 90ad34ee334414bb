"""What the tests of the sinks have in common."""

from support.cli import ippfax

# Text that would do harm in a shell, a format string, a mail header or a file's name.
HOSTILE = {
    "job-name": "$(touch x) `y` %s\r\nBcc: a@example.org =?utf-8?q?=0ABcc:_b?=",
    "requesting-user-name": "../../z",
}


def as_pwg(fax):
    return ippfax("render", "-", "-o", "-", input=fax).data
