"""What is chosen for real printers, from their captured descriptions."""

import pytest

from ippfax.ipp import attributes, codec
from ippfax.ipp.attributes import View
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


def test_every_capture_that_lists_a_format_is_among_them(printers, usable):
    assert {name for name, printer in printers.items() if formats(printer)} == usable.keys()


def test_a_printer_with_none_of_our_formats_is_told_so(printers, usable):
    for name in printers.keys() - usable.keys():
        with pytest.raises(NotDelivered, match="the printer takes"):
            capabilities.choose(printers[name], "rgb", SinkOptions())


def test_the_printers_need_several_formats_between_them(usable):
    chosen = {capabilities.choose(printer, "rgb", SinkOptions()).format for printer in usable.values()}
    assert chosen == {"pwg", "urf", "pclm", "flatpdf"}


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


def test_no_captured_printer_gets_jpeg_or_a_compression_that_it_does_not_list(plans):
    for name, printer, plan in plans:
        assert plan.compression != "jpeg", name
        if plan.format == "pclm":
            assert plan.compression in (printer.all("pclm-compression-method-preferred", str) or ["flate"]), name


def test_every_urf_printer_gets_a_resolution_and_a_colour_space_that_it_has(usable):
    for name, printer in usable.items():
        for color in ("mono", "gray", "rgb"):
            plan = capabilities.choose(printer, color, SinkOptions(format="urf"))
            keywords = printer.all("urf-supported", str)
            (resolutions,) = [keyword[2:].split("-") for keyword in keywords if keyword.startswith("RS")]
            assert str(plan.dpi) in resolutions, name
            assert {"SRGB24"} & set(keywords) if plan.color == "rgb" else {"W8", "W8-16"} & set(keywords), name


def test_every_printer_that_takes_pdf_gets_it(plans):
    takers = [plan for _, printer, plan in plans if "application/pdf" in formats(printer)]
    assert [plan.format for plan in takers] == ["flatpdf"] * 14


@pytest.mark.parametrize(
    ("model", "fax_color", "expected"),
    [
        ("HP_LaserJet_400_M401dw.", "mono", ("flatpdf", 600, "mono")),
        ("HP_LaserJet_400_M401dw.", "rgb", ("flatpdf", 600, "gray")),
        ("Samsung_C1860", "mono", ("ps", 600, "mono")),
        ("Samsung_C1860", "rgb", ("pclm", 300, "rgb")),
        ("HP_DeskJet_3630", "mono", ("pclm", 300, "mono")),  # Its PCL is PCL3GUI.
        ("HP_ENVY_4500", "mono", ("urf", 300, "mono")),  # Its PCLm has only run lengths.
        ("EPSON_XP_330", "rgb", ("pwg", 360, "rgb")),
    ],
)
def test_what_some_printers_get(printers, model, fax_color, expected):
    (printer,) = [printer for name, printer in printers.items() if name.startswith(model)]
    plan = capabilities.choose(printer, fax_color, SinkOptions())
    assert (plan.format, plan.dpi, plan.color) == expected


PWG, URF, PCLM, PCL = "image/pwg-raster", "image/urf", "application/PCLm", "application/vnd.hp-PCL"


def chosen_for(taken, described, fax_color="mono", **fixed):
    printer = View(attributes.build({"document-format-supported": taken, **described}))
    return capabilities.choose(printer, fax_color, SinkOptions(**fixed))


@pytest.mark.parametrize(
    ("keywords", "fax_color", "expected"),
    [
        (["W8", "RS600"], "rgb", (600, "gray")),
        (["W8-16", "SRGB24-48", "RS200-400-600"], "rgb", (600, "rgb")),
        (["CP1,W8,SRGB24,RS360-720"], "gray", (360, "gray")),
        (["SRGB24", "RS300"], "mono", (300, "rgb")),
        (["V1.4", "RS0", "RS" + "9" * 200], "rgb", (300, "gray")),
    ],
)
def test_a_printer_that_takes_only_urf_gets_what_its_keywords_allow(keywords, fax_color, expected):
    plan = chosen_for([URF], {"urf-supported": keywords}, fax_color)
    assert (plan.format, plan.dpi, plan.color) == ("urf", *expected)


def test_a_urf_printer_without_our_colour_spaces_is_told_so():
    with pytest.raises(NotDelivered, match="the printer takes image/urf"):
        chosen_for([URF], {"urf-supported": ["DEVCMYK32", "RS300"]})


@pytest.mark.parametrize(("listed", "dpi"), [((600, 1200), 600), ((1200,), 300), ((360,), 300)])
def test_a_printer_that_takes_only_pcl_gets_a_resolution_that_pcl_has(listed, dpi):
    described = {"printer-resolution-supported": [Resolution(one, one) for one in listed], "color-supported": True}
    plan = chosen_for([PCL], described, "rgb")
    assert (plan.format, plan.dpi, plan.color) == ("pcl", dpi, "mono")


@pytest.mark.parametrize(
    ("commands", "fax_color", "format"),
    [
        ("PJL,PCL,URF", "mono", "pcl"),
        ("PCL5c,PCL3GUI", "mono", "pcl"),
        ("PCL3GUI,PCLM,DW-PCL", "mono", "urf"),
        ("PJL,PCL,URF", "gray", "urf"),
    ],
)
def test_pcl_is_chosen_for_black_and_white_unless_it_is_pcl_3(commands, fax_color, format):
    described = {"printer-device-id": f"MFG:HP;CMD:{commands};", "urf-supported": ["W8", "RS300"]}
    assert chosen_for([PCL, URF], described, fax_color).format == format


def test_pcl_3_alone_gets_pcl_with_a_warning(caplog):
    assert chosen_for([PCL], {"printer-device-id": "CMD:PCL3GUI;"}).format == "pcl"
    assert "names only PCL 3" in caplog.text


@pytest.mark.parametrize(("types", "format"), [(["black_1", "sgray_8"], "pwg"), (["sgray_8"], "pclm")])
def test_black_and_white_goes_as_one_bit_where_it_can(types, format):
    assert chosen_for([PCLM, PWG], {"pwg-raster-document-type-supported": types}).format == format


@pytest.mark.parametrize(
    ("methods", "compression"), [(["rle"], "rle"), (["jpeg", "rle"], "rle"), (["rle", "flate"], "flate")]
)
def test_pclm_gets_an_exact_compression_that_is_listed(methods, compression, caplog):
    assert chosen_for([PCLM], {"pclm-compression-method-preferred": methods}).compression == compression
    assert caplog.text == ""


def test_jpeg_is_the_last_resort_and_is_logged_as_lossy(caplog):
    described = {"pclm-compression-method-preferred": ["jpeg"]}
    assert chosen_for([PCLM, "application/postscript"], described, "gray").format == "ps"
    assert caplog.text == ""
    assert chosen_for([PCLM], described, "gray").compression == "jpeg"
    assert "lossy" in caplog.text


def test_a_format_that_keeps_the_colour_or_the_detail_comes_before_a_smaller_one():
    described = {"pwg-raster-document-type-supported": ["black_1"], "urf-supported": ["W8", "SRGB24", "RS300"]}
    assert chosen_for([PWG, URF], described, "rgb").format == "urf"
    coarse = {**described, "pwg-raster-document-resolution-supported": Resolution(150, 150)}
    assert chosen_for([PWG, URF], coarse, "mono").format == "urf"


def test_what_the_uri_fixes_steers_the_choice_to_a_format_that_has_it():
    described = {"pwg-raster-document-type-supported": ["sgray_8"], "urf-supported": ["W8", "RS300-1200"]}
    assert chosen_for([PWG, URF], described, "rgb", color="mono").format == "urf"
    assert chosen_for([PCL, PWG, URF], described, dpi=1200).format == "urf"


def test_a_streamed_fax_goes_as_pdf_only_where_nothing_else_is_exact(usable):
    streamed = {
        name: capabilities.choose(printer, "rgb", SinkOptions(), is_streamed=True) for name, printer in usable.items()
    }
    takes_pdf = [name for name, printer in usable.items() if "application/pdf" in formats(printer)]
    assert len(takes_pdf) == 14
    assert [name for name in takes_pdf if streamed[name].format == "flatpdf"] == []
    assert [name for name, rendition in streamed.items() if rendition.compression == "jpeg"] == []
