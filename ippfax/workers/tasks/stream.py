"""Renders a fax as it arrives."""

from typing import IO

from ippfax.consumer.consumer import Consumer
from ippfax.export import rendering
from ippfax.pdfis.errors import Invalid
from ippfax.workers.requests import Stream, Streamed
from ippfax.workers.wire import Assignment

_MAX_DAMAGED_PAGES = 1000


def stream(request: Stream, assignment: Assignment, channel: IO[bytes]) -> Streamed:
    rendition = request.rendition
    consumer = Consumer(rendition.device(), spill=False, max_pages=request.max_pages, max_pixels=assignment.max_pixels)
    pages = rendering.Rendering(consumer, channel, spooled=False, details=rendition.details())
    pages.write(rendition.format, channel)
    # Damage outside the pages has left no mark on paper, so only an error can tell of it.
    if consumer.problems and not consumer.invalid_pages:
        raise Invalid(consumer.problems[0])
    return Streamed(
        pages=consumer.pages,
        damage=dict.fromkeys(consumer.invalid_pages[:_MAX_DAMAGED_PAGES], "the page is damaged"),
        peak_cache_bytes=consumer.peak_cache_bytes,
        note=rendering.shrinking_note(consumer),
    )
