"""How to make a fax."""

import os
from dataclasses import dataclass, field

from ippfax.pdfis import limits
from ippfax.pdfis.errors import Usage
from ippfax.pdfis.media import A4, Media, several

CHOICES = {
    "format": ("pdfis", "pdfax", "pdfraster"),
    "mode": ("auto", "bilevel", "gray", "color", "mrc"),
    "codec": ("g4", "jbig2"),
    "signature": ("raw", "pkcs7"),
}


@dataclass(frozen=True, kw_only=True)
class Options:
    """docs/library.md describes each field."""

    format: str = "pdfis"
    mode: str = "auto"
    dpi: int | None = None
    codec: str = "g4"
    quality: int = 85
    media: str | tuple[str, ...] | None = None
    searchable: bool = False
    duplex_scan: bool = False
    password: str | None = field(default=None, repr=False)

    sender: str | None = None
    sender_uri: str | None = None
    recipient: str | None = None
    subject: str | None = None
    message: str | None = None
    cover: bool = False

    key: str | None = None
    certificate: str | None = None
    key_password: str | None = field(default=None, repr=False)
    signature: str = "raw"

    encrypt: str | None = field(default=None, repr=False)
    encrypt_to: tuple[str, ...] = ()
    pdfa: bool = False

    def __post_init__(self) -> None:
        if isinstance(self.encrypt_to, str | os.PathLike):
            object.__setattr__(self, "encrypt_to", (self.encrypt_to,))
        for name, choices in CHOICES.items():
            if getattr(self, name) not in choices:
                raise Usage(f"unknown {name} {getattr(self, name)!r}: use {', '.join(choices)}")
        if self.dpi is not None and not limits.MIN_DPI <= self.dpi <= limits.MAX_DPI:
            raise Usage(f"the resolution must be {limits.MIN_DPI} to {limits.MAX_DPI} dpi")
        if not 1 <= self.quality <= 100:
            raise Usage("the JPEG quality must be 1 to 100")
        if bool(self.key) != bool(self.certificate):
            raise Usage("signing needs both a key (--sign) and its certificate (--cert)")
        self.sheets()
        self._check_format()

    def _check_format(self) -> None:
        wishes = {
            "--searchable": (self.searchable, "pdfis"),
            "--duplex-scan": (self.duplex_scan, "pdfis"),
            "a sender's URI": (self.sender_uri, "pdfis"),
            "--sign": (self.key, "pdfis pdfax"),
            "--mode mrc": (self.mode == "mrc", "pdfis pdfax"),
            "--codec jbig2": (self.codec == "jbig2", "pdfis pdfax"),
            "--encrypt": (self.encrypt, "pdfax pdfraster"),
            "--encrypt-to": (self.encrypt_to, "pdfax"),
            "--pdfa": (self.pdfa, "pdfraster"),
        }
        for wish, (wanted, formats) in wishes.items():
            if wanted and self.format not in formats.split():
                raise Usage(f"{wish} needs --format {' or '.join(formats.split())}")
        if self.encrypt == "":
            raise Usage("--encrypt needs a password that is not empty")
        if self.encrypt and (self.pdfa or self.encrypt_to):
            raise Usage(f"--encrypt cannot go with {'--pdfa' if self.pdfa else '--encrypt-to'}")

    @property
    def layered(self) -> bool:
        """Whether a page may be more than one kind of image, or less than fill its sheet."""
        return self.format != "pdfraster"

    def sheets(self) -> list[Media]:
        return several(self.media)

    @property
    def paper(self) -> Media:
        """The sheet for what has no size of its own: text, a photo, the cover."""
        return next(iter(self.sheets()), A4)
