"""The status page."""

import datetime
import shutil

from aiohttp import web

from ippfax import __version__
from ippfax.web.site import Visit


async def show(visit: Visit) -> web.StreamResponse:
    core = visit.core
    expiry = core.identity.certificate.not_valid_after_utc
    return visit.page(
        "status",
        couriers=core.couriers.values(),
        waiting=core.inbox.waiting(),
        disk=shutil.disk_usage(core.spool.root),
        full=core.disk_is_full,
        fingerprint=core.identity.fingerprint,
        expiry=expiry.isoformat(),
        days_left=(expiry - datetime.datetime.now(datetime.UTC)).days,
        version=__version__,
    )
