"""An input's pages as the producer reads them, before they are placed and compressed."""

import io
from contextlib import ExitStack, contextmanager

import ippfax
from ippfax.producer.inputs.opening import open_source


@contextmanager
def first_page(file, notes=None):
    """The first page of a path or of some bytes."""
    with ExitStack() as stack:
        item = io.BytesIO(file) if isinstance(file, bytes) else file
        source = open_source(item, ippfax.Options(), ([] if notes is None else notes).append, stack)
        yield next(source.pages([0]))


def pixels(file, notes=None):
    """The first page, drawn with its own pixels."""
    with first_page(file, notes) as page:
        return page.draw(*page.pixels, False)
