"""One `[[sources]]` table of the configuration. docs/sources.md explains each key."""

from dataclasses import dataclass
from pathlib import Path

from ippfax.model.mailbox import check_mailbox
from ippfax.pdfis.errors import Usage


@dataclass(frozen=True, kw_only=True)
class SourceSettings:
    """A key that is left out is None or empty, so that one which is given to the wrong kind can be refused."""

    uri: str = ""
    mailbox: str | None = None
    poll_seconds: float | None = None
    # HylaFAX.
    password_file: Path | None = None
    admin_password_file: Path | None = None
    # A folder.
    settle_seconds: float | None = None
    abandon_seconds: float | None = None
    # The SMTP listener.
    domains: tuple[str, ...] = ()
    message_bytes: int | None = None

    def __post_init__(self) -> None:
        if not self.uri:
            raise Usage('each [[sources]] needs a uri, such as "dir:/srv/scans"')
        if self.mailbox is not None:
            check_mailbox(self.mailbox)
        for name in ("poll_seconds", "message_bytes"):
            if getattr(self, name) == 0:
                raise Usage(f"sources.{name} must be more than 0")

    @property
    def scheme(self) -> str:
        return self.uri.partition(":")[0]

    @property
    def secrets(self) -> list[Path]:
        """The files that no worker may read."""
        return [path for path in (self.password_file, self.admin_password_file) if path]
