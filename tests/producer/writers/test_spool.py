"""A PDFax page whose images wait on disk."""

from ippfax.producer.writers import spool
from support.pictures import at_dpi, encode, photo, prose
from support.produced import coded_images


def test_images_that_have_waited_on_disk_are_written_as_they_were(monkeypatch):
    pages = [at_dpi(prose(fill="red", seed=seed)) for seed in range(2)]
    for page in pages:
        page.paste(photo(), (850, 50))
    from_memory = coded_images(encode(*pages, format="pdfax", mode="mrc"))
    monkeypatch.setattr(spool, "_MAX_MEMORY_BYTES", 0)
    assert len(from_memory) > 4
    assert coded_images(encode(*pages, format="pdfax", mode="mrc")) == from_memory
