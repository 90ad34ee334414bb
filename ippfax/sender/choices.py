"""What the user has said about how to encode a fax."""

from dataclasses import dataclass

from ippfax.pdfis.errors import Usage
from ippfax.producer.options import Options

_HEAD_LINE_FLAGS = ("--organisation", "--telephone")


# No repr, which would show the password. No comparison, which nothing needs and each start of `encode` would pay for.
@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class EncodingChoices:
    """Those of the producer's `Options` that `send` and `encode` share. None is what the user did not choose."""

    mode: str | None = None
    dpi: int | None = None
    codec: str | None = None
    quality: int | None = None
    media: str | None = None
    searchable: bool | None = None
    duplex_scan: bool | None = None
    pages: str | None = None
    annotations: str | None = None
    encoding: str | None = None
    straighten: bool | None = None
    sender: str | None = None
    recipient: str | None = None
    subject: str | None = None
    cover: bool | None = None
    message: str | None = None
    organisation: str | None = None
    telephone: str | None = None
    logo: str | None = None
    notice: str | None = None
    password: str | None = None
    key: str | None = None
    certificate: str | None = None
    signature: str | None = None

    @property
    def cover_flags(self) -> list[str]:
        """The flags that were given whose place is the cover sheet. Each implies one."""
        values = {
            "--message": self.message,
            "--logo": self.logo,
            "--notice": self.notice,
            "--organisation": self.organisation,
            "--telephone": self.telephone,
        }
        return [flag for flag, value in values.items() if value]

    @property
    def has_cover(self) -> bool:
        if self.cover is None:
            return bool(self.cover_flags)
        return self.cover

    @property
    def need_encoding(self) -> bool:
        """Whether a file that is PDF/is already must change. The names and the subject can travel beside it."""
        coding = (self.mode, self.dpi, self.codec, self.quality, self.media, self.searchable, self.duplex_scan)
        pages = (self.pages is not None, self.straighten)
        cover = (self.cover, self.cover_flags)
        signing = (self.key, self.certificate, self.signature)
        return any(coding) or any(pages) or any(cover) or any(signing)

    def options(self, *, sender_uri: str | None = None, key_password: str | None = None) -> Options:
        """The choices, with the producer's defaults for the rest."""
        for flag in self.cover_flags:
            is_in_head_line = sender_uri and flag in _HEAD_LINE_FLAGS
            if not self.has_cover and not is_in_head_line:
                raise Usage(f"{flag} goes on the cover sheet, so it cannot go with --no-cover")
        default = Options()
        return Options(
            mode=self.mode or default.mode,
            dpi=self.dpi,
            codec=self.codec or default.codec,
            quality=self.quality or default.quality,
            media=self.media,
            searchable=bool(self.searchable),
            duplex_scan=bool(self.duplex_scan),
            pages=self.pages,
            annotations=self.annotations or default.annotations,
            encoding=self.encoding,
            straighten=bool(self.straighten),
            password=self.password,
            sender=self.sender,
            sender_uri=sender_uri,
            recipient=self.recipient,
            subject=self.subject,
            message=self.message,
            cover=self.has_cover,
            organisation=self.organisation,
            telephone=self.telephone,
            logo=self.logo,
            notice=self.notice,
            key=self.key,
            certificate=self.certificate,
            key_password=key_password,
            signature=self.signature or default.signature,
        )
