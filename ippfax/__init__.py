"""Faxes over IPP as PDF/is. The names in `__all__` are the public API; each loads on first use."""

from importlib import import_module
from typing import TYPE_CHECKING

__version__ = "0.1.0"

if TYPE_CHECKING:
    from ippfax.consumer.checker import check
    from ippfax.consumer.consumer import Consumer
    from ippfax.consumer.events import Device, Margins, PageEnd, PageStart, Rows
    from ippfax.pdfis.errors import Error, Invalid, OverLimit, Unsupported, Usage
    from ippfax.pdfis.secret import Secret
    from ippfax.producer.options import Options
    from ippfax.producer.producer import encode

__all__ = [
    "Consumer",
    "Device",
    "Error",
    "Invalid",
    "Margins",
    "Options",
    "OverLimit",
    "PageEnd",
    "PageStart",
    "Rows",
    "Secret",
    "Unsupported",
    "Usage",
    "check",
    "encode",
]

_HOMES = {
    "consumer.checker": ("check",),
    "consumer.events": ("Device", "Margins", "PageEnd", "PageStart", "Rows"),
    "consumer.consumer": ("Consumer",),
    "pdfis.errors": ("Error", "Invalid", "OverLimit", "Unsupported", "Usage"),
    "pdfis.secret": ("Secret",),
    "producer.producer": ("encode",),
    "producer.options": ("Options",),
}


def __getattr__(name: str) -> object:
    for home, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"ippfax.{home}"), name)
    raise AttributeError(f"module 'ippfax' has no attribute {name!r}")
