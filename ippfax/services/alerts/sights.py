"""Looks at everything whose trouble can last."""

import datetime
from collections.abc import Callable
from dataclasses import dataclass

from ippfax.common.text import size
from ippfax.model.alert_settings import Alerts
from ippfax.model.links import LinkStatus
from ippfax.model.trouble import Kind, Seen, Sight, see_certificate, see_disk
from ippfax.services.disk import Disk
from ippfax.services.health import Health


@dataclass(frozen=True, kw_only=True)
class Lookout:
    """`reserve` is the room below which faxes are refused. The certificate may be renewed between two looks."""

    health: Health
    disk: Disk
    reserve: int
    expiry: Callable[[], datetime.datetime]
    settings: Alerts

    def look(self, now: float) -> list[Sight]:
        links = map(_link, self.health.all_links())
        return [*self.health.sink_sights(), *links, self._disk(), self._certificate(now)]

    def _disk(self) -> Sight:
        try:
            free, total = self.disk.free_bytes, self.disk.total_bytes
        except OSError:
            return Sight(kind=Kind.DISK, seen=Seen.NOTHING)
        detail = f"{size(free)} of {size(total)} is free"
        if free < self.reserve:
            detail += ", so faxes are refused"
        seen = see_disk(free=free, total=total, reserve=self.reserve, settings=self.settings)
        return Sight(kind=Kind.DISK, seen=seen, detail=detail)

    def _certificate(self, now: float) -> Sight:
        expiry = self.expiry()
        verb = "expires" if expiry.timestamp() > now else "expired"
        seen = see_certificate(expiry=expiry.timestamp(), now=now, settings=self.settings)
        return Sight(kind=Kind.CERTIFICATE, seen=seen, detail=f"it {verb} on {expiry.date()}")


def _link(link: LinkStatus) -> Sight:
    seen = Seen.NOTHING
    if link.error:
        seen = Seen.DOWN
    elif link.has_tried:
        seen = Seen.WORKING
    return Sight(kind=Kind(link.kind), uri=link.label, seen=seen, detail=link.error or "")
