"""How to make a fax."""

from dataclasses import dataclass, field

from ippfax.pdfis import limits
from ippfax.pdfis.errors import Usage
from ippfax.pdfis.media import A4, Media, several

CHOICES = {
    "format": ("pdfis",),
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

    def __post_init__(self) -> None:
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

    def sheets(self) -> list[Media]:
        return several(self.media)

    @property
    def paper(self) -> Media:
        """The sheet for what has no size of its own: text, a photo, the cover."""
        return next(iter(self.sheets()), A4)
