"""What an IPP printer says of itself when it is asked."""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class Supply:
    """A toner or an ink."""

    name: str
    percent: int | None  # None, if the printer does not say how much is left.
    is_low: bool = False
    has_some: bool = False  # The printer says only that it is not empty.


@dataclass(frozen=True, kw_only=True)
class PrinterReading:
    """Every user may see all of it, so it has no address and none of the printer's messages."""

    name: str | None
    location: str | None
    state: str | None  # idle, printing or stopped.
    causes: tuple[str, ...]  # IPP's keywords, without their severity, such as toner-low.
    can_print: bool
    supplies: tuple[Supply, ...]
