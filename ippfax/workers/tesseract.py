"""Whether Tesseract is installed, and with which languages. Asking it so reads no document."""

import os
import re
import shutil
import subprocess
from dataclasses import dataclass
from pathlib import Path

from ippfax.workers.requests import TESSERACT

_TIMEOUT_SECONDS = 60


@dataclass(frozen=True, kw_only=True)
class Installation:
    languages: tuple[str, ...]
    data_folder: Path | None  # Before version 5, Tesseract does not say.


def find() -> Installation | None:
    program = shutil.which(TESSERACT)
    if not program:
        return None
    try:
        listing = subprocess.run(
            [program, "--list-langs"],
            stdin=subprocess.DEVNULL,
            capture_output=True,
            timeout=_TIMEOUT_SECONDS,
            check=True,
        )
    except (OSError, subprocess.SubprocessError):
        return None
    heading, _, names = os.fsdecode(listing.stdout).partition("\n")
    folder = re.search(r'"(.+)"', heading)
    return Installation(languages=tuple(names.split()), data_folder=Path(folder[1]) if folder else None)
