"""A password that the configuration keeps in a file of its own."""

from pathlib import Path

from ippfax.pdfis import text
from ippfax.pdfis.errors import Usage

_MAX_PASSWORD_BYTES = 1024
_MAX_FILE_BYTES = 8 * _MAX_PASSWORD_BYTES  # Too long in any encoding, so a file that is cut here is refused.


def read_password(path: Path, max_bytes: int = _MAX_PASSWORD_BYTES) -> str:
    try:
        with path.open("rb") as file:
            data = file.read(_MAX_FILE_BYTES)
    except OSError as error:
        raise Usage(f"the password_file {path} cannot be read: {error.strerror}") from None
    password = text.decode(data, lambda note: None).strip("\r\n")
    if not password or not password.isprintable() or len(password.encode()) > max_bytes:
        raise Usage(f"the password_file {path} must have one line, with only the password")
    return password
