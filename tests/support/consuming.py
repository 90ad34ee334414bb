"""Ways to see what a consumer made of a document, beside those in `pictures`."""

import io

import pytest
from PIL import Image

import ippfax
from support.pictures import assembled, events


def failure(data):
    """The message of the error that ends a document, and the pages that came before it."""
    seen = []
    with pytest.raises(ippfax.Error) as caught:
        seen.extend(events(data))
    return str(caught.value), list(assembled(seen))


def pnm_pages(data):
    pages = []
    while data:
        image = Image.open(io.BytesIO(data))
        data = data[image.tile[0].offset + len(image.tobytes()) :]
        pages.append(image)
    return pages
