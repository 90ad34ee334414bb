"""The table `[faxout]` of the configuration. conf/ippfax.toml explains each key."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

from ippfax.common import tel_uri
from ippfax.common.telephone import check_country
from ippfax.ipp import address
from ippfax.pdfis.errors import Usage

NumberFormat = Literal["e164", "digits", "national", "dialled"]


@dataclass(frozen=True, kw_only=True)
class GatewayEntry:
    """One of `[[faxout.gateways]]`: a way to the telephone network."""

    uri: str = ""
    password_file: Path | None = None
    numbers: tuple[str, ...] = ("+*",)
    prefix: str = ""
    number_format: NumberFormat | None = None
    lines: int = 2

    def __post_init__(self) -> None:
        if not self.uri:
            raise Usage("each of faxout.gateways needs a uri")
        if not self.numbers:
            raise Usage("faxout.gateways.numbers is empty: leave it out to allow every ordinary number")
        if self.lines < 1:
            raise Usage("faxout.gateways.lines must be more than 0")


@dataclass(frozen=True, kw_only=True)
class FaxOut:
    """Whether the receiver sends faxes for its users, and to whom."""

    enabled: bool = False
    allow: tuple[str, ...] = ()
    directory: dict[str, str] = field(default_factory=dict)
    retries: int = 5
    retry_seconds: int = 60
    country: str | None = None
    pages_per_day: int = 500  # A busy office's day, and some hours of one line if a password is stolen.
    gateways: tuple[GatewayEntry, ...] = ()

    def __post_init__(self) -> None:
        if self.enabled and not self.allow and not self.directory and not self.gateways:
            raise Usage(
                "faxout.enabled needs faxout.allow, faxout.directory or faxout.gateways, or it can reach nobody"
            )
        check_country(self.country)
        for pattern in self.allow:
            if "/" in pattern:
                raise Usage(
                    f"faxout.allow has {pattern!r}: write only the host, such as *.example.org or fax.example.org:8631"
                )
        for number, url in self.directory.items():
            if not tel_uri.parse(number) or not address.parse(url).secure:
                raise Usage(f"faxout.directory must map a telephone number to an ippfax:// address, unlike {number!r}")
