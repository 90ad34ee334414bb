"""The audit trail: of one fax, and as a whole."""

import asyncio

from ippfax.daemon.web.request import WebRequest
from ippfax.model.entry import InboxEntry

_EVENTS_OF_A_FAX = 200


async def values(request: WebRequest, entry: InboxEntry) -> dict[str, object]:
    """What fax_trail.html needs."""
    events = await asyncio.to_thread(request.services.audit.of_fax, request.user, entry.fax.id, limit=_EVENTS_OF_A_FAX)
    return {"events": events}
