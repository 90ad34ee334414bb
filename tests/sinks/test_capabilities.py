"""What is chosen for real printers, from their captured descriptions."""

import pytest

from ippfax.ipp import attributes, codec
from ippfax.ipp.codec import Resolution
from ippfax.ipp.constants import Tag
from ippfax.pdfis.errors import NotDelivered
from ippfax.sinks import capabilities
from ippfax.sinks.options import SinkOptions
from support import needs

OUR_FORMATS = {language.mime_type.lower() for language in capabilities.LANGUAGES.values()}
PWG_TYPES = {"mono": "black_1", "gray": "sgray_8", "rgb": "srgb_8"}


def formats(printer):
    return {name.lower() for name in printer.all("document-format-supported", str)}


@pytest.fixture(scope="module")
def printers():
    paths = needs.corpus("ipp-replies/*", 54)
    return {path.name: attributes.group(codec.decode(path.read_bytes()), Tag.PRINTER) for path in paths}


@pytest.fixture(scope="module")
def usable(printers):
    return {name: printer for name, printer in printers.items() if formats(printer) & OUR_FORMATS}


@pytest.fixture(scope="module", params=["mono", "gray", "rgb"])
def plans(request, usable):
    """Each usable printer's name, description and plan, for a fax of one colour."""
    return [
        (name, printer, capabilities.choose(printer, request.param, SinkOptions())) for name, printer in usable.items()
    ]


def test_48_of_the_printers_can_be_used(usable):
    assert len(usable) == 48


def test_a_printer_with_none_of_our_formats_is_told_so(printers, usable):
    for name in printers.keys() - usable.keys():
        with pytest.raises(NotDelivered, match="the printer takes"):
            capabilities.choose(printers[name], "rgb", SinkOptions())


def test_the_printers_need_several_formats_between_them(usable):
    chosen = {capabilities.choose(printer, "rgb", SinkOptions()).format for printer in usable.values()}
    assert {"pwg", "pclm", "flatpdf"} <= chosen


def test_every_printer_gets_a_format_that_it_has(plans):
    for name, printer, plan in plans:
        assert capabilities.LANGUAGES[plan.format].mime_type.lower() in formats(printer), name


def test_every_printer_gets_at_least_300_dpi(plans):
    for name, _, plan in plans:
        assert plan.dpi >= 300, name


def test_every_printer_gets_a_resolution_that_it_has(plans):
    for name, printer, plan in plans:
        for_format = printer.all(capabilities.LANGUAGES[plan.format].resolutions, Resolution)
        listed = for_format or printer.all("printer-resolution-supported", Resolution)
        assert Resolution(plan.dpi, plan.dpi) in listed, name


def test_every_printer_gets_paper_that_it_has(plans):
    for name, printer, plan in plans:
        assert set(plan.media) <= set(printer.all("media-supported", str)), name


def test_only_a_colour_printer_gets_colour(plans):
    for name, printer, plan in plans:
        if plan.color == "rgb":
            assert printer.one("color-supported", bool), name


def test_every_pwg_printer_gets_a_raster_type_that_it_has(plans):
    for name, printer, plan in plans:
        if plan.format == "pwg":
            listed = [kind.lower() for kind in printer.all("pwg-raster-document-type-supported", str)]
            assert PWG_TYPES[plan.color] in (listed or ["sgray_8"]), name


def test_every_plan_is_one_that_the_consumer_can_render(plans):
    for _, _, plan in plans:
        plan.device()
