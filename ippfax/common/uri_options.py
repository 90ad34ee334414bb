"""What the options of sinks' and gateways' URIs have in common."""

from collections.abc import Mapping

from ippfax.pdfis.errors import Usage


def is_on(given: Mapping[str, str], name: str) -> bool:
    """An option that is `yes` or `no`, and is off if it is left out."""
    value = given.get(name, "no")
    if value not in ("yes", "no"):
        raise Usage(f"{name} must be yes or no")
    return value == "yes"
