import pytest

from ippfax.producer.inputs.pictures import bands, raster, resampling, tiff_blocks


@pytest.fixture
def in_bands(monkeypatch):
    """Small pictures are read as large ones are."""
    monkeypatch.setattr(raster, "_MAX_SMALL_BYTES", 0)
    monkeypatch.setattr(bands, "_BAND_PIXELS", 4000)
    monkeypatch.setattr(resampling, "_KEPT_PIXELS", 6000)
    monkeypatch.setattr(resampling, "_SLAB_PIXELS", 20_000)
    monkeypatch.setattr(tiff_blocks, "_MAX_STRIP_BYTES", 10_000)
