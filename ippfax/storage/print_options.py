"""A job's print options as they are stored: a JSON object, which is absent from what older versions wrote."""

from dataclasses import asdict
from typing import Any

from ippfax.model.print_options import ColorMode, Orientation, PageRange, PrintOptions, Quality


def to_json(options: PrintOptions) -> dict[str, object] | None:
    if options == PrintOptions():
        return None
    return asdict(options)


def from_json(stored: dict[str, Any] | None) -> PrintOptions:
    if not stored:
        return PrintOptions()
    return PrintOptions(
        media=stored["media"],
        color_mode=ColorMode(stored["color_mode"]),
        orientation=Orientation(stored["orientation"]),
        quality=Quality(stored["quality"]),
        dpi=stored["dpi"],
        page_ranges=tuple(PageRange(**pages) for pages in stored["page_ranges"]),
    )
