"""The query of a sink's URI, such as `?format=tiff&dpi=200`."""

from collections.abc import Collection
from dataclasses import dataclass, fields, replace
from urllib.parse import parse_qsl

from ippfax.common import schema
from ippfax.consumer.events import Margins
from ippfax.export.rendition import ORIGINAL, USUAL_DPI, Rendition, default_dpi
from ippfax.pdfis.errors import Usage


@dataclass(frozen=True, kw_only=True)
class SinkOptions:
    """The fields of a Rendition that the administrator has fixed. None leaves the choice to the sink."""

    format: str | None = None
    dpi: int | None = None
    color: str | None = None
    media: tuple[str, ...] | None = None
    output_profile: str | None = None
    margins: Margins | None = None
    width: int | None = None

    def applied_to(self, rendition: Rendition) -> Rendition:
        fixed = {name: value for name, value in vars(self).items() if value is not None}
        return replace(rendition, **fixed)


def parse_options(
    query: str, formats: Collection[str], own_options: Collection[str] = (), *, default_format: str = ORIGINAL
) -> SinkOptions:
    """`formats` are those that this kind of sink can take. It reads its `own_options` itself."""
    given = given_options(query)
    known = [field.name for field in fields(SinkOptions)] + list(own_options)
    for name in given:
        if name not in known:
            raise Usage(f"unknown option {name!r}{schema.suggest(name, known)}")
    if "format" in given and given["format"] not in formats:
        raise Usage(f"the format must be one of {', '.join(formats)}")

    options = SinkOptions(
        format=given.get("format"), color=given.get("color"), output_profile=given.get("output_profile")
    )
    if "dpi" in given:
        options = replace(options, dpi=_number(given["dpi"]))
    elif options.format and default_dpi(options.format) != USUAL_DPI:
        options = replace(options, dpi=default_dpi(options.format))
    if "width" in given:
        options = replace(options, width=_number(given["width"]))
    if "margins" in given:
        options = replace(options, margins=Margins.parse(given["margins"]))
    if "media" in given:
        options = replace(options, media=tuple(given["media"].split(",")))

    # These raise now whatever they would raise at the first fax.
    rendition = options.applied_to(Rendition(format=default_format))
    rendition.device()
    rendition.details()
    return options


def given_options(query: str) -> dict[str, str]:
    return dict(parse_qsl(query, keep_blank_values=True))


def _number(text: str) -> int:
    """What is not a number becomes 0, which a Device refuses with the range that is allowed."""
    return int(text) if text.isdecimal() and len(text) < 10 else 0
