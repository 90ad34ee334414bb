"""Tells a user before an upload that the day's limit of pages would refuse the fax."""

import asyncio
from contextlib import suppress
from typing import TYPE_CHECKING

from ippfax.model.destination import Destination
from ippfax.model.job import Job, JobRequest
from ippfax.services.errors import NoSuchJob

if TYPE_CHECKING:  # A receiver that does not send never loads it.
    from ippfax.services.sending import Sending


async def check(sending: "Sending", request: JobRequest, pages: int | None = None) -> None:
    """Raises as queueing the job would. A document of unknown length has at least one page."""
    if request.transmission:
        with suppress(NoSuchJob):
            sending.get_by_transmission(request.user, request.transmission)
            return  # A repeat gets its first job back, whose pages are counted already.
    foreseen = Job(
        name="",
        user=request.user.name,
        transmission=None,
        created="",
        pages=max(pages or 1, 1),
        ticket=request.ticket,
        destinations=tuple(
            Destination(uri=uri, due=request.ticket.not_before, transmission="") for uri in request.uris
        ),
    )
    await asyncio.to_thread(sending._limit.check_job, foreseen)
