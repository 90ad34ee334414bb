"""The configuration's [recognition] table."""

import re
from dataclasses import dataclass

from ippfax.pdfis.errors import Usage

LOWEST_PRIORITY = 19
_LANGUAGE = re.compile(r"(script/)?\w[\w-]*", re.ASCII)


@dataclass(frozen=True, kw_only=True)
class Recognition:
    """How the text of received faxes is read."""

    enabled: bool = True
    languages: tuple[str, ...] = ("eng",)
    nice: int = 10  # At the lowest priority, a busy machine would read nothing at all.

    def __post_init__(self) -> None:
        if not self.languages:
            raise Usage("recognition.languages needs at least one language: set enabled = false to read nothing")
        for language in self.languages:
            if not _LANGUAGE.fullmatch(language) or language == "osd":
                raise Usage(
                    f"recognition.languages has {language!r}, which is not one of Tesseract's languages: "
                    'write them as in ["eng", "deu"]'
                )
        if not 0 <= self.nice <= LOWEST_PRIORITY:
            raise Usage(f"recognition.nice must be 0 to {LOWEST_PRIORITY}")
