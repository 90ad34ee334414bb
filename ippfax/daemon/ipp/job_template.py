"""The options of a print dialog: which we offer, and what a request's values for them come to."""

from collections.abc import Mapping
from itertools import pairwise

from ippfax.daemon.config import Config
from ippfax.daemon.ipp.request import IppRequest
from ippfax.ipp import attributes
from ippfax.ipp.attributes import Plain, View
from ippfax.ipp.codec import Range, Resolution
from ippfax.ipp.constants import Status
from ippfax.ipp.errors import StatusError
from ippfax.model.print_options import ColorMode, Orientation, PageRange, PrintOptions, Quality
from ippfax.pdfis import media

RESOLUTIONS = [Resolution(300, 300), Resolution(600, 600)]
_Choices = Mapping[str, list[object]]
# For a document that is kept as it comes. The first value of each is its default.
_CHOICES_AS_IT_IS: _Choices = {
    "finishings": [3],  # None.
    "orientation-requested": [int(Orientation.PORTRAIT)],
    "output-bin": ["face-down"],  # For a bin that is face-up, CUPS would send the last page first.
    "print-color-mode": [str(ColorMode.AUTO), str(ColorMode.COLOR)],
    "print-quality": [int(Quality.NORMAL), int(Quality.DRAFT), int(Quality.HIGH)],
    "printer-resolution": [*RESOLUTIONS],
    "sides": ["one-sided"],
}
_CHOICES_IF_CONVERTED: _Choices = {
    **_CHOICES_AS_IT_IS,
    "multiple-document-handling": ["single-document"],
    "orientation-requested": [int(orientation) for orientation in Orientation],
    "print-color-mode": [str(mode) for mode in ColorMode],
    "print-content-optimize": ["auto"],
    "print-rendering-intent": ["auto"],
    "print-scaling": ["auto", "auto-fit"],
}
# Values that are taken though they are not offered. Release 0.1.0 offered face-up, and 7 is no orientation at all.
_ALSO_TAKEN: _Choices = {"copies": [1], "output-bin": ["face-up"], "orientation-requested": [7]}
_MEDIA_MEMBERS = {"media-source": "auto", "media-type": "stationery"}
_MARGINS = ("media-bottom-margin", "media-left-margin", "media-right-margin", "media-top-margin")
# In hundredths of a millimetre. With none at all, CUPS would enlarge a page to fill its sheet, and crop the rest.
_MARGIN = 1
_ANY_SIZE = ["custom_min_0.5x0.5in", "custom_max_200x200in"]
_PHOTO_PAPER = media.named("na_index-4x6_4x6in")  # Phones offer it for a picture.
_HUNDREDTHS_OF_MM_PER_POINT = 2540 / 72


def converts(config: Config) -> bool:
    return not (config.strict or config.stream or config.access.require_signature)


def names(config: Config) -> list[str]:
    """The attributes that a job may have."""
    own = ["copies", "media", "media-col", *_choices(converts(config))]
    return sorted([*own, "page-ranges"] if converts(config) else own)


def offer(config: Config) -> Plain:
    choices = _choices(converts(config))
    sheets = _sheets(config)
    sheet_names = [sheet.name for sheet in sheets]
    collections = [_media_collection(sheet) for sheet in sheets]
    return {
        **{f"{name}-default": values[0] for name, values in choices.items()},
        **{f"{name}-supported": values for name, values in choices.items()},
        "copies-default": 1,
        "copies-supported": Range(1, 1),
        "media-default": sheet_names[0],
        "media-ready": sheet_names,
        "media-supported": sheet_names if config.media else sheet_names + _ANY_SIZE,
        "media-col-default": collections[0],
        "media-col-ready": collections,
        "media-col-database": collections,
        "media-col-supported": ["media-size", *_MARGINS, *_MEDIA_MEMBERS],
        "media-size-supported": [collection["media-size"] for collection in collections],
        **{f"{member}-supported": value for member, value in _MEDIA_MEMBERS.items()},
        **{f"{margin}-supported": _MARGIN for margin in _MARGINS},
        "page-ranges-supported": converts(config),
        # These only choose pages. No attribute can be overridden for some of them, so `overrides` is ignored.
        "overrides-supported": ["document-number", "document-numbers", "pages"] if converts(config) else None,
    }


def read(request: IppRequest, config: Config) -> PrintOptions:
    """A value that cannot be honoured is listed in the request's `unsupported`, and the default takes its place."""
    is_converted = converts(config) and not request.fax_version
    given = request.either_group
    choices = _choices(is_converted)
    for name in (*choices, "copies"):
        allowed = [*choices.get(name, ()), *_ALSO_TAKEN.get(name, ())]
        if any(value.data not in allowed for value in given.attributes.get(name, ())):
            request.unsupported[name] = given.attributes[name]
    if "page-ranges" in given and not is_converted:
        request.unsupported["page-ranges"] = [attributes.UNSUPPORTED]
    taken = View({name: values for name, values in given.attributes.items() if name not in request.unsupported})
    resolution = taken.one("printer-resolution", Resolution) or RESOLUTIONS[0]
    return PrintOptions(
        media=_media(request, config),
        color_mode=ColorMode(taken.one("print-color-mode", str) or ColorMode.AUTO),
        orientation=taken.enum("orientation-requested", Orientation) or Orientation.PORTRAIT,
        quality=taken.enum("print-quality", Quality) or Quality.NORMAL,
        dpi=resolution.x,
        page_ranges=_page_ranges(taken),
    )


def of_job(options: PrintOptions) -> Plain:
    """The attributes of a job that has these options."""
    return {
        "copies": 1,
        "media": options.media,
        "orientation-requested": int(options.orientation),
        "page-ranges": [Range(pages.first, pages.last) for pages in options.page_ranges],
        "print-color-mode": str(options.color_mode),
        "print-quality": int(options.quality),
        "printer-resolution": Resolution(options.dpi, options.dpi),
        "sides": "one-sided",
    }


def _choices(is_converted: bool) -> _Choices:
    return _CHOICES_IF_CONVERTED if is_converted else _CHOICES_AS_IT_IS


def _page_ranges(given: View) -> tuple[PageRange, ...]:
    """RFC 8011 section 5.2.7 has the request refused unless they rise and do not overlap."""
    ranges = given.all("page-ranges", Range)
    are_ranges = len(ranges) == len(given.attributes.get("page-ranges", ()))
    do_rise = all(before.high < after.low for before, after in pairwise(ranges))
    if not (are_ranges and do_rise and all(1 <= pages.low <= pages.high for pages in ranges)):
        raise StatusError("page-ranges must be ranges from page 1 up, in order, without overlaps", Status.BAD_REQUEST)
    return tuple(PageRange(first=pages.low, last=pages.high) for pages in ranges)


def _media(request: IppRequest, config: Config) -> str | None:
    given = request.either_group
    name = "media-col" if "media-col" in given else "media"
    if name not in given:
        return None
    wanted = given.text("media")
    if name == "media-col":
        collection = next(iter(given.collections(name)), View({}))
        if not given.collections(name) or not all(_is_honoured(member, collection) for member in collection.attributes):
            request.unsupported[name] = given.attributes[name]
        wanted = _size_in(collection) or wanted
        if not wanted:
            return None
    sheet = _offered_sheet(wanted, config)
    if sheet is None:
        request.unsupported[name] = given.attributes[name]
        return None
    return sheet.name


def _is_honoured(member: str, collection: View) -> bool:
    if member in _MARGINS:
        return collection.one(member, int) in (0, _MARGIN)
    if member in _MEDIA_MEMBERS:
        return collection.text(member) == _MEDIA_MEMBERS[member]
    return member in ("media-size", "media-size-name")


def _size_in(collection: View) -> str:
    for size in collection.collections("media-size"):
        width, height = sorted((size.one("x-dimension", int) or 0, size.one("y-dimension", int) or 0))
        return f"{width / 100:g}x{height / 100:g}mm"
    return collection.text("media-size-name")


def _offered_sheet(name: str, config: Config) -> media.Media | None:
    """Our own name for a size. Without `media` in the configuration, every size is offered."""
    wanted = media.find(name)
    if wanted is None:
        return None
    listed = next((sheet for sheet in _sheets(config) if sheet.matches(wanted.width, wanted.height)), None)
    if config.media:
        return listed
    return listed or wanted


def _sheets(config: Config) -> list[media.Media]:
    return media.named_list(config.media) or [*media.STANDARD, _PHOTO_PAPER]


def _media_collection(sheet: media.Media) -> Plain:
    size = {
        "x-dimension": round(sheet.width * _HUNDREDTHS_OF_MM_PER_POINT),
        "y-dimension": round(sheet.height * _HUNDREDTHS_OF_MM_PER_POINT),
    }
    return {"media-size": size, **dict.fromkeys(_MARGINS, _MARGIN), **_MEDIA_MEMBERS}
