"""How to make a fax."""

import codecs
import datetime
import os
from dataclasses import dataclass, field

from ippfax.pdfis import limits
from ippfax.pdfis.errors import Usage
from ippfax.pdfis.media import A4, Media, named_list
from ippfax.producer.selection import Selection

CHOICES = {
    "format": ("pdfis", "pdfax", "pdfraster"),
    "mode": ("auto", "bilevel", "gray", "color", "mrc"),
    "codec": ("g4", "jbig2"),
    "signature": ("raw", "pkcs7"),
    "annotations": ("shown", "printed"),
}


@dataclass(frozen=True, kw_only=True)
class Options:
    """The choices for one fax. docs/library.md describes each field."""

    format: str = "pdfis"
    mode: str = "auto"
    dpi: int | None = None
    codec: str = "g4"
    quality: int = 85
    media: str | tuple[str, ...] | None = None
    searchable: bool = False
    duplex_scan: bool = False
    pages: str | None = None
    annotations: str = "shown"
    encoding: str | None = None
    straighten: bool = False
    reduce_large_pages: bool = False
    password: str | None = field(default=None, repr=False)

    sender: str | None = None
    sender_uri: str | None = None
    recipient: str | None = None
    subject: str | None = None
    message: str | None = None
    cover: bool = False
    organisation: str | None = None
    telephone: str | None = None
    logo: str | None = None
    notice: str | None = None
    date: datetime.datetime | None = None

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
        self.sheets()  # It refuses a name that is not a paper size.
        self._check_pages()
        self._check_encoding()
        self._check_format()
        self._check_encryption()

    def _check_pages(self) -> None:
        Selection.parse(self.pages)  # It refuses what is not a list of pages.
        if self.pages is not None and self.duplex_scan:
            raise Usage("--pages cannot go with --duplex-scan, which pairs each front with a back")

    def _check_encoding(self) -> None:
        if self.encoding is None:
            return
        try:
            b"a".decode(codecs.lookup(self.encoding).name, "replace")  # Decoding refuses such codecs as base64.
        except (LookupError, ValueError):
            examples = "utf-8, windows-1252, koi8-r or shift_jis"
            raise Usage(f"unknown encoding {self.encoding!r}: use a name such as {examples}") from None

    def _check_format(self) -> None:
        if self.searchable:
            self._require_format("--searchable", "pdfis")
        if self.duplex_scan:
            self._require_format("--duplex-scan", "pdfis")
        if self.sender_uri:
            self._require_format("a sender's URI", "pdfis")
        if self.key:
            self._require_format("--sign", "pdfis", "pdfax")
        if self.mode == "mrc":
            self._require_format("--mode mrc", "pdfis", "pdfax")
        if self.codec == "jbig2":
            self._require_format("--codec jbig2", "pdfis", "pdfax")
        if self.encrypt:
            self._require_format("--encrypt", "pdfax", "pdfraster")
        if self.encrypt_to:
            self._require_format("--encrypt-to", "pdfax")
        if self.pdfa:
            self._require_format("--pdfa", "pdfraster")

    def _require_format(self, feature: str, *formats: str) -> None:
        if self.format not in formats:
            raise Usage(f"{feature} needs --format {' or '.join(formats)}")

    def _check_encryption(self) -> None:
        if self.encrypt == "":
            raise Usage("--encrypt needs a password that is not empty")
        if self.encrypt and self.pdfa:
            raise Usage("--encrypt cannot go with --pdfa")
        if self.encrypt and self.encrypt_to:
            raise Usage("--encrypt cannot go with --encrypt-to")

    @property
    def layered(self) -> bool:
        """Whether a page may be more than one kind of image, or less than fill its sheet."""
        return self.format != "pdfraster"

    def sheets(self) -> list[Media]:
        """The paper sizes to fit pages to, best first. With none, each page keeps its own size."""
        return named_list(self.media)

    @property
    def paper(self) -> Media:
        """The sheet for what has no size of its own: text, a photo, the cover."""
        sheets = self.sheets()
        return sheets[0] if sheets else A4
