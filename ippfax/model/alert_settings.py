"""The configuration's [alerts] table."""

from dataclasses import dataclass

from ippfax.pdfis.errors import Usage


@dataclass(frozen=True, kw_only=True)
class Alerts:
    """Who is told of trouble, and when. conf/ippfax.toml explains each key."""

    to: tuple[str, ...] = ()
    down_minutes: float = 5
    burst_minutes: float = 1
    free_percent: float = 10
    # Certificates are commonly renewed 30 days before their end, and so is the receiver's own.
    certificate_days: float = 21

    def __post_init__(self) -> None:
        if self.free_percent >= 100:
            raise Usage("alerts.free_percent must be less than 100")

    @property
    def down_seconds(self) -> float:
        return 60 * self.down_minutes

    @property
    def burst_seconds(self) -> float:
        return 60 * self.burst_minutes
